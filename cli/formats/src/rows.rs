//! Rows as a file has them.

use std::borrow::Cow;
use std::num::NonZero;

use anyhow::{Result, ensure};
use chrono::DateTime;
use flyhash_engine::internal::to_unicode;
use flyhash_engine::{Rows, Samples, Strings};

use crate::input::Time;

/// A time of more seconds, which are ten years, counts from 1970 and not from the start of its log.
const LONGEST_LOG: f64 = 3.2e8;
const WHOLE: &str = "a file's rows are whole, and their length was checked when it was opened";

/// Where a row stood.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    /// Its file, among those of its reader.
    pub file: usize,
    /// Its number in that file, from 0, or that of its case. Bad rows count too.
    pub row: u64,
    /// Its line, if the file is text.
    pub line: Option<NonZero<u64>>,
}

/// Where each of very many rows stood, in little memory.
#[derive(Clone, Debug, Default)]
pub struct Places {
    /// The first row of each run that follows on in one file, and its place.
    runs: Vec<(usize, Place)>,
    len: usize,
}

impl Places {
    /// Adds those of further rows.
    pub fn extend(&mut self, places: &[Place]) {
        for &place in places {
            if self.following(self.len) != Some(place) {
                self.runs.push((self.len, place));
            }
            self.len += 1;
        }
    }

    /// That of one row.
    pub fn get(&self, row: usize) -> Option<Place> {
        self.following(row).filter(|_| row < self.len)
    }

    fn following(&self, row: usize) -> Option<Place> {
        let (first, place) = self.runs[self
            .runs
            .partition_point(|run| run.0 <= row)
            .checked_sub(1)?];
        let later = (row - first) as u64;
        Some(Place {
            row: place.row + later,
            line: place.line.map(|line| line.saturating_add(later)),
            ..place
        })
    }
}

/// Finite vectors of one length, with their names and labels and where they stood.
#[derive(Clone, Debug, Default)]
pub struct FileRows {
    dim: usize,
    // At most one of the two holds values.
    pub(crate) bytes: Vec<u8>,
    pub(crate) floats: Vec<f32>,
    /// Whether a decoder is to give NaN for a missing number, which is then filled in.
    pub(crate) has_gaps: bool,
    /// Whether the file holds cases, which are whole clips. The rows of a case then share its
    /// place.
    pub(crate) has_cases: bool,
    /// The rows a second of the file itself, if these may have been resampled.
    pub own_rate: Option<u32>,
    /// The rows that a file of sound says it has.
    pub stated_rows: Option<u64>,
    /// One for each row, or none.
    pub names: Strings,
    /// One for each row, or none.
    pub labels: Strings,
    /// Those of each row in turn, or none.
    pub targets: Vec<f32>,
    pub(crate) targets_each: usize,
    /// One for each row.
    pub places: Vec<Place>,
    /// One for each row if its time is read, and else none.
    pub(crate) times: Vec<Time>,
    /// If the time is kept: that of each row in seconds, or NaN; or none. With a date it is a Unix time.
    pub seconds: Vec<f64>,
    /// If the time is kept, and is text: that of each row as it stands.
    pub stamps: Strings,
    /// The sensor of each row of a long table, until that is pivoted.
    pub(crate) keys: Strings,
    /// The rows that follow a gap in those times.
    pub after_gaps: Vec<usize>,
    /// The number of the first row, counted on through all files.
    pub first_row: u64,
}

impl FileRows {
    pub(crate) fn new(dim: usize) -> Self {
        Self {
            dim,
            ..Self::default()
        }
    }

    /// The length of a row.
    pub fn dim(&self) -> usize {
        self.dim
    }

    /// Whether the file holds cases, whose rows share a place.
    pub fn has_cases(&self) -> bool {
        self.has_cases
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.samples().count() / self.dim
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The Unix time of a `row`, if the time is kept and has a date.
    pub fn unix_time(&self, row: usize) -> Option<f64> {
        self.seconds
            .get(row)
            .copied()
            .filter(|seconds| seconds.abs() > LONGEST_LOG)
    }

    /// The time of a `row` for a person, if it is kept: as it stands, unless that is a Unix time.
    pub fn time(&self, row: usize) -> Option<String> {
        let stamp = self
            .stamps
            .get(row)
            .filter(|stamp| !stamp.is_empty())
            .map(to_unicode);
        let is_number = stamp
            .as_ref()
            .is_none_or(|stamp| stamp.parse::<f64>().is_ok());
        let millis = self
            .unix_time(row)
            .filter(|_| is_number)
            .map(|seconds| (1e3 * seconds).round() as i64);
        let date = millis
            .and_then(DateTime::from_timestamp_millis)
            .map(|date| format!("{date:?}"));
        let seconds = || self.seconds.get(row).filter(|seconds| seconds.is_finite());
        date.or(stamp)
            .or_else(|| seconds().map(|seconds| format!("{} s", *seconds as f32)))
    }

    /// All values.
    pub fn samples(&self) -> Samples<'_> {
        if self.floats.is_empty() {
            Samples::Bytes(&self.bytes)
        } else {
            Samples::Floats(&self.floats)
        }
    }

