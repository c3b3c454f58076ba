//! Readings → the `i16` samples that a device has.

use super::spans::Spans;
use crate::Rows;
use crate::math::quantile;

/// The size that the readings which were learnt reach as samples, to within a factor of two. A
/// window needs the fine steps, as a quiet recording may lie beside a loud one. All else needs the
/// room, as levels drift.
pub const WINDOW_REACH: f32 = 4096.0;
pub const LEVEL_REACH: f32 = 1024.0;
/// In widths of the usual range of clips. A reading that is several times further out saturates.
const FURTHEST_REACH: f64 = 4.0;
/// The usual range of readings is given at least so many samples, whatever lies beyond it.
const FEWEST_STEPS: f32 = 64.0;
/// More readings of a channel are sampled.
const MOST_READINGS: usize = 50_000;
/// Where the sizes of a column's numbers differ by more, it spans orders of magnitude. Those of a
/// bell curve about 0 differ by 3 and by 5.
const LARGE_TO_USUAL: f64 = 6.0;
const USUAL_TO_SMALL: f64 = 30.0;
/// Fewer numbers differ so much by chance.
const FEWEST_FOR_LOGS: usize = 24;
/// A channel whose level is so many times half its range would waste three bits, and gets an
/// offset.
const LEAST_LEVEL_TO_RANGE: f32 = 8.0;
/// The share of the readings, and of the clips, that lie within the usual range to either side.
const USUAL_READINGS: f64 = 0.98;
const USUAL_CLIPS: f64 = 0.9;
/// A gain must be a normal float. The factor within a log leaves room for a reading too.
const MOST_OCTAVES: f64 = 126.0;
const MOST_OCTAVES_IN_A_LOG: f64 = 100.0;
/// A log is linear near 0, so its factor puts a column's small numbers so many octaves beyond that
/// part.
const OCTAVES_TO_SMALL: f64 = 2.0;

/// How one channel's readings become samples: [`flyhash::to_sample`] with these two numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gain {
    /// What is subtracted from a reading first; or for a log, the factor within it.
    pub offset: f32,
    /// What the reading is then multiplied by: a power of two, so that the product is exact on
    /// every processor; or 0 for a log.
    pub gain: f32,
}

impl Gain {
    /// The gain of readings that are samples already.
    pub const NONE: Self = Self {
        offset: 0.0,
        gain: 1.0,
    };

    /// Whether the readings that this was fitted to swung about 0 by some tens or more, as 16-bit
    /// samples do.
    pub(crate) fn suits_audio(self) -> bool {
        /// A thousandth of full scale. Readings in g or in m/s² mostly stay below it.
        const FAINTEST_PEAK: f32 = 32.0;
        self.offset == 0.0 && self.gain < WINDOW_REACH / FAINTEST_PEAK
    }

    /// How far out a `reading` lies, where 1 is the end of a sample's range. A log has no end.
    pub(crate) fn times_the_range(self, reading: f32) -> f64 {
        let sample = (f64::from(reading) - f64::from(self.offset)) * f64::from(self.gain);
        sample.abs() / f64::from(i16::MAX)
    }

    pub(crate) fn sample(self, reading: f32) -> i16 {
        flyhash::to_sample(reading, self.offset, self.gain)
    }

    /// For a channel whose readings run from `low` to `high`.
    fn for_range(low: f32, high: f32, target: f32) -> Self {
        let largest = low.abs().max(high.abs());
        let half_range = high / 2.0 - low / 2.0;
        let (offset, reach, target) =
            if half_range > 0.0 && largest > LEAST_LEVEL_TO_RANGE * half_range {
                (low + half_range, half_range, LEVEL_REACH)
            } else {
                (0.0, if largest > 0.0 { largest } else { 1.0 }, target)
            };
        Self::reaching(offset, reach, target)
    }

    /// The gain by which readings that lie up to `reach` from the `offset` nearly reach the `target`.
    fn reaching(offset: f32, reach: f32, target: f32) -> Self {
        Self {
            offset,
            gain: 2f32.powi(
                (f64::from(target) / f64::from(reach))
                    .log2()
                    .floor()
                    .clamp(-MOST_OCTAVES, MOST_OCTAVES) as i32,
            ),
        }
    }
}

