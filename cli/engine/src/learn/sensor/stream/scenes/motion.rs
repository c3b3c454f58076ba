//! Scenes of motion. One piece glides into the next, as a sensor cannot jump.

use flyhash::fitting::AXES;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::super::frames::{Fold, Frames, Scene};
use super::{Stage, Variation, paced, piece, within};
use crate::math::random::Generator;

// How another hand's take differs.
/// The log of the pace, as a whole and within a gesture.
const PACE: f32 = 0.18;
/// The log of the strength of all channels, and the share by which each differs besides.
const STRENGTH: f32 = 0.4;
const CHANNEL_STRENGTH: f32 = 0.15;
/// The radians that a sensor of three axes is turned about each.
const TURN: f32 = 0.2;
/// The share of the scenes in which one that may be rolled is.
const FREELY_HELD: f64 = 0.85;
/// The most noise, as a share of a channel's spread.
const NOISE: f32 = 0.15;
/// The share of the takes that have background, and not rest, to one side.
const AMID_MOTION: f64 = 0.6;
/// The share of the scenes of background that are of its long recordings, if it has any.
const RECORDED: f64 = 0.8;

/// For each channel, how far it usually lies from its mean in a clip.
pub fn spreads<'f>(clips: impl Iterator<Item = &'f Frames>, channels: usize) -> Vec<f32> {
    let mut squares = vec![0.0; channels];
    let mut count = 0;
    for clip in clips {
        let means = means(clip);
        for frame in clip.each() {
            for ((square, &value), mean) in squares.iter_mut().zip(frame).zip(&means) {
                *square += f64::from(f32::from(value) - mean).powi(2);
            }
        }
        count += clip.len();
    }
    let spread = |square: f64| ((square / count as f64).sqrt() as f32).max(1.0);
    squares.into_iter().map(spread).collect()
}

fn means(frames: &Frames) -> Vec<f32> {
    let total = |channel: usize| {
        frames
            .each()
            .map(|frame| f32::from(frame[channel]))
            .sum::<f32>()
    };
    (0..frames.channels)
        .map(|channel| total(channel) / frames.len() as f32)
        .collect()
}

/// A clip whose focus leaves out any rest at its ends.
pub fn gesture_of(frames: Frames, spreads: &[f32]) -> Scene {
    /// Rest has this share of all movement, and at least that of the length.
    const MOVEMENT: f32 = 0.025;
    const LENGTH: f32 = 0.1;
    let mut total = 0.0;
    let steps = frames.each().zip(frames.each().skip(1));
    let so_far: Vec<f32> = steps
        .map(|(a, b)| {
            let channels = a.iter().zip(b).zip(spreads);
            let gaps = channels.map(|((&a, &b), spread)| f32::from(a.abs_diff(b)) / spread);
            total += gaps.map(|gap| gap * gap).sum::<f32>();
            total
        })
        .collect();
    let start = so_far.partition_point(|&moved| moved < MOVEMENT * total);
    let end = so_far.partition_point(|&moved| moved <= (1.0 - MOVEMENT) * total) + 2;
    let shortest = (LENGTH * frames.len() as f32) as usize;
    let start = if start < shortest { 0 } else { start };
    let end = if end + shortest > frames.len() {
        frames.len()
    } else {
        end
    };
    Scene {
        focus: start.min(end - 1)..end,
        frames,
    }
}

/// A turn of the three axes, as the rows of its matrix.
type Turn = [[f32; AXES]; AXES];

/// A small turn about a random axis; and if it `rolls`, one by any angle about one of the sensor's.
fn random_turn(rolls: bool, rng: &mut Generator) -> Turn {
    let mut quaternion: [f32; 4] = std::array::from_fn(|_| within(TURN / 2.0, rng));
    let half_roll = if rolls {
        within(std::f32::consts::FRAC_PI_2, rng)
    } else {
        0.0
    };
    quaternion[0] = half_roll.cos();
    quaternion[rng.random_range(1..=AXES)] += half_roll.sin();
    let [w, x, y, z] = quaternion;
    let scale = 2.0 / (w * w + x * x + y * y + z * z);
    [
        [
            1.0 - scale * (y * y + z * z),
            scale * (x * y - w * z),
            scale * (x * z + w * y),
        ],
        [
            scale * (x * y + w * z),
            1.0 - scale * (x * x + z * z),
            scale * (y * z - w * x),
        ],
        [
            scale * (x * z - w * y),
            scale * (y * z + w * x),
            1.0 - scale * (x * x + y * y),
        ],
    ]
}

/// How a sensor whose channels come in threes may be held.
#[derive(Clone, Copy, PartialEq)]
pub enum Grip {
    /// Nearly as in the takes.
    Usual,
    /// Rolled about any of its axes, as a wand may be about its length.
    Any,
}

/// Makes scenes of motion.
#[derive(Clone)]
pub struct MotionStage {
    pub spreads: Vec<f32>,
    /// For each channel, the samples that a reading of 1 makes.
    pub gains: Vec<f32>,
    /// The frames of a usual gesture.
    pub usual: usize,
    pub grip: Grip,
}

