//! The loops over all samples or features. Each does little and is out of line, so that it fits the few registers of a
//! Cortex-M0.

use crate::arithmetic::saturated;
use crate::time::{GROUP, POOLS, Pooled};

/// The sum of some samples, and their extremes.
#[derive(Clone, Copy)]
pub struct Extent {
    pub total: i32,
    pub lowest: i32,
    pub highest: i32,
}

impl Extent {
    #[inline(never)]
    pub fn of(samples: &[i16]) -> Self {
        let (mut total, mut lowest, mut range) = (0, samples.first().map_or(0, |&first| i32::from(first)), 0);
        for sample in samples.iter().map(|&sample| i32::from(sample)) {
            total += sample;
            // One comparison passes over all that lie between the extremes so far.
            if (sample - lowest) as u32 > range {
                range = if sample < lowest { range + (lowest - sample) as u32 } else { (sample - lowest) as u32 };
                lowest = lowest.min(sample);
            }
        }
        Self { total, lowest, highest: lowest + range as i32 }
    }
}

#[inline(never)]
pub fn sum(samples: &[i16]) -> i32 {
    samples.iter().map(|&sample| i32::from(sample)).sum()
}

/// Σ |sample − `level`|.
#[inline(never)]
pub fn deviations(samples: &[i16], level: i32) -> u32 {
    samples.iter().map(|&sample| (i32::from(sample) - level).unsigned_abs()).sum()
}

/// Σ |step| from each sample to the next, and the steps up less those down.
#[inline(never)]
pub fn steps_and_rises(samples: &[i16]) -> (u32, i32) {
    let first = samples.first().map_or(0, |&first| i32::from(first));
    let (mut last, mut climb, mut rises) = (first, 0u32, 0);
    for sample in samples.iter().map(|&sample| i32::from(sample)) {
        if sample > last {
            (climb, rises) = (climb + (sample - last) as u32, rises + 1);
        } else if sample < last {
            rises -= 1;
        }
        last = sample;
    }
    // What was climbed was descended again, but for where it ends.
    ((2 * climb).wrapping_add_signed(first - last), rises)
}

/// Folds `step` over the pairs of `a` and `b`, four at a time, which spares most of a loop's own instructions.
#[inline(always)]
fn fold_pairs<A: Copy, B: Copy, T>(a: &[A], b: &[B], mut total: T, step: impl Fn(T, A, B) -> T) -> T {
    let len = a.len().min(b.len());
    let ((fours, rest), (other_fours, other_rest)) = (a[..len].as_chunks::<4>(), b[..len].as_chunks::<4>());
    for (a, b) in fours.iter().zip(other_fours) {
        total = step(step(step(step(total, a[0], b[0]), a[1], b[1]), a[2], b[2]), a[3], b[3]);
    }
    rest.iter().zip(other_rest).fold(total, |total, (&a, &b)| step(total, a, b))
}

#[inline(never)]
pub fn dot(a: &[i16], b: &[i16]) -> i64 {
    fold_pairs(a, b, 0, |total, a, b| total + i64::from(i32::from(a) * i32::from(b)))
}

#[inline(never)]
pub fn squared_distance(a: &[i16], b: &[i16]) -> u64 {
    // The square of a difference fits 32 bits without a sign, so it may wrap.
    fold_pairs(a, b, 0, |total, a, b| total + u64::from((i32::from(a) - i32::from(b)).wrapping_pow(2) as u32))
}

pub fn widest_gap(a: &[i16], b: &[i16]) -> u32 {
    a.iter().zip(b).fold(0, |widest, (&a, &b)| widest.max((i32::from(a) - i32::from(b)).unsigned_abs()))
}

/// Σ level × weight over the pools of a group.
#[inline(never)]
pub fn weighed(pooled: &Pooled, weights: &[i8; POOLS * GROUP]) -> i32 {
    let mut total = 0;
    for (levels, weights) in pooled.iter().zip(weights.as_chunks::<GROUP>().0) {
        let term = |cell: usize| i32::from(levels[cell]) * i32::from(weights[cell]);
        total += term(0) + term(1) + term(2) + term(3) + term(4) + term(5) + term(6) + term(7);
    }
    total
}

/// Takes from `point` its part along `direction`, whose shares are in 128ths.
#[inline(never)]
pub fn inhibit(point: &mut [i16], direction: &[i8]) {
    // Each term gives up two bits, so that the sum of the most features fits.
    let along =
        fold_pairs(point, direction, 0, |total, value, share| total + ((i32::from(value) * i32::from(share)) >> 2));
    take_away(point, direction, (along >> 5).clamp(-1 << 23, 1 << 23));
}

#[inline(never)]
fn take_away(point: &mut [i16], direction: &[i8], along: i32) {
    for (value, &share) in point.iter_mut().zip(direction) {
        *value = saturated(i32::from(*value) - ((along * i32::from(share)) >> 7));
    }
}
