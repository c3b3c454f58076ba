//! The weights of the classes, from the sums. They go into the core's classifier, so a device gives
//! the same answers.

use std::collections::HashMap;

use flyhash::Classifier;

use super::sums::Sums;
use crate::Result;
use crate::learn::data::weights::repeated;
use crate::learn::validation::calibration::Scored;
use crate::math::{Cholesky, Matrix};
use crate::observer::Meter;
use crate::parallel::Parallel;

/// The ridge, for each winner. From a quarter to a half it matters little.
const RIDGE: f64 = 0.35;
/// The most rows whose answers are worked out as if each alone had not been learnt.
const MOST_LEFT_OUT: usize = 1000;

/// Some of the rows. One that has a copy would not be left out by leaving it out.
fn rows_to_leave_out(tags: &[&[u32]]) -> Vec<usize> {
    let mut copies = HashMap::new();
    tags.iter()
        .for_each(|tag| *copies.entry(tag).or_insert(0) += 1);
    let single: Vec<usize> = (0..tags.len())
        .filter(|&row| copies[&tags[row]] == 1)
        .collect();
    single
        .iter()
        .copied()
        .step_by(single.len().div_ceil(MOST_LEFT_OUT).max(1))
        .collect()
}

/// Rows to learn: the tag of each, its class, and how often it counts.
pub struct Rows<'r> {
    pub tags: &'r [&'r [u32]],
    pub classes: &'r [usize],
    pub repeats: &'r [usize],
}

/// The steps by which [`fit`] advances its meter.
pub const STEPS: u64 = 3;

/// Adds `rows` to `sums`, and sets all weights of `classifier` anew. Gives the scores of some of
/// the rows as they would be had each been left out.
pub fn fit(
    sums: &mut Sums,
    classifier: &mut Classifier<Vec<u8>>,
    cells: usize,
    rows: Rows,
    meter: &Meter,
) -> Result<Vec<Scored>> {
    let Rows {
        tags,
        classes,
        repeats,
    } = rows;
    let mut counts = sums.counts(cells, classifier.classes())?;
    let winners = tags[0].len();
    let (taken, their_classes): (Vec<_>, Vec<_>) = repeated(repeats)
        .into_iter()
        .map(|row| (tags[row], classes[row]))
        .unzip();
    counts.add(&taken, &their_classes);
    *sums = counts.sums();
    meter.advance(1)?;
    let factor = Cholesky::new(&counts.pairs(), |_| RIDGE * winners as f64);
    meter.advance(1)?;
    let solve = |counts: &Vec<u32>| {
        factor.solve(&counts.iter().map(|&count| count as f32).collect::<Vec<_>>())
    };
    let weights: Vec<Vec<f32>> = counts.of_classes.iter().par_map(solve);
    let unit = weights
        .iter()
        .flatten()
        .fold(1e-12, |most: f32, weight| most.max(weight.abs()))
        / f32::from(i8::MAX);
    for (class, (weights, counts)) in weights.iter().zip(&counts.of_classes).enumerate() {
        let examples = counts.iter().map(|&count| u64::from(count)).sum::<u64>() / winners as u64;
        classifier.set_weights(
            class,
            examples as u32,
            weights.iter().map(|weight| (weight / unit).round() as i8),
        );
    }
    meter.advance(1)?;

    let chosen = rows_to_leave_out(tags);
    let mut dense = Matrix::zeros(chosen.len(), cells);
    dense.rows_mut().zip(&chosen).for_each(|(slots, &row)| {
        tags[row]
            .iter()
            .for_each(|&cell| slots[cell as usize] = 1.0)
    });
    let left_out = |(&row, leverage): (&usize, f64)| {
        let leverage = leverage * repeats[row] as f64;
        let score = |(class, weights): (usize, &Vec<f32>)| {
            let fitted: f32 = tags[row].iter().map(|&cell| weights[cell as usize]).sum();
            (fitted - leverage as f32 * f32::from(class == classes[row]))
                / (1.0 - leverage as f32)
                / unit
        };
        Scored {
            scores: weights.iter().enumerate().map(score).collect(),
            class: classes[row],
        }
    };
    Ok(chosen
        .iter()
        .zip(factor.leverages(&dense))
        .map(left_out)
        .collect())
}
