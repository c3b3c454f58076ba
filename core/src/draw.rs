//! Seed → wiring. Every step here is pinned by the test vectors: a change would alter all tags.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro128PlusPlus;

/// A generator with 32-bit state words, which a Cortex-M0 steps cheaply.
pub(crate) fn generator(seed: u64) -> Xoshiro128PlusPlus {
    Xoshiro128PlusPlus::seed_from_u64(seed)
}

/// ⌊word × bound / 2³²⌋ for a bound up to 2¹⁶, from two 32-bit products because a Cortex-M0 has no
/// wider one. No value is likelier than another by more than one part in 65,536.
pub(crate) fn scale(word: u32, bound: u32) -> u16 {
    (((word >> 16) * bound + (((word & 0xffff) * bound) >> 16)) >> 16) as u16
}

/// Fills `cell` with distinct inputs in ascending order by Floyd's sampling, which takes one word
/// for each.
pub(crate) fn draw_cell(rng: &mut (impl Rng + ?Sized), inputs: usize, cell: &mut [u16]) {
    let first_top = inputs - cell.len();
    for taken in 0..cell.len() {
        let top = (first_top + taken) as u32;
        let pick = scale(rng.next_u32(), top + 1);
        let Some((last, sorted)) = cell.get_mut(..=taken).and_then(<[u16]>::split_last_mut) else {
            return;
        };
        let mut carried = pick;
        for slot in sorted {
            let held = *slot;
            // An input that is taken already gives way to the top one, which no earlier pick can
            // be.
            carried = if held == carried { top as u16 } else { carried };
            *slot = held.min(carried);
            carried = held.max(carried);
        }
        *last = carried;
    }
}