/// The least and greatest reading of each channel.
fn ranges(rows: &Rows) -> Vec<(f32, f32)> {
    let mut ranges = vec![(f32::MAX, f32::MIN); rows.dim()];
    for row in rows.samples().floats().chunks(rows.dim()) {
        ranges
            .iter_mut()
            .zip(row)
            .for_each(|((low, high), &value)| (*low, *high) = (low.min(value), high.max(value)));
    }
    ranges
}

/// The least and greatest reading of each channel of `clips`, less any glitch: a clip may reach out
/// only so far beyond what nine in ten of them keep to.
fn usual_ranges(rows: &Rows, clips: &Spans) -> Vec<(f32, f32)> {
    let each: Vec<_> = clips
        .all
        .iter()
        .map(|clip| ranges(&rows.part(clip.start..clip.start + clip.len)))
        .collect();
    let of_channel = |channel: usize, (lowest, highest): (f32, f32)| {
        let low = -quantile(
            each.iter().map(|ranges| -f64::from(ranges[channel].0)),
            USUAL_CLIPS,
        );
        let high = quantile(
            each.iter().map(|ranges| f64::from(ranges[channel].1)),
            USUAL_CLIPS,
        );
        let reach = if high > low {
            FURTHEST_REACH * (high - low)
        } else {
            f64::INFINITY
        };
        (
            lowest.max((low - reach) as f32),
            highest.min((high + reach) as f32),
        )
    };
    let widest = |channel: usize| {
        let each = each.iter().map(|ranges| ranges[channel]);
        each.fold((f32::MAX, f32::MIN), |(lowest, highest), (low, high)| {
            (lowest.min(low), highest.max(high))
        })
    };
    (0..rows.dim())
        .map(|channel| of_channel(channel, widest(channel)))
        .collect()
}

/// Some of the readings of one channel.
fn sample_of(
    readings: &[f32],
    channels: usize,
    channel: usize,
) -> impl Iterator<Item = f64> + Clone {
    // An odd step falls in with fewer cycles.
    let step = channels * (readings.len() / channels / MOST_READINGS) * 2 + channels;
    readings[channel..]
        .iter()
        .step_by(step)
        .map(|&reading| reading.into())
}

/// The gain of each channel, and all readings as the samples that those give.
pub struct Samples {
    pub gains: Vec<Gain>,
    pub values: Vec<i16>,
}

fn with_samples(rows: &Rows, gains: Vec<Gain>) -> Samples {
    let mut samples = Vec::new();
    convert(rows, &gains, &mut samples);
    Samples {
        gains,
        values: samples,
    }
}

/// The gains for readings with these `ranges`, and the samples that they give. Recordings that are
/// all `i16` get none, so that a device pushes its readings as they are. Axes `in_threes`, which
/// may be turned, share a gain and have no offset.
fn fit(
    rows: &Rows,
    mut ranges: Vec<(f32, f32)>,
    in_threes: bool,
    gain: impl Fn(f32, f32) -> Gain,
) -> Samples {
    if rows
        .samples()
        .floats()
        .iter()
        .all(|&value| f32::from(value as i16) == value)
    {
        return with_samples(rows, vec![Gain::NONE; rows.dim()]);
    }
    for axes in ranges
        .as_chunks_mut::<3>()
        .0
        .iter_mut()
        .filter(|_| in_threes)
    {
        let reach = axes.iter().fold(0.0, |reach: f32, (low, high)| {
            reach.max(low.abs()).max(high.abs())
        });
        *axes = [(-reach, reach); 3];
    }
    with_samples(
        rows,
        ranges
            .into_iter()
            .map(|(low, high)| gain(low, high))
            .collect(),
    )
}

/// The gains and the samples of `clips`.
pub fn of_clips(rows: &Rows, clips: &Spans, in_threes: bool) -> Samples {
    fit(rows, usual_ranges(rows, clips), in_threes, |low, high| {
        Gain::for_range(low, high, WINDOW_REACH)
    })
}

