//! What tells the rest after a gesture from a pause within it, by the clips of the events.

use std::ops::Range;

use flyhash::fitting::{BEND_STEPS, RestLimits, Scale};

use super::task::Task;
use crate::math::quantile;

/// The steps of a usual clip. Rest is known after three or more, so an event is a fifth of a clip late.
const STEPS_A_CLIP: f64 = 16.0;
/// The first depth of calm, as a share of a usual clip's greatest bend. From 0.06 to 0.12 it matters
/// little.
const CALM: f64 = 0.09;
/// A stranger may bend half as much as the gentlest clips did.
const SLACK_OF_PEAK: f64 = 0.5;
/// The share of the clips that may be gentler, shorter or longer than the limits allow.
const ODD: f64 = 0.01;
/// A stranger's gesture may be so much shorter or longer.
const SLACK_OF_LENGTH: f64 = 0.15;
/// No clip counts as more than so many usual ones, as a device keeps the longest in RAM.
const MOST_USUAL_LENGTHS: f64 = 3.0;
/// The share of the clips whose pauses are waited for.
const WAITED_FOR: f64 = 0.95;
/// Sliding would find a gesture after so many steps, so no pause is waited for longer.
const LONGEST_PAUSE: f64 = 12.0;
/// So many clips tell the limits; more are sampled.
const MOST_CLIPS: usize = 1000;

/// The bend at each step of a clip, before which the sensor lay still.
fn bends(clip: &[i16], limits: &RestLimits, scales: &[Scale]) -> Vec<u32> {
    let step = limits.step as usize * scales.len();
    let still = clip[..scales.len()].repeat(limits.samples(BEND_STEPS - 1) as usize);
    let samples = [&still, clip].concat();
    let windows = samples.windows(BEND_STEPS as usize * step).step_by(step);
    windows
        .map(|window| limits.bend([window, &[]], scales))
        .collect()
}

fn peak(bends: &[u32]) -> u32 {
    bends.iter().copied().fold(0, u32::max)
}

/// The steps from the first that bends more than `calm` to the last.
fn moving(bends: &[u32], calm: u32) -> Range<usize> {
    let moves = |&bend: &u32| bend > calm;
    let start = bends.iter().position(moves).unwrap_or(0);
    start..bends.iter().rposition(moves).unwrap_or(0)
}

/// The limits for channels that have these `scales`.
pub fn of_clips(task: &Task, scales: &[Scale]) -> RestLimits {
    let all = task.spans.all.iter();
    let mut clips: Vec<_> = all
        .filter(|clip| !task.data.background.contains(&clip.class))
        .collect();
    let length = |share| quantile(clips.iter().map(|clip| clip.len as f64), share);
    let usual = length(0.5);
    let longest = length(1.0 - ODD).min(MOST_USUAL_LENGTHS * usual);
    let mut limits = RestLimits {
        step: ((usual / STEPS_A_CLIP).round() as u32).clamp(1, RestLimits::MAX_STEP),
        shortest: ((1.0 - SLACK_OF_LENGTH) * length(ODD)).max(1.0) as u32,
        longest: ((1.0 + SLACK_OF_LENGTH) * longest) as u32,
        ..RestLimits::default()
    };
    // Sorted, so that a sample has its share of each class.
    clips.sort_by_key(|clip| clip.class);
    let sample = clips
        .iter()
        .step_by(clips.len().div_ceil(MOST_CLIPS).max(1));
    let bends: Vec<Vec<u32>> = sample
        .map(|clip| bends(clip.of(task.samples, scales.len()), &limits, scales))
        .collect();
    let peaks = |share| quantile(bends.iter().map(|bends| peak(bends).into()), share);
    limits.peak = (SLACK_OF_PEAK * peaks(ODD)) as u32;
    // A gentle gesture among violent ones must still be no rest.
    limits.calm = limits.peak.min((CALM * peaks(0.5)) as u32);
    let calm = limits.calm;
    limits.pauses = limits.bounds().map(|bound| {
        let longest_pause = |bends: &Vec<u32>| {
            let pauses = bends[moving(bends, calm)].split(|&bend| bend > bound);
            pauses.map(<[u32]>::len).fold(0, usize::max) as f64
        };
        quantile(bends.iter().map(longest_pause), WAITED_FOR).min(LONGEST_PAUSE) as u8
    });
    let leads = bends.iter().map(|bends| moving(bends, calm).start as f64);
    limits.lead = quantile(leads, 0.5) as u8;
    limits
}
