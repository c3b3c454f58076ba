//! Clips → a memory. Audio is hashed as it is, or as its mel bands. A detector for the stream may
//! share its budget.
//!
//! - Views: Each channel loses its mean and is scaled to be as strong as the others. The signal is
//!   one view, and its steps are another.
//! - Patch: 16 samples of every channel, around each moment. At a *dilation* of 2, 4, 8 … they lie
//!   so far apart, up to the clips' usual length. From 4 on they come from a signal that is halved
//!   each time, and so cost half the last.
//! - Hash: Up to 960 cells each add six numbers of the patch. Each view and dilation has its own.
//!   In each group of eight, the strongest cell wins; its *lead* is how far it lies above their
//!   mean.
//! - Pools: Pooling over time. For each cell: how often it won, its greatest lead, its mean lead,
//!   and how much more it led in the first half. All as square roots.
//! - Readout: The classifier: a linear discriminant with weights of 8 bits, on the pools, the
//!   clip's length and the statistics of a window. Pools that tell the classes apart count more,
//!   and held-out clips weigh the statistics against them.
//! - Imprints: The pools are *projected*, by sums with random signs, to up to 256 numbers. An
//!   imprint is a prototype: the mean of those and of the statistics, over a class or a few normal
//!   clips. Novelty is the distance to the nearest.
//! - An added class: Is one imprint. On the line from an old class's imprint to it, it wins from
//!   13/32 of the way on. So does a clip that the weights got wrong, once it is learnt.
//! - Threshold: √(r² + d²). 95% of held-out scores are within r, and d allows for drift: half the
//!   usual variation of a feature.

use flyhash::fitting::detector::Sizes;
use flyhash::fitting::{AXES, Header};

use super::budget::{self, Budget};
use super::input::gains::{self, Samples};
use super::selection::task::Task;
use super::selection::{event_limits, pool_sizes, pools};
use super::sound::{self, Sound};
use super::stream::{self, Draft, Grip, Stream};
use crate::learn::recipe::{Mel, SensorRecipe};
use crate::{BudgetCost, Gain, HeldOut, Note, Observer, Result, SensorMemory};

/// So many clips tell which way suits them. The gap is seldom narrow, and the worse way need not be
/// tried on all.
const CLIPS_OF_A_FIRST_TRY: usize = 200;
const CLIPS_A_CLASS_OF_A_FIRST_TRY: usize = 4;
/// A way must lead by this much held-out accuracy, and by so many clips, to overrule what the
/// loudness suggests.
const CLEAR_GAIN: f64 = 0.03;
const CLIPS_BY_LUCK: f64 = 3.0;
/// A wand is held in any way, but a swipe up may be another gesture than one to the left. So any grip
/// is learnt where it finds no more than this share of the held-out takes less.
const COST_OF_ANY_GRIP: f64 = 0.05;
const NO_ROOM: &str = "the RAM or the flash has no room for it";
/// A detector that finds less than this share of what is classified rightly gains nothing over spotting
/// by clips.
const LEAST_SHARE_FOUND: f64 = 0.5;

/// Mel bands are blind to level, phase and fine pitch, all of which may tell of a machine. So
/// steady clips stay as they are unless held-out ones clearly gain, and bursts become bands unless
/// they clearly lose.
fn suits_mel_bands(task: Task, sound: Sound) -> Result<bool> {
    let sample =
        task.sample(CLIPS_OF_A_FIRST_TRY.max(CLIPS_A_CLASS_OF_A_FIRST_TRY * task.spans.classes));
    let task = task.on(&sample);
    let Ok(of_samples) = pool_sizes::for_clips(&task) else {
        return Ok(true);
    };
    let Ok(of_bands) = sound.sizes(&task) else {
        return Ok(sound.is_burst());
    };
    if task.spans.classes < 2 || task.folds.each.is_empty() {
        return Ok(sound.is_burst());
    }
    let samples = gains::of_clips(task.data.rows, task.spans, false).values;
    let as_it_is = pools::cross_validate(
        Task {
            samples: &samples,
            ..task
        },
        of_samples,
    )?
    .held_out;
    let spectrograms = sound.spectrograms(&task, of_bands.front_end, false)?;
    let gain = pools::cross_validate(spectrograms.task(task), of_bands)?
        .held_out
        .accuracy()
        - as_it_is.accuracy();
    let is_clear = gain.abs() >= CLEAR_GAIN.max(CLIPS_BY_LUCK / as_it_is.windows.len() as f64);
    Ok(if is_clear {
        gain > 0.0
    } else {
        sound.is_burst()
    })
}

/// `task` has its samples, which these `gains` made.
fn learn_samples(task: Task, gains: &[Gain]) -> Result<(SensorMemory, HeldOut)> {
    let header = pool_sizes::for_clips(&task)?;
    let validation = pools::cross_validate(task, header)?;
    let limits = event_limits::of_motion(&task, validation.channel_scales());
    let memory = validation.finish(gains.to_vec(), task.data.rate, Some(limits))?;
    let mut held_out = validation.held_out;
    if let Some(free) = pools::free_sizes(task, pool_sizes::for_clips, Some(header)) {
        held_out.budget_cost = Some(BudgetCost::new(
            &pools::cross_validate(task, free)?,
            task.budget,
        ));
    }
    Ok((memory, held_out))
}

