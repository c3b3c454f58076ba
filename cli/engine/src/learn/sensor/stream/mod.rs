//! Takes and background → a detector, which finds their events in a stream.
//!
//! ```text
//! material → scenes → training → trial → the mean of the folds' weights, and a threshold
//! ```
//!
//! `training` runs the core's detector on scenes for `examples`, and `descent` fits `weights` to
//! those.
//!
//! - Frames: The mel bands of each 20 ms, averaged with those before; or means of motion, about 42
//!   to a gesture. Each channel counts from its running mean.
//! - Hash: Once for each frame, each cell adds six inputs of the last 16 frames. In each group of
//!   eight, the strongest wins.
//! - Pools: A *block* is an eleventh of a usual take. A pool is the root of a cell's greatest lead
//!   in three blocks. The cells end their blocks in turn, so each frame costs the same.
//! - Score: A take has six *parts*, each with a weight for each pool. They may lie one to four
//!   blocks apart, and the best such path counts.
//! - Event: A score above the threshold that no higher one follows for two blocks, or for motion
//!   one. A doubtful gesture waits longer, or until the sensor rests.
//! - Scenes: Takes are learnt at other paces, pitches and colours, set in the background, and in
//!   made-up hiss, clatter and echo.
//! - Fit: Logistic regression, in rounds that each add the highest scores in new scenes of
//!   background. Each fold has its own weights, and the detector is their mean.
//! - Threshold: From an exponential tail, fitted to the 20 highest peaks of held-out background. If
//!   that is too short to tell, it lies no more than part of the way to the faintest takes.
//!
//! Keeping a cell to neighbouring bands gained nothing on held-out takes.

pub mod background;
mod descent;
mod examples;
mod frames;
mod material;
mod run;
mod scenes;
mod training;
mod trial;
mod weights;
mod wiring;

use flyhash::fitting::detector::{MAX_CHANNELS, Sizes};

use super::selection::task::Task;
use super::sound::Sound;
use crate::math::random::{Generator, generator};
use crate::{Gain, HeldOutStream, Result};
use material::{Material, event_classes};
pub use scenes::motion::Grip;
use training::Training;
use trial::Trial;
use weights::Weights;
use wiring::Wiring;

/// With fewer takes of a class, none can be held out.
const FEWEST_TAKES: usize = 2;
/// More classes would take minutes to learn.
const MOST_CLASSES: usize = 64;
/// With one tile, spotting by clips does about as well.
const FEWEST_TILES: u16 = 2;
/// The samples a second of motion that states none, as most wands and watches have.
const USUAL_HERTZ: f32 = 100.0;
/// Tells this generator from the others of a seed.
const PURPOSE: u64 = 2;

/// A detector, and how it did.
pub struct Stream {
    pub words: Vec<u32>,
    pub held_out: HeldOutStream,
}

/// What is about to be learnt.
pub struct Draft {
    material: Material,
    wiring: Wiring,
    classes: usize,
    hertz: Option<f32>,
    rng: Generator,
}

/// Why `task` can have no detector, if it cannot.
pub fn obstacle(task: &Task) -> Option<&'static str> {
    let classes = event_classes(task);
    let takes = |class: &usize| {
        task.spans
            .all
            .iter()
            .filter(|clip| clip.class == *class)
            .count()
    };
    if !task.data.has_labels || classes.is_empty() {
        Some("no class is an event")
    } else if classes.len() > MOST_CLASSES {
        Some("there are more than 64 classes")
    } else if classes.iter().any(|class| takes(class) < FEWEST_TAKES) {
        Some("a class has only one take")
    } else if task.data.rows.dim() > MAX_CHANNELS {
        Some("there are more than 24 channels")
    } else if task.recipe.any_orientation {
        Some("a stream is not turned to any orientation")
    } else {
        None
    }
}

impl Draft {
    pub fn of_sound(task: &Task, sound: Sound) -> Result<Self> {
        let mut rng = generator(task.recipe.seed, PURPOSE);
        let material = Material::of_sound(task, sound, &mut rng)?;
        Ok(Self::new(task, material, Some(sound.rate() as f32), rng))
    }

    /// `task` has its samples, which these `gains` made.
    pub fn of_motion(task: &Task, gains: &[Gain], grip: Grip) -> Self {
        let rng = generator(task.recipe.seed, PURPOSE);
        Self::new(
            task,
            Material::of_motion(task, gains, grip),
            task.data.rate,
            rng,
        )
    }

    fn new(task: &Task, material: Material, hertz: Option<f32>, mut rng: Generator) -> Self {
        Self {
            wiring: Wiring::draw(material.sizes, material.scales.clone(), &mut rng),
            material,
            classes: event_classes(task).len(),
            hertz,
            rng,
        }
    }

    /// The sizes that it may have, the largest first.
    pub fn choices(&self) -> impl Iterator<Item = Sizes> {
        (FEWEST_TILES..=self.wiring.sizes.tiles)
            .rev()
            .map(|tiles| Sizes {
                tiles,
                classes: self.classes as u16,
                ..self.wiring.sizes
            })
    }

    /// Learns it with one of its choices of `sizes`, for so many `false_events` an hour.
    pub fn learn(mut self, task: &Task, sizes: Sizes, false_events: f64) -> Result<Stream> {
        self.wiring.keep_tiles(sizes.tiles);
        let mut training = Training {
            folds: self.material.folds,
            stage: self.material.stage,
            wiring: self.wiring,
            numbers: event_classes(task),
            effort: self.material.effort,
            meter: task.meter,
        };
        let trained = training.fit(&mut self.rng)?;
        let trial = Trial::new(&training, &trained, &mut self.rng)?;
        let samples_an_hour = 3600.0 * f64::from(self.hertz.unwrap_or(USUAL_HERTZ));
        let frames_an_hour = samples_an_hour / f64::from(sizes.hop);
        let threshold = trial.threshold(false_events, frames_an_hour, self.material.caution);
        training.wiring.sizes.threshold = threshold;
        // Each fold's weights have their own luck, so their mean does better than any was tried to.
        let words = Weights::mean(&trained.weights).words(
            &training.wiring,
            &trained.means,
            &training.numbers,
            &trial.signatures(self.classes),
        )?;
        Ok(Stream {
            words,
            held_out: trial.held_out(threshold, false_events, self.hertz),
        })
    }
}
