//! Clips → a memory. Audio is hashed as it is, or as its mel bands.

use super::input::gains::{self, Samples};
use super::selection::task::Task;
use super::selection::{event_limits, pool_sizes, pools};
use super::sound::{self, Sound};
use crate::learn::recipe::Mel;
use crate::{BudgetCost, HeldOut, Result, SensorMemory};

/// So many clips tell which way suits them. The gap is seldom narrow, and the worse way need not be
/// tried on all.
const CLIPS_OF_A_FIRST_TRY: usize = 200;
const CLIPS_A_CLASS_OF_A_FIRST_TRY: usize = 4;
/// A way must lead by this much held-out accuracy, and by so many clips, to overrule what the
/// loudness suggests.
const CLEAR_GAIN: f64 = 0.03;
const CLIPS_BY_LUCK: f64 = 3.0;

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

fn learn_samples(task: Task) -> Result<(SensorMemory, HeldOut)> {
    let Samples { gains, values } =
        gains::of_clips(task.data.rows, task.spans, task.recipe.any_orientation);
    let task = Task {
        samples: &values,
        ..task
    };
    let header = pool_sizes::for_clips(&task)?;
    let validation = pools::cross_validate(task, header)?;
    let limits = event_limits::of_motion(&task, validation.channel_scales());
    let memory = validation.finish(gains, task.data.rate, Some(limits))?;
    let mut held_out = validation.held_out;
    if let Some(free) = pools::free_sizes(task, pool_sizes::for_clips, Some(header)) {
        held_out.budget_cost = Some(BudgetCost::new(
            &pools::cross_validate(task, free)?,
            task.budget,
        ));
    }
    Ok((memory, held_out))
}

/// The memory, and how it did. `task` has no samples yet.
pub fn learn(task: Task, mel: Mel) -> Result<(SensorMemory, HeldOut)> {
    match mel {
        Mel::Never => learn_samples(task),
        Mel::Always { rate } => sound::learn(task, Sound::measure(&task, rate)?),
        Mel::WhereBetter { rate } => {
            let sound = Sound::measure(&task, rate)?;
            if suits_mel_bands(task, sound)? {
                sound::learn(task, sound)
            } else {
                learn_samples(task)
            }
        }
    }
}
