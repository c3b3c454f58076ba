//! JSON → records. Rows are the lines of JSON Lines, the items of an array, or the items of an array in a response
//! such as `{"data": [...]}`. Only brackets and strings are followed here, so that a file of any size streams.

mod edge_impulse;
mod flat;
mod row;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::line_split::{Class, LineSplit, classify_plain};
use super::lines::Lines;
use crate::input::Options;
use crate::input::record::{EMPTY, Opened, Piece, Split};
use crate::input::source::{MOST_RECORD_BYTES, Source};
use crate::message::quoted;
use crate::usage;
use row::{ROW_KEYS, RowLayout, holds_rows, starts_rows};

const MOST_DEPTH: usize = 64;

/// Whether the text starts as JSON does, and not as a table whose first name or title has a bracket.
pub fn is_json(head: &[u8]) -> bool {
    let head = head.trim_ascii_start();
    let line = head.split(|&byte| byte == b'\n').next().unwrap_or(head).trim_ascii();
    match (head.first(), head.get(1..).and_then(|rest| rest.trim_ascii_start().first())) {
        (Some(b'{'), next) => matches!(next, None | Some(b'"')),
        (Some(b'['), None | Some(b'[' | b'{' | b']')) => true,
        (Some(b'['), Some(b'-' | b'0'..=b'9')) => {
            line.len() == 1 || line.ends_with(b"]") || line.ends_with(b",") || line.len() > 4096 && line.contains(&b',')
        }
        _ => false,
    }
}

struct Scanner {
    source: Source,
    line: u64,
    /// Whether top-level values hold rows, as opposed to being rows.
    enter: bool,
    /// The closing brackets that are awaited.
    open: Vec<u8>,
    after_item: bool,
    /// The key whose array gave rows in this top-level value. A second one would mix two sets of vectors.
    rows_key: Option<String>,
    /// The first record, which was read to learn the layout.
    held: Option<(Vec<u8>, u64)>,
}

impl Scanner {
    fn advance(&mut self, len: usize) {
        self.line += memchr::memchr_iter(b'\n', &self.source.buffered()[..len]).count() as u64;
        self.source.consume(len);
    }

    fn next_byte(&mut self) -> Result<Option<u8>> {
        loop {
            match self.source.peek(1)?.first() {
                Some(byte) if byte.is_ascii_whitespace() => self.advance(1),
                byte => return Ok(byte.copied()),
            }
        }
    }

