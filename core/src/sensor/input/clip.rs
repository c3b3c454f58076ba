//! Samples as they arrive → a clip of any length, in space for a fixed number.
//!
//! A clip that outgrows its space is halved: each two samples become their mean, and so do all
//! later ones.

use super::window::scatter;
use crate::sensor::front_end::FrontEnd;
use crate::sensor::header::Header;
use crate::sensor::kind::Kind;
use crate::sensor::layout::Misfit;
use crate::sensor::parts::ClipParts;
use crate::time::halve;

/// Of more samples than this, the first stand for all, so that their total fits a word.
const MOST_SUMMED: u32 = 1 << 16;

/// How often a clip of `count` samples has been halved.
fn halvings(front_end: &FrontEnd, count: u32) -> u32 {
    let mut halvings = u32::from(front_end.pooling().halvings);
    while count.saturating_sub(1) >> halvings >= front_end.window() as u32 {
        halvings += 1;
    }
    halvings
}

/// The samples of each channel that are stored of an example that was given `count`.
pub fn stored_len(front_end: &FrontEnd, count: usize) -> usize {
    if front_end.kind() == Kind::Sound {
        return front_end.window();
    }
    count
        .checked_sub(1)
        .map_or(0, |last| (last >> halvings(front_end, count as u32)) + 1)
}

/// Adds the whole samples of `input` to a clip that has `count`, and gives the new count. The
/// samples beyond 2³¹ are dropped.
pub fn fill(
    header: &Header,
    ram: &mut [u32],
    mut count: usize,
    input: &mut &[i16],
) -> Result<usize, Misfit> {
    let front_end = &header.front_end;
    let ClipParts { samples, totals } = ClipParts::new(header, ram)?;
    let capacity = front_end.window().max(1);
    let mut halvings = halvings(front_end, count as u32);
    // Most clips need no mean.
    while halvings == 0
        && count < capacity
        && let Some(sample) = input.split_off(..front_end.channels())
    {
        scatter(
            sample,
            samples.get_mut(count..).unwrap_or_default(),
            capacity,
        );
        count += 1;
    }
    while let Some(sample) = input.split_off(..front_end.channels()) {
        if count == i32::MAX as usize {
            continue;
        }
        if count >> halvings == capacity {
            samples
                .chunks_mut(capacity)
                .for_each(|channel| halve(channel, capacity));
            halvings += 1;
        }
        let mut at = count >> halvings;
        let summed = (count as u32 & !(!0 << halvings)) + 1;
        // The last mean of a clip may so be of fewer samples: as many as the greatest power of two.
        let power =
            (summed.is_power_of_two() && summed <= MOST_SUMMED).then(|| summed.trailing_zeros());
        for (total, &value) in totals.iter_mut().zip(sample) {
            *total = if summed == 1 { 0 } else { *total }.wrapping_add(value.into());
            if let (Some(slot), Some(power)) = (samples.get_mut(at), power) {
                *slot = (*total >> power) as i16;
            }
            at += capacity;
        }
        count += 1;
    }
    Ok(count)
}
