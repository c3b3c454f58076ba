//! Step 1 of optimal sparse lifting: tags Y whose inner products match those of the rows X.
//!
//! The objective is ½ ‖XᵀX − YᵀY‖², and its gradient 2 (Y Yᵀ) Y − 2 (Y Xᵀ) X, which needs no rows ×
//! rows matrix.

use super::frank_wolfe::{Objective, Schedule};
use super::sparse::{BAND, Bands, Line, Sparse, blend_lines, transposed};
use crate::math::Matrix;
use crate::parallel::Parallel;

/// The schedule of this step. A long first step would throw most rows to the same few idle cells at
/// once. A hundred steps recall about 1% more than fifty, which is taken where steps are cheap.
pub fn schedule(cells: usize) -> Schedule {
    let steps = (100_000 / cells).clamp(50, 100);
    Schedule {
        steps,
        first: 10,
        last_weight: steps as f32 / 100.0,
    }
}

/// The squared length at which rows are lifted. Tags cannot have negative inner products, and the
/// longer the rows, the more the fit spends on a few large clusters at the cost of near pairs. More
/// cells can tell nearer pairs apart.
pub fn squared_length(cells: usize, winners: usize) -> f64 {
    2.7 * winners as f64 / (cells as f64).cbrt()
}

/// The objective for some rows.
pub struct Lifting<'x> {
    rows: &'x Matrix,
    bands: Bands,
    /// Y Xᵀ.
    sums: Matrix,
    /// This plus its transpose is Y Yᵀ.
    half_pairs: Matrix,
}

impl<'x> Lifting<'x> {
    /// For tags of `cells` cells.
    pub fn new(rows: &'x Matrix, cells: usize) -> Self {
        let sums = Matrix::zeros(cells, rows.width());
        let half_pairs = Matrix::zeros(cells, cells);
        Self {
            rows,
            bands: Bands::new(rows),
            sums,
            half_pairs,
        }
    }

    /// The band of Y Yᵀ from the cell `first` on.
    fn pairs(&self, first: usize) -> Vec<Line> {
        let mut lines: Vec<Line> = self
            .half_pairs
            .rows()
            .map(|row| Line::padded(&row[first..]))
            .collect();
        for (part, lines) in lines.chunks_mut(BAND).enumerate() {
            for (n, row) in self.half_pairs.rows().skip(first).take(BAND).enumerate() {
                lines
                    .iter_mut()
                    .zip(&row[part * BAND..])
                    .for_each(|(line, half)| line.0[n] += half);
            }
        }
        lines
    }

    /// The objective at `tags`, and the deviation ‖XᵀX − YᵀY‖ / ‖XᵀX‖, from ‖X Xᵀ‖² − 2 ‖Y Xᵀ‖² +
    /// ‖Y Yᵀ‖².
    pub fn fit(&mut self, tags: &[Sparse]) -> (f64, f64) {
        self.follow(tags, 1.0, tags);
        let target =
            Matrix::parallel_product(self.rows.view().transpose(), self.rows.view()).squared_norm();
        let squares = |lines: Vec<Line>| {
            lines
                .iter()
                .flat_map(|line| line.0)
                .map(|pair| f64::from(pair).powi(2))
                .sum()
        };
        let pairs: Vec<f64> = (0..self.width())
            .step_by(BAND)
            .par_map(|first| squares(self.pairs(first)));
        let squared =
            (target - 2.0 * self.sums.squared_norm() + pairs.iter().sum::<f64>()).max(0.0);
        (squared / 2.0, (squared / target).sqrt())
    }
}

impl Objective for Lifting<'_> {
    fn width(&self) -> usize {
        self.sums.height()
    }

    /// With Y′ = (1 − γ) Y + γ S, Y′ Y′ᵀ is (1 − γ)² Y Yᵀ plus γ S (Y′ − γ S / 2)ᵀ and its
    /// transpose.
    fn follow(&mut self, toward: &[Sparse], step: f32, tags: &[Sparse]) {
        let cells = self.width();
        let holders = transposed(toward, self.width());
        self.bands.follow(&holders, step, &mut self.sums);
        let partner = |(tag, toward): (&Sparse, &Sparse)| -> Sparse {
            let mut toward = toward.iter().peekable();
            let mut new = |cell| {
                toward
                    .next_if(|entry| entry.0 == cell)
                    .map_or(0.0, |entry| entry.1)
            };
            tag.iter()
                .map(|&(cell, entry)| (cell, step * (entry - step / 2.0 * new(cell))))
                .collect()
        };
        let partners: Vec<Sparse> = tags.iter().zip(toward).par_map(partner);
        self.half_pairs
            .values
            .chunks_mut(cells)
            .zip(&holders)
            .par_map(|(pairs, holders)| {
                pairs
                    .iter_mut()
                    .for_each(|pair| *pair *= (1.0 - step).powi(2));
                for &(row, entry) in holders {
                    partners[row as usize]
                        .iter()
                        .for_each(|&(cell, other)| pairs[cell as usize] += entry * other);
                }
            });
    }

    fn gradient(&self, tags: &[Sparse]) -> Vec<Matrix> {
        // A product first rearranges all rows, which only several bands repay. No sum depends on
        // their number.
        let width = self
            .width()
            .div_ceil(rayon::current_num_threads())
            .next_multiple_of(BAND)
            .min(8 * BAND);
        let columns = |first: usize| {
            let mut gradient = Matrix::product(
                self.rows.view(),
                self.sums.view().band(first..first + width).transpose(),
            );
            for start in (0..gradient.width()).step_by(BAND) {
                let pairs = self.pairs(first + start);
                for (slopes, tag) in gradient.rows_mut().zip(tags) {
                    let each = slopes[start..].iter_mut().zip(blend_lines(&pairs, tag).0);
                    each.for_each(|(slope, sum)| *slope = 2.0 * (sum - *slope));
                }
            }
            gradient
        };
        (0..self.width()).step_by(width).par_map(columns)
    }
}
