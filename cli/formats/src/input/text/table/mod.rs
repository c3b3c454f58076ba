//! Tables and word vectors in text. Rules fix the layout from the first lines, and every later line
//! must fit it.

mod cell;
mod classify;
mod draft;
mod fields;
mod row;
mod rules;
mod unit;

use anyhow::Result;
use flyhash_engine::Strings;

use super::line_split::{Class, LineSplit};
use super::lines::Lines;
use super::list;
use crate::input::columns::{Role, target_places};
use crate::input::matching::{positions, telling};
use crate::input::record::{Opened, advised, checked_dim};
use crate::input::source::Source;
use crate::input::{Format, Options};
use crate::message::count;
use cell::Look;
use draft::Draft;
use fields::Separator;
pub use fields::{as_unicode, unquoted};
use row::Layout;
use rules::RULES;

/// With `is_legacy`, it takes the columns that release 1 took.
pub fn open(source: Source, format: Format, options: &Options, is_legacy: bool) -> Result<Opened> {
    let mut draft = Draft::new(
        Lines::new(source, options.skip_lines)?,
        format,
        options,
        is_legacy,
    )?;
    RULES
        .iter()
        .filter(|rule| !(is_legacy && rule.is_new))
        .try_for_each(|rule| (rule.apply)(&mut draft))
        .map_err(|error| advised(error, draft.log.advice.as_ref()))?;
    draft.finish()
}

impl Draft<'_> {
    fn dim(&self) -> Result<usize> {
        let len = |&at: &usize| {
            Some(
                list::items(
                    self.column(at)
                        .cells()
                        .find(|&(_, look)| look == Look::List)?
                        .0,
                )
                .count(),
            )
        };
        let dim = self
            .having(Role::List)
            .first()
            .and_then(len)
            .unwrap_or(self.having(Role::Value).len());
        checked_dim(dim as u64, &format!("line {}", self.first_line()))
    }

    /// Those of the inputs, from the header that has most of the expected ones, or else the highest
    /// that has all.
    fn names(&self) -> Strings {
        let values = self.having(Role::Value);
        let of_header = |header: &Vec<Vec<u8>>| {
            telling(
                values
                    .iter()
                    .map(|&at| header.get(at).map_or(&[][..], Vec::as_slice)),
            )
        };
        let known = |names: &Strings| {
            let expected = self
                .options
                .expected
                .iter()
                .map(|expected| &expected.columns);
            expected
                .flat_map(|expected| positions(expected, &names.iter().collect::<Vec<_>>()))
                .flatten()
                .count()
        };
        // Between spaces, a name with a space in it would shift all that follow.
        let headers =
            self.headers.iter().rev().filter(|header| {
                self.separator() != Separator::Spaces || header.len() == self.width
            });
        headers
            .map(of_header)
            .filter(|names| !names.is_empty())
            .max_by_key(known)
            .unwrap_or_default()
    }

    fn finish(mut self) -> Result<Opened> {
        let dim = self.dim()?;
        let columns = self.names();
        let separator = self.separator();
        let target_places = target_places(self.options, &self.roles, &self.headers)?;
        let mut rows = self.sample.iter().filter(|line| {
            line.number > self.start && self.classifier.classify(&line.text) == Class::Row
        });
        if separator != Separator::Spaces
            && rows.all(|line| separator.fields(&line.text).count() > self.width)
        {
            self.notes
                .push("skipped empty columns at the end".to_owned());
        }
        let above = self
            .sample
            .iter()
            .filter(|line| line.number < self.start && !self.header_lines.contains(&line.number));
        let comments = above
            .filter(|line| self.classifier.is_comment(&line.text))
            .count();
        self.notes.extend(
            (comments > 0)
                .then(|| format!("skipped {} above the header", count(comments, "comment"))),
        );

        // A short header of numbers might come again as a row.
        let header = self
            .sample
            .iter()
            .find(|line| self.header_lines.first() == Some(&line.number));
        self.classifier.header = header
            .map(|line| line.text.clone())
            .filter(|text| self.width >= 4 || text.iter().any(u8::is_ascii_alphabetic));
        self.classifier.roles = self.roles.clone();
        let Self {
            mut lines,
            sample,
            start,
            classifier,
            roles,
            style,
            is_words,
            notes,
            log,
            units,
            ..
        } = self;
        // What lies between the head and the first row is looked at again, as it may be a row named
        // `#`.
        lines.put_back(sample.into_iter().filter(|line| line.number > start));
        let judge = classifier.clone();
        let mut split = LineSplit::new(lines, move |line: &[u8]| classifier.classify(line));
        split.claimed = self.claimed;
        split.summary_line = self.summary_line;
        split.is_whole = self
            .is_capture
            .then(|| Box::new(move |line: &[u8]| judge.is_whole(line)) as _);
        let kind = if is_words {
            "word vectors in text".to_owned()
        } else {
            format!("a table separated by {}", separator.name())
        };
        let named = roles.contains(&Role::Name);
        let has_keys = roles.contains(&Role::Key) && log.time.is_some();
        let layout = Layout {
            separator,
            style,
            roles,
            dim,
            clock: log.time,
            units,
            is_long: has_keys,
            raw_names: is_words,
            saw_legacy: false.into(),
            saw_total: false.into(),
        };
        Ok(Opened {
            target_places,
            named,
            notes,
            columns,
            time_unit: log.time.and_then(|time| time.unit),
            has_keys,
            advice: log.advice,
            ..Opened::new(kind, dim, split, layout)
        })
    }
}
