//! A channel whose normal a desktop has learnt: its running mean against fixed bounds.

use bytemuck::{Pod, Zeroable};

use super::repeats::Repeats;
use super::signs::{Rule, Signs, Symptom, WARNING, percent};

/// The running mean follows about so many rows.
pub const MEAN_ROWS: i64 = 16;
/// A reading counts as no more than so many margins out, so one alone gives a score of 25.
const MOST_MARGINS: i64 = 4;

/// What is normal for a channel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Bounds {
    /// The least running mean that has no score, in [`Bounds::UNIT`]s.
    pub low: i32,
    /// The greatest such.
    pub high: i32,
    /// How far beyond those it raises a warning.
    pub margin: u32,
    /// The score below which it is back to normal.
    pub release: u32,
    /// How long its readings lasted.
    pub repeats: Repeats,
}

impl Bounds {
    /// The parts of a sample that bounds count in.
    pub const UNIT: i64 = 256;
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Guard {
    bounds: Bounds,
    mean: i32,
    pub signs: Signs,
}

impl Guard {
    pub fn new(bounds: Bounds) -> Self {
        Self {
            bounds,
            mean: bounds.low.midpoint(bounds.high),
            signs: Signs::default(),
        }
    }

    pub fn push(&mut self, reading: i32, sensitivity: u32) {
        let low = i64::from(self.bounds.low);
        let high = i64::from(self.bounds.high);
        let margin = self.bounds.margin.saturating_mul(WARNING) / sensitivity.max(1);
        let reach = MOST_MARGINS * i64::from(margin);
        let counted = (Bounds::UNIT * i64::from(reading))
            .max(low - reach)
            .min(high + reach);
        let mean = i64::from(self.mean);
        let mean = mean + ((counted - mean + MEAN_ROWS / 2) >> MEAN_ROWS.ilog2());
        self.mean = mean as i32;

        let (symptom, excess) = if mean > high {
            (Symptom::High, mean - high)
        } else {
            (Symptom::Low, (low - mean).max(0))
        };
        let rule = Rule {
            number: 0,
            release: self.bounds.release,
            is_lasting: true,
        };
        self.signs.begin();
        self.signs
            .add(rule, symptom, percent(excess as u64, margin.into()));
        self.bounds.repeats.count(reading);
        self.bounds.repeats.judge(&mut self.signs);
    }
}
