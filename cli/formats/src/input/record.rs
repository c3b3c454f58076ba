//! What a format must provide.

use std::ops::Range;

use anyhow::{Result, anyhow, ensure};
use flyhash_engine::{Rows, Strings};

use crate::FileRows;
use crate::message::Usage;

pub const EMPTY: &str = "the input is empty: it has no rows of numbers";

/// The bytes of one row, and its line or row number.
pub struct Record {
    pub span: Range<usize>,
    pub place: u64,
}

/// Records that one thread decodes together.
#[derive(Default)]
pub struct Piece {
    pub bytes: Vec<u8>,
    pub records: Vec<Record>,
}

impl Piece {
    /// A piece of records of unknown length ends once it has this many bytes.
    const ENOUGH_BYTES: usize = 1 << 20;

    pub fn push(&mut self, record: &[u8], place: u64) {
        let start = self.records.last().map_or(0, |last| last.span.end);
        self.bytes.truncate(start);
        self.bytes.extend_from_slice(record);
        self.records.push(Record {
            span: start..self.bytes.len(),
            place,
        });
    }

    pub fn has_room(&self, most_rows: usize) -> bool {
        self.records.len() < most_rows
            && self
                .records
                .last()
                .is_none_or(|last| last.span.end < Self::ENOUGH_BYTES)
    }
}

/// Cuts a stream into records.
pub trait Split: Send {
    /// Adds up to `most_rows` records to `piece`, which has none. Adding none ends the file.
    fn split(&mut self, piece: &mut Piece, most_rows: usize) -> Result<()>;

    /// What was passed over so far.
    fn notes(&self) -> Vec<String> {
        Vec::new()
    }
}

/// Turns records into rows.
pub trait Decode: Send + Sync {
    /// Adds the record's values, and its name and label if the file has them. On a fault the caller
    /// drops them.
    fn decode(&self, record: &[u8], rows: &mut FileRows) -> Result<(), Fault>;

    /// Adds all records at once, where that is faster, and says whether it did. If not, the caller
    /// drops what was added.
    fn decode_all(&self, _: &Piece, _: &mut FileRows) -> bool {
        false
    }

    /// What had to be guessed so far.
    fn notes(&self) -> Vec<String> {
        Vec::new()
    }
}

/// What is wrong with one record.
#[derive(Debug)]
pub struct Fault {
    /// Lines past the record's first.
    pub lines_down: u64,
    /// From 1.
    pub column: usize,
    pub cause: String,
}

impl Fault {
    pub fn new(column: usize, cause: impl Into<String>) -> Self {
        Self {
            lines_down: 0,
            column,
            cause: cause.into(),
        }
    }

    /// For a row of `found` things where `expected` are needed.
    pub fn ragged(found: usize, expected: usize, things: &str) -> Self {
        Self::new(
            found.min(expected) + 1,
            format!("the row has {found} {things} where {expected} are expected"),
        )
    }

    /// Checks the floats of `rows` from `start` on. NaN passes where there may be gaps.
    pub fn unless_finite(rows: &FileRows, start: usize) -> Result<(), Self> {
        let added = &rows.floats[start..];
        if added
            .iter()
            .fold(true, |finite, value| finite & value.is_finite())
        {
            return Ok(());
        }
        let is_bad = |value: &f32| value.is_infinite() || (value.is_nan() && !rows.has_gaps);
        let Some(at) = added.iter().position(is_bad) else {
            return Ok(());
        };
        let cause = if added[at].is_nan() {
            "the value is NaN"
        } else {
            "the value is infinite or too large for a 32-bit float"
        };
        Err(Self::new(at + 1, cause))
    }

    /// `unit` is `line` or `row`.
    pub fn at(&self, unit: &str, place: u64) -> String {
        format!(
            "{unit} {}, column {}: {}",
            place + self.lines_down,
            self.column,
            self.cause
        )
    }
}

/// A file whose layout is known.
pub struct Opened {
    pub split: Box<dyn Split>,
    pub decode: Box<dyn Decode>,
    pub dim: usize,
    /// What the format is called.
    pub kind: String,
    /// What places count: `line` or `row`.
    pub unit: &'static str,
    pub named: bool,
    /// The names of the inputs, or none.
    pub columns: Strings,
    /// Where each target is among the numbers that are decoded, until it has been taken out of
    /// them.
    pub target_places: Vec<usize>,
    /// The names of the targets, or none.
    pub target_names: Strings,
    /// The rows a second, if the file says.
    pub rate: Option<u32>,
    /// Those of the file itself, if its rows are converted.
    pub own_rate: Option<u32>,
    /// Whether it is a file of sound.
    pub is_sound: bool,
    /// Whether its samples are known to be whole numbers of 16 bits, as a device's are.
    pub has_16_bits: bool,
    /// The rows that a file of sound says it has.
    pub stated_rows: Option<u64>,
    /// The seconds from one row to the next, if the file says that.
    pub interval: Option<f64>,
    /// The seconds in a unit of its rows' times, if those are read and the file says.
    pub time_unit: Option<f64>,
    /// Whether its rows have the keys and times that `--pivot` takes.
    pub has_keys: bool,
    /// What to say if it looks like a long table, and is not pivoted.
    pub advice: Option<String>,
    /// Whether its records are whole clips.
    pub cases: Cases,
    /// The labels of its rows, if they are stated outside it.
    pub labels: Option<Spans>,
    /// What was skipped or guessed.
    pub notes: Vec<String>,
}

/// The labels of a file's rows, each with the row after its last. They follow on from row 0.
pub type Spans = Vec<(u64, Vec<u8>)>;

/// Whether a file's records are whole clips.
#[derive(Clone, Copy, PartialEq)]
pub enum Cases {
    No,
    /// They are, but each is read as one row.
    Flattened,
    /// They are, with about so many values each, and each sample is read as a row.
    Of(usize),
}

impl Opened {
    /// A file of unnamed rows whose places are row numbers.
    pub fn new(
        kind: impl Into<String>,
        dim: usize,
        split: impl Split + 'static,
        decode: impl Decode + 'static,
    ) -> Self {
        let split = Box::new(split);
        let decode = Box::new(decode);
        Self {
            split,
            decode,
            dim,
            kind: kind.into(),
            unit: "row",
            named: false,
            columns: Strings::default(),
            target_places: Vec::new(),
            target_names: Strings::default(),
            rate: None,
            own_rate: None,
            is_sound: false,
            has_16_bits: false,
            stated_rows: None,
            interval: None,
            time_unit: None,
            has_keys: false,
            advice: None,
            cases: Cases::No,
            labels: None,
            notes: Vec::new(),
        }
    }
}

/// Checks a row length that a file claims at `place`, before anything is allocated for it.
pub fn checked_dim(claimed: u64, place: &str) -> Result<usize> {
    let limit = Rows::MAX_DIM as u64;
    ensure!(
        (1..=limit).contains(&claimed),
        "{place}: a dimension of {claimed} is outside the limits of 1 to {limit}"
    );
    Ok(claimed as usize)
}

/// `error`, followed by any `advice`.
pub fn advised(error: anyhow::Error, advice: Option<&String>) -> anyhow::Error {
    match advice {
        Some(advice) if !error.is::<Usage>() => anyhow!("{error:#}; {advice}"),
        _ => error,
    }
}
