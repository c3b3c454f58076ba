//! Vectors in memory, with their names.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

/// Rows laid end to end, in the type that they are held in.
#[derive(Clone, Copy, Debug)]
pub enum Samples<'a> {
    /// Whole numbers from 0 to 255.
    Bytes(&'a [u8]),
    /// Anything else.
    Floats(&'a [f32]),
}

impl<'a> Samples<'a> {
    /// The number of values.
    pub fn count(self) -> usize {
        match self {
            Self::Bytes(values) => values.len(),
            Self::Floats(values) => values.len(),
        }
    }

    /// The values in `range`.
    pub fn slice(self, range: Range<usize>) -> Self {
        match self {
            Self::Bytes(values) => Self::Bytes(&values[range]),
            Self::Floats(values) => Self::Floats(&values[range]),
        }
    }

    /// Whether every value is zero.
    pub fn is_zero(self) -> bool {
        match self {
            Self::Bytes(values) => values.chunks(64).all(|part| part.iter().fold(0, |any, &value| any | value) == 0),
            Self::Floats(values) => values.iter().all(|&value| value == 0.0),
        }
    }

    /// Bytes that are equal just where values of one type are, so -0.0 counts as 0.0.
    pub fn identity(self) -> Cow<'a, [u8]> {
        match self {
            Self::Bytes(values) => values.into(),
            Self::Floats(values) if values.iter().any(|value| value.to_bits() == (-0.0f32).to_bits()) => {
                values.iter().flat_map(|value| (value + 0.0).to_ne_bytes()).collect()
            }
            Self::Floats(values) => bytemuck::cast_slice::<_, u8>(values).into(),
        }
    }

    /// For each row of `dim` values, the first row with the same values.
    pub fn first_copies(self, dim: usize) -> Vec<usize> {
        let mut first = HashMap::new();
        (0..self.count() / dim)
            .map(|row| *first.entry(self.slice(row * dim..(row + 1) * dim).identity()).or_insert(row))
            .collect()
    }

    /// The values as floats.
    pub fn floats(self) -> Cow<'a, [f32]> {
        match self {
            Self::Bytes(values) => values.iter().map(|&byte| f32::from(byte)).collect(),
            Self::Floats(values) => values.into(),
        }
    }
}

/// A list of byte strings in two allocations. Names are bytes because word vector files cut UTF-8 short.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Strings {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Strings {
    /// Adds a string.
    pub fn push(&mut self, string: &[u8]) {
        self.bytes.extend_from_slice(string);
        self.ends.push(self.bytes.len());
    }

    /// The n-th string.
    pub fn get(&self, n: usize) -> Option<&[u8]> {
        let end = *self.ends.get(n)?;
        Some(&self.bytes[n.checked_sub(1).map_or(0, |before| self.ends[before])..end])
    }

    /// The strings in order.
    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).filter_map(|n| self.get(n))
    }

    /// The number of strings.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    fn truncate(&mut self, len: usize) {
        self.ends.truncate(len);
        self.bytes.truncate(self.ends.last().copied().unwrap_or(0));
    }
}

/// Finite vectors of one length.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    dim: usize,
    // At most one of the two holds values.
    pub(crate) bytes: Vec<u8>,
    pub(crate) floats: Vec<f32>,
    /// One for each row, or none.
    pub names: Strings,
    /// One for each row, or none.
    pub labels: Strings,
    /// Where each row stood in its file, for messages.
    pub(crate) places: Vec<u64>,
    /// The number of the first row in its file.
    pub(crate) first_row: u64,
}

impl Rows {
    /// No rows yet.
    pub fn new(dim: usize) -> Self {
        Self { dim, ..Self::default() }
    }

    /// Unnamed rows of floats.
    pub fn from_floats(dim: usize, floats: Vec<f32>) -> Self {
        Self { floats, ..Self::new(dim) }
    }

    /// The length of a row.
    pub fn dim(&self) -> usize {
        self.dim
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.samples().count() / self.dim
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// All values.
    pub fn samples(&self) -> Samples<'_> {
        if self.floats.is_empty() { Samples::Bytes(&self.bytes) } else { Samples::Floats(&self.floats) }
    }

    /// The values of one row.
    pub fn row(&self, row: usize) -> Samples<'_> {
        self.samples().slice(row * self.dim..(row + 1) * self.dim)
    }

    /// The chosen rows, without names or labels.
    pub fn select(&self, chosen: &[usize]) -> Self {
        let mut rows = Self::new(self.dim);
        chosen.iter().for_each(|&row| rows.extend(self.row(row)));
        rows
    }

    /// Adds values, and widens all to floats if either side has them.
    pub fn extend(&mut self, samples: Samples) {
        match samples {
            Samples::Bytes(bytes) if self.floats.is_empty() => self.bytes.extend_from_slice(bytes),
            samples => {
                self.floats.extend(std::mem::take(&mut self.bytes).into_iter().map(f32::from));
                self.floats.extend_from_slice(&samples.floats());
            }
        }
    }

    /// Adds all of `other`.
    pub fn append(&mut self, other: &Self) {
        self.extend(other.samples());
        other.names.iter().for_each(|name| self.names.push(name));
        other.labels.iter().for_each(|label| self.labels.push(label));
        self.places.extend_from_slice(&other.places);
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
        self.places.truncate(len);
    }

    /// Holds the values as bytes if they all are, which quarters their size and is a little faster to hash.
    pub(crate) fn narrow(&mut self) {
        // Adding 2²³ leaves a whole number in the low bits, and vectorises where a cast does not.
        let byte = |value: f32| (value + 8_388_608.0).to_bits() as u8;
        let all_bytes =
            |values: &[f32]| values.iter().fold(true, |all, &value| all & (f32::from(byte(value)) == value));
        if self.floats.chunks(256).all(all_bytes) {
            self.bytes.extend(self.floats.drain(..).map(byte));
        }
    }
}
