//! One measure of a channel, and the range that it normally keeps to.
//!
//! What it has seen becomes normal only after a while, or a fault that creeps would widen its own
//! bounds. All numbers count in [`UNIT`]s.

use bytemuck::{Pod, Zeroable};

/// The parts of a reading's step.
pub const UNIT: i64 = 1 << 16;
/// An incident widens a range by at most so many widths to either side, unless it is the new normal.
/// So an error code is reported a few times before it is known.
const MOST_WIDTHS: i64 = 3;
/// A range that is not filled again shrinks to about a third in so many rows, or in as many as it has
/// learnt if those are more. So false warnings go on becoming rarer.
const ROWS_TO_FORGET: u32 = 1 << 16;

/// Moves a running `mean` of about so many `rows` towards `value`.
// Out of line, as a Cortex-M0 shifts 64 bits by a call.
#[inline(never)]
pub fn followed(mean: i64, value: i64, rows: u32) -> i64 {
    mean + ((value - mean) >> rows.max(1).ilog2())
}

/// The 65,536ths of a range that fade in a lapse of up to 2¹² `rows`, at this `age`.
pub fn forgotten(rows: u32, age: u32) -> u32 {
    (rows << 16) / age.max(ROWS_TO_FORGET)
}

// Packed, as RAM is aligned to words only.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(4))]
pub struct Range {
    pub low: i64,
    pub high: i64,
}

impl Range {
    pub fn of(value: i64) -> Self {
        Self {
            low: value,
            high: value,
        }
    }

    pub fn width(self) -> i64 {
        (self.high - self.low).max(0)
    }

    pub fn middle(self) -> i64 {
        (self.low + self.high) >> 1
    }

    pub fn with(self, value: i64) -> Self {
        Self {
            low: self.low.min(value),
            high: self.high.max(value),
        }
    }

    pub fn widened(self, by: i64) -> Self {
        Self {
            low: self.low - by,
            high: self.high + by,
        }
    }

    /// The nearest to `value` within this range.
    pub fn nearest(self, value: i64) -> i64 {
        value.max(self.low).min(self.high)
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(4))]
pub struct Gauge {
    pub value: i64,
    pub normal: Range,
    /// What will be normal after the next lapse.
    next: Range,
    seen: Range,
}

impl Gauge {
    fn take_as_normal(&mut self, range: Range) {
        self.normal = range;
        self.next = range;
        self.seen = range;
    }

    /// Forgets all earlier values.
    pub fn restart(&mut self) {
        self.take_as_normal(Range::of(self.value));
    }

    /// Takes the value as normal at once.
    pub fn warm_up(&mut self) {
        self.take_as_normal(self.seen.with(self.value));
    }

    /// Notes the value, which is not yet normal.
    pub fn see(&mut self) {
        self.seen = self.seen.with(self.value);
    }

    /// A lapse has passed with no incident, in which this [share](forgotten) fades.
    pub fn lapse(&mut self, forgotten: u32) {
        self.normal = self.next;
        self.next = self.seen;
        let at_each_end = ((self.seen.width() >> 8) * i64::from(forgotten)) >> 9;
        self.seen = self.seen.widened(-at_each_end);
    }

    /// An incident has ended. It `lasts` if this gauge is still out of its range.
    pub fn end_incident(&mut self, lasts: bool) {
        let width = self.normal.width();
        let most = self.normal.widened(MOST_WIDTHS * width);
        let mut learnt = self.seen;
        if !lasts && width > 0 {
            learnt.low = learnt.low.max(most.low);
            learnt.high = learnt.high.min(most.high);
        }
        self.take_as_normal(learnt);
    }
}
