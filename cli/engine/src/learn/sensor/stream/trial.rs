//! What the detector of each fold makes of the takes and the background that it has not learnt, and
//! the threshold that follows.

use std::ops::Range;

use flyhash::fitting::detector::Sizes;

use super::run::{Found, Pools, run};
use super::scenes::Variation;
use super::training::{Trained, Training, generators};
use super::weights::MARGIN_OF_ODDS;
use crate::math::quantile;
use crate::math::random::Generator;
use crate::parallel::Parallel;
use crate::{HeldOutStream, Result};

/// Each take is tried in so many scenes that there are about this many.
const SCENES: usize = 300;
/// Of more takes a class has only so many tried.
const MOST_TAKES: usize = 1000;
/// The highest peaks of background, to which an exponential tail is fitted. The very highest alone
/// would be luck.
const TAIL: usize = 20;
/// The weights of a fold give at least so many times the false events that the mean of all does.
const GAIN_OF_THE_MEAN: f64 = 1.4;
/// The share of the takes that count as faint.
const FAINT: f64 = 0.1;
/// In log-odds: how far the least threshold falls as the log of the wanted rate grows.
const FALL: f64 = 0.5;
/// In log-odds: the thresholds that are tried where background has few peaks. Of equal ones the first is taken,
/// since a stranger's takes score less and rest scores far less still.
const THRESHOLDS: [f32; 4] = [-3.0, -2.0, -1.0, 0.0];

/// How a threshold is set where background cannot settle it.
#[derive(Clone, Copy)]
pub struct Caution {
    /// The least log-odds for one false event an hour, as quiet or rest would allow any.
    least: f64,
    /// Where background is too short to tell: the most of the way from its highest peak to the faint
    /// takes.
    gap: f64,
}

impl Caution {
    pub const OF_SOUND: Self = Self {
        least: 0.0,
        gap: 0.4,
    };
    /// Another hand or sensor lowers scores far more than another voice does.
    pub const OF_MOTION: Self = Self {
        least: -2.0,
        gap: 0.05,
    };
}

/// A held-out take in a scene.
struct Attempt {
    class: usize,
    /// Its frames.
    focus: Range<usize>,
    peaks: Vec<Found>,
}

/// All that was held out.
pub struct Trial {
    sizes: Sizes,
    takes: usize,
    attempts: Vec<Attempt>,
    /// The peaks of each stretch of background.
    stretches: Vec<Vec<Found>>,
    background_frames: usize,
}

/// Those of `peaks` that are events at this `threshold`.
fn events(peaks: &[Found], threshold: i32) -> Vec<&Found> {
    let mut events: Vec<&Found> = Vec::new();
    for found in peaks.iter().filter(|found| found.peak.margin > threshold) {
        let clearance = found.peak.clearance() as usize;
        if events
            .last()
            .is_none_or(|last| found.blocks.end >= last.blocks.end + clearance)
        {
            events.push(found);
        }
    }
    events
}

impl Attempt {
    fn meets(&self, found: &Found, block: usize) -> bool {
        found.blocks.start * block < self.focus.end && found.blocks.end * block > self.focus.start
    }

    /// The highest peak of its own class that overlaps it.
    fn own_peak(&self, block: usize) -> Option<&Found> {
        let is_own =
            |found: &&Found| found.peak.class as usize == self.class && self.meets(found, block);
        self.peaks
            .iter()
            .filter(is_own)
            .max_by_key(|found| found.peak.margin)
    }

    /// Its event, if just one overlaps it, and that has its class.
    fn event(&self, threshold: i32, block: usize) -> Option<&Found> {
        let mut events = events(&self.peaks, threshold);
        events.retain(|found| self.meets(found, block));
        match events[..] {
            [found] if found.peak.class as usize == self.class => Some(found),
            _ => None,
        }
    }
}

impl Trial {
    pub fn new(training: &Training, trained: &Trained, rng: &mut Generator) -> Result<Self> {
        training.meter.describe("trying the stream");
        let words = |weights| training.detector(weights, &trained.means);
        let detectors = trained.weights.iter().try_par_map(words)?;
        let thinned = |takes: Vec<_>| {
            let step = takes.len().div_ceil(MOST_TAKES);
            takes.into_iter().step_by(step)
        };
        let takes: Vec<_> = training.takes().into_iter().flat_map(thinned).collect();
        let attempt = |(at, mut rng): (usize, Generator)| -> Result<Attempt> {
            let (fold, take) = takes[at % takes.len()];
            let scene = training.stage.set(
                &take.scene,
                &training.folds[fold],
                Variation::None,
                &mut rng,
            );
            Ok(Attempt {
                class: take.class,
                peaks: run(&detectors[fold], &scene.frames, 0, Pools::Dropped)?.peaks,
                focus: scene.focus,
            })
        };
        let attempts =
            generators(SCENES.next_multiple_of(takes.len()), rng).try_par_map(attempt)?;
        let folds = training.folds.iter().zip(&detectors);
        let background = folds
            .flat_map(|(fold, words)| fold.background.iter().map(move |frames| (frames, words)));
        let stretches =
            background
                .clone()
                .try_par_map(|(frames, words)| -> Result<Vec<Found>> {
                    training.meter.check()?;
                    let mut peaks = run(words, frames, 0, Pools::Dropped)?.peaks;
                    peaks
                        .iter_mut()
                        .for_each(|found| found.signature = Vec::new());
                    Ok(peaks)
                })?;
        Ok(Self {
            sizes: training.wiring.sizes,
            takes: takes.len(),
            attempts,
            stretches,
            background_frames: background.map(|(frames, _)| frames.len()).sum(),
        })
    }

