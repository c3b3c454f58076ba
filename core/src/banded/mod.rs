//! Banded wiring. The inputs are shuffled once and laid in a ring. A band is 32 neighbouring cells
//! that share their starts, and its j-th cell sums the ring at each start + j. So neighbouring
//! cells add neighbouring memory.
//!
//! With SIMD a band is one vector load a start (`batch/one_row`). Without it, two cells share a
//! 32-bit word, and a guessed bar keeps all but a few off a shortlist that histograms cut
//! (`word_kernel.rs`). On a Cortex-M the additions are assembly, and from the M3 up the listing
//! too. With Helium a band is four vectors, and the shortlist is cut by counting its entries above
//! trial bars. Bands reach that kernel through a pointer, which is what keeps it out of other
//! firmware. Batches of banded models are transposed like any, as that is about twice as fast as
//! row by row.

mod clear;
mod guess;
#[cfg(helium)]
mod helium;
#[cfg(not(helium))]
mod histogram;
#[cfg(not(helium))]
mod pairs;
mod shortlist;
#[cfg(all(cortex_m, not(helium)))]
mod thumb;
mod word_kernel;

use rand_core::Rng;

use crate::draw::{draw_cell, scale};
use crate::tag::Fill;
use crate::{Error, Shape, Wiring};
pub use word_kernel::{hash_in_words, scratch_words, stack_words, winners};

/// The cells of a band, unless there are fewer inputs: a ring has no more turns than that.
pub const WIDTH: usize = 32;

/// The greatest sum in a ring, which leaves the top bit of its 16 free.
const MOST_SUM: u32 = (1 << 15) - 1;

/// What only banded wiring needs. It is reached through the wiring, so firmware that has none does
/// not link it.
#[derive(Debug)]
pub struct Code {
    pub hash_integers: Fill,
    /// Gives the inputs of one cell.
    pub wire_cell: fn(&Bands, u32, &mut [u16]),
}

pub static CODE: Code = Code {
    hash_integers: hash_in_words,
    wire_cell: |bands, cell, inputs| bands.wire_cell(cell, inputs),
};

/// There is only one, so it tells no wirings apart.
impl PartialEq for Code {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Code {}

/// Checked numbers: a permutation of the inputs, and then each band's ascending starts, which are
/// below the inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bands<'a> {
    pub(crate) shape: Shape,
    pub(crate) numbers: &'a [u16],
}

pub const fn width(shape: Shape) -> usize {
    if shape.inputs() < WIDTH {
        shape.inputs()
    } else {
        WIDTH
    }
}

/// Whether no number is missing from `order`, by marking 32 of them at a time.
const fn is_permutation(order: &[u16]) -> bool {
    let mut first = 0;
    let mut found = 0;
    while first < order.len() {
        let mut rest = order;
        let mut seen = 0u32;
        while let [input, tail @ ..] = rest {
            let place = (*input as usize).wrapping_sub(first);
            if place < 32 && (*input as usize) < order.len() && seen >> place & 1 == 0 {
                seen |= 1 << place;
                found += 1;
            }
            rest = tail;
        }
        first += 32;
    }
    found == order.len()
}

impl<'a> Bands<'a> {
    pub(crate) const fn new(shape: Shape, numbers: &'a [u16]) -> Result<Self, Error> {
        if let Err(error) = check_sizes(shape, numbers.len()) {
            return Err(error);
        }
        let Some((order, mut rest)) = numbers.split_at_checked(shape.inputs()) else {
            return Err(Error::Bands);
        };
        while let Some((mut starts, tail)) = rest.split_at_checked(shape.fan_in()) {
            let mut least = 0;
            while let [start, later @ ..] = starts {
                if (*start as usize) < least || *start as usize >= shape.inputs() {
                    return Err(Error::Bands);
                }
                (least, starts) = (*start as usize + 1, later);
            }
            rest = tail;
        }
        if is_permutation(order) {
            Ok(Self { shape, numbers })
        } else {
            Err(Error::Bands)
        }
    }

    /// Shuffles by Fisher and Yates, with a word for each input, and then draws each band's starts
    /// as a cell's inputs are drawn. This is pinned by the test vectors.
    pub fn draw(shape: Shape, rng: &mut impl Rng, numbers: &'a mut [u16]) -> Self {
        let (order, mut rest) = numbers
            .split_at_mut_checked(shape.inputs())
            .unwrap_or_default();
        for input in 0..order.len() {
            let place = usize::from(scale(rng.next_u32(), input as u32 + 1));
            let displaced = order.get(place).copied().unwrap_or(0);
            order[input] = displaced;
            if let Some(slot) = order.get_mut(place) {
                *slot = input as u16;
            }
        }
        while let Some(starts) = rest.split_off_mut(..shape.fan_in()) {
            draw_cell(rng, shape.inputs(), starts);
        }
        Self { shape, numbers }
    }

