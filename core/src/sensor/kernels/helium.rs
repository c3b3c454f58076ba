//! `products.rs` with Helium.

use crate::helium::{mve, mve_each};
use crate::sensor::features::scale::Scale;
use crate::time::{GROUP, POOLS, Pooled};

#[inline(never)]
pub fn dot(a: &[i16], b: &[i16]) -> i64 {
    let (low, high): (u32, i32);
    // SAFETY: it only reads as many numbers as both have.
    unsafe {
        mve_each!(a.len().min(b.len()), 16, [
            "vldrh.u16 q0, [r0], #16",
            "vldrh.u16 q1, [r1], #16",
            "vmlaldava.s16 r2, r3, q0, q1",
        ]
            inout("r0") a.as_ptr() => _, inout("r1") b.as_ptr() => _, inout("r2") 0 => low, inout("r3") 0 => high,
        );
    }
    i64::from(high) << 32 | i64::from(low)
}

#[inline(never)]
pub fn squared_distance(a: &[i16], b: &[i16]) -> u64 {
    let (low, high): (u32, u32);
    // SAFETY: it only reads as many numbers as both have.
    unsafe {
        mve_each!(a.len().min(b.len()), 16, [
            "vldrh.u16 q0, [r0], #16",
            "vldrh.u16 q1, [r1], #16",
            "vabd.s16 q0, q0, q1",
            "vmlaldava.u16 r2, r3, q0, q0",
        ]
            inout("r0") a.as_ptr() => _, inout("r1") b.as_ptr() => _, inout("r2") 0 => low, inout("r3") 0 => high,
        );
    }
    u64::from(high) << 32 | u64::from(low)
}

#[inline(never)]
pub fn weighted_sum(pooled: &Pooled, weights: &[i8; POOLS * GROUP]) -> i32 {
    let total;
    // SAFETY: it only reads the arrays.
    unsafe {
        mve!([
            ".rept 4",
            "vldrh.u16 q0, [r0], #16",
            "vldrb.s16 q1, [r1], #8",
            "vmlava.s16 r2, q0, q1",
            ".endr",
        ]
            inout("r0") pooled => _, inout("r1") weights => _, inout("r2") 0 => total,
        );
    }
    total
}

#[inline(never)]
pub fn part_along(point: &[i16], direction: &[i8]) -> i32 {
    let total;
    // SAFETY: it only reads as many numbers as both have.
    unsafe {
        mve_each!(point.len().min(direction.len()), 32, [
            "vldrh.s32 q0, [r0], #8",
            "vldrb.s32 q1, [r1], #4",
            "vmul.i32 q0, q0, q1",
            "vshr.s32 q0, q0, #2",
            "vaddva.s32 r2, q0",
        ]
            inout("r0") point.as_ptr() => _, inout("r1") direction.as_ptr() => _, inout("r2") 0 => total,
        );
    }
    total
}

#[inline(never)]
pub fn take_away(point: &mut [i16], direction: &[i8], along: i32) {
    // SAFETY: it keeps to as many numbers as both have, and changes only `point`.
    unsafe {
        mve_each!(point.len().min(direction.len()), 32, [
            "vldrb.s32 q1, [r1], #4",
            "vmul.i32 q1, q1, r2",
            "vshr.s32 q1, q1, #7",
            "vldrh.s32 q0, [r0]",
            "vsub.i32 q0, q0, q1",
            "vqmovnb.s32 q0, q0",
            "vstrh.32 q0, [r0], #8",
        ]
            inout("r0") point.as_mut_ptr() => _, inout("r1") direction.as_ptr() => _, in("r2") along,
        );
    }
}

/// Puts each pool of a group on its scale.
#[inline(never)]
pub fn standardise_pools(pooled: &mut Pooled, scales: &[Scale; POOLS]) {
    // SAFETY: it reads the arrays, and changes only `pooled`.
    unsafe {
        mve!([
            "mov lr, #4",
            "2:",
            "ldr r2, [r1], #4",
            "ubfx r3, r2, #16, #8", // the factor
            "smulbb r12, r2, r3",
            "ubfx r2, r2, #24, #5",
            "negs r2, r2",
            "vldrh.u16 q0, [r0]",
            "vdup.16 q1, r3",
            "vmullb.s16 q2, q0, q1",
            "vmullt.s16 q3, q0, q1",
            ".irp products, q2, q3",
            "vsub.i32 \\products, \\products, r12",
            "vshl.s32 \\products, r2",
            ".endr",
            "vqmovnb.s32 q0, q2",
            "vqmovnt.s32 q0, q3",
            "vstrh.16 q0, [r0], #16",
            "le lr, 2b",
        ]
            inout("r0") pooled => _, inout("r1") scales => _, out("r2") _, out("r3") _, out("r12") _,
        );
    }
}
