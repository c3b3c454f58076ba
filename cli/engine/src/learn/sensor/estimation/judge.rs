//! Penalties, and how each does on held-out examples.

use super::axis::Axis;
use super::inputs::Inputs;
use crate::Result;
use crate::learn::sensor::selection::task::Task;
use crate::learn::sensor::selection::task::last_to_gain;
use crate::math::mean_and_std;
use crate::parallel::Parallel;

/// The penalties of the features, in spreads, fall by quarters from this, so many times. Spectra need
/// a hundred millionth.
const HEAVIEST_OF_FEATURES: f64 = 16.0;
const PENALTIES_OF_FEATURES: i32 = 19;
/// The penalties of the cells or pools fall by quarters from this share of the sum of their variances.
const HEAVIEST_OF_HASH: f64 = 0.016;
const PENALTIES_OF_HASH: i32 = 6;
/// The log of the share of the squared error that a bolder setting must spare, as less may be luck.
pub const CLEAR_GAIN: f64 = 0.02;
/// The log of the share of the squared error that a lighter penalty must spare. It is but a small step.
const GAIN_OF_A_PENALTY: f64 = 0.005;

/// One target on one axis.
pub struct Column {
    pub target: usize,
    pub axis: Axis,
    /// The true level of each example.
    pub levels: Vec<f64>,
}

/// How a column did with some penalties.
#[derive(Clone)]
pub struct Outcome {
    /// The penalty of the features, and that of the hash if it counts.
    pub penalties: (f64, Option<f64>),
    /// The level that each judged example got while it was held out.
    pub levels: Vec<i32>,
    /// The log of their mean squared error, in the target's units.
    pub loss: f64,
}

/// The examples, and which of them are learnt and judged.
pub struct Table<'t> {
    pub task: &'t Task<'t>,
    pub inputs: Inputs<'t>,
    is_learnt: Vec<bool>,
    /// For each fold, the held-out examples that are no outliers.
    pub judged: Vec<Vec<usize>>,
}

/// The last of `outcomes` that gained so much on the one that was taken before it.
fn best(outcomes: impl IntoIterator<Item = Outcome>, gain: f64) -> Option<Outcome> {
    outcomes.into_iter().reduce(|best, next| {
        if next.loss + gain < best.loss {
            next
        } else {
            best
        }
    })
}

pub fn root_mean_square(errors: impl Iterator<Item = f64>) -> f64 {
    let squares: Vec<f64> = errors.map(|error| error * error).collect();
    mean_and_std(&squares).0.sqrt()
}

impl<'t> Table<'t> {
    /// Only the examples that are usual are judged. None is learnt yet.
    pub fn new(task: &'t Task<'t>, inputs: Inputs<'t>, is_usual: &[bool]) -> Self {
        let usual = |places: &[usize]| places.iter().copied().filter(|&at| is_usual[at]).collect();
        Self {
            task,
            inputs,
            is_learnt: Vec::new(),
            judged: task
                .folds
                .each
                .iter()
                .map(|fold| usual(&fold.held_out))
                .collect(),
        }
    }

    /// Makes these examples the ones that are learnt, with bends or not.
    pub fn learn_only(&mut self, is_learnt: &[bool], bends: bool) {
        self.is_learnt = is_learnt.to_vec();
        self.inputs.fill(&self.learnt(0..is_learnt.len()), bends);
    }

    pub fn learnt(&self, places: impl Iterator<Item = usize>) -> Vec<usize> {
        places.filter(|&at| self.is_learnt[at]).collect()
    }

    pub fn all_judged(&self) -> impl Iterator<Item = usize> + Clone {
        self.judged.iter().flatten().copied()
    }

