//! Cuts JSON into records. Only brackets and strings are followed, so that a file of any size
//! streams.

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::row::{ROW_KEYS, starts_rows};
use crate::input::record::{Piece, Split};
use crate::input::source::{MOST_RECORD_BYTES, Source};
use crate::message::quoted;

const MOST_DEPTH: usize = 64;

pub struct Scanner {
    pub source: Source,
    pub line: u64,
    /// Whether top-level values hold rows, as opposed to being rows.
    pub enter: bool,
    /// The closing brackets that are awaited.
    pub open: Vec<u8>,
    after_item: bool,
    /// The key whose array gave rows in this top-level value. A second one would mix two sets of
    /// vectors.
    pub rows_key: Option<String>,
    /// The first record, which was read to learn the layout.
    pub held: Option<(Vec<u8>, u64)>,
}

impl Scanner {
    pub fn new(source: Source) -> Self {
        Self {
            source,
            line: 1,
            enter: false,
            open: Vec::new(),
            after_item: false,
            rows_key: None,
            held: None,
        }
    }

    pub fn advance(&mut self, len: usize) {
        self.line += memchr::memchr_iter(b'\n', &self.source.buffered()[..len]).count() as u64;
        self.source.consume(len);
    }

    pub fn next_byte(&mut self) -> Result<Option<u8>> {
        loop {
            match self.source.peek(1)?.first() {
                Some(byte) if byte.is_ascii_whitespace() => self.advance(1),
                byte => return Ok(byte.copied()),
            }
        }
    }

    pub fn expect(&mut self, wanted: u8) -> Result<()> {
        let found = self.next_byte()?.with_context(|| self.cut())?;
        ensure!(
            found == wanted,
            "line {}: bad JSON: {} where {} should be",
            self.line,
            quoted(&[found]),
            quoted(&[wanted])
        );
        self.advance(1);
        Ok(())
    }

    pub fn cut(&self) -> String {
        format!(
            "line {}: the file is cut short inside a JSON value",
            self.line
        )
    }

    /// The length of the value that starts here, or `None` if it is above the limit.
    pub fn value_len(&mut self) -> Result<Option<usize>> {
        let mut at = 0;
        let mut depth = 0;
        let mut in_string = false;
        let mut escaped = false;
        while at <= MOST_RECORD_BYTES {
            for &byte in &self.source.buffered()[at..] {
                at += 1;
                match byte {
                    _ if escaped => escaped = false,
                    b'\\' if in_string => escaped = true,
                    b'"' if in_string && depth == 0 => return Ok(Some(at)),
                    b'"' => in_string = !in_string,
                    _ if in_string => {}
                    b'[' | b'{' if depth == MOST_DEPTH => {
                        bail!(
                            "line {}: JSON nested deeper than the limit of {MOST_DEPTH}",
                            self.line
                        )
                    }
                    b'[' | b'{' => depth += 1,
                    b']' | b'}' | b',' if depth == 0 => return Ok(Some((at - 1).max(1))),
                    b']' | b'}' if depth == 1 => return Ok(Some(at)),
                    b']' | b'}' => depth -= 1,
                    _ => {}
                }
            }
            if !self.source.read_more()? {
                bail!(self.cut());
            }
        }
        Ok(None)
    }

    pub fn take_value(&mut self) -> Result<Vec<u8>> {
        let len = self.value_len()?.with_context(|| {
            format!(
                "line {}: a JSON value is longer than the limit of 16 MiB",
                self.line
            )
        })?;
        let value = self.source.buffered()[..len].to_vec();
        self.advance(len);
        self.after_item = true;
        Ok(value)
    }

    pub fn push(&mut self, bracket: u8) -> Result<()> {
        ensure!(
            self.open.len() < MOST_DEPTH,
            "line {}: JSON nested deeper than the limit of {MOST_DEPTH}",
            self.line
        );
        self.open.push(if bracket == b'[' { b']' } else { b'}' });
        self.advance(1);
        self.after_item = false;
        Ok(())
    }

    /// Takes the key of the member that starts here, and its colon.
    pub fn key(&mut self) -> Result<String> {
        self.next_byte()?;
        let key = serde_json::from_slice(&self.take_value()?)
            .map_err(|_| anyhow!("line {}: bad JSON: a key should be here", self.line))?;
        self.expect(b':').map(|()| key)
    }

    /// Enters the value of the member that starts here if it leads to rows, and else passes over
    /// it.
    pub fn member(&mut self) -> Result<()> {
        let key = self.key()?;
        let first = self.next_byte()?.with_context(|| self.cut())?;
        let has_rows = starts_rows(self.source.peek(4096)?);
        if !ROW_KEYS.contains(&key.as_str()) || !(first == b'{' || has_rows) {
            return self.take_value().map(drop);
        }
        if let Some(earlier) = has_rows
            .then(|| self.rows_key.replace(key.clone()))
            .flatten()
        {
            bail!(
                "line {}: both \"{earlier}\" and \"{key}\" hold rows; pick one out first, as with jq .{key}",
                self.line
            );
        }
        self.push(first)
    }

    pub fn next_record(&mut self) -> Result<Option<(Vec<u8>, u64)>> {
        loop {
            let Some(byte) = self.next_byte()? else {
                ensure!(self.open.is_empty(), self.cut());
                return Ok(None);
            };
            match self.open.last() {
                Some(&closing) if byte == closing => {
                    self.open.pop();
                    self.advance(1);
                    self.after_item = true;
                    let is_rowless =
                        self.open.is_empty() && self.rows_key.take().is_none() && closing == b'}';
                    ensure!(
                        !is_rowless,
                        "line {}: the object has no list of rows under any of {ROW_KEYS:?}",
                        self.line
                    );
                }
                Some(_) if self.after_item => {
                    self.expect(b',')?;
                    self.after_item = false;
                }
                Some(b'}') => self.member()?,
                None if self.enter => {
                    ensure!(
                        matches!(byte, b'[' | b'{'),
                        "line {}: bad JSON: {} after the rows",
                        self.line,
                        quoted(&[byte])
                    );
                    self.push(byte)?;
                }
                _ => {
                    let line = self.line;
                    return Ok(Some((self.take_value()?, line)));
                }
            }
        }
    }
}

impl Split for Scanner {
    fn split(&mut self, piece: &mut Piece, most_rows: usize) -> Result<()> {
        while piece.has_room(most_rows) {
            let Some((record, line)) = self
                .held
                .take()
                .map_or_else(|| self.next_record(), |held| Ok(Some(held)))?
            else {
                break;
            };
            piece.push(&record, line);
        }
        Ok(())
    }
}
