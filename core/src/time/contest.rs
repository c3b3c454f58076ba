//! Which cell of a group wins each patch, and by how much.
//!
//! A lane is a step in time, so a synapse is one load and one add for many patches. A word holds
//! two: one of the first half of the clip, and the same of the second. A cell's *key* is eight
//! times its sum plus a number that falls from cell to cell. The greatest key so names the winner,
//! and the lower cell wins a tie. Its *lead* is eight times its sum less the total of all.

use super::{FAN_IN, GROUP};

/// With inputs up to this, a key and the total of a group's sums each fit 16 bits.
pub const MOST_INPUT: u16 = 1023;
/// How many words past the last patch the lanes may reach.
pub const OVERRUN: usize = 16;

/// On a device, for each word: the greatest keys so far, and the totals of the sums.
#[cfg(not(helium))]
pub type Standings = [[u32; 2]];

/// On a device, for each half and each cell from the last to the first: the sum of its leads; and
/// its greatest lead in the upper lane of a word, with its wins in the lower.
#[cfg(not(helium))]
pub type Tally = [[[u32; 2]; GROUP]; 2];

/// The inputs of a group's cells, over time.
pub struct Group<'g> {
    values: &'g [u32],
    /// For each synapse of each cell, the words from [`Group::start`] to its input.
    pub(super) offsets: [&'g [u32; GROUP]; FAN_IN],
    len: usize,
}

impl<'g> Group<'g> {
    /// # Safety
    ///
    /// From each offset there are [`OVERRUN`] more values than the first half of `len` patches
    /// takes.
    #[inline(always)]
    pub unsafe fn new(values: &'g [u32], offsets: [&'g [u32; GROUP]; FAN_IN], len: usize) -> Self {
        Self {
            values,
            offsets,
            len,
        }
    }

    /// The patches of each half. The first has any odd one.
    #[inline(always)]
    pub fn halves(&self) -> [usize; 2] {
        [self.len.div_ceil(2), self.len / 2]
    }

    /// Where the offsets count from, for patch `first` of each half. The words of all later ones
    /// follow each input, and [`OVERRUN`] more.
    #[inline(always)]
    pub(super) fn start(&self, first: usize) -> *const u32 {
        self.values
            .as_ptr()
            .wrapping_add(first.min(self.halves()[0]))
    }

    /// Where each input of `cell` lies then.
    #[inline(always)]
    pub(super) fn inputs(&self, cell: usize, first: usize) -> [*const u32; FAN_IN] {
        let input = |offsets: &[u32; GROUP]| {
            self.start(first)
                .wrapping_add(offsets[cell % GROUP] as usize)
        };
        let [a, b, c, d, e, f] = self.offsets;
        [input(a), input(b), input(c), input(d), input(e), input(f)]
    }

    /// The sums of `cell`, for as many patches from `first` on as `T` has lanes.
    #[inline(always)]
    pub fn sums<T: bytemuck::Pod>(&self, cell: usize, first: usize, add: impl Fn(T, T) -> T) -> T {
        const { assert!(size_of::<T>() <= 4 * OVERRUN) };
        // SAFETY: by the promise to `new`; and any bits are a `T`.
        let load = |input: *const u32| unsafe { input.cast::<T>().read_unaligned() };
        let [a, b, c, d, e, f] = self.inputs(cell, first);
        add(
            add(add(load(a), load(b)), add(load(c), load(d))),
            add(load(e), load(f)),
        )
    }
}
