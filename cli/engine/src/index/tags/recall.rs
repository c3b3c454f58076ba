//! What share of the true neighbours the tags find alone.

use std::path::Path;

use super::Postings;
use super::counts::Counts;
use crate::Result;
use crate::index::lists::{Holdout, Lists, Partition, Trial};
use crate::index::store::Section;
use crate::index::vectors::Vectors;
use crate::index::{Metric, STATED_NEIGHBOURS};
use crate::math::random::{generator, sample};
use crate::observer::Meter;

/// Enough for a standard error of about 0.01.
const QUERIES: usize = 1000;

/// Of ten neighbours, for the `tags` of `vectors`.
pub fn recall_of_tags(
    vectors: &Vectors,
    tags: &Section,
    postings: &Postings,
    metric: Metric,
    folder: Option<&Path>,
    meter: &Meter,
) -> Result<f32> {
    let partition = Partition::new(vectors, metric, meter)?;
    let lists = Lists::new(vectors, &partition, folder)?;
    let winners = tags.len::<u32>() / vectors.len();
    let judge = |trial: Trial, _: &[_]| {
        meter.check()?;
        let mut counts = Counts::default();
        let mut best = Vec::new();
        counts.tally(
            postings,
            tags.fetch(
                trial.row * winners..(trial.row + 1) * winners,
                &mut Vec::new(),
            )?,
        )?;
        counts.clear(
            trial
                .stretch
                .chain(trial.held_out.iter().map(|&(row, _)| row)),
        );
        counts.best(STATED_NEIGHBOURS, winners, &mut best);
        Ok([
            trial
                .neighbours
                .iter()
                .filter(|(row, _)| best.contains(row))
                .count(),
            trial.neighbours.len(),
        ])
    };
    let rows = sample(vectors.len(), QUERIES, &mut generator(0, 1));
    let counts = lists.try_rows(
        (vectors, &partition.homes),
        &rows,
        STATED_NEIGHBOURS,
        Holdout::Copies,
        judge,
    )?;
    let [found, wanted] = [0, 1].map(|n| counts.iter().map(|counts| counts[n]).sum::<usize>());
    Ok(if wanted == 0 {
        1.0
    } else {
        found as f32 / wanted as f32
    })
}
