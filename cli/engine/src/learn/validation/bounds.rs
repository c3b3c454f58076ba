//! The scores of novelty that normal examples stay within.

use flyhash::fitting::ENOUGH_RECORDINGS;

use super::held_out::HeldOutWindow;
use crate::math::quantile;

/// Shorter recordings are taken together where there are enough, as a few windows say little of
/// their extremes.
const FEWEST_WINDOWS: usize = 12;
/// The share of a recording's windows that its bound holds.
const WITHIN_A_RECORDING: f64 = 0.99;
/// The median, and of an even number the higher one.
const UPPER_MEDIAN: f64 = 0.5001;

/// The score that a `share` of `scores` stay within, if there are any.
pub fn bound(scores: impl IntoIterator<Item = u16>, share: f64) -> Option<u16> {
    let mut scores = scores.into_iter().map(f64::from).peekable();
    scores
        .peek()
        .is_some()
        .then(|| quantile(scores, share) as u16)
}

/// The score that 99% of a usual recording stays within. An odd recording among them must not
/// silence all alarms.
pub fn usual_bound(windows: &[HeldOutWindow]) -> Option<u16> {
    let mut parts: Vec<Vec<u16>> = Vec::new();
    for recording in windows.chunk_by(|a, b| a.recording == b.recording) {
        let scores = recording.iter().map(|window| window.score);
        match parts
            .last_mut()
            .filter(|last| last.len() < FEWEST_WINDOWS.min(windows.len() / ENOUGH_RECORDINGS))
        {
            Some(last) => last.extend(scores),
            None => parts.push(scores.collect()),
        }
    }
    bound(
        parts
            .into_iter()
            .filter_map(|scores| bound(scores, WITHIN_A_RECORDING)),
        UPPER_MEDIAN,
    )
}
