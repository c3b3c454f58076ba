//! The two inner loops of `word_kernel.rs` for a Cortex-M with the DSP extension, where the
//! compiler's code takes half as many instructions again. The firmware's checks hold them to the
//! desktop's results.
//!
//! `UMAAL` with a factor of 1 adds two registers to a third. A saturating difference, added back,
//! is the greater of two.

use core::arch::asm;

use super::GROUP;
use super::contest::{Group, Standings, Tally};

/// # Safety
///
/// There are two or more standings, and an even number. The group has as many words from `first`
/// on, or one fewer.
#[inline(always)]
pub unsafe fn enter(
    group: &Group,
    cell: usize,
    first: usize,
    rank: u32,
    standings: &mut Standings,
) {
    let standings = standings.as_mut_ptr_range();
    // SAFETY: it reads what the caller vouches for, writes `standings`, and restores the stack and
    // the other registers.
    unsafe {
        asm!(
            "push {{r1, r3-r11}}",
            "ldm r0, {{r4-r9}}",
            ".irp input, r4, r5, r6, r7, r8, r9",
            "ldr r0, [\\input, lr, lsl #2]",
            "add \\input, r12, r0, lsl #2",
            ".endr",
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
            inout("r0") &group.offsets => _,
            in("r1") rank,
            inout("r2") standings.start => _,
            in("r3") standings.end,
            inout("r12") group.start(first) => _,
            inout("lr") cell % GROUP => _,
        );
    }
}

#[inline(always)]
pub fn count(standings: &mut Standings, [first, second]: &mut Tally) {
    let standings = standings.as_mut_ptr_range();
    // SAFETY: it changes only `standings` and the records that three bits name, and restores the
    // stack and the registers.
    unsafe {
        asm!(
            "push {{r4-r10}}",
            "mov r10, #0",
            "b 3f",
            "2:",
            "ldrd r4, r5, [r0]",
            "strd r10, r10, [r0], #8",
            "bic r6, r4, #0x70007",
            "sub r5, r6, r5", // the leads
            "and r6, r4, #7",
            "add r6, r2, r6, lsl #3",
            "ldrd r7, r8, [r6]",
            "uxtah r7, r7, r5",
            "pkhbt r9, r8, r5, lsl #16",
            "uqsub16 r9, r9, r8",
            "add r8, r9",
            "add r8, #1",
            "strd r7, r8, [r6]",
            "ubfx r6, r4, #16, #3",
            "add r6, r3, r6, lsl #3",
            "ldrd r7, r8, [r6]",
            "add r7, r7, r5, lsr #16",
            "pkhbt r9, r8, r5",
            "uqsub16 r9, r9, r8",
            "add r8, r9",
            "add r8, #1",
            "strd r7, r8, [r6]",
            "3:",
            "cmp r0, r1",
            "blo 2b",
            "pop {{r4-r10}}",
            inout("r0") standings.start => _,
            in("r1") standings.end,
            in("r2") first,
            in("r3") second,
        );
    }
}
