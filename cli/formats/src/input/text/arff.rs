//! Weka's ARFF: a header of typed attributes, then a line of values for each row, dense or sparse.

use std::borrow::Cow;

use anyhow::{Context, Result, bail};

use super::line_split::{Class, LineSplit};
use super::lines::Lines;
use super::number::{self, Style};
use super::table::as_unicode;
use crate::FileRows;
use crate::input::Options;
use crate::input::columns::Role;
use crate::input::meaning::counts_up;
use crate::input::options::Decimal;
use crate::input::record::{Decode, EMPTY, Fault, Opened, checked_dim};
use crate::input::source::Source;
use crate::input::typed::{self, Column, Kind};
use crate::message::quoted;

const MOST_ATTRIBUTES: usize = 1 << 17;

/// What follows `keyword` at the start of `line`, in any case.
pub fn after<'l>(line: &'l [u8], keyword: &str) -> Option<&'l [u8]> {
    let (start, rest) = line.trim_ascii().split_at_checked(keyword.len())?;
    (start.eq_ignore_ascii_case(keyword.as_bytes()) && rest.first().is_none_or(u8::is_ascii_whitespace))
        .then(|| rest.trim_ascii())
}

/// Whether some line of `head` starts with `keyword`, and all before it are comments or such directives.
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
        inner.push(match (byte == b'\\').then(|| rest.split_off_first()).flatten() {
            Some(b'n') => b'\n',
            Some(b't') => b'\t',
            escaped => escaped.copied().unwrap_or(byte),
        });
    }
    (inner.into(), rest)
}

/// A value for each attribute. One that a sparse row leaves out has its default.
fn values<'l>(line: &'l [u8], defaults: &'l [Vec<u8>]) -> Result<Vec<Cow<'l, [u8]>>, Fault> {
    let sparse = line
        .trim_ascii()
        .strip_prefix(b"{")
        .map(|rest| rest.strip_suffix(b"}").ok_or(Fault::new(1, "the row is cut short")));
    let is_sparse = sparse.is_some();
    let mut all: Vec<Cow<[u8]>> = defaults.iter().filter(|_| is_sparse).map(|default| default[..].into()).collect();
    let mut rest = Some(sparse.transpose()?.unwrap_or(line).trim_ascii()).filter(|rest| !rest.is_empty());
    while let Some(text) = rest {
        let (index, text) = if is_sparse { token(text, u8::is_ascii_whitespace) } else { (Cow::default(), text) };
        let (value, after) = token(text, |byte| matches!(byte, b',' | b'\t'));
        if is_sparse {
            let slot = str::from_utf8(&index).ok().and_then(|index| all.get_mut(index.parse::<usize>().ok()?));
            *slot.ok_or_else(|| Fault::new(1, format!("{} is not the index of an attribute", quoted(&index))))? = value;
        } else {
            all.push(value);
        }
        rest = after.iter().position(|byte| matches!(byte, b',' | b'\t')).map(|at| &after[at + 1..]);
    }
    // A last value in braces is the row's weight.
    if all.len() == defaults.len() + 1 {
        all.pop_if(|last| last.is_empty() || last.starts_with(b"{"));
    }
    if all.len() == defaults.len() { Ok(all) } else { Err(Fault::ragged(all.len(), defaults.len(), "values")) }
}

struct Attributes {
    roles: Vec<Role>,
    defaults: Vec<Vec<u8>>,
}

impl Decode for Attributes {
    fn decode(&self, line: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        let mut name = Vec::new();
        for (column, (value, role)) in (1..).zip(values(line, &self.defaults)?.iter().zip(&self.roles)) {
            match role {
                Role::Value | Role::List => {
                    let value = number::value(value, Style::Plain(Decimal::Point), rows.has_gaps);
                    rows.floats.push(value.map_err(|cause| Fault::new(column, cause))?);
                }
                Role::Label if **value == *b"?" => return Err(Fault::new(column, "the label is missing")),
                Role::Label => rows.labels.push(&as_unicode(value)),
                Role::Name => name.push(as_unicode(value).into_owned()),
                Role::Skip => {}
            }
        }
        if !name.is_empty() {
            rows.names.push(&name.join(&b' '));
        }
        Ok(())
    }
}

/// An attribute, and its value where a sparse row gives none.
fn attribute(declaration: &[u8]) -> Result<(Column, Vec<u8>)> {
    let (name, kind) = token(declaration, |byte| byte.is_ascii_whitespace() || *byte == b'{');
    let (kind, default) = match (
        kind.trim_ascii().strip_prefix(b"{"),
        &token(kind, u8::is_ascii_whitespace).0.to_ascii_lowercase()[..],
    ) {
        (Some(words), _) => (Kind::Other, token(words, |byte| matches!(byte, b',' | b'}')).0.into_owned()),
        (None, b"numeric" | b"real" | b"integer") => (Kind::Number, b"0".to_vec()),
        (None, b"string") => (Kind::Text, Vec::new()),
        (None, b"date") => (Kind::Other, Vec::new()),
        (None, b"relational") => {
            bail!("a relational attribute is not read; archives of time series have the same data as .ts")
        }
        (None, other) => bail!("{} is not a type of ARFF", quoted(other)),
    };
    Ok((Column { name: as_unicode(&name).into_owned(), kind }, default))
}

fn classify(line: &[u8]) -> Class {
    match line.trim_ascii_start().first() {
        None => Class::Empty,
        Some(b'%') => Class::Comment,
        Some(_) => Class::Row,
    }
}

pub fn open(source: Source, options: &Options) -> Result<Opened> {
    let (mut lines, mut attributes) = (Lines::new(source, options.skip_lines)?, Vec::new());
    let start = loop {
        let line = lines.next_line()?.context(EMPTY)?;
        if after(&line.text, "@data").is_some() {
            break line.number;
        } else if let Some(declaration) = after(&line.text, "@attribute").filter(|_| attributes.len() < MOST_ATTRIBUTES)
        {
            attributes.push(attribute(declaration).with_context(|| format!("line {}", line.number))?);
        }
    };
    let (columns, defaults): (Vec<Column>, Vec<Vec<u8>>) = attributes.into_iter().unzip();
    let sample = lines.peek(64)?;
    let rises = |at: usize| {
        let number = |text: &[u8]| number::parse(&values(text, &defaults).ok()?[at]);
        counts_up(&sample.iter().filter_map(|line| number(&line.text)).collect::<Vec<_>>())
    };
    let typed::Plan { roles, names, notes } = typed::plan(&columns, options, rises)?;
    let dim = roles.iter().filter(|role| matches!(role, Role::Value | Role::List)).count();
    let (dim, named) = (checked_dim(dim as u64, &format!("line {start}"))?, roles.contains(&Role::Name));
    let file = Opened::new("ARFF", dim, LineSplit::new(lines, classify), Attributes { roles, defaults });
    Ok(Opened { named, notes, columns: names, ..file })
}
