//! What a stretch of a stream must be like to be an event. The limits are set so that nearly all
//! clips of events pass.

use flyhash::fitting::{EventLimits, Scale, activity};

use super::task::Task;
use crate::HeldOutWindow;
use crate::math::quantile;

/// The share of the clips that each limit may turn away.
const MISSED: f64 = 0.01;
/// A stranger in a stream may be half as active as the clips were.
const SLACK_OF_ACTIVITY: f64 = 2.0;
/// A stranger in a stream leads by less than the held-out clips did, most of all where those are
/// few and clean.
const SLACK_OF_MARGIN: f64 = 4.0;
/// The greatest of a few scores is often passed by the next, so it is raised by this over their
/// number, and by half at most.
const SLACK_OF_SCORE: f64 = 3.0;
/// Lengths that differ by less than this factor are not tried apart.
const LIKE_LENGTH: f64 = 1.2;
/// The longest stretch that a device's ring is made for.
const MOST_SAMPLES: f64 = (1 << 16) as f64;
/// A word in a noisy room stands out less than its clips did, so no more is asked than 1.6 times
/// the quietest loudness.
const MOST_CONTRAST: f64 = 176.0;

/// The limits of sound, given the contrast of each clip. A word that was cut off has none, so each
/// class's usual one counts.
pub fn of_sound(task: &Task, contrasts: &[u32]) -> EventLimits {
    let usual = |class: usize| {
        let clips = task
            .spans
            .all
            .iter()
            .zip(contrasts)
            .filter(|(clip, _)| clip.class == class);
        quantile(clips.map(|(_, &contrast)| contrast.into()), 0.5)
    };
    let events = (0..task.spans.classes).filter(|class| !task.data.background.contains(class));
    let faintest = events.map(usual).fold(f64::INFINITY, f64::min);
    EventLimits {
        activity: (faintest / SLACK_OF_ACTIVITY).min(MOST_CONTRAST) as u32,
        ..EventLimits::default()
    }
}

/// The limits of motion, whose channels have these `scales`.
pub fn of_motion(task: &Task, scales: &[Scale]) -> EventLimits {
    let clips = || {
        task.spans
            .all
            .iter()
            .filter(|clip| !task.data.background.contains(&clip.class))
    };
    let length =
        |share| quantile(clips().map(|clip| clip.len as f64), share).clamp(1.0, MOST_SAMPLES);
    let [short, usual, long] = [0.1, 0.5, 0.9].map(length);
    let activities =
        clips().map(|clip| activity([clip.of(task.samples, scales.len()), &[]], scales).into());
    EventLimits {
        short: if short * LIKE_LENGTH < usual {
            short
        } else {
            usual
        } as u32,
        usual: usual as u32,
        long: if usual * LIKE_LENGTH < long {
            long
        } else {
            usual
        } as u32,
        activity: (quantile(activities, MISSED) / SLACK_OF_ACTIVITY).max(1.0) as u32,
        ..EventLimits::default()
    }
}

/// `limits` with those of the answers, by the `held_out` clips that were right and their margins.
pub fn with_answers<'h>(
    limits: EventLimits,
    background: &[usize],
    held_out: impl Iterator<Item = (&'h HeldOutWindow, f32)>,
    threshold: u32,
) -> EventLimits {
    let is_found = |clip: &HeldOutWindow| {
        clip.classes.0 == clip.classes.1 && !background.contains(&clip.classes.0)
    };
    let found: Vec<_> = held_out.filter(|(clip, _)| is_found(clip)).collect();
    let score = quantile(
        found.iter().map(|(clip, _)| clip.score.into()),
        1.0 - MISSED,
    );
    let score = score * (1.0 + (SLACK_OF_SCORE / found.len() as f64).min(0.5));
    let margin =
        quantile(found.iter().map(|&(_, margin)| margin.into()), 2.0 * MISSED) / SLACK_OF_MARGIN;
    EventLimits {
        score: (score as u32).max(threshold),
        margin: margin as u32,
        ..limits
    }
}
