//! How examples change the weights. It is logistic regression by stochastic descent, in which each
//! class counts by its best path through an example.

use std::ops::Range;

use flyhash::fitting::detector::{MAX_GAP, PARTS};

use super::examples::{Event, Example, Spread};
use super::weights::{Path, Rounded, Weights};
use crate::math::Matrix;
use crate::widest;

/// The examples whose steps are taken together.
const BATCH: usize = 16;
/// The greatest rounded weight, at which a sum over the most cells fits 32 bits.
const MOST_WEIGHT: i16 = 2047;
/// A path whose chance is off by less than this changes nothing.
const LEAST_SLOPE: f32 = 0.002;
/// How far a bias and a gap's gain move, beside the score of all weights.
const BIAS_RATE: f32 = 0.015;
const GAP_RATE: f32 = 0.007;
/// The score that each class's events begin with.
const FIRST_SCORE: f32 = 20.0;
/// Within this share of its own event, a class must not be found yet.
const TOO_SOON: f32 = 0.4;
/// From so many blocks after an event on, no class must be found again.
const TOO_LATE: usize = 4;

widest! {
    fn add_pools(weights: &mut [f32], pools: &[u8], means: &[f32], step: f32) {
        for ((weight, &pool), mean) in weights.iter_mut().zip(pools).zip(means) {
            *weight += step * (f32::from(pool) - mean);
        }
    }
}

/// The best of `paths` that end in these blocks.
fn best(paths: &[Option<Path>], ends: Range<usize>) -> Option<Path> {
    let ending = paths.iter().take(ends.end).skip(ends.start).flatten();
    ending.copied().max_by(|a, b| a.score.total_cmp(&b.score))
}

/// Weights that are being learnt.
pub struct Descent<'d> {
    pub weights: Weights,
    /// What the present batch adds to them.
    steps: Matrix,
    spread: &'d Spread,
    /// The blocks that a peak waits for a higher one.
    patience: usize,
}

impl<'d> Descent<'d> {
    /// Each part begins as the mean of the pools that lie at its share of the way through the events
    /// of `examples`.
    pub fn new(classes: usize, spread: &'d Spread, patience: usize, examples: &[&Example]) -> Self {
        let weights = Weights::zeros(classes, spread.means.len());
        let mut descent = Self {
            steps: weights.values.clone(),
            weights,
            spread,
            patience,
        };
        let step = FIRST_SCORE * classes as f32 / examples.len() as f32;
        for example in examples {
            let Some(Event { class, blocks }) = &example.event else {
                continue;
            };
            let block =
                |part: usize| blocks.start + (blocks.len() * (part + 1)).div_ceil(PARTS) - 1;
            let path = Path {
                class: *class,
                blocks: std::array::from_fn(block),
                score: 0.0,
            };
            descent.raise(&path, &example.pools, step);
        }
        descent.take_steps(1.0);
        descent
    }

    /// Raises the score of `path` in `pools` by about `step`.
    fn raise(&mut self, path: &Path, pools: &[u8], step: f32) {
        let Spread {
            means, variance, ..
        } = self.spread;
        for (part, &block) in path.blocks.iter().enumerate() {
            let steps = self.steps.row_mut(path.class * PARTS + part);
            add_pools(steps, &pools[block * means.len()..], means, step / variance);
        }
        self.weights.biases[path.class] += BIAS_RATE * step;
        for (gains, pair) in self.weights.gaps[path.class]
            .iter_mut()
            .zip(path.blocks.windows(2))
        {
            gains[(pair[1] - pair[0]).clamp(1, MAX_GAP) - 1] += GAP_RATE * step;
        }
    }

    /// Keeps a share of each weight, and adds the batch's steps.
    fn take_steps(&mut self, kept: f32) {
        self.spread.even_out(&mut self.steps);
        for (weight, step) in self
            .weights
            .values
            .values
            .iter_mut()
            .zip(&mut self.steps.values)
        {
            *weight = kept * *weight + std::mem::take(step);
        }
    }

    /// One step of a softmax among a `right` path if there is one, some `wrong` ones, and no event,
    /// which scores 0.
    fn contest(&mut self, right: Option<Path>, wrong: &[Path], pools: &[u8], rate: f32) {
        let all = || right.iter().chain(wrong);
        let top = all().fold(0.0, |top: f32, path| top.max(path.score));
        let total = (-top).exp() + all().map(|path| (path.score - top).exp()).sum::<f32>();
        for (at, path) in all().enumerate() {
            let is_right = at == 0 && right.is_some();
            let slope = f32::from(is_right) - (path.score - top).exp() / total;
            if slope.abs() > LEAST_SLOPE {
                self.raise(path, pools, rate * slope);
            }
        }
    }

    /// At the end of an event its class must beat the others. Before that, after it and in
    /// background, no class must be found at all.
    fn learn_one(&mut self, rounded: &Rounded, example: &Example, rate: f32) {
        let mut right = None;
        let mut rivals = Vec::new();
        let mut untimely = Vec::new();
        for class in 0..self.weights.biases.len() {
            let paths = &rounded.paths(class, &example.pools);
            let Some(Event { class: own, blocks }) = &example.event else {
                untimely.extend(best(paths, 0..usize::MAX));
                continue;
            };
            let timely = blocks.end.saturating_sub(self.patience);
            let late = blocks.end + TOO_LATE;
            let early = if class == *own {
                right = best(paths, timely..blocks.end + 1);
                blocks.start + (TOO_SOON * blocks.len() as f32) as usize
            } else {
                rivals.extend(best(paths, timely.saturating_sub(1)..late));
                timely.saturating_sub(1)
            };
            untimely.extend(best(paths, 0..early));
            untimely.extend(best(paths, late..usize::MAX));
        }
        if right.is_some() {
            self.contest(right, &rivals, &example.pools, rate);
        }
        self.contest(None, &untimely, &example.pools, rate);
    }

    /// Learns `examples` in their order, at a rate that falls evenly over `rates`. A step of 1
    /// takes the share `decay` off each weight.
    pub fn learn(&mut self, examples: &[&Example], rates: Range<f32>, decay: f32) {
        for (at, batch) in examples.chunks(BATCH).enumerate() {
            let done = (at * BATCH) as f32 / examples.len() as f32;
            let rate = rates.start + (rates.end - rates.start) * done;
            let rounded = self.weights.rounded(MOST_WEIGHT, &self.spread.means);
            batch
                .iter()
                .for_each(|example| self.learn_one(&rounded, example, rate));
            self.take_steps(1.0 - decay * rate * BATCH as f32);
        }
    }
}
