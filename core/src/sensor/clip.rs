//! Samples as they arrive → a clip of any length, in room for a fixed number.
//!
//! A clip that outgrows its room is halved: each two samples become their mean, and so do all later ones.

use super::front_end::FrontEnd;
use super::header::Header;
use super::held::take;
use super::window::scatter;
use super::{parts, sound};
use crate::time::halve;

/// Of more samples than 2 to this power, the first stand for all, so that their total fits a word.
const MOST_SUMMED: u32 = 16;

/// How often a clip of `count` samples has been halved.
fn halvings(front_end: FrontEnd, count: u32) -> u32 {
    let mut halvings = u32::from(front_end.time().halvings);
    while count.saturating_sub(1) >> halvings >= front_end.window() as u32 {
        halvings += 1;
    }
    halvings
}

/// The samples that are held of a clip of `count`.
pub fn held(front_end: FrontEnd, count: usize) -> usize {
    if front_end.is_sound() {
        return front_end.window();
    }
    count.checked_sub(1).map_or(0, |last| (last >> halvings(front_end, count as u32)) + 1)
}

/// Adds the whole samples of `input` to a clip that has `count`, and gives the new count. The samples beyond 2³¹ are dropped.
pub fn fill(header: &Header, ram: &mut [u32], mut count: usize, input: &mut &[i16]) -> usize {
    let front_end = header.front_end;
    if front_end.is_sound() {
        return sound::fill(header, ram, count, input);
    }
    let (samples, mut rest) = parts::samples(header, ram);
    let totals: &mut [i32] = take(&mut rest, front_end.channels(), front_end.channels());
    let (room, mut halvings) = (front_end.window().max(1), halvings(front_end, count as u32));
    // Most clips need no mean.
    while halvings == 0
        && count < room
        && let Some(sample) = input.split_off(..front_end.channels())
    {
        scatter(sample, samples.get_mut(count..).unwrap_or_default(), room);
        count += 1;
    }
    while let Some(sample) = input.split_off(..front_end.channels()) {
        if count == i32::MAX as usize {
            continue;
        }
        if count >> halvings == room {
            samples.chunks_mut(room).for_each(|channel| halve(channel, room));
            halvings += 1;
        }
        let (mut at, summed) = (count >> halvings, (count as u32 & !(!0 << halvings)) + 1);
        // The last mean of a clip may so be of fewer samples: as many as the greatest power of two.
        let power = (summed.is_power_of_two() && summed <= 1 << MOST_SUMMED).then(|| summed.trailing_zeros());
        for (total, &value) in totals.iter_mut().zip(sample) {
            *total = if summed == 1 { 0 } else { *total }.wrapping_add(value.into());
            if let (Some(slot), Some(power)) = (samples.get_mut(at), power) {
                *slot = (*total >> power) as i16;
            }
            at += room;
        }
        count += 1;
    }
    count
}
