//! Scenes → weights. There is one set of weights for each fold, which learns all the others. Each
//! round adds what those weights get most wrong in new scenes of background.

use flyhash::fitting::detector::{PARTS, POOL_BLOCKS};
use rand::RngExt;
use rand::seq::SliceRandom;

use super::descent::Descent;
use super::examples::{Event, Example, Spread};
use super::frames::{Fold, Take};
use super::run::{Found, Pools, run};
use super::scenes::{Stage, Variation};
use super::weights::Weights;
use super::wiring::Wiring;
use crate::Result;
use crate::math::random::{Generator, generator};
use crate::observer::Meter;
use crate::parallel::Parallel;

/// The blocks of a scene of background, and how many of its peaks are learnt.
const BACKGROUND_BLOCKS: usize = 125;
const MISTAKES_A_SCENE: usize = 3;
/// The passes over all examples so far, in each round.
const PASSES: usize = 2;
/// How far a wholly wrong example first moves its score.
const RATE: f32 = 4.5;

/// How much work learning is worth.
#[derive(Clone, Copy)]
pub struct Effort {
    pub rounds: usize,
    /// The scenes of events in each round.
    pub events: usize,
    /// The scenes of background in each round.
    pub backgrounds: usize,
    /// The blocks that are learnt before an event, and after it.
    pub before: usize,
    pub after: usize,
    /// The directions of the pools that are evened out. That speeds up the descent, and so fits the
    /// few cells of motion better, and the many of sound too well.
    pub evened: usize,
    /// The share of each weight that a step of 1 takes away.
    pub decay: f32,
}

/// What is learnt from.
pub struct Training<'t> {
    pub folds: Vec<Fold>,
    pub stage: Box<dyn Stage>,
    pub wiring: Wiring,
    /// The sensor's number of each of the detector's classes.
    pub numbers: Vec<usize>,
    pub effort: Effort,
    pub meter: &'t Meter<'t>,
}

/// For each fold, the weights that have learnt all others.
pub struct Trained {
    pub weights: Vec<Weights>,
    /// The means that their pools count from.
    pub means: Vec<f32>,
}

/// A generator for each of so many pieces of work, so that threads change nothing.
pub fn generators(
    count: usize,
    rng: &mut Generator,
) -> impl Iterator<Item = (usize, Generator)> + use<> {
    let seed = rng.random();
    (0..count).map(move |at| (at, generator(seed, at as u64)))
}

/// Those of `examples` that a `fold` learns.
fn beside<'e>(fold: usize, examples: impl IntoIterator<Item = &'e Example>) -> Vec<&'e Example> {
    examples
        .into_iter()
        .filter(|example| example.fold != fold)
        .collect()
}

