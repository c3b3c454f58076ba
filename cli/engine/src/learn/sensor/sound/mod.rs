//! Clips of audio → a memory. They become mel bands, which are then hashed over time as the
//! channels of any clip are.
//!
//! - Bands: The log of the power of frames of 512 samples, every 320; below 12 kHz, of 256 every
//!   160. Audio above 16 kHz is resampled to that.
//! - The stretch: The loudest 0.8 s, with the loudness in its middle. Longer sounds get up to 20 s.
//!   Bands count from the stretch's loudest, down to 45 dB below it.
//! - Bands or not: Bands are blind to level, phase and fine pitch, which may tell of a machine. So
//!   bursts become bands and steady vibration does not, unless held-out clips clearly say
//!   otherwise. `--mel` and `--no-mel` settle it.
//! - Variants: Data augmentation. With fewer than 750 clips, each is learnt again at another pace
//!   and pitch and in noise. Variants are never held out.
//! - Spotting: A stream is cut as a clip is: each peak of loudness gives a stretch, which is hashed
//!   once.
//! - An event: Stands out from what lies before and after, is of no background class, leads the
//!   next class, and is no anomaly. The training clips set the limit for each of these.
//! - An added word: Is one prototype, the mean of its clips. On the line from an old class's
//!   prototype to it, it wins from 5/16 of the way on.
//!
//! Some ideas are left out because they gained too little on held-out speakers: wiring learnt on
//! patches gained nothing, nor did drawing many cells and keeping the best. Weights of 4 bits lost
//! 0.004.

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
