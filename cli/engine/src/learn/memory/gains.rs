//! Readings → the `i16` samples that a device has.

use crate::Rows;
use crate::learn::windows::Windows;
use crate::math::quantile;

/// The size that the readings which were learnt reach as samples, to within a factor of two. A window needs the fine
/// steps, as a quiet recording may lie beside a loud one. All else needs the room, as levels drift.
const WINDOW_REACH: f32 = 4096.0;
const LEVEL_REACH: f32 = 1024.0;
/// In widths of the usual range of clips. A reading that is several times further out saturates.
const FURTHEST_REACH: f64 = 4.0;

/// How one channel's readings become samples: [`flyhash::to_sample`] with these two numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gain {
    /// Subtracted first.
    pub offset: f32,
    /// A power of two, so that the product is exact on every processor.
    pub gain: f32,
}

impl Gain {
    /// For readings that are samples already.
    pub const NONE: Self = Self { offset: 0.0, gain: 1.0 };

    pub(crate) fn sample(self, reading: f32) -> i16 {
        flyhash::to_sample(reading, self.offset, self.gain)
    }

    /// For a channel whose readings run from `low` to `high`.
    fn for_range(low: f32, high: f32, has_windows: bool) -> Self {
        let (largest, half_range) = (low.abs().max(high.abs()), high / 2.0 - low / 2.0);
        let (offset, reach, target) = if half_range > 0.0 && largest > 8.0 * half_range {
            (low + half_range, half_range, LEVEL_REACH)
        } else {
            (0.0, if largest > 0.0 { largest } else { 1.0 }, if has_windows { WINDOW_REACH } else { LEVEL_REACH })
        };
        Self {
            offset,
            gain: 2f32.powi((f64::from(target) / f64::from(reach)).log2().floor().clamp(-126.0, 126.0) as i32),
        }
    }
}

/// The least and greatest reading of each channel.
pub fn ranges(rows: &Rows) -> Vec<(f32, f32)> {
    let mut ranges = vec![(f32::MAX, f32::MIN); rows.dim()];
    for row in rows.samples().floats().chunks(rows.dim()) {
        ranges.iter_mut().zip(row).for_each(|((low, high), &value)| (*low, *high) = (low.min(value), high.max(value)));
    }
    ranges
}

/// The same for clips, less any glitch: a clip may reach out only so far beyond what nine in ten of them keep to.
pub fn usual_ranges(rows: &Rows, clips: &Windows) -> Vec<(f32, f32)> {
    let each: Vec<_> = clips.all.iter().map(|clip| ranges(&rows.part(clip.start..clip.start + clip.len))).collect();
    let of_channel = |channel: usize, (lowest, highest): (f32, f32)| {
        let low = -quantile(each.iter().map(|ranges| -f64::from(ranges[channel].0)), 0.9);
        let high = quantile(each.iter().map(|ranges| f64::from(ranges[channel].1)), 0.9);
        let reach = if high > low { FURTHEST_REACH * (high - low) } else { f64::INFINITY };
        (lowest.max((low - reach) as f32), highest.min((high + reach) as f32))
    };
    let widest = |channel: usize| {
        let each = each.iter().map(|ranges| ranges[channel]);
        each.fold((f32::MAX, f32::MIN), |(lowest, highest), (low, high)| (lowest.min(low), highest.max(high)))
    };
    (0..rows.dim()).map(|channel| of_channel(channel, widest(channel))).collect()
}

/// A gain for each channel, whose readings have these `ranges`. Recordings that are all `i16` get none, so that a device pushes its readings as they are.
fn fit(rows: &Rows, ranges: Vec<(f32, f32)>, has_windows: bool) -> Vec<Gain> {
    if rows.samples().floats().iter().all(|&value| f32::from(value as i16) == value) {
        return vec![Gain::NONE; rows.dim()];
    }
    ranges.into_iter().map(|(low, high)| Gain::for_range(low, high, has_windows)).collect()
}

/// The gains for readings with these `ranges`, and the samples that they give.
pub fn fitted_samples(rows: &Rows, ranges: Vec<(f32, f32)>, has_windows: bool) -> (Vec<Gain>, Vec<i16>) {
    let (gains, mut samples) = (fit(rows, ranges, has_windows), Vec::new());
    convert(rows, &gains, &mut samples);
    (gains, samples)
}

/// Replaces `samples` by those of all readings.
pub fn convert(rows: &Rows, gains: &[Gain], samples: &mut Vec<i16>) {
    let readings = rows.samples().floats();
    samples.resize(readings.len(), 0);
    if let [gain] = gains {
        return samples.iter_mut().zip(&*readings).for_each(|(slot, &reading)| *slot = gain.sample(reading));
    }
    for (sample, row) in samples.chunks_mut(gains.len()).zip(readings.chunks(gains.len())) {
        sample.iter_mut().zip(row.iter().zip(gains)).for_each(|(slot, (&reading, gain))| *slot = gain.sample(reading));
    }
}
