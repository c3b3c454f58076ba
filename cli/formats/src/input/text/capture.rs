//! What terminals and sketches put around the numbers of a serial capture, and how it is taken off
//! a line.

use std::borrow::Cow;

use super::number;

/// What is taken off each line. Doing so twice changes nothing.
#[derive(Clone, Default)]
pub struct Wrapping {
    pub has_stamps: bool,
    /// Such as `Accel: `, or empty.
    pub caption: Vec<u8>,
    pub has_semicolons: bool,
    /// The labels of cells such as `ax:1.5`. The numbers come out in this order, between commas.
    pub labels: Vec<Vec<u8>>,
}

/// What may be a time stamp, or the end of one; the mark that closes it; and the rest.
fn split_stamp(line: &[u8]) -> (&[u8], bool, &[u8]) {
    let is_stamp = |byte: &&u8| byte.is_ascii_digit() || b"[:.-/TZ+ ".contains(byte);
    let len = line.iter().take(40).take_while(is_stamp).count();
    if matches!(line.get(len), Some(b']' | b'>')) {
        return (&line[..len], true, line[len + 1..].trim_ascii_start());
    }
    let space = line[..len]
        .iter()
        .rposition(|&byte| byte == b':')
        .and_then(|colon| Some(colon + line[colon..len].iter().position(|&byte| byte == b' ')?));
    space.map_or((&[], false, line), |space| {
        (&line[..space], false, line[space..].trim_ascii_start())
    })
}

/// Whether `line` starts as `10:15:00.120 -> ` or `[10:15:00] ` do, or with a time that its
/// separator does not set off.
pub fn has_stamp(line: &[u8]) -> bool {
    let (stamp, is_closed, rest) = split_stamp(line);
    let is_time = stamp.iter().filter(|&&byte| byte == b':').count() >= 2
        || (stamp.starts_with(b"[") && stamp.contains(&b'.'));
    let first = rest
        .split(|byte| b",;\t".contains(byte))
        .next()
        .unwrap_or_default();
    let is_zone = matches!(first, [b'+', _, _, _, _] | [b'-', b'0', _, _, _])
        && first[1..].iter().all(u8::is_ascii_digit);
    let is_spaced = rest
        .windows(2)
        .any(|two| two[0].is_ascii_digit() && two[1] == b' ');
    match is_closed {
        true => {
            is_time
                && !rest.is_empty()
                && !rest.starts_with(b",")
                && stamp
                    .split(|&byte| byte == b' ')
                    .filter(|part| part.contains(&b'.'))
                    .count()
                    < 2
        }
        false => {
            is_time
                && !is_spaced
                && !is_zone
                && ((first.len() < rest.len() && number::parse(first).is_some())
                    || pairs(rest).is_some())
        }
    }
}

/// The words, colon and space before a row of numbers between commas or the like, whose first they
/// would join.
pub fn caption(line: &[u8]) -> Option<&[u8]> {
    let words = line
        .iter()
        .take_while(|&&byte| byte.is_ascii_alphabetic() || byte == b' ')
        .count();
    let rest = line[words..]
        .strip_prefix(b": ")
        .filter(|_| words > 0 && pairs(line).is_none())?;
    let first = &rest[..rest.iter().position(|byte| b",;\t".contains(byte))?];
    let is_spaced = rest
        .windows(2)
        .any(|two| two[0].is_ascii_digit() && two[1] == b' ');
    (number::parse(first.trim_ascii()).is_some() && !is_spaced).then(|| &line[..words + 2])
}

/// Each label and its number, if `line` is nothing but such cells. A unit may follow a number.
pub fn pairs(line: &[u8]) -> Option<Vec<(&[u8], &[u8])>> {
    let is_between = |byte: &u8| b" \t,;|".contains(byte);
    let mut rest = line;
    let mut pairs = Vec::new();
    while let Some(start) = rest.iter().position(|byte| !is_between(byte)) {
        let Some(mark) = rest.iter().position(|byte| b":=".contains(byte)) else {
            return Some(pairs).filter(|pairs| !pairs.is_empty() && is_unit(rest.trim_ascii()));
        };
        let label = rest[start..mark]
            .rsplit(|byte| b"\t,;|".contains(byte))
            .next()?
            .trim_ascii();
        let after = rest[mark + 1..].trim_ascii_start();
        let (value, later) =
            after.split_at(after.iter().position(is_between).unwrap_or(after.len()));
        let lead = rest[start..mark].trim_ascii_end().strip_suffix(label)?;
        let is_plain = lead.is_empty() || (!pairs.is_empty() && is_unit(lead.trim_ascii()));
        if !(is_plain
            && label.first()?.is_ascii_alphabetic()
            && (number::parse(value).is_some() || number::is_missing(value)))
        {
            return None;
        }
        pairs.push((label, value));
        rest = later;
    }
    Some(pairs).filter(|pairs| !pairs.is_empty())
}

fn is_unit(text: &[u8]) -> bool {
    text.len() <= 8
        && text
            .iter()
            .find(|byte| !b" \t,;|".contains(byte))
            .is_some_and(|first| !first.is_ascii_digit() && !b"-.".contains(first))
}

impl Wrapping {
    pub fn is_some(&self) -> bool {
        self.has_stamps
            || !self.caption.is_empty()
            || self.has_semicolons
            || !self.labels.is_empty()
    }

    pub fn taken_off<'l>(&self, mut line: &'l [u8]) -> Cow<'l, [u8]> {
        if self.has_stamps && (split_stamp(line).1 || has_stamp(line)) {
            line = split_stamp(line).2;
        }
        line = line.strip_prefix(&self.caption[..]).unwrap_or(line);
        if self.has_semicolons {
            line = line.trim_ascii_end().strip_suffix(b";").unwrap_or(line);
        }
        let cells = || {
            let mut cells = vec![None; self.labels.len()];
            for (label, value) in pairs(line)? {
                // A label that is new or comes twice leaves the line as it is, to be reported.
                cells[self.labels.iter().position(|known| known == label)?]
                    .replace(value)
                    .is_none()
                    .then_some(())?;
            }
            Some(
                cells
                    .into_iter()
                    .map(Option::unwrap_or_default)
                    .collect::<Vec<_>>()
                    .join(&b','),
            )
        };
        (!self.labels.is_empty())
            .then(cells)
            .flatten()
            .map_or(line.into(), Cow::from)
    }
}
