//! Rows that entered an index together. Within a segment they count from 0; their *numbers* are
//! what users see.

use std::borrow::Cow;

use super::details::Details;
use super::distance::{Query, measure};
use super::lists::Lists;
use super::names::Names;
use super::nearest::Nearest;
use super::store::Section;
use super::tags::Postings;
use super::vectors::Vectors;
use super::version_1::Sketches;
use crate::Result;

/// What picks the rows that are worth a closer look.
#[derive(Clone)]
pub enum Stage {
    Lists(Lists),
    /// Only tags are stored.
    Tags(Postings),
    /// The one segment of an index with vectors in format version 1.
    Sketches(Postings, Sketches),
    /// The rows are among those of the index's [`TagStore`](super::tag_index::TagStore).
    TagIndex,
}

/// Some rows of a segment, none of them removed.
pub struct Chosen {
    /// Ascending.
    pub rows: Vec<u32>,
    marks: Vec<bool>,
}

impl Chosen {
    #[inline]
    pub fn has(&self, row: u32) -> bool {
        self.marks.get(row as usize) == Some(&true)
    }
}

/// Rows that have just come have no stage yet.
#[derive(Clone)]
pub struct Segment<S = Stage> {
    pub rows: usize,
    /// The number of the first row.
    pub first: u32,
    /// Each row's number as `u32`, ascending. Empty where they count on from the first. It has been
    /// checked.
    pub numbers: Section,
    /// The rows that were removed as `u32`, ascending. It has been checked.
    pub removed: Section,
    pub names: Names,
    pub details: Details,
    pub vectors: Vectors,
    pub stage: S,
}

impl Segment<()> {
    /// Rows with these `numbers`, which ascend, and with no names or details.
    pub fn numbered(numbers: &[u32], vectors: Vectors) -> Self {
        let rows = numbers.len();
        let first = numbers[0];
        let numbers = Section::of(if numbers[rows - 1] - first == rows as u32 - 1 {
            &[]
        } else {
            numbers
        });
        let (removed, names, details) = Default::default();
        Self {
            rows,
            first,
            numbers,
            removed,
            names,
            details,
            vectors,
            stage: (),
        }
    }

    /// It keeps no vectors if its `stage` is of tags.
    pub fn with_stage(self, stage: Stage) -> Segment {
        let Self {
            rows,
            first,
            numbers,
            removed,
            names,
            details,
            vectors,
            ..
        } = self;
        let vectors = if matches!(stage, Stage::Tags(_) | Stage::TagIndex) {
            Vectors::none(vectors.dim)
        } else {
            vectors
        };
        Segment {
            rows,
            first,
            numbers,
            removed,
            names,
            details,
            vectors,
            stage,
        }
    }
}

impl<S> Segment<S> {
    /// The number of rows that have not been removed.
    pub fn live(&self) -> usize {
        self.rows - self.removed().len()
    }

    pub fn removed(&self) -> &[u32] {
        self.removed.trusted()
    }

    #[inline]
    pub fn is_removed(&self, row: u32) -> bool {
        !self.removed.is_empty() && self.removed().binary_search(&row).is_ok()
    }

    #[inline]
    pub fn number(&self, row: u32) -> u32 {
        let listed = if self.numbers.is_empty() {
            None
        } else {
            self.numbers.trusted().get(row as usize).copied()
        };
        listed.unwrap_or(self.first.wrapping_add(row))
    }

    /// The row of this number, unless it was removed.
    pub fn row(&self, number: u32) -> Option<usize> {
        let row = match self.numbers.trusted() {
            [] => number
                .checked_sub(self.first)
                .map(|row| row as usize)
                .filter(|&row| row < self.rows),
            numbers => numbers.binary_search(&number).ok(),
        };
        row.filter(|&row| !self.is_removed(row as u32))
    }

    /// A row's name, or else its number.
    pub fn name(&self, row: usize) -> Result<Cow<'_, [u8]>> {
        if self.names.is_empty() {
            return Ok(self.number(row as u32).to_string().into_bytes().into());
        }
        self.names.get(row).map(Cow::from)
    }

    /// The rows that go by `name`, ascending, but for those removed.
    pub fn find(&self, name: &[u8]) -> Result<Vec<usize>> {
        if self.names.is_empty() {
            let number = str::from_utf8(name)
                .ok()
                .and_then(|name| name.parse::<u32>().ok());
            let number = number.filter(|number| number.to_string().as_bytes() == name);
            return Ok(Vec::from_iter(number.and_then(|number| self.row(number))));
        }
        Ok(self
            .names
            .find(name)?
            .into_iter()
            .filter(|&row| !self.is_removed(row as u32))
            .collect())
    }

    /// Offers a row at its true distance.
    #[inline]
    pub fn offer(&self, query: &Query, row: u32, nearest: &mut Nearest) -> Result<()> {
        nearest.offer(
            measure(query, self.vectors.row(row as usize)?, nearest.bound()),
            self.number(row),
        );
        Ok(())
    }

    /// Its rows that have one of these `numbers`.
    pub fn choose(&self, numbers: &[usize]) -> Chosen {
        let mut marks = vec![false; self.rows];
        let rows = numbers.iter().filter_map(|&number| self.row(number as u32));
        let mut rows: Vec<u32> = rows
            .filter(|&row| !std::mem::replace(&mut marks[row], true))
            .map(|row| row as u32)
            .collect();
        rows.sort_unstable();
        Chosen { rows, marks }
    }

    /// The rows that have not been removed.
    pub fn live_rows(&self) -> impl Iterator<Item = u32> {
        (0..self.rows as u32).filter(|&row| !self.is_removed(row))
    }

    /// Offers the first `most` of the `chosen` rows, or else of all, to every query, a cacheful at
    /// a time.
    pub fn scan(
        &self,
        queries: &[Query],
        chosen: Option<&Chosen>,
        most: usize,
        nearest: &mut [Nearest],
    ) -> Result<()> {
        let all: Vec<u32> = self
            .live_rows()
            .take(if chosen.is_none() { most } else { 0 })
            .collect();
        let rows = chosen.map_or(&all[..], |chosen| {
            &chosen.rows[..most.min(chosen.rows.len())]
        });
        for band in rows.chunks(((1 << 15) / self.vectors.dim).max(1)) {
            for (query, nearest) in queries.iter().zip(&mut *nearest) {
                band.iter()
                    .try_for_each(|&row| self.offer(query, row, nearest))?;
            }
        }
        Ok(())
    }
}
