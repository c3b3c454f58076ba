//! What a stretch of a stream must be like to be an event.

use wide::bytemuck::{Pod, Zeroable};

use crate::sensor::header::{BAR_WORDS, BARS_AT, Header};
use crate::sensor::held::take;

/// A desktop sets them by the clips of the classes that are events.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Bars {
    /// For a motion: the samples of a short clip, a usual one and a long one.
    pub lengths: [u32; 3],
    /// The least activity of a motion, or contrast of a sound.
    pub activity: u32,
    /// The greatest novelty.
    pub score: u32,
    /// The least lead over the next class.
    pub margin: u32,
}

// SAFETY: it is only words, with no padding.
unsafe impl Zeroable for Bars {}
// SAFETY: likewise.
unsafe impl Pod for Bars {}

fn reaches(value: u32, bar: u32, sensitivity: u16) -> bool {
    u64::from(value) * u64::from(sensitivity) >= 100 * u64::from(bar)
}

impl Bars {
    /// Those in a sensor's `ram`, and a bit for each class that is background.
    #[inline(never)]
    pub fn of<'r>(header: &Header, ram: &'r mut [u32]) -> Option<(&'r mut Self, &'r mut [u32])> {
        let mut words = ram.get_mut(header.sample_words()..)?.get_mut(BARS_AT..header.front_words())?;
        Some((take(&mut words, BAR_WORDS, 1).first_mut()?, words)).filter(|_| header.front_end.has_pools())
    }

    pub(super) fn takes_activity(self, activity: u32, sensitivity: u16) -> bool {
        reaches(activity, self.activity, sensitivity)
    }

    pub(super) fn takes_margin(self, margin: u32, sensitivity: u16) -> bool {
        reaches(margin, self.margin, sensitivity)
    }

    /// Scores of one class lie close together, so twice the sensitivity allows only a quarter more.
    pub(super) fn takes_score(self, score: u32, sensitivity: u16) -> bool {
        400 * u64::from(score) <= u64::from(self.score) * (300 + u64::from(sensitivity))
    }
}