    /// For each of `columns`, how it does with each of the `penalties`.
    fn judge(
        &self,
        columns: &[Column],
        penalties: &[(f64, Option<f64>)],
    ) -> Result<Vec<Vec<Outcome>>> {
        let mut levels = vec![vec![Vec::new(); penalties.len()]; columns.len()];
        self.task.meter.extend(self.judged.len() as u64);
        for (fold, judged) in self.task.folds.each.iter().zip(&self.judged) {
            let mut training = self.learnt(fold.training.iter().copied());
            if training.is_empty() {
                training.clone_from(&fold.training);
            }
            let regression = self.inputs.regression(&training, penalties[0].1.is_some());
            let truths: Vec<Vec<f64>> = columns
                .iter()
                .map(|column| training.iter().map(|&at| column.levels[at]).collect())
                .collect();
            let truths: Vec<&[f64]> = truths.iter().map(Vec::as_slice).collect();
            let lines = penalties.iter().try_par_map(|&(of_features, of_hash)| {
                let solve = |()| regression.solve([of_features, of_hash.unwrap_or(1.0)], &truths);
                self.task.meter.check().map(solve)
            })?;
            for (penalty, lines) in lines.iter().enumerate() {
                for ((levels, column), line) in levels.iter_mut().zip(columns).zip(lines) {
                    let level = |&at: &usize| {
                        column
                            .axis
                            .target
                            .bounded(line.at(self.inputs.rows.row(at)).round() as i32)
                    };
                    levels[penalty].extend(judged.iter().map(level));
                }
            }
            self.task.meter.advance(1)?;
        }
        let of_column = |(levels, column): (Vec<Vec<i32>>, &Column)| {
            let worth = |at: usize| column.axis.log_worth(self.task.truth(at, column.target));
            let worth = mean_and_std(&self.all_judged().map(worth).collect::<Vec<_>>()).0;
            let outcome = |(levels, &penalties): (Vec<i32>, _)| {
                let error = root_mean_square(self.misses(column, &levels).into_iter());
                Outcome {
                    penalties,
                    levels,
                    loss: 2.0 * (error.max(1.0).ln() + worth),
                }
            };
            levels.into_iter().zip(penalties).map(outcome).collect()
        };
        Ok(levels.into_iter().zip(columns).map(of_column).collect())
    }

    /// How far the `levels` of the judged examples are from those of `column`.
    pub fn misses(&self, column: &Column, levels: &[i32]) -> Vec<f64> {
        let miss =
            |(at, &level): (usize, &i32)| (f64::from(level) - column.levels[at].round()).abs();
        self.all_judged().zip(levels).map(miss).collect()
    }

    /// The best that each of `columns` does by the features alone.
    pub fn by_features(&self, columns: &[Column]) -> Result<Vec<Outcome>> {
        let penalty = |step: i32| (HEAVIEST_OF_FEATURES / 4f64.powi(step), None);
        let outcomes = self.judge(
            columns,
            &Vec::from_iter((0..PENALTIES_OF_FEATURES).map(penalty)),
        )?;
        Ok(outcomes
            .into_iter()
            .filter_map(|each| best(each, GAIN_OF_A_PENALTY))
            .collect())
    }

    /// The best that each of `columns` does with the hash, or its `linear` outcome unless that clearly gains.
    pub fn with_hash(&self, columns: &[Column], linear: &[Outcome]) -> Result<Vec<Outcome>> {
        let Some(variance) = self.inputs.variance_of_hash() else {
            return Ok(linear.to_vec());
        };
        let mut of_features: Vec<f64> = linear.iter().map(|outcome| outcome.penalties.0).collect();
        of_features.sort_by(|a, b| b.total_cmp(a));
        of_features.dedup();
        let of_hash = |step: i32| Some(HEAVIEST_OF_HASH * variance / 4f64.powi(step));
        let penalties: Vec<_> = (0..PENALTIES_OF_HASH)
            .flat_map(|step| {
                of_features
                    .iter()
                    .map(move |&of_features| (of_features, of_hash(step)))
            })
            .collect();
        let better = |(each, linear): (Vec<Outcome>, &Outcome)| {
            best(
                [linear.clone()]
                    .into_iter()
                    .chain(best(each, GAIN_OF_A_PENALTY)),
                CLEAR_GAIN,
            )
        };
        Ok(self
            .judge(columns, &penalties)?
            .into_iter()
            .zip(linear)
            .filter_map(better)
            .collect())
    }
}

/// The losses of all targets as one, whatever their units.
pub fn mean_loss<'o>(outcomes: impl Iterator<Item = &'o Outcome>) -> f64 {
    mean_and_std(&outcomes.map(|outcome| outcome.loss).collect::<Vec<_>>()).0
}

/// Of some `candidates`, the cheapest first: the last that clearly gained on those before it.
pub fn clearly_best<T>(candidates: impl Iterator<Item = Result<(f64, T)>>) -> Result<T> {
    Ok(last_to_gain(candidates, |later, earlier| later + CLEAR_GAIN < *earlier)?.1)
}
