//! Recordings → a memory for a sensor, and how it did on those that were held out.

use std::collections::HashMap;

use flyhash::Sensor;
use flyhash::fitting::{FEWEST_WINDOWS, Fitting, FrontEnd, threshold};
use rayon::prelude::*;

use super::choice::{Choice, MANY_FEATURES};
use super::examples::Lessons;
use super::fit::{Fit, Plan};
use super::folds::{Fold, Folds};
use super::memory::gains;
use super::windows::{Features, Windows};
use crate::error::require;
use crate::observer::Meter;
use crate::{Error, Note, Observer, Result, SensorMemory, SensorOptions};

/// More windows are sampled; and fewer where a row is long, as the work grows with its square.
const MOST_WINDOWS: usize = 40_000;
const MOST_LONG_ROWS: usize = 6000;

impl SensorOptions {
    /// The windows to learn from, and their folds.
    pub(crate) fn divide(&self, lessons: &Lessons) -> Result<(Windows, Folds)> {
        let (rows, stretches) = (lessons.rows, &lessons.stretches);
        let is_long = FrontEnd::new(rows.dim(), self.window, self.hop(), 0, false)?.features() > MANY_FEATURES;
        let windows =
            Windows::cut(stretches, self.window, self.hop(), if is_long { MOST_LONG_ROWS } else { MOST_WINDOWS });
        // Single rows may well repeat, but a recording does so only as a copy.
        let mut first = HashMap::new();
        let mut original = |at: usize| {
            let span = &stretches[at].rows;
            let values = rows.samples().slice(span.start * rows.dim()..span.end * rows.dim());
            if span.len() < 8 { at } else { *first.entry(values.identity()).or_insert(at) }
        };
        let originals: Vec<usize> = (0..stretches.len()).map(&mut original).collect();
        let mut folds = Folds::new(&windows, |stretch| originals[stretch]);
        if is_long && folds.each.first().is_some_and(|fold| fold.held_out.len() >= 500) {
            folds.each.truncate(1);
        }
        Ok((windows, folds))
    }
}

/// The answers for a window of a memory that was fitted without it and its neighbours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HeldOutWindow {
    /// Its recording, counted from 0.
    pub recording: usize,
    /// Its first row, among all rows.
    pub row: usize,
    /// Its class, and the one that it was taken for. Both are 0 without labels.
    pub classes: (usize, usize),
    /// Its novelty.
    pub score: u16,
}

/// How a memory for a sensor did on windows that it had not seen.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct HeldOut {
    /// In the order of their rows. There are none if the recordings were too few and short.
    pub windows: Vec<HeldOutWindow>,
    /// Whether a class had one recording, so that stretches of it were held out. Another recording will do worse.
    pub divides_recordings: bool,
}

impl HeldOut {
    /// The share of the windows that were taken for their own class.
    pub fn accuracy(&self) -> f64 {
        self.windows.iter().filter(|window| window.classes.0 == window.classes.1).count() as f64
            / self.windows.len() as f64
    }
}

/// The score that 95% of `scores` stay within.
fn reach(mut scores: Vec<u16>) -> Option<u16> {
    scores.sort_unstable();
    scores.get((95 * scores.len()).div_ceil(100).checked_sub(1)?).copied()
}

fn score(sensor: &mut Sensor<Vec<u32>>, features: &Features, window: usize) -> Result<u16> {
    sensor.present(features.row(window));
    Ok(sensor.score()?)
}

fn hold_out(
    lessons: &Lessons,
    plan: &Plan,
    windows: &Windows,
    features: &Features,
    fold: &Fold,
) -> Result<Vec<HeldOutWindow>> {
    let mut sensor = Fit::new(plan, windows, features, &fold.learnt)?.complete()?;
    let answer = |&at: &usize| {
        let (window, score) = (windows.all[at], score(&mut sensor, features, at)?);
        let taken_for = if plan.model.is_some() { sensor.classify()?.class } else { 0 };
        let recording = lessons.stretches[window.stretch].recording;
        Ok(HeldOutWindow { recording, row: window.start, classes: (window.class, taken_for), score })
    };
    fold.held_out.iter().map(answer).collect()
}

