//! The values of a segment's rows, in the order of their numbers.

use super::Storage;
use super::distance::prefetch;
use super::store::{Line, Section};
use crate::{Result, Rows, Samples};

/// The values that a pass over all rows reads at a time.
const PIECE_VALUES: usize = 1 << 16;

#[derive(Clone)]
pub struct Vectors {
    pub dim: usize,
    /// The section is empty where only tags are stored.
    pub storage: Storage,
    pub section: Section,
}

impl Vectors {
    pub fn none(dim: usize) -> Self {
        Self {
            dim,
            storage: Storage::Tags,
            section: Section::default(),
        }
    }

    pub fn row_bytes(&self) -> usize {
        self.dim
            * if self.storage == Storage::Floats {
                4
            } else {
                1
            }
    }

    pub fn len(&self) -> usize {
        self.section.len::<u8>() / self.row_bytes()
    }

    #[inline]
    pub fn row(&self, row: usize) -> Result<Samples<'_>> {
        let values = row * self.dim..(row + 1) * self.dim;
        match self.storage {
            Storage::Floats => self.section.get(values).map(Samples::Floats),
            _ => self.section.get(values).map(Samples::Bytes),
        }
    }

    #[inline]
    pub fn prefetch(&self, row: u32) {
        let start = row as usize * self.row_bytes();
        prefetch(
            self.section
                .trusted::<u8>()
                .get(start..start + self.row_bytes())
                .unwrap_or_default(),
        );
    }

    fn fetch<'v>(
        &'v self,
        first: usize,
        count: usize,
        buffer: &'v mut Vec<Line>,
    ) -> Result<Rows<'v>> {
        let values = first * self.dim..(first + count) * self.dim;
        let samples = match self.storage {
            Storage::Floats => Samples::Floats(self.section.fetch(values, buffer)?),
            _ => Samples::Bytes(self.section.fetch(values, buffer)?),
        };
        Ok(Rows::of(self.dim, samples))
    }

    /// A copy of the chosen rows.
    pub fn select(&self, chosen: &[usize]) -> Result<Rows<'static>> {
        let mut rows = Rows::empty(self.dim);
        let mut buffer = Vec::new();
        chosen.iter().try_for_each(|&row| {
            self.fetch(row, 1, &mut buffer)
                .map(|row| rows.extend(row.samples()))
        })?;
        Ok(rows)
    }

    /// Calls `visit` with the number of the first of some rows, and those rows: about `values` at a
    /// time, in order.
    pub fn in_pieces(
        &self,
        values: usize,
        mut visit: impl FnMut(usize, &Rows) -> Result<()>,
    ) -> Result<()> {
        let count = values.div_ceil(self.dim);
        let mut buffer = Vec::new();
        let mut firsts = (0..self.len()).step_by(count);
        firsts.try_for_each(|first| {
            visit(
                first,
                &self.fetch(first, count.min(self.len() - first), &mut buffer)?,
            )
        })
    }

    /// Calls `visit` with each row and its values, in order.
    pub fn for_each(&self, mut visit: impl FnMut(usize, Samples) -> Result<()>) -> Result<()> {
        self.in_pieces(PIECE_VALUES, |first, rows| {
            (0..rows.len()).try_for_each(|row| visit(first + row, rows.row(row)))
        })
    }
}
