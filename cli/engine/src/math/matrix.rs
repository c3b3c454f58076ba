//! A dense row-major matrix.

use rand_distr::{Distribution, StandardNormal};

use super::random::Generator;
use crate::rows::{Rows, Samples};

/// Rows of `f32`.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    width: usize,
    /// The rows, end to end.
    pub values: Vec<f32>,
}

impl Matrix {
    /// Takes rows of `width` values.
    pub fn new(width: usize, values: Vec<f32>) -> Self {
        Self { width, values }
    }

    /// All zeros.
    pub fn zeros(height: usize, width: usize) -> Self {
        Self::new(width, vec![0.0; height * width])
    }

    /// Independent standard normal entries.
    pub fn gaussian(height: usize, width: usize, rng: &mut Generator) -> Self {
        Self::new(
            width,
            Distribution::<f32>::sample_iter(StandardNormal, rng)
                .take(height * width)
                .collect(),
        )
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.values.len() / self.width
    }

    /// The length of a row.
    pub fn width(&self) -> usize {
        self.width
    }

    /// For hashing.
    pub fn as_rows(&self) -> Rows<'_> {
        Rows::of(self.width, Samples::Floats(&self.values))
    }

    /// For each row, the first row with the same values.
    pub fn first_copies(&self) -> Vec<usize> {
        Samples::Floats(&self.values).first_copies(self.width)
    }

    /// One row.
    pub fn row(&self, row: usize) -> &[f32] {
        &self.values[row * self.width..][..self.width]
    }

    /// One row, to change.
    pub fn row_mut(&mut self, row: usize) -> &mut [f32] {
        &mut self.values[row * self.width..][..self.width]
    }

    /// Each row.
    pub fn rows(&self) -> std::slice::ChunksExact<'_, f32> {
        self.values.chunks_exact(self.width)
    }

    /// Each row, to change.
    pub fn rows_mut(&mut self) -> std::slice::ChunksExactMut<'_, f32> {
        self.values.chunks_exact_mut(self.width)
    }

    /// The chosen rows.
    pub fn select(&self, rows: &[usize]) -> Self {
        Self::new(
            self.width,
            rows.iter()
                .flat_map(|&row| self.row(row))
                .copied()
                .collect(),
        )
    }

    /// Rows for columns.
    pub fn transposed(&self) -> Self {
        let height = self.height();
        let mut turned = Self::zeros(self.width, self.height());
        for first in (0..height).step_by(16) {
            for column in 0..self.width {
                (first..height.min(first + 16)).for_each(|row| {
                    turned.values[column * height + row] = self.values[row * self.width + column]
                });
            }
        }
        turned
    }

    /// The squared length of each row.
    pub fn squared_lengths(&self) -> Vec<f64> {
        // In eight lanes, because one chain of additions is several times slower.
        let squared = |row: &[f32]| {
            let mut lanes = [0.0; 8];
            let (lines, rest) = row.as_chunks::<8>();
            for line in lines.iter().map(|line| &line[..]).chain([rest]) {
                lanes
                    .iter_mut()
                    .zip(line)
                    .for_each(|(lane, &value)| *lane += f64::from(value).powi(2));
            }
            lanes.iter().sum::<f64>()
        };
        self.rows().map(squared).collect()
    }

    /// The sum of all squares.
    pub fn squared_norm(&self) -> f64 {
        self.squared_lengths().iter().sum()
    }

    /// The mean of each column.
    pub fn column_means(&self) -> Vec<f32> {
        let mut totals = vec![0.0; self.width];
        self.rows().for_each(|row| {
            totals
                .iter_mut()
                .zip(row)
                .for_each(|(total, &value)| *total += f64::from(value))
        });
        totals
            .iter()
            .map(|total| (total / self.height() as f64) as f32)
            .collect()
    }

    /// The weighted mean of each of so many `groups`, and its weight. `members` has the group and the
    /// weight of each row. A group with no row has NaN.
    pub fn group_means(
        &self,
        members: impl Iterator<Item = (usize, f32)>,
        groups: usize,
    ) -> (Self, Vec<f64>) {
        let mut sums = vec![vec![0.0; self.width()]; groups];
        let mut totals = vec![0.0; groups];
        for (row, (group, weight)) in self.rows().zip(members) {
            for (sum, &value) in sums[group].iter_mut().zip(row) {
                *sum += f64::from(weight * value);
            }
            totals[group] += f64::from(weight);
        }
        let means = sums
            .iter()
            .zip(&totals)
            .flat_map(|(sums, total)| sums.iter().map(move |sum| (sum / total) as f32));
        (Self::new(self.width(), means.collect()), totals)
    }

    /// Subtracts `offsets` from every row.
    #[must_use]
    pub fn less(mut self, offsets: &[f32]) -> Self {
        self.rows_mut().for_each(|row| {
            row.iter_mut()
                .zip(offsets)
                .for_each(|(value, offset)| *value -= offset)
        });
        self
    }

    /// Scales all rows alike, so that their mean squared length is 1 and no product of them
    /// overflows.
    #[must_use]
    pub fn standardised(mut self) -> Self {
        let length = (self.squared_norm() / self.height() as f64).sqrt();
        if length > 0.0 {
            self.values
                .iter_mut()
                .for_each(|value| *value = (f64::from(*value) / length) as f32);
        }
        self
    }

    /// Scales each row that is not zero to the squared length `squared(row)`.
    #[must_use]
    pub fn with_lengths(mut self, squared: impl Fn(usize) -> f64) -> Self {
        for ((row, now), values) in self
            .squared_lengths()
            .into_iter()
            .enumerate()
            .zip(self.rows_mut())
        {
            let factor = if now > 0.0 {
                (squared(row) / now).sqrt()
            } else {
                0.0
            };
            values
                .iter_mut()
                .for_each(|value| *value = (f64::from(*value) * factor) as f32);
        }
        self
    }
}

impl From<&Rows<'_>> for Matrix {
    fn from(rows: &Rows) -> Self {
        Self::new(rows.dim(), rows.samples().floats().into_owned())
    }
}
