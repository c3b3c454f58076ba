//! Where to cut a shortlist, by counting its entries above trial bars; and the cells of those that
//! stay.

use crate::helium::{mve, mve_each};

/// The entries from `low` up.
#[inline(never)]
fn count_from(entries: &[u32], low: u32) -> usize {
    let count;
    // SAFETY: it only reads the entries.
    unsafe {
        mve!([
            "vmov.i32 q1, #1",
            "wlstp.32 lr, r3, 3f",
            "2:",
            "vldrw.u32 q0, [r0], #16",
            "vpt.u32 cs, q0, r1",
            "vaddvat.u32 r2, q1",
            "letp lr, 2b",
            "3:",
        ]
            inout("r0") entries.as_ptr() => _, in("r1") low, inout("r2") 0 => count, in("r3") entries.len(),
        );
    }
    count
}

/// The least of the entries from `low` up, and the greatest of those up to `high`. All have 31
/// bits.
#[inline(never)]
fn extremes(entries: &[u32], low: u32, high: u32) -> (u32, u32) {
    let (above, below): (u32, u32);
    // SAFETY: it only reads the entries.
    unsafe {
        mve_each!(entries.len(), 32, [
            "vldrw.u32 q0, [r0], #16",
            "vsub.i32 q1, q0, r1",
            "vminv.u32 r2, q1",
            "vsub.i32 q1, q0, r3",
            "vmaxv.u32 r4, q1",
        ]
            inout("r0") entries.as_ptr() => _,
            in("r1") low, inout("r2") u32::MAX => above, in("r3") high.wrapping_add(1), inout("r4") 0 => below,
        );
    }
    (
        low.wrapping_add(above),
        below.wrapping_add(high).wrapping_add(1),
    )
}

/// The least entry to keep, so that the best `wanted` stay and at most `spare` more. No entry is
/// below `low`. Each trial is put where the counts so far suggest, but not too near an end, so that
/// the range shrinks whatever they are.
#[inline(never)]
pub fn cut(entries: &[u32], low: u32, wanted: usize, spare: usize) -> u32 {
    let (mut low, mut high) = extremes(entries, low, u32::MAX >> 1);
    let mut from_low = entries.len();
    let mut from_high = 0;
    while let Some(excess @ 1..) = from_low.checked_sub(wanted + spare) {
        let within = from_low - from_high;
        if excess <= 2 {
            (low, from_low) = (extremes(entries, low, high).0 + 1, from_low - 1);
            continue;
        }
        // Entries thin out toward the greatest.
        let share =
            ((256 * excess + 128 * spare - 256) / within.max(1)) >> u32::from(from_high == 0);
        let trial = low
            + ((u64::from(high.saturating_sub(low)) * share.clamp(32, 224) as u64) >> 8).max(1)
                as u32;
        match count_from(entries, trial) {
            count if count >= wanted => (low, from_low) = (trial, count),
            count => (high, from_high) = (trial, count),
        }
        // Ties crowd into a small part of the range.
        if from_low - from_high == within {
            (low, high) = extremes(entries, low, high);
        }
    }
    low
}

/// Fills `tag` with the complements of the entries' bits in `mask`.
#[inline(never)]
pub fn write_cells(entries: &[u32], mask: u32, tag: &mut [u32]) {
    // SAFETY: it keeps to as many numbers as both have, and changes only `tag`.
    unsafe {
        mve_each!(entries.len().min(tag.len()), 32, [
            "vldrw.u32 q0, [r0], #16",
            "vdup.32 q1, r2",
            "vbic q0, q1, q0",
            "vstrw.32 q0, [r1], #16",
        ]
            inout("r0") entries.as_ptr() => _, inout("r1") tag.as_mut_ptr() => _, in("r2") mask,
        );
    }
}
