//! Where to cut a shortlist, by counting its entries in bins.

/// The bins of the histogram by which a list is cut.
const BINS: usize = 64;
/// So many entries are sorted sooner than counted.
const FEW: usize = 16;

// These are out of line, so that each loop has the few registers of a Cortex-M0 to itself.

/// The entries in each step of 2^`shift` from `low`. Those below it wrap to beyond the bins, as
/// entries have 31 bits.
#[inline(never)]
fn tally(entries: &[u32], low: u32, shift: u32, counts: &mut [u16; BINS]) {
    for entry in entries {
        if let Some(count) = counts.get_mut((entry.wrapping_sub(low) >> shift) as usize) {
            *count += 1;
        }
    }
}

/// Of the few entries that lie less than 2^`bits` above `low`, the one that beats so many `losers`.
#[inline(never)]
fn rank(entries: &[u32], low: u32, bits: u32, losers: usize) -> u32 {
    let mut weakest = [u32::MAX; FEW];
    let weakest = &mut weakest[..=losers % FEW];
    for mut entry in entries
        .iter()
        .copied()
        .filter(|entry| entry.wrapping_sub(low) >> bits == 0)
    {
        for slot in &mut *weakest {
            if entry < *slot {
                core::mem::swap(slot, &mut entry);
            }
        }
    }
    weakest[losers % FEW]
}

/// The least entry to keep, so that the best `wanted` stay and at most `spare` more. No entry is
/// below `low`. A histogram finds the bin that holds the last one wanted, and a finer one looks
/// into that bin if need be.
#[inline(never)]
pub fn cut(entries: &[u32], mut low: u32, wanted: usize, spare: usize) -> u32 {
    // The last one wanted is mostly among the weak, so the bins first span only what a few entries
    // do.
    let mut bits = 32
        - entries
            .iter()
            .take(3)
            .fold(0, |all, entry| all | (entry - low))
            .leading_zeros();
    let mut losers = entries.len().saturating_sub(wanted);
    while losers > spare {
        let shift = bits.saturating_sub(BINS.ilog2());
        let mut counts = [0; BINS];
        tally(entries, low, shift, &mut counts);
        bits = (bits + BINS.ilog2() / 2).min(31);
        for count in counts.iter().map(|&count| usize::from(count)) {
            if count > losers {
                if count <= FEW && losers > spare {
                    return rank(entries, low, shift, losers);
                }
                bits = shift;
                break;
            }
            (losers, low) = (losers - count, low + (1 << shift));
        }
    }
    low
}
