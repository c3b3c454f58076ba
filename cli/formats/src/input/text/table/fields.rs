//! A line of a table → its fields.

use std::borrow::Cow;

use crate::input::text::number;
use crate::output::is_formula;

/// What stands between fields.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs.
    Spaces,
}

/// One field, without the spaces around it and with its quotes.
pub struct Field<'l> {
    pub text: &'l [u8],
    /// What follows its separator, or `None` after the last field.
    pub rest: Option<&'l [u8]>,
    /// It starts with a quote that the line does not close.
    pub is_open: bool,
}

/// The position after the quote that closes the one at the start of `text`.
fn closing_quote(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        at += memchr::memchr(b'"', &text[at..])? + 1;
        if text.get(at) != Some(&b'"') {
            return Some(at);
        }
        at += 1;
    }
}

impl Separator {
    pub fn name(self) -> &'static str {
        match self {
            Self::Byte(b',') => "commas",
            Self::Byte(b';') => "semicolons",
            Self::Byte(b'\t') => "tabs",
            Self::Byte(_) => "bars",
            Self::Spaces => "spaces",
        }
    }

    #[inline]
    pub fn matches(self, byte: u8) -> bool {
        match self {
            Self::Byte(separator) => byte == separator,
            Self::Spaces => byte == b' ' || byte == b'\t',
        }
    }

    /// `text` without its leading padding.
    #[inline]
    pub fn unpadded(self, text: &[u8]) -> &[u8] {
        let is_padding = |byte: u8| byte == b' ' || (byte == b'\t' && self != Self::Byte(b'\t'));
        &text[text.iter().take_while(|&&byte| is_padding(byte)).count()..]
    }

    /// The first field of `line`. A quote counts only around a whole field, as `"` is also a word.
    pub fn first(self, line: &[u8]) -> Field<'_> {
        let line = self.unpadded(line);
        let closed = line.starts_with(b"\"").then(|| closing_quote(line));
        let ends_field = |&end: &usize| match self {
            Self::Spaces => line.get(end).is_none_or(|&byte| self.matches(byte)),
            Self::Byte(_) => self
                .unpadded(&line[end..])
                .first()
                .is_none_or(|&byte| self.matches(byte)),
        };
        // A list that no quotes hold together has its brackets for that.
        let bracketed = || match line {
            [open @ (b'[' | b'{'), b'0'..=b'9' | b'-' | b' ', ..] => {
                memchr::memchr(open + 2, line).map(|at| at + 1)
            }
            _ => None,
        };
        let from = closed
            .flatten()
            .or_else(bracketed)
            .filter(ends_field)
            .unwrap_or(0);
        let end = line[from..]
            .iter()
            .position(|&byte| self.matches(byte))
            .map(|at| from + at);
        let rest = end
            .map(|end| &line[end + 1..])
            .filter(|rest| self != Self::Spaces || !self.unpadded(rest).is_empty());
        Field {
            text: line[..end.unwrap_or(line.len())].trim_ascii_end(),
            rest,
            is_open: closed == Some(None),
        }
    }

    /// Whether `line` ends inside quotes. A lone quote before a row of numbers is a name in a file
    /// that quotes nothing.
    pub fn leaves_quote_open(self, line: &[u8]) -> bool {
        let is_lone_quote = || {
            self.first(line).text == b"\""
                && self
                    .fields(line)
                    .skip(1)
                    .all(|field| number::parse(field.text).is_some())
                && self.first(line).rest.is_some()
        };
        self != Self::Spaces
            && memchr::memchr(b'"', line).is_some()
            && self.fields(line).any(|field| field.is_open)
            && !is_lone_quote()
    }

    pub fn fields(self, line: &[u8]) -> impl Iterator<Item = Field<'_>> {
        std::iter::successors(Some(self.first(line)), move |field| {
            field.rest.map(|rest| self.first(rest))
        })
    }
}

/// A field without its quotes or the apostrophe that keeps a formula text, and with doubled quotes
/// made single.
pub fn unquoted(field: &[u8]) -> Cow<'_, [u8]> {
    if !field.starts_with(b"\"") || closing_quote(field) != Some(field.len()) {
        return field.into();
    }
    let inner = match &field[1..field.len() - 1] {
        [b'\'', formula @ ..] if is_formula(formula) => formula,
        inner => inner,
    };
    if !inner.contains(&b'"') {
        return inner.into();
    }
    let mut dropped = false;
    let keep = |&byte: &u8| {
        dropped = byte == b'"' && !dropped;
        !dropped
    };
    inner.iter().copied().filter(keep).collect()
}

/// Text as UTF-8. Each byte that is not UTF-8 is taken for windows-1252, and only then is the
/// result owned.
pub fn as_unicode(text: &[u8]) -> Cow<'_, [u8]> {
    match str::from_utf8(text) {
        Ok(_) => text.into(),
        Err(_) => {
            let legacy = |bytes| {
                encoding_rs::WINDOWS_1252
                    .decode_without_bom_handling(bytes)
                    .0
            };
            text.utf8_chunks()
                .flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())])
                .collect::<String>()
                .into_bytes()
                .into()
        }
    }
}