/// The gains and the samples of rows or of windows, whose readings are to reach the `target`.
pub fn of_readings(rows: &Rows, target: f32, in_threes: bool) -> Samples {
    fit(rows, ranges_for(rows, target), in_threes, |low, high| {
        Gain::for_range(low, high, target)
    })
}

/// The same for rows from which a number is estimated, which takes finer steps than a class does.
pub fn of_measurements(rows: &Rows) -> Samples {
    /// So many columns may be a spectrum, whose answer lies in their last bits. It gives up room for
    /// drift, and keeps two to four times its range.
    const COLUMNS_OF_A_SPECTRUM: usize = 32;
    const SPECTRUM_REACH: f32 = 16_384.0;
    let target = if rows.dim() < COLUMNS_OF_A_SPECTRUM {
        WINDOW_REACH
    } else {
        SPECTRUM_REACH
    };
    fit(
        rows,
        ranges_for(rows, LEVEL_REACH),
        false,
        |low, high| match high / 2.0 - low / 2.0 {
            0.0 => Gain::for_range(low, high, LEVEL_REACH),
            half_range => Gain::reaching(low + half_range, half_range, target),
        },
    )
}

/// The range of each channel that is to reach the `target`. An error code of -9999 must not leave all
/// other readings one sample.
fn ranges_for(rows: &Rows, target: f32) -> Vec<(f32, f32)> {
    let readings = rows.samples().floats();
    let usual = |(channel, (lowest, highest)): (usize, (f32, f32))| {
        let sample = sample_of(&readings, rows.dim(), channel);
        let low = -quantile(sample.clone().map(|reading| -reading), USUAL_READINGS);
        let high = quantile(sample, USUAL_READINGS);
        let widths = target / FEWEST_STEPS;
        let reach = if high > low {
            f64::from(widths) * (high - low)
        } else {
            f64::INFINITY
        };
        (
            lowest.max((low - reach) as f32),
            highest.min((high + reach) as f32),
        )
    };
    ranges(rows).into_iter().enumerate().map(usual).collect()
}

/// The samples with logs in place of some of these `gains`, if any column that `may_span` orders of
/// magnitude does.
pub fn with_logs(rows: &Rows, gains: &[Gain], may_span: impl Fn(usize) -> bool) -> Option<Samples> {
    let readings = rows.samples().floats();
    let of_column = |(column, &gain): (usize, &Gain)| {
        let sizes = sample_of(&readings, rows.dim(), column)
            .map(f64::abs)
            .filter(|&size| size > 0.0);
        let [small, usual, large] = [0.1, 0.5, 0.95].map(|share| quantile(sizes.clone(), share));
        let is_wide = (large > LARGE_TO_USUAL * usual || usual > USUAL_TO_SMALL * small)
            && sizes.count() >= FEWEST_FOR_LOGS;
        if is_wide && may_span(column) {
            Gain {
                offset: 2f32.powi(
                    (OCTAVES_TO_SMALL - small.log2())
                        .clamp(-MOST_OCTAVES_IN_A_LOG, MOST_OCTAVES_IN_A_LOG)
                        as i32,
                ),
                gain: 0.0,
            }
        } else {
            gain
        }
    };
    let logs: Vec<Gain> = gains.iter().enumerate().map(of_column).collect();
    (logs != gains && gains.iter().any(|&gain| gain != Gain::NONE))
        .then(|| with_samples(rows, logs))
}

/// Replaces `samples` by those of all readings.
pub fn convert(rows: &Rows, gains: &[Gain], samples: &mut Vec<i16>) {
    let readings = rows.samples().floats();
    samples.resize(readings.len(), 0);
    if let [gain] = gains {
        return samples
            .iter_mut()
            .zip(&*readings)
            .for_each(|(slot, &reading)| *slot = gain.sample(reading));
    }
    for (sample, row) in samples
        .chunks_mut(gains.len())
        .zip(readings.chunks(gains.len()))
    {
        sample
            .iter_mut()
            .zip(row.iter().zip(gains))
            .for_each(|(slot, (&reading, gain))| *slot = gain.sample(reading));
    }
}
