//! Rows → what a plain memory knows, and how a copy did on some that it had not learnt.

use flyhash::Classifier;

use super::{Learner, Plain};
use crate::Result;
use crate::error::require;
use crate::learn::alarms::reach;
use crate::learn::calibration::{Calibration, Scored};
use crate::learn::embeddings;
use crate::learn::examples::Lessons;
use crate::learn::options::LearnOptions;
use crate::learn::weights::repeated;
use crate::math::quantile;
use crate::math::random::{generator, shuffled};
use crate::observer::{Meter, Observer, go_on};

const FOLDS: usize = 5;
/// For a threshold.
const FEWEST_HELD_OUT: usize = 10;
/// For probabilities. Once so many rows have been held out, no further fold is.
const ENOUGH_HELD_OUT: usize = 1000;
/// The share of the held-out rows that are not new, and are recognised.
const FAMILIAR: f64 = 0.99;

/// What held-out rows showed.
#[derive(Default)]
pub struct Taught {
    /// Their novelty, if it set a threshold.
    pub normal: Vec<u16>,
    pub calibration: Option<Calibration>,
}

/// So many `rows`, by chance: a fifth to set a threshold by, if that is enough, and the others.
fn divided(rows: usize) -> (Vec<usize>, Vec<usize>) {
    let mut held_out = shuffled(rows, &mut generator(0, 0));
    let learnt = held_out.split_off(if rows / FOLDS < FEWEST_HELD_OUT { 0 } else { rows / FOLDS });
    (held_out, learnt)
}

fn calibrate(classifier: &mut Classifier<Vec<u8>>, held_out: &[Scored]) -> Option<Calibration> {
    let least = quantile(held_out.iter().map(|one| one.scores[one.best()].into()), 1.0 - FAMILIAR);
    Calibration::fit(held_out).inspect(|calibration| classifier.calibrate((calibration.slope(1.0), least as i32)))
}

impl Plain {
    /// Learns `lessons`, which have these `tags`.
    pub fn teach(
        &mut self,
        tags: &[u32],
        lessons: &Lessons,
        options: &LearnOptions,
        observer: &dyn Observer,
    ) -> Result<Taught> {
        let each: Vec<&[u32]> = tags.chunks(self.model.get().winners()).collect();
        let taught = match (self.embeddings.is_some(), lessons.has_labels) {
            (true, _) => self.teach_embeddings(&each, lessons, observer)?,
            (_, true) => self.teach_classes(&each, lessons, options, observer)?,
            _ => self.teach_novelty(&each, options)?,
        };
        go_on(observer).map(|()| taught)
    }

    /// Rows of only some classes would flatter the probabilities, so they leave an earlier calibration as it is. So does
    /// learning in order, whose state is to be a device's.
    fn teach_classes(
        &mut self,
        tags: &[&[u32]],
        lessons: &Lessons,
        options: &LearnOptions,
        observer: &dyn Observer,
    ) -> Result<Taught> {
        let (rows, classes, total) = (tags.len(), lessons.classes(), lessons.labels.len());
        let taken = repeated(&lessons.weights.repeats(rows));
        let pass = |pass| match options.in_order {
            true => taken.clone(),
            false => shuffled(taken.len(), &mut generator(0, pass)).into_iter().map(|at| taken[at]).collect(),
        };
        let order = || (0..options.passes as u64).flat_map(pass).take_while(|_| !observer.is_cancelled());
        let (homes, mut held_out) = (shuffled(rows, &mut generator(1, 0)), Vec::new());
        let is_whole = lessons.absent_classes(total) == 0 && rows >= FOLDS && !options.in_order;
        for fold in (0..FOLDS).filter(|&fold| is_whole && fold * rows / FOLDS < ENOUGH_HELD_OUT) {
            let (mut trial, is_held_out) = (self.clone(), |row: &usize| homes[*row] % FOLDS == fold);
            trial.learn_classes(tags, &classes, total, order().filter(|row| !is_held_out(row)))?;
            go_on(observer)?;
            let classifier = trial.with_classes(total)?;
            let score =
                |class, row: usize| classifier.score(class, tags[row]).map_or(f32::NEG_INFINITY, |score| score as f32);
            let scored =
                |row| Scored { scores: (0..total).map(|class| score(class, row)).collect(), class: classes[row] };
            held_out.extend((0..rows).filter(is_held_out).take(2 * ENOUGH_HELD_OUT).map(scored));
        }
        self.learn_classes(tags, &classes, total, order())?;
        Ok(Taught { calibration: calibrate(self.with_classes(total)?, &held_out), ..Taught::default() })
    }

    /// Learns the tags in order.
    fn teach_novelty(&mut self, tags: &[&[u32]], options: &LearnOptions) -> Result<Taught> {
        let Learner::Novelty(novelty) = &mut self.learner else { return Err(flyhash::Error::OtherLearner.into()) };
        options.rate.inspect(|&rate| novelty.set_rate(rate));
        options.recovery.inspect(|&rows| novelty.set_recovery(rows));
        let ((held_out, learnt), mut trial) = (divided(tags.len()), novelty.clone());
        learnt.iter().filter(|_| !held_out.is_empty()).try_for_each(|&row| trial.learn(tags[row]).map(drop))?;
        let normal = held_out.iter().map(|&row| trial.score(tags[row])).collect::<Result<Vec<_>, _>>()?;
        self.threshold = reach(normal.iter().copied(), FAMILIAR).or(self.threshold);
        tags.iter().try_for_each(|tag| novelty.learn(tag).map(drop))?;
        Ok(Taught { normal, calibration: None })
    }

    fn teach_embeddings(&mut self, tags: &[&[u32]], lessons: &Lessons, observer: &dyn Observer) -> Result<Taught> {
        let Some(mut known) = self.embeddings.take() else { return Ok(Taught::default()) };
        let (meter, classes) = (Meter::new(observer, "learning", Some(4)), lessons.classes());
        let mut taught = Taught::default();
        require(self.classifier().is_some() == lessons.has_labels, flyhash::Error::OtherLearner)?;
        if lessons.has_labels {
            let cells = self.model.get().shape().cells();
            let classifier = self.with_classes(lessons.labels.len())?;
            let left_out = embeddings::fit(
                &mut known.sums,
                (classifier, cells),
                tags,
                (&classes, &lessons.weights.repeats(tags.len())),
                &meter,
            )?;
            taught.calibration = calibrate(classifier, &left_out);
        }
        // A copy of a row that was learnt would be held out in name only.
        let originals = lessons.rows.originals();
        let (held_out, learnt) = divided(originals.len());
        let [held_out, learnt] =
            [held_out, learnt].map(|places| places.iter().map(|&at| originals[at]).collect::<Vec<_>>());
        known.imprints.add(lessons.rows, &classes, &learnt);
        for part in held_out.chunks(1024).take(8) {
            taught.normal.extend(known.imprints.scores(&lessons.rows.select(part))?);
        }
        known.imprints.add(lessons.rows, &classes, &held_out);
        // These rows may be of only some classes, so an earlier threshold counts for half.
        let blended = |own: u16| self.threshold.map_or(own, |earlier| earlier.midpoint(own));
        self.threshold = reach(taught.normal.iter().copied(), FAMILIAR).map(blended).or(self.threshold);
        self.embeddings = Some(known);
        meter.advance(1).map(|()| taught)
    }
}
