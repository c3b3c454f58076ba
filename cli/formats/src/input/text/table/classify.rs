//! Tells a table's rows from its other lines.

use super::cell::{Look, is_comment, look};
use super::fields::{Separator, unquoted};
use crate::input::columns::Role;
use crate::input::text::line_split::Class;

/// How spreadsheets name a row that sums up the others.
const SUMMARIES: [&str; 14] = [
    "Total",
    "TOTAL",
    "total",
    "Totals",
    "Grand Total",
    "Grand total",
    "Total:",
    "Sum",
    "SUM",
    "Summe",
    "Gesamt",
    "Mean",
    "Average",
    "All",
];

pub fn is_summary(name: &[u8]) -> bool {
    SUMMARIES.iter().any(|word| word.as_bytes() == name)
}

#[derive(Clone)]
pub struct Classifier {
    pub separator: Separator,
    /// Whether a comment's mark must stand alone, as names start with one.
    pub has_marked_names: bool,
    /// Of the columns, once they are known.
    pub roles: Vec<Role>,
    /// A header's line, which comes again where files were joined.
    pub header: Option<Vec<u8>>,
    /// Whether the last rows are summaries if they are so named. That is for files too long to
    /// check.
    pub trusts_summaries: bool,
}

impl Classifier {
    pub fn new(separator: Separator) -> Self {
        Self {
            separator,
            has_marked_names: false,
            roles: Vec::new(),
            header: None,
            trusts_summaries: false,
        }
    }

    pub fn is_comment(&self, line: &[u8]) -> bool {
        let line = line.trim_ascii_start();
        let is_name = || {
            let mut after_mark = line.iter().skip_while(|&byte| *byte == line[0]);
            self.has_marked_names
                && after_mark
                    .next()
                    .is_some_and(|byte| !byte.is_ascii_whitespace())
        };
        is_comment(line)
            && !is_name()
            && !(self.roles.first() == Some(&Role::Name)
                && self.has_values(line, |look| look != Look::Text))
    }

    /// Whether `line` reaches the last column of values, and each of those looks right.
    fn has_values(&self, line: &[u8], is_right: fn(Look) -> bool) -> bool {
        let mut fields = self
            .separator
            .fields(line)
            .map(|field| look(unquoted(field.text).trim_ascii()));
        let mut columns = self
            .roles
            .iter()
            .map(|role| (matches!(role, Role::Value | Role::List), fields.next()));
        columns.all(|(is_value, look)| !is_value || look.is_some_and(is_right))
    }

    /// Whether `line` has all its numbers.
    pub fn is_whole(&self, line: &[u8]) -> bool {
        self.has_values(line, |look| matches!(look, Look::Number | Look::List))
    }

    pub fn classify(&self, line: &[u8]) -> Class {
        let is_mark = |byte: &u8| {
            *byte == b'"' || (self.separator != Separator::Spaces && self.separator.matches(*byte))
        };
        if line
            .iter()
            .all(|byte| byte.is_ascii_whitespace() || is_mark(byte))
        {
            if line.iter().any(is_mark) {
                Class::Gap
            } else {
                Class::Empty
            }
        } else if self.is_comment(line) {
            Class::Comment
        } else if self.separator.leaves_quote_open(line) {
            Class::Open
        } else if self.header.as_deref() == Some(line) {
            Class::Header
        } else if self.trusts_summaries
            && !line[0].is_ascii_digit()
            && is_summary(&unquoted(self.separator.first(line).text))
        {
            Class::Summary
        } else {
            Class::Row
        }
    }
}
