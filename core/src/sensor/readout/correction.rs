//! Reference readings → the straight line that corrects a target's levels.

use bytemuck::{Pod, Zeroable};

use super::targets::narrowed;
use crate::arithmetic::rounded;

/// The latest references that count.
pub const REFERENCES: usize = 16;
/// The bits of the fraction of a slope.
const SLOPE_BITS: u32 = 12;
/// Gaps lose bits until they have no more than this, so that the sums of their products fit.
const GAP_BITS: u32 = 22;
/// References must lie about this many half-widths of the interval apart before their slope is half
/// believed. That is right for a gain which is off by a third.
const DOUBT: i64 = 2;

/// What the references of one target say. All zeros change nothing.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Correction {
    /// The mean level of the references' examples.
    centre: i32,
    /// What is added to a level there.
    offset: i32,
    /// What is added besides for each level above it.
    slope: i32,
    /// The references so far, of which the latest are kept.
    pub count: u32,
    /// Each one's level, and how far the truth lay above that.
    references: [[i32; 2]; REFERENCES],
}

impl Correction {
    /// `level`, corrected.
    pub fn apply(&self, level: i32) -> i32 {
        let above = narrowed(i64::from(level) - i64::from(self.centre));
        let tilt = (i64::from(above) * i64::from(self.slope)) >> SLOPE_BITS;
        narrowed(i64::from(level) + i64::from(self.offset) + tilt)
    }

    /// Takes in that the `truth` of an example was other than its `level`. One reference only shifts
    /// the line. Several tilt it, as far as they lie apart beside the `half_width` of chance.
    pub fn add(&mut self, level: i32, truth: i32, half_width: i32) {
        let error = narrowed(i64::from(truth) - i64::from(level));
        self.references[self.count as usize % REFERENCES] = [level, error];
        self.count = self.count.saturating_add(1);
        let kept = &self.references[..(self.count as usize).min(REFERENCES)];
        let mut levels = 0;
        let mut errors = 0;
        for &[level, error] in kept {
            levels += i64::from(level);
            errors += i64::from(error);
        }
        let centre = rounded(levels, kept.len() as u64);
        let offset = rounded(errors, kept.len() as u64);
        let gaps =
            |&[level, error]: &[i32; 2]| [i64::from(level) - centre, i64::from(error) - offset];

        let doubt = DOUBT * i64::from(half_width);
        let widest = kept
            .iter()
            .flat_map(gaps)
            .fold(doubt.abs(), |bits, gap| bits | gap.abs());
        let lost_bits = (i64::BITS - widest.leading_zeros()).saturating_sub(GAP_BITS);
        let mut squares = (doubt >> lost_bits).pow(2);
        let mut products = 0;
        for [of_level, of_error] in kept.iter().map(gaps) {
            squares += (of_level >> lost_bits).pow(2);
            products += (of_level >> lost_bits) * (of_error >> lost_bits);
        }
        self.centre = centre as i32;
        self.offset = offset as i32;
        self.slope = narrowed(rounded(products << SLOPE_BITS, squares as u64));
    }
}
