//! Weka's ARFF: a header of typed attributes, then a line of values for each row, dense or sparse.

use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::{Context, Result, bail};

use super::line_split::{Class, LineSplit};
use super::lines::Lines;
use super::number::{self, Style};
use super::table::as_unicode;
use crate::FileRows;
use crate::input::Options;
use crate::input::columns::Role;
use crate::input::options::Decimal;
use crate::input::record::{Decode, EMPTY, Fault, Opened, checked_dim};
use crate::input::source::Source;
use crate::input::time::TimeColumns;
use crate::input::typed::{self, Column, Kind};
use crate::message::quoted;

const MOST_ATTRIBUTES: usize = 1 << 17;

/// What follows `keyword` at the start of `line`, in any case.
pub fn after<'l>(line: &'l [u8], keyword: &str) -> Option<&'l [u8]> {
    let (start, rest) = line.trim_ascii().split_at_checked(keyword.len())?;
    (start.eq_ignore_ascii_case(keyword.as_bytes())
        && rest.first().is_none_or(u8::is_ascii_whitespace))
    .then(|| rest.trim_ascii())
}

/// Whether some line of `head` starts with `keyword`, and all before it are comments or such
/// directives.
pub fn declares(head: &[u8], keyword: &str) -> bool {
    let lines = head.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    lines
        .take_while(|line| matches!(line.first(), None | Some(b'%' | b'#' | b'@')))
        .any(|line| after(line, keyword).is_some())
}

/// The first word or quoted text, up to a byte that `ends` it, and what follows.
fn token(text: &[u8], ends: fn(&u8) -> bool) -> (Cow<'_, [u8]>, &[u8]) {
    let text = text.trim_ascii_start();
    let Some((&quote @ (b'\'' | b'"'), mut rest)) = text.split_first() else {
        let (word, rest) = text.split_at(text.iter().position(ends).unwrap_or(text.len()));
        return (word.trim_ascii_end().into(), rest);
    };
    let mut inner = Vec::new();
    while let Some(&byte) = rest.split_off_first().filter(|&&byte| byte != quote) {
        inner.push(
            match (byte == b'\\').then(|| rest.split_off_first()).flatten() {
                Some(b'n') => b'\n',
                Some(b'r') => b'\r',
                Some(b't') => b'\t',
                escaped => escaped.copied().unwrap_or(byte),
            },
        );
    }
    (inner.into(), rest)
}

/// `line` up to any comment. A `%` within a word, as in 50%, starts none.
fn without_comment(line: &[u8]) -> &[u8] {
    let mut rest = if line.contains(&b'%') {
        line.trim_ascii_start()
    } else {
        &[]
    };
    while let Some(&first) = rest.first().filter(|&&first| first != b'%') {
        rest = if b",{}".contains(&first) {
            &rest[1..]
        } else {
            token(rest, ends_word).1
        }
        .trim_ascii_start();
    }
    line[..line.len() - rest.len()].trim_ascii()
}

fn ends_word(byte: &u8) -> bool {
    byte.is_ascii_whitespace() || *byte == b','
}

fn ends_cell(byte: &u8) -> bool {
    matches!(byte, b',' | b'\t')
}

/// A row's values, and whether a weight in braces follows them.
fn without_weight(line: &[u8]) -> (&[u8], bool) {
    let line = without_comment(line);
    let weight = |inner: &[u8]| {
        memchr::memrchr(b'{', inner)
            .filter(|&at| at > 0 && number::parse(inner[at + 1..].trim_ascii()).is_some())
    };
    let Some(values) = line
        .strip_suffix(b"}")
        .and_then(weight)
        .map(|at| line[..at].trim_ascii_end())
    else {
        return (line, false);
    };
    (
        values.strip_suffix(b",").unwrap_or(values).trim_ascii_end(),
        true,
    )
}

/// The words of `text`, each up to a byte that `ends` it.
fn words(mut text: &[u8], ends: fn(&u8) -> bool) -> Vec<Cow<'_, [u8]>> {
    let mut words = Vec::new();
    while !text.is_empty() {
        let (word, after) = token(text, ends);
        words.push(word);
        text = after.trim_ascii_start();
        text = text.strip_prefix(b",").unwrap_or(text);
    }
    words
}

/// The indices and values of a sparse row, in place of the `defaults`. A value goes up to a byte
/// that `ends` it.
fn sparse<'l>(
    mut text: &'l [u8],
    ends: fn(&u8) -> bool,
    defaults: &'l [Vec<u8>],
) -> Result<Vec<Cow<'l, [u8]>>, Fault> {
    let mut all: Vec<Cow<[u8]>> = defaults.iter().map(|default| default[..].into()).collect();
    while !text.trim_ascii().is_empty() {
        let (index, after) = token(text, u8::is_ascii_whitespace);
        let has_value = after
            .trim_ascii_start()
            .first()
            .is_some_and(|&next| next != b',');
        let (value, after) = token(after, ends);
        let slot = str::from_utf8(&index)
            .ok()
            .and_then(|index| all.get_mut(index.parse::<usize>().ok()?));
        let slot = slot.filter(|_| has_value);
        *slot.ok_or_else(|| {
            Fault::new(
                1,
                format!(
                    "{} is not the index of an attribute, with a value",
                    quoted(&index)
                ),
            )
        })? = value;
        text = after.trim_ascii_start().strip_prefix(b",").unwrap_or(after);
    }
    Ok(all)
}

