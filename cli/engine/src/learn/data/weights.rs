//! How much each row counts as classes are fitted.

use std::ops::Range;

use super::examples::recording_of;
use crate::error::require;
use crate::{Error, Result};

/// A smaller share of the mean would be lost in sums of `f32`.
const LEAST: f32 = 1e-6;
/// Learners that can only count take a row so many times at most, on average.
const MOST_REPEATS: f64 = 4.0;

/// One for each row, with a mean of 1; or none if all count alike.
pub struct Weights(Vec<f32>);

impl Weights {
    /// `given` has one for each of so many `rows`, or for each of the recordings with these
    /// `starts`, or none.
    pub fn new(given: &[f32], starts: &[usize], rows: usize) -> Result<Self> {
        let are_valid = [0, rows, starts.len()].contains(&given.len())
            && given
                .iter()
                .all(|&weight| weight > 0.0 && weight.is_finite());
        require(
            are_valid,
            Error::Option {
                option: "the weights",
                wanted: "above 0, one for each row or recording",
            },
        )?;
        if given.iter().all(|&weight| weight == given[0]) {
            return Ok(Self(Vec::new()));
        }
        let of_row = |row: usize| {
            given[if given.len() == rows {
                row
            } else {
                recording_of(row, starts)
            }]
        };
        let mean = (0..rows).map(|row| f64::from(of_row(row))).sum::<f64>() / rows as f64;
        Ok(Self(
            (0..rows)
                .map(|row| ((f64::from(of_row(row)) / mean) as f32).max(LEAST))
                .collect(),
        ))
    }

    /// The mean of some rows.
    pub fn of(&self, rows: Range<usize>) -> f32 {
        self.0.get(rows).map_or(1.0, |weights| {
            weights.iter().sum::<f32>() / weights.len() as f32
        })
    }

    /// How often to take each of so many `rows`. What rounding leaves is carried to the next row.
    pub fn repeats(&self, rows: usize) -> Vec<usize> {
        let Some(least) = self.0.iter().copied().reduce(f32::min) else {
            return vec![1; rows];
        };
        let scale = MOST_REPEATS.min(1.0 / f64::from(least));
        let mut owed = 0.0;
        let rounded = |&weight: &f32| {
            owed += f64::from(weight) * scale;
            let times = owed.round().max(0.0);
            owed -= times;
            times as usize
        };
        self.0.iter().map(rounded).collect()
    }
}

/// Each row as often as its `repeats` say.
pub fn repeated(repeats: &[usize]) -> Vec<usize> {
    repeats
        .iter()
        .enumerate()
        .flat_map(|(row, &times)| std::iter::repeat_n(row, times))
        .collect()
}
