//! Scenes of sound. Bands are logs, so a gain adds to them, and sounds are mixed by their powers.

use std::ops::Range;

use flyhash::fitting::{Frame, MELS};
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::super::frames::{Fold, Frames, Scene};
use super::noise::{Colour, DB, Noises, added, curve, mix, tint};
use super::{Stage, Variation, paced, piece, within};
use crate::learn::sensor::sound::augmentation::with_formants_moved;
use crate::math::quantile;
use crate::math::random::Generator;

/// All recordings are brought to this loudness.
const USUAL_LOUDNESS: f32 = 7000.0;
/// Loudness is that of the bands below this one, as hiss and codecs sway the higher ones.
const VOICED_BANDS: usize = 16;
/// The frames before a take and after it.
const LEAD_IN: usize = 100;
const TAIL: usize = 40;

// How another person's take differs. With ten takes more of each gains, and with 200 less does.
/// The log of the pace, as a whole and within a word.
const PACE: f32 = 0.2;
/// The bands that formants move.
const SHIFT: f32 = 1.1;
/// The level and the colour of a whole take.
const GAIN: f32 = 6.0 * DB;
const COLOUR: f32 = 5.0 * DB;
/// The level and the colour of each syllable, which has so many frames.
const STRESS: f32 = 3.0 * DB;
const ACCENT: f32 = 4.0 * DB;
const SYLLABLE: usize = 10;
/// The share by which faint and loud bands lie further apart.
const CONTRAST: f32 = 0.15;

/// A disturbance: the share of the scenes that have it, and the decibels that it lies below speech.
struct Disturbance(f64, Range<f32>);

const ECHO: Disturbance = Disturbance(0.25, 3.0..15.0);
const HISS: Disturbance = Disturbance(0.75, 1.0..22.0);
const CLATTER: Disturbance = Disturbance(0.6, -1.0..20.0);
const BABBLE: Disturbance = Disturbance(0.15, 12.0..30.0);
/// No room is silent.
const ROOM: Range<f32> = 35.0..60.0;
/// The decibels that an echo fades in a frame.
const ECHO_FADE: Range<f32> = 1.5..6.0;
/// The share of the takes that have speech, and not a pause, to one side.
const AMID_SPEECH: f64 = 0.65;
/// The share of the pieces of background that are a pause.
const PAUSES: f64 = 0.15;
/// The share of the scenes of background that have decoys, with no short clips of it and with some.
const DECOYS: [f64; 2] = [0.1, 0.4];

impl Disturbance {
    fn below(&self, rng: &mut Generator) -> Option<f32> {
        rng.random_bool(self.0)
            .then(|| rng.random_range(self.1.clone()))
    }
}

fn power(bands: &[i16]) -> i16 {
    bands.iter().copied().fold(0, added)
}

/// The power that the loudest fifth of `frames` reach.
fn loudness<'f>(frames: impl Iterator<Item = &'f [i16]>) -> f32 {
    quantile(
        frames.map(|frame| power(&frame[..VOICED_BANDS]).into()),
        0.8,
    ) as f32
}

/// Brings a recording to the usual loudness.
pub fn level(frames: &mut Frames) {
    let gain = USUAL_LOUDNESS - loudness(frames.each());
    tint(frames, &[gain; MELS]);
}

