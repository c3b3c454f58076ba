//! A peak's *signature* is a coarse picture of what led up to it: the mean of each channel in each
//! of six pairs of blocks. The weights lie in flash, so a false event is taught by its signature.

use bytemuck::try_cast_slice_mut;

use super::sizes::{FALSE_EVENTS, PARTS};
use crate::sensor::storage::{Storage, words_of};

/// The blocks that a signature is of.
const BLOCKS: usize = 2 * PARTS;
/// A peak is like a false event if its squared distance from that is below so many eighths of the
/// one from its class's usual signature. Other takes of the class lie at about sixteen.
const EIGHTHS_OF_LIKENESS: u32 = 5;

/// The totals of the latest blocks, and the signature of the rising peak.
#[derive(Debug)]
pub struct Signatures<'s> {
    /// Each channel of each block, the present one first.
    totals: &'s mut [i16],
    pub taken: &'s mut [i8],
}

impl<'s> Signatures<'s> {
    pub fn words(channels: usize) -> usize {
        words_of::<i16>(BLOCKS * channels) + words_of::<i8>(PARTS * channels)
    }

    pub fn cut(channels: usize, ram: &mut Storage<'s, u32>) -> Option<Self> {
        Some(Self {
            totals: ram.split_mut(BLOCKS * channels)?,
            taken: ram.split_mut(PARTS * channels)?,
        })
    }

    pub fn add(&mut self, inputs: &[i16]) {
        for (total, &input) in self.totals.iter_mut().zip(inputs) {
            *total = total.wrapping_add(input);
        }
    }

    /// Takes the signature at the end of a block of so many `frames`, at half the inputs' scale.
    pub fn take(&mut self, frames: u16) {
        let channels = (self.totals.len() / BLOCKS).max(1);
        let pairs = self.totals.chunks(2 * channels);
        for (slots, pair) in self.taken.chunks_mut(channels).zip(pairs) {
            let (later, earlier) = pair.split_at_checked(channels).unwrap_or_default();
            for ((slot, &a), &b) in slots.iter_mut().zip(later).zip(earlier) {
                *slot = ((i32::from(a) + i32::from(b)) / (4 * i32::from(frames.max(1)))) as i8;
            }
        }
    }

    pub fn end_block(&mut self) {
        let channels = self.totals.len() / BLOCKS;
        let mut older: &mut [i16] = &mut [];
        for block in self.totals.chunks_mut(channels.max(1)).rev() {
            let pairs = older.iter_mut().zip(&*block);
            pairs.for_each(|(slot, &total)| *slot = total);
            older = block;
        }
        older.fill(0);
    }
}

fn squared_distance(a: &[i8], b: &[i8]) -> u32 {
    let gaps = a.iter().zip(b).map(|(&a, &b)| u32::from(a.abs_diff(b)));
    gaps.map(|gap| gap * gap).sum()
}

/// The signatures of the false events that were taught. They are part of a sensor's state.
#[derive(Debug)]
pub struct FalseEvents<'f> {
    /// All that were ever taught. Each replaces the oldest once there is no room.
    pub taught: &'f mut u32,
    /// For each, the low byte of its class's number and then its signature.
    entries: &'f mut [i8],
}

impl<'f> FalseEvents<'f> {
    /// The words that they take, for frames of so many `channels`.
    pub const fn words(channels: usize) -> usize {
        1 + words_of::<i8>(FALSE_EVENTS * (1 + PARTS * channels))
    }

    /// Those that lie in `words`, if there are any words.
    pub fn new(words: &'f mut [u32]) -> Option<Self> {
        let (taught, entries) = words.split_first_mut()?;
        Some(Self {
            taught,
            entries: try_cast_slice_mut(entries).ok()?,
        })
    }

    /// Teaches one more, which was taken for `class`.
    pub fn add(&mut self, class: usize, signature: &[i8]) {
        let mut entries = self.entries.chunks_mut(1 + signature.len());
        if let Some([own, slots @ ..]) = entries.nth(*self.taught as usize % FALSE_EVENTS) {
            *own = class as i8;
            let pairs = slots.iter_mut().zip(signature);
            pairs.for_each(|(slot, &value)| *slot = value);
        }
        *self.taught = self.taught.saturating_add(1);
    }

    /// Whether `signature` is much nearer to one that was taken for its `class` than to the `usual`
    /// one of that.
    pub fn include(&self, class: usize, signature: &[i8], usual: &[i8]) -> bool {
        let reach = EIGHTHS_OF_LIKENESS * squared_distance(signature, usual);
        let entries = self.entries.chunks(1 + signature.len());
        entries
            .take(*self.taught as usize)
            .filter_map(<[i8]>::split_first)
            .any(|(&own, taught)| {
                own == class as i8 && 8 * squared_distance(signature, taught) < reach
            })
    }
}
