//! Samples as they arrive → windows.

use core::cell::Cell;

use super::front_end::FrontEnd;

/// How far the next window has come. Its samples lie in RAM, one channel after another.
#[derive(Clone, Copy, Debug, Default)]
pub struct Window {
    /// The samples that it has, or that a clip has been given. Below zero, those to pass over first, where the hop is longer
    /// than a window; or for clips, that a stream is being searched.
    pub filled: isize,
}

impl Window {
    /// Takes whole samples off the front of `input` until the window is complete, and says whether it is.
    pub fn fill(&mut self, front_end: FrontEnd, samples: &mut [i16], input: &mut &[i16]) -> bool {
        let len = front_end.window();
        while let Some(sample) = input.split_off(..front_end.channels()) {
            if let Ok(at) = usize::try_from(self.filled) {
                scatter(sample, samples.get_mut(at..).unwrap_or_default(), len);
            }
            self.filled += 1;
            if self.filled == len as isize {
                return true;
            }
        }
        false
    }

    /// Keeps what the next window shares with this one.
    pub fn hop(&mut self, front_end: FrontEnd, samples: &mut [i16]) {
        for channel in Cell::from_mut(samples).as_slice_of_cells().chunks(front_end.window().max(1)) {
            let later = channel.get(front_end.hop()..).unwrap_or_default();
            channel.iter().zip(later).for_each(|(slot, sample)| slot.set(sample.get()));
        }
        self.filled -= front_end.hop() as isize;
    }
}

/// Closes the gaps between channels that have only `len` of their `stride` samples.
pub fn close_up(samples: &mut [i16], stride: usize, len: usize) {
    let samples = Cell::from_mut(samples).as_slice_of_cells();
    for (to, from) in samples.chunks(len.max(1)).zip(samples.chunks(stride.max(1))).skip(1) {
        to.iter().zip(from).for_each(|(slot, sample)| slot.set(sample.get()));
    }
}

/// Writes `values` to every `stride`-th of `slots`.
#[cfg_attr(cortex_m, inline(never))]
pub fn scatter(values: &[i16], slots: &mut [i16], stride: usize) {
    let mut at = 0;
    for &value in values {
        let Some(slot) = slots.get_mut(at) else { return };
        (*slot, at) = (value, at + stride);
    }
}

/// A float reading as a sample, by the offset and gain that an export states for its channel. The desktop does the
/// same. A reading out of range, or NaN, saturates. Only this call links float routines.
///
/// A gain of 0 is that of a channel which spans orders of magnitude. Its sample is 512 log₂(1 + |reading| × offset), with
/// the reading's sign.
#[inline]
pub fn to_sample(reading: f32, offset: f32, gain: f32) -> i16 {
    if gain.to_bits() == 0 && reading.is_finite() {
        // The bits of a float are a straight line between the logs of powers of two, which a parabola corrects.
        let line = (1.0 + reading.abs() * offset).to_bits().wrapping_sub(1f32.to_bits()) >> 14;
        let log = (line + (((line & 511) * (512 - (line & 511)) * 89) >> 17)).min(i16::MAX as u32) as i16;
        return if reading.is_sign_negative() { -log } else { log };
    }
    let scaled = (reading - offset) * gain;
    if scaled.is_nan() { i16::MAX } else { (scaled + 0.5f32.copysign(scaled)) as i16 }
}
