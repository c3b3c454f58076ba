//! Probabilities that mean what they say: one slope for the softmax of all classes, fitted to
//! held-out examples.

use flyhash::fitting::MOST_SLOPE;

use crate::parallel::Parallel;

/// More examples are sampled.
const MOST_EXAMPLES: usize = 4000;
/// The slopes that are tried, in steps of this factor from the least, for a usual lead of 1.
const STEP: f64 = 1.12;
const LEAST: f64 = 0.01;
const SLOPES: i32 = 96;
/// The usual number of bins for the expected calibration error.
const BINS: usize = 10;

/// How a memory's probabilities did on examples that it had not learnt.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Calibration {
    /// The number of those examples.
    pub examples: usize,
    /// The share of the examples that got their own class.
    pub accuracy: f64,
    /// The expected calibration error: the mean gap between the probability of an answer and how
    /// often such answers were right, in ten bins of as many examples.
    pub error: f64,
    /// For a score of 1, in the units of a log.
    slope: f64,
}

/// A held-out example: the score of each class, and its own.
#[derive(Clone)]
pub struct Scored {
    pub scores: Vec<f32>,
    pub class: usize,
}

impl Scored {
    /// Of equal ones the lowest.
    pub fn best(&self) -> usize {
        (0..self.scores.len())
            .rev()
            .max_by(|&a, &b| self.scores[a].total_cmp(&self.scores[b]))
            .unwrap_or(0)
    }

    /// That of the best over the next, or 0 if there is none.
    pub fn lead(&self) -> f32 {
        let best = self.best();
        let others = self
            .scores
            .iter()
            .enumerate()
            .filter(|&(class, score)| class != best && score.is_finite());
        others
            .map(|(_, &score)| self.scores[best] - score)
            .reduce(f32::min)
            .unwrap_or(0.0)
    }

    fn probabilities(&self, slope: f64) -> Vec<f64> {
        let best = self.scores[self.best()];
        let weights: Vec<f64> = self
            .scores
            .iter()
            .map(|score| (slope * f64::from(score - best)).exp())
            .collect();
        let total: f64 = weights.iter().sum();
        weights.into_iter().map(|weight| weight / total).collect()
    }

    /// Brier's score, which unlike the likelihood bears a few gross mistakes. Its own class is
    /// wanted less a `doubt`.
    fn loss(&self, slope: f64, doubt: f64) -> f64 {
        let wanted =
            |class: usize| if class == self.class { 1.0 - doubt } else { 0.0 } + doubt / self.scores.len() as f64;
        self.probabilities(slope)
            .into_iter()
            .enumerate()
            .map(|(class, found)| (found - wanted(class)).powi(2))
            .sum()
    }
}

impl Calibration {
    /// The calibration that suits `all` best, if there are any.
    pub(crate) fn fit(all: &[Scored]) -> Option<Self> {
        let sample: Vec<&Scored> = all
            .iter()
            .step_by(all.len().div_ceil(MOST_EXAMPLES).max(1))
            .collect();
        let count = Some(sample.len() as f64).filter(|&count| count > 0.0)?;
        let lead = (sample.iter().map(|one| f64::from(one.lead())).sum::<f64>() / count).max(1e-6);
        // Examples that are all right show only that a mistake is rarer than one among them.
        let loss = |slope: f64| {
            (
                sample
                    .iter()
                    .map(|one| one.loss(slope, 1.0 / (count + 1.0)))
                    .sum::<f64>(),
                slope,
            )
        };
        let slopes = (0..SLOPES).map(|step| LEAST * STEP.powi(step) / lead);
        let (_, slope) = slopes
            .par_map(loss)
            .into_iter()
            .min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(Self::measure(all, slope))
    }

    /// How a slope as the core takes it does on `all`, of which there are some.
    pub(crate) fn of_slope(all: &[Scored], slope: u32) -> Self {
        Self::measure(all, f64::from(slope) * 2f64.ln() / f64::from(MOST_SLOPE))
    }

    fn measure(all: &[Scored], slope: f64) -> Self {
        let answer = |one: &Scored| {
            (
                one.probabilities(slope)[one.best()],
                f64::from(one.best() == one.class),
            )
        };
        let mut answers: Vec<(f64, f64)> = all.iter().map(answer).collect();
        answers.sort_by(|a, b| a.0.total_cmp(&b.0));
        let gap = |bin: &[(f64, f64)]| {
            bin.iter()
                .map(|(claimed, right)| claimed - right)
                .sum::<f64>()
                .abs()
        };
        let error = answers
            .chunks(all.len().div_ceil(BINS))
            .map(gap)
            .sum::<f64>()
            / all.len() as f64;
        let accuracy = answers.iter().map(|answer| answer.1).sum::<f64>() / all.len() as f64;
        Self {
            examples: all.len(),
            accuracy,
            error,
            slope,
        }
    }

    /// As the core takes it, where a whole score of 1 is `unit` of those that were fitted to.
    pub(crate) fn slope(&self, unit: f32) -> u32 {
        ((self.slope * f64::from(unit) / 2f64.ln() * f64::from(MOST_SLOPE)).round() as u32)
            .clamp(1, MOST_SLOPE)
    }
}
