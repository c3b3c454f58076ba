//! Recordings → a memory for a sensor: which front end it gets, and how it did on those that were held out.

use std::collections::HashMap;

use flyhash::fitting::{FEWEST_WINDOWS, FrontEnd, Header, MAX_IMPRINTS, TAPS};

use super::choice::Choice;
use super::cost::Budget;
use super::examples::Lessons;
use super::folds::Folds;
use super::memory::gains;
use super::plan::SPARE_IMPRINTS;
use super::statistics::{self, MANY_FEATURES};
use super::time;
use super::trial::Trial;
use super::windows::Windows;
use crate::error::require;
use crate::observer::Meter;
use crate::{BudgetCost, Error, HeldOut, Note, Observer, Result, SensorMemory, SensorOptions};

/// More windows are sampled; and fewer where a row is long, as the work grows with its square. Clips have long rows.
const MOST_WINDOWS: usize = 40_000;
const MOST_LONG_ROWS: usize = 6000;
const MOST_WINDOWS_WITH_POOLS: usize = 2000;
/// Pools that lose to the statistics on so many windows are tried no further, which spares most of the time.
const WINDOWS_OF_A_FIRST_TRY: usize = 600;

/// Pools take a device ten times as long as statistics do, so windows get them only for this much held-out accuracy.
const GAIN_OF_POOLS: f64 = 0.02;
/// The same where they would break the promise of a quick window.
const GAIN_OVER_PACE: f64 = 0.05;
/// Neighbouring windows err together, so fewer than this many more that are right may be luck.
const WINDOWS_BY_LUCK: f64 = 8.0;

impl SensorOptions {
    /// The windows to learn from, and their folds.
    pub(crate) fn divide(&self, lessons: &Lessons) -> Result<(Windows, Folds)> {
        let is_long = self.clips
            || FrontEnd::new(lessons.rows.dim(), self.window, self.hop(), 0, false)?.features() > MANY_FEATURES;
        let (windows, mut folds) = self.divide_into(lessons, if is_long { MOST_LONG_ROWS } else { MOST_WINDOWS });
        if is_long && folds.each.first().is_some_and(|fold| fold.held_out.len() >= 500) {
            folds.each.truncate(1);
        }
        Ok((windows, folds))
    }

    fn divide_into(&self, lessons: &Lessons, most: usize) -> (Windows, Folds) {
        let (rows, stretches) = (lessons.rows, &lessons.stretches);
        let windows = Windows::cut(stretches, (!self.clips).then_some(self.window), self.hop(), most);
        // Single rows may well repeat, but a recording does so only as a copy.
        let mut first = HashMap::new();
        let mut original = |at: usize| {
            let span = &stretches[at].rows;
            let values = rows.samples().slice(span.start * rows.dim()..span.end * rows.dim());
            if span.len() < 8 { at } else { *first.entry(values.identity()).or_insert(at) }
        };
        let originals: Vec<usize> = (0..stretches.len()).map(&mut original).collect();
        let folds = Folds::new(&windows, |stretch| originals[stretch]);
        (windows, folds)
    }
}

/// Refuses what cannot be learnt, and tells of what may not be meant.
fn check(lessons: &Lessons, options: &SensorOptions, windows: &Windows, observer: &dyn Observer) -> Result<()> {
    let (window, stretches) = (options.window, &lessons.stretches);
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
    let (classes, most) = (windows.classes, MAX_IMPRINTS - SPARE_IMPRINTS);
    require(classes <= most, Error::TooManySensorClasses { classes, most })?;
    lessons.note_shorter_than(window, observer);
    let divided = stretches.chunk_by(|a, b| a.recording == b.recording).filter(|runs| runs.len() > 1).count();
    if options.clips && divided > 0 {
        observer.note(&Note::DividedClips(divided));
    }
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

impl BudgetCost {
    /// Of a `budget` that `free` does not keep to.
    fn new(free: &Trial, budget: Budget) -> Self {
        let needed = Budget::needed_by(&free.header());
        let above = |needed: usize, allowed: usize| (needed > allowed).then_some(needed);
        Self {
            accuracy: free.held_out.accuracy(),
            ram: above(needed.ram, budget.ram),
            flash: above(needed.flash, budget.flash),
        }
    }
}

/// Whether a readout of either would be the same.
fn hash_alike(a: &Header, b: &Header) -> bool {
    let sizes = |header: &Header| (header.cells, header.front_end.time().halvings);
    sizes(a) == sizes(b)
}

fn try_pools<'t>(lessons: &Lessons, choice: Choice<'t>, header: Header) -> Result<Trial<'t>> {
    Trial::new(lessons, choice, time::choose(&choice, header)?)
}

