//! Vectors in memory, and their names.

pub mod audio;
mod reservoir;
mod samples;
mod strings;

use std::borrow::Cow;
use std::ops::Range;

use flyhash::Shape;

use crate::error::require;
use crate::parallel::Parallel;
use crate::{Error, Result};
pub use reservoir::Reservoir;
pub use samples::Samples;
pub use strings::Strings;

#[derive(Clone, Debug)]
enum Values<'a> {
    Bytes(Cow<'a, [u8]>),
    Floats(Cow<'a, [f32]>),
}

/// Vectors of one length, laid end to end. They are borrowed from a slice, or taken over from a
/// `Vec`.
#[derive(Clone, Debug)]
pub struct Rows<'a> {
    dim: usize,
    values: Values<'a>,
}

impl<'a> Rows<'a> {
    /// The most values in a row.
    pub const MAX_DIM: usize = Shape::MAX_INPUTS;

    /// Rows of `dim` floats. One that is not finite is an error of the call that uses it.
    pub fn from_floats(dim: usize, values: impl Into<Cow<'a, [f32]>>) -> Result<Self> {
        Self {
            dim,
            values: Values::Floats(values.into()),
        }
        .checked()
    }

    /// Rows of `dim` bytes. They give the results of the same numbers as floats, and an index keeps
    /// them as bytes.
    pub fn from_bytes(dim: usize, values: impl Into<Cow<'a, [u8]>>) -> Result<Self> {
        Self {
            dim,
            values: Values::Bytes(values.into()),
        }
        .checked()
    }

    fn checked(self) -> Result<Self> {
        let values = self.samples().count();
        let dim = self.dim;
        require((1..=Self::MAX_DIM).contains(&dim), flyhash::Error::Inputs)?;
        require(values.is_multiple_of(dim), Error::Ragged { values, dim }).map(|()| self)
    }

    /// For `samples` that are known to be whole rows.
    pub(crate) fn of(dim: usize, samples: Samples<'a>) -> Self {
        match samples {
            Samples::Bytes(values) => Self {
                dim,
                values: Values::Bytes(values.into()),
            },
            Samples::Floats(values) => Self {
                dim,
                values: Values::Floats(values.into()),
            },
        }
    }

    pub(crate) fn empty(dim: usize) -> Self {
        Self::of(dim, Samples::Bytes(&[]))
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
        match &self.values {
            Values::Bytes(values) => Samples::Bytes(values),
            Values::Floats(values) => Samples::Floats(values),
        }
    }

    /// The values of one row, which must exist.
    pub fn row(&self, row: usize) -> Samples<'_> {
        self.samples().slice(row * self.dim..(row + 1) * self.dim)
    }

    pub(crate) fn part(&self, rows: Range<usize>) -> Rows<'_> {
        Rows::of(
            self.dim,
            self.samples()
                .slice(rows.start * self.dim..rows.end * self.dim),
        )
    }

    /// The rows that are no copy of an earlier one.
    pub(crate) fn originals(&self) -> Vec<usize> {
        let mut seen = std::collections::HashSet::new();
        (0..self.len())
            .filter(|&row| seen.insert(self.row(row).identity()))
            .collect()
    }

    pub(crate) fn select(&self, chosen: &[usize]) -> Rows<'static> {
        let mut rows = Rows::empty(self.dim);
        chosen.iter().for_each(|&row| rows.extend(self.row(row)));
        rows
    }

    /// Adds whole rows, and widens all to floats if either side has them.
    pub(crate) fn extend(&mut self, samples: Samples) {
        match (&mut self.values, samples) {
            (Values::Bytes(values), Samples::Bytes(more)) => {
                values.to_mut().extend_from_slice(more)
            }
            (Values::Floats(values), _) => values.to_mut().extend_from_slice(&samples.floats()),
            (Values::Bytes(_), _) => {
                self.values =
                    Values::Floats([self.samples().floats(), samples.floats()].concat().into())
            }
        }
    }

    pub(crate) fn check_dim(&self, expected: usize) -> Result<()> {
        require(
            self.dim == expected,
            Error::Dimension {
                expected,
                found: self.dim,
            },
        )
    }

    /// Fails with the first value that is not finite, as any work on these rows would.
    pub fn check_finite(&self) -> Result<()> {
        let Samples::Floats(values) = self.samples() else {
            return Ok(());
        };
        if values
            .iter()
            .fold(true, |finite, value| finite & value.is_finite())
        {
            return Ok(());
        }
        let at = values
            .iter()
            .position(|value| !value.is_finite())
            .unwrap_or(0);
        Err(Error::Row {
            row: at / self.dim,
            cause: flyhash::Error::NonFiniteValue {
                input: at % self.dim,
            },
        })
    }

    /// Checks that there is a row to build on, and that all are finite.
    pub(crate) fn check_usable(&self) -> Result<()> {
        require(
            !self.is_empty(),
            Error::TooFewRows {
                needed: 1,
                found: 0,
            },
        )?;
        self.check_finite()
    }

    /// What `work` makes of each part of `size` rows, on all threads. It gets its thread's state
    /// from `start`, and the number of the part's first row. Of several errors, that of the first
    /// row is given.
    pub(crate) fn in_parts<S, T: Send>(
        &self,
        size: usize,
        start: impl Fn() -> S + Send + Sync,
        work: impl Fn(&mut S, usize, &Rows) -> Result<T> + Send + Sync,
    ) -> Result<Vec<T>> {
        let part = |state: &mut S, first: usize| {
            let rows = self.part(first..self.len().min(first + size));
            work(state, first, &rows).map_err(|error| error.renumbered(|row| first + row))
        };
        (0..self.len()).step_by(size).try_par_map_with(start, part)
    }
}
