//! A stuck sensor gives one reading for far longer than it ever did.

use bytemuck::{Pod, Zeroable};

use super::signs::{OF_STUCK, Rule, Signs, Symptom, WARNING, percent};

/// A reading is stuck once it has lasted so many times as long as any before.
const TIMES_THE_LONGEST: u32 = 4;
/// Chance gives a coarse sensor fewer equal readings in a row.
const FEWEST_STUCK: u32 = 20;
/// A channel that has changed less often may be a switch or a setting.
const FEWEST_CHANGES: u32 = 16;
const RULE: Rule = Rule {
    number: OF_STUCK,
    release: WARNING,
    is_lasting: true,
};

/// How long a channel keeps one reading.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Repeats {
    reading: i32,
    /// The rows that have had it.
    rows: u32,
    /// The most rows that any earlier reading had.
    longest: u32,
    changes: u32,
}

impl Repeats {
    /// The rows of a stuck reading, unless it is too soon to tell.
    fn limit(&self) -> Option<u32> {
        let limit = self.longest.saturating_mul(TIMES_THE_LONGEST);
        (self.changes >= FEWEST_CHANGES).then_some(limit.max(FEWEST_STUCK))
    }

    /// Takes the next `reading`, and learns that the last one lasted a normal time.
    pub fn learn(&mut self, reading: i32) {
        self.learn_up_to(reading, u32::MAX);
    }

    fn learn_up_to(&mut self, reading: i32, most: u32) {
        if reading != self.reading && self.rows > 0 {
            self.longest = self.longest.max(self.rows.min(most));
            self.changes = self.changes.saturating_add(1);
        }
        self.count(reading);
    }

    /// As [`Repeats::learn`], but a reading that was stuck counts only up to the limit.
    pub(super) fn adapt(&mut self, reading: i32) {
        self.learn_up_to(reading, self.limit().unwrap_or(u32::MAX));
    }

    /// Takes the next `reading`, and learns nothing.
    pub(super) fn count(&mut self, reading: i32) {
        let earlier = if reading == self.reading {
            self.rows
        } else {
            0
        };
        self.reading = reading;
        self.rows = earlier.saturating_add(1);
    }

    /// Ends a recording, whose last reading lasted a normal time.
    pub fn end_recording(&mut self) {
        self.longest = self.longest.max(core::mem::take(&mut self.rows));
    }

    pub(super) fn judge(&self, signs: &mut Signs) {
        let score = |limit: u32| percent(self.rows.into(), limit.into());
        signs.add(RULE, Symptom::Stuck, self.limit().map_or(0, score));
    }
}