/// The trial of the sizes that no budget limits, if those are not `within` it, and if there is an accuracy to compare.
fn try_free<'t>(
    lessons: &Lessons,
    choice: Choice<'t>,
    sizes: impl Fn(&Choice) -> Result<Header>,
    within: Option<Header>,
) -> Result<Option<Trial<'t>>> {
    let has_accuracy = lessons.has_labels && choice.windows.classes > 1 && !choice.folds.each.is_empty();
    let free = sizes(&Choice { budget: Budget::BOUNDLESS, ..choice }).ok();
    let free = free.filter(|free| has_accuracy && within.is_none_or(|within| !hash_alike(&within, free)));
    free.map(|free| try_pools(lessons, choice, free)).transpose()
}

/// The held-out accuracy at which windows get pools beside the statistics that are on trial, if there is hope of it.
fn bar_for_pools(lessons: &Lessons, options: &SensorOptions, choice: Choice, steady: &Trial) -> Result<Option<f64>> {
    let gain = if statistics::is_promised(lessons.rows.dim(), options.window) { GAIN_OVER_PACE } else { GAIN_OF_POOLS };
    let bar = steady.held_out.accuracy() + gain.max(WINDOWS_BY_LUCK / steady.held_out.windows.len() as f64);
    if !(options.pools && lessons.has_labels && options.window >= TAPS && bar <= 1.0) {
        return Ok(None);
    }
    if choice.windows.total <= WINDOWS_OF_A_FIRST_TRY {
        return Ok(Some(bar));
    }
    let (windows, folds) = options.divide_into(lessons, WINDOWS_OF_A_FIRST_TRY);
    let choice = Choice { windows: &windows, folds: &folds, budget: Budget::BOUNDLESS, ..choice };
    let Ok(header) = time::for_windows(&choice, steady.header().front_end) else { return Ok(None) };
    Ok((try_pools(lessons, choice, header)?.held_out.accuracy() >= steady.held_out.accuracy()).then_some(bar))
}

/// The memory, how it did, and the number of windows.
pub fn learn(
    lessons: &Lessons,
    options: &SensorOptions,
    observer: &dyn Observer,
) -> Result<(SensorMemory, HeldOut, usize)> {
    let has_one_way = !options.clips || (options.window == 1 && options.hop.is_none());
    require(has_one_way, Error::Option { option: "the window and the hop of clips", wanted: "left as they are" })?;
    let (windows, folds) = options.divide(lessons)?;
    check(lessons, options, &windows, observer)?;
    let meter = Meter::new(observer, "learning", Some(1));
    let ranges = if options.clips { gains::usual_ranges(lessons.rows, &windows) } else { gains::ranges(lessons.rows) };
    let gains = gains::fit(lessons.rows, ranges, options.window > 1 || options.clips);
    let mut samples = Vec::new();
    gains::convert(lessons.rows, &gains, &mut samples);
    let choice = Choice {
        samples: &samples,
        windows: &windows,
        folds: &folds,
        has_labels: lessons.has_labels,
        sizes: [lessons.rows.dim(), options.window, options.hop()],
        budget: Budget::of(options, options.clips),
        seed: options.seed,
        meter: &meter,
    };
    let finish = |trial: Trial, free: Option<Trial>| {
        let memory = trial.finish(gains.clone(), lessons.rate)?;
        let budget_cost = free.map(|free| BudgetCost::new(&free, Budget::of(options, true)));
        Ok((memory, HeldOut { budget_cost, ..trial.held_out }, windows.total))
    };
    if options.clips {
        let header = time::for_clips(&choice)?;
        return finish(try_pools(lessons, choice, header)?, try_free(lessons, choice, time::for_clips, Some(header))?);
    }

    let steady = Trial::new(lessons, choice, statistics::choose(&choice)?)?;
    let Some(bar) = bar_for_pools(lessons, options, choice, &steady)? else { return finish(steady, None) };
    let (windows, folds) = options.divide_into(lessons, MOST_WINDOWS_WITH_POOLS);
    let choice = Choice { windows: &windows, folds: &folds, budget: Budget::of(options, true), ..choice };
    let sizes = |choice: &Choice| time::for_windows(choice, steady.header().front_end);
    let header = sizes(&choice).ok();
    let within = header.map(|header| try_pools(lessons, choice, header)).transpose()?;
    let free = try_free(lessons, choice, sizes, header)?;
    let [within, free] = [within, free].map(|trial| trial.filter(|trial| trial.held_out.accuracy() >= bar));
    finish(within.unwrap_or(steady), free)
}
