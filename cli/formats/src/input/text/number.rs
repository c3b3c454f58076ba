//! Numbers in text. They are read as `f64` and then rounded, as a binary `f64` is, so both give the
//! same tag.

use crate::input::meaning::is_among;

use crate::input::options::Decimal;
use crate::message::quoted;

/// How a file writes its numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    /// Nothing has shown it: a point is a decimal mark, and so is a comma that cannot be grouping
    /// thousands.
    Unknown,
    /// A decimal mark and no grouping.
    Plain(Decimal),
    /// A decimal mark, and thousands may be grouped.
    Grouped(Decimal),
}

/// A number with a decimal point. NaN and infinity are numbers here.
pub fn parse(text: &[u8]) -> Option<f64> {
    fast_float2::parse(text).ok()
}

/// Whether `text` reads as thousands grouped by `mark`, as 1,234 and 12,345,678 do.
pub fn is_grouped(text: &str, mark: char) -> bool {
    let mut groups = text.trim_start_matches(['-', '+']).split(mark);
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let first = groups.next().is_some_and(|first| {
        (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0')
    });
    first && text.contains(mark) && groups.all(|group| group.len() == 3 && digits(group))
}

/// A number in `style`, which may also have a Unicode minus, odd spaces around it or a Fortran
/// exponent.
pub fn parse_styled(text: &[u8], style: Style) -> Option<f64> {
    let (mark, other) = match style {
        Style::Plain(Decimal::Comma) | Style::Grouped(Decimal::Comma) => (',', '.'),
        _ => ('.', ','),
    };
    let mut short = [0; 32];
    if mark == '.' && style != Style::Grouped(Decimal::Point) {
        if let Some(value) = parse(text) {
            return Some(value);
        }
    } else if let Some(copy) = short
        .get_mut(..text.len())
        .filter(|_| !text.contains(&(other as u8)))
    {
        copy.iter_mut()
            .zip(text)
            .for_each(|(to, &from)| *to = if from == b',' { b'.' } else { from });
        if let Some(value) = parse(copy) {
            return Some(value);
        }
    }
    // A no-break space is one byte in the legacy code pages.
    let text = str::from_utf8(text).map_or_else(
        |_| text.iter().map(|&byte| char::from(byte)).collect(),
        str::to_owned,
    );
    let mut text = text
        .trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}')
        .replace('\u{2212}', "-");
    if style == Style::Unknown && !text.contains('.') && !is_grouped(&text, ',') {
        text = text.replacen(',', ".", 1);
    }
    let whole = text.split(mark).next().unwrap_or("");
    let allowed = |&group: &char| group != other || matches!(style, Style::Grouped(_));
    if let Some(group) = [other, ' ', '\'', '\u{2019}', '\u{a0}', '\u{202f}']
        .into_iter()
        .filter(allowed)
        .find(|&group| is_grouped(whole, group))
    {
        text = whole.replace(group, "") + &text[whole.len()..];
    }
    if text.contains(other) {
        return None;
    }
    parse(
        text.replace(mark, ".")
            .replace("D+", "e+")
            .replace("D-", "e-")
            .as_bytes(),
    )
}

/// Whether `text` is empty, or a word for a missing number.
pub fn is_missing(text: &[u8]) -> bool {
    let words = [
        "", "na", "n/a", "#n/a", "null", "none", "?", "-", "#div/0!", "#value!", "<na>",
    ];
    is_among(text, &words)
}

/// Whether `text` is what a logger writes while its sensor gives no number. Unlike the words of
/// [`is_missing`], these may well be names where no numbers stand around them.
pub fn is_outage(text: &[u8]) -> bool {
    let words = [
        "unavailable",
        "unknown",
        "undefined",
        "missing",
        "offline",
        "no data",
        "nil",
        "--",
        "---",
    ];
    is_among(text, &words)
}

/// As [`finite`], but where there may be gaps, a missing number is NaN.
pub fn value(text: &[u8], style: Style, has_gaps: bool) -> Result<f32, String> {
    let is_gap = || {
        has_gaps && (is_missing(text) || is_outage(text) || parse(text).is_some_and(f64::is_nan))
    };
    finite(text, style).or_else(|cause| if is_gap() { Ok(f32::NAN) } else { Err(cause) })
}

/// The finite `f32` that `text` stands for, or why there is none.
fn finite(text: &[u8], style: Style) -> Result<f32, String> {
    let shown = || quoted(text);
    match parse_styled(text, style) {
        Some(value) if (value as f32).is_finite() => Ok(value as f32),
        Some(value) if value.is_nan() => Err(format!("the value is NaN ({})", shown())),
        Some(_) if text.iter().any(u8::is_ascii_digit) => {
            Err(format!("{} is too large for a 32-bit float", shown()))
        }
        Some(_) => Err(format!("the value is infinite ({})", shown())),
        None if text.is_empty() => Err("the cell is empty".to_owned()),
        None if [Decimal::Point, Decimal::Comma]
            .iter()
            .any(|&mark| parse_styled(text, Style::Grouped(mark)).is_some()) =>
        {
            Err(format!(
                "{} is not written as the other numbers are; --decimal point or comma settles it",
                shown()
            ))
        }
        None => Err(format!("{} is not a number", shown())),
    }
}
