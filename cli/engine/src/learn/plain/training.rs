//! Rows → what a plain memory knows, and how a copy did on some that it had not learnt.

use flyhash::Classifier;
use flyhash::fitting::MOST_SLOPE;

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
/// Fewer held-out rows set no threshold, and say nothing of what was appended.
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

/// How a classifier was calibrated before it learnt more rows.
#[derive(Clone, Copy)]
pub struct Earlier {
    /// Its slope and its least score, in the units of its present weights.
    slope: f64,
    least_score: f64,
    /// The rows that it had learnt.
    rows: u64,
}

impl Earlier {
    /// That of `classifier`, if it has one.
    pub fn of(classifier: &Classifier<Vec<u8>>) -> Option<Self> {
        let (slope, least_score) = classifier.calibration();
        let each = (0..classifier.classes()).map(|class| u64::from(classifier.examples(class)));
        (slope > 0).then(|| Self {
            slope: slope.into(),
            least_score: least_score.into(),
            rows: each.sum(),
        })
    }

    /// For weights whose scores are so many `times` as large.
    pub fn rescaled(self, times: f64) -> Self {
        Self {
            slope: self.slope / times,
            least_score: self.least_score * times,
            ..self
        }
    }
}

/// Gives `classifier` its probabilities, and the least score of a row that it recognises. What is
/// `held_out` of so many new `rows` counts by their share of all, so a few leave an `earlier`
/// calibration as it was.
pub fn calibrate(
    classifier: &mut Classifier<Vec<u8>>,
    held_out: &[Scored],
    rows: usize,
    earlier: Option<Earlier>,
) -> Option<Calibration> {
    let found = Calibration::fit(held_out);
    let best_scores = held_out.iter().map(|one| one.scores[one.best()].into());
    let own = found.map(|found| {
        (
            f64::from(found.slope(1.0)),
            quantile(best_scores, 1.0 - FAMILIAR),
        )
    });
    let (slope, least_score) = match (own, earlier) {
        (own, None) => own?,
        (None, Some(earlier)) => (earlier.slope, earlier.least_score),
        (Some((slope, least_score)), Some(earlier)) => {
            let share = rows as f64 / (rows as f64 + earlier.rows as f64);
            let blend = |own: f64, earlier: f64| earlier + share * (own - earlier);
            (
                blend(slope.ln(), earlier.slope.ln()).exp(),
                blend(least_score, earlier.least_score),
            )
        }
    };
    let slope = (slope.round() as u32).clamp(1, MOST_SLOPE);
    classifier.calibrate((slope, least_score as i32));
    match earlier {
        None => found,
        Some(_) => {
            (held_out.len() >= FEWEST_HELD_OUT).then(|| Calibration::of_slope(held_out, slope))
        }
    }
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
        let earlier = self.classifier().and_then(Earlier::of);
        // A copy of a row is held out with it.
        let originals = data.rows.samples().first_copies(data.rows.dim());
        let homes = shuffled(rows, &mut generator(1, 0));
        let mut held_out = Vec::new();
        let is_whole = data.absent_classes(total) == 0 && rows >= FOLDS && !training.in_order;
        for fold in (0..FOLDS).filter(|&fold| is_whole && fold * rows / FOLDS < ENOUGH_HELD_OUT) {
            let mut trial = self.clone();
            let is_held_out = |row: &usize| homes[originals[*row]] % FOLDS == fold;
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
            calibration: calibrate(self.with_classes(total)?, &held_out, rows, earlier),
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
        self.threshold = self.threshold.or(bound(normal.iter().copied(), FAMILIAR));
        tags.iter()
            .try_for_each(|tag| novelty.learn(tag).map(drop))?;
        Ok(Findings {
            normal,
            calibration: None,
        })
    }
}
