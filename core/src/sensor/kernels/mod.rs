//! The loops over all samples or features. Each does little and is out of line, so that it fits the
//! few registers of a Cortex-M0.

#[cfg_attr(helium, path = "helium.rs")]
pub mod products;

use super::features::scale::{EIGHTHS, Scale, counted_eighths};

/// The sum of some samples, and their extremes.
#[derive(Clone, Copy)]
pub struct Summary {
    pub total: i32,
    pub lowest: i32,
    pub highest: i32,
}

impl Summary {
    #[inline(never)]
    pub fn of(samples: &[i16]) -> Self {
        let mut total = 0;
        let mut lowest = samples.first().map_or(0, |&first| i32::from(first));
        let mut range = 0;
        for sample in samples.iter().map(|&sample| i32::from(sample)) {
            total += sample;
            // One comparison passes over all that lie between the extremes so far.
            if (sample - lowest) as u32 > range {
                range = if sample < lowest {
                    range + (lowest - sample) as u32
                } else {
                    (sample - lowest) as u32
                };
                lowest = lowest.min(sample);
            }
        }
        Self {
            total,
            lowest,
            highest: lowest + range as i32,
        }
    }
}

#[inline(never)]
pub fn sum(samples: &[i16]) -> i32 {
    samples.iter().map(|&sample| i32::from(sample)).sum()
}

/// Σ |sample − `mean`|.
#[inline(never)]
pub fn deviations(samples: &[i16], mean: i32) -> u32 {
    samples
        .iter()
        .map(|&sample| (i32::from(sample) - mean).unsigned_abs())
        .sum()
}

/// Σ |step| from each sample to the next, and the steps up less those down.
#[inline(never)]
pub fn steps_and_rises(samples: &[i16]) -> (u32, i32) {
    let first = samples.first().map_or(0, |&first| i32::from(first));
    let mut last = first;
    let mut climb = 0u32;
    let mut rises = 0;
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

/// The widest gap between two points in any feature, less that feature's discount.
pub fn widest_gap(a: &[i16], b: &[i16], scales: &[Scale]) -> u32 {
    let gaps = a
        .iter()
        .zip(b)
        .map(|(&a, &b)| (i32::from(a) - i32::from(b)).unsigned_abs());
    let widest = gaps.zip(scales).fold(0, |widest, (gap, &scale)| {
        widest.max(gap * counted_eighths(scale))
    });
    widest / EIGHTHS
}