    pub(crate) const fn shape(&self) -> Shape {
        self.shape
    }

    /// Fills `inputs` with those of one cell.
    pub fn wire_cell(&self, cell: u32, inputs: &mut [u16]) {
        let (order, starts) = self.split();
        let (starts, turn) = locate(self.shape, starts, cell as usize);
        wire(order, starts, turn, inputs);
    }

    /// Fills `table` with the inputs of all cells.
    pub fn write_table(&self, table: &mut [u16]) {
        let shape = self.shape;
        let (order, starts) = self.split();
        let fan_in = shape.fan_in().max(1);
        for (starts, band) in starts
            .chunks(fan_in)
            .zip(table.chunks_mut((fan_in * width(shape)).max(1)))
        {
            band.chunks_mut(fan_in)
                .enumerate()
                .for_each(|(turn, inputs)| wire(order, starts, turn, inputs));
        }
    }

    /// The input at each place of the ring, and the starts of all bands.
    #[inline(always)]
    pub fn split(&self) -> (&'a [u16], &'a [u16]) {
        self.numbers
            .split_at_checked(self.shape.inputs())
            .unwrap_or_default()
    }
}

/// The input at `place`, which is less than two turns of the ring.
#[inline(always)]
fn input_at(order: &[u16], place: usize) -> u16 {
    order
        .get(place.checked_sub(order.len()).unwrap_or(place))
        .copied()
        .unwrap_or(0)
}

/// Of the `starts` of all bands, those from the band of `cell` on; and the cell's turn in its band.
#[inline(never)]
fn locate(shape: Shape, starts: &[u16], cell: usize) -> (&[u16], usize) {
    let band = cell / width(shape).max(1);
    (
        starts.get(band * shape.fan_in()..).unwrap_or_default(),
        cell - band * width(shape),
    )
}

/// Fills `inputs` with those of the cell at `turn` in a band with these `starts`.
#[inline(always)]
fn wire(order: &[u16], starts: &[u16], turn: usize, inputs: &mut [u16]) {
    inputs
        .iter_mut()
        .zip(starts)
        .for_each(|(input, &start)| *input = input_at(order, usize::from(start) + turn));
}

/// Fails unless banded wiring can have this `shape`, and takes so many numbers.
const fn check_sizes(shape: Shape, len: usize) -> Result<(), Error> {
    if shape.fan_in() > Wiring::MAX_BANDED_FAN_IN {
        return Err(Error::FanIn {
            max: Wiring::MAX_BANDED_FAN_IN,
        });
    }
    crate::error::check_length(Wiring::banded_len(shape), len)
}

impl<'a> Wiring<'a> {
    /// The largest fan-in of banded wiring.
    pub const MAX_BANDED_FAN_IN: usize = Self::MAX_TABLELESS_FAN_IN;

    /// The numbers that hold banded wiring: one for each input, and the fan-in for each 32 cells.
    pub const fn banded_len(shape: Shape) -> usize {
        let width = if width(shape) == 0 { 1 } else { width(shape) };
        shape.inputs() + shape.cells().div_ceil(width) * shape.fan_in()
    }

    /// Draws the banded wiring of `seed` into [`Wiring::banded_len`] `numbers`. It keeps neighbours
    /// as well as [`Wiring::draw`] does, with other tags. It takes about a 30th of the memory, and
    /// one row is hashed far faster.
    ///
    /// ```
    /// use flyhash::{Model, Shape, Wiring};
    ///
    /// let shape = Shape::new(50, 2000, 6)?;
    /// let (mut numbers, mut table) = ([0; 428], [0; 2000 * 6]);
    /// let banded = Wiring::draw_banded(shape, 0, &mut numbers)?;
    /// let row: [i16; 50] = core::array::from_fn(|i| (i * i % 97) as i16);
    /// let tag: [u32; 100] = Model::new(banded, 100)?.hash(&row)?;
    /// assert_eq!(Model::new(banded.to_table(&mut table)?, 100)?.hash(&row), Ok(tag));
    /// # Ok::<(), flyhash::Error>(())
    /// ```
    pub fn draw_banded(shape: Shape, seed: u64, numbers: &'a mut [u16]) -> Result<Self, Error> {
        check_sizes(shape, numbers.len())?;
        let bands = Bands::draw(shape, &mut crate::draw::generator(seed), numbers);
        Ok(Self::of_bands(bands).drawn_from(seed))
    }

    /// Borrows the numbers of banded wiring, as [`Wiring::bands`] gives them.
    /// In a `const` or `static` the check runs at compile time.
    pub const fn banded(shape: Shape, numbers: &'a [u16]) -> Result<Self, Error> {
        match Bands::new(shape, numbers) {
            Ok(bands) => Ok(Self::of_bands(bands)),
            Err(error) => Err(error),
        }
    }
}
