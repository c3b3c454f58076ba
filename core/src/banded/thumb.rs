//! Bands of the default fan-in on a Cortex-M. Six pointers leave few registers, and the compiler's
//! code takes twice the instructions. The firmware's checks hold it to the tags of the plain loop
//! in `pairs.rs`.

use core::arch::asm;

/// Adds two registers to a third. `UMAAL` with a factor of 1, which is in r12, does that at once.
#[cfg(all(thumb2, dsp))]
macro_rules! add_two {
    ($sum:literal, $a:literal, $b:literal) => {
        concat!("umaal ", $sum, ", ", $a, ", ", $b, ", r12")
    };
}

#[cfg(all(thumb2, not(dsp)))]
macro_rules! add_two {
    ($sum:literal, $a:literal, $b:literal) => {
        concat!("add ", $sum, ", ", $a, "\n add ", $sum, ", ", $b)
    };
}

/// What [`sift_sixes`] works on. The assembly knows the fields by their places.
#[cfg(thumb2)]
#[repr(C)]
pub struct Sieve {
    pub raise: u32,
    pub ring: *const u32,
    pub starts: *const u16,
    /// The entry of the band's first cell at a raised sum of 0.
    pub base: u32,
    pub slot: *mut u32,
    /// What each step of a sum adds to an entry.
    pub unit: u32,
    /// The cells of a band, and a bit for each.
    pub width: u32,
    pub lanes: u32,
    /// It stops at the end of the starts, or past the last slot that has room for a band.
    pub end: *const u16,
    pub last_slot: *mut u32,
}

/// Writes the entries of the cells that reach the bar, band after band, and moves `starts` and
/// `slot` on.
///
/// # Safety
///
/// There is a band left and room for it, and the ring has 16 words from each start.
#[cfg(thumb2)]
#[inline(never)]
pub unsafe fn sift_sixes(sieve: &mut Sieve) {
    // SAFETY: it reads and writes what the caller vouches for, and restores the stack and the other
    // registers.
    unsafe {
        asm!(
            "push {{r0, r4-r11}}",
            "ldm r0, {{r0-r9}}",
            "push {{r0-r9}}", // the sieve, from 64 on
            "sub sp, #64", // the sums
            "mov r12, #1",
            "2:",
            "ldrd r0, r1, [sp, #68]",
            ".irp number, 4, 5, 6, 7, 8, 9",
            "ldrh r2, [r1, #2 * \\number - 8]",
            "add r\\number, r0, r2, lsl #2",
            ".endr",
            ".irp at, 0, 8, 16, 24, 32, 40, 48, 56",
            "ldm r4!, {{r0, r1}}",
            "ldm r5!, {{r2, r3}}",
            "ldrd r10, r11, [r6, #\\at]",
            add_two!("r0", "r2", "r10"),
            add_two!("r1", "r3", "r11"),
            "ldm r7!, {{r2, r3}}",
            "ldrd r10, r11, [r8, #\\at]",
            add_two!("r0", "r2", "r10"),
            add_two!("r1", "r3", "r11"),
            "ldrd r10, r11, [r9, #\\at]",
            "ldr r2, [sp, #64]",
            add_two!("r0", "r10", "r2"),
            add_two!("r1", "r11", "r2"),
            "strd r0, r1, [sp, #\\at]",
            ".if \\at == 0",
            "and lr, r0, #0x80008000",
            ".else",
            "and r0, #0x80008000",
            "orr lr, r0, lr, lsr #1",
            ".endif",
            "and r1, #0x80008000",
            "orr lr, r1, lr, lsr #1",
            ".endr",
            "add r10, sp, #72",
            "ldm r10, {{r2-r9}}", // from `starts` on
            "ands r7, lr",
            "beq 4f",
            "rbit r7, r7",
            "mov lr, #0x80000000",
            "3:",
            "clz r0, r7", // the turn, whose five bits rotate to its place
            "add r1, r0, r0, lsl #5",
            "ubfx r1, r1, #4, #5",
            "ldrh r1, [sp, r1, lsl #1]",
            "mla r1, r1, r5, r3",
            "subs r1, r0",
            "stm r4!, {{r1}}",
            "lsr r0, lr, r0",
            "bics r7, r0",
            "bne 3b",
            "4:",
            "subs r3, r6",
            "adds r2, #12",
            "stm r10, {{r2-r4}}",
            "cmp r4, r9",
            "bhi 5f",
            "cmp r2, r8",
            "bne 2b",
            "5:",
            "add sp, #104",
            "pop {{r0}}",
            "str r2, [r0, #8]",
            "str r4, [r0, #16]",
            "pop {{r4-r11}}",
            inout("r0") sieve => _, out("r1") _, out("r2") _, out("r3") _, out("r12") _, out("lr") _,
        );
    }
}

/// Stores `raise` plus the 16 words of `ring` from each of `starts`, and gives the top bits of
/// their halves. In Thumb-1 the pointers take all but two registers, so the sums go to the stack
/// first.
///
/// # Safety
///
/// The ring has 16 words from each start.
#[cfg(not(thumb2))]
#[inline(never)]
pub unsafe fn add_six(
    ring: *const u32,
    starts: &[u16; 6],
    raise: u32,
    sums: &mut [u32; 16],
) -> u32 {
    let passed;
    // SAFETY: it reads what the caller vouches for, writes `sums`, and restores the stack and the
    // other registers.
    unsafe {
        asm!(
            "push {{r3-r7}}",
            "mov r4, sp",
            "subs r4, #64",
            "mov lr, r4", // where the sums will start
            "adds r0, #32",
            "mov r12, r2",
            "ldrh r2, [r1]",
            "ldrh r3, [r1, #2]",
            "ldrh r4, [r1, #4]",
            "ldrh r5, [r1, #6]",
            "ldrh r6, [r1, #8]",
            "ldrh r7, [r1, #10]",
            ".irp pointer, r2, r3, r4, r5, r6, r7",
            "lsls \\pointer, #2",
            "adds \\pointer, r0",
            ".endr",
            "3:", // the later eight words, and then the earlier
            "sub sp, #32",
            ".irp at, 0, 4, 8, 12, 16, 20, 24, 28",
            "ldr r0, [r2, #\\at]",
            "add r0, r12",
            ".irp pointer, r3, r4, r5, r6, r7",
            "ldr r1, [\\pointer, #\\at]",
            "adds r0, r1",
            ".endr",
            "str r0, [sp, #\\at]",
            ".endr",
            ".irp pointer, r2, r3, r4, r5, r6, r7",
            "subs \\pointer, #32",
            ".endr",
            "mov r0, sp",
            "cmp r0, lr",
            "bne 3b",
            "ldr r1, [sp, #64]", // `sums`
            "movs r2, #1",
            "lsls r3, r2, #16",
            "adds r2, r3",
            "lsls r2, #15", // the top bits
            "movs r0, #0",
            "movs r3, #4",
            "2:",
            "pop {{r4-r7}}",
            "stm r1!, {{r4-r7}}",
            ".irp sum, r4, r5, r6, r7",
            "ands \\sum, r2",
            "lsrs r0, #1",
            "orrs r0, \\sum",
            ".endr",
            "subs r3, #1",
            "bne 2b",
            "pop {{r3-r7}}",
            inout("r0") ring => passed, inout("r1") starts => _, inout("r2") raise => _, in("r3") sums,
            out("r12") _, out("lr") _,
        );
    }
    passed
}