/// Tells why a stream that is wanted is not learnt.
fn note_no_stream(cause: &str, observer: &dyn Observer) {
    observer.note(&Note::Text(format!(
        "warning: the stream is not learnt, as {cause}; events are sought as clips, which misses more"
    )));
}

/// The false events an hour of a detector, if one is wanted and can be had.
fn false_events(task: &Task, observer: &dyn Observer) -> Option<f64> {
    let wanted = task.recipe.false_events?;
    let obstacle = stream::obstacle(task).inspect(|cause| note_no_stream(cause, observer));
    obstacle.is_none().then_some(wanted)
}

/// The largest sizes of `draft` that are fair to what the clips' `sizes` then are, and the budget that
/// is left for those.
fn share_budget(
    task: Task,
    draft: &Draft,
    sizes: impl Fn(&Task) -> Result<Header>,
) -> Option<(Sizes, Budget)> {
    let free = sizes(&Task {
        budget: Budget::BOUNDLESS,
        ..task
    })
    .ok()?;
    draft.choices().find_map(|choice| {
        let budget = task.budget.less(budget::of_detector(&free, &choice))?;
        let header = sizes(&Task { budget, ..task }).ok()?;
        is_fair(&choice, &header).then_some((choice, budget))
    })
}

/// Where flash is short, the clips keep a cell for every four of the detector.
fn is_fair(sizes: &Sizes, header: &Header) -> bool {
    sizes.cells() <= 4 * header.cells
}

fn with_stream(
    (memory, held_out): (SensorMemory, HeldOut),
    stream: Stream,
) -> Result<(SensorMemory, HeldOut)> {
    let held_out = HeldOut {
        stream: Some(stream.held_out),
        ..held_out
    };
    Ok((memory.with_detector(&stream.words)?, held_out))
}

fn with_detector(recipe: &SensorRecipe) -> SensorRecipe {
    SensorRecipe {
        has_detector: true,
        ..*recipe
    }
}

fn learn_motion(task: Task, observer: &dyn Observer) -> Result<(SensorMemory, HeldOut)> {
    let Samples { gains, values } =
        gains::of_clips(task.data.rows, task.spans, task.recipe.any_orientation);
    let alone = Task {
        samples: &values,
        ..task
    };
    let Some(false_events) = false_events(&alone, observer) else {
        return learn_samples(alone, &gains);
    };
    let task = Task {
        recipe: &with_detector(alone.recipe),
        ..alone
    };
    let draft = Draft::of_motion(&task, &gains, Grip::Usual);
    let Some((sizes, budget)) = share_budget(task, &draft, pool_sizes::for_clips) else {
        note_no_stream(NO_ROOM, observer);
        return learn_samples(alone, &gains);
    };
    let mut stream = draft.learn(&task, sizes, false_events)?;
    if gains.len().is_multiple_of(AXES) {
        let mut free =
            Draft::of_motion(&task, &gains, Grip::Any).learn(&task, sizes, false_events)?;
        free.held_out.takes_any_grip = true;
        if free.held_out.found >= stream.held_out.found - COST_OF_ANY_GRIP {
            stream = free;
        }
    }
    let learnt = learn_samples(Task { budget, ..task }, &gains)?;
    if stream.held_out.found < LEAST_SHARE_FOUND * learnt.1.accuracy() {
        note_no_stream("it would find less than half of the takes", observer);
        return learn_samples(alone, &gains);
    }
    with_stream(learnt, stream)
}

fn learn_sound(
    alone: Task,
    sound: Sound,
    observer: &dyn Observer,
) -> Result<(SensorMemory, HeldOut)> {
    let Some(false_events) = false_events(&alone, observer) else {
        return sound::learn(alone, sound);
    };
    if !sound.is_burst() {
        note_no_stream("the takes are steady sounds", observer);
        return sound::learn(alone, sound);
    }
    let task = Task {
        recipe: &with_detector(alone.recipe),
        ..alone
    };
    let draft = Draft::of_sound(&task, sound)?;
    let Some((sizes, budget)) = share_budget(task, &draft, |task| sound.sizes(task)) else {
        note_no_stream(NO_ROOM, observer);
        return sound::learn(alone, sound);
    };
    let stream = draft.learn(&task, sizes, false_events)?;
    with_stream(sound::learn(Task { budget, ..task }, sound)?, stream)
}

/// The memory, and how it did. `task` has no samples yet.
pub fn learn(task: Task, mel: Mel, observer: &dyn Observer) -> Result<(SensorMemory, HeldOut)> {
    match mel {
        Mel::Never => learn_motion(task, observer),
        Mel::Always { rate } => learn_sound(task, Sound::measure(&task, rate)?, observer),
        Mel::WhereBetter { rate } => {
            let sound = Sound::measure(&task, rate)?;
            if (sound.is_burst() && task.data.has_stream()) || suits_mel_bands(task, sound)? {
                learn_sound(task, sound, observer)
            } else {
                learn_motion(task, observer)
            }
        }
    }
}
