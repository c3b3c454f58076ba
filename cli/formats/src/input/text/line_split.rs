//! Lines → records, one for each line that is a row.

use std::collections::VecDeque;

use anyhow::{Result, bail};

use super::lines::{Line, Lines};
use crate::input::record::{Piece, Split};
use crate::message::count;

/// What a line is.
#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Row,
    /// A row that goes on in the next line, inside quotes.
    Open,
    Empty,
    Comment,
    /// The header again.
    Header,
    /// Empty cells: missing data between rows, and nothing before or after them.
    Gap,
    /// A row, unless no other follows.
    Summary,
}

/// Makes a record of each line that is a row.
pub struct LineSplit<F> {
    lines: Lines,
    classify: F,
    /// The rows that a header claims.
    pub claimed: Option<u64>,
    /// The line from which on rows only sum up the others.
    pub summary_line: Option<u64>,
    /// For a capture, whose last line may be cut: whether a line has all its numbers.
    pub is_whole: Option<Judge>,
    /// The lines so far, by their class.
    seen: [u64; 7],
    /// Lines that are rows only if another follows: each with its class, and the number of like
    /// lines from it on.
    held: VecDeque<(Line, Class, u64)>,
    /// Whether one has.
    are_due: bool,
    last_note: Option<String>,
    text: Vec<u8>,
}

type Judge = Box<dyn Fn(&[u8]) -> bool + Send>;

impl<F: Fn(&[u8]) -> Class + Send> LineSplit<F> {
    pub fn new(lines: Lines, classify: F) -> Self {
        let claimed = None;
        let summary_line = None;
        let is_whole = None;
        let last_note = None;
        Self {
            lines,
            classify,
            claimed,
            summary_line,
            is_whole,
            seen: [0; 7],
            held: VecDeque::new(),
            are_due: false,
            last_note,
            text: Vec::new(),
        }
    }

    fn hold(&mut self, number: u64, class: Class) {
        match self.held.back_mut() {
            Some((line, _, count)) if line.text == self.text && line.number + *count == number => {
                *count += 1
            }
            _ => self.held.push_back((
                Line {
                    text: self.text.clone(),
                    number,
                },
                class,
                1,
            )),
        }
    }

    /// Gives the first line that is held to `piece`.
    fn release(&mut self, piece: &mut Piece) {
        if let Some((line, _, count)) = self.held.front_mut() {
            piece.push(&line.text, line.number);
            (line.number, *count) = (line.number + 1, *count - 1);
            self.seen[Class::Row as usize] += 1;
        }
        if self.held.front().is_some_and(|held| held.2 == 0) {
            self.held.pop_front();
        }
        self.are_due = !self.held.is_empty();
    }

    /// Whether the line at hand is the last of a capture, and too short.
    fn is_cut(&mut self, number: u64) -> bool {
        let Some(is_whole) = self
            .is_whole
            .as_ref()
            .filter(|_| self.lines.unended == Some(number))
        else {
            return false;
        };
        let is_cut = !is_whole(&self.text);
        self.last_note = Some(match is_cut {
            true => format!("skipped line {number}, which is cut"),
            false => format!("took line {number} as whole, though it has no end"),
        });
        is_cut
    }

    fn end(&mut self) -> Result<()> {
        self.held
            .drain(..)
            .for_each(|(_, class, count)| self.seen[class as usize] += count);
        let rows = self.seen[Class::Row as usize];
        let last = self.lines.number;
        match self.claimed {
            Some(claimed) if claimed != rows => bail!(
                "line {last}: the file is cut short or joined: it has {rows} rows where its first line claims {claimed}; --skip-lines 1 reads it all the same"
            ),
            _ => Ok(()),
        }
    }
}

/// Appends lines to `text`, which starts at line `first`, until it leaves no quote open.
pub fn close_quotes(
    lines: &mut Lines,
    text: &mut Vec<u8>,
    first: u64,
    is_open: impl Fn(&[u8]) -> bool,
) -> Result<()> {
    /// Bounds the work of looking again after each line that has a quote.
    const MOST_LINES: usize = 10_000;
    for _ in 0..MOST_LINES {
        text.push(b'\n');
        let start = text.len();
        if start > 1 << 20 || lines.read(text)?.is_none() {
            break;
        }
        if text[start..].contains(&b'"') && !is_open(text) {
            return Ok(());
        }
    }
    bail!("line {first}: a quote opens here and is not closed within {MOST_LINES} lines or 1 MiB")
}

impl<F: Fn(&[u8]) -> Class + Send> Split for LineSplit<F> {
    fn split(&mut self, piece: &mut Piece, most_rows: usize) -> Result<()> {
        while piece.has_room(most_rows) && (piece.records.is_empty() || !self.lines.would_wait()) {
            if self.are_due {
                self.release(piece);
                continue;
            }
            self.text.clear();
            let Some(number) = self.lines.read(&mut self.text)? else {
                return self.end();
            };
            let class = match (self.classify)(&self.text) {
                Class::Row | Class::Open
                    if !self.held.is_empty()
                        && self.summary_line.is_none_or(|first| number < first) =>
                {
                    self.lines.put_back(
                        [Line {
                            text: self.text.clone(),
                            number,
                        }]
                        .into_iter(),
                    );
                    self.are_due = true;
                    continue;
                }
                Class::Row if self.summary_line.is_some_and(|first| number >= first) => {
                    Class::Summary
                }
                Class::Row if self.is_cut(number) => continue,
                Class::Gap if self.seen[Class::Row as usize] == 0 => Class::Empty,
                Class::Open => {
                    close_quotes(&mut self.lines, &mut self.text, number, |text| {
                        (self.classify)(text) == Class::Open
                    })?;
                    Class::Row
                }
                class => class,
            };
            match class {
                Class::Gap | Class::Summary => self.hold(number, class),
                _ => self.seen[class as usize] += 1,
            }
            if class == Class::Row {
                piece.push(&self.text, number);
            }
        }
        Ok(())
    }

    fn notes(&self) -> Vec<String> {
        let seen = |class: Class| self.seen[class as usize];
        let skipped = [
            (seen(Class::Empty) + seen(Class::Gap), "empty line"),
            (seen(Class::Comment), "comment"),
            (seen(Class::Header), "repeated header"),
            (seen(Class::Summary), "summary row"),
        ];
        let skipped = skipped.into_iter().filter(|(lines, _)| *lines > 0);
        skipped
            .map(|(lines, what)| format!("skipped {}", count(lines, what)))
            .chain(self.last_note.clone())
            .collect()
    }
}

/// For formats with no quoting, whose comments start with `#`.
pub fn classify_plain(line: &[u8]) -> Class {
    match line.trim_ascii_start().first() {
        None => Class::Empty,
        Some(b'#') => Class::Comment,
        Some(_) => Class::Row,
    }
}
