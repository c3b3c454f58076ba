//! The latest samples of a motion, and two measures of a stretch of them.

use crate::sensor::features::scale::{Scale, scaled, z_score};

/// Samples in their order, in the two pieces that the end of a ring may cut them into.
pub type Stretch<'r> = [&'r [i16]; 2];

/// So many `values` of a `ring` whose `next` one is the oldest, up to the last but `later`.
// Out of line, as rests and tries both need it.
#[inline(never)]
pub fn stretch(ring: &[i16], next: usize, values: usize, later: usize) -> Stretch<'_> {
    let (newer, older) = ring.split_at_checked(next).unwrap_or_default();
    let end = ring.len().saturating_sub(later);
    let start = end.saturating_sub(values);
    let in_newer = |at: usize| at.saturating_sub(older.len());
    [
        older.get(start..end.min(older.len())),
        newer.get(in_newer(start)..in_newer(end)),
    ]
    .map(Option::unwrap_or_default)
}

/// How far the channels of a `stretch` range, each by its scale and all together.
// Out of line, so that its loop keeps all in registers.
#[inline(never)]
pub fn activity(stretch: Stretch, scales: &[Scale]) -> u32 {
    let of_channel = |(channel, &[_, gain]): (usize, &Scale)| {
        let mut lowest = i16::MAX;
        let mut highest = i16::MIN;
        let samples = stretch
            .iter()
            .flat_map(|part| part.chunks(scales.len().max(1)));
        for &value in samples.filter_map(|sample| sample.get(channel)) {
            lowest = lowest.min(value);
            highest = highest.max(value);
        }
        u32::from(z_score(highest, [lowest, gain]).unsigned_abs())
    };
    scales.iter().enumerate().map(of_channel).sum()
}

/// How far the channels of a `stretch` stray from straight lines, each by its scale and all together.
/// So a sensor that drifts is at rest. It takes so many `points`, each the mean of `block` samples, to be
/// deaf to noise.
// Out of line, so that its loop keeps all in registers.
#[inline(never)]
pub fn bend([older, newer]: Stretch, points: u32, block: u32, scales: &[Scale]) -> u32 {
    let gaps = points.saturating_sub(1);
    let of_channel = |(channel, &scale): (usize, &Scale)| {
        let mean = |point: u32| {
            let value = |sample: u32| {
                let at = sample as usize * scales.len() + channel;
                let value = older.get(at).or_else(|| newer.get(at - older.len()));
                u32::from(value.map_or(0, |value| value.abs_diff(i16::MIN)))
            };
            (point * block..(point + 1) * block).map(value).sum::<u32>() / block.max(1)
        };
        let first = mean(0);
        let last = mean(gaps);
        let stray = |point| (gaps * mean(point)).abs_diff((gaps - point) * first + point * last);
        scaled((1..gaps).map(stray).sum::<u32>() / gaps.max(1), scale)
    };
    let channels = scales.iter().enumerate().map(of_channel);
    channels.fold(0, u32::saturating_add)
}
