//! The readout of numbers. `tests/library/estimates.rs` says the same in plain arithmetic.
//!
//! ```text
//! features and tag → level → corrected → within its bounds → steps
//! ```
//!
//! A *step* is a power of ten of the target's own unit. A *level* is a number of steps, or for a
//! target that spans orders of magnitude their log₂ in 65,536ths.

use bytemuck::{Pod, Zeroable};

use super::tag_cells;
use crate::sensor::features::scale::{Scale, z_score};
use crate::sensor::header::Header;
use crate::sensor::storage::{Storage, words_of};

/// The bits of the fraction of a level that is a log.
pub const LOG_BITS: u32 = 16;

/// A few features have too few receptors for cells to follow a curve, such as that of a thermistor.
/// So up to this many each bend at [`KNOTS`].
const MOST_FEATURES_THAT_BEND: usize = 8;
/// The z-scores at which the line of a feature may bend: every three eighths of a spread.
pub const KNOTS: [i16; 13] = [
    -288, -240, -192, -144, -96, -48, 0, 48, 96, 144, 192, 240, 288,
];

/// The number of features that bend, which is all or none.
pub fn bent_features(header: &Header) -> usize {
    match header.front_end.features() {
        few @ ..=MOST_FEATURES_THAT_BEND => few,
        _ => 0,
    }
}

/// How far `z_score` lies above `knot`, or 0.
pub fn above(z_score: i16, knot: i16) -> i32 {
    (i32::from(z_score) - i32::from(knot)).max(0)
}

/// All that is known of a target besides its weights.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Target {
    /// A step is 10 to this power.
    pub exponent: i16,
    /// Whether levels are logs: 0 or 1.
    pub is_log: u8,
    /// The weights count in levels over 2 to this power.
    pub fraction_bits: u8,
    /// The steps that are added before a log is taken, so that 0 has one.
    pub lift: i32,
    /// The level of an example whose features are at their centres, before its cells.
    pub base: i32,
    /// The weight that 1 in the sum of the cells, or in the vote of the pools, stands for.
    pub hash_weight: i32,
    /// No estimate has a level beyond these two, as where a target is capped or never negative.
    pub bounds: [i32; 2],
    /// A level beyond these two lies far from all that were learnt.
    pub reach: [i32; 2],
    /// The levels by which nine in ten held-out examples were off at most.
    pub half_width: i32,
}

/// `value`, or the end of the range of `i32` that it is beyond.
pub fn narrowed(value: i64) -> i32 {
    value.clamp(i32::MIN.into(), i32::MAX.into()) as i32
}

/// 2 to the power of `level` 65,536ths, to within a part in 7,000.
fn power_of_two(level: i32) -> i64 {
    /// 2 to a power from 0 to 1 is nearly a cubic with these coefficients, in 65,536ths, the highest
    /// first. They add up to 2, so it never falls from one octave to the next.
    const CUBIC: [i64; 4] = [5128, 14_829, 45_579, 65_536];
    let level = level.clamp(0, 32 << LOG_BITS);
    let fraction = i64::from(level) % (1 << LOG_BITS);
    let within_octave = CUBIC
        .iter()
        .fold(0, |total, term| ((total * fraction) >> LOG_BITS) + term);
    (within_octave << (level >> LOG_BITS)) >> LOG_BITS
}

impl Target {
    /// `level`, or the bound that it is beyond.
    pub fn bounded(&self, level: i32) -> i32 {
        level.max(self.bounds[0]).min(self.bounds[1])
    }

    /// The steps of a `level`.
    pub fn steps(&self, level: i32) -> i32 {
        match self.is_log {
            0 => level,
            _ => narrowed(power_of_two(level) - i64::from(self.lift)).max(0),
        }
    }

    /// The highest level that has no more than so many `steps`.
    pub fn level(&self, steps: i32) -> i32 {
        if self.is_log == 0 {
            return steps;
        }
        // A bit at a time, which spares the code of a precise log.
        (0..LOG_BITS + 5).rev().fold(0, |level, bit| {
            let higher = level | 1 << bit;
            if self.steps(higher) <= steps {
                higher
            } else {
                level
            }
        })
    }
}

/// One target and its weights.
#[derive(Debug)]
pub struct TargetWeights<'r> {
    /// The target, which is one item.
    pub target: Storage<'r, Target>,
    /// A weight for each linear feature. Spectra need all its bits, as their columns nearly cancel.
    pub of_features: Storage<'r, i32>,
    /// For each feature that bends, a weight for how far it lies [`above`] each knot.
    pub of_bends: Storage<'r, [i32; KNOTS.len()]>,
    /// A weight for each cell, or none beside pools.
    pub of_cells: Storage<'r, i8>,
}

impl<'r> TargetWeights<'r> {
    /// The words of one target.
    pub(in crate::sensor) fn words(header: &Header) -> usize {
        words_of::<Target>(1)
            + header.front_end.linear_features()
            + KNOTS.len() * bent_features(header)
            + words_of::<i8>(tag_cells(header))
    }

    /// Takes those of the next target off the front of `words`.
    pub fn split(header: &Header, words: &mut Storage<'r, u32>) -> Option<Self> {
        Some(Self {
            target: words.split(1)?,
            of_features: words.split(header.front_end.linear_features())?,
            of_bends: words.split(bent_features(header))?,
            of_cells: words.split(tag_cells(header))?,
        })
    }

    /// The sum of the weights of the cells in `tag`.
    pub(in crate::sensor) fn of_tag(&self, tag: &[u32]) -> i32 {
        let weights = tag
            .iter()
            .filter_map(|&cell| self.of_cells.get(cell as usize));
        weights.map(|&weight| i32::from(weight)).sum()
    }

    /// The level of an example. Its straight lines are of the features themselves, as z-scores are too
    /// coarse for a spectrum.
    pub(in crate::sensor) fn level(&self, features: &[i16], scales: &[Scale], of_hash: i32) -> i32 {
        let Some(target) = self.target.first() else {
            return 0;
        };
        // 1,024 products of 17 and 32 bits, and one of twice 32, fit the total.
        let mut total = i64::from(of_hash) * i64::from(target.hash_weight);
        for ((&feature, &[centre, _]), &weight) in
            features.iter().zip(scales).zip(&*self.of_features)
        {
            total += i64::from(i32::from(feature) - i32::from(centre)) * i64::from(weight);
        }
        for ((&feature, &scale), weights) in features.iter().zip(scales).zip(&*self.of_bends) {
            let z_score = z_score(feature, scale);
            for (&knot, &weight) in KNOTS.iter().zip(weights) {
                total += i64::from(above(z_score, knot)) * i64::from(weight);
            }
        }
        narrowed(i64::from(target.base) + total.wrapping_shr(target.fraction_bits.into()))
    }
}