    /// The values, for the engine.
    pub fn values(&self) -> Rows<'_> {
        as_rows(self.dim, (&self.bytes).into(), (&self.floats).into())
    }

    /// The same, moved out.
    pub fn take_values(&mut self) -> Rows<'static> {
        as_rows(
            self.dim,
            std::mem::take(&mut self.bytes).into(),
            std::mem::take(&mut self.floats).into(),
        )
    }

    /// Adds all of `other`, and widens all to floats if either side has them.
    pub fn append(&mut self, other: &Self) -> Result<()> {
        let len = self.len();
        let count = other.samples().count();
        let room = match self.floats.is_empty() && other.floats.is_empty() {
            true => self.bytes.try_reserve(count),
            false => self.floats.try_reserve(self.bytes.len() + count),
        };
        ensure!(
            room.and(self.places.try_reserve(other.len())).is_ok(),
            "this command holds all rows, and there is no memory for more than {len}"
        );
        self.after_gaps
            .extend(other.after_gaps.iter().map(|row| len + row));
        if self.floats.is_empty() && other.floats.is_empty() {
            self.bytes.extend_from_slice(&other.bytes);
        } else {
            self.floats
                .extend(std::mem::take(&mut self.bytes).into_iter().map(f32::from));
            self.floats.extend_from_slice(&other.samples().floats());
        }
        self.add_texts_and_targets(other);
        self.places.extend_from_slice(&other.places);
        Ok(())
    }

    /// Adds the values of some `rows` of `other`, which has the same kind of values.
    pub(crate) fn append_values(&mut self, other: &Self, rows: std::ops::Range<usize>) {
        let values = rows.start * self.dim..rows.end * self.dim;
        self.bytes
            .extend(other.bytes.get(values.clone()).unwrap_or_default());
        self.floats
            .extend(other.floats.get(values).unwrap_or_default());
    }

    /// Gives the last row the name and the key that have these parts, if there are any.
    pub(crate) fn add_name_and_key(&mut self, name: &[Vec<u8>], key: &[Vec<u8>]) {
        for (parts, all) in [(name, &mut self.names), (key, &mut self.keys)] {
            if !parts.is_empty() {
                all.push(&parts.join(&b' '));
            }
        }
    }

    fn add_texts_and_targets(&mut self, other: &Self) {
        other.names.iter().for_each(|name| self.names.push(name));
        other
            .labels
            .iter()
            .for_each(|label| self.labels.push(label));
        self.targets.extend(&other.targets);
    }

    /// Adds what a decoder gave to `other` besides its values, which the caller has changed.
    pub(crate) fn add_all_but_values(&mut self, other: &Self) {
        self.add_texts_and_targets(other);
        self.targets_each = other.targets_each;
        self.times.extend(&other.times);
        other
            .stamps
            .iter()
            .for_each(|stamp| self.stamps.push(stamp));
    }

    /// Drops all rows and keeps their memory, for rows of `dim` from `first_row` on.
    pub(crate) fn restart(&mut self, dim: usize, first_row: u64) {
        self.truncate(0);
        (self.dim, self.first_row) = (dim, first_row);
    }

    /// Keeps the first `len` rows, and drops any part of a further one.
    pub(crate) fn truncate(&mut self, len: usize) {
        self.bytes.truncate(len * self.dim);
        self.floats.truncate(len * self.dim);
        self.names.truncate(len);
        self.labels.truncate(len);
        self.targets.truncate(len * self.targets_each);
        self.places.truncate(len);
        self.times.truncate(len);
        self.seconds.truncate(len);
        self.stamps.truncate(len);
        self.keys.truncate(len);
        self.after_gaps.retain(|&row| row < len);
    }

    /// Holds the values as bytes if they all are, which quarters their size and is a little faster
    /// to hash.
    pub(crate) fn narrow(&mut self) {
        if let Some(bytes) = Samples::Floats(&self.floats).bytes() {
            self.bytes.extend_from_slice(&bytes);
            self.floats.clear();
        }
    }
}

fn as_rows<'r>(dim: usize, bytes: Cow<'r, [u8]>, floats: Cow<'r, [f32]>) -> Rows<'r> {
    if floats.is_empty() {
        Rows::from_bytes(dim, bytes)
    } else {
        Rows::from_floats(dim, floats)
    }
    .expect(WHOLE)
}
