//! Which inputs each cell sums.

use rand_core::Rng;

use crate::banded::{self, Bands};
use crate::draw::{draw_cell, generator};
use crate::error::check_length;
use crate::{Error, Shape};

/// For each cell, the inputs that it sums. Checked once, so that hashing checks no index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wiring<'a> {
    shape: Shape,
    // Invariant, relied on by unsafe code: `shape.synapses()` indices, each below `shape.inputs()`.
    table: Option<&'a [u16]>,
    // The numbers of checked `Bands`, and the code that only they need.
    bands: Option<(&'a [u16], &'static banded::Code)>,
    // Present whenever the table and the bands are not.
    seed: Option<u64>,
}

impl<'a> Wiring<'a> {
    /// The largest fan-in of [`Wiring::tableless`], which holds one cell on the stack.
    pub const MAX_TABLELESS_FAN_IN: usize = 128;

    /// Borrows a table that lists each cell's inputs in the order of summation.
    /// In a `const` or `static` the check runs at compile time.
    pub const fn new(shape: Shape, table: &'a [u16]) -> Result<Self, Error> {
        if let Err(error) = check_length(shape.synapses(), table.len()) {
            return Err(error);
        }
        let mut rest = table;
        let mut cell = 0;
        while let Some((inputs, tail)) = rest.split_at_checked(shape.fan_in()) {
            let mut at = 0;
            let mut highest = -1;
            while at < inputs.len() {
                let input = inputs[at];
                if input as usize >= shape.inputs() {
                    return Err(Error::IndexOutOfRange { cell });
                }
                // Ascending cells, which all drawn and learnt ones are, need no search for a
                // repeat.
                let mut earlier = inputs.split_at(at).0;
                if input as i32 > highest {
                    (earlier, highest) = (&[], input as i32);
                }
                while let [other, later @ ..] = earlier {
                    if *other == input {
                        return Err(Error::RepeatedIndex { cell });
                    }
                    earlier = later;
                }
                at += 1;
            }
            (rest, cell) = (tail, cell + 1);
        }
        Ok(Self {
            shape,
            table: Some(table),
            bands: None,
            seed: None,
        })
    }

    /// Draws the wiring of `seed` into `table`, which must hold `shape.synapses()` indices.
    pub fn draw(shape: Shape, seed: u64, table: &'a mut [u16]) -> Result<Self, Error> {
        Ok(Self::draw_with(shape, &mut generator(seed), table)?.drawn_from(seed))
    }

    /// Draws wiring into `table` from any generator, taking one `u32` for each synapse.
    pub fn draw_with(
        shape: Shape,
        rng: &mut (impl Rng + ?Sized),
        table: &'a mut [u16],
    ) -> Result<Self, Error> {
        check_length(shape.synapses(), table.len())?;
        for cell in table.chunks_exact_mut(shape.fan_in().max(1)) {
            draw_cell(rng, shape.inputs(), cell);
        }
        Ok(Self {
            shape,
            table: Some(table),
            bands: None,
            seed: None,
        })
    }

    /// The wiring of [`Wiring::draw`] with no table: it is drawn again during each hash, which is
    /// slower.
    pub const fn tableless(shape: Shape, seed: u64) -> Result<Self, Error> {
        if shape.fan_in() > Self::MAX_TABLELESS_FAN_IN {
            return Err(Error::FanIn {
                max: Self::MAX_TABLELESS_FAN_IN,
            });
        }
        Ok(Self {
            shape,
            table: None,
            bands: None,
            seed: Some(seed),
        })
    }

    pub(crate) const fn of_bands(bands: Bands<'a>) -> Self {
        Self {
            shape: bands.shape,
            table: None,
            bands: Some((bands.numbers, &banded::CODE)),
            seed: None,
        }
    }

