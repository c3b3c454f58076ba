//! Logistic regression. It heeds only the rows near a border, and so leaves a wide margin for drift
//! where a discriminant would trust a direction in which the rows merely happened to be steady.

use super::discriminant::{Discriminant, Members};
use crate::math::{Matrix, leading_eigenvectors};

/// The steps of the descent, which has no other test of convergence.
const STEPS: usize = 300;
/// The most rows × columns × classes that those steps are quick for.
pub const MOST_WORK: usize = 3_000_000;
/// A class that is less likely still would only make subnormal floats, which are slow.
const LEAST_LOG: f32 = -30.0;

/// Replaces each row's `scores` by the slope of its loss.
fn take_slopes(scores: &mut Matrix, members: &Members) {
    for (row, (class, counts)) in scores.rows_mut().zip(members.each()) {
        let best = row.iter().copied().fold(f32::MIN, f32::max);
        row.iter_mut()
            .for_each(|score| *score = (*score - best).max(LEAST_LOG).exp());
        let total: f32 = row.iter().sum();
        row.iter_mut().for_each(|weight| *weight /= total);
        row[class] -= 1.0;
        row.iter_mut().for_each(|slope| *slope *= counts);
    }
}

/// Weighs the first `z_scores` of `inputs`, by Nesterov's descent. The weights are held back as one
/// more row would hold them.
pub fn fit(inputs: &Matrix, z_scores: usize, members: &Members) -> Discriminant {
    let count = members.count;
    let rows = Matrix::new(
        z_scores + 1,
        inputs
            .rows()
            .flat_map(|row| row[..z_scores].iter().copied().chain([1.0]))
            .collect(),
    );
    let roots = rows
        .rows()
        .zip(&members.weights)
        .flat_map(|(row, weight)| row.iter().map(move |value| value * weight.sqrt()));
    let curvature = 1.0
        + 0.5
            * leading_eigenvectors(
                &Matrix::gram(Matrix::new(z_scores + 1, roots.collect()).view()),
                1,
            )
            .0[0];
    let mut weights = Matrix::zeros(count, z_scores + 1);
    let mut ahead = Matrix::zeros(count, z_scores + 1);
    for step in 0..STEPS {
        let mut scores = Matrix::product(rows.view(), ahead.view().transpose());
        take_slopes(&mut scores, members);
        let slopes = Matrix::product(scores.view().transpose(), rows.view());
        let momentum = step as f32 / (step + 3) as f32;
        for (at, ((weight, ahead), slope)) in weights
            .values
            .iter_mut()
            .zip(&mut ahead.values)
            .zip(slopes.values)
            .enumerate()
        {
            let pull = if at % (z_scores + 1) < z_scores {
                *ahead
            } else {
                0.0
            };
            let next = *ahead - (slope + pull) / curvature;
            (*weight, *ahead) = (next, next + momentum * (next - *weight));
        }
    }
    let mut padded = Matrix::zeros(count, inputs.width());
    padded
        .rows_mut()
        .zip(weights.rows())
        .for_each(|(to, from)| to[..z_scores].copy_from_slice(&from[..z_scores]));
    Discriminant {
        priors: Vec::new(),
        weights: padded,
        biases: weights.rows().map(|row| row[z_scores]).collect(),
    }
}
