//! An example's samples → its statistics. `tests/library/sensor_reference.rs` says the same in
//! plain arithmetic.
//!
//! Strengths are logs, so that twice as much is the same step for a quiet channel as for a loud
//! one.

use super::spectrum::Swing;
use crate::Error;
use crate::arithmetic::{log, root, rounded, saturated};
use crate::sensor::front_end::FrontEnd;
use crate::sensor::kernels::products::dot;
use crate::sensor::kernels::{Summary, deviations, steps_and_rises, sum};
use crate::sensor::kind::Kind;

/// The feature of a signal that rises at every step. One that always falls has its negative.
const ALL_RISES: i32 = 1024;
/// The feature of a correlation of 1.
const FULL_CORRELATION: i64 = 512;
/// A lead is measured at a lag of the window over this, which is short beside a motion that fills
/// the window.
const WINDOW_TO_LAG: usize = 32;

/// Takes the next feature.
type Put<'p> = &'p mut dyn FnMut(i32);
type OfChannel = fn(&FrontEnd, &[i16], Summary, Put) -> Swing;
/// Gives so many bins of one channel.
type Spectrum = fn(&[i16], Swing, usize, Put);
/// Gives the features of all channels, which have so many samples each.
type OfWindow = fn(&[i16], usize, Put);

/// The code of those statistics that firmware has linked.
#[derive(Clone, Copy, Debug)]
pub struct StatisticsCode {
    pub of_channel: Option<OfChannel>,
    pub spectrum: Option<Spectrum>,
    pub of_pairs: Option<OfWindow>,
    pub of_trends: Option<OfWindow>,
}

impl StatisticsCode {
    pub const NONE: Self = Self {
        of_channel: None,
        spectrum: None,
        of_pairs: None,
        of_trends: None,
    };
}

/// Fills `features` from `samples`, which hold `len` of one channel after another. Gives a bit for
/// each channel, modulo 32, that reaches either end of the range of `i16`.
pub fn extract(
    code: &StatisticsCode,
    front_end: &FrontEnd,
    samples: &[i16],
    len: usize,
    features: &mut [i16],
) -> Result<u32, Error> {
    let mut slots = features.iter_mut();
    let mut put = |feature: i32| {
        if let Some(slot) = slots.next() {
            *slot = saturated(feature);
        }
    };
    let mut saturated_channels = 0;
    let mut bit = 1u32;
    for channel in samples.chunks(len.max(1)) {
        let summary = Summary::of(channel);
        if summary.lowest <= -i32::from(i16::MAX) || summary.highest >= i16::MAX.into() {
            saturated_channels |= bit;
        }
        bit = bit.rotate_left(1);
        if front_end.kind() == Kind::Row {
            put(summary.total);
        } else if front_end.statistics.is_some() {
            let of_channel = code.of_channel.ok_or(Error::NoStage)?;
            let swing = of_channel(front_end, channel, summary, &mut put);
            if front_end.bins() > 0 {
                code.spectrum.ok_or(Error::NoStage)?(channel, swing, front_end.bins(), &mut put);
            }
        }
    }
    if front_end.pairs() {
        code.of_pairs.ok_or(Error::NoStage)?(samples, len, &mut put);
    }
    if front_end.has_trends {
        code.of_trends.ok_or(Error::NoStage)?(samples, len, &mut put);
    }
    Ok(saturated_channels)
}

/// For each channel, the straight line of least squares: its height at the last sample, and how far
/// it has risen since the first.
pub fn of_trends(samples: &[i16], window: usize, put: Put) {
    for channel in samples.chunks(window.max(1)) {
        let mut total = 0;
        let mut running_totals = 0;
        for &sample in channel {
            total += i32::from(sample);
            running_totals += i64::from(total);
        }
        let level = i64::from(total) * (window as i64 + 1);
        // Σ sample × twice its distance from the middle of the window.
        let moment = level - 2 * running_totals;
        for numerator in [level + 3 * moment, 6 * moment] {
            put(rounded(numerator, (window * (window + 1)) as u64) as i32);
        }
    }
}

/// For each pair of channels, their correlation and their lead.
pub fn of_pairs(samples: &[i16], window: usize, put: Put) {
    /// More channels would have more than the most features.
    const MOST_CHANNELS: usize = FrontEnd::MAX_FEATURES.isqrt();
    let mut centred = [Centred::default(); MOST_CHANNELS];
    centred
        .iter_mut()
        .zip(samples.chunks(window.max(1)))
        .for_each(|(slot, channel)| *slot = Centred::new(channel));
    let mut channels = centred
        .iter()
        .take_while(|channel| !channel.samples.is_empty());
    while let Some(first) = channels.next() {
        channels
            .clone()
            .for_each(|second| first.pair_with(second, put));
    }
}

