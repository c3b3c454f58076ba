//! svmlight: `label index:value ... # name`. The file does not state its dimension, so a first pass
//! finds it.

use std::io::{Seek, SeekFrom};

use anyhow::{Result, ensure};

use super::line_split::{Class, LineSplit, classify_plain};
use super::lines::Lines;
use super::number::{self, Style};
use crate::FileRows;
use crate::input::options::Decimal;
use crate::input::record::{Decode, EMPTY, Fault, Opened, checked_dim};
use crate::input::source::Source;
use crate::input::{Options, projection};
use crate::message::quoted;

/// A line's tokens with their columns, and its comment.
fn parts(line: &[u8]) -> (impl Iterator<Item = (usize, &[u8])>, Option<&[u8]>) {
    let (body, comment) = memchr::memchr(b'#', line).map_or((line, None), |at| {
        (&line[..at], Some(line[at + 1..].trim_ascii()))
    });
    (
        (1..).zip(
            body.split(u8::is_ascii_whitespace)
                .filter(|token| !token.is_empty()),
        ),
        comment,
    )
}

fn pair(token: &[u8]) -> Option<(u64, &[u8])> {
    let (index, value) = token.split_at(memchr::memchr(b':', token)?);
    Some((str::from_utf8(index).ok()?.parse().ok()?, &value[1..]))
}

/// Whether the first line with more than a label is all `index:value` after it.
pub fn is_svmlight(head: &[u8]) -> bool {
    let mut lines = head.split(|&byte| matches!(byte, b'\n' | b'\r'));
    lines
        .find(|line| parts(line).0.nth(1).is_some())
        .is_some_and(|line| {
            let is_pair = |token: &[u8]| {
                token.starts_with(b"qid:")
                    || pair(token).is_some_and(|(_, value)| number::parse(value).is_some())
            };
            parts(line)
                .0
                .skip(1)
                .take(8)
                .all(|(_, token)| is_pair(token))
        })
}

struct Sparse {
    base: u64,
    dim: usize,
    named: bool,
    labelled: bool,
}

impl Decode for Sparse {
    fn decode(&self, record: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        let (tokens, comment) = parts(record);
        let start = rows.floats.len();
        let mut next = self.base;
        let mut label = &b""[..];
        rows.floats.resize(start + self.dim, 0.0);
        for (column, token) in tokens {
            let fault = |cause: String| Fault::new(column, cause);
            match pair(token) {
                Some((index, _)) if index < self.base || index - self.base >= self.dim as u64 => {
                    let first = self.base;
                    let last = self.base + self.dim as u64 - 1;
                    return Err(fault(format!(
                        "index {index} is outside {first} to {last}; see --dim and --index-base"
                    )));
                }
                Some((index, _)) if index < next => {
                    return Err(fault(format!("index {index} does not ascend")));
                }
                Some((index, value)) => {
                    let value = number::value(value, Style::Plain(Decimal::Point), rows.has_gaps)
                        .map_err(fault)?;
                    rows.floats[start + (index - self.base) as usize] = value;
                    next = index + 1;
                }
                // An amount may follow the class, as in `1;10.0`.
                None if column == 1 => {
                    label = token.split(|&byte| byte == b';').next().unwrap_or(token)
                }
                None if column == 2 && token.starts_with(b"qid:") => {}
                None => return Err(fault(format!("{} is not index:value", quoted(token)))),
            }
        }
        if self.named {
            rows.names.push(comment.unwrap_or_default());
        }
        if self.labelled {
            rows.labels.push(label);
        }
        Ok(())
    }
}

pub fn open(source: Source, options: &Options) -> Result<Opened> {
    let (mut file, start) = source.into_file()?;
    let mut lines = Lines::new(Source::new(file.try_clone()?), options.skip_lines)?;
    let mut highest = (0, 1);
    let mut from_zero = false;
    let mut named = false;
    let mut any = false;
    let mut has_amounts = false;
    while let Some(line) = lines.next_line()? {
        let (tokens, comment) = parts(&line.text);
        let is_row = classify_plain(&line.text) == Class::Row;
        // What scikit-learn writes above a file that has a comment.
        from_zero |= !is_row && comment == Some(b"Column indices are zero-based");
        (named, any) = (named | (is_row && comment.is_some()), any | is_row);
        has_amounts |= is_row
            && parts(&line.text)
                .0
                .next()
                .is_some_and(|(_, label)| label.contains(&b';'));
        for (index, _) in tokens.filter_map(|(_, token)| pair(token)) {
            from_zero |= index == 0;
            highest = if index > highest.0 {
                (index, line.number)
            } else {
                highest
            };
        }
    }
    ensure!(any, EMPTY);
    let mut notes = Vec::new();
    let base = options.index_base.map_or(u64::from(!from_zero), u64::from);
    if options.index_base.is_none() && !from_zero {
        notes.push(
            "took the indices to count from 1 (scikit-learn's default needs --index-base 0)"
                .to_owned(),
        );
    }
    let dim = match options
        .dim
        .or(options.expected.as_ref().map(|expected| expected.dim))
    {
        Some(dim) => checked_dim(dim as u64, "--dim")?,
        None => {
            let dim = checked_dim(
                highest.0.saturating_add(1) - base,
                &format!("line {}", highest.1),
            )?;
            notes.push(format!(
                "took the dimension {dim} from the highest index (--dim sets it)"
            ));
            dim
        }
    };
    let labelled = matches!(options.label_column.as_deref(), Some("label"));
    notes.extend(
        (labelled && has_amounts).then(|| "took each label up to its semicolon".to_owned()),
    );
    file.seek(SeekFrom::Start(start))?;
    let split = LineSplit::new(
        Lines::new(Source::new(file), options.skip_lines)?,
        classify_plain,
    );
    let file = Opened {
        named,
        notes,
        ..Opened::new(
            "svmlight",
            dim,
            split,
            Sparse {
                base,
                dim,
                named,
                labelled,
            },
        )
    };
    projection::apply(
        file,
        &Options {
            label_column: options.label_column.clone().filter(|_| !labelled),
            ..options.clone()
        },
    )
}
