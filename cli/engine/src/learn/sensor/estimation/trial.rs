//! The readout of numbers for one plan: the axes and settings that do best on held-out examples,
//! how they did there, and the weights that they give.

use super::axis::{self, Axis};
use super::inputs::Inputs;
use super::judge::{Column, Outcome, Table, clearly_best, mean_loss, root_mean_square};
use crate::Result;
use crate::learn::sensor::fit::targets::TargetLine;
use crate::learn::sensor::input::features::Features;
use crate::learn::sensor::plan::Plan;
use crate::learn::sensor::selection::task::Task;
use crate::learn::validation::held_out::HeldOutTarget;
use crate::math::{mean_and_std, quantile};

/// The share of the held-out examples that an interval holds.
const COVERAGE: f64 = 0.9;
/// The held-out examples come in so many parts, each of which tries the interval of the others.
const PARTS: usize = 5;

/// The distance that the next example will stay within as often as promised, given so many `misses`.
fn half_width(misses: &[f64]) -> f64 {
    let count = misses.len() as f64;
    quantile(
        misses.iter().copied(),
        (COVERAGE * (count + 1.0) / count).min(1.0),
    )
}

/// What was chosen for one target.
struct Choice {
    column: Column,
    linear: Outcome,
    outcome: Outcome,
}

/// How the targets of a plan do on held-out examples.
pub struct Trial<'t> {
    table: Table<'t>,
    choices: Vec<Choice>,
}

/// For each example, whether a target of it is an outlier.
pub fn wild_targets(task: &Task) -> Vec<bool> {
    let mut is_wild = vec![false; task.spans.all.len()];
    for target in 0..task.data.target_count().into() {
        let outliers = axis::outliers(&task.truths(target));
        is_wild
            .iter_mut()
            .zip(outliers)
            .for_each(|(is_wild, is_outlier)| *is_wild |= is_outlier);
    }
    is_wild
}

impl<'t> Trial<'t> {
    /// `features` have the examples with a wild target among their outliers.
    pub fn new(task: &'t Task<'t>, plan: &Plan, features: &'t Features) -> Result<Self> {
        let is_usual: Vec<bool> = features
            .is_outlier
            .iter()
            .map(|is_outlier| !is_outlier)
            .collect();
        let is_tame: Vec<bool> = wild_targets(task).iter().map(|is_wild| !is_wild).collect();
        let mut table = Table::new(task, Inputs::new(plan, task.spans, features)?, &is_usual);
        let mut columns = Vec::new();
        for target in 0..plan.header.targets.into() {
            let truths = task.truths(target);
            let tame = (0..truths.len())
                .filter(|&at| is_tame[at])
                .map(|at| truths[at]);
            columns.extend(
                Axis::candidates(tame.collect())
                    .into_iter()
                    .map(|axis| Column {
                        target,
                        axis,
                        levels: truths.iter().map(|&truth| axis.level(truth)).collect(),
                    }),
            );
        }

        // An input that is far from all others may be a glitch, or a rare state that matters. So
        // such examples are learnt unless the others clearly lose by that.
        let mut ways = vec![
            (&is_tame, false),
            (&is_usual, false),
            (&is_tame, true),
            (&is_usual, true),
        ];
        ways.retain(|&(_, bends)| !bends || table.inputs.can_bend());
        ways.dedup();
        let (linear, (is_learnt, bends)) = clearly_best(ways.into_iter().map(|way| {
            table.learn_only(way.0, way.1);
            let outcomes = table.by_features(&columns)?;
            Ok((mean_loss(outcomes.iter()), (outcomes, way)))
        }))?;
        table.learn_only(is_learnt, bends);

        let outcomes = table.with_hash(&columns, &linear)?;
        let mut choices: Vec<Choice> = Vec::new();
        for ((column, linear), outcome) in columns.into_iter().zip(linear).zip(outcomes) {
            let choice = Choice {
                column,
                linear,
                outcome,
            };
            match choices.get_mut(choice.column.target) {
                Some(even) if choice.outcome.loss < even.outcome.loss => *even = choice,
                Some(_) => {}
                None => choices.push(choice),
            }
        }
        Ok(Self { table, choices })
    }

