//! Which cell of a group wins each patch, and by how much.
//!
//! A lane is a step in time, so a synapse is one load and one add for many patches. A word holds two: one of the first half
//! of the clip, and the same of the second. A cell's *key* is eight times its sum plus a number that falls from cell to
//! cell. The greatest key so names the winner, and the lower cell wins a tie.

use super::{FAN_IN, GROUP};

/// With inputs up to this, a key and the total of a group's sums each fit 16 bits.
pub const MOST_INPUT: u16 = 1023;
/// How many words past the last patch the lanes may reach.
pub const OVERRUN: usize = 16;

/// How a cell did in one half of a clip. A *lead* is eight times the winner's sum less the total of all.
#[derive(Clone, Copy, Default)]
pub struct Record {
    /// The sum of its leads.
    pub leads: u32,
    /// Its greatest lead in the upper half, and its wins in the lower.
    pub peak_and_wins: u32,
}

impl Record {
    /// Counts a win.
    #[inline(always)]
    pub fn add(&mut self, lead: u16) {
        self.leads += u32::from(lead);
        self.peak_and_wins = self.peak_and_wins.max(u32::from(lead) << 16 | self.wins()) + 1;
    }

    #[inline(always)]
    pub fn wins(self) -> u32 {
        self.peak_and_wins & 0xffff
    }
}

/// How a group's cells did in each half, of which the first has any odd patch. The last cell comes first, as in the keys.
pub type Tally = [[Record; GROUP]; 2];

/// The inputs of a group's cells, over time.
pub struct Group<'g> {
    values: &'g [u32],
    offsets: [&'g [u32; GROUP]; FAN_IN],
    len: usize,
}

impl<'g> Group<'g> {
    /// # Safety
    ///
    /// From each offset there are [`OVERRUN`] more values than the first half of `len` patches takes.
    #[inline(always)]
    pub unsafe fn new(values: &'g [u32], offsets: [&'g [u32; GROUP]; FAN_IN], len: usize) -> Self {
        Self { values, offsets, len }
    }

    /// The patches of each half.
    #[inline(always)]
    pub fn halves(&self) -> [usize; 2] {
        [self.len.div_ceil(2), self.len / 2]
    }

    /// Where each input of `cell` lies, for patch `first` of each half. The words of all later ones follow, and
    /// [`OVERRUN`] more.
    #[inline(always)]
    pub fn inputs(&self, cell: usize, first: usize) -> [*const u32; FAN_IN] {
        let start = self.values.as_ptr().wrapping_add(first.min(self.halves()[0]));
        let input = |offsets: &[u32; GROUP]| start.wrapping_add(offsets[cell % GROUP] as usize);
        let [a, b, c, d, e, f] = self.offsets;
        [input(a), input(b), input(c), input(d), input(e), input(f)]
    }

    /// The sums of `cell`, for as many patches from `first` on as `T` has lanes.
    #[inline(always)]
    pub fn sums<T: wide::bytemuck::Pod>(&self, cell: usize, first: usize, add: impl Fn(T, T) -> T) -> T {
        const { assert!(size_of::<T>() <= 4 * OVERRUN) };
        // SAFETY: by the promise to `new`; and any bits are a `T`.
        let load = |input: *const u32| unsafe { input.cast::<T>().read_unaligned() };
        let [a, b, c, d, e, f] = self.inputs(cell, first);
        add(add(add(load(a), load(b)), add(load(c), load(d))), add(load(e), load(f)))
    }
}
