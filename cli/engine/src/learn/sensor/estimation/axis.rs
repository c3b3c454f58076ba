//! A target's values ↔ the levels and steps that a device counts in.

use flyhash::fitting::{LOG_BITS, Target};

use crate::math::{mean_and_std, quantile};

/// A step is about this share of a target's spread, or on a log of its small values.
const FINENESS: f64 = 1e-4;
/// Steps are coarser where they must, so that this many times the largest value fits 31 bits.
const HEADROOM: f64 = 16.0;
/// A log is tried where the large values are so many times the small ones.
const ORDERS_OF_MAGNITUDE: f64 = 30.0;
/// The share of the values that count as small, as large, and at most as outliers.
const TAIL: f64 = 0.05;
/// Outliers lie so many times as far from the median as the furthest of the others.
const GAP_TO_OUTLIERS: f64 = 5.0;
/// An end of the range is a cap if it is so many times as common as any value within.
const PILE: usize = 4;

/// For each of `values`, whether it is among a few that a wide gap parts from all others.
pub fn outliers(values: &[f64]) -> Vec<bool> {
    let median = quantile(values.iter().copied(), 0.5);
    let mut distances: Vec<f64> = values.iter().map(|value| (value - median).abs()).collect();
    distances.sort_by(f64::total_cmp);
    let few = (TAIL * values.len() as f64).ceil() as usize;
    let furthest_usual = distances[values.len().saturating_sub(few + 1)..]
        .windows(2)
        .find(|pair| pair[0] > 0.0 && pair[1] > GAP_TO_OUTLIERS * pair[0])
        .map_or(f64::INFINITY, |pair| pair[0]);
    values
        .iter()
        .map(|value| (value - median).abs() > furthest_usual)
        .collect()
}

/// The values that no estimate should pass: an end at which the `sorted` ones pile up, or a lowest of 0.
fn caps(sorted: &[f64]) -> [Option<f64>; 2] {
    let runs: Vec<&[f64]> = sorted.chunk_by(|a, b| a == b).collect();
    let [lowest, within @ .., highest] = &runs[..] else {
        return [Some(sorted[0]); 2];
    };
    let commonest = within
        .iter()
        .map(|run| run.len())
        .max()
        .unwrap_or(sorted.len());
    let is_pile =
        |run: &[f64]| run.len() > PILE * commonest && run.len() as f64 > TAIL * sorted.len() as f64;
    [
        (is_pile(lowest) || lowest[0] == 0.0).then_some(lowest[0]),
        is_pile(highest).then_some(highest[0]),
    ]
}

/// How one target is counted. The weights and the interval of its [`Target`] are yet to be found.
#[derive(Clone, Copy)]
pub struct Axis {
    pub target: Target,
    step: f64,
}

impl Axis {
    /// The axes that suit a target with these `values`: the even one, and perhaps a log.
    pub fn candidates(mut values: Vec<f64>) -> Vec<Self> {
        values.sort_by(f64::total_cmp);
        let positive = values.iter().copied().filter(|&value| value > 0.0);
        let [small, large] = [TAIL, 1.0 - TAIL].map(|share| quantile(positive.clone(), share));
        let mut axes = vec![Self::new(&values, mean_and_std(&values).1, false)];
        // Many zeros are a floor, which a log would only set far from the rest.
        let has_few_zeros = quantile(values.iter().copied(), 2.0 * TAIL) > 0.0;
        if values[0] >= 0.0 && has_few_zeros && large > ORDERS_OF_MAGNITUDE * small {
            axes.push(Self::new(&values, small, true));
        }
        axes
    }

    /// That of the `sorted` values, in which differences of this `size` matter.
    fn new(sorted: &[f64], size: f64, is_log: bool) -> Self {
        let ends = [sorted[0], sorted[sorted.len() - 1]];
        let largest = ends[0].abs().max(ends[1].abs());
        let finest = (HEADROOM * largest / f64::from(i32::MAX)).log10().ceil();
        let exponent = if largest > 0.0 {
            finest.max((FINENESS * size).log10().round())
        } else {
            0.0
        };
        let step = 10f64.powf(exponent);
        let lift = if is_log && ends[0] == 0.0 {
            size / step
        } else {
            0.0
        };
        let mut axis = Self {
            target: Target {
                exponent: exponent as i16,
                is_log: is_log.into(),
                lift: (lift as i32).max(is_log.into()),
                ..bytemuck::Zeroable::zeroed()
            },
            step,
        };
        let [least, most] = caps(sorted).map(|cap| cap.map(|cap| axis.level(cap).round() as i32));
        axis.target.bounds = [least.unwrap_or(i32::MIN), most.unwrap_or(i32::MAX)];
        let [low, high] = ends.map(|end| axis.level(end).round());
        axis.target.reach =
            [low - (high - low) / 2.0, high + (high - low) / 2.0].map(|level| level as i32);
        axis
    }

    fn lifted_steps(&self, value: f64) -> f64 {
        value / self.step + f64::from(self.target.lift)
    }

    /// The level of a `value`, not rounded.
    pub fn level(&self, value: f64) -> f64 {
        match self.target.is_log {
            0 => value / self.step,
            _ => self.lifted_steps(value).max(1.0).log2() * f64::from(1 << LOG_BITS),
        }
    }

    /// The value of a `level`, as a device finds it, and as finely as a truth is given.
    pub fn value(&self, level: i32) -> f64 {
        ((f64::from(self.target.steps(level)) * self.step) as f32).into()
    }

    /// The log of what one level is worth at this `value`. Its mean puts the errors on two axes on a
    /// par, as Box and Cox compare transforms.
    pub fn log_worth(&self, value: f64) -> f64 {
        let steps = match self.target.is_log {
            0 => 1.0,
            _ => self.lifted_steps(value).max(1.0) * 2f64.ln() / f64::from(1 << LOG_BITS),
        };
        (steps * self.step).ln()
    }
}
