//! The weights of the classes, from the sums. They go into the core's classifier, so a device gives
//! the same answers.

use std::collections::HashMap;

use flyhash::Classifier;

use super::sums::{Counts, Sums};
use crate::Result;
use crate::learn::data::weights::repeated;
use crate::learn::plain::training::Earlier;
use crate::learn::validation::calibration::Scored;
use crate::math::{Cholesky, Matrix};
use crate::observer::Meter;
use crate::parallel::Parallel;

/// The ridge, for each winner. From a quarter to a half it matters little.
const RIDGE: f64 = 0.35;
/// The most rows whose answers are worked out as if each alone had not been learnt.
const MOST_LEFT_OUT: usize = 1000;

/// Some of the rows, each as all that have its tag. It would not be left out without its copies.
fn rows_to_leave_out(tags: &[&[u32]]) -> Vec<Vec<usize>> {
    let mut places = HashMap::new();
    let mut copies: Vec<Vec<usize>> = Vec::new();
    for (row, tag) in tags.iter().enumerate() {
        let at = *places.entry(tag).or_insert(copies.len());
        copies.resize_with(copies.len().max(at + 1), Vec::new);
        copies[at].push(row);
    }
    let step = copies.len().div_ceil(MOST_LEFT_OUT).max(1);
    copies.into_iter().step_by(step).collect()
}

/// The weight that 1 in `classifier` stands for, which was fitted to these `counts`. Only its
/// rounded weights were kept, and this is the multiple of them that fits best.
fn unit_of(classifier: &Classifier<Vec<u8>>, counts: &Counts, ridge: f64) -> f64 {
    /// So many classes show it well enough.
    const CLASSES: usize = 4;
    let terms = |(class, of_class): (usize, &Vec<u32>)| {
        let weight = |cell| classifier.score(class, &[cell as u32]).unwrap_or(0) as f64;
        let weights: Vec<f64> = (0..of_class.len()).map(weight).collect();
        let along = weights
            .iter()
            .zip(of_class)
            .map(|(weight, &count)| weight * f64::from(count));
        let squares = weights.iter().map(|weight| weight * weight).sum::<f64>();
        [
            along.sum(),
            counts.squared_scores(&weights) + ridge * squares,
        ]
    };
    let each = counts
        .of_classes
        .iter()
        .enumerate()
        .take(CLASSES)
        .par_map(terms);
    let [along, squares] = [0, 1].map(|term| each.iter().map(|terms| terms[term]).sum::<f64>());
    along / squares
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
/// the rows as they would be had each been left out, and any earlier calibration in the units of the
/// new weights.
pub fn fit(
    sums: &mut Sums,
    classifier: &mut Classifier<Vec<u8>>,
    cells: usize,
    rows: Rows,
    meter: &Meter,
) -> Result<(Vec<Scored>, Option<Earlier>)> {
    let Rows {
        tags,
        classes,
        repeats,
    } = rows;
    let mut counts = sums.counts(cells, classifier.classes())?;
    let winners = tags[0].len();
    let ridge = RIDGE * winners as f64;
    let earlier =
        Earlier::of(classifier).map(|earlier| (earlier, unit_of(classifier, &counts, ridge)));
    let (taken, their_classes): (Vec<_>, Vec<_>) = repeated(repeats)
        .into_iter()
        .map(|row| (tags[row], classes[row]))
        .unzip();
    counts.add(&taken, &their_classes);
    *sums = counts.sums();
    meter.advance(1)?;
    let factor = Cholesky::new(&counts.pairs(), |_| ridge);
    meter.advance(1)?;
    let targets = counts
        .of_classes
        .iter()
        .flatten()
        .map(|&count| count as f32);
    let weights = factor.solve(&Matrix::new(cells, targets.collect()));
    let unit = weights
        .values
        .iter()
        .fold(1e-12, |most: f32, weight| most.max(weight.abs()))
        / f32::from(i8::MAX);
    for (class, (weights, counts)) in weights.rows().zip(&counts.of_classes).enumerate() {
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
    for (slots, copies) in dense.rows_mut().zip(&chosen) {
        tags[copies[0]]
            .iter()
            .for_each(|&cell| slots[cell as usize] = 1.0);
    }
    let left_out = |(copies, leverage): (&Vec<usize>, f64)| {
        let row = copies[0];
        // How far the copies have drawn the fit to themselves, for each class.
        let mut pulls = vec![0.0; weights.height()];
        for &copy in copies {
            pulls[classes[copy]] += (leverage * repeats[copy] as f64) as f32;
        }
        let rest = 1.0 - pulls.iter().sum::<f32>();
        let score = |(weights, pull): (&[f32], &f32)| {
            let fitted: f32 = tags[row].iter().map(|&cell| weights[cell as usize]).sum();
            (fitted - pull) / rest / unit
        };
        Scored {
            scores: weights.rows().zip(&pulls).map(score).collect(),
            class: classes[row],
        }
    };
    let scored = chosen.iter().zip(factor.leverages(&dense)).map(left_out);
    let earlier = earlier
        .filter(|(_, earlier_unit)| earlier_unit.is_normal())
        .map(|(earlier, earlier_unit)| earlier.rescaled(earlier_unit / f64::from(unit)));
    Ok((scored.collect(), earlier))
}