    /// Writes out any wiring as a `table` of `shape.synapses()` indices, which gives the same tags.
    pub fn to_table<'t>(&self, table: &'t mut [u16]) -> Result<Wiring<'t>, Error> {
        check_length(self.shape.synapses(), table.len())?;
        match (self.table, self.checked_bands()) {
            (Some(own), _) => table
                .iter_mut()
                .zip(own)
                .for_each(|(slot, &input)| *slot = input),
            (_, Some(bands)) => bands.write_table(table),
            _ => return Wiring::draw(self.shape, self.seed.unwrap_or(0), table),
        }
        Ok(Wiring {
            shape: self.shape,
            table: Some(table),
            bands: None,
            seed: None,
        })
    }

    pub(crate) const fn drawn_from(self, seed: u64) -> Self {
        Self {
            seed: Some(seed),
            ..self
        }
    }

    /// The wiring's sizes.
    pub const fn shape(&self) -> Shape {
        self.shape
    }

    /// The table, cells × fan-in, unless the wiring is tableless or banded.
    pub const fn table(&self) -> Option<&'a [u16]> {
        self.table
    }

    /// The numbers of banded wiring: the input at each place of the ring, and then each band's
    /// starts.
    pub const fn bands(&self) -> Option<&'a [u16]> {
        if let Some((numbers, _)) = self.bands {
            Some(numbers)
        } else {
            None
        }
    }

    #[inline(always)]
    pub(crate) fn checked_bands(&self) -> Option<Bands<'a>> {
        self.bands_and_code().map(|(bands, _)| bands)
    }

    #[inline(always)]
    pub(crate) fn bands_and_code(&self) -> Option<(Bands<'a>, &'static banded::Code)> {
        let shape = self.shape;
        let (numbers, code) = self.bands?;
        Some((Bands { shape, numbers }, code))
    }

    /// The seed, if the wiring came from one.
    pub const fn seed(&self) -> Option<u64> {
        self.seed
    }

    /// The inputs of one cell, unless the wiring is tableless. Those of banded wiring are written
    /// to `buffer`.
    #[inline(always)]
    pub(crate) fn cell<'b>(&'b self, cell: u32, buffer: &'b mut [u16]) -> Option<&'b [u16]> {
        let fan_in = self.shape.fan_in();
        let Some((bands, code)) = self.bands_and_code() else {
            return self.table?.get(cell as usize * fan_in..)?.get(..fan_in);
        };
        let inputs = buffer.get_mut(..fan_in)?;
        (code.wire_cell)(&bands, cell, inputs);
        Some(inputs)
    }

    /// Calls `visit` with each cell's number and inputs, in order. Every index is below
    /// `shape.inputs()`.
    #[inline(always)]
    pub(crate) fn for_each_cell(&self, visit: impl FnMut(u32, &[u16])) {
        self.for_each_cell_from(0, visit);
    }

    /// The same from `cell` on, which must be 0 for wiring without a table.
    #[inline(always)]
    pub(crate) fn for_each_cell_from(&self, mut cell: u32, mut visit: impl FnMut(u32, &[u16])) {
        let Some(table) = self.table else {
            return self.redraw(&mut visit);
        };
        let mut table = table
            .get(cell as usize * self.shape.fan_in()..)
            .unwrap_or_default();
        while let Some((inputs, rest)) = table.split_at_checked(self.shape.fan_in()) {
            visit(cell, inputs);
            (table, cell) = (rest, cell + 1);
        }
    }

    // Out of line, so that only wiring without a table pays for the buffer's stack.
    #[inline(never)]
    fn redraw(&self, visit: &mut dyn FnMut(u32, &[u16])) {
        let mut buffer = [0; Self::MAX_TABLELESS_FAN_IN];
        let Some(inputs) = buffer.get_mut(..self.shape.fan_in()) else {
            return;
        };
        let mut rng = generator(self.seed.unwrap_or(0));
        for cell in 0..self.shape.cells() as u32 {
            match self.bands_and_code() {
                Some((bands, code)) => (code.wire_cell)(&bands, cell, inputs),
                None => draw_cell(&mut rng, self.shape.inputs(), inputs),
            }
            visit(cell, inputs);
        }
    }
}
