//! The ring as 16-bit inputs, so that a band is four vectors from each start.

use crate::Shape;
use crate::banded::{MOST_SUM, WIDTH, width};
use crate::helium::{mve, mve_each};

pub struct Ring<'r> {
    // Invariant, relied on by unsafe code: `WIDTH` inputs from each place below the number of
    // inputs.
    inputs: &'r [u16],
    fan_in: usize,
    /// The cells of a band.
    pub width: usize,
}

/// The least sum that passes.
#[derive(Clone, Copy)]
pub struct Bar(u32);

impl Bar {
    #[inline(always)]
    pub fn at(sum: u32) -> Self {
        Self(sum.min(MOST_SUM + 1))
    }
}

/// Moves `len` words, less `lowest` and `shift` bits, to halves of words.
///
/// # Safety
///
/// Both are valid for so many items, and `to` does not lie in `from` after its start.
#[inline(never)]
unsafe fn narrow(from: *const u32, to: *mut u16, len: usize, [lowest, shift]: [u32; 2]) {
    // SAFETY: by the caller's promise.
    unsafe {
        mve_each!(len, 32, [
            "vldrw.u32 q0, [r0], #16",
            "vsub.i32 q0, q0, r2",
            "vshl.u32 q0, r3",
            "vstrh.32 q0, [r1], #8",
        ]
            inout("r0") from => _, inout("r1") to => _, in("r2") lowest, in("r3") shift.wrapping_neg(),
        );
    }
}

impl<'r> Ring<'r> {
    /// `room` starts with the values of all inputs, and needs `WIDTH - 1` more words.
    #[inline(always)]
    pub fn lay(room: &'r mut [u32], shape: Shape, lowest: i32, shift: u32) -> Option<Self> {
        let inputs = shape.inputs();
        let width = width(shape);
        let room = room.get_mut(..inputs + WIDTH - 1)?;
        // SAFETY: the room has the inputs, and each half goes to or before its word. Then a band's
        // width, which is at most the inputs, is copied to after them.
        unsafe {
            let words = room.as_mut_ptr();
            narrow(words, words.cast(), inputs, [lowest as u32, shift]);
            mve_each!(width, 16, ["vldrh.u16 q0, [r0], #16", "vstrh.16 q0, [r1], #16"]
                inout("r0") words => _, inout("r1") words.cast::<u16>().add(inputs) => _,
            );
        }
        Some(Self {
            inputs: bytemuck::try_cast_slice(room).ok()?,
            fan_in: shape.fan_in(),
            width,
        })
    }

    /// Writes to `slots` the entries of the cells that reach `bar`, while another band is sure to
    /// fit. `base` is that of the first cell at a sum of 0, and `unit` what each step of a sum
    /// adds. Gives the numbers of bands and of entries.
    ///
    /// # Safety
    ///
    /// Each of `starts` is below the number of inputs.
    #[inline(never)]
    pub unsafe fn sift(
        &self,
        starts: &[u16],
        bar: Bar,
        [base, unit]: [u32; 2],
        slots: &mut [u32],
    ) -> (usize, usize) {
        /// What the loop loads into registers.
        #[repr(C)]
        struct Fixed {
            unit: u32,
            lanes: u32,
            width: usize,
            last_slot: *const u32,
            later_starts: usize,
            bits: [u16; 8],
        }
        let bands = starts.len().checked_div(self.fan_in).unwrap_or(0);
        let Some(most) = slots.len().checked_sub(WIDTH).filter(|_| bands > 0) else {
            return (0, 0);
        };
        let first = slots.as_mut_ptr();
        let fixed = Fixed {
            unit,
            lanes: u32::MAX << (WIDTH - self.width),
            width: self.width,
            last_slot: first.wrapping_add(most),
            later_starts: self.fan_in - 1,
            bits: [128, 64, 32, 16, 8, 4, 2, 1],
        };
        let (next, left): (*mut u32, usize);
        // SAFETY: it reads the ring from whole bands of starts, and begins a band only with room
        // for all its cells. It restores the stack and the other registers.
        unsafe {
            mve!([
                "vpush {{d8-d15}}",
                "vdup.16 q7, r4",
                "vldrh.u16 q6, [r5, #20]",
                "vshl.i16 q5, q6, #8",
                "push {{r6-r11}}",
                "sub sp, #64", // a band's sums
                "ldm r5, {{r7-r11}}",
                "2:",
                "ldrh r4, [r1], #2",
                "add r4, r0, r4, lsl #1",
                ".irp at, 0, 1, 2, 3",
                "vldrh.u16 q\\at, [r4, #16 * \\at]",
                ".endr",
                "wls lr, r11, 4f",
                "3:",
                "ldrh r4, [r1], #2",
                "add r4, r0, r4, lsl #1",
                ".irp at, 0, 1, 2, 3",
                "vldrh.u16 q4, [r4, #16 * \\at]",
                "vadd.i16 q\\at, q\\at, q4",
                ".endr",
                "le lr, 3b",
                "4:", // a bit for each cell that passes, from the top
                "vpt.u16 cs, q0, q7",
                "vaddvt.u16 r4, q5",
                "vpt.u16 cs, q1, q7",
                "vaddvat.u16 r4, q6",
                "lsls r4, #16",
                "vpt.u16 cs, q2, q7",
                "vaddvat.u16 r4, q5",
                "vpt.u16 cs, q3, q7",
                "vaddvat.u16 r4, q6",
                "ands r4, r8",
                "beq 6f",
                ".irp at, 0, 1, 2, 3",
                "vstrh.16 q\\at, [sp, #16 * \\at]",
                ".endr",
                "mov lr, #0x80000000",
                "5:",
                "clz r5, r4",
                "ldrh r6, [sp, r5, lsl #1]",
                "mla r6, r6, r7, r3",
                "subs r6, r5",
                "str r6, [r2], #4",
                "lsr r5, lr, r5",
                "bics r4, r5",
                "bne 5b",
                "6:",
                "sub r3, r9",
                "subs r12, #1",
                "beq 7f",
                "cmp r2, r10",
                "bls 2b",
                "7:",
                "add sp, #64",
                "pop {{r6-r11}}",
                "vpop {{d8-d15}}",
            ]
                in("r0") self.inputs.as_ptr(),
                inout("r1") starts.as_ptr() => _,
                inout("r2") first => next,
                inout("r3") base => _,
                inout("r4") bar.0 => _,
                inout("r5") &fixed => _,
                inout("r12") bands => left,
            );
        }
        (bands - left, (next.addr() - first.addr()) / 4)
    }
}
