//! A group's tally → its pools, and the fold that keeps the distances between all pools in a few numbers.

use super::{GROUP, Record, Tally};
use crate::arithmetic::{saturated, scrambled};

/// The pools of a cell: its share of the wins, its greatest lead, its mean lead, and its *tilt*, which is how much more it
/// led in the first half of the clip than in the second. All are of square roots, so that strong patches do not drown weak ones.
pub const POOLS: usize = 4;

/// Each pool of each cell of a group.
pub type Pooled = [[i16; GROUP]; POOLS];

/// What turns a tally into pools.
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
}

/// The square root of the middle of all numbers that share the 7 or 8 leading bits of `value`, to 8 bits.
#[inline(always)]
fn root(value: u32) -> i32 {
    static ROOTS: [u8; 256] = {
        let (mut roots, mut top) = ([0; 256], 1);
        while top < 256 {
            roots[top] = (256 * top + 128).isqrt() as u8;
            top += 1;
        }
        roots
    };
    let pairs = (value | 1).leading_zeros() / 2;
    i32::from(ROOTS[(value << (2 * pairs) >> 24) as usize]) << 8 >> pairs
}

/// Fills `pooled`, and leaves the tally empty for the next group.
#[inline(never)]
pub fn take([firsts, seconds]: &mut Tally, Measure { share, shift }: Measure, pooled: &mut Pooled) {
    for (cell, (first, second)) in firsts.iter_mut().zip(seconds).rev().enumerate() {
        let (first, second) = (&core::mem::take(first), &core::mem::take(second));
        // In 32nds of the mean over the whole clip, which keeps the sum of the two roots within 15 bits.
        let mean = |half: &Record| root(((u64::from(half.leads) * u64::from(share)) >> (21 - shift % 8)) as u32);
        pooled[0][cell % GROUP] = root((first.wins() + second.wins()).wrapping_mul(share)) as i16;
        pooled[1][cell % GROUP] = root((first.peak_and_wins.max(second.peak_and_wins) >> 16) << (4 + shift % 8)) as i16;
        pooled[2][cell % GROUP] = (mean(first) + mean(second)) as i16;
        pooled[3][cell % GROUP] = (mean(first) - mean(second)) as i16;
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
