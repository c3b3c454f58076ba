//! Where a sensor of sound has its ear.

use super::header::Header;
use super::held::take;
use crate::time::{Ear, MELS, Points, Progress};

/// The ear; the words that it leaves of the channels' totals; and room for a transform, which is that of the patches.
#[inline(never)]
pub fn ear<'r>(header: &Header, ram: &'r mut [u32]) -> Option<(Ear<'r>, &'r mut [u32], &'r mut Points)> {
    const POINT_WORDS: usize = size_of::<Points>() / 4;
    let (front_end, ram) = (header.front_end, &mut ram.get_mut(..header.ram_words())?);
    let (steps, frame) = (front_end.window(), front_end.frame());
    let kept = take(ram, MELS / 2 * steps, MELS * steps);
    let mut totals = take(ram, MELS, MELS);
    let ear = Ear {
        kept,
        progress: take(&mut totals, size_of::<Progress>() / 4, 1).first_mut()?,
        ring: take(ram, MELS / 2 * steps, MELS * steps),
        loudness: take(ram, steps, steps),
        frame: take(ram, frame / 2, frame),
        halvings: front_end.time().halvings,
    };
    let (_, room) = core::mem::take(ram).split_last_chunk_mut::<POINT_WORDS>()?;
    Some((ear, totals, wide::bytemuck::try_cast_mut(room).ok()?))
}

/// Adds `input` to a clip that has `count` samples, and gives the new count.
pub fn fill(header: &Header, ram: &mut [u32], count: usize, input: &mut &[i16]) -> usize {
    let Some((mut ear, _, points)) = ear(header, ram) else { return 0 };
    if count == 0 {
        ear.begin();
    }
    let count = count.saturating_add(input.len()).min(i32::MAX as usize);
    while ear.hear(input, points) {}
    count
}

/// Leaves the loudest stretch of the clip in the samples.
pub fn end(header: &Header, ram: &mut [u32]) {
    if let Some((mut ear, ..)) = ear(header, ram) {
        ear.flush();
        ear.settle();
    }
}
