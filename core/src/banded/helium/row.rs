//! The passes over a row before it is laid in the ring.

use crate::helium::mve_each;

/// Fills `values` with a `row` less its `offsets`, if it has any, in `order`. Gives the lowest and
/// the highest.
///
/// # Safety
///
/// Each of `order` is a place in `row`.
#[inline(never)]
pub unsafe fn gather(
    row: &[i16],
    offsets: &[i16],
    order: &[u16],
    values: &mut [u32],
) -> (i32, i32) {
    let len = order.len().min(values.len());
    let has_offsets = offsets.len() >= row.len();
    let (lowest, highest);
    // SAFETY: it keeps to `len` numbers of both, and to places that the caller vouches for.
    unsafe {
        mve_each!(len, 32, [
            "vldrh.u32 q1, [r0], #8",
            "vldrh.s32 q0, [r2, q1, uxtw #1]",
            "cbz r3, 4f",
            "vldrh.s32 q2, [r3, q1, uxtw #1]",
            "vsub.i32 q0, q0, q2",
            "4:",
            "vstrw.32 q0, [r1], #16",
            "vminv.s32 r4, q0",
            "vmaxv.s32 r5, q0",
        ]
            inout("r0") order.as_ptr() => _,
            inout("r1") values.as_mut_ptr() => _,
            in("r2") row.as_ptr(),
            in("r3") if has_offsets { offsets.as_ptr() } else { core::ptr::null() },
            inout("r4") i32::MAX => lowest,
            inout("r5") i32::MIN => highest,
        );
    }
    (lowest, highest)
}

/// The sum of `values` less `lowest` and `shift` bits, and that of their squares.
#[inline(never)]
pub fn moments(values: &[u32], lowest: i32, shift: u32) -> (u32, u32) {
    let (total, squares);
    // SAFETY: it only reads the values.
    unsafe {
        mve_each!(values.len(), 32, [
            "vldrw.u32 q0, [r0], #16",
            "vsub.i32 q0, q0, r1",
            "vshl.u32 q0, r3",
            "vaddva.u32 r2, q0",
            "vmlava.u32 r4, q0, q0",
        ]
            inout("r0") values.as_ptr() => _, in("r1") lowest, in("r3") shift.wrapping_neg(),
            inout("r2") 0 => total, inout("r4") 0 => squares,
        );
    }
    (total, squares)
}
