//! The loops of `loops.rs` for a Cortex-M with the DSP extension, where the compiler's code for size
//! takes three times the instructions. The firmware's checks hold them to the desktop's results.
//!
//! A saturating difference, added back, is the greater of two. The middle two of each four pools change
//! places, as that is how `SXTB16` takes their weights apart.

use core::arch::asm;

use super::cells::{Patch, Standings, TilePools};
use super::sizes::TILE_CELLS;
use crate::time::{FAN_IN, ROOTS};

#[inline(always)]
pub fn enter(patch: &Patch, starts: &[u16; FAN_IN], number: u32, standings: &mut Standings) {
    // SAFETY: it reads `patch` from the low byte of each start on, changes only `standings`, and restores the stack and
    // the other registers.
    unsafe {
        asm!(
            "push {{r4-r11}}",
            ".rept 2",
            "ldrb r3, [r0]",
            "add r3, r12, r3, lsl #2",
            "ldm r3, {{r4-r7}}",
            ".irp input, 2, 4, 6, 8, 10",
            "ldrb r3, [r0, #\\input]",
            "add r3, r12, r3, lsl #2",
            "ldm r3, {{r8-r11}}",
            "add r4, r8",
            "add r5, r9",
            "add r6, r10",
            "add r7, r11",
            ".endr",
            "add r3, r2, #32", // the totals
            "ldm r3, {{r8-r11}}",
            "add r8, r4",
            "add r9, r5",
            "add r10, r6",
            "add r11, r7",
            "stm r3, {{r8-r11}}",
            "ldm r2, {{r8-r11}}",
            ".irp sums, r4, r5, r6, r7",
            "orr \\sums, r1, \\sums, lsl #3",
            ".endr",
            "uqsub16 r4, r4, r8",
            "uqsub16 r5, r5, r9",
            "uqsub16 r6, r6, r10",
            "uqsub16 r7, r7, r11",
            "add r8, r4",
            "add r9, r5",
            "add r10, r6",
            "add r11, r7",
            "stm r2!, {{r8-r11}}",
            "add r12, #16",
            ".endr",
            "pop {{r4-r11}}",
            in("r0") starts,
            inout("r12") patch => _,
            in("r1") number,
            inout("r2") standings => _,
            out("r3") _,
        );
    }
}

#[inline(always)]
pub fn take_roots(pools: &mut TilePools, pooled: &mut [i16; TILE_CELLS]) {
    // SAFETY: it changes only `pools` and `pooled`, reads `ROOTS` at a byte, and restores the stack and
    // the other registers. `pools` lies in a buffer of words.
    unsafe {
        asm!(
            "push {{r4-r7}}",
            "add r3, r0, #128",
            "mov r7, #0",
            "2:",
            "ldr r4, [r0]",
            "ldr r5, [r0, #128]",
            "ldr r6, [r0, #256]",
            "str r5, [r0, #256]",
            "str r4, [r0, #128]",
            "str r7, [r0], #4",
            ".irp older, r5, r6",
            "uqsub8 \\older, \\older, r4",
            "add r4, \\older",
            ".endr",
            ".irp bit, 0, 16, 8, 24",
            "ubfx r5, r4, #\\bit, #8",
            "ldrb r5, [r2, r5]",
            "strh r5, [r1], #2",
            ".endr",
            "cmp r0, r3",
            "bne 2b",
            "pop {{r4-r7}}",
            inout("r0") pools => _,
            inout("r1") pooled => _,
            in("r2") &ROOTS,
            out("r3") _,
        );
    }
}

#[inline(always)]
pub fn share(pooled: &[i16; TILE_CELLS], weights: &[i8; TILE_CELLS]) -> i32 {
    let total;
    // SAFETY: it reads the two arrays by single words, which need no alignment, and restores the stack
    // and the other registers.
    unsafe {
        asm!(
            "push {{r4-r7}}",
            "add r3, r1, #128",
            "2:",
            ".rept 8",
            "ldr r4, [r0], #4",
            "ldr r5, [r0], #4",
            "ldr r6, [r1], #4",
            "sxtb16 r7, r6",
            "sxtb16 r6, r6, ror #8",
            "smlad r2, r4, r7, r2",
            "smlad r2, r5, r6, r2",
            ".endr",
            "cmp r1, r3",
            "bne 2b",
            "pop {{r4-r7}}",
            inout("r0") pooled => _,
            inout("r1") weights => _,
            inout("r2") 0 => total,
            out("r3") _,
        );
    }
    total
}
