//! A group's pools on a device, where the two lanes of a word stand in for a vector.

use super::GROUP;
#[cfg(not(dsp))]
use super::contest::Standings;
use super::contest::{Group, Tally};
use super::pools::{Measure, Pooled, ROOTS};
#[cfg(dsp)]
use super::thumb::{count, enter};

/// The words that are worked on before the next cell's inputs are looked up.
const BLOCK: usize = 32;
/// A 1 in each lane.
const ONES: u32 = 0x1_0001;

/// Room to work in. It is all zeros between two groups.
#[derive(Default)]
pub struct Kernel {
    block: [[u32; 2]; BLOCK],
    tally: Tally,
}

impl Kernel {
    #[inline(never)]
    pub fn pool(&mut self, group: &Group, measure: Measure, pooled: &mut Pooled) {
        let [words, paired] = group.halves();
        let mut first = 0;
        while first < words {
            let len = (words - first).min(BLOCK);
            let standings = self
                .block
                .get_mut(..len.next_multiple_of(2))
                .unwrap_or_default();
            for cell in 0..GROUP {
                // SAFETY: there are no more standings than words from `first` on, but for one.
                unsafe {
                    enter(
                        group,
                        cell,
                        first,
                        ONES * (GROUP - 1 - cell) as u32,
                        standings,
                    )
                };
            }
            let (whole, rest) = standings
                .split_at_mut_checked((paired - first).min(len))
                .unwrap_or_default();
            count(whole, &mut self.tally);
            if let Some(&odd) = rest.first().filter(|_| whole.len() < len) {
                count_lane::<0>(odd, &mut self.tally[0]);
            }
            rest.iter_mut()
                .take(2)
                .for_each(|standing| *standing = [0; 2]);
            first += BLOCK;
        }
        take(&mut self.tally, measure, pooled);
    }
}

/// Adds `cell` to the `standings`, of which there are two or more, and an even number. Its keys end
/// in `rank`.
///
/// # Safety
///
/// The group has as many words from `first` on, or one fewer.
#[cfg(not(dsp))]
#[inline(never)]
unsafe fn enter(group: &Group, cell: usize, first: usize, rank: u32, standings: &mut Standings) {
    let [a, b, c, d, e, f] = group.inputs(cell, first);
    for (at, [keys, totals]) in standings.iter_mut().enumerate() {
        // SAFETY: the caller vouches for it.
        let word = |input: *const u32| unsafe { input.add(at).read() };
        let sums = word(a) + word(b) + word(c) + word(d) + word(e) + word(f);
        let own = sums << 3 | rank;
        *totals += sums;
        *keys = own.max(*keys) & 0xffff_0000 | (own & 0xffff).max(*keys & 0xffff);
    }
}

/// Counts the winner of the lane at this `SHIFT`.
#[inline(always)]
fn count_lane<const SHIFT: u32>([keys, totals]: [u32; 2], records: &mut [[u32; 2]; GROUP]) {
    let lead = ((keys & !(7 * ONES)).wrapping_sub(totals) >> SHIFT) & 0xffff;
    let [leads, peak_and_wins] = &mut records[(keys >> SHIFT) as usize % GROUP];
    *leads += lead;
    *peak_and_wins = (lead << 16 | *peak_and_wins & 0xffff).max(*peak_and_wins) + 1;
}

/// Counts the winners of both lanes, and clears the standings.
#[cfg(not(dsp))]
#[inline(never)]
fn count(standings: &mut Standings, [first, second]: &mut Tally) {
    for standing in standings {
        let standing = core::mem::take(standing);
        count_lane::<0>(standing, first);
        count_lane::<16>(standing, second);
    }
}

/// The square root of the middle of all numbers that share the 7 or 8 leading bits of `value`, to 8
/// bits.
#[inline(always)]
fn root(value: u32) -> i32 {
    let pairs = (value | 1).leading_zeros() / 2;
    i32::from(ROOTS[(value << (2 * pairs) >> 24) as usize]) << 8 >> pairs
}

/// Fills `pooled`, and clears the tally.
#[inline(never)]
fn take([firsts, seconds]: &mut Tally, measure: Measure, pooled: &mut Pooled) {
    for (cell, halves) in firsts.iter_mut().zip(seconds).rev().enumerate() {
        let [first_leads, first] = core::mem::take(halves.0);
        let [second_leads, second] = core::mem::take(halves.1);
        let early = root(measure.of_leads(first_leads));
        let late = root(measure.of_leads(second_leads));
        pooled[0][cell % GROUP] =
            root(measure.of_wins((first & 0xffff) + (second & 0xffff))) as i16;
        pooled[1][cell % GROUP] = root(measure.of_peak(first.max(second) >> 16)) as i16;
        pooled[2][cell % GROUP] = (early + late) as i16;
        pooled[3][cell % GROUP] = (early - late) as i16;
    }
}
