//! A line of a table → a row.

use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::fields::{Separator, as_unicode, unquoted};
use super::unit;
use crate::FileRows;
use crate::input::columns::Role;
use crate::input::long::columns::state;
use crate::input::options::Decimal;
use crate::input::record::{Decode, Fault};
use crate::input::text::list;
use crate::input::text::number::{self, Style};
use crate::input::time::TimeColumns;

pub struct Layout {
    pub separator: Separator,
    pub style: Style,
    pub roles: Vec<Role>,
    pub dim: usize,
    /// The columns whose times are read.
    pub clock: Option<TimeColumns>,
    /// For each column, the unit that follows its numbers, if it has one.
    pub units: Vec<Option<Vec<u8>>>,
    /// Whether it is a long table that is pivoted. Its sensors may have fewer values than others, or
    /// words for their states.
    pub is_long: bool,
    /// Names are words of a word2vec file: their bytes are kept, quotes and broken UTF-8 included.
    pub raw_names: bool,
    /// Some name was not UTF-8.
    pub saw_legacy: AtomicBool,
    /// Some row is named as a spreadsheet's sum is.
    pub saw_total: AtomicBool,
}

impl Layout {
    /// Reads a plain number and its separator off the front of `text`. Nearly every field of a
    /// table ends here.
    #[inline]
    fn plain_value<'t>(&self, text: &'t [u8]) -> Option<(f32, Option<&'t [u8]>)> {
        let text = self.separator.unpadded(text);
        let (value, len) = fast_float2::parse_partial::<f64, _>(text).ok()?;
        let rest = match text[len..].split_first() {
            Some((&byte, rest)) if self.separator.matches(byte) => Some(rest),
            Some(_) => return None,
            None => None,
        };
        (value as f32).is_finite().then_some((value as f32, rest))
    }

    /// Where a name with spaces in it ends, as `. . .` does in GloVe: the surplus fields, if none
    /// is a number.
    fn spaced_name<'l>(&self, line: &'l [u8]) -> Option<(&'l [u8], Option<&'l [u8]>)> {
        let is_word = |text: &[u8]| number::parse_styled(&unquoted(text), self.style).is_none();
        self.separator
            .fields(line)
            .nth(1)
            .filter(|second| is_word(second.text))?;
        let surplus = self
            .separator
            .fields(line)
            .count()
            .checked_sub(self.roles.len())?;
        let last = self
            .separator
            .fields(line)
            .take(surplus + 1)
            .skip(1)
            .try_fold(None, |_, field| is_word(field.text).then_some(Some(field)))??;
        Some((
            line[..line.len() - last.rest.map_or(0, <[u8]>::len)].trim_ascii(),
            last.rest,
        ))
    }

    fn text<'t>(&self, field: &'t [u8]) -> Cow<'t, [u8]> {
        if self.raw_names {
            return field.into();
        }
        let text = unquoted(field);
        match as_unicode(&text) {
            Cow::Borrowed(_) => text,
            Cow::Owned(converted) => {
                self.saw_legacy.store(true, Relaxed);
                converted.into()
            }
        }
    }

    /// The value of a `field` that is no plain number.
    fn value(&self, field: &[u8], column: usize, has_gaps: bool) -> Result<f32, String> {
        let text = unquoted(field);
        let text = text.trim_ascii();
        if let Some(Some(state)) = self.is_long.then(|| state(text)) {
            return Ok(state);
        }
        let value = match &self.units[column - 1] {
            Some(unit) => number::value(&unit::taken_off(text, unit)?, self.style, has_gaps),
            None => number::value(text, self.style, has_gaps),
        };
        value.map_err(|cause| match column {
            1 if cause.ends_with("not a number") => {
                cause + "; --id-column 1 reads this column as names"
            }
            _ => cause,
        })
    }

    fn width_of(&self, line: &[u8]) -> usize {
        self.separator
            .fields(line)
            .enumerate()
            .filter(|(_, field)| !field.text.is_empty())
            .last()
            .map_or(0, |(at, _)| at + 1)
    }
}

impl Decode for Layout {
    fn decode(&self, line: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        let has_points = !matches!(
            self.style,
            Style::Plain(Decimal::Comma) | Style::Grouped(Decimal::Comma)
        );
        let mut rest = Some(line);
        let mut name = None::<Cow<[u8]>>;
        let mut key = Vec::new();
        for ((column, &role), unit) in (1..).zip(&self.roles).zip(&self.units) {
            if role == Role::Value
                && unit.is_none()
                && has_points
                && let Some((value, after)) = rest.and_then(|text| self.plain_value(text))
            {
                rows.floats.push(value);
                rest = after;
                continue;
            }
            let is_needed =
                matches!(role, Role::List | Role::Label) || (role == Role::Value && !self.is_long);
            let field = match rest.map(|text| self.separator.first(text)) {
                Some(field) if !(field.text.is_empty() && self.separator == Separator::Spaces) => {
                    field
                }
                // A spreadsheet may drop the separators before empty cells at the end of a line.
                _ if !is_needed && self.separator != Separator::Spaces => self.separator.first(b""),
                _ => {
                    return Err(Fault::ragged(
                        self.width_of(line),
                        self.roles.len(),
                        "columns",
                    ));
                }
            };
            let mut text = field.text;
            rest = field.rest;
            match role {
                Role::Value => {
                    let value = self.value(text, column, rows.has_gaps);
                    rows.floats
                        .push(value.map_err(|cause| Fault::new(column, cause))?);
                }
                Role::List => list::read(unquoted(text).trim_ascii(), self.dim, rows)
                    .map_err(|(_, cause)| Fault::new(column, cause))?,
                Role::Label if unquoted(text).is_empty() => {
                    return Err(Fault::new(column, "the label is empty"));
                }
                Role::Label => rows.labels.push(&self.text(text)),
                Role::Name => {
                    if column == 1 && self.separator == Separator::Spaces {
                        (text, rest) = self.spaced_name(line).unwrap_or((text, rest));
                    }
                    let part = self.text(text);
                    name = Some(
                        name.map_or(part.clone(), |name| [&name[..], &part].join(&b' ').into()),
                    );
                }
                Role::Key => key.push(self.text(text).trim_ascii().to_vec()),
                Role::Skip => {}
            }
        }
        if rest.is_some_and(|rest| {
            self.separator
                .fields(rest)
                .any(|field| !unquoted(field.text).is_empty())
        }) {
            return Err(Fault::ragged(
                self.width_of(line),
                self.roles.len(),
                "columns",
            ));
        }
        let cell = |at: usize| {
            let field = self.separator.fields(line).nth(at);
            field.map_or(Vec::new(), |field| {
                unquoted(field.text).trim_ascii().to_vec()
            })
        };
        self.clock
            .inspect(|clock| clock.read(cell, self.style, rows));
        rows.add_name_and_key(&[], &key);
        if let Some(name) = name {
            if self.separator != Separator::Spaces && name.eq_ignore_ascii_case(b"total") {
                self.saw_total.store(true, Relaxed);
            }
            rows.names.push(&name);
        }
        Ok(())
    }

    fn notes(&self) -> Vec<String> {
        let notes = [
            (
                &self.saw_legacy,
                "took text that is not UTF-8 for windows-1252 (--encoding names another)",
            ),
            (&self.saw_total, "took the row named Total as data"),
        ];
        notes
            .into_iter()
            .filter(|(seen, _)| seen.load(Relaxed))
            .map(|(_, note)| note.to_owned())
            .collect()
    }
}
