//! Text → lines. A line ends with LF, CR LF or CR.

use std::collections::VecDeque;

use anyhow::{Result, ensure};

use super::capture::Wrapping;
use crate::input::source::{MOST_RECORD_BYTES, Source};

/// A line without its end, and its number from 1.
#[derive(Clone, Debug)]
pub struct Line {
    pub text: Vec<u8>,
    pub number: u64,
}

/// The lines of a stream. Those that were looked at to guess a layout can be put back.
pub struct Lines {
    source: Source,
    put_back: VecDeque<Line>,
    /// Of the last line that was taken from the source.
    pub number: u64,
    /// The last line ended with CR, so an LF that comes next belongs to it.
    after_return: bool,
    /// The number of the last line, if it has no end.
    pub unended: Option<u64>,
    pub wrapping: Wrapping,
}

impl Lines {
    pub fn new(source: Source, skip: u64) -> Result<Self> {
        let mut lines = Self {
            source,
            put_back: VecDeque::new(),
            number: 0,
            after_return: false,
            unended: None,
            wrapping: Wrapping::default(),
        };
        while lines.number < skip && lines.read(&mut Vec::new())?.is_some() {}
        Ok(lines)
    }

    /// Whether the next line of a live pipe is yet to come.
    pub fn would_wait(&self) -> bool {
        let buffered = self.source.buffered();
        let rest = if self.after_return {
            buffered.strip_prefix(b"\n").unwrap_or(buffered)
        } else {
            buffered
        };
        self.source.live
            && self.put_back.is_empty()
            && memchr::memchr2(b'\n', b'\r', rest).is_none()
    }

    /// Appends the next line to `text`, and returns its number.
    pub fn read(&mut self, text: &mut Vec<u8>) -> Result<Option<u64>> {
        if !self.wrapping.is_some() {
            return self.read_wrapped(text);
        }
        let mut wrapped = Vec::new();
        self.read_wrapped(&mut wrapped)
            .inspect(|_| text.extend_from_slice(&self.wrapping.taken_off(&wrapped)))
    }

    fn read_wrapped(&mut self, text: &mut Vec<u8>) -> Result<Option<u64>> {
        if let Some(line) = self.put_back.pop_front() {
            text.extend_from_slice(&line.text);
            return Ok(Some(line.number));
        }
        if std::mem::take(&mut self.after_return) && self.source.peek(1)?.first() == Some(&b'\n') {
            self.source.consume(1);
        }
        let mut searched = 0;
        let len = loop {
            let buffered = self.source.buffered();
            let found =
                memchr::memchr2(b'\n', b'\r', &buffered[searched..]).map(|at| searched + at);
            searched = found.unwrap_or(buffered.len());
            ensure!(
                searched <= MOST_RECORD_BYTES,
                "line {}: longer than the limit of 16 MiB",
                self.number + 1
            );
            if found.is_some() || !self.source.read_more()? {
                break searched;
            }
        };
        let (line, rest) = self.source.buffered().split_at(len);
        // A lone Ctrl-Z ends a DOS file.
        if rest.is_empty() && matches!(line, [] | [0x1a]) {
            return Ok(None);
        }
        // Files that were joined keep their byte-order marks.
        text.extend_from_slice(line.strip_prefix(b"\xef\xbb\xbf").unwrap_or(line));
        self.after_return = rest.first() == Some(&b'\r');
        self.unended = rest.is_empty().then_some(self.number + 1);
        self.source.consume(len + usize::from(!rest.is_empty()));
        self.number += 1;
        Ok(Some(self.number))
    }

    pub fn next_line(&mut self) -> Result<Option<Line>> {
        let mut text = Vec::new();
        Ok(self.read(&mut text)?.map(|number| Line { text, number }))
    }

    /// Up to `count` lines, which are still to be read afterwards.
    pub fn peek(&mut self, count: usize) -> Result<Vec<Line>> {
        let mut lines = Vec::new();
        while lines.len() < count
            && (lines.is_empty() || !self.would_wait())
            && let Some(line) = self.next_line()?
        {
            lines.push(line);
        }
        self.put_back(lines.iter().cloned());
        Ok(lines)
    }

    pub fn put_back(&mut self, lines: impl DoubleEndedIterator<Item = Line>) {
        lines.rev().for_each(|line| self.put_back.push_front(line));
    }
}
