//! The detector's three hot loops. `thumb.rs` has the same for a Cortex-M with the DSP extension.

use bytemuck::must_cast_ref;

use super::cells::{Patch, Standings, TilePools, WORDS};
use super::sizes::TILE_CELLS;
use crate::sensor::kernels::products::weighted_sum;
use crate::time::{FAN_IN, GROUP, POOLS, Pooled, ROOTS};

/// The top bit of each lane.
const TOPS: u32 = 0x8000_8000;
/// The runs of cells in a tile that [`weighted_sum`] takes at a time.
const RUNS: usize = TILE_CELLS / (POOLS * GROUP);

/// The greater of each lane, where all are below 2¹⁵.
#[inline(always)]
fn greater(a: u32, b: u32) -> u32 {
    let gaps = (a | TOPS).wrapping_sub(b);
    let is_greater = gaps & TOPS;
    b.wrapping_add(gaps & (is_greater - (is_greater >> 15)))
}

/// Adds the cells whose inputs have these `starts` to the `standings`. Their keys end in `number`.
#[inline(always)]
pub fn enter(patch: &Patch, starts: &[u16; FAN_IN], number: u32, [keys, totals]: &mut Standings) {
    let taps = |input: usize| -> &[u32; WORDS] {
        let from = &patch[usize::from(starts[input] as u8)..];
        from.first_chunk().unwrap_or(&[0; WORDS])
    };
    let [a, b, c, d, e, f] = [taps(0), taps(1), taps(2), taps(3), taps(4), taps(5)];
    for at in 0..WORDS {
        let sums = a[at] + b[at] + c[at] + d[at] + e[at] + f[at];
        totals[at] += sums;
        keys[at] = greater(sums << 3 | number, keys[at]);
    }
}

/// Fills `pooled` with the root of each cell's greatest lead, and begins the next block.
#[inline(always)]
pub fn take_roots([present, last, oldest]: &mut TilePools, pooled: &mut [i16; TILE_CELLS]) {
    for (cell, slot) in pooled.iter_mut().enumerate() {
        let lead = present[cell].max(last[cell]).max(oldest[cell]);
        *slot = ROOTS[usize::from(lead)].into();
    }
    *oldest = *last;
    *last = core::mem::replace(present, [0; TILE_CELLS]);
}

/// Σ pool × weight.
#[inline(always)]
pub fn share(pooled: &[i16; TILE_CELLS], weights: &[i8; TILE_CELLS]) -> i32 {
    let runs: &[Pooled; RUNS] = must_cast_ref(pooled);
    let pairs = runs.iter().zip(weights.as_chunks().0);
    pairs.map(|(run, weights)| weighted_sum(run, weights)).sum()
}
