//! The three longest steps of `plain.rs` for a Cortex-M with the DSP extension, bit for bit. The
//! compiler's code spills its registers, and takes half as many instructions again.

use core::arch::asm;

use super::{ANGLES, FFT_LEN, FftPoints, POINTS};

/// Halves the point in `$real` and `$imaginary`, rotates it by the angle in `r10`, and leaves that in
/// `r2` and `r3`.
#[rustfmt::skip]
macro_rules! rotate {
    ($real:literal, $imaginary:literal) => {
        concat!(
            "smulwb r2, ", $real, ", r10\n",
            "smlawt r2, ", $imaginary, ", r10, r2\n",
            "smulwb r3, ", $imaginary, ", r10\n",
            "smulwt r10, ", $real, ", r10\n",
            "subs r3, r3, r10",
        )
    };
}

#[inline(never)]
pub fn lay<const LEN: usize>(frame: &[i16; LEN], points: &mut FftPoints) {
    let steps = points.as_flattened_mut();
    steps[LEN..].fill(0);
    steps[0] = 0;
    // SAFETY: it reads the frame from both ends, writes as many steps, and restores the registers that it
    // does not name.
    unsafe {
        asm!(
            "push {{r4-r11}}",
            "add r3, r0, #2 * {len} - 2",
            "add r12, r1, #4 * {len}",
            "ldrsh r4, [r0]",
            "ldrsh r5, [r3]",
            "movw lr, #32767",
            "2:",
            // Two turns, in which the last samples and the next change places.
            ".macro mel_turn early, late, next, previous",
            "ldrsh r10, [r2, #{angle_bytes}]!",
            "sub r10, lr, r10",
            "lsr r10, r10, #2",
            "ldrsh \\next, [r0, #2]!",
            "ldrsh \\previous, [r3, #-2]!",
            "sub \\early, \\next, \\early",
            "sub \\late, \\late, \\previous",
            "mul \\early, \\early, r10",
            "mul \\late, \\late, r10",
            "asr \\early, \\early, #6",
            "asr \\late, \\late, #6",
            "str \\early, [r1, #4]!",
            "str \\late, [r12, #-4]!",
            ".endm",
            "mel_turn r4, r5, r6, r7",
            "mel_turn r6, r7, r4, r5",
            ".purgem mel_turn",
            "cmp r1, r12",
            "bne 2b",
            "pop {{r4-r11}}",
            len = const LEN, angle_bytes = const 4 * FFT_LEN / LEN,
            inout("r0") frame.as_ptr() => _, inout("r1") steps.as_mut_ptr() => _, inout("r2") &ANGLES => _,
            out("r3") _, out("r12") _, out("lr") _,
        );
    }
}

#[inline(never)]
pub fn quarter<const LEN: usize>(points: &mut FftPoints) {
    for block in points.as_chunks_mut::<LEN>().0 {
        // SAFETY: it takes the four quarters of `block` and their angles, and restores the registers that it
        // does not name. An offset has 10 bits, so `r0` points between the middle quarters.
        unsafe {
            asm!(
                "push {{r4-r10}}",
                "movs r1, #0",
                "2:",
                "ldrd r2, r3, [r0, #-3 * {len}]",
                "ldrd r6, r7, [r0, #-{len}]",
                "ldrd r4, r5, [r0, #{len}]",
                "ldrd r8, r9, [r0, #3 * {len}]",
                // A gap is the sum less twice its second term.
                "add r2, r4", "add r3, r5", "sub r4, r2, r4, lsl #1", "sub r5, r3, r5, lsl #1",
                "add r6, r8", "add r7, r9", "sub r8, r6, r8, lsl #1", "sub r9, r7, r9, lsl #1",
                "add r2, r6", "add r3, r7", "sub r6, r2, r6, lsl #1", "sub r7, r3, r7, lsl #1",
                "add r4, r9", "sub r5, r8", "sub r9, r4, r9, lsl #1", "add r8, r5, r8, lsl #1",
                "asrs r2, #1",
                "asrs r3, #1",
                "strd r2, r3, [r0, #-3 * {len}]",
                "ldr r10, [r12, r1, lsl #1]",
                rotate!("r6", "r7"),
                "strd r2, r3, [r0, #-{len}]",
                "ldr r10, [r12, r1]",
                rotate!("r4", "r5"),
                "strd r2, r3, [r0, #{len}]",
                "add r10, r1, r1, lsl #1",
                "ldr r10, [r12, r10]",
                rotate!("r9", "r8"),
                "strd r2, r3, [r0, #3 * {len}]",
                "adds r0, #8",
                "adds r1, #{angle_bytes}",
                "cmp r1, #{angle_bytes} * {len} / 4",
                "bne 2b",
                "pop {{r4-r10}}",
                len = const LEN, angle_bytes = const 4 * FFT_LEN / LEN,
                inout("r0") block.as_mut_ptr().add(3 * LEN / 8) => _, in("r12") &ANGLES,
                out("r1") _, out("r2") _, out("r3") _,
            );
        }
    }
}

#[inline(never)]
pub fn unpair(points: &mut FftPoints) {
    // SAFETY: eight bits name a point, and the angles go up to a quarter of a turn. It restores the registers
    // that it does not name.
    unsafe {
        asm!(
            "push {{r4-r11}}",
            "movs r1, #1",
            "2:",
            "rbit r8, r1",
            "add r8, r0, r8, lsr #21",
            "rsb r9, r1, #{points}",
            "rbit r9, r9",
            "add r9, r0, r9, lsr #21",
            "ldrd r4, r5, [r8]",
            "ldrd r6, r7, [r9]",
            "add r11, r5, r7",
            "subs r5, r7",
            "subs r7, r6, r4",
            "add r4, r6", // With r5, twice `even`.
            "ldr r10, [r12, r1, lsl #2]",
            rotate!("r11", "r7"), // `odd`
            "rsb r6, r2, r4, asr #1",
            "sub r7, r3, r5, asr #1",
            "strd r6, r7, [r9]",
            "add r6, r2, r4, asr #1",
            "add r7, r3, r5, asr #1",
            "strd r6, r7, [r8]",
            "adds r1, #1",
            "cmp r1, #{points} / 2",
            "bls 2b",
            "pop {{r4-r11}}",
            points = const POINTS, in("r0") points, in("r12") &ANGLES, out("r1") _, out("r2") _, out("r3") _,
        );
    }
}