    fn block(&self) -> usize {
        self.sizes.block.into()
    }

    /// The margins of the peaks of background, the highest first. Of those that overlap, only the
    /// highest counts.
    fn false_margins(&self) -> Vec<f64> {
        let overlap =
            |a: &Found, b: &Found| b.blocks.end < a.blocks.end + b.peak.clearance() as usize;
        let is_highest = |peaks: &[Found], at: usize| {
            let margin = peaks[at].peak.margin;
            let is_passed = |other: usize, [a, b]: [usize; 2]| {
                overlap(&peaks[a], &peaks[b]).then_some(peaks[other].peak.margin)
            };
            let mut earlier = (0..at)
                .rev()
                .map_while(|other| is_passed(other, [other, at]));
            let mut later = (at + 1..peaks.len()).map_while(|other| is_passed(other, [at, other]));
            earlier.all(|other| other < margin) && later.all(|other| other <= margin)
        };
        let mut margins: Vec<f64> = Vec::new();
        for peaks in &self.stretches {
            let highest = (0..peaks.len()).filter(|&at| is_highest(peaks, at));
            margins.extend(highest.map(|at| f64::from(peaks[at].peak.margin)));
        }
        margins.sort_by(|a, b| b.total_cmp(a));
        margins
    }

    /// The threshold for so many `false_events` an hour, where an hour has so many frames.
    pub fn threshold(&self, false_events: f64, frames_an_hour: f64, caution: Caution) -> i16 {
        let margins = self.false_margins();
        if margins.len() <= TAIL {
            return self.threshold_of_takes();
        }
        let allowed = false_events * self.background_frames as f64 / frames_an_hour;
        let of_folds = GAIN_OF_THE_MEAN * allowed;
        let mut threshold = if of_folds >= TAIL as f64 {
            margins[(of_folds as usize).min(margins.len() - 1)]
        } else {
            let excess = margins[..TAIL].iter().sum::<f64>() / TAIL as f64 - margins[TAIL];
            margins[TAIL] + excess * (TAIL as f64 / of_folds).ln()
        };
        if allowed < HeldOutStream::FEWEST_ALLOWED {
            let own = self
                .attempts
                .iter()
                .filter_map(|attempt| attempt.own_peak(self.block()));
            let faint = quantile(own.map(|found| found.peak.margin.into()), FAINT);
            threshold = threshold.min(margins[0] + caution.gap * (faint - margins[0]).max(0.0));
        }
        let least = (caution.least - FALL * false_events.ln()) * f64::from(MARGIN_OF_ODDS);
        threshold.max(least) as i16
    }

    /// The threshold at which most takes are found, less the events beside them.
    fn threshold_of_takes(&self) -> i16 {
        let worth = |&threshold: &i32| {
            let of_attempt = |attempt: &Attempt| {
                let events = events(&attempt.peaks, threshold);
                let stray = events
                    .iter()
                    .filter(|found| !attempt.meets(found, self.block()));
                i64::from(attempt.event(threshold, self.block()).is_some()) - stray.count() as i64
            };
            self.attempts.iter().map(of_attempt).sum::<i64>()
        };
        let thresholds = THRESHOLDS.map(|odds| (odds * MARGIN_OF_ODDS) as i32);
        thresholds
            .into_iter()
            .min_by_key(|threshold| -worth(threshold))
            .unwrap_or(0) as i16
    }

    /// The mean signature of each of so many `classes`, end to end.
    pub fn signatures(&self, classes: usize) -> Vec<i8> {
        let usual = |class: usize| {
            let attempts = self
                .attempts
                .iter()
                .filter(|attempt| attempt.class == class);
            let peaks: Vec<&Found> = attempts
                .filter_map(|attempt| attempt.own_peak(self.block()))
                .collect();
            (0..self.sizes.signature_len()).map(move |at| {
                let total: i32 = peaks
                    .iter()
                    .map(|found| i32::from(found.signature[at]))
                    .sum();
                (total / peaks.len().max(1) as i32) as i8
            })
        };
        (0..classes).flat_map(usual).collect()
    }

    /// The figures at `threshold`, which was set for so many false events an hour.
    pub fn held_out(
        &self,
        threshold: i16,
        wanted_false_events: f64,
        hertz: Option<f32>,
    ) -> HeldOutStream {
        let hop = usize::from(self.sizes.hop);
        let delay = |attempt: &Attempt| {
            let found = attempt.event(threshold.into(), self.block())?;
            let blocks = found.blocks.end + found.peak.age as usize;
            Some((blocks * self.block()) as f64 - attempt.focus.end as f64)
        };
        let delays: Vec<f64> = self.attempts.iter().filter_map(delay).collect();
        let background_samples = (self.background_frames * hop) as u64;
        HeldOutStream {
            takes: self.takes,
            found: delays.len() as f64 / self.attempts.len() as f64,
            delay: quantile(delays.into_iter(), 0.5).max(0.0) as usize * hop,
            background_samples,
            background_hours: hertz
                .map(|hertz| background_samples as f64 / f64::from(hertz) / 3600.0),
            false_events: self
                .stretches
                .iter()
                .map(|peaks| events(peaks, threshold.into()).len())
                .sum(),
            wanted_false_events,
            takes_any_grip: false,
        }
    }
}
