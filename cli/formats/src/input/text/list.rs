//! A whole vector in one piece of text, as languages and databases print it.

use super::number::{self, Style};
use crate::FileRows;
use crate::input::options::Decimal;
use crate::message::quoted;

fn closing(bracket: u8) -> Option<u8> {
    b"[({"
        .iter()
        .position(|&open| open == bracket)
        .map(|at| b"])}"[at])
}

/// What follows a name such as `np.float32` or `ARRAY` and an opening bracket, and the bracket that
/// closes that.
fn opened(text: &[u8]) -> Option<(&[u8], u8)> {
    let is_name = |byte: &&u8| byte.is_ascii_alphanumeric() || b"._".contains(byte);
    let name = if text.first()?.is_ascii_alphabetic() {
        text.iter().take_while(is_name).count()
    } else {
        0
    };
    let closing = closing(*text.get(name)?)?;
    Some((text[name + 1..].trim_ascii_start(), closing))
}

/// The number in `np.float32(0.5)`, `tensor(0.5, grad_fn=…)` or `'0.5'`.
fn bare(item: &[u8]) -> &[u8] {
    match item {
        [.., b'0'..=b'9'] if !item[0].is_ascii_alphabetic() => item,
        [b'\'' | b'"', inner @ .., b'\'' | b'"'] => inner,
        [inner @ .., b')'] | inner => opened(inner).map_or(item, |(number, _)| number),
    }
}

/// What stands between the brackets of a list, and whether they close. It looks through calls and
/// doubled brackets.
fn body(text: &[u8]) -> Option<(&[u8], bool)> {
    let (mut inner, mut end) = opened(text)?;
    // In `[np.float32(1), …]` the call is an item's, and in `array([1, 2])` the list's.
    let holds_list = |call: &[u8]| call.first().copied().and_then(closing).is_some();
    let mut depth = 1;
    while let Some((deeper, closing)) =
        opened(inner).filter(|(call, _)| holds_list(inner) || holds_list(call))
    {
        depth = if closing == end { depth + 1 } else { 1 };
        (inner, end) = (deeper, closing);
    }
    let Some(last) = memchr::memrchr(end, inner) else {
        return Some((inner, false));
    };
    let closings = inner[..last]
        .iter()
        .rev()
        .take(depth - 1)
        .take_while(|&&byte| byte == end)
        .count();
    Some((inner[..last - closings].trim_ascii(), true))
}

fn split(body: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mark = [b',', b';', b'|']
        .into_iter()
        .find(|mark| body.contains(mark));
    let items =
        body.split(move |byte| mark.map_or(byte.is_ascii_whitespace(), |mark| *byte == mark));
    items
        .map(<[u8]>::trim_ascii)
        .filter(move |item| mark.is_some() || !item.is_empty())
        .map(bare)
}

/// The items of a list in square brackets, as JSON has it.
pub fn plain_items(text: &[u8]) -> Option<impl Iterator<Item = &[u8]>> {
    Some(split(
        text.strip_prefix(b"[")?.strip_suffix(b"]")?.trim_ascii(),
    ))
}

/// The items of a list in any spelling, or of numbers with no brackets.
pub fn items(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    split(body(text).map_or(text, |(body, _)| body))
}

/// Whether `text` sets out to be a list of numbers, however it goes on.
pub fn is_list(text: &[u8]) -> bool {
    let first_number = |item: &[u8]| {
        item.split(|byte| b":[]".contains(byte))
            .any(|part| number::parse(part).is_some())
    };
    match body(text) {
        Some((body, _)) => {
            let first: Vec<bool> = split(body).take(8).map(first_number).collect();
            let numbers = first.iter().filter(|&&is_number| is_number).count();
            numbers >= 2
                && 2 * numbers >= first.len()
                && !body.starts_with(b"\"")
                && !body
                    .windows(2)
                    .take(64)
                    .any(|two| two == b"\":" || two == b"':")
        }
        // A few whole numbers may be a date or a telephone's.
        None => {
            split(text)
                .take(8)
                .all(|item| number::parse(item).is_some())
                && split(text)
                    .nth(if text.contains(&b'.') { 2 } else { 5 })
                    .is_some()
        }
    }
}

/// Adds the `dim` numbers of a list to `rows`. An error has the text that is at fault.
pub fn read<'t>(text: &'t [u8], dim: usize, rows: &mut FileRows) -> Result<(), (&'t [u8], String)> {
    if rows.has_gaps && number::is_missing(text) {
        rows.floats.extend(std::iter::repeat_n(f32::NAN, dim));
        return Ok(());
    }
    let (body, is_closed) = body(text).unwrap_or((text, true));
    if !is_closed {
        return Err((
            text,
            "the list is cut short, as a spreadsheet cuts a long cell".to_owned(),
        ));
    }
    if body.len() == text.len() && !is_list(text) {
        return Err((text, format!("{} is not a list of numbers", quoted(text))));
    }
    let mut found = 0;
    for item in split(body) {
        let value =
            number::value(item, Style::Plain(Decimal::Point), rows.has_gaps).map_err(|cause| {
                match item {
                    b"..." => (
                        item,
                        "the list was shortened to … when it was printed; write it with .tolist()"
                            .to_owned(),
                    ),
                    _ => (item, cause),
                }
            })?;
        found += 1;
        if found <= dim {
            rows.floats.push(value);
        }
    }
    if found == dim {
        Ok(())
    } else {
        Err((
            text,
            format!("the list has {found} numbers where {dim} are expected"),
        ))
    }
}