    /// The mean log of the targets' squared errors.
    pub fn loss(&self) -> f64 {
        mean_loss(self.choices.iter().map(|choice| &choice.outcome))
    }

    fn held_out_of(&self, choice: &Choice) -> HeldOutTarget {
        let Choice {
            column,
            linear,
            outcome,
        } = choice;
        let table = &self.table;
        let truth = |at: usize| table.task.truth(at, column.target);
        let pairs = |outcome: &Outcome| -> Vec<[f64; 2]> {
            let each = table.all_judged().zip(&outcome.levels);
            each.map(|(at, &level)| [truth(at), column.axis.value(level)])
                .collect()
        };
        let error = |pairs: &[[f64; 2]]| {
            root_mean_square(pairs.iter().map(|[truth, estimate]| estimate - truth))
        };
        let mut of_mean = Vec::new();
        for (fold, judged) in table.task.folds.each.iter().zip(&table.judged) {
            let learnt: Vec<f64> = table
                .learnt(fold.training.iter().copied())
                .into_iter()
                .map(truth)
                .collect();
            let mean = mean_and_std(&learnt).0;
            of_mean.extend(judged.iter().map(|&at| [truth(at), mean]));
        }
        let misses = table.misses(column, &outcome.levels);
        let parts: Vec<&[f64]> = misses.chunks(misses.len().div_ceil(PARTS).max(1)).collect();
        let held = |(at, part): (usize, &&[f64])| {
            let width = half_width(&[parts[..at].concat(), parts[at + 1..].concat()].concat());
            part.iter().filter(|&&miss| miss <= width).count()
        };
        HeldOutTarget {
            error: error(&pairs(outcome)),
            linear_error: error(&pairs(linear)),
            error_of_mean: error(&of_mean),
            coverage: parts.iter().enumerate().map(held).sum::<usize>() as f64
                / misses.len() as f64,
            is_log: column.axis.target.is_log != 0,
            estimates: pairs(outcome),
        }
    }

    pub fn held_out(&self) -> Vec<HeldOutTarget> {
        self.choices
            .iter()
            .map(|choice| self.held_out_of(choice))
            .collect()
    }

    /// Each target's weights, fitted to all examples.
    pub fn lines(&self) -> Vec<TargetLine> {
        let table = &self.table;
        let learnt = table.learnt(0..table.inputs.rows.height());
        let means = table.inputs.rows.select(&learnt).column_means();
        let mut regressions = [None, None];
        let of_choice = |Choice {
                             column, outcome, ..
                         }: &Choice| {
            let (of_features, of_hash) = outcome.penalties;
            let regression = regressions[usize::from(of_hash.is_some())]
                .get_or_insert_with(|| table.inputs.regression(&learnt, of_hash.is_some()));
            let levels: Vec<f64> = learnt.iter().map(|&at| column.levels[at]).collect();
            let line = regression
                .solve([of_features, of_hash.unwrap_or(1.0)], &[&levels])
                .swap_remove(0);
            let (of_features, of_hash) = line.weights.split_at(table.inputs.steps.len());
            let mut target = column.axis.target;
            target.half_width = half_width(&table.misses(column, &outcome.levels)) as i32;
            TargetLine {
                target,
                base: line.bias,
                of_features: of_features
                    .iter()
                    .zip(&table.inputs.steps)
                    .map(|(weight, steps)| weight / steps)
                    .collect(),
                of_hash: of_hash.to_vec(),
                hash_means: means[table.inputs.steps.len()..].to_vec(),
            }
        };
        self.choices.iter().map(of_choice).collect()
    }
}
