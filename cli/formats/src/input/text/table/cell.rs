//! What a field looks like, and what all fields show about the separator and the decimal mark.

use anyhow::{Result, bail};

use super::fields::{Separator, as_unicode, unquoted};
use super::unit;
use crate::input::options::Decimal;
use crate::input::text::lines::Line;
use crate::input::text::list;
use crate::input::text::number::{self, Style, is_grouped};
use crate::message::quoted;

/// A table wider than this is refused before its fields are collected.
pub const MOST_FIELDS: usize = 1 << 18;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Look {
    /// A number, or an attempt at one such as `5%`, which must be refused and not skipped as text.
    Number,
    /// Empty, or a word for a missing number.
    Missing,
    List,
    Text,
}

/// The value of a field in whichever style reads it.
pub fn any_number(text: &[u8]) -> Option<f64> {
    let may_be = || text.iter().any(u8::is_ascii_digit) && text.len() < 64;
    let styles = [
        Style::Unknown,
        Style::Grouped(Decimal::Point),
        Style::Grouped(Decimal::Comma),
    ];
    number::parse(text).or_else(|| {
        may_be().then(|| {
            styles
                .iter()
                .find_map(|&style| number::parse_styled(text, style))
        })?
    })
}

pub fn look(text: &[u8]) -> Look {
    let bare = || {
        String::from_utf8_lossy(&as_unicode(text))
            .replace(['%', '$', '€', '£', '(', ')', '<', '>', '\''], "")
    };
    match any_number(text) {
        Some(value) if value.is_finite() || text.iter().any(u8::is_ascii_digit) => Look::Number,
        Some(_) => Look::Missing,
        None if number::is_missing(text) => Look::Missing,
        None if list::is_list(text) => Look::List,
        None if text.len() < 64 && any_number(bare().as_bytes()).is_some_and(f64::is_finite) => {
            Look::Number
        }
        None => Look::Text,
    }
}

/// Whether an unquoted field is several numbers, which shows that the line was split at the wrong
/// separator.
fn is_run(field: &[u8], separator: Separator) -> bool {
    let pieces = || {
        field
            .split(|byte| b" \t;,|".contains(byte))
            .filter(|piece| !piece.is_empty())
    };
    // Spaces may group thousands, but not in a table that commas separate.
    let is_one = any_number(field).is_some()
        && !(separator == Separator::Byte(b',') && field.contains(&b' '));
    !is_one && pieces().nth(1).is_some() && pieces().all(|piece| number::parse(piece).is_some())
}

/// Whether `separator` splits `line` into something like a row.
pub fn is_rowlike(line: &[u8], separator: Separator) -> bool {
    let mut fields = 0;
    let mut numbers = 0;
    for field in separator.fields(line).take(64) {
        if is_run(field.text, separator) {
            return false;
        }
        fields += 1;
        let text = unquoted(field.text);
        let text = text.trim_ascii();
        let is_number = matches!(look(text), Look::Number | Look::List);
        numbers += usize::from(is_number || unit::split(text).is_some());
    }
    numbers > 0 && (fields > 1 || separator == Separator::Spaces)
}

/// Spaces come last because they also stand inside names, and commas late because they also stand
/// inside numbers.
pub const SEPARATORS: [Separator; 5] = [
    Separator::Byte(b'\t'),
    Separator::Byte(b';'),
    Separator::Byte(b'|'),
    Separator::Byte(b','),
    Separator::Spaces,
];

/// How many of the first `lines` belong to something like a row. Lines inside quotes count with
/// their row.
fn lines_in_rows(
    lines: &[Line],
    separator: Separator,
    is_comment: impl Fn(&[u8]) -> bool,
) -> usize {
    let mut total = 0;
    let mut record = Vec::new();
    let mut spanned = 0;
    for line in lines.iter().take(200).filter(|line| !line.text.is_empty()) {
        if spanned == 0 && is_comment(&line.text) {
            continue;
        }
        record.extend(&line.text);
        spanned += 1;
        if !separator.leaves_quote_open(&record) {
            total += if is_rowlike(&record, separator) {
                spanned
            } else {
                0
            };
            (record, spanned) = (Vec::new(), 0);
        }
    }
    total
}

/// A spreadsheet's `#N/A` or `#DIV/0!` in the first column is a bad row, and no comment.
pub fn is_comment(line: &[u8]) -> bool {
    let is_error = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"]
        .iter()
        .any(|error| line.starts_with(error.as_bytes()));
    !is_error
        && ["#", "%", "//"]
            .iter()
            .any(|mark| line.starts_with(mark.as_bytes()))
}

/// The first separator that makes rows of at least half as many lines as the best one does.
pub fn guess_separator(lines: &[Line], is_comment: impl Fn(&[u8]) -> bool) -> Option<Separator> {
    let rows = SEPARATORS.map(|separator| lines_in_rows(lines, separator, &is_comment));
    let best = rows.into_iter().max().filter(|&best| best > 0)?;
    SEPARATORS
        .into_iter()
        .zip(rows)
        .find(|&(_, rows)| 2 * rows >= best)
        .map(|(separator, _)| separator)
}

/// The style of `cells`, each with its line and column. Numbers such as 1,234 that could be either
/// are an error unless another number settles it.
pub fn guess_style<'c>(
    cells: impl Iterator<Item = (u64, usize, &'c [u8])>,
    separator: Separator,
) -> Result<Style> {
    // For the point and the comma: how often it is surely a decimal mark, and where it might group
    // thousands.
    let mut sure = [0, 0];
    let mut unsure = [None, None];
    let mut mixed = [false; 2];
    let mut whole = false;
    for (line, column, text) in cells.filter(|(.., text)| any_number(text).is_some()) {
        let shown = String::from_utf8_lossy(text);
        let Some(last) = shown
            .rfind(['.', ','])
            .map(|at| usize::from(shown[at..].starts_with(',')))
        else {
            whole = true;
            continue;
        };
        let (mark, other) = [('.', ','), (',', '.')][last];
        if is_grouped(shown.trim(), mark) {
            unsure[last].get_or_insert((line, column, text));
        } else {
            sure[last] += 1;
            mixed[last] |= shown.contains(other);
        }
    }
    let style = |mark, at: usize| {
        if mixed[at] {
            Style::Grouped(mark)
        } else {
            Style::Plain(mark)
        }
    };
    // Semicolons come from places that write 1.234 for a whole number.
    let doubtful = unsure[1].or(unsure[0].filter(|_| whole && separator == Separator::Byte(b';')));
    Ok(match (sure, doubtful) {
        ([0, 0], Some((line, column, text))) => bail!(
            "line {line}, column {column}: {} may have a decimal mark or group thousands; say which mark is decimal with --decimal point or --decimal comma",
            quoted(text)
        ),
        ([0, 0], None) if unsure[0].is_none() => Style::Unknown,
        ([points, commas], _) if commas > points => style(Decimal::Comma, 1),
        _ => style(Decimal::Point, 0),
    })
}
