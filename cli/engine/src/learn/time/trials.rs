//! Sizes for hashing time on trial: those within a budget, and those that it rules out.

use flyhash::fitting::{Header, POOLS};

use crate::learn::choice::{Choice, Chosen};
use crate::learn::cost::Budget;
use crate::learn::discriminant::{Method, Ridge};
use crate::learn::examples::Lessons;
use crate::learn::plan::Plan;
use crate::learn::trial::Trial;
use crate::{BudgetCost, Result};

/// The ridge, as a share of the mean squared length of one window's inputs. From 0.01 to 0.3 it matters little.
const SHRINKAGE: f64 = 0.05;
/// Speakers differ more than the clips of one machine or hand do.
const SHRINKAGE_OF_SOUND: f64 = 0.3;
/// The statistics' share of that length. Shapes need few of them, and a steady hum little else.
const SHARES_OF_STATISTICS: [f64; 3] = [0.1, 0.4, 0.95];

/// A guess gets no further above chance than so many standard errors.
const ERRORS_OF_LUCK: f64 = 3.5;

/// Held-out windows will weigh the statistics against the pools.
fn choose(choice: &Choice, header: Header) -> Result<Chosen> {
    let shrinkage = if header.front_end.is_sound() { SHRINKAGE_OF_SOUND } else { SHRINKAGE };
    let per_input = shrinkage / choice.windows.all.len() as f64;
    let ridges = SHARES_OF_STATISTICS.map(|share| Ridge {
        of_levels: per_input * header.front_end.weighed() as f64 / share,
        of_cells: per_input * (POOLS * header.cells) as f64 / (1.0 - share),
    });
    let plan = Plan::new(header, choice.seed)?;
    choice.meter.describe("hashing time");
    let choices = if header.front_end.statistics() == 0 { 1 } else { ridges.len() };
    Ok(Chosen {
        features: choice.features(&plan)?,
        plan,
        methods: ridges.map(Method::Discriminant)[..choices].to_vec(),
    })
}

impl BudgetCost {
    /// Of a `budget` that `free` does not keep to.
    pub(crate) fn new(free: &Trial, budget: Budget) -> Self {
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
    let sizes = |header: &Header| (header.cells, header.front_end.time().halvings);
    sizes(a) == sizes(b)
}

pub fn try_pools<'t>(lessons: &Lessons, choice: Choice<'t>, header: Header) -> Result<Trial<'t>> {
    let trial = Trial::new(lessons, choice, choose(&choice, header)?)?;
    // Choosing anew for each fold takes five times as long, so it is done only where the accuracy might be all luck.
    let chance = 1.0 / choice.windows.classes as f64;
    let luck = ERRORS_OF_LUCK * (chance * (1.0 - chance) / trial.held_out.windows.len() as f64).sqrt();
    if trial.held_out.accuracy() < chance + luck {
        trial.unflattered(lessons, |choice| choose(choice, header))
    } else {
        Ok(trial)
    }
}

/// The sizes that no budget limits, if those are not `within` it, and if there is an accuracy to compare.
pub fn free_sizes(
    lessons: &Lessons,
    choice: Choice,
    sizes: impl Fn(&Choice) -> Result<Header>,
    within: Option<Header>,
) -> Option<Header> {
    let has_accuracy = lessons.has_labels && choice.windows.classes > 1 && !choice.folds.each.is_empty();
    let free = sizes(&Choice { budget: Budget::BOUNDLESS, ..choice }).ok();
    free.filter(|free| has_accuracy && within.is_none_or(|within| !hash_alike(&within, free)))
}
