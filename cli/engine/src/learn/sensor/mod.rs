//! The learner of sensors: recordings → a memory, and how it did on those that were held out.
//!
//! Rows, windows, clips and sound each have their way to propose candidates. `input` cuts the
//! examples and finds their features, `selection` cross-validates the candidates, and `fit` fills a
//! state. All of it runs the core's own code.
//!
//! # Novelty
//!
//! - Glitches: A feature's usual range leaves out 2% at each end. A window is set aside if a
//!   feature lies beyond by one and a half times that side's reach, which is 5 σ of a bell curve.
//! - States: That range is cut at 32 quantiles, and a step of 12 times the median one parts two
//!   states. The spread is then a third of the widest state, so that the gap between states does
//!   not blunt it.
//! - Spreads: Otherwise the standard deviation. A feature that wandered within a recording, as a
//!   temperature does, will wander further after it and raise false alarms. So it gets up to seven
//!   times that.
//! - Imprints: Prototypes, each the mean of like windows: by k-means on the desktop, and one window
//!   at a time on a device.
//! - The score: The root mean square of the gaps to the nearest imprint. A mean would hide one
//!   faulty column, so it is at least a quarter of the widest gap, or for rows two sevenths.
//!   Memories that hash time, and those of release 2, have only the first.
//! - Discounts: Among 24 or more columns with heavy tails, most normal rows lie far out in one. So
//!   a desktop discounts each column's gap until what 1 in 10 × columns normal rows reach there
//!   scores as a usual row does. A steady column keeps its weight.
//! - The threshold: √(r² + d²). 99% of the median held-out recording stays within r. From n ≥ 5
//!   recordings, the drift d is 0.75 (1 + 2 / n) spreads. From fewer it is 1 for rows, and for
//!   windows 1.25, or all strengths 1.57 times as large if that is more.

pub mod bounds;
pub mod budget;
mod clips;
pub mod envelope;
mod estimation;
pub mod firmware;
mod fit;
pub mod input;
pub mod memory;
mod plan;
mod rows;
mod selection;
mod sound;
pub mod stream;
mod windows;

use flyhash::fitting::{Encoding, FEWEST_EXAMPLES, Kind, MAX_IMPRINTS};

use super::data::audio::LEAST_RATE;
use super::data::copies;
use super::data::dataset::Dataset;
use super::recipe::{Input, SensorRecipe};
use crate::error::require;
use crate::observer::Meter;
use crate::{Error, HeldOut, Note, Observer, Result, SensorMemory};
use budget::Budget;
use input::split::Split;
use plan::SPARE_IMPRINTS;
use selection::task::Task;

/// RAM that may grow becomes so many times what the smallest memory needs, which leaves room for a
/// good one.
const GROWTH_OF_RAM: usize = 3;

/// What this learner gives.
pub struct Outcome {
    pub memory: SensorMemory,
    pub held_out: HeldOut,
    /// The rows, windows or clips that the data has.
    pub examples: usize,
}

