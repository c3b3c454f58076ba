//! Made-up noise, as mel bands: the hiss of fans and taps, and the clatter of dishes and doors.

use std::ops::Range;

use flyhash::fitting::{FFT_LEN, Frame, MELS, mel_bands};
use rand::RngExt;
use rand_distr::StandardNormal;

use super::super::frames::Frames;
use super::{piece, within};
use crate::math::random::Generator;

/// A decibel, in the 256ths of an octave of power that bands count in.
pub const DB: f32 = 85.0;
/// The frames of white noise that all made-up noise takes its grain from.
const GRAIN_FRAMES: usize = 512;

/// How far the colour of a hiss, and of a knock, differs from that of speech.
const HISS_COLOUR: f32 = 10.0 * DB;
const CLATTER_COLOUR: f32 = 8.0 * DB;
/// The decibels by which a knock's highest band is raised above its lowest.
const CLATTER_TILT: Range<f32> = -10.0..25.0;
/// The frames from one knock to the next, on average.
const CLATTER_PAUSE: Range<usize> = 3..40;
/// The share of knocks that are rustles, and the frames that those last before they fade.
const RUSTLES: f64 = 0.2;
const RUSTLE_FRAMES: Range<usize> = 0..25;
/// The decibels by which knocks differ, and that each fades until it is over.
const CLATTER_SPREAD: f32 = 10.0;
const FADE: f32 = 40.0;
/// The log of the most decibels that a knock fades in a frame. The least is 1.
const QUICKEST_FADE: f32 = 2.3;

/// A level for each band.
pub type Colour = [f32; MELS];

/// A smooth curve over the bands, of some `waves`, that stays within about `reach` of 0.
pub fn curve(reach: f32, waves: usize, rng: &mut Generator) -> Colour {
    let mut curve = [0.0; MELS];
    for wave in 1..=waves {
        let height = within(reach / (wave as f32).sqrt(), rng);
        let turn = std::f32::consts::PI * wave as f32 / MELS as f32;
        for (band, level) in curve.iter_mut().enumerate() {
            *level += height * (turn * (band as f32 + 0.5)).cos();
        }
    }
    curve
}

/// The log of the sum of two powers, to within a quarter of a decibel.
pub fn added(a: i16, b: i16) -> i16 {
    /// A sound that is so much fainter adds nothing.
    const REACH: i32 = 1024;
    let nearness = REACH - i32::from(a.abs_diff(b)).min(REACH);
    a.max(b)
        .saturating_add((nearness * nearness / (4 * REACH)) as i16)
}

/// Adds the sound of `more` to that of `frames`.
pub fn mix(frames: &mut Frames, more: &Frames) {
    for (band, &other) in frames.values.iter_mut().zip(&more.values) {
        *band = added(*band, other);
    }
}

/// Raises each band of `frames` by its level in `colour`.
pub fn tint(frames: &mut Frames, colour: &Colour) {
    let colour = colour.map(|level| level as i16);
    for frame in frames.each_mut() {
        for (band, &level) in frame.iter_mut().zip(&colour) {
            *band = band.saturating_add(level);
        }
    }
}

/// Makes noise.
pub struct Noises {
    /// How the bands of a steady noise flicker about their means.
    grain: [Frames; 1],
    /// The bands of the takes at their usual loudness.
    speech: Colour,
}

impl Noises {
    pub fn new(frame: Frame, speech: Colour, rng: &mut Generator) -> Self {
        const STRENGTH: f32 = 2000.0;
        let mut grain = Frames::new(MELS);
        let points = &mut [[0; 2]; FFT_LEN / 2];
        for _ in 0..GRAIN_FRAMES {
            let white =
                (0..frame.samples()).map(|_| STRENGTH * rng.sample::<f32, _>(StandardNormal));
            let white: Vec<i16> = white.map(|sample| sample as i16).collect();
            let mut bands = [0; MELS];
            mel_bands(&white, points, &mut bands);
            grain.values.extend(bands);
        }
        let mean = |band: usize| {
            grain
                .each()
                .map(|frame| f32::from(frame[band]))
                .sum::<f32>()
        };
        let means = std::array::from_fn(|band| -mean(band) / GRAIN_FRAMES as f32);
        tint(&mut grain, &means);
        Self {
            grain: [grain],
            speech,
        }
    }

    /// A steady noise so many decibels `below` speech, whose colour differs by the `curve`.
    fn steady(&self, len: usize, below: f32, curve: &Colour, rng: &mut Generator) -> Frames {
        let mut noise = piece(&self.grain, len, rng).unwrap_or_else(|| Frames::new(MELS));
        tint(
            &mut noise,
            &std::array::from_fn(|band| self.speech[band] + curve[band] - below * DB),
        );
        noise
    }

    /// A steady noise of a random colour, so many decibels `below` speech.
    pub fn hiss(&self, len: usize, below: f32, rng: &mut Generator) -> Frames {
        let curve = curve(HISS_COLOUR, 4, rng);
        self.steady(len, below, &curve, rng)
    }

    /// Adds knocks, clinks and rustles to `frames`, which peak about so many decibels `below`
    /// speech.
    pub fn clatter(&self, frames: &mut Frames, below: f32, rng: &mut Generator) {
        let usual_pause = rng.random_range(CLATTER_PAUSE);
        let mut start = rng.random_range(0..usual_pause);
        while start < frames.len() {
            // Things that ring are loudest at high pitches, where speech is faint.
            let mut curve = curve(CLATTER_COLOUR, 12, rng);
            let tilt = rng.random_range(CLATTER_TILT) * DB / MELS as f32;
            for (band, level) in curve.iter_mut().enumerate() {
                *level += tilt * (band as f32 - MELS as f32 / 3.0);
            }
            let held = if rng.random_bool(RUSTLES) {
                rng.random_range(RUSTLE_FRAMES)
            } else {
                0
            };
            let decay = rng.random_range(0.0..QUICKEST_FADE).exp() * DB;
            let len = (held + (FADE * DB / decay) as usize).min(frames.len() - start);
            let sound = self.steady(len, below + within(CLATTER_SPREAD, rng), &curve, rng);
            for (age, (frame, sound)) in frames.each_mut().skip(start).zip(sound.each()).enumerate()
            {
                let fall = (age.saturating_sub(held) as f32 * decay) as i16;
                for (band, &level) in frame.iter_mut().zip(sound) {
                    *band = added(*band, level.saturating_sub(fall));
                }
            }
            start += rng.random_range(1..2 * usual_pause);
        }
    }
}
