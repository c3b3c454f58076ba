//! The cells of a tag index, in groups of eight. A cell adds some coordinates of a point, and
//! subtracts others.

use super::format::{CELLS, FAN_IN_STEP, Image, Region};
use super::widest::widest;
use crate::arithmetic::root;
use crate::draw::scale;

/// A row is tagged at a length of 2 to this power, and a cell's step is in the same units.
pub const UNIT_BITS: u32 = 14;
/// The inputs of a drawn cell, as in the fly. More gain nothing while they are random.
const DRAWN_FAN_IN: usize = 6;
/// The numbers of a drawn cell.
const DRAWN_LEN: usize = 2 + DRAWN_FAN_IN.next_multiple_of(FAN_IN_STEP);

/// A point, then its negative, then a zero. So a cell subtracts by adding, and fills its unused
/// room with the zero.
pub(super) struct Signed<'s> {
    // Invariant, relied on by unsafe code: twice the width, and two more.
    values: &'s mut [i16],
    width: usize,
}

widest! {
    fn negate(point: &[i16], negative: &mut [i16]) {
        negative.iter_mut().zip(point).for_each(|(slot, value)| *slot = value.wrapping_neg());
    }
}

impl<'s> Signed<'s> {
    /// Takes `width` + 1 words off the front of `ram`.
    pub(super) fn take(image: &Image, ram: &mut &'s mut [u32]) -> Option<Self> {
        let width = image.header().width();
        let words = ram.split_off_mut(..=width)?;
        words.last_mut().into_iter().for_each(|zeros| *zeros = 0);
        Some(Self {
            values: super::format::view_mut(words),
            width,
        })
    }

    /// The point, and the room for its negative, which is spare until [`Signed::mirror`].
    pub(super) fn halves(&mut self) -> (&mut [i16], &mut [i16]) {
        // SAFETY: the values number more than twice the width.
        unsafe {
            self.values
                .get_unchecked_mut(..2 * self.width)
                .split_at_mut_unchecked(self.width)
        }
    }

    /// Writes the negative of the point.
    #[inline(never)]
    pub(super) fn mirror(&mut self) {
        let (point, negative) = self.halves();
        negate(point, negative);
    }

    /// Adds `amount` to each input of a `cell`, and so takes it from the inputs that the cell
    /// subtracts.
    pub(super) fn add_along(&mut self, cell: Cell, amount: i16) {
        let width = self.width;
        for input in cell
            .inputs
            .iter()
            .map(|&input| usize::from(input))
            .filter(|&input| input < 2 * width)
        {
            let opposite = if input < width {
                input + width
            } else {
                input - width
            };
            if let Ok([own, opposite]) = self.values.get_disjoint_mut([input, opposite]) {
                *own = own.wrapping_add(amount);
                *opposite = own.wrapping_neg();
            }
        }
    }

    /// Writes the products of some `cells` with the point, halved so many times. They are of the
    /// image that this was taken for. As a function of its own, it keeps all in registers.
    #[inline(never)]
    pub(super) fn products(&self, cells: Group, halvings: u32, products: &mut [i16; CELLS]) {
        // SAFETY: a group is eight whole cells with room for at least four inputs, none of which is
        // beyond this.
        #[cfg(dsp)]
        unsafe {
            super::dsp::expand_group(
                self.values,
                cells.numbers,
                cells.cell_len / FAN_IN_STEP,
                halvings,
                products,
            );
        }
        #[cfg(not(dsp))]
        products
            .iter_mut()
            .zip(cells)
            .for_each(|(slot, cell)| *slot = cell.product(self.sum(cell), halvings));
    }

    /// The sum of a `cell` of the image that this was taken for.
    #[inline(always)]
    pub(super) fn sum(&self, cell: Cell) -> i32 {
        // SAFETY: no input of the image's cells, stored or drawn, is above twice its width, and
        // this has two more.
        let input =
            |input: u16| i32::from(*unsafe { self.values.get_unchecked(usize::from(input)) });
        let fours = cell.inputs.as_chunks::<FAN_IN_STEP>().0;
        fours.iter().fold(0, |sum, &[a, b, c, d]| {
            sum + input(a) + input(b) + input(c) + input(d)
        })
    }
}