/// How far a taught imprint's windows stay its own: one spread, and a share of their whole distance from it, which
/// grows with the root of the features. The more the taught classes overlap, the more will one that is added later.
fn territory(scores: &[u16], features: usize, held_out: &HeldOut) -> u32 {
    let spread = (scores.iter().map(|&score| f64::from(score).powi(2)).sum::<f64>() / scores.len() as f64).sqrt();
    let mistakes = if held_out.windows.is_empty() { 0.0 } else { 1.0 - held_out.accuracy() };
    let share = (0.15 + 5.0 * mistakes).min(0.5);
    (spread * (1.0 + share * (features as f64).sqrt())) as u32
}

/// Refuses what cannot be learnt, and tells of what may not be meant.
fn check(lessons: &Lessons, windows: &Windows, observer: &dyn Observer) -> Result<()> {
    let (window, stretches) = (windows.len, &lessons.stretches);
    for class in 0..windows.classes {
        let longest = stretches
            .iter()
            .filter(|stretch| stretch.class == class)
            .map(|stretch| stretch.rows.len())
            .max()
            .unwrap_or(0);
        let label = lessons.labels.get(class).map(|label| String::from_utf8_lossy(label).into_owned());
        require(longest >= window, Error::NoWindow { label, longest, window })?;
    }
    let (needed, found) = (FEWEST_WINDOWS, windows.all.len());
    require(lessons.has_labels || found >= needed, Error::TooFewWindows { needed, found })?;
    lessons.note_shorter_than(window, observer);
    let constant: Vec<usize> =
        (0..).zip(gains::ranges(lessons.rows)).filter(|(_, (low, high))| low == high).map(|(at, _)| at).collect();
    if !constant.is_empty() {
        observer.note(&Note::ConstantChannels(constant));
    }
    if lessons.has_labels && windows.classes == 1 {
        observer.note(&Note::OneClass);
    }
    Ok(())
}

/// The memory, how it did, and the number of windows.
pub fn learn(
    lessons: &Lessons,
    options: &SensorOptions,
    observer: &dyn Observer,
) -> Result<(SensorMemory, HeldOut, usize)> {
    let (windows, folds) = options.divide(lessons)?;
    check(lessons, &windows, observer)?;
    let meter = Meter::new(observer, "learning", Some(folds.each.len() as u64 + 1));
    let gains = gains::fit(lessons.rows, options.window > 1);
    let samples = gains::samples(lessons.rows, &gains);
    let sizes = [lessons.rows.dim(), options.window, options.hop()];
    let choice = Choice {
        samples: &samples,
        windows: &windows,
        folds: &folds,
        sizes,
        ram: options.ram,
        seed: options.seed,
        meter: &meter,
    };
    let (plan, features) = if lessons.has_labels { choice.for_classes() } else { choice.for_novelty() }?;

    meter.describe("holding out");
    let of_fold = |fold| {
        meter.check()?;
        let answers = hold_out(lessons, &plan, &windows, &features, fold)?;
        meter.advance(1).map(|()| answers)
    };
    let mut answers = folds.each.par_iter().map(of_fold).collect::<Result<Vec<_>>>()?.concat();
    answers.sort_by_key(|window| window.row);
    let held_out = HeldOut { windows: answers, divides_recordings: folds.divides_recordings };

    let all: Vec<usize> = (0..windows.all.len()).collect();
    let mut sensor = Fit::new(&plan, &windows, &features, &all)?.complete()?;
    let scores: Vec<u16> = all.iter().map(|&at| score(&mut sensor, &features, at)).collect::<Result<_>>()?;
    sensor.header_mut().territory = territory(&scores, features.front_end.features(), &held_out);
    let familiar = reach(scores).unwrap_or(0);
    let unfamiliar = reach(held_out.windows.iter().map(|window| window.score).collect()).unwrap_or(u16::MAX);
    sensor.header_mut().threshold =
        threshold(features.front_end, &sensor.parts_mut(), unfamiliar.max(familiar), familiar);
    let (state, header) = (sensor.seal().to_vec(), *sensor.header_mut());
    let memory =
        SensorMemory { model: plan.model.clone(), state, header, gains, rate: lessons.rate, is_automatic: false };
    Ok((memory, held_out, windows.total))
}