/// A clip at the usual loudness, with its word for its focus. That is the run of loud frames with the
/// most sound above the quiet ones, so a click before it is none.
pub fn word_of(mut frames: Frames) -> Scene {
    /// A shorter gap, as within "stop", does not end a word.
    const LONGEST_GAP: usize = 12;
    /// A frame is loud from this share of the way from the quiet ones to the loudest, and no
    /// further than so far below those.
    const LOUD_FROM: f64 = 0.35;
    const DEEPEST: f64 = 30.0 * DB as f64;
    let powers: Vec<f64> = frames.each().map(|frame| power(frame).into()).collect();
    let [quiet, peak] = [0.05, 0.97].map(|share| quantile(powers.iter().copied(), share));
    let least = (quiet + LOUD_FROM * (peak - quiet)).max(peak - DEEPEST);
    let loud: Vec<usize> = (0..powers.len())
        .filter(|&at| powers[at] >= least)
        .collect();
    let sound = |run: &&[usize]| run.iter().map(|&at| powers[at] - quiet).sum::<f64>() as i64;
    let run = loud.chunk_by(|a, b| b - a <= LONGEST_GAP).max_by_key(sound);
    let focus = run.map_or(0..frames.len(), |run| run[0]..run[run.len() - 1] + 1);
    let gain = USUAL_LOUDNESS - loudness(frames.part(focus.clone()).each());
    tint(&mut frames, &[gain; MELS]);
    Scene { frames, focus }
}

/// As if a longer or a shorter throat had said it.
fn shift_formants(frames: &mut Frames, rng: &mut Generator) {
    let shift = within(SHIFT, rng);
    for frame in frames.each_mut() {
        let old: [i16; MELS] = std::array::from_fn(|band| frame[band]);
        for (band, slot) in frame.iter_mut().enumerate() {
            *slot = with_formants_moved(band, shift, |band| old[band].into()) as i16;
        }
    }
}

/// As if other syllables had been stressed, and said with another accent: the colour wanders.
fn stress(frames: &mut Frames, rng: &mut Generator) {
    let contrast = within(CONTRAST, rng);
    let mut colour = || {
        let gain = within(STRESS, rng);
        curve(ACCENT, 8, rng).map(|level| level + gain)
    };
    let mut from = colour();
    let mut to = colour();
    for (at, frame) in frames.each_mut().enumerate() {
        if at % SYLLABLE == 0 {
            from = std::mem::replace(&mut to, colour());
        }
        let share = (at % SYLLABLE) as f32 / SYLLABLE as f32;
        for ((band, from), to) in frame.iter_mut().zip(from).zip(to) {
            let sharpened = contrast * (f32::from(*band) - USUAL_LOUDNESS);
            *band = band.saturating_add((from + (to - from) * share + sharpened) as i16);
        }
    }
}

/// As if walls had thrown it back.
fn echo(frames: &mut Frames, below: f32, rng: &mut Generator) {
    let decay = (rng.random_range(ECHO_FADE) * DB) as i16;
    let below = (below * DB) as i16;
    let mut ringing = [0; MELS];
    for frame in frames.each_mut() {
        for (band, ringing) in frame.iter_mut().zip(&mut ringing) {
            let direct = *band;
            *band = added(direct, *ringing);
            *ringing = added(*ringing - decay, direct.saturating_sub(below)).max(0);
        }
    }
}

fn silence(len: usize) -> Frames {
    Frames {
        channels: MELS,
        values: vec![0; len * MELS],
    }
}

/// Makes scenes of sound.
pub struct SoundStage {
    noises: Noises,
}

impl SoundStage {
    pub fn new(frame: Frame, folds: &[Fold], rng: &mut Generator) -> Self {
        let takes = folds.iter().flat_map(|fold| &fold.takes);
        let words: Vec<&[i16]> = takes
            .flat_map(|take| take.scene.focus.clone().map(|at| take.scene.frames.at(at)))
            .collect();
        let usual =
            |band: usize| quantile(words.iter().map(|frame| frame[band].into()), 0.7) as f32;
        let speech: Colour = std::array::from_fn(usual);
        Self {
            noises: Noises::new(frame, speech, rng),
        }
    }

    /// Background, or silence where there is none.
    fn talk(len: usize, fold: &Fold, rng: &mut Generator) -> Frames {
        piece(&fold.background, len, rng).unwrap_or_else(|| silence(len))
    }

    fn add_room(&self, frames: &mut Frames, rng: &mut Generator) {
        let below = rng.random_range(ROOM);
        let room = self.noises.hiss(frames.len(), below, rng);
        mix(frames, &room);
    }

