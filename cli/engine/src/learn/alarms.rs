//! Where the threshold of novelty lies: by the drift of held-out recordings, by a wanted rate of false alarms, or by known faults.

use flyhash::fitting::ENOUGH_RECORDINGS;

use super::{HeldOutWindow, Learnt};
use crate::error::require;
use crate::math::quantile;
use crate::{Error, Result};

/// Shorter recordings are taken together where there are enough, as a few windows say little of their extremes.
const FEWEST_WINDOWS: usize = 12;
/// The share of the known faults that may be too faint to count, as at the start of a recording.
const FAINT_FAULTS: f64 = 0.1;

/// The score that a `share` of `scores` stay within, if there are any.
pub fn reach(scores: impl IntoIterator<Item = u16>, share: f64) -> Option<u16> {
    let mut scores = scores.into_iter().map(f64::from).peekable();
    scores.peek().is_some().then(|| quantile(scores, share) as u16)
}

/// The score that 99% of a usual recording stays within. An odd recording among them must not silence all alarms.
pub fn usual_reach(windows: &[HeldOutWindow]) -> Option<u16> {
    let mut parts: Vec<Vec<u16>> = Vec::new();
    for recording in windows.chunk_by(|a, b| a.recording == b.recording) {
        let scores = recording.iter().map(|window| window.score);
        match parts.last_mut().filter(|last| last.len() < FEWEST_WINDOWS.min(windows.len() / ENOUGH_RECORDINGS)) {
            Some(last) => last.extend(scores),
            None => parts.push(scores.collect()),
        }
    }
    reach(parts.into_iter().filter_map(|scores| reach(scores, 0.99)), 0.5001)
}

impl Learnt {
    /// Sets the threshold so that at most this `share` of the held-out examples alarm. It allows for no drift but theirs.
    pub fn set_false_alarms(&mut self, share: f64) -> Result<()> {
        let wanted = "above 0 and at most a half";
        require(share > 0.0 && share <= 0.5, Error::Option { option: "the share of false alarms", wanted })?;
        let (needed, found) = ((1.0 / share - 1.0 - 1e-9).ceil() as usize, self.normal.len());
        require(found >= needed, Error::TooFewHeldOut { needed, found })?;
        // The next score is as likely to fall in any gap between those that were seen, or above them all.
        let within = ((1.0 - share) * (found + 1) as f64 / found as f64).min(1.0);
        self.memory.put_threshold(reach(self.normal.iter().copied(), within).unwrap_or(0))
    }

    /// Lowers the threshold to midway between the held-out examples and the [scores](crate::Memory::novelty) of some known
    /// `faults`, but no further than to where 2% of those examples alarm.
    pub fn set_known_faults(&mut self, faults: &[u16]) -> Result<()> {
        let normal = reach(self.normal.iter().copied(), 0.98).ok_or(Error::TooFewHeldOut { needed: 1, found: 0 })?;
        let faint = reach(faults.iter().copied(), FAINT_FAULTS).ok_or(Error::TooFewRows { needed: 1, found: 0 })?;
        let midway = (f64::from(normal) * f64::from(faint)).sqrt() as u16;
        self.memory.put_threshold(midway.max(normal).min(self.memory.threshold().unwrap_or(u16::MAX)))
    }
}
