//! Samples as they arrive → windows.

use core::cell::Cell;

use crate::sensor::front_end::FrontEnd;

/// Takes whole samples off the front of `input` until a window that has `count` is complete, and
/// gives the new count. While the count is below zero, samples are passed over.
pub fn fill(
    front_end: &FrontEnd,
    samples: &mut [i16],
    mut count: isize,
    input: &mut &[i16],
) -> isize {
    let len = front_end.window();
    while count < len as isize
        && let Some(sample) = input.split_off(..front_end.channels())
    {
        if let Ok(at) = usize::try_from(count) {
            scatter(sample, samples.get_mut(at..).unwrap_or_default(), len);
        }
        count += 1;
    }
    count
}

/// Keeps what the next window shares with a complete one, and gives the count of the next.
pub fn slide(front_end: &FrontEnd, samples: &mut [i16]) -> isize {
    for channel in Cell::from_mut(samples)
        .as_slice_of_cells()
        .chunks(front_end.window().max(1))
    {
        let later = channel.get(front_end.hop()..).unwrap_or_default();
        channel
            .iter()
            .zip(later)
            .for_each(|(slot, sample)| slot.set(sample.get()));
    }
    front_end.window() as isize - front_end.hop() as isize
}

/// Closes the gaps between channels that have only `len` of their `stride` samples.
pub fn pack(samples: &mut [i16], stride: usize, len: usize) {
    let samples = Cell::from_mut(samples).as_slice_of_cells();
    for (to, from) in samples
        .chunks(len.max(1))
        .zip(samples.chunks(stride.max(1)))
        .skip(1)
    {
        to.iter()
            .zip(from)
            .for_each(|(slot, sample)| slot.set(sample.get()));
    }
}

/// Writes `values` to every `stride`-th of `slots`.
// Out of line on a Cortex-M, where its loop then keeps all in registers.
#[cfg_attr(cortex_m, inline(never))]
pub fn scatter(values: &[i16], slots: &mut [i16], stride: usize) {
    let mut at = 0;
    for &value in values {
        let Some(slot) = slots.get_mut(at) else {
            return;
        };
        *slot = value;
        at += stride;
    }
}