/// Refuses what cannot be learnt, and tells of what may not be meant.
fn check(data: &Dataset, input: Input, split: &Split, observer: &dyn Observer) -> Result<()> {
    let spans = &split.spans;
    let window = input.window();
    for class in 0..spans.classes {
        let of_class = data
            .segments
            .iter()
            .filter(|segment| segment.class == class);
        let longest = of_class
            .map(|segment| segment.rows.len())
            .max()
            .unwrap_or(0);
        let label = data
            .labels
            .get(class)
            .map(|label| String::from_utf8_lossy(label).into_owned());
        require(
            longest >= window,
            Error::NoWindow {
                label,
                longest,
                window,
            },
        )?;
    }
    let found = spans.all.len();
    let can_judge = found >= FEWEST_EXAMPLES && !split.folds.each.is_empty();
    require(
        data.targets.is_none() || can_judge,
        Error::TooFewForTargets { found },
    )?;
    require(
        data.has_labels || found >= FEWEST_EXAMPLES,
        Error::TooFewWindows {
            needed: FEWEST_EXAMPLES,
            found,
        },
    )?;
    let most = MAX_IMPRINTS - SPARE_IMPRINTS;
    require(
        spans.classes <= most,
        Error::TooManySensorClasses {
            classes: spans.classes,
            most,
        },
    )?;

    data.note_shorter_than(window, observer);
    let divided = data
        .segments
        .chunk_by(|a, b| a.recording == b.recording)
        .filter(|runs| runs.len() > 1 && !data.is_long_background(runs[0].rows.start))
        .count();
    if matches!(input, Input::Clips(_)) && divided > 0 {
        observer.note(&Note::DividedClips(divided));
    }
    let is_audible = data.rate >= Some(LEAST_RATE as f32);
    if matches!(input, Input::Clips(_)) && data.is_sound && is_audible && data.rows.dim() > 2 {
        observer.note(&Note::ManyMicrophones(data.rows.dim()));
    }
    let readings = data.rows.samples().floats();
    let channels = data.rows.dim();
    let is_constant = |&channel: &usize| {
        readings[channel..]
            .iter()
            .step_by(channels)
            .all(|&value| value == readings[channel])
    };
    let constant: Vec<usize> = (0..channels).filter(is_constant).collect();
    if !constant.is_empty() {
        observer.note(&Note::ConstantChannels(constant));
    }
    if data.has_labels && spans.classes == 1 {
        observer.note(&Note::OneClass);
    }
    Ok(())
}

/// Whether many rows are held out while a near-copy is learnt. Recordings are held out with theirs.
fn leaks_copies(data: &Dataset, split: &Split) -> bool {
    let mut homes = vec![None; data.rows.len()];
    for (number, fold) in split.folds.each.iter().enumerate() {
        fold.held_out
            .iter()
            .for_each(|&at| homes[split.spans.all[at].start] = Some(number));
    }
    // Spectra lie near one another by chance, but only copies have one target too.
    let target = |row: usize| data.targets.map(|targets| targets.get(row, 0));
    copies::are_many(data, |row, copy| {
        homes[row] != homes[copy] && target(row) == target(copy)
    })
}

fn learn_within_ram(
    data: &Dataset,
    recipe: &SensorRecipe,
    split: &Split,
    observer: &dyn Observer,
) -> Result<Outcome> {
    let meter = &Meter::new(observer, "learning", Some(1));
    let task = |encoding: Encoding| {
        let budget = Budget::of(recipe, encoding);
        Task {
            data,
            recipe,
            samples: &[],
            spans: &split.spans,
            folds: &split.folds,
            budget,
            meter,
        }
    };
    let (mut memory, held_out) = match recipe.input {
        Input::Rows { .. } => rows::learn(task(Encoding::Tag))?,
        Input::Windows { may_pool, .. } => windows::learn(task(Encoding::Tag), may_pool)?,
        Input::Clips(mel) => clips::learn(task(Encoding::Pools), mel, observer)?,
    };
    memory
        .envelope
        .widen(memory.header.front_end, data.rows, &split.spans.all);
    if memory.kind() == Kind::Row && !data.has_labels {
        memory.bounds = bounds::fit(data, &memory.gains, &[]);
    }
    estimation::note_doubts(&task(Encoding::Tag), &held_out, observer);
    Ok(Outcome {
        memory,
        held_out,
        examples: split.spans.total,
    })
}

pub fn learn(data: &Dataset, recipe: &SensorRecipe, observer: &dyn Observer) -> Result<Outcome> {
    let split = Split::new(data, recipe.input)?;
    check(data, recipe.input, &split, observer)?;
    if matches!(recipe.input, Input::Rows { .. })
        && (data.has_labels || data.targets.is_some())
        && leaks_copies(data, &split)
    {
        observer.note(&Note::NearCopies);
    }
    match learn_within_ram(data, recipe, &split, observer) {
        Err(Error::Ram { needed, .. } | Error::ClassesBeyondBudget { ram: needed, .. })
            if recipe.grows_ram && needed > recipe.ram =>
        {
            learn_within_ram(
                data,
                &SensorRecipe {
                    ram: GROWTH_OF_RAM * needed,
                    ..*recipe
                },
                &split,
                observer,
            )
        }
        outcome => outcome,
    }
}
