//! Whether rows may be audio.

use std::ops::RangeInclusive;

use flyhash::fitting::Frame;

use super::dataset::Dataset;
use crate::parallel::Parallel;
use crate::rows::audio::Resampler;

/// Slower recordings are no sound.
pub const LEAST_RATE: u32 = 4000;
/// Faster recordings are resampled to this rate for mel bands, as a device could not transform
/// their frames.
pub const MOST_RATE: u32 = 16_000;
/// From this rate on, frames are long.
const RATE_OF_LONG_FRAMES: u32 = 12_000;
/// Peaks outside these are not of 16-bit samples. Decoders of lossy formats overshoot a little.
const PEAKS: RangeInclusive<f32> = 4.0..=131_072.0;
/// The readings that a thread searches for their peak at a time.
const PART: usize = 1 << 16;

/// The frames of mel bands for so many samples a second.
pub fn frame_for(rate: u32) -> Frame {
    if rate >= RATE_OF_LONG_FRAMES {
        Frame::Long
    } else {
        Frame::Short
    }
}

/// Whether audio can have so many channels, and samples a second.
pub fn is_audio_format(channels: usize, rate: u32) -> bool {
    channels <= 2 && (LEAST_RATE..=Resampler::MOST_RATIO * MOST_RATE).contains(&rate)
}

/// The samples a second of `data`, if it has the format of audio, and is known to be sound or has
/// the units of 16-bit samples.
pub fn rate_of(data: &Dataset) -> Option<u32> {
    let rate = data
        .rate
        .map(|hertz| hertz.round() as u32)
        .filter(|&rate| is_audio_format(data.rows.dim(), rate))?;
    if data.is_sound {
        return Some(rate);
    }
    // The bits of floats without a sign sort as they do, and far faster.
    let peak = |part: &[f32]| {
        part.iter()
            .fold(0, |peak: u32, value| peak.max(value.abs().to_bits()))
    };
    let peak = f32::from_bits(
        data.rows
            .samples()
            .floats()
            .chunks(PART)
            .par_map(peak)
            .into_iter()
            .max()?,
    );
    PEAKS.contains(&peak).then_some(rate)
}
