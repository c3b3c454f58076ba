//! A recording of many takes → where each lies.

use std::ops::Range;

use flyhash_engine::internal::quantile;

/// How the takes of a recording are told apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Split {
    /// Each has so many samples.
    Length(usize),
    /// Blank lines lie between them.
    Blank,
    /// Rest or silence lies between them.
    Activity,
}

/// The samples whose activity is measured together, where they are no sound.
const MOTION_FRAME: usize = 4;
/// Sound has so many such frames a second, and a pause of fewer than these ends no take.
const SOUND_FRAMES: usize = 50;
const SHORTEST_PAUSE: usize = 15;
/// Activity must have so many times the power of rest.
const LEAST_CONTRAST: f64 = 16.0;

/// The power of the steps in each `frame` of samples. Each channel counts as much over all.
fn powers(readings: &[f32], channels: usize, frame: usize) -> Vec<f64> {
    let mut powers = vec![0.0; (readings.len() / channels).div_ceil(frame)];
    for channel in 0..channels {
        let values = readings[channel..].iter().step_by(channels);
        let steps = values
            .clone()
            .zip(values.skip(1))
            .map(|(&a, &b)| (f64::from(b) - f64::from(a)).powi(2));
        let total = steps.clone().sum::<f64>().max(f64::MIN_POSITIVE);
        steps
            .enumerate()
            .for_each(|(at, step)| powers[at / frame] += step / total);
    }
    powers
}

/// The length that half of all that lies in `runs` lies in runs of at most.
fn usual_len(runs: &[Range<usize>]) -> usize {
    let lens = runs
        .iter()
        .flat_map(|run| run.clone().map(|_| run.len() as f64));
    quantile(lens, 0.5) as usize
}

fn joined(runs: Vec<Range<usize>>, longest_gap: usize) -> Vec<Range<usize>> {
    let near = runs.chunk_by(|a, b| b.start - a.end <= longest_gap);
    near.map(|near| near[0].start..near[near.len() - 1].end)
        .collect()
}

/// The samples of each burst of activity in `readings`, with a little rest to either side. They are
/// sound if they have a `sound_rate`.
pub fn bursts(readings: &[f32], channels: usize, sound_rate: Option<u32>) -> Vec<Range<usize>> {
    let frame = sound_rate.map_or(MOTION_FRAME, |rate| (rate as usize / SOUND_FRAMES).max(1));
    let powers = powers(readings, channels, frame);
    let [rest, peak] = [0.1, 0.98].map(|share| quantile(powers.iter().copied(), share));
    if peak <= LEAST_CONTRAST * rest {
        return Vec::new();
    }
    // Midway in decibels, but no more than 25 dB below the peaks.
    let least = (rest * peak).sqrt().max(peak / 300.0);
    let active = (0..powers.len()).filter(|&at| powers[at] >= least);
    let mut runs = joined(
        active.map(|at| at..at + 1).collect(),
        sound_rate.map_or(1, |_| SHORTEST_PAUSE),
    );
    // A take may pause for a third of its length, and what is far shorter than the others is a knock.
    for _ in 0..2 {
        let longest_gap = usual_len(&runs) / 3;
        runs = joined(runs, longest_gap);
    }
    let usual = usual_len(&runs);
    runs.retain(|run| 4 * run.len() >= usual);
    let margin = usual / 6 + sound_rate.map_or(0, |_| SHORTEST_PAUSE / 3);
    let len = readings.len() / channels;
    let widened = |run: Range<usize>| {
        run.start.saturating_sub(margin) * frame..len.min((run.end + margin) * frame)
    };
    runs.into_iter().map(widened).collect()
}
