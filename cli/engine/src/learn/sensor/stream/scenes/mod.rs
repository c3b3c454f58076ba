//! Takes and background as a device will meet them: at other paces, among one another, and in noise.
//! All of it is done to frames, which is far quicker than to samples.

pub mod motion;
mod noise;
pub mod sound;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::frames::{Fold, Frames, Scene};
use crate::math::random::Generator;

/// Whether a take is changed.
#[derive(Clone, Copy, PartialEq)]
pub enum Variation {
    /// It is as it was recorded, so that it tells how a detector does.
    None,
    /// It is as another person might have given it, elsewhere.
    Random,
}

/// Makes scenes of the material of one fold.
pub trait Stage: Sync {
    /// A `take` with something before it and after it.
    fn set(&self, take: &Scene, fold: &Fold, variation: Variation, rng: &mut Generator) -> Scene;

    /// About so many frames with no event.
    fn background(&self, len: usize, fold: &Fold, rng: &mut Generator) -> Frames;
}

fn within(reach: f32, rng: &mut Generator) -> f32 {
    rng.random_range(-reach..=reach)
}

/// So many frames of `background`, from a random place on.
fn piece(background: &[Frames], len: usize, rng: &mut Generator) -> Option<Frames> {
    let mut found = Frames::new(background.first()?.channels);
    while found.len() < len {
        let stretch = background.choose(rng)?;
        let taken = stretch.len().min(len - found.len());
        let start = rng.random_range(0..=stretch.len() - taken);
        found.append(&stretch.part(start..start + taken));
    }
    Some(found)
}

/// `take` at another pace. Its log changes by up to `reach` as a whole, and by as much again from
/// the event's start to its end.
fn paced(take: &Scene, reach: f32, rng: &mut Generator) -> Scene {
    let pace = within(reach, rng).exp();
    let wobble = within(reach, rng);
    let phase = within(std::f32::consts::PI, rng);
    let turn = std::f32::consts::TAU / take.focus.len() as f32;
    let step = |place: &f32| Some(place + pace * (1.0 + wobble * (phase + turn * place).sin()));
    let places: Vec<f32> = std::iter::successors(Some(0.0), step)
        .take_while(|&place| place < take.frames.len() as f32)
        .collect();
    let moved = |frame: usize| places.partition_point(|&place| place < frame as f32);
    let end = moved(take.focus.end);
    Scene {
        focus: moved(take.focus.start).min(end - 1)..end,
        frames: take.frames.at_places(places.iter().copied()),
    }
}
