//! One row of integers through banded wiring, without SIMD: two cells share each 32-bit word.
//!
//! 1. The row is laid in the ring less its lowest value, so that sums fit 15 bits. A wider row
//!    loses its lowest bits.
//! 2. Each band's sums are held against a bar. The few that pass go on a shortlist with their exact
//!    sums.
//! 3. The first bar is a guess. If too few pass it, all starts again with none. A full shortlist
//!    raises it.

use core::mem::MaybeUninit;

use super::clear::cleared;
#[cfg(helium)]
use super::helium::{Bar, Ring};
#[cfg(not(helium))]
use super::pairs::{Bar, Ring};
use super::shortlist::Shortlist;
use super::{Bands, MOST_SUM, WIDTH, guess, input_at, locate};
use crate::sample::Samples;
use crate::{Model, Offsets, Shape};

/// The bands after which the guess is looked at.
const STRIDE: usize = if cfg!(helium) { 16 } else { 8 };

/// The words that [`winners`] works in: the ring, and a shortlist with room for a band more than it
/// is meant to hold.
pub const fn scratch_words(inputs: usize, winners: usize) -> usize {
    inputs + WIDTH - 1 + winners + winners * 3 / 4 + WIDTH
}

/// A row, less its offsets.
#[derive(Clone, Copy)]
struct Input<'i> {
    sample: &'i dyn Fn(usize) -> i32,
    /// The same as samples and offsets, where they are 16-bit.
    #[cfg(helium)]
    whole: Option<[&'i [i16]; 2]>,
}

impl Input<'_> {
    /// Fills `ring` with the samples in `order`, which is a permutation. Gives the lowest and the
    /// highest.
    #[inline(always)]
    fn gather(self, order: &[u16], ring: &mut [u32]) -> (i32, i32) {
        #[cfg(helium)]
        if let Some([row, offsets]) = self.whole.filter(|[row, _]| row.len() == order.len()) {
            // SAFETY: checked wiring names only its inputs.
            return unsafe { super::helium::gather(row, offsets, order, ring) };
        }
        let mut lowest = i32::MAX;
        let mut highest = i32::MIN;
        for (slot, &at) in ring.iter_mut().zip(order) {
            let value = (self.sample)(at.into());
            (*slot, lowest, highest) = (value as u32, lowest.min(value), highest.max(value));
        }
        (lowest, highest)
    }
}

/// One row's sums. They count from that of a cell with only the lowest input.
struct Sums<'r> {
    shape: Shape,
    order: &'r [u16],
    starts: &'r [u16],
    input: Input<'r>,
    lowest: i32,
}

impl Sums<'_> {
    #[inline(never)]
    fn of_cell(&self, cell: usize) -> u32 {
        let (starts, turn) = locate(self.shape, self.starts, cell);
        let term = |&start: &u16| {
            (self.input.sample)(input_at(self.order, usize::from(start) + turn).into())
                - self.lowest
        };
        starts
            .iter()
            .take(self.shape.fan_in())
            .map(term)
            .sum::<i32>() as u32
    }

    /// For what fits no shortlist: finds the weakest winner's sum a bit at a time, which is slow
    /// and needs no memory.
    #[cold]
    fn bisect(&self, tag: &mut [u32]) {
        let cells = 0..self.shape.cells();
        let mut weakest = 0;
        let mut stronger = 0;
        // A sum is below 2²⁴: 17 bits of a sample less its offset, and 7 of the fan-in.
        for bit in (0..24).rev() {
            let count = cells
                .clone()
                .filter(|&cell| self.of_cell(cell) >= weakest | 1 << bit)
                .count();
            if count >= tag.len() {
                weakest |= 1 << bit
            } else {
                stronger = count
            }
        }
        let mut ties = tag.len() - stronger;
        let wins = |&cell: &usize| {
            let sum = self.of_cell(cell);
            let wins_tie = sum == weakest && ties > 0;
            ties -= usize::from(wins_tie);
            sum > weakest || wins_tie
        };
        tag.iter_mut()
            .zip(cells.filter(wins))
            .for_each(|(slot, cell)| *slot = cell as u32);
    }

    /// Leaves the best `wanted` cells on the list, and gives the least of their entries. `ring`
    /// holds the row less `shift` bits.
    #[inline(always)]
    fn scan(
        &self,
        ring: &mut Ring,
        shift: u32,
        mut bar: u32,
        list: &mut Shortlist,
        wanted: usize,
    ) -> u32 {
        let cells = self.shape.cells();
        let fan_in = self.shape.fan_in();
        let mut band = 0;
        let mut is_guess = true;
        loop {
            let before = list.len;
            let rest = self.starts.get(band * fan_in..).unwrap_or_default();
            // Each term may have lost almost one step.
            let rough = Bar::at((bar >> shift).saturating_sub(shift.min(1) * fan_in as u32));
            // SAFETY: checked starts are below the number of inputs, for which the ring was laid.
            band += unsafe {
                list.take_bands(
                    ring,
                    rest.get(..STRIDE * fan_in).unwrap_or(rest),
                    band * ring.width,
                    rough,
                )
            };
            list.end_at(cells);
            if shift > 0 {
                list.revise(before, |cell| {
                    Some(self.of_cell(cell)).filter(|&sum| sum >= bar)
                });
            }
            let seen = band * ring.width;
            let is_done = seen >= cells;
            // The cells so far should have brought their share of the winners, less an allowance
            // for chance.
            let lags = (list.len + wanted / 8 + 4) * (cells >> 5) < wanted * (seen >> 5);
            if is_guess && list.len < wanted && (is_done || lags) {
                (band, bar, list.len, is_guess) = (0, 0, 0, false);
            } else if is_done || list.is_full() {
                let low = list.cut(bar, wanted, if is_done { 0 } else { wanted / 4 });
                if is_done {
                    return low;
                }
                bar = list.keep_from(low);
            }
        }
    }
}

