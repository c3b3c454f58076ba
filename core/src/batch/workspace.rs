//! How the scratch is divided.

use super::bits::OVERRUN;
use super::{Scratch, leaders};
use crate::Model;
use crate::banded::WIDTH;

/// The working memory of one block.
pub(super) struct Workspace<'w> {
    /// Room for 32 rows of floats, less their offsets.
    pub centred: &'w mut [Scratch],
    /// Room for the same rows in 16 bits.
    pub rounded: &'w mut [Scratch],
    /// A line for each input.
    pub tile: &'w mut [Scratch],
    /// For banded wiring, the same in the order of its ring and a band further.
    pub ring: &'w mut [Scratch],
    pub selection: Selection<'w>,
}

/// What the selection works on.
pub(super) struct Selection<'w> {
    /// A line for each cell: integers in the order of the sums.
    pub keys: &'w mut [Scratch],
    /// The largest keys of each group of cells.
    pub leaders: &'w mut [Scratch],
    /// A bit for each cell and lane.
    pub marks: &'w mut [Scratch],
    /// For one lane at a time, a `u32` for each cell.
    pub candidates: &'w mut [Scratch],
    /// For that lane, an `i32` for each cell.
    pub shortlist: &'w mut [Scratch],
}

impl<'w> Workspace<'w> {
    #[inline(always)]
    pub(super) fn lengths(model: &Model) -> [usize; 9] {
        let inputs = model.shape().inputs();
        let cells = model.shape().cells();
        let ring = model.wiring().bands().map_or(0, |_| inputs + WIDTH);
        let list = 4 * cells.div_ceil(64);
        [
            2 * inputs,
            inputs,
            inputs,
            ring,
            cells,
            leaders::lines(model),
            list,
            list + OVERRUN / 16,
            list,
        ]
    }

    #[inline(always)]
    pub(super) fn new(model: &Model, mut scratch: &'w mut [Scratch]) -> Option<Self> {
        let [
            centred,
            rounded,
            tile,
            ring,
            keys,
            leaders,
            marks,
            candidates,
            shortlist,
        ] = Self::lengths(model).map(|len| scratch.split_off_mut(..len));
        let selection = Selection {
            keys: keys?,
            leaders: leaders?,
            marks: marks?,
            candidates: candidates?,
            shortlist: shortlist?,
        };
        Some(Self {
            centred: centred?,
            rounded: rounded?,
            tile: tile?,
            ring: ring?,
            selection,
        })
    }
}
