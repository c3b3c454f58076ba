//! Frames → the latest inputs. Each channel counts from its own running mean, which takes off a
//! microphone's colour and a sensor's tilt.

use bytemuck::{Pod, Zeroable, try_cast_slice_mut};

use super::sizes::HISTORY;
use super::tables::Tables;
use crate::sensor::features::scale::z_score;
use crate::sensor::storage::{Storage, words_of};

/// The inputs lie within this of 0. Once it is added to them, a cell's key fits 15 bits.
pub const MOST_INPUT: i16 = 255;
/// The bits after the point of a running mean.
const MEAN_BITS: u32 = 8;
/// The peak falls by so many 256ths of an octave a frame, which is 5 dB a second.
const DECAY: i32 = 8;

/// What the history keeps track of.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Level {
    /// The frames so far.
    frames: u32,
    /// The loudest band of late.
    peak: i32,
    /// The place of the latest frame. The older ones follow it.
    latest: u32,
    /// The sum of the inputs' steps, since it was last taken.
    pub movement: u32,
}

/// The running means, and a ring of the latest inputs. The ring is there twice, so that all of it
/// can be read from any place on.
#[derive(Debug)]
pub struct History<'h> {
    means: &'h mut [i32],
    last_frame: &'h mut [i16],
    ring: &'h mut [i16],
}

impl<'h> History<'h> {
    pub fn words(channels: usize) -> usize {
        channels + words_of::<i16>(channels) + words_of::<i16>(2 * HISTORY * channels)
    }

    pub fn cut(channels: usize, ram: &mut Storage<'h, u32>) -> Option<Self> {
        Some(Self {
            means: ram.split_mut(channels)?,
            last_frame: ram.split_mut(channels)?,
            ring: ram.split_mut(2 * HISTORY * channels)?,
        })
    }

    pub fn add(&mut self, frame: &[i16], tables: &Tables, level: &mut Level) {
        let loudest = frame.iter().copied().max().unwrap_or(0);
        level.peak = i32::from(loudest).max(level.peak - DECAY);
        let is_first = level.frames == 0;
        // At the start of a stream, a mean is about that of all frames so far.
        level.frames = level.frames.saturating_add(1);
        let memory = (level.frames | 1).ilog2().min(tables.sizes.memory.into());
        let channels = self.means.len() as u32;
        level.latest = match level.latest {
            0 => (HISTORY as u32 - 1) * channels,
            latest => latest - channels,
        };
        let from_latest = self
            .ring
            .get_mut(level.latest as usize..)
            .unwrap_or_default();
        let (ring, again) = from_latest
            .split_at_mut_checked(HISTORY * self.means.len())
            .unwrap_or_default();
        let slots = ring.iter_mut().zip(again);
        let states = self.means.iter_mut().zip(&mut *self.last_frame);
        let channels = frame.iter().zip(states).zip(&*tables.scales);
        for ((slot, again), ((&value, (mean, last)), &[_, gain])) in slots.zip(channels) {
            let before = if is_first { value } else { *last };
            *last = value;
            let step = z_score(value, [before, gain]).unsigned_abs();
            level.movement = level.movement.saturating_add(step.into());
            // The bands of noise flicker from frame to frame, so two are averaged.
            let value = match tables.sizes.depth {
                0 => i32::from(value),
                depth => {
                    ((i32::from(value) + i32::from(before)) >> 1).max(level.peak - i32::from(depth))
                }
            };
            *mean += ((value << MEAN_BITS) - *mean) >> memory;
            let centre = (*mean >> MEAN_BITS) as i16;
            *slot = z_score(value as i16, [centre, gain]).clamp(-MOST_INPUT, MOST_INPUT);
            *again = *slot;
        }
    }

    /// The inputs of the latest frame.
    pub fn latest(&self, level: &Level) -> &[i16] {
        let start = level.latest as usize;
        self.ring
            .get(start..start + self.means.len())
            .unwrap_or_default()
    }

    /// Fills `patch` with the input at each of the `taps`, plus [`MOST_INPUT`].
    // Out of line, so that its loop keeps all in registers.
    #[inline(never)]
    pub fn gather(&self, level: &Level, taps: &[u16], patch: &mut [u32]) {
        let slots: &mut [i16] = try_cast_slice_mut(patch).unwrap_or_default();
        let start = level.latest as usize;
        let ring = self
            .ring
            .get(start..start + HISTORY * self.means.len())
            .unwrap_or_default();
        let input = |tap: u16| MOST_INPUT + ring.get(usize::from(tap)).map_or(0, |&input| input);
        for (slots, &[a, b, c, d]) in slots.as_chunks_mut().0.iter_mut().zip(taps.as_chunks().0) {
            *slots = [input(a), input(b), input(c), input(d)];
        }
    }
}