impl MotionStage {
    /// `take` as another hand might have made it: stronger or weaker, and held turned.
    fn vary(&self, take: &Scene, rng: &mut Generator) -> Scene {
        let mut take = paced(take, PACE, rng);
        let channels = self.spreads.len();
        let strength = within(STRENGTH, rng).exp();
        let own = |gain: &f32| gain * strength * (1.0 + within(CHANNEL_STRENGTH, rng));
        let gains: Vec<f32> = self.gains.iter().map(own).collect();
        let is_free = self.grip == Grip::Any && rng.random_bool(FREELY_HELD);
        let turn = random_turn(is_free, rng);
        let means = means(&take.frames);
        let mut readings = vec![0.0; channels];
        for frame in take.frames.each_mut() {
            for (channel, &value) in frame.iter().enumerate() {
                readings[channel] = (f32::from(value) - means[channel]) / self.gains[channel];
            }
            if let (sensors, []) = readings.as_chunks_mut::<AXES>() {
                for axes in sensors {
                    *axes = turn.map(|row| row[0] * axes[0] + row[1] * axes[1] + row[2] * axes[2]);
                }
            }
            for (channel, slot) in frame.iter_mut().enumerate() {
                *slot = (means[channel] + gains[channel] * readings[channel]) as i16;
            }
        }
        take
    }

    /// So many frames that lead from the frame `from` to the frame `to`: of background, or of rest.
    fn between(
        &self,
        from: &[i16],
        to: &[i16],
        len: usize,
        fold: &Fold,
        rng: &mut Generator,
    ) -> Frames {
        let channels = from.len();
        let rest = || Frames {
            channels,
            values: vec![0; len * channels],
        };
        let moves = rng.random_bool(AMID_MOTION);
        let mut frames = piece(&fold.background, len, rng)
            .filter(|_| moves)
            .unwrap_or_else(rest);
        let [first, last] = [0, len - 1].map(|at| frames.at(at).to_vec());
        for (at, frame) in frames.each_mut().enumerate() {
            let share = at as f32 / len as f32;
            for (channel, value) in frame.iter_mut().enumerate() {
                let early = f32::from(from[channel]) - f32::from(first[channel]);
                let late = f32::from(to[channel]) - f32::from(last[channel]);
                *value = (f32::from(*value) + early + (late - early) * share) as i16;
            }
        }
        frames
    }

    /// So many frames that lead away from a take's frame at its `edge`. Mostly they glide to where
    /// another take rests. Some stay, and some jump there, as joined recordings do.
    fn beside(&self, edge: &[i16], len: usize, fold: &Fold, rng: &mut Generator) -> Frames {
        let other = Self::any_rest(fold, rng).unwrap_or(edge);
        let [from, to] = match rng.random_range(0..6) {
            0 | 1 => [edge, edge],
            2 => [other, other],
            _ => [edge, other],
        };
        self.between(from, to, len, fold, rng)
    }

    fn shake(&self, frames: &mut Frames, rng: &mut Generator) {
        let strength = NOISE * rng.random::<f32>().powi(2);
        for frame in frames.each_mut() {
            for (value, spread) in frame.iter_mut().zip(&self.spreads) {
                *value = value.saturating_add(within(strength * spread, rng) as i16);
            }
        }
    }

    /// Where some take of `fold` ends or begins.
    fn any_rest<'f>(fold: &'f Fold, rng: &mut Generator) -> Option<&'f [i16]> {
        let frames = &fold.takes.choose(rng)?.scene.frames;
        Some(frames.at(if rng.random() { 0 } else { frames.len() - 1 }))
    }
}

impl Stage for MotionStage {
    fn set(&self, take: &Scene, fold: &Fold, variation: Variation, rng: &mut Generator) -> Scene {
        let take = match variation {
            Variation::None => take.clone(),
            Variation::Random => self.vary(take, rng),
        };
        let [first, last] = [0, take.frames.len() - 1].map(|at| take.frames.at(at));
        let lead_in = rng.random_range(self.usual..=2 * self.usual);
        let tail = rng.random_range(self.usual..=2 * self.usual);
        let mut frames = self.beside(first, lead_in, fold, rng).reversed();
        frames.append(&take.frames);
        frames.append(&self.beside(last, tail, fold, rng));
        if variation == Variation::Random {
            self.shake(&mut frames, rng);
        }
        Scene {
            frames,
            focus: lead_in + take.focus.start..lead_in + take.focus.end,
        }
    }

    fn background(&self, len: usize, fold: &Fold, rng: &mut Generator) -> Frames {
        let mut frames = Frames::new(self.spreads.len());
        if let Some(moving) =
            piece(&fold.background, len, rng).filter(|_| rng.random_bool(RECORDED))
        {
            frames = self
                .vary(
                    &Scene {
                        frames: moving,
                        focus: 0..self.usual,
                    },
                    rng,
                )
                .frames;
        }
        let still = vec![0; frames.channels];
        let mut from = Self::any_rest(fold, rng).unwrap_or(&still).to_vec();
        while frames.len() < len {
            let other = fold
                .others
                .choose(rng)
                .map(|other| self.vary(other, rng).frames);
            let rest = Self::any_rest(fold, rng).unwrap_or(&still);
            let to = other.as_ref().map_or(rest, |other| other.at(0));
            let pause = rng.random_range(self.usual.div_ceil(2)..=2 * self.usual);
            frames.append(&self.between(&from, to, pause, fold, rng));
            other.iter().for_each(|other| frames.append(other));
            from = frames.at(frames.len() - 1).to_vec();
        }
        self.shake(&mut frames, rng);
        frames
    }
}
