//! Candidates that hash time: those within a budget, and those that it rules out.

use flyhash::fitting::{Header, Kind, POOLS};

use super::cross_validation::CrossValidation;
use super::task::{Chosen, Task};
use crate::learn::sensor::budget::Budget;
use crate::learn::sensor::estimation;
use crate::learn::sensor::fit::discriminant::{Method, Ridge};
use crate::learn::sensor::plan::Plan;
use crate::{BudgetCost, Result};

/// The ridge, as a share of the mean squared length of one example's inputs. From 0.01 to 0.3 it
/// matters little.
const SHRINKAGE: f64 = 0.05;
/// Speakers differ more than the clips of one machine or hand do.
const SHRINKAGE_OF_SOUND: f64 = 0.3;
/// The statistics' share of that length. Shapes need few of them, and a steady hum little else.
const SHARES_OF_STATISTICS: [f64; 3] = [0.1, 0.4, 0.95];

/// A guess gets no further above chance than so many standard errors.
const ERRORS_OF_LUCK: f64 = 3.5;

/// Held-out examples will weigh the statistics against the pools.
fn choose(task: &Task, header: Header) -> Result<Chosen> {
    let shrinkage = if header.kind() == Kind::Sound {
        SHRINKAGE_OF_SOUND
    } else {
        SHRINKAGE
    };
    let per_input = shrinkage / task.spans.all.len() as f64;
    let ridges = SHARES_OF_STATISTICS.map(|share| Ridge {
        of_features: per_input * header.front_end.linear_features() as f64 / share,
        of_cells: per_input * (POOLS * header.cells) as f64 / (1.0 - share),
    });
    let plan = Plan::new(header, task.recipe.seed)?;
    task.meter.describe("hashing time");
    let choices = if header.front_end.statistics() == 0 {
        1
    } else {
        ridges.len()
    };
    Ok(Chosen {
        features: estimation::features(task, &plan)?,
        plan,
        methods: ridges.map(Method::Discriminant)[..choices].to_vec(),
    })
}

impl BudgetCost {
    /// The cost of a `budget` that `free` does not keep to.
    pub(crate) fn new(free: &CrossValidation, budget: Budget) -> Self {
        let needed = Budget::needed_by(&free.header());
        let above = |needed: usize, allowed: usize| (needed > allowed).then_some(needed);
        Self {
            accuracy: free.held_out.accuracy(),
            ram: above(needed.ram, budget.ram),
            flash: above(needed.flash, budget.flash),
        }
    }
}

/// Whether a readout of either would be the same.
fn hash_alike(a: &Header, b: &Header) -> bool {
    let sizes = |header: &Header| (header.cells, header.front_end.pooling().halvings);
    sizes(a) == sizes(b)
}

pub fn cross_validate<'t>(task: Task<'t>, header: Header) -> Result<CrossValidation<'t>> {
    let validation = CrossValidation::new(task, choose(&task, header)?)?;
    // Choosing anew for each fold takes five times as long, so it is done only where the accuracy
    // might be all luck.
    let chance = 1.0 / task.spans.classes as f64;
    let luck = ERRORS_OF_LUCK
        * (chance * (1.0 - chance) / validation.held_out.windows.len() as f64).sqrt();
    if validation.held_out.accuracy() < chance + luck {
        validation.nested(|task| choose(task, header))
    } else {
        Ok(validation)
    }
}

/// The sizes that no budget limits, if those are not `within` it, and if there is an accuracy to
/// compare.
pub fn free_sizes(
    task: Task,
    sizes: impl Fn(&Task) -> Result<Header>,
    within: Option<Header>,
) -> Option<Header> {
    let has_accuracy =
        task.data.has_labels && task.spans.classes > 1 && !task.folds.each.is_empty();
    let free = sizes(&Task {
        budget: Budget::BOUNDLESS,
        ..task
    })
    .ok();
    free.filter(|free| has_accuracy && within.is_none_or(|within| !hash_alike(&within, free)))
}
