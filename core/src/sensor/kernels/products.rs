//! The loops that multiply, which take most of a sensor's time outside the hash. `helium.rs` has
//! the same with vectors. They are out of line for the same reason as the other kernels.

use crate::arithmetic::saturated;
use crate::row::HAS_SIMD;
use crate::sensor::features::scale::{Scale, z_score, z_scores};
use crate::time::{GROUP, POOLS, Pooled};

/// Folds `step` over the pairs of `a` and `b`, four at a time, which spares most of a loop's own
/// instructions.
#[inline(always)]
fn fold_pairs<A: Copy, B: Copy, T>(
    a: &[A],
    b: &[B],
    mut total: T,
    step: impl Fn(T, A, B) -> T,
) -> T {
    let len = a.len().min(b.len());
    let (fours, rest) = a[..len].as_chunks::<4>();
    let (other_fours, other_rest) = b[..len].as_chunks::<4>();
    for (a, b) in fours.iter().zip(other_fours) {
        total = step(
            step(step(step(total, a[0], b[0]), a[1], b[1]), a[2], b[2]),
            a[3],
            b[3],
        );
    }
    rest.iter()
        .zip(other_rest)
        .fold(total, |total, (&a, &b)| step(total, a, b))
}

#[inline(never)]
pub fn dot(a: &[i16], b: &[i16]) -> i64 {
    fold_pairs(a, b, 0, |total, a, b| {
        total + i64::from(i32::from(a) * i32::from(b))
    })
}

#[inline(never)]
pub fn squared_distance(a: &[i16], b: &[i16]) -> u64 {
    // The square of a difference fits 32 bits without a sign, so it may wrap.
    fold_pairs(a, b, 0, |total, a, b| {
        total + u64::from((i32::from(a) - i32::from(b)).wrapping_pow(2) as u32)
    })
}

/// Σ z_score × weight over the pools of a group.
#[inline(never)]
pub fn weighted_sum(pooled: &Pooled, weights: &[i8; POOLS * GROUP]) -> i32 {
    let mut total = 0;
    for (z_scores, weights) in pooled.iter().zip(weights.as_chunks::<GROUP>().0) {
        let term = |cell: usize| i32::from(z_scores[cell]) * i32::from(weights[cell]);
        total += term(0) + term(1) + term(2) + term(3) + term(4) + term(5) + term(6) + term(7);
    }
    total
}

/// Σ value × share. Each term gives up two bits, so that the sum of the most features fits.
#[inline(always)]
pub fn part_along(point: &[i16], direction: &[i8]) -> i32 {
    fold_pairs(point, direction, 0, |total, value, share| {
        total + ((i32::from(value) * i32::from(share)) >> 2)
    })
}

#[inline(never)]
pub fn take_away(point: &mut [i16], direction: &[i8], along: i32) {
    for (value, &share) in point.iter_mut().zip(direction) {
        *value = saturated(i32::from(*value) - ((along * i32::from(share)) >> 7));
    }
}

/// Puts each pool of a group on its scale.
#[inline(never)]
pub fn standardise_pools(pooled: &mut Pooled, scales: &[Scale; POOLS]) {
    for (pools, &scale) in pooled.iter_mut().zip(scales) {
        if HAS_SIMD {
            *pools = z_scores(*pools, scale);
        } else {
            pools
                .iter_mut()
                .for_each(|pool| *pool = z_score(*pool, scale));
        }
    }
}
