//! Recordings → a memory for a sensor: which front end it gets, and how it did on those that were held out.

use flyhash::fitting::{FEWEST_WINDOWS, FrontEnd, MAX_IMPRINTS, TAPS};

use super::choice::{Bar, Choice, clearly_best};
use super::cost::Budget;
use super::examples::Lessons;
use super::memory::gains;
use super::plan::SPARE_IMPRINTS;
use super::time::{self, try_pools};
use super::trial::Trial;
use super::windows::Windows;
use super::{clips, statistics, strays};
use crate::error::require;
use crate::observer::Meter;
use crate::{BudgetCost, Error, Gain, HeldOut, Note, Observer, Result, SensorMemory, SensorOptions};

/// More are sampled, as the work grows with their square.
const MOST_WINDOWS_WITH_POOLS: usize = 2000;
/// Pools that lose to the statistics on so many windows are tried no further, which spares most of the time.
const WINDOWS_OF_A_FIRST_TRY: usize = 600;

/// Pools take a device ten times as long as statistics do, so windows get them only for this much held-out accuracy.
const GAIN_OF_POOLS: f64 = 0.02;
/// The same where they would break the promise of a quick window.
const GAIN_OVER_PACE: f64 = 0.05;
/// Neighbouring windows err together, so fewer than this many more that are right may be luck.
const WINDOWS_BY_LUCK: f64 = 8.0;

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
    let (readings, channels) = (lessons.rows.samples().floats(), lessons.rows.dim());
    let is_constant =
        |&channel: &usize| readings[channel..].iter().step_by(channels).all(|&value| value == readings[channel]);
    let constant: Vec<usize> = (0..channels).filter(is_constant).collect();
    if !constant.is_empty() {
        observer.note(&Note::ConstantChannels(constant));
    }
    if lessons.has_labels && windows.classes == 1 {
        observer.note(&Note::OneClass);
    }
    Ok(())
}

/// The held-out accuracy at which windows get pools beside the statistics that are on trial, if there is hope of it.
fn bar_for_pools(lessons: &Lessons, options: &SensorOptions, choice: Choice, steady: &Trial) -> Result<Option<f64>> {
    let gain = if statistics::is_promised(lessons.rows.dim(), options.window) { GAIN_OVER_PACE } else { GAIN_OF_POOLS };
    let (accuracy, windows) = (steady.held_out.accuracy(), steady.held_out.windows.len() as f64);
    // That is twice the standard error of the gap between two guesses that are as good.
    let luck = (8.0 * windows * accuracy * (1.0 - accuracy)).sqrt().max(WINDOWS_BY_LUCK);
    let bar = accuracy + gain.max(luck / windows);
    if !(options.pools && !choice.turns && lessons.has_labels && options.window >= TAPS && bar <= 1.0) {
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

/// The gains, and the samples that they give. Columns that span orders of magnitude get logs, unless classes lose by that.
fn fitted_samples(lessons: &Lessons, choice: Choice) -> Result<(Vec<Gain>, Vec<i16>)> {
    let [channels, window, _] = choice.sizes;
    let even = gains::of_readings(lessons.rows, window > 1, choice.turns);
    // A machine that idles near 0 has two states, and a log would hide a fault in the louder.
    let has_states = |column: usize| {
        let values: Vec<&[i16]> = even.1[column..].chunks(channels).collect();
        choice.windows.classes == 1 && strays::usual(&values, 1)[0].spread_of_a_state().is_some()
    };
    let logs = (window == 1).then(|| gains::with_logs(lessons.rows, &even.0, |column| !has_states(column)));
    let Some(logs) = logs.flatten() else { return Ok(even) };
    if choice.windows.classes < 2 || choice.folds.each.is_empty() {
        return Ok(logs);
    }
    let front_end = FrontEnd::new(channels, 1, 1, 0, false)?;
    let judged = |way: (Vec<Gain>, Vec<i16>)| {
        Ok((statistics::by_levels(&Choice { samples: &way.1, ..choice }, front_end)?.0, way))
    };
    Ok(clearly_best([logs, even].into_iter().map(judged), Bar::NONE)?.1)
}

/// The memory, how it did, and the number of windows.
pub fn learn(
    lessons: &Lessons,
    options: &SensorOptions,
    observer: &dyn Observer,
) -> Result<(SensorMemory, HeldOut, usize)> {
    let has_one_way = !options.clips || (options.window == 1 && options.hop.is_none());
    require(has_one_way, Error::Option { option: "the window and the hop of clips", wanted: "left as they are" })?;
    let can_turn = lessons.rows.dim() >= 3 && (options.clips || options.window > 1);
    let wanted = "windows or clips, whose first channels are the x, y and z of an accelerometer";
    require(can_turn || !options.any_orientation, Error::Option { option: "examples in any orientation", wanted })?;
    let (windows, folds) = options.divide(lessons)?;
    check(lessons, options, &windows, observer)?;
    let meter = Meter::new(observer, "learning", Some(1));
    let choice = Choice {
        samples: &[],
        windows: &windows,
        folds: &folds,
        has_labels: lessons.has_labels,
        sizes: [lessons.rows.dim(), options.window, options.hop()],
        turns: options.any_orientation,
        budget: Budget::of(options, options.clips),
        seed: options.seed,
        meter: &meter,
    };
    if options.clips {
        return clips::learn(lessons, options, choice).map(|(memory, held_out)| (memory, held_out, windows.total));
    }

    let (gains, samples) = fitted_samples(lessons, choice)?;
    let choice = Choice { samples: &samples, ..choice };
    let finish = |trial: Trial, free: Option<Trial>| {
        let memory = trial.finish(gains.clone(), lessons.rate, None)?;
        let budget_cost = free.map(|free| BudgetCost::new(&free, Budget::of(options, true)));
        Ok((memory, HeldOut { budget_cost, ..trial.held_out }, windows.total))
    };
    let steady = Trial::new(lessons, choice, statistics::choose(&choice)?)?;
    let Some(bar) = bar_for_pools(lessons, options, choice, &steady)? else {
        return finish(steady.unflattered(lessons, statistics::choose)?, None);
    };
    let (windows, folds) = options.divide_into(lessons, MOST_WINDOWS_WITH_POOLS);
    let choice = Choice { windows: &windows, folds: &folds, budget: Budget::of(options, true), ..choice };
    let sizes = |choice: &Choice| time::for_windows(choice, steady.header().front_end);
    let header = sizes(&choice).ok();
    let within = header.map(|header| try_pools(lessons, choice, header)).transpose()?;
    let free =
        time::free_sizes(lessons, choice, sizes, header).map(|free| try_pools(lessons, choice, free)).transpose()?;
    let [within, free] = [within, free].map(|trial| trial.filter(|trial| trial.held_out.accuracy() >= bar));
    finish(within.map_or_else(|| steady.unflattered(lessons, statistics::choose), Ok)?, free)
}