/// One cell.
#[derive(Clone, Copy)]
pub(super) struct Cell<'c> {
    /// What it takes off each of its inputs when it wins.
    pub step: i32,
    /// Its inputs, less those that are only padding.
    pub size: i32,
    /// Positions in a [`Signed`].
    pub inputs: &'c [u16],
}

impl Cell<'_> {
    /// Its product with a point, from its `sum` and halved so many times.
    #[cfg(not(dsp))]
    #[inline(always)]
    pub(super) fn product(self, sum: i32, halvings: u32) -> i16 {
        crate::arithmetic::saturated(sum.wrapping_mul(self.step) >> halvings)
    }
}

/// The cells of one group.
#[derive(Clone, Copy)]
pub(super) struct Group<'g> {
    numbers: &'g [u16],
    cell_len: usize,
}

impl<'g> Iterator for Group<'g> {
    type Item = Cell<'g>;

    #[inline(always)]
    fn next(&mut self) -> Option<Cell<'g>> {
        let &[step, size, ref inputs @ ..] = self.numbers.split_off(..self.cell_len)? else {
            return None;
        };
        Some(Cell {
            step: step.into(),
            size: size.into(),
            inputs,
        })
    }
}

/// Calls `visit` with each group and its number, in order. A tag has two groups a byte, and the
/// first in the low bits.
#[inline(never)]
pub(super) fn for_each_group(image: &Image, visit: &mut dyn FnMut(usize, Group)) {
    let header = image.header();
    if header.fan_in == 0 {
        return draw_each_group(image, visit);
    }
    let mut rest = image.region::<u16>(Region::Cells);
    let cell_len = header.fan_in as usize + 2;
    let mut group = 0;
    while let Some(numbers) = rest.split_off(..CELLS * cell_len) {
        visit(group, Group { numbers, cell_len });
        group += 1;
    }
}

/// A word that looks random. This is a few instructions, where the hash's generator would be a
/// twentieth of a search's code.
#[inline(never)]
fn mixed(mut word: u32) -> u32 {
    word = (word ^ word >> 16).wrapping_mul(0x85eb_ca6b);
    word = (word ^ word >> 13).wrapping_mul(0xc2b2_ae35);
    word ^ word >> 16
}

/// Draws the wiring anew, so that it takes no memory. Each cell has one input from each sixth of
/// the row.
fn draw_each_group(image: &Image, visit: &mut dyn FnMut(usize, Group)) {
    let header = image.header();
    let inputs = header.inputs;
    let width = header.width() as u16;
    let fan_in = inputs.clamp(1, DRAWN_FAN_IN as u32);
    let mut counter = mixed(header.seed[0] ^ mixed(header.seed[1]));
    // The strongest of 8 random directions of d explains about 3.2 / (d + 3) of a row's square, and
    // so takes off half that share of its length. With few inputs, steps must fall more slowly than
    // that, to make up for a poor choice.
    let mut step =
        root(u64::from((13 << (2 * UNIT_BITS - 2)) / ((inputs + 3) * fan_in).max(1)) << 16);
    let fall = (0x1b000 / (inputs + 3).max(1)).min(0x2600);
    let mut cells = [[2 * width; DRAWN_LEN]; CELLS];
    for group in 0..2 * header.tag_bytes as usize {
        for [cell_step, size, synapses @ ..] in &mut cells {
            (*cell_step, *size) = ((step >> 8) as u16, fan_in as u16);
            let mut start = 0;
            for (part, synapse) in (1..=fan_in).zip(synapses) {
                counter = counter.wrapping_add(0x9e37_79b9);
                let end = part * inputs / fan_in;
                let word = mixed(counter);
                *synapse = start as u16 + scale(word, end - start) + width * (word & 1) as u16;
                start = end;
            }
        }
        visit(
            group,
            Group {
                numbers: cells.as_flattened(),
                cell_len: DRAWN_LEN,
            },
        );
        step -= ((step >> 6) * fall) >> 10;
    }
}
