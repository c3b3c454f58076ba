//! The numbers that are to be estimated.

use super::examples::recording_of;
use crate::error::require;
use crate::{Error, Result, Rows};

/// Targets that have been checked: a row of them for each row, or for each recording.
#[derive(Clone, Copy)]
pub struct Targets<'t> {
    values: &'t Rows<'t>,
    /// The first row of each recording, if the targets are those of recordings.
    starts: Option<&'t [usize]>,
}

impl<'t> Targets<'t> {
    /// Checks the `values` of so many `rows`, whose recordings have these `starts`.
    pub fn new(values: &'t Rows<'t>, starts: &'t [usize], rows: usize) -> Result<Self> {
        let found = values.len();
        require(
            found == rows || found == starts.len(),
            Error::TargetRows { rows, found },
        )?;
        require(
            values.dim() <= u8::MAX.into() && values.check_finite().is_ok(),
            Error::Option {
                option: "the targets",
                wanted: "finite, and at most 255 for a row",
            },
        )?;
        Ok(Self {
            values,
            starts: (found != rows).then_some(starts),
        })
    }

    /// The targets of a row.
    pub fn count(self) -> u8 {
        self.values.dim() as u8
    }

    /// One `target` of a `row`.
    pub fn get(self, row: usize, target: usize) -> f64 {
        let at = self.starts.map_or(row, |starts| recording_of(row, starts));
        self.values.row(at).floats()[target].into()
    }
}
