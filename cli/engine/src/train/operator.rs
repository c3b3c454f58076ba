//! Step 2 of optimal sparse lifting: wiring W whose sums match the tags Y.
//!
//! The objective is ½ ‖μ W X − Y‖², and its gradient μ² W (X Xᵀ) − μ Y Xᵀ.

use super::frank_wolfe::{Objective, Schedule, best_corner};
use super::sparse::{Bands, Sparse, corner, transposed};
use crate::math::Matrix;

/// The multiples of the best-fitting μ that are tried. A larger μ weighs W (X Xᵀ) more, and so
/// keeps a cell from taking inputs that say the same, which matters most where inputs are strongly
/// correlated.
pub const SCALE_FACTORS: [f32; 5] = [0.5, 1.0, 2.0, 3.5, 6.0];

/// The schedule of this step.
pub const SCHEDULE: Schedule = Schedule {
    steps: 40,
    first: 0,
    last_weight: 0.1,
};

/// The objective for some rows and their tags.
pub struct Operator {
    /// X Xᵀ.
    covariance: Bands,
    /// Y Xᵀ.
    targets: Matrix,
    /// W (X Xᵀ).
    spread: Matrix,
    /// ‖Y‖².
    tag_norm: f64,
    /// μ.
    pub scale: f32,
}

fn dot(vectors: &[Sparse], matrix: &Matrix) -> f64 {
    vectors
        .iter()
        .zip(matrix.rows())
        .flat_map(|(vector, row)| {
            vector
                .iter()
                .map(|&(at, entry)| f64::from(entry * row[at as usize]))
        })
        .sum()
}

impl Operator {
    /// μ starts as the best scale for the wiring that takes each cell's `fan_in` most correlated
    /// inputs.
    pub fn new(rows: &Matrix, tags: &[Sparse], cells: usize, fan_in: usize) -> Self {
        let mut targets = Matrix::zeros(cells, rows.width());
        let spread = Matrix::zeros(cells, rows.width());
        Bands::new(rows).follow(&transposed(tags, cells), 1.0, &mut targets);
        let covariance = Bands::new(&Matrix::parallel_product(
            rows.view().transpose(),
            rows.view(),
        ));
        let tag_norm = tags
            .iter()
            .flatten()
            .map(|&(_, entry)| f64::from(entry).powi(2))
            .sum();
        let mut operator = Self {
            covariance,
            targets,
            spread,
            tag_norm,
            scale: 1.0,
        };
        let greedy = |target: &[f32]| {
            let negated: Vec<f32> = target.iter().map(|value| -value).collect();
            corner(&best_corner(&negated, fan_in))
        };
        let wiring: Vec<Sparse> = operator.targets.rows().map(greedy).collect();
        operator.follow(&wiring, 1.0, &wiring);
        let best = dot(&wiring, &operator.targets) / dot(&wiring, &operator.spread);
        operator.scale = if best.is_normal() && best > 0.0 {
            best as f32
        } else {
            1.0
        };
        operator
    }

    /// The objective at `wiring`.
    pub fn objective(&mut self, wiring: &[Sparse]) -> f64 {
        self.follow(wiring, 1.0, wiring);
        let scale = f64::from(self.scale);
        (scale * scale * dot(wiring, &self.spread) - 2.0 * scale * dot(wiring, &self.targets)
            + self.tag_norm)
            / 2.0
    }
}

impl Objective for Operator {
    fn width(&self) -> usize {
        self.targets.width()
    }

    fn follow(&mut self, toward: &[Sparse], step: f32, _: &[Sparse]) {
        self.covariance.follow(toward, step, &mut self.spread);
    }

    fn gradient(&self, _: &[Sparse]) -> Vec<Matrix> {
        let mut gradient = self.spread.clone();
        let each = gradient.values.iter_mut().zip(&self.targets.values);
        each.for_each(|(slope, target)| *slope = self.scale * (self.scale * *slope - target));
        vec![gradient]
    }
}
