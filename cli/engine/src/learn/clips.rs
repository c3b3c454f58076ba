//! Clips → a memory. Audio is hashed as it is, or as its mel bands.

use super::choice::Choice;
use super::examples::Lessons;
use super::memory::gains;
use super::sound::{Audio, Extent};
use super::spotting::Events;
use super::time::{self, try_pools};
use super::trial::Trial;
use crate::{BudgetCost, Error, Gain, HeldOut, Result, SensorMemory, SensorOptions};

/// So many clips tell which way suits them. The gap is seldom narrow, and the worse way need not be tried on all.
const CLIPS_OF_A_FIRST_TRY: usize = 200;
/// A way must lead by this much held-out accuracy, and by so many clips, to overrule what the loudness suggests.
const CLEAR_GAIN: f64 = 0.03;
const CLIPS_BY_LUCK: f64 = 3.0;

fn held_out(trial: Trial, free: Option<Trial>, choice: &Choice) -> HeldOut {
    HeldOut { budget_cost: free.map(|free| BudgetCost::new(&free, choice.budget)), ..trial.held_out }
}

/// Mel bands are blind to level, phase and fine pitch, all of which may tell of a machine. So steady clips stay as they are
/// unless held-out ones clearly gain, and bursts become bands unless they clearly lose.
fn suits_bands(
    lessons: &Lessons,
    options: &SensorOptions,
    choice: Choice,
    audio: Audio,
    extent: Extent,
) -> Result<bool> {
    let (windows, folds) = options.divide_into(lessons, CLIPS_OF_A_FIRST_TRY.max(4 * choice.windows.classes));
    let choice = Choice { windows: &windows, folds: &folds, ..choice };
    let (Ok(as_it_is), Ok(of_bands)) = (time::for_clips(&choice), extent.sizes(&choice)) else {
        return Ok(extent.is_burst || time::for_clips(&choice).is_err());
    };
    if windows.classes < 2 || folds.each.is_empty() {
        return Ok(extent.is_burst);
    }
    let (_, samples) = gains::of_clips(lessons.rows, &windows, false);
    let as_it_is = try_pools(lessons, Choice { samples: &samples, ..choice }, as_it_is)?.held_out;
    let heard = audio.hear(&choice, of_bands.front_end, false)?;
    let gain = try_pools(lessons, heard.within(choice), of_bands)?.held_out.accuracy() - as_it_is.accuracy();
    let is_clear = gain.abs() >= CLEAR_GAIN.max(CLIPS_BY_LUCK / as_it_is.windows.len() as f64);
    Ok(if is_clear { gain > 0.0 } else { extent.is_burst })
}

fn learn_bands(lessons: &Lessons, choice: Choice, audio: Audio, extent: Extent) -> Result<(SensorMemory, HeldOut)> {
    let header = extent.sizes(&choice)?;
    let heard = audio.hear(&choice, header.front_end, true)?;
    let trial = try_pools(lessons, heard.within(choice), header)?;
    let events = Events { choice: &choice, background: &lessons.background };
    let bars = events.of_sound(&heard.contrasts);
    let memory = trial.finish(vec![Gain::NONE], Some(audio.rate() as f32), Some((events, bars)))?;
    let Some(free) = time::free_sizes(lessons, choice, |choice| extent.sizes(choice), Some(header)) else {
        return Ok((memory, trial.held_out));
    };
    let heard_freely = audio.hear(&choice, free.front_end, true)?;
    Ok((memory, held_out(trial, Some(try_pools(lessons, heard_freely.within(choice), free)?), &choice)))
}

/// The memory, and how it did. `choice` has no samples yet.
pub fn learn(lessons: &Lessons, options: &SensorOptions, choice: Choice) -> Result<(SensorMemory, HeldOut)> {
    if let Some(audio) = Audio::of(lessons).filter(|_| options.mel != Some(false)) {
        let extent = Extent::of(audio, &choice.windows.all)?;
        if options.mel == Some(true) || suits_bands(lessons, options, choice, audio, extent)? {
            return learn_bands(lessons, choice, audio, extent);
        }
    } else if options.mel == Some(true) {
        let wanted = "one or two channels of 16-bit samples, at a known rate of 4,000 or more";
        return Err(Error::Option { option: "clips for mel bands", wanted });
    }
    let (gains, samples) = gains::of_clips(lessons.rows, choice.windows, choice.turns);
    let choice = Choice { samples: &samples, ..choice };
    let header = time::for_clips(&choice)?;
    let trial = try_pools(lessons, choice, header)?;
    let events = Events { choice: &choice, background: &lessons.background };
    let bars = events.of_motion(trial.channel_scales());
    let memory = trial.finish(gains, lessons.rate, Some((events, bars)))?;
    let free = time::free_sizes(lessons, choice, time::for_clips, Some(header));
    Ok((memory, held_out(trial, free.map(|free| try_pools(lessons, choice, free)).transpose()?, &choice)))
}
