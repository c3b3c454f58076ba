//! Clips of audio → a memory. They become mel bands, which are then hashed over time as the
//! channels of any clip are.

pub mod augmentation;
mod sizes;
mod spectrograms;

pub use sizes::Sound;

use super::selection::task::Task;
use super::selection::{event_limits, pools};
use crate::{BudgetCost, Gain, HeldOut, Result, SensorMemory};

/// The memory, and how it did. `task` has no samples.
pub fn learn(task: Task, sound: Sound) -> Result<(SensorMemory, HeldOut)> {
    let header = sound.sizes(&task)?;
    let spectrograms = sound.spectrograms(&task, header.front_end, true)?;
    let validation = pools::cross_validate(spectrograms.task(task), header)?;
    let limits = event_limits::of_sound(&task, &spectrograms.contrasts);
    let memory = validation.finish(vec![Gain::NONE], Some(sound.rate() as f32), Some(limits))?;
    let mut held_out = validation.held_out;
    if let Some(free) = pools::free_sizes(task, |task| sound.sizes(task), Some(header)) {
        let spectrograms = sound.spectrograms(&task, free.front_end, true)?;
        let free = pools::cross_validate(spectrograms.task(task), free)?;
        held_out.budget_cost = Some(BudgetCost::new(&free, task.budget));
    }
    Ok((memory, held_out))
}
