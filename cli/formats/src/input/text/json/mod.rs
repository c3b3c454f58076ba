//! JSON → records. Rows are the lines of JSON Lines, the items of an array, or the items of an
//! array in a response such as `{"data": [...]}`.

mod edge_impulse;
mod flat;
mod row;
mod scanner;

use anyhow::{Context, Result, ensure};

use super::line_split::{Class, LineSplit, classify_plain};
use super::lines::Lines;
use crate::input::Options;
use crate::input::record::{EMPTY, Opened, Split};
use crate::input::source::Source;
use crate::usage;
use row::{RowLayout, holds_rows, starts_rows};
use scanner::Scanner;

/// Whether the text starts as JSON does, and not as a table whose first name or title has a
/// bracket.
pub fn is_json(head: &[u8]) -> bool {
    let head = head.trim_ascii_start();
    let line = head
        .split(|&byte| byte == b'\n')
        .next()
        .unwrap_or(head)
        .trim_ascii();
    match (
        head.first(),
        head.get(1..)
            .and_then(|rest| rest.trim_ascii_start().first()),
    ) {
        (Some(b'{'), next) => matches!(next, None | Some(b'"')),
        (Some(b'['), None | Some(b'[' | b'{' | b']')) => true,
        (Some(b'['), Some(b'-' | b'0'..=b'9')) => {
            line.len() == 1
                || line.ends_with(b"]")
                || line.ends_with(b",")
                || line.len() > 4096 && line.contains(&b',')
        }
        _ => false,
    }
}

/// How a row holds its numbers.
enum Layout {
    List(RowLayout, Vec<String>),
    Fields(flat::Fields),
}

impl Layout {
    /// By the first `record`, which starts at `line`. `head` is the text from there on, as far as
    /// it has come.
    fn of(record: &[u8], line: u64, head: &[u8], options: &Options) -> Result<Self> {
        match RowLayout::of(record, line, options) {
            Ok((layout, notes)) => Ok(Self::List(layout, notes)),
            Err(error) => flat::Fields::of(record, head, options)?
                .map(Self::Fields)
                .ok_or(error),
        }
    }

    fn into_file(self, kind: &str, split: impl Split + 'static) -> Opened {
        match self {
            Self::List(layout, notes) => layout.into_file(kind, split, notes),
            Self::Fields(fields) => fields.into_file(kind, split),
        }
    }
}

pub fn open(source: Source, options: &Options) -> Result<Opened> {
    let mut scanner = Scanner::new(source);
    let wanted = if scanner.source.live { 1 } else { 4096 };
    if edge_impulse::is_edge_impulse(scanner.source.peek(wanted)?) {
        return edge_impulse::open(scanner, options);
    }
    if options.skip_columns.is_some() || options.skip_lines > 0 {
        usage!(
            "--skip-columns and --skip-lines do not apply to JSON; --columns names the field of the vector"
        );
    }
    // The lines are counted again if the file turns out to be JSON Lines, so nothing is consumed
    // yet.
    let start = scanner
        .source
        .buffered()
        .iter()
        .take_while(|byte| byte.is_ascii_whitespace())
        .count();
    ensure!(start < scanner.source.buffered().len(), EMPTY);
    let blank = memchr::memchr_iter(b'\n', &scanner.source.buffered()[..start]).count();
    let is_array = starts_rows(&scanner.source.buffered()[start..]);
    let first = if is_array {
        None
    } else {
        scanner
            .value_len()?
            .map(|len| &scanner.source.buffered()[start.min(len)..len])
    };
    scanner.enter = first.is_none_or(holds_rows);
    if let Some(first) = first.filter(|first| !scanner.enter && !first.contains(&b'\n')) {
        let layout = Layout::of(first, 1 + blank as u64, scanner.source.buffered(), options)?;
        let classify = |line: &[u8]| {
            if classify_plain(line) == Class::Empty {
                Class::Empty
            } else {
                Class::Row
            }
        };
        return Ok(layout.into_file(
            "JSON Lines",
            LineSplit::new(Lines::new(scanner.source, 0)?, classify),
        ));
    }
    let (record, line) = scanner.next_record()?.context(EMPTY)?;
    let layout = Layout::of(
        &record,
        line,
        &[&record, scanner.source.buffered()].concat(),
        options,
    )?;
    let note = scanner
        .rows_key
        .as_ref()
        .map(|key| format!("took the rows from \"{key}\""));
    scanner.held = Some((record, line));
    let mut file = layout.into_file("JSON", scanner);
    file.notes.splice(0..0, note);
    Ok(file)
}
