//! The directions of what has been seen. A row is as new as its angle to the nearest is wide.

use crate::math::random::generator;
use crate::math::{Matrix, clusters};
use crate::parallel::Parallel;
use crate::{Result, Rows};

/// Up to so many, each row is an imprint of its own.
const ENOUGH: usize = 1024;
const ROWS_AN_IMPRINT: usize = 8;
/// More rows are sampled.
const MOST_ROWS: usize = 16_384;
/// More rows of a class are clustered apart, as the work grows with their square.
const MOST_ROWS_TOGETHER: usize = 4096;

/// Means of like rows, each of length 1.
#[derive(Clone, Debug)]
pub struct Imprints(pub Matrix);

fn directions(rows: &Rows) -> Matrix {
    Matrix::from(rows).with_lengths(|_| 1.0)
}

impl Imprints {
    /// Half of 1 less the cosine, in 65,535ths.
    pub fn scores(&self, rows: &Rows) -> Result<Vec<u16>> {
        rows.check_dim(self.0.width())?;
        rows.check_finite()?;
        let cosines = Matrix::product(directions(rows).view(), self.0.view().transpose());
        let score = |cosines: &[f32]| {
            (1.0 - cosines.iter().copied().fold(-1.0, f32::max)) / 2.0 * f32::from(u16::MAX)
        };
        Ok(cosines
            .rows()
            .map(|cosines| score(cosines).round() as u16)
            .collect())
    }

    /// Adds those of the `chosen` ones among `rows`, which have these `classes`.
    pub fn add(&mut self, rows: &Rows, classes: &[usize], chosen: &[usize]) {
        let mut sample: Vec<usize> = chosen
            .iter()
            .copied()
            .step_by(rows.len().div_ceil(MOST_ROWS))
            .collect();
        sample.sort_by_key(|&row| classes[row]);
        let wanted = ENOUGH
            .saturating_sub(self.0.height())
            .max(sample.len().div_ceil(ROWS_AN_IMPRINT));
        let parts = sample
            .chunk_by(|&a, &b| classes[a] == classes[b])
            .flat_map(|class| class.chunks(MOST_ROWS_TOGETHER));
        let of_part = |part: &[usize]| {
            let points = directions(&rows.select(part));
            let count = (wanted * part.len()).div_ceil(sample.len());
            if count >= part.len() {
                points
            } else {
                clusters(&points, count, &mut generator(0, 0))
                    .0
                    .with_lengths(|_| 1.0)
            }
        };
        let found: Vec<Matrix> = parts.par_map(of_part);
        found
            .into_iter()
            .for_each(|more| self.0.values.extend(more.values));
    }
}