/// The log of a mean, plus a quarter so that silence has one.
fn log_mean(total: u32, count: usize) -> i32 {
    log(total + count as u32 / 4 + 1) - log(count as u32)
}

/// A channel's basic statistics and its octaves.
pub fn of_channel(front_end: &FrontEnd, samples: &[i16], summary: Summary, put: Put) -> Swing {
    let mean = rounded(summary.total.into(), samples.len() as u64) as i32;
    let trough = mean.abs_diff(summary.lowest);
    let crest = mean.abs_diff(summary.highest);
    let strength = log_mean(deviations(samples, mean), samples.len());
    let (steps, rises) = steps_and_rises(samples);
    put(mean);
    put(strength + log(4));
    put(log(4 * trough + 1) - log(4) - strength);
    put(log(4 * crest + 1) - log(4) - strength);
    put(rounded(i64::from(ALL_RISES * rises), samples.len() as u64) as i32);
    put(log_mean(steps, samples.len() - 1));
    coarser_octaves(samples, front_end.octaves() - 1, put);
    Swing {
        mean,
        peak: trough.max(crest),
    }
}

/// For blocks of 2, 4, 8 and so on: the log of the mean step between the means of neighbouring
/// ones, a Haar octave.
fn coarser_octaves(samples: &[i16], count: usize, put: Put) {
    let mut octaves = [(0, 0); FrontEnd::MAX_WINDOW.ilog2() as usize - 3];
    let octaves = octaves.get_mut(..count).unwrap_or_default();
    for (mut block, &[a, b]) in samples.as_chunks().0.iter().enumerate() {
        let mut total = i32::from(a) + i32::from(b);
        for (last, steps) in &mut *octaves {
            let before = core::mem::replace(last, total);
            if block > 0 {
                *steps += (total - before).unsigned_abs();
            }
            // Every second block completes one of the next octave.
            if block % 2 == 0 {
                break;
            }
            (total, block) = (total + before, block / 2);
        }
    }
    for (octave, &(_, steps)) in (1..).zip(&*octaves) {
        put(log_mean(
            steps,
            (samples.len() >> octave).saturating_sub(1) << octave,
        ));
    }
}

/// A channel, with what its products with others need.
#[derive(Clone, Copy, Default)]
struct Centred<'s> {
    samples: &'s [i16],
    total: i32,
    mean: i32,
    /// One more than the root of its sum of squares about its mean.
    length: u32,
}

impl<'s> Centred<'s> {
    fn new(samples: &'s [i16]) -> Self {
        let total = sum(samples);
        let mut centred = Self {
            samples,
            total,
            mean: rounded(total.into(), samples.len() as u64) as i32,
            length: 0,
        };
        centred.length = root(centred.product(&centred) as u64) + 1;
        centred
    }

    /// Σ (a − its mean) (b − its mean), from the raw samples so that no term leaves 32 bits.
    fn product(&self, other: &Self) -> i64 {
        let excess = self.total - self.mean * self.samples.len() as i32;
        dot(self.samples, other.samples)
            - i64::from(self.mean) * i64::from(other.total)
            - i64::from(other.mean * excess)
    }

    /// The part of Σ (a − its mean) (b `lag` samples later − its mean) that does not cancel when a
    /// and b change places.
    fn lead(&self, other: &Self, lag: usize) -> i64 {
        let (head, later) = other.samples.split_at_checked(lag).unwrap_or_default();
        let tail = other.samples.get(later.len()..).unwrap_or_default();
        dot(self.samples, later) - i64::from(self.mean) * i64::from(sum(tail) - sum(head))
    }

    /// Their correlation, and how far one leads the other, which tells the sense in which a sensor
    /// turns.
    fn pair_with(&self, other: &Self, put: Put) {
        let lengths = u64::from(self.length) * u64::from(other.length);
        let lag = (self.samples.len() / WINDOW_TO_LAG).max(1);
        for product in [
            self.product(other),
            self.lead(other, lag) - other.lead(self, lag),
        ] {
            put(rounded(FULL_CORRELATION * product, lengths) as i32);
        }
    }
}
