//! Samples as they arrive → the frames of a detector.

use super::detector::MAX_CHANNELS;
use crate::time::{self, FftPoints};

/// The room in which the next frame is gathered.
pub enum Framer<'f> {
    /// A frame is the mel bands of these samples.
    Sound(&'f mut [i16], &'f mut FftPoints),
    /// A frame is the means of so many samples, whose totals these are.
    Motion(&'f mut [i32], u16),
}

impl Framer<'_> {
    /// The numbers that complete a frame which has `filled` samples.
    pub fn wanted(&self, filled: u32) -> usize {
        match self {
            Self::Sound(samples, _) => samples.len().saturating_sub(filled as usize),
            Self::Motion(totals, hop) => {
                u32::from(*hop).saturating_sub(filled) as usize * totals.len()
            }
        }
    }

    /// Takes `input`, which is whole samples and no more than are wanted. If it completes a frame,
    /// that is put in `frame`.
    pub fn take(
        &mut self,
        mut input: &[i16],
        filled: &mut u32,
        frame: &mut [i16; MAX_CHANNELS],
    ) -> bool {
        match self {
            Self::Sound(samples, points) => {
                time::next_frame(samples, filled, &mut input, points, frame).is_some()
            }
            Self::Motion(totals, hop) => {
                for sample in input.chunks(totals.len().max(1)) {
                    for (total, &value) in totals.iter_mut().zip(sample) {
                        *total += i32::from(value);
                    }
                    *filled += 1;
                }
                if *filled < u32::from(*hop) {
                    return false;
                }
                for (slot, total) in frame.iter_mut().zip(totals.iter_mut()) {
                    *slot = (core::mem::take(total) / i32::from(*hop).max(1)) as i16;
                }
                *filled = 0;
                true
            }
        }
    }

    /// Makes the last `frame` one that may follow the end of a stream: of silence, or of rest.
    pub fn pad(&self, frame: &mut [i16; MAX_CHANNELS]) {
        if let Self::Sound(..) = self {
            frame.fill(0);
        }
    }
}