/// Fills `tag` with the winners by `bands`. `sample` gives one less its offset, and
/// `scratch` should have [`scratch_words`].
#[inline(always)]
pub fn winners(bands: Bands, sample: &dyn Fn(usize) -> i32, scratch: &mut [u32], tag: &mut [u32]) {
    let input = Input {
        sample,
        #[cfg(helium)]
        whole: None,
    };
    fill(&bands, input, scratch, tag);
}

#[inline(never)]
fn fill(bands: &Bands, input: Input, scratch: &mut [u32], tag: &mut [u32]) {
    let shape = bands.shape();
    let (order, starts) = bands.split();
    let mut sums = Sums {
        shape,
        order,
        starts,
        input,
        lowest: -(1 << 16),
    };
    if scratch.len() < scratch_words(shape.inputs(), tag.len())
        || by_shortlist(&mut sums, scratch, tag).is_none()
    {
        sums.bisect(tag);
    }
}

#[inline(always)]
fn by_shortlist(sums: &mut Sums, scratch: &mut [u32], tag: &mut [u32]) -> Option<()> {
    let Sums {
        shape,
        order,
        input,
        ..
    } = *sums;
    let (ring, entries) = scratch.split_at_mut_checked(order.len() + WIDTH - 1)?;
    let (lowest, highest) = input.gather(order, ring);
    sums.lowest = lowest;
    let range = highest.abs_diff(lowest);
    let most = range * shape.fan_in() as u32;
    let mut list = Shortlist::new(entries, shape.cells() + WIDTH - 1, most)?;
    let shift = 32 - (most / (MOST_SUM + 1)).leading_zeros();
    let bar = guess::bar(
        &sums.shape,
        tag.len(),
        ring.get(..order.len())?,
        lowest,
        range,
    )
    .min(most);
    let mut ring = Ring::lay(ring, shape, lowest, shift)?;
    let low = sums.scan(&mut ring, shift, bar, &mut list, tag.len());
    list.write_cells(low, tag);
    Some(())
}

// Out of line, so that a call pays for the stack of its own size alone.
#[inline(never)]
fn with_scratch<const WORDS: usize>(work: &mut dyn FnMut(&mut [u32])) {
    work(cleared(&mut [MaybeUninit::uninit(); WORDS]));
}

/// The words of stack that [`hash_in_words`] takes for its scratch. The least suits the fly's own
/// circuit, of 50 inputs and 100 winners, and each later size is twice the last.
pub fn stack_words(model: &Model) -> usize {
    let words = scratch_words(model.shape().inputs(), model.winners());
    288 * words.div_ceil(288).next_power_of_two().min(16)
}

/// A [`Fill`](crate::tag::Fill) for integers and a banded model. Its scratch is on the stack.
pub fn hash_in_words(model: &Model, row: Samples, tag: &mut [MaybeUninit<u32>]) {
    let tag = cleared(tag);
    let Some(bands) = &model.wiring().checked_bands() else {
        return;
    };
    let offsets = if let Offsets::Integer(offsets) = model.offsets() {
        offsets
    } else {
        &[]
    };
    let shorts = if let Samples::Short(row) = row {
        row
    } else {
        &[]
    };
    let bytes = if let Samples::Byte(row) = row {
        row
    } else {
        &[]
    };
    let sample = move |at: usize| {
        let sample = shorts.get(at).map_or_else(
            || bytes.get(at).map_or(0, |&byte| byte.into()),
            |&short| i32::from(short),
        );
        offsets
            .get(at)
            .map_or(sample, |&offset| sample - i32::from(offset))
    };
    let input = Input {
        sample: &sample,
        #[cfg(helium)]
        whole: if let Samples::Short(row) = row {
            Some([row, offsets])
        } else {
            None
        },
    };
    let work: &mut dyn FnMut(&mut [u32]) = &mut |scratch| fill(bands, input, scratch, tag);
    match scratch_words(model.shape().inputs(), model.winners()) {
        ..=288 => with_scratch::<288>(work),
        289..=576 => with_scratch::<576>(work),
        577..=1152 => with_scratch::<1152>(work),
        1153..=2304 => with_scratch::<2304>(work),
        2305..=4608 => with_scratch::<4608>(work),
        _ => work(&mut []),
    }
}
