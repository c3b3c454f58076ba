//! One view of a signal, laid out so that a tap of all patches is a run of memory.

use super::contest::{Group, MOST_INPUT, OVERRUN};
use super::pools::Measure;
use super::{FAN_IN, GROUP, TAPS};
use crate::banded::WIDTH;

/// Inputs are raised by this, so that none is negative.
const ZERO: u16 = MOST_INPUT.div_ceil(2);
/// No tap reaches further from the middle of its patch.
const REACH: usize = TAPS - 1;

/// The words of one channel.
const fn channel_words(len: usize) -> usize {
    len.div_ceil(2) + 2 * REACH
}

/// The words of room for a signal of up to `len` samples.
pub const fn scratch_words(channels: usize, len: usize) -> usize {
    TAPS * channels + WIDTH + channels * channel_words(len) + OVERRUN
}

/// Puts the means of the pairs among the first `len` samples at the front. An odd one stays as it
/// is.
#[inline(never)]
pub fn halve(samples: &mut [i16], len: usize) {
    let samples =
        core::cell::Cell::from_mut(samples.get_mut(..len).unwrap_or_default()).as_slice_of_cells();
    let (pairs, rest) = samples.as_chunks();
    samples.iter().zip(pairs).for_each(|(slot, [a, b])| {
        slot.set(((i32::from(a.get()) + i32::from(b.get())) >> 1) as i16)
    });
    samples
        .iter()
        .skip(pairs.len())
        .zip(rest)
        .for_each(|(slot, odd)| slot.set(odd.get()));
}

/// A sample, or its step from the one before.
#[inline(always)]
fn seen(now: i16, before: i16, of_steps: bool) -> i32 {
    i32::from(now) - (i32::from(before) & -i32::from(of_steps))
}

/// All bits that any number of the view needs, besides its sign. The first sample takes no step.
#[inline(never)]
fn bits(channel: &[i16], of_steps: bool) -> i32 {
    let size =
        |now: i16, before: i16| seen(now, before, of_steps) ^ seen(now, before, of_steps) >> 31;
    let later = channel.get(1..).unwrap_or_default().iter().zip(channel);
    later.fold(
        channel.first().map_or(0, |&first| size(first, first)),
        |bits, (&now, &before)| bits | size(now, before),
    )
}

/// Adds the view of `channel` from sample `first` on to the lane of `words` in which `unit` is a 1.
#[inline(never)]
fn write(
    channel: &[i16],
    first: usize,
    of_steps: bool,
    [shift, unit]: [u32; 2],
    words: &mut [u32],
) {
    let add = |word: &mut u32, now: i16, before: i16| {
        *word =
            word.wrapping_add(((seen(now, before, of_steps) >> shift) as u32).wrapping_mul(unit));
    };
    let (Some(own @ [now, later @ ..]), [word, words @ ..]) = (channel.get(first..), words) else {
        return;
    };
    add(
        word,
        *now,
        *channel.get(first.saturating_sub(1)).unwrap_or(now),
    );
    words
        .iter_mut()
        .zip(later.iter().zip(own))
        .for_each(|(word, (&now, &before))| add(word, now, before));
}

pub struct Patches<'p> {
    // Invariant, relied on by unsafe code: `len.div_ceil(2) + OVERRUN` values from each offset of
    // the ring.
    values: &'p [u32],
    /// For each place of the wiring's ring, and for a band more: where that input of the first
    /// patch lies.
    ring: &'p mut [u32],
    len: usize,
    channels: usize,
    measure: Measure,
}

impl<'p> Patches<'p> {
    /// Of the first `len` of every `stride` samples. All are shifted alike, by the least that lets
    /// them fit an input.
    #[inline(always)]
    pub fn lay(
        signal: &[i16],
        stride: usize,
        len: usize,
        of_steps: bool,
        inputs: usize,
        scratch: &'p mut [u32],
    ) -> Option<Self> {
        let channels = inputs / TAPS;
        let (ring, values) = scratch.split_at_mut_checked(inputs + WIDTH)?;
        let values = values
            .get_mut(..channels * channel_words(len) + OVERRUN)
            .filter(|_| channels > 0)?;
        let each = || {
            signal
                .chunks(stride.max(1))
                .map(|channel| channel.get(..len).unwrap_or_default())
        };
        let needed = each().fold(0, |needed, channel| needed | bits(channel, of_steps));
        let shift = u32::BITS - (needed >> ZERO.ilog2()).leading_zeros();
        values.fill(u32::from(ZERO) * 0x1_0001);
        ring.fill(0);
        // The upper lane is half a clip ahead.
        let middle = len.div_ceil(2);
        for (channel, words) in each().zip(values.chunks_exact_mut(channel_words(len).max(1))) {
            write(channel, 0, of_steps, [shift, 1], words.get_mut(REACH..)?);
            write(
                channel,
                middle.saturating_sub(REACH),
                of_steps,
                [shift, 1 << 16],
                words.get_mut(REACH.saturating_sub(middle)..)?,
            );
        }
        Some(Self {
            values,
            ring,
            len,
            channels,
            measure: Measure::new(len, shift),
        })
    }

    /// For taps that lie `step` samples apart, which is 1 or 2.
    #[inline(never)]
    pub fn wire(&mut self, order: &[u16], step: usize) {
        let step = step.min(2);
        let last = self.channels.saturating_sub(1);
        let stride = channel_words(self.len);
        let offset = |input: u16| {
            let channel = (usize::from(input) / TAPS).min(last);
            let tap = usize::from(input) % TAPS;
            (channel * stride + REACH + tap * step - (TAPS - 1) * step / 2) as u32
        };
        for turn in self.ring.chunks_mut(order.len().max(1)) {
            turn.iter_mut()
                .zip(order)
                .for_each(|(slot, &input)| *slot = offset(input));
        }
    }

    /// The cells from `turn` on of a band with these `starts`.
    #[inline(always)]
    pub fn group(&self, starts: &[u16; FAN_IN], turn: usize) -> Option<Group<'_>> {
        let mut offsets = [&[0; GROUP]; FAN_IN];
        for (offsets, &start) in offsets.iter_mut().zip(starts) {
            *offsets = self.ring.get(usize::from(start) + turn..)?.first_chunk()?;
        }
        // SAFETY: by the invariant. An offset lies at most `2 * REACH` past the start of the last
        // channel.
        Some(unsafe { Group::new(self.values, offsets, self.len) })
    }

    pub fn measure(&self) -> Measure {
        self.measure
    }
}
