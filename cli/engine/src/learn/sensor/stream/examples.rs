//! What the weights learn from: the pools of a few blocks, of an event or of none.

use std::ops::Range;

use flyhash::fitting::detector::PARTS;

use crate::math::{Matrix, leading_eigenvectors};

/// The examples whose pools are measured.
const EXAMPLES_MEASURED: usize = 100;

/// The pools of some blocks, and what they are of.
pub struct Example {
    pub pools: Vec<u8>,
    pub event: Option<Event>,
    pub fold: usize,
}

/// An event among the blocks of an example.
pub struct Event {
    pub class: usize,
    pub blocks: Range<usize>,
}

/// How pools vary, which sets the size and the direction of a step of descent.
pub struct Spread {
    /// The mean of each cell's pool, from which it counts.
    pub means: Vec<f32>,
    /// The squared length of a path's pools about those means, once they are evened out.
    pub variance: f32,
    /// The directions in which they vary most, if those are evened out. The squared length of each
    /// is the share that a step loses along it.
    directions: Option<Matrix>,
}

impl Spread {
    /// Of the pools of `examples`, with so many directions `evened` out.
    pub fn measure(examples: &[Example], cells: usize, evened: usize) -> Self {
        let some = examples
            .iter()
            .step_by(examples.len().div_ceil(EXAMPLES_MEASURED));
        let pools = some.flat_map(|example| example.pools.iter().map(|&pool| f32::from(pool)));
        let blocks = Matrix::new(cells, pools.collect());
        let means = blocks.column_means();
        let blocks = blocks.less(&means);
        let mut squares = blocks.squared_norm() as f32;
        let directions = (evened > 0).then(|| {
            let (values, mut directions) =
                leading_eigenvectors(&Matrix::gram(blocks.view()), evened);
            let least = values.iter().copied().fold(f32::MAX, f32::min).max(1.0);
            for (direction, value) in directions.rows_mut().zip(values) {
                let lost = (1.0 - least / value).max(0.0);
                squares -= lost * value;
                direction.iter_mut().for_each(|entry| *entry *= lost.sqrt());
            }
            directions
        });
        Self {
            means,
            variance: (PARTS as f32 * squares / blocks.height() as f32).max(1.0),
            directions,
        }
    }

    /// Shortens each of `steps` along the directions in which pools vary most.
    pub fn even_out(&self, steps: &mut Matrix) {
        let Some(directions) = &self.directions else {
            return;
        };
        let along = Matrix::product(steps.view(), directions.view().transpose());
        let excess = Matrix::product(along.view(), directions.view());
        let pairs = steps.values.iter_mut().zip(excess.values);
        pairs.for_each(|(step, excess)| *step -= excess);
    }
}
