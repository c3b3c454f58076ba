//! A clip as another speaker might have said it, in another room.

use flyhash::fitting::{DEPTH, MELS};
use rand::RngExt;

use crate::math::random::Generator;

/// The most that the log of the pace changes, and the most steps that the middle moves.
const PACE: f32 = 0.2;
const DELAY: f32 = 2.0;
/// The most bands that formants move.
const SHIFT: f32 = 1.5;
/// Below this band, where mels are like hertz, they move less.
const LINEAR_BANDS: f32 = 8.0;
/// In octaves: noise lies 18 to 54 dB down, and is mostly fainter in the low bands, as white noise
/// is.
const NOISE_DEPTH: f32 = 12.0;
const NOISE_RANGE: f32 = 6.0;
const TILT: f32 = 3.0;
const TILT_RANGE: f32 = 5.0;
/// An octave of power, which is 3 dB.
const OCTAVE: f32 = 256.0;

/// What lies at a `place` among `len` values, between two of them.
fn between(place: f32, len: usize, value: impl Fn(usize) -> f32) -> f32 {
    let place = place.clamp(0.0, (len - 1) as f32);
    let below = value(place as usize);
    let above = value(place.ceil() as usize);
    below + (above - below) * place.fract()
}

/// What a `band` holds once the formants have moved by `shift` bands, as if a longer or a shorter
/// throat had spoken.
pub fn with_formants_moved(band: usize, shift: f32, value: impl Fn(usize) -> f32) -> f32 {
    between(
        band as f32 + shift * (band as f32 / LINEAR_BANDS).min(1.0),
        MELS,
        value,
    )
}

/// Adds a variant of `bands`, which lie a step after another, to `samples`.
pub fn add_variant(bands: &[i16], rng: &mut Generator, samples: &mut Vec<i16>) {
    let steps = bands.len() / MELS;
    let mut within = |reach: f32| rng.random_range(-reach..reach);
    let middle = (steps - 1) as f32 / 2.0;
    let pace = 1.0 + within(PACE);
    let delay = within(DELAY);
    let shift = within(SHIFT);
    let noise = OCTAVE * (within(NOISE_RANGE) - NOISE_DEPTH);
    let tilt = OCTAVE * (TILT + within(TILT_RANGE));
    for step in 0..steps {
        let moment = middle + (step as f32 - middle) * pace + delay;
        for band in 0..MELS {
            let value = with_formants_moved(band, shift, |band| {
                between(moment, steps, |step| bands[step * MELS + band].into())
            });
            let noise = noise - tilt * (1.0 - band as f32 / (MELS - 1) as f32) + within(OCTAVE);
            samples.push((value.max(noise) as i16).max(-DEPTH));
        }
    }
}
