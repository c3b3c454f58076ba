//! Rows → what a plain memory knows, and how a copy did on some that it had not learnt.

use flyhash::Classifier;

use super::{Plain, TagLearner};
use crate::Result;
use crate::learn::data::dataset::Dataset;
use crate::learn::data::weights::repeated;
use crate::learn::recipe::Training;
use crate::learn::validation::bounds::bound;
use crate::learn::validation::calibration::{Calibration, Scored};
use crate::math::quantile;
use crate::math::random::{generator, shuffled};
use crate::observer::{Observer, go_on};

/// Rows are independent, so folds take them by chance.
const FOLDS: usize = 5;
/// Fewer held-out rows set no threshold.
const FEWEST_HELD_OUT: usize = 10;
/// Once so many rows have been held out for probabilities, no further fold is.
const ENOUGH_HELD_OUT: usize = 1000;
/// The share of the held-out rows that are not new, and are recognised.
pub const FAMILIAR: f64 = 0.99;

/// What held-out rows showed.
#[derive(Default)]
pub struct Findings {
    /// Their novelty, if it set a threshold.
    pub normal: Vec<u16>,
    pub calibration: Option<Calibration>,
}

/// So many `rows`, by chance: a fifth to set a threshold by, if that is enough, and the others.
pub fn split(rows: usize) -> (Vec<usize>, Vec<usize>) {
    let mut held_out = shuffled(rows, &mut generator(0, 0));
    let learnt = held_out.split_off(if rows / FOLDS < FEWEST_HELD_OUT {
        0
    } else {
        rows / FOLDS
    });
    (held_out, learnt)
}

/// Gives `classifier` its probabilities, and the least score of a row that it recognises.
pub fn calibrate(classifier: &mut Classifier<Vec<u8>>, held_out: &[Scored]) -> Option<Calibration> {
    let least = quantile(
        held_out.iter().map(|one| one.scores[one.best()].into()),
        1.0 - FAMILIAR,
    );
    Calibration::fit(held_out)
        .inspect(|calibration| classifier.calibrate((calibration.slope(1.0), least as i32)))
}

impl Plain {
    /// Learns `data`, which have these `tags`.
    pub fn train(
        &mut self,
        tags: &[u32],
        data: &Dataset,
        training: &Training,
        observer: &dyn Observer,
    ) -> Result<Findings> {
        let each: Vec<&[u32]> = tags.chunks(self.model.get().winners()).collect();
        let findings = if data.has_labels {
            self.train_classes(&each, data, training, observer)?
        } else {
            self.train_novelty(&each, training)?
        };
        go_on(observer).map(|()| findings)
    }

    /// Rows of only some classes would flatter the probabilities, so they leave an earlier
    /// calibration as it is. So does learning in order, whose state is to be a device's.
    fn train_classes(
        &mut self,
        tags: &[&[u32]],
        data: &Dataset,
        training: &Training,
        observer: &dyn Observer,
    ) -> Result<Findings> {
        let rows = tags.len();
        let classes = data.classes();
        let total = data.labels.len();
        let taken = repeated(&data.weights.repeats(rows));
        let pass = |pass| match training.in_order {
            true => taken.clone(),
            false => shuffled(taken.len(), &mut generator(0, pass))
                .into_iter()
                .map(|at| taken[at])
                .collect(),
        };
        let order = || {
            (0..training.passes as u64)
                .flat_map(pass)
                .take_while(|_| !observer.is_cancelled())
        };
        let homes = shuffled(rows, &mut generator(1, 0));
        let mut held_out = Vec::new();
        let is_whole = data.absent_classes(total) == 0 && rows >= FOLDS && !training.in_order;
        for fold in (0..FOLDS).filter(|&fold| is_whole && fold * rows / FOLDS < ENOUGH_HELD_OUT) {
            let mut trial = self.clone();
            let is_held_out = |row: &usize| homes[*row] % FOLDS == fold;
            trial.learn_classes(
                tags,
                &classes,
                total,
                order().filter(|row| !is_held_out(row)),
            )?;
            go_on(observer)?;
            let classifier = trial.with_classes(total)?;
            let score = |class, row: usize| {
                classifier
                    .score(class, tags[row])
                    .map_or(f32::NEG_INFINITY, |score| score as f32)
            };
            let scored = |row| Scored {
                scores: (0..total).map(|class| score(class, row)).collect(),
                class: classes[row],
            };
            held_out.extend(
                (0..rows)
                    .filter(is_held_out)
                    .take(2 * ENOUGH_HELD_OUT)
                    .map(scored),
            );
        }
        self.learn_classes(tags, &classes, total, order())?;
        Ok(Findings {
            calibration: calibrate(self.with_classes(total)?, &held_out),
            ..Findings::default()
        })
    }

    /// Learns the tags in order.
    fn train_novelty(&mut self, tags: &[&[u32]], training: &Training) -> Result<Findings> {
        let TagLearner::Novelty(novelty) = &mut self.learner else {
            return Err(flyhash::Error::OtherLearner.into());
        };
        training.rate.inspect(|&rate| novelty.set_rate(rate));
        training
            .recovery
            .inspect(|&rows| novelty.set_recovery(rows));
        let (held_out, learnt) = split(tags.len());
        let mut trial = novelty.clone();
        learnt
            .iter()
            .filter(|_| !held_out.is_empty())
            .try_for_each(|&row| trial.learn(tags[row]).map(drop))?;
        let normal = held_out
            .iter()
            .map(|&row| trial.score(tags[row]))
            .collect::<Result<Vec<_>, _>>()?;
        self.threshold = bound(normal.iter().copied(), FAMILIAR).or(self.threshold);
        tags.iter()
            .try_for_each(|tag| novelty.learn(tag).map(drop))?;
        Ok(Findings {
            normal,
            calibration: None,
        })
    }
}
