//! A clip as another speaker might have said it, in another room.

use flyhash::fitting::{DEPTH, MELS};
use rand::RngExt;

use crate::math::random::Generator;

/// The most that the log of the pace changes, and the most steps that the middle moves.
const PACE: f32 = 0.2;
const DELAY: f32 = 2.0;
/// The most bands that formants move. Below the eighth band, where mels are like hertz, they move less.
const SHIFT: f32 = 1.5;
/// An octave of power, which is 3 dB.
const OCTAVE: f32 = 256.0;

/// What lies at a `place` among `len` values, between two of them.
fn between(place: f32, len: usize, value: impl Fn(usize) -> f32) -> f32 {
    let place = place.clamp(0.0, (len - 1) as f32);
    let below = value(place as usize);
    let above = value(place.ceil() as usize);
    below + (above - below) * place.fract()
}

/// Adds a variant of `bands`, which lie a step after another, to `samples`.
pub fn add_variant(bands: &[i16], rng: &mut Generator, samples: &mut Vec<i16>) {
    let steps = bands.len() / MELS;
    let mut within = |reach: f32| rng.random_range(-reach..reach);
    let middle = (steps - 1) as f32 / 2.0;
    let pace = 1.0 + within(PACE);
    let delay = within(DELAY);
    let shift = within(SHIFT);
    // The noise lies 18 to 54 dB down, and is mostly fainter in the low bands, as white noise is.
    let noise = OCTAVE * (within(6.0) - 12.0);
    let tilt = OCTAVE * (3.0 + within(5.0));
    for step in 0..steps {
        let moment = middle + (step as f32 - middle) * pace + delay;
        for band in 0..MELS {
            let pitch = band as f32 + shift * (band as f32 / 8.0).min(1.0);
            let value = between(pitch, MELS, |band| between(moment, steps, |step| bands[step * MELS + band].into()));
            let noise = noise - tilt * (1.0 - band as f32 / (MELS - 1) as f32) + within(OCTAVE);
            samples.push((value.max(noise) as i16).max(-DEPTH));
        }
    }
}