/// A value for each attribute. One that a sparse row leaves out has its default.
///
/// Weka parts values by spaces too, but some writers leave a word with a space in it unquoted, so
/// both are tried.
fn values<'l>(line: &'l [u8], defaults: &'l [Vec<u8>]) -> Result<Vec<Cow<'l, [u8]>>, Fault> {
    if let Some(pairs) = line.strip_prefix(b"{") {
        let pairs = pairs
            .strip_suffix(b"}")
            .ok_or(Fault::new(1, "the row is cut short"))?;
        return sparse(pairs, ends_word, defaults).or_else(|_| sparse(pairs, ends_cell, defaults));
    }
    let mut cells = words(line, ends_cell);
    cells.extend((line.ends_with(b",") && cells.len() < defaults.len()).then(Cow::default));
    let all = if cells.len() < defaults.len() {
        words(line, ends_word)
    } else {
        cells
    };
    if all.len() == defaults.len() {
        Ok(all)
    } else {
        Err(Fault::ragged(all.len(), defaults.len(), "values"))
    }
}

struct Attributes {
    roles: Vec<Role>,
    defaults: Vec<Vec<u8>>,
    /// The attributes whose times are read.
    clock: Option<TimeColumns>,
    saw_weight: AtomicBool,
}

impl Decode for Attributes {
    fn decode(&self, line: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        let mut name = Vec::new();
        let mut key = Vec::new();
        let (line, has_weight) = without_weight(line);
        if has_weight {
            self.saw_weight.store(true, Relaxed);
        }
        let values = values(line, &self.defaults)?;
        self.clock
            .inspect(|clock| clock.read(|at| &values[at], Style::Unknown, rows));
        for (column, (value, role)) in (1..).zip(values.iter().zip(&self.roles)) {
            match role {
                Role::Value | Role::List => {
                    let value = number::value(value, Style::Plain(Decimal::Point), rows.has_gaps);
                    rows.floats
                        .push(value.map_err(|cause| Fault::new(column, cause))?);
                }
                Role::Label if **value == *b"?" => {
                    return Err(Fault::new(column, "the label is missing"));
                }
                Role::Label => rows.labels.push(&as_unicode(value)),
                Role::Name => name.push(as_unicode(value).into_owned()),
                Role::Key => key.push(as_unicode(value).into_owned()),
                Role::Skip => {}
            }
        }
        rows.add_name_and_key(&name, &key);
        Ok(())
    }

    fn notes(&self) -> Vec<String> {
        Vec::from_iter(
            self.saw_weight
                .load(Relaxed)
                .then(|| "skipped the weights of its rows".to_owned()),
        )
    }
}

/// An attribute, and its value where a sparse row gives none.
fn attribute(declaration: &[u8]) -> Result<(Column, Vec<u8>)> {
    let (name, kind) = token(declaration, |byte| {
        byte.is_ascii_whitespace() || *byte == b'{'
    });
    let (kind, default) = match (
        kind.trim_ascii().strip_prefix(b"{"),
        &token(kind, u8::is_ascii_whitespace).0.to_ascii_lowercase()[..],
    ) {
        (Some(words), _) => (
            Kind::Other,
            token(words, |byte| matches!(byte, b',' | b'}'))
                .0
                .into_owned(),
        ),
        (None, b"numeric" | b"real" | b"integer") => (Kind::Number, b"0".to_vec()),
        (None, b"string") => (Kind::Text, Vec::new()),
        (None, b"date") => (Kind::Date, Vec::new()),
        (None, b"relational") => {
            bail!(
                "a relational attribute is not read; archives of time series have the same data as .ts"
            )
        }
        (None, other) => bail!("{} is not a type of ARFF", quoted(other)),
    };
    Ok((
        Column {
            name: as_unicode(&name).into_owned(),
            kind,
            is_index: false,
        },
        default,
    ))
}

fn classify(line: &[u8]) -> Class {
    match line.trim_ascii_start().first() {
        None => Class::Empty,
        Some(b'%') => Class::Comment,
        Some(_) => Class::Row,
    }
}

pub fn open(source: Source, options: &Options) -> Result<Opened> {
    let mut lines = Lines::new(source, options.skip_lines)?;
    let mut attributes = Vec::new();
    let start = loop {
        let line = lines.next_line()?.context(EMPTY)?;
        if after(&line.text, "@data").is_some() {
            break line.number;
        } else if let Some(declaration) =
            after(&line.text, "@attribute").filter(|_| attributes.len() < MOST_ATTRIBUTES)
        {
            attributes
                .push(attribute(declaration).with_context(|| format!("line {}", line.number))?);
        }
    };
    let (columns, defaults): (Vec<Column>, Vec<Vec<u8>>) = attributes.into_iter().unzip();
    let sample = lines.peek(64)?;
    let cell =
        |line: &[u8], at: usize| Some(values(without_weight(line).0, &defaults).ok()?[at].to_vec());
    let plan = typed::plan(&columns, options, |at| {
        sample
            .iter()
            .filter_map(|line| cell(&line.text, at))
            .collect()
    })?;
    let dim = checked_dim(plan.inputs() as u64, &format!("line {start}"))?;
    let attributes = Attributes {
        roles: plan.roles.clone(),
        defaults,
        clock: plan.clock,
        saw_weight: false.into(),
    };
    Ok(plan.describe(Opened::new(
        "ARFF",
        dim,
        LineSplit::new(lines, classify),
        attributes,
    )))
}