    fn expect(&mut self, wanted: u8) -> Result<()> {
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

    fn cut(&self) -> String {
        format!("line {}: the file is cut short inside a JSON value", self.line)
    }

    /// The length of the value that starts here, or `None` if it is above the limit.
    fn value_len(&mut self) -> Result<Option<usize>> {
        let (mut at, mut depth, mut in_string, mut escaped) = (0, 0, false, false);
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
                        bail!("line {}: JSON nested deeper than the limit of {MOST_DEPTH}", self.line)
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

    fn take_value(&mut self) -> Result<Vec<u8>> {
        let len = self
            .value_len()?
            .with_context(|| format!("line {}: a JSON value is longer than the limit of 16 MiB", self.line))?;
        let value = self.source.buffered()[..len].to_vec();
        self.advance(len);
        self.after_item = true;
        Ok(value)
    }

    fn push(&mut self, bracket: u8) -> Result<()> {
        ensure!(self.open.len() < MOST_DEPTH, "line {}: JSON nested deeper than the limit of {MOST_DEPTH}", self.line);
        self.open.push(if bracket == b'[' { b']' } else { b'}' });
        self.advance(1);
        self.after_item = false;
        Ok(())
    }

    /// Takes the key of the member that starts here, and its colon.
    fn key(&mut self) -> Result<String> {
        self.next_byte()?;
        let key = serde_json::from_slice(&self.take_value()?)
            .map_err(|_| anyhow!("line {}: bad JSON: a key should be here", self.line))?;
        self.expect(b':').map(|()| key)
    }

    /// Enters the value of the member that starts here if it leads to rows, and else passes over it.
    fn member(&mut self) -> Result<()> {
        let key = self.key()?;
        let first = self.next_byte()?.with_context(|| self.cut())?;
        let has_rows = starts_rows(self.source.peek(4096)?);
        if !ROW_KEYS.contains(&key.as_str()) || !(first == b'{' || has_rows) {
            return self.take_value().map(drop);
        }
        if let Some(earlier) = has_rows.then(|| self.rows_key.replace(key.clone())).flatten() {
            bail!(
                "line {}: both \"{earlier}\" and \"{key}\" hold rows; pick one out first, as with jq .{key}",
                self.line
            );
        }
        self.push(first)
    }

    fn next_record(&mut self) -> Result<Option<(Vec<u8>, u64)>> {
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
                    let is_rowless = self.open.is_empty() && self.rows_key.take().is_none() && closing == b'}';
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
            let Some((record, line)) = self.held.take().map_or_else(|| self.next_record(), |held| Ok(Some(held)))?
            else {
                break;
            };
            piece.push(&record, line);
        }
        Ok(())
    }
}

/// How a row holds its numbers.
enum Layout {
    List(RowLayout, Vec<String>),
    Fields(flat::Fields),
}

impl Layout {
    /// By the first `record`, which starts at `line`. `head` is the text from there on, as far as it has come.
    fn of(record: &[u8], line: u64, head: &[u8], options: &Options) -> Result<Self> {
        match RowLayout::of(record, line, options) {
            Ok((layout, notes)) => Ok(Self::List(layout, notes)),
            Err(error) => flat::Fields::of(record, head, options)?.map(Self::Fields).ok_or(error),
        }
    }

    fn into_file(self, kind: &str, split: impl Split + 'static) -> Opened {
        match self {
            Self::List(layout, notes) => layout.into_file(kind, split, notes),
            Self::Fields(fields) => fields.into_file(kind, split),
        }
    }
}

pub fn open(source: Source, options: &Options) -> Result<Opened> {
    let mut scanner =
        Scanner { source, line: 1, enter: false, open: Vec::new(), after_item: false, rows_key: None, held: None };
    let wanted = if scanner.source.live { 1 } else { 4096 };
    if edge_impulse::is_edge_impulse(scanner.source.peek(wanted)?) {
        return edge_impulse::open(scanner, options);
    }
    if options.skip_columns.is_some() || options.skip_lines > 0 {
        usage!("--skip-columns and --skip-lines do not apply to JSON; --columns names the field of the vector");
    }
    // The lines are counted again if the file turns out to be JSON Lines, so nothing is consumed yet.
    let start = scanner.source.buffered().iter().take_while(|byte| byte.is_ascii_whitespace()).count();
    ensure!(start < scanner.source.buffered().len(), EMPTY);
    let (blank, is_array) = (
        memchr::memchr_iter(b'\n', &scanner.source.buffered()[..start]).count(),
        starts_rows(&scanner.source.buffered()[start..]),
    );
    let first =
        if is_array { None } else { scanner.value_len()?.map(|len| &scanner.source.buffered()[start.min(len)..len]) };
    scanner.enter = first.is_none_or(holds_rows);
    if let Some(first) = first.filter(|first| !scanner.enter && !first.contains(&b'\n')) {
        let layout = Layout::of(first, 1 + blank as u64, scanner.source.buffered(), options)?;
        let classify = |line: &[u8]| if classify_plain(line) == Class::Empty { Class::Empty } else { Class::Row };
        return Ok(layout.into_file("JSON Lines", LineSplit::new(Lines::new(scanner.source, 0)?, classify)));
    }
    let (record, line) = scanner.next_record()?.context(EMPTY)?;
    let layout = Layout::of(&record, line, &[&record, scanner.source.buffered()].concat(), options)?;
    let note = scanner.rows_key.as_ref().map(|key| format!("took the rows from \"{key}\""));
    scanner.held = Some((record, line));
    let mut file = layout.into_file("JSON", scanner);
    file.notes.splice(0..0, note);
    Ok(file)
}
