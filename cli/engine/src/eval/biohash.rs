//! BioHash (Ryali, Hopfield, Grinberg and Krotov, 2020): dense weights for each cell, learnt by
//! Hebb's rule.
//!
//! A row moves the weights w of its strongest cell by x − ⟨w, x⟩ w. That is the paper's rule at p =
//! 2 and Δ = 0.

use crate::math::random::{Generator, sample};
use crate::math::{Matrix, smallest};

const STEPS: usize = 5000;
const BATCH: usize = 100;
/// The largest change of any weight in the first step. It falls to 0.
const LEARNING_RATE: f32 = 0.02;

fn strongest(sums: &[f32], count: usize) -> Vec<u32> {
    smallest(
        &sums.iter().map(|sum| -sum).collect::<Vec<_>>(),
        count,
        |cell| cell,
    )
}

/// The weights of so many `cells`, as rows, for centred `rows`.
pub fn train(rows: &Matrix, cells: usize, rng: &mut Generator) -> Matrix {
    let rows = rows.clone().standardised();
    // Long weights win, and winning shortens them. So every cell gets its turn.
    let mut weights = Matrix::gaussian(cells, rows.width(), rng);
    let mut changes = Matrix::zeros(cells, rows.width());
    for step in 0..STEPS {
        let batch = rows.select(&sample(rows.height(), BATCH, rng));
        let sums = Matrix::parallel_product(weights.view(), batch.view().transpose()).transposed();
        let mut winners = Vec::new();
        for (row, sums) in batch.rows().zip(sums.rows()) {
            let cell = strongest(sums, 1)[0] as usize;
            let each = changes
                .row_mut(cell)
                .iter_mut()
                .zip(row)
                .zip(weights.row(cell));
            each.for_each(|((change, value), weight)| *change += value - sums[cell] * weight);
            winners.push(cell);
        }
        let largest = winners
            .iter()
            .flat_map(|&cell| changes.row(cell))
            .fold(1e-30, |most, change| change.abs().max(most));
        let rate = LEARNING_RATE * (1.0 - step as f32 / STEPS as f32) / largest;
        for cell in winners {
            let each = weights.row_mut(cell).iter_mut().zip(changes.row_mut(cell));
            each.for_each(|(weight, change)| *weight += rate * std::mem::take(change));
        }
    }
    weights
}

/// The `winners` strongest cells of each row, end to end.
pub fn tags(weights: &Matrix, rows: &Matrix, winners: usize) -> Vec<u32> {
    const PART: usize = 256;
    let rows = rows.clone().standardised();
    let of_part = |first: usize| {
        let sums = Matrix::parallel_product(
            rows.view().band(first..first + PART),
            weights.view().transpose(),
        );
        sums.rows()
            .flat_map(|sums| strongest(sums, winners))
            .collect::<Vec<_>>()
    };
    (0..rows.height()).step_by(PART).flat_map(of_part).collect()
}