    /// Mostly puts `frames` in noise.
    fn disturb(&self, frames: &mut Frames, fold: &Fold, rng: &mut Generator) {
        let len = frames.len();
        if let Some(below) = ECHO.below(rng) {
            echo(frames, below, rng);
        }
        if let Some(below) = HISS.below(rng) {
            mix(frames, &self.noises.hiss(len, below, rng));
        }
        if let Some(below) = CLATTER.below(rng) {
            self.noises.clatter(frames, below, rng);
        }
        if let Some(below) = BABBLE.below(rng) {
            for _ in 0..rng.random_range(1..=4) {
                let mut voice = Self::talk(len, fold, rng);
                tint(&mut voice, &[-below * DB; MELS]);
                mix(frames, &voice);
            }
        }
    }

    /// `take` as another might have said it, at another microphone.
    fn vary(take: &Scene, rng: &mut Generator) -> Scene {
        let mut take = paced(take, PACE, rng);
        shift_formants(&mut take.frames, rng);
        let gain = within(GAIN, rng);
        let colour = curve(COLOUR, 4, rng).map(|level| level + gain);
        tint(&mut take.frames, &colour);
        stress(&mut take.frames, rng);
        take
    }

    /// What is no event, though it has the voice and the microphone of one: a take backwards, or its
    /// second half. Its first half would cost the soft ends of real ones. Or a short clip of
    /// background.
    fn decoy(fold: &Fold, rng: &mut Generator) -> Option<Frames> {
        if let Some(other) = fold.others.choose(rng).filter(|_| rng.random_bool(0.7)) {
            return Some(Self::vary(other, rng).frames);
        }
        let take = Self::vary(&fold.takes.choose(rng)?.scene, rng);
        let middle = take.focus.start.midpoint(take.focus.end);
        Some(match rng.random() {
            true => take.frames.reversed(),
            false => take.frames.part(middle..take.frames.len()),
        })
    }
}

impl Stage for SoundStage {
    fn set(&self, take: &Scene, fold: &Fold, variation: Variation, rng: &mut Generator) -> Scene {
        let take = match variation {
            Variation::None => take.clone(),
            Variation::Random => Self::vary(take, rng),
        };
        let start = take.focus.start.saturating_sub(rng.random_range(1..16));
        let end = take
            .frames
            .len()
            .min(take.focus.end + rng.random_range(2..12));
        let mut around = |len: usize| match rng.random_bool(AMID_SPEECH) {
            true => Self::talk(len, fold, rng),
            false => silence(len),
        };
        let mut frames = around(LEAD_IN);
        frames.append(&take.frames.part(start..end));
        frames.append(&around(TAIL));
        self.add_room(&mut frames, rng);
        if variation == Variation::Random {
            self.disturb(&mut frames, fold, rng);
        }
        Scene {
            frames,
            focus: LEAD_IN + take.focus.start - start..LEAD_IN + take.focus.end - start,
        }
    }

    fn background(&self, len: usize, fold: &Fold, rng: &mut Generator) -> Frames {
        let mut frames = Frames::new(MELS);
        let has_decoys = rng.random_bool(DECOYS[usize::from(!fold.others.is_empty())]);
        while frames.len() < len {
            let part = rng.random_range(30..if has_decoys { 80 } else { 400 });
            frames.append(&match rng.random_bool(PAUSES) {
                true => silence(part.min(80)),
                false => {
                    let talk = Scene {
                        frames: Self::talk(part, fold, rng),
                        focus: 0..part,
                    };
                    Self::vary(&talk, rng).frames
                }
            });
            if has_decoys && let Some(decoy) = Self::decoy(fold, rng) {
                frames.append(&decoy);
            }
        }
        self.add_room(&mut frames, rng);
        self.disturb(&mut frames, fold, rng);
        frames
    }
}
