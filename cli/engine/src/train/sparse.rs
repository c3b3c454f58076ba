//! Sparse vectors, and their products with dense matrices.

use crate::math::Matrix;
use crate::parallel::Parallel;
use crate::widest;

/// The nonzero entries of a vector, ascending by position.
pub type Sparse = Vec<(u32, f32)>;

/// The vector with ones at `positions`, which ascend.
pub fn corner(positions: &[impl Copy + Into<u32>]) -> Sparse {
    positions.iter().map(|&at| (at.into(), 1.0)).collect()
}

/// Columns in a band: few enough that a line fits in registers, and a few thousand lines in a
/// core's cache.
pub(super) const BAND: usize = 64;

/// One row of a band.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Line(pub [f32; BAND]);

impl Line {
    /// The first of `values`, and zeros if they run out.
    pub fn padded(values: &[f32]) -> Self {
        let mut line = [0.0; BAND];
        let len = values.len().min(BAND);
        line[..len].copy_from_slice(&values[..len]);
        Self(line)
    }
}

widest! {
    /// The sum of the lines that `weights` names, each times its weight.
    pub(super) fn blend_lines(lines: &[Line], weights: &[(u32, f32)]) -> Line {
        let mut sums = [0.0; BAND];
        for &(line, weight) in weights {
            sums.iter_mut().zip(&lines[line as usize].0).for_each(|(sum, value)| *sum += weight * value);
        }
        Line(sums)
    }
}

/// A matrix in bands of columns.
pub(super) struct Bands(Vec<Vec<Line>>);

impl Bands {
    pub fn new(matrix: &Matrix) -> Self {
        let band = |first| {
            matrix
                .rows()
                .map(|row| Line::padded(&row[first..]))
                .collect()
        };
        Self((0..matrix.width()).step_by(BAND).map(band).collect())
    }

    /// Moves `product` by `step` toward the matrix whose rows are `weights`, times this one.
    pub fn follow(&self, weights: &[Sparse], step: f32, product: &mut Matrix) {
        let rows = weights.len().div_ceil(2 * rayon::current_num_threads());
        let width = product.width();
        product
            .values
            .chunks_mut(rows * width)
            .zip(weights.chunks(rows))
            .par_map(|(rows, weights)| {
                for (first, band) in (0..).step_by(BAND).zip(&self.0) {
                    for (row, weights) in rows.chunks_mut(width).zip(weights) {
                        let each = row[first..].iter_mut().zip(blend_lines(band, weights).0);
                        each.for_each(|(value, sum)| *value = (1.0 - step) * *value + step * sum);
                    }
                }
            });
    }
}

/// For each of `width` positions, the vectors that have it.
pub(super) fn transposed(vectors: &[Sparse], width: usize) -> Vec<Sparse> {
    let mut counts = vec![0; width];
    vectors
        .iter()
        .flatten()
        .for_each(|&(at, _)| counts[at as usize] += 1);
    let mut turned: Vec<Sparse> = counts.into_iter().map(Vec::with_capacity).collect();
    for (n, vector) in (0..).zip(vectors) {
        vector
            .iter()
            .for_each(|&(at, entry)| turned[at as usize].push((n, entry)));
    }
    turned
}
