//! The sizes of a wiring, and their limits.

use crate::Error;

/// The checked sizes of a wiring: d inputs, m cells and the fan-in c.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    inputs: usize,
    cells: usize,
    fan_in: usize,
}

impl Shape {
    /// The most inputs that a `u16` index can name.
    pub const MAX_INPUTS: usize = 1 << 16;
    /// The largest fan-in at which sums of `i16` samples less `i16` offsets still fit `i32`.
    pub const MAX_FAN_IN: usize = 1 << 15;
    /// The most synapses, cells × fan-in: a table of 128 MiB.
    pub const MAX_SYNAPSES: usize = 1 << 26;

    /// Checks the sizes against each other and the limits.
    pub const fn new(inputs: usize, cells: usize, fan_in: usize) -> Result<Self, Error> {
        if inputs == 0 || inputs > Self::MAX_INPUTS {
            return Err(Error::Inputs);
        }
        let max = if inputs < Self::MAX_FAN_IN {
            inputs
        } else {
            Self::MAX_FAN_IN
        };
        if fan_in == 0 || fan_in > max {
            return Err(Error::FanIn { max });
        }
        if cells == 0 || cells > Self::MAX_SYNAPSES / fan_in {
            return Err(Error::Cells);
        }
        Ok(Self {
            inputs,
            cells,
            fan_in,
        })
    }

    /// The default sizes: ten cells an input but at least 640, and a fan-in of 6, or half the
    /// inputs below 12.
    pub const fn for_inputs(inputs: usize) -> Result<Self, Error> {
        let cells = if inputs < 64 {
            640
        } else {
            inputs.saturating_mul(10)
        };
        Self::new(
            inputs,
            cells,
            if inputs < 12 { inputs.div_ceil(2) } else { 6 },
        )
    }

    /// The length of a row, d.
    pub const fn inputs(self) -> usize {
        self.inputs
    }

    /// The number of cells, m.
    pub const fn cells(self) -> usize {
        self.cells
    }

    /// The number of inputs that each cell sums, c.
    pub const fn fan_in(self) -> usize {
        self.fan_in
    }

    /// The length of the table, m c.
    pub const fn synapses(self) -> usize {
        self.cells * self.fan_in
    }
}
