//! What a group's pools are, and the fold that keeps the distances between all pools in a few numbers.

use super::GROUP;
use crate::arithmetic::{saturated, scrambled};

/// The pools of a cell: its share of the wins, its greatest lead, its mean lead, and its *tilt*, which is how much more it
/// led in the first half of the clip than in the second. All are of square roots, so that strong patches do not drown weak ones.
pub const POOLS: usize = 4;

/// Each pool of each cell of a group.
pub type Pooled = [[i16; GROUP]; POOLS];

/// What turns wins and leads into the numbers whose roots are pools. All are below 2²⁷.
#[derive(Clone, Copy)]
pub struct Measure {
    /// One patch's share of the clip, in 2⁻²⁶.
    share: u32,
    /// The bits that the inputs gave up.
    shift: u32,
}

impl Measure {
    pub fn new(len: usize, shift: u32) -> Self {
        Self { share: (1 << 26) / (len as u32).max(1), shift }
    }

    #[inline(always)]
    pub fn of_wins(self, wins: u32) -> u32 {
        wins.wrapping_mul(self.share)
    }

    #[inline(always)]
    pub fn of_peak(self, lead: u32) -> u32 {
        lead << (4 + self.shift % 8)
    }

    /// Of the sum over one half, in 32nds of the mean over the whole clip. That keeps the sum of two roots within 15 bits.
    #[inline(always)]
    pub fn of_leads(self, leads: u32) -> u32 {
        ((u64::from(leads) * u64::from(self.share)) >> (21 - self.shift % 8)) as u32
    }
}

/// Adds a quarter of each of a group's pools to one of `folded`, with a sign that looks random. Distances among the sums
/// are much like those among all pools, which are too many for an imprint.
#[inline(never)]
pub fn fold(group: usize, pooled: &Pooled, folded: &mut [i16]) {
    let blocks = folded.as_chunks_mut::<{ POOLS * GROUP }>().0;
    let Some(block) = group.checked_rem(blocks.len()).and_then(|at| blocks.get_mut(at)) else { return };
    let signs = scrambled(2 * group as u32 + 1) << 16 | scrambled(2 * group as u32 + 2);
    for (at, (sum, &pool)) in block.iter_mut().zip(pooled.as_flattened()).enumerate() {
        let quarter = i32::from(pool) >> 2;
        *sum = saturated(i32::from(*sum) + if signs >> at & 1 == 0 { quarter } else { -quarter });
    }
}
