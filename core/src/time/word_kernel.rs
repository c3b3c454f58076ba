//! A group's contest on a device, where the two lanes of a word stand in for a vector.

use super::contest::{Group, Record, Tally};
use super::{FAN_IN, GROUP};

/// The words that are worked on before the next cell's inputs are looked up.
const BLOCK: usize = 32;
/// A 1 in each lane.
const ONES: u32 = 0x1_0001;

/// For each word of a block, the greatest key so far and the total of the sums.
type Standings = [[u32; 2]];

/// Room for the standings of a block. It is all zeros between two blocks.
pub struct Block([[u32; 2]; BLOCK]);

impl Block {
    pub const EMPTY: Self = Self([[0; 2]; BLOCK]);

    #[inline(never)]
    pub fn tally(&mut self, group: &Group, tally: &mut Tally) {
        let ([words, paired], mut first) = (group.halves(), 0);
        while first < words {
            let len = (words - first).min(BLOCK);
            let standings = self.0.get_mut(..len.next_multiple_of(2)).unwrap_or_default();
            for cell in 0..GROUP {
                // SAFETY: a group has the inputs of all its words, and of one more.
                unsafe { enter(&group.inputs(cell, first), ONES * (GROUP - 1 - cell) as u32, standings) };
            }
            let (whole, rest) = standings.split_at_mut_checked((paired - first).min(len)).unwrap_or_default();
            count(whole, tally);
            if let Some(&odd) = rest.first().filter(|_| whole.len() < len) {
                count_lane::<0>(odd, &mut tally[0]);
            }
            rest.iter_mut().take(2).for_each(|standing| *standing = [0; 2]);
            first += BLOCK;
        }
    }
}

/// Counts the winner of the lane at this `SHIFT`.
#[inline(always)]
fn count_lane<const SHIFT: u32>([keys, totals]: [u32; 2], records: &mut [Record; GROUP]) {
    let leads = (keys & !(7 * ONES)).wrapping_sub(totals);
    records[(keys >> SHIFT) as usize % GROUP].add((leads >> SHIFT) as u16);
}

/// Counts the winners of both lanes, and clears the standings.
#[inline(never)]
fn count(standings: &mut Standings, [first, second]: &mut Tally) {
    for standing in standings {
        let standing = core::mem::take(standing);
        count_lane::<0>(standing, first);
        count_lane::<16>(standing, second);
    }
}

/// Adds a cell to the `standings`, of which there are two or more, and an even number. Its keys end in `rank`.
///
/// # Safety
///
/// There are as many words from each of `inputs`.
#[cfg(not(dsp))]
#[inline(never)]
unsafe fn enter(inputs: &[*const u32; FAN_IN], rank: u32, standings: &mut Standings) {
    let [a, b, c, d, e, f] = *inputs;
    for (at, [keys, totals]) in standings.iter_mut().enumerate() {
        // SAFETY: the caller vouches for it.
        let word = |input: *const u32| unsafe { input.add(at).read() };
        let sums = word(a) + word(b) + word(c) + word(d) + word(e) + word(f);
        let own = sums << 3 | rank;
        *totals += sums;
        *keys = own.max(*keys) & 0xffff_0000 | (own & 0xffff).max(*keys & 0xffff);
    }
}

/// The compiler's code for the same takes twice the instructions. `UMAAL` with a factor of 1 adds two registers to a third,
/// and a saturating difference, added back, is the greater of two.
#[cfg(dsp)]
#[inline(never)]
unsafe fn enter(inputs: &[*const u32; FAN_IN], rank: u32, standings: &mut Standings) {
    let standings = standings.as_mut_ptr_range();
    // SAFETY: it reads what the caller vouches for, writes `standings`, and restores the stack and the other registers.
    unsafe {
        core::arch::asm!(
            "push {{r1, r3-r11}}",
            "ldm r0, {{r4-r9}}",
            "mov lr, #1",
            "2:",
            "ldrd r10, r11, [r4], #8",
            "ldrd r0, r1, [r5], #8",
            "ldrd r3, r12, [r6], #8",
            "umaal r10, r0, r3, lr",
            "umaal r11, r1, r12, lr",
            "ldrd r0, r1, [r7], #8",
            "ldrd r3, r12, [r8], #8",
            "umaal r10, r0, r3, lr",
            "umaal r11, r1, r12, lr",
            "ldrd r0, r1, [r9], #8",
            "add r10, r0",
            "add r11, r1",
            "ldrd r1, r3, [sp]", // `rank`, and the end of the standings
            ".irp sums, r10, r11",
            "ldrd r0, r12, [r2]",
            "add r12, \\sums",
            "orr \\sums, r1, \\sums, lsl #3",
            "uqsub16 \\sums, \\sums, r0",
            "add r0, \\sums",
            "strd r0, r12, [r2], #8",
            ".endr",
            "cmp r2, r3",
            "blo 2b",
            "pop {{r1, r3-r11}}",
            inout("r0") inputs => _,
            in("r1") rank,
            inout("r2") standings.start => _,
            in("r3") standings.end,
            out("r12") _,
            out("lr") _,
        );
    }
}
