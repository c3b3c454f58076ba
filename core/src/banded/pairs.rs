//! The ring in words that each hold two inputs, half a band apart. One addition of words then
//! serves two cells.

use core::cell::Cell;

use bytemuck::cast_ref;

use super::{MOST_SUM, WIDTH, width};
use crate::Shape;

const HALF: usize = WIDTH / 2;
/// The top bit of each half of a word.
const TOPS: u32 = 0x8000_8000;

pub struct Ring<'r> {
    // Invariant, relied on by unsafe code: `HALF` words from each place below the number of inputs.
    words: &'r [u32],
    sums: &'r mut [u32; HALF],
    pub fan_in: usize,
    /// The cells of a band, and a bit for each.
    pub width: usize,
    lanes: u32,
}

impl<'r> Ring<'r> {
    /// `room` starts with the values of all inputs, and needs `WIDTH - 1` more words.
    #[inline(always)]
    pub fn lay(room: &'r mut [u32], shape: Shape, lowest: i32, shift: u32) -> Option<Self> {
        let inputs = shape.inputs();
        let width = width(shape);
        let room = room.get_mut(..inputs + WIDTH - 1)?;
        let words = Cell::from_mut(room).as_slice_of_cells();
        words
            .get(inputs..)?
            .iter()
            .zip(words)
            .for_each(|(again, word)| again.set(word.get()));
        let lowered = |word: &Cell<u32>| word.get().wrapping_sub(lowest as u32) >> shift;
        words
            .iter()
            .zip(words.get(HALF..)?)
            .for_each(|(word, later)| word.set(lowered(word) | lowered(later) << 16));
        let (words, sums) = room.split_last_chunk_mut()?;
        Some(Self {
            words,
            sums,
            fan_in: shape.fan_in(),
            width,
            lanes: u32::MAX >> (WIDTH - width),
        })
    }

    /// Writes to `slots` the entries of the cells that reach `bar`, until it has had all the bands
    /// of `starts` or another might not fit. `base` is the entry of the first cell at a sum of 0,
    /// and `unit` what each step of a sum adds. Gives the numbers of bands and of entries.
    ///
    /// # Safety
    ///
    /// `starts` are whole bands, and each is below the number of inputs.
    #[inline(never)]
    pub unsafe fn sift(
        &mut self,
        mut starts: &[u16],
        bar: Bar,
        [base, unit]: [u32; 2],
        slots: &mut [u32],
    ) -> (usize, usize) {
        let mut base = base.wrapping_sub((bar.raise >> 16).wrapping_mul(unit));
        let mut bands = 0;
        let mut len = 0;
        #[cfg(thumb2)]
        if self.fan_in == 6 && starts.len() >= 6 && slots.len() >= WIDTH {
            let mut sieve = super::thumb::Sieve {
                raise: bar.raise,
                ring: self.words.as_ptr(),
                starts: starts.as_ptr(),
                base,
                slot: slots.as_mut_ptr(),
                unit,
                width: self.width as u32,
                lanes: self.lanes,
                end: starts.as_ptr_range().end,
                last_slot: slots.as_mut_ptr_range().end.wrapping_sub(WIDTH),
            };
            // SAFETY: by the invariant and the caller's promise. The pointers move on within their
            // slices.
            return unsafe {
                super::thumb::sift_sixes(&mut sieve);
                (
                    sieve.starts.offset_from_unsigned(starts.as_ptr()) / 6,
                    sieve.slot.offset_from_unsigned(slots.as_ptr()),
                )
            };
        }
        while let Some(slots) = slots.get_mut(len..).and_then(<[u32]>::first_chunk_mut)
            && let Some(band) = starts.split_off(..self.fan_in)
        {
            // SAFETY: by the caller's promise.
            let passed = unsafe { self.add_band(band, bar) } & self.lanes;
            len += fill(slots, passed, cast_ref(self.sums), base, unit);
            (base, bands) = (base.wrapping_sub(self.width as u32), bands + 1);
        }
        (bands, len)
    }

    /// Adds up a band, and gives a bit for each turn that reaches `bar`.
    ///
    /// # Safety
    ///
    /// As above.
    #[inline(always)]
    unsafe fn add_band(&mut self, starts: &[u16], bar: Bar) -> u32 {
        #[cfg(all(cortex_m, not(thumb2)))]
        if let Ok(six) = starts.try_into() {
            // SAFETY: by the invariant and the caller's promise.
            return unsafe {
                super::thumb::add_six(self.words.as_ptr(), six, bar.raise, self.sums)
            };
        }
        #[cfg(not(cortex_m))]
        if let Ok(six) = starts.try_into() {
            return add_six(self.words, six, bar.raise, self.sums);
        }
        add_any(self.words, starts, bar.raise, self.sums)
    }
}

/// Writes the entries of a band's cells that have `passed`, and gives their number.
#[inline(always)]
fn fill(
    slots: &mut [u32; WIDTH],
    mut passed: u32,
    sums: &[u16; WIDTH],
    base: u32,
    unit: u32,
) -> usize {
    let mut len = 0;
    while passed != 0 {
        let turn = passed.trailing_zeros();
        let sum = sums[2 * turn as usize % WIDTH + turn as usize / HALF % 2];
        // SAFETY: `passed` has no more bits than there are slots.
        *unsafe { slots.get_unchecked_mut(len) } = u32::from(sum)
            .wrapping_mul(unit)
            .wrapping_add(base)
            .wrapping_sub(turn);
        (passed, len) = (passed & (passed - 1), len + 1);
    }
    len
}

/// What takes a sum that reaches a bar to the top bit, in both halves of a word.
#[derive(Clone, Copy)]
pub struct Bar {
    raise: u32,
}

impl Bar {
    /// No sum reaches a bar above [`MOST_SUM`].
    #[inline(always)]
    pub fn at(sum: u32) -> Self {
        Self {
            raise: (MOST_SUM + 1).saturating_sub(sum) * 0x1_0001,
        }
    }
}

#[inline(never)]
fn add_any(words: &[u32], starts: &[u16], raise: u32, sums: &mut [u32; HALF]) -> u32 {
    sums.fill(raise);
    for terms in starts
        .iter()
        .filter_map(|&start| words.get(start.into()..)?.first_chunk::<HALF>())
    {
        sums.iter_mut()
            .zip(terms)
            .for_each(|(sum, term)| *sum += term);
    }
    sums.iter().fold(0, |passed, sum| passed >> 1 | sum & TOPS)
}

/// The same for the default fan-in, where there are registers for six pointers, as on RISC-V.
#[cfg(not(cortex_m))]
#[inline(never)]
fn add_six(words: &[u32], starts: &[u16; 6], raise: u32, sums: &mut [u32; HALF]) -> u32 {
    let terms = |at: usize| {
        words
            .get(starts[at].into()..)
            .and_then(<[u32]>::first_chunk)
            .unwrap_or(&[0; HALF])
    };
    let a = terms(0);
    let b = terms(1);
    let c = terms(2);
    let d = terms(3);
    let e = terms(4);
    let f = terms(5);
    let mut passed = 0;
    // A build for size unrolls no loop.
    macro_rules! add {
        ($($at:literal)*) => {$(
            sums[$at] = raise + a[$at] + b[$at] + c[$at] + d[$at] + e[$at] + f[$at];
            passed = passed >> 1 | sums[$at] & TOPS;
        )*};
    }
    add!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
    passed
}
