//! The hour of the day, by a clock that the caller sets.

use bytemuck::{Pod, Zeroable};

pub const HOURS: usize = 24;
const HOUR: u32 = 3600;
const DAY: u32 = HOURS as u32 * HOUR;
/// An hour's usual reading follows about so many days.
const DAYS_OF_A_MEAN: u32 = 4;
/// A slower mean would lose small steps to rounding.
const MOST_ROWS_OF_A_MEAN: u32 = 1 << 14;

/// What a track needs to know of the time of a row.
#[derive(Clone, Copy)]
pub struct Hour {
    /// The hour of the day.
    pub at: usize,
    /// The rows that this hour's usual reading is the mean of.
    pub rows: u32,
    /// Whether a whole day has been seen, and this hour too.
    pub is_known: bool,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Day {
    /// The clock, in seconds, and whether it has been set.
    now: u32,
    is_set: u32,
    /// The seconds that have been seen.
    seen: u32,
    /// The rows of this hour so far, and those of the last hour that had any.
    rows: u32,
    last_rows: u32,
    /// A bit for each hour that has had rows and has passed.
    passed: u32,
    /// The rows whose hour was known.
    pub known_rows: u32,
}

fn hour_of(seconds: u32) -> u32 {
    seconds / HOUR % HOURS as u32
}

impl Day {
    pub fn set_clock(&mut self, seconds: u32) {
        if self.is_set != 0 {
            // A clock that is put back, or a long gap, shows nothing of the day.
            let step = seconds.saturating_sub(self.now).min(HOUR);
            self.seen = self.seen.saturating_add(step);
        }
        if seconds / HOUR != self.now / HOUR && self.rows > 0 {
            self.passed |= 1 << hour_of(self.now);
            self.last_rows = core::mem::take(&mut self.rows);
        }
        self.now = seconds;
        self.is_set = 1;
    }

    /// Whether a second day has shown how far days differ.
    pub fn is_learnt(&self) -> bool {
        self.seen >= 2 * DAY
    }

    /// Counts a row, and gives its hour if there is a clock.
    pub fn next_row(&mut self) -> Option<Hour> {
        if self.is_set == 0 {
            return None;
        }
        let at = hour_of(self.now);
        self.rows = self.rows.saturating_add(1);
        let has_passed = self.passed >> at & 1 == 1;
        let days = (self.seen / DAY + 1).min(DAYS_OF_A_MEAN);
        let rows = match has_passed {
            true => self.rows.max(self.last_rows).saturating_mul(days),
            false => self.rows,
        };
        let is_known = has_passed && self.seen >= DAY;
        self.known_rows = self.known_rows.saturating_add(is_known.into());
        Some(Hour {
            at: at as usize,
            rows: rows.min(MOST_ROWS_OF_A_MEAN),
            is_known,
        })
    }
}