impl Training<'_> {
    /// Each take with its fold, by class.
    pub fn takes(&self) -> Vec<Vec<(usize, &Take)>> {
        let mut of_classes = vec![Vec::new(); self.numbers.len()];
        for (number, fold) in self.folds.iter().enumerate() {
            fold.takes
                .iter()
                .for_each(|take| of_classes[take.class].push((number, take)));
        }
        of_classes
    }

    /// A take in a new scene. `words` are those of the wiring alone.
    fn event(
        &self,
        words: &[u32],
        (fold, take): (usize, &Take),
        rng: &mut Generator,
    ) -> Result<Example> {
        self.meter.check()?;
        let sizes = self.wiring.sizes;
        let block = usize::from(sizes.block);
        let mut scene = self
            .stage
            .set(&take.scene, &self.folds[fold], Variation::Random, rng);
        // A path takes a block for each part, however short its event is.
        let start = scene
            .focus
            .start
            .min(scene.focus.end.saturating_sub(PARTS * block));
        let lead_in = (POOL_BLOCKS + self.effort.before) * block + rng.random_range(0..block);
        let first = start.saturating_sub(lead_in);
        let blocks = (scene.focus.start - first) / block..(scene.focus.end - first).div_ceil(block);
        let len = first + (blocks.end + self.effort.after) * block;
        scene.frames.values.truncate(len * sizes.channels());
        let pools = run(words, &scene.frames, first, Pools::Kept)?.pools;
        // The first pools lack the blocks before them.
        let unripe = (POOL_BLOCKS - 1).min(blocks.start);
        Ok(Example {
            pools: pools[unripe * sizes.cells()..].to_vec(),
            event: Some(Event {
                class: take.class,
                blocks: blocks.start - unripe..blocks.end - unripe,
            }),
            fold,
        })
    }

    /// Scenes of events, as many of each class.
    fn events(&self, rng: &mut Generator) -> Result<Vec<Example>> {
        let words = &self.wiring.words(self.wiring.sizes, |_| {})?;
        let mut of_classes = self.takes();
        of_classes.iter_mut().for_each(|takes| takes.shuffle(rng));
        generators(self.effort.events, rng).try_par_map(|(at, mut rng)| {
            let takes = &of_classes[at % of_classes.len()];
            self.event(words, takes[at / of_classes.len() % takes.len()], &mut rng)
        })
    }

    /// The highest peaks in new scenes of background, each by the one of the `detectors` that has
    /// not learnt it.
    fn mistakes(&self, detectors: &[Vec<u32>], rng: &mut Generator) -> Result<Vec<Example>> {
        let sizes = self.wiring.sizes;
        let of_scene = |(at, mut rng): (usize, Generator)| -> Result<Vec<Example>> {
            self.meter.check()?;
            let fold = at % self.folds.len();
            let len = BACKGROUND_BLOCKS * usize::from(sizes.block);
            let frames = self.stage.background(len, &self.folds[fold], &mut rng);
            let mut run = run(&detectors[fold], &frames, 0, Pools::Kept)?;
            run.peaks.sort_by_key(|found| -found.peak.margin);
            let example = |found: &Found| {
                let end = run.pools.len().min((found.blocks.end + 1) * sizes.cells());
                Example {
                    pools: run.pools[found.blocks.start * sizes.cells()..end].to_vec(),
                    event: None,
                    fold,
                }
            };
            Ok(run
                .peaks
                .iter()
                .take(MISTAKES_A_SCENE)
                .map(example)
                .collect())
        };
        let found = generators(self.effort.backgrounds, rng).try_par_map(of_scene)?;
        Ok(found.into_iter().flatten().collect())
    }

    /// The words of a detector with these `weights`, and no signatures.
    pub fn detector(&self, weights: &Weights, means: &[f32]) -> Result<Vec<u32>> {
        weights.words(&self.wiring, means, &self.numbers, &[])
    }

    pub fn fit(&self, rng: &mut Generator) -> Result<Trained> {
        let Effort {
            rounds,
            evened,
            decay,
            ..
        } = self.effort;
        let sizes = self.wiring.sizes;
        self.meter.describe("learning the stream");
        self.meter.extend(rounds as u64);
        let mut examples = self.events(rng)?;
        let spread = &Spread::measure(&examples, sizes.cells(), evened);
        let begun = |fold: usize| {
            Descent::new(
                self.numbers.len(),
                spread,
                sizes.patience.into(),
                &beside(fold, &examples),
            )
        };
        let mut descents = (0..self.folds.len()).par_map(begun);
        for round in 1..=rounds {
            if round > 1 {
                examples.extend(self.events(rng)?);
            }
            let detectors = descents
                .iter()
                .try_par_map(|descent| self.detector(&descent.weights, &spread.means))?;
            examples.extend(self.mistakes(&detectors, rng)?);
            let mut order: Vec<&Example> = Vec::new();
            for pass in 0..PASSES {
                order.extend(&examples);
                order[pass * examples.len()..].shuffle(rng);
            }
            let last_rate = if round == rounds { 0.0 } else { RATE / 2.0 };
            descents.iter_mut().enumerate().par_map(|(fold, descent)| {
                descent.learn(&beside(fold, order.iter().copied()), RATE..last_rate, decay)
            });
            self.meter.advance(1)?;
        }
        Ok(Trained {
            weights: descents
                .into_iter()
                .map(|descent| descent.weights)
                .collect(),
            means: spread.means.clone(),
        })
    }
}
