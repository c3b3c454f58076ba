//! The contests of a tile's groups, and the pools of its cells.
//!
//! A lane is a group, and a word holds two. A cell's *key* is eight times its sum plus its number,
//! so the greatest key names the winner. Its *lead* is eight times its sum less the total of all.

use super::loops;
use super::sizes::{POOL_BLOCKS, TILE_CELLS, TILE_GROUPS};
use super::tables::Starts;
use crate::time::GROUP;

/// The words that hold a lane for each group of a tile.
pub const WORDS: usize = TILE_GROUPS / 2;
/// A 1 in each lane.
const ONES: u32 = 0x1_0001;
/// A lead gives up so many bits to fit a byte.
const LEAD_SHIFT: u32 = 5;

/// For the present block and those before it: the greatest lead of each cell of each group.
pub type TilePools = [[u8; TILE_CELLS]; POOL_BLOCKS];
/// The taps, in pairs. Any byte is a start within them, so none needs a check.
pub type Patch = [u32; u8::MAX as usize + WORDS];
/// For each word: the greatest keys so far, and then the totals of the sums.
pub type Standings = [[u32; WORDS]; 2];

/// Counts the winner of the lane at this `SHIFT`.
#[inline(always)]
fn count<const SHIFT: u32>(keys: u32, leads: u32, pools: &mut [u8; GROUP]) {
    let lead = (leads >> SHIFT & 0xffff) >> LEAD_SHIFT;
    let pool = &mut pools[(keys >> SHIFT) as usize % GROUP];
    if lead > u32::from(*pool) {
        *pool = lead.min(u8::MAX.into()) as u8;
    }
}

/// Holds the contests of one frame, whose taps are in `patch`. The `standings` are zeros before
/// and after.
// Out of line, so that its loops keep all in registers.
#[inline(never)]
pub fn compete(
    patch: &Patch,
    starts: &Starts,
    standings: &mut Standings,
    [pools, ..]: &mut TilePools,
) {
    let mut number = 0;
    for starts in starts {
        loops::enter(patch, starts, number, standings);
        number += ONES;
    }
    let groups: &mut [[[u8; GROUP]; 2]; WORDS] = bytemuck::must_cast_mut(pools);
    for (at, [even, odd]) in groups.iter_mut().enumerate() {
        let keys = core::mem::take(&mut standings[0][at]);
        let leads = (keys & !(7 * ONES)).wrapping_sub(core::mem::take(&mut standings[1][at]));
        count::<0>(keys, leads, even);
        count::<16>(keys, leads, odd);
    }
}
