//! What a stretch of a stream must be like to be an event.

use bytemuck::{Pod, Zeroable};

use crate::sensor::header::USUAL_SENSITIVITY;

const USUAL: u64 = USUAL_SENSITIVITY as u64;

/// The limits that a desktop sets by the clips of the classes that are events. A state has them in
/// this order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct EventLimits {
    /// For a motion: the samples of a short clip.
    pub short: u32,
    /// For a motion: the samples of a usual clip.
    pub usual: u32,
    /// For a motion: the samples of a long clip.
    pub long: u32,
    /// The least activity of a motion, or contrast of a sound.
    pub activity: u32,
    /// The greatest novelty.
    pub score: u32,
    /// The least lead over the next class.
    pub margin: u32,
}

/// Whether `value` reaches what is the `least` at the usual sensitivity.
pub(super) fn reaches(value: u32, least: u32, sensitivity: u16) -> bool {
    u64::from(value) * u64::from(sensitivity) >= USUAL * u64::from(least)
}

impl EventLimits {
    /// The longest motion, whose ring of the most channels is still a size of 32 bits.
    pub const MAX_LEN: u32 = (1 << 20) - 1;

    /// The lengths that sliding tries, with 0 for one that is no longer than the one before.
    pub(super) fn lens(self) -> [u32; 3] {
        let beyond = |len: u32, shorter: u32| if len > shorter { len } else { 0 };
        [
            self.short,
            beyond(self.usual, self.short),
            beyond(self.long, self.usual),
        ]
    }

    pub(super) fn takes_activity(self, activity: u32, sensitivity: u16) -> bool {
        reaches(activity, self.activity, sensitivity)
    }

    pub(super) fn takes_margin(self, margin: u32, sensitivity: u16) -> bool {
        reaches(margin, self.margin, sensitivity)
    }

    /// Scores of one class lie close together, so twice the sensitivity allows only a quarter more.
    pub(super) fn takes_score(self, score: u32, sensitivity: u16) -> bool {
        4 * USUAL * u64::from(score) <= u64::from(self.score) * (3 * USUAL + u64::from(sensitivity))
    }
}
