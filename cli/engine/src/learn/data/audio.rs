//! Whether rows may be audio, and audio in other channels or at another rate.

use std::ops::RangeInclusive;

use super::dataset::Dataset;
use crate::parallel::Parallel;
use crate::rows::Resampler;
use crate::{Result, Rows};

/// Slower recordings are no sound.
pub const LEAST_RATE: u32 = 4000;
/// Faster recordings are resampled to this rate for mel bands, as a device could not transform
/// their frames.
pub const MOST_RATE: u32 = 16_000;
/// Peaks outside these are not of 16-bit samples. Decoders of lossy formats overshoot a little.
const PEAKS: RangeInclusive<f32> = 4.0..=131_072.0;
/// The readings that a thread searches for their peak at a time.
const PART: usize = 1 << 16;

/// Whether audio can have so many channels, and samples a second.
pub fn is_audio_format(channels: usize, rate: u32) -> bool {
    channels <= 2 && (LEAST_RATE..=Resampler::MOST_RATIO * MOST_RATE).contains(&rate)
}

/// The samples a second of `data`, if it has the format and the units of audio.
pub fn rate_of(data: &Dataset) -> Option<u32> {
    let rate = data
        .rate
        .map(|hertz| hertz.round() as u32)
        .filter(|&rate| is_audio_format(data.rows.dim(), rate))?;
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

/// The mean of each pair of `stereo` samples.
pub fn mono(stereo: &[f32]) -> Vec<f32> {
    stereo
        .as_chunks()
        .0
        .iter()
        .map(|[left, right]| (left + right) / 2.0)
        .collect()
}

/// One recording of audio as it would be in so many `channels`, and at the second of `rates`. Only
/// stereo and mono are mixed: other channels stay as they are.
pub fn conformed<'r>(rows: &'r Rows, channels: usize, rates: Option<[u32; 2]>) -> Result<Rows<'r>> {
    let rows = match (rows.dim(), channels) {
        (2, 1) => Rows::from_floats(1, mono(&rows.samples().floats()))?,
        _ => rows.part(0..rows.len()),
    };
    let Some(rates) = rates.filter(|[own, wanted]| own != wanted) else {
        return Ok(rows);
    };
    let mut resampler = Resampler::new(rates, rows.dim())?;
    let mut samples = Vec::new();
    resampler.push(&rows.samples().floats(), &mut samples);
    resampler.finish(&mut samples);
    Rows::from_floats(rows.dim(), samples)
}
