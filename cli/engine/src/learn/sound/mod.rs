//! The front end for sound: mel bands, which are then hashed over time as the channels of any clip are.

mod sizes;
mod variants;

use flyhash::Sensor;
use flyhash::fitting::{Fitting, FrontEnd, Header, MELS};
use rayon::prelude::*;

use super::choice::Choice;
use super::examples::Lessons;
use super::folds::Folds;
use super::windows::{Window, Windows};
use crate::math::random::generator;
use crate::rows::resampled;
use crate::{Gain, Result};
pub use sizes::Extent;

/// Faster recordings are resampled to this rate, as a device could not transform their frames.
const MOST_RATE: u32 = 16_000;
const LEAST_RATE: u32 = 4000;
/// Peaks outside these are not of 16-bit samples. Decoders of lossy formats overshoot a little.
const PEAKS: std::ops::RangeInclusive<f32> = 4.0..=131_072.0;
/// Clips are varied until there are about so many, each so often at most. That gains 0.01 to 0.04 with 10 to 40 clips a
/// word, and with 300 too little for its time.
const ENOUGH_CLIPS: usize = 1500;
const MOST_VARIANTS: usize = 8;

/// Clips that may be sound.
#[derive(Clone, Copy)]
pub struct Audio<'a> {
    lessons: &'a Lessons<'a>,
    /// That of the recordings, and that of the memory.
    rates: [u32; 2],
}

/// Clips as their mel bands. Variants follow those that were given, and are learnt beside them but never held out.
pub struct Heard {
    pub samples: Vec<i16>,
    pub windows: Windows,
    pub folds: Folds,
    /// Of each clip that was given.
    pub contrasts: Vec<u32>,
}

impl Heard {
    /// `choice`, with these in place of its clips.
    pub fn within<'h>(&'h self, choice: Choice<'h>) -> Choice<'h> {
        Choice { samples: &self.samples, windows: &self.windows, folds: &self.folds, ..choice }
    }
}

impl<'a> Audio<'a> {
    pub fn of(lessons: &'a Lessons) -> Option<Self> {
        let rate = lessons.rate.filter(|&rate| (LEAST_RATE..=64 * MOST_RATE).contains(&rate) && lessons.rows.dim() <= 2)?;
        let peak = |part: &[f32]| part.iter().fold(0, |peak: u32, value| peak.max(value.abs().to_bits()));
        let peak = f32::from_bits(lessons.rows.samples().floats().par_chunks(1 << 16).map(peak).max()?);
        PEAKS.contains(&peak).then_some(Self { lessons, rates: [rate, rate.min(MOST_RATE)] })
    }

    /// That of the memory.
    pub fn rate(self) -> u32 {
        self.rates[1]
    }

    /// As a device would have it: one channel of 16 bits, at the memory's rate.
    fn samples(self, clip: &Window) -> Result<Vec<i16>> {
        let rows = self.lessons.rows.part(clip.start..clip.start + clip.len);
        let mut sound = rows.samples().floats();
        if rows.dim() == 2 {
            sound = sound.chunks(2).map(|pair| (pair[0] + pair[1]) / 2.0).collect();
        }
        if self.rates[0] != self.rates[1] {
            sound = resampled(&sound, self.rates)?.into();
        }
        Ok(sound.iter().map(|&reading| Gain::NONE.sample(reading)).collect())
    }

    /// What the ear of `front_end` makes of the clips of `choice`, to which it may add variants.
    pub fn hear(self, choice: &Choice, front_end: FrontEnd, may_vary: bool) -> Result<Heard> {
        choice.meter.describe("hearing");
        let (header, clips, len) = (Header::new(front_end), &choice.windows.all, front_end.window());
        let of_clip = |sensor: &mut Sensor<Vec<u32>>, clip: &Window| {
            let mut bands = Vec::new();
            choice.meter.check()?;
            Ok((sensor.hear(&self.samples(clip)?, &mut bands), bands))
        };
        let start = || Sensor::with_header(header, None, vec![0; header.ram_words()]);
        let (contrasts, bands): (Vec<u32>, Vec<Vec<i16>>) = clips.par_iter().map_init(start, of_clip).collect::<Result<_>>()?;

        let copies = if choice.has_labels && may_vary { (ENOUGH_CLIPS / clips.len()).clamp(1, 1 + MOST_VARIANTS) } else { 1 };
        let (mut samples, rng) = (bands.concat(), &mut generator(choice.seed, 1));
        (1..copies).for_each(|_| bands.iter().for_each(|bands| variants::add(bands, rng, &mut samples)));
        let placed = |(at, clip): (usize, &Window)| Window { start: at * len, len, ..*clip };
        let all = clips.iter().cycle().take(samples.len() / (MELS * len)).enumerate().map(placed).collect();
        let mut folds = choice.folds.clone();
        for fold in &mut folds.each {
            fold.learnt = (0..copies).flat_map(|copy| fold.learnt.iter().map(move |at| copy * clips.len() + at)).collect();
        }
        Ok(Heard { samples, windows: Windows { all, ..*choice.windows }, folds, contrasts })
    }
}
