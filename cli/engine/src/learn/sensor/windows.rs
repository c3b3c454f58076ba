//! Windows of recordings → a memory. They get statistics, and pools beside them where held-out
//! windows clearly gain.

use flyhash::fitting::Encoding;

use super::budget::Budget;
use super::input::gains::{self, Samples, WINDOW_REACH};
use super::selection::cross_validation::CrossValidation;
use super::selection::task::Task;
use super::selection::{pace, pool_sizes, pools, statistics};
use crate::{BudgetCost, HeldOut, Result, SensorMemory};

/// More windows are sampled, as the work grows with their square.
const MOST_WINDOWS_WITH_POOLS: usize = 2000;
/// Pools that lose to the statistics on so many windows are tried no further, which spares most of
/// the time.
const WINDOWS_OF_A_FIRST_TRY: usize = 600;

/// Pools take a device ten times as long as statistics do, so windows get them only for this much
/// held-out accuracy.
const GAIN_OF_POOLS: f64 = 0.02;
/// The gain that pools need where they would break the promise of a quick window.
const GAIN_OVER_PACE: f64 = 0.05;
/// Neighbouring windows err together, so fewer than this many more that are right may be luck.
const WINDOWS_BY_LUCK: f64 = 8.0;

/// The held-out accuracy at which pools are taken beside the `steady` statistics, if there is hope
/// of it.
fn accuracy_for_pools(task: Task, steady: &CrossValidation) -> Result<Option<f64>> {
    let is_promised = pace::is_promised(task.data.rows.dim(), task.recipe.input.window());
    let gain = if is_promised {
        GAIN_OVER_PACE
    } else {
        GAIN_OF_POOLS
    };
    let accuracy = steady.held_out.accuracy();
    let windows = steady.held_out.windows.len() as f64;
    // That is twice the standard error of the gap between two guesses that are as good.
    let luck = (8.0 * windows * accuracy * (1.0 - accuracy))
        .sqrt()
        .max(WINDOWS_BY_LUCK);
    let wanted = Some(accuracy + gain.max(luck / windows)).filter(|&wanted| wanted <= 1.0);
    if wanted.is_none() || task.spans.total <= WINDOWS_OF_A_FIRST_TRY {
        return Ok(wanted);
    }
    let sample = task.sample(WINDOWS_OF_A_FIRST_TRY);
    let task = Task {
        budget: Budget::BOUNDLESS,
        ..task.on(&sample)
    };
    let Ok(header) = pool_sizes::for_windows(&task, steady.header().front_end) else {
        return Ok(None);
    };
    let has_hope = pools::cross_validate(task, header)?.held_out.accuracy() >= accuracy;
    Ok(wanted.filter(|_| has_hope))
}

/// The memory, and how it did. `task` has no samples yet.
pub fn learn(task: Task, may_pool: bool) -> Result<(SensorMemory, HeldOut)> {
    let Samples { gains, values } =
        gains::of_readings(task.data.rows, WINDOW_REACH, task.recipe.any_orientation);
    let task = Task {
        samples: &values,
        ..task
    };
    let steady = CrossValidation::new(task, statistics::choose(&task)?)?;

    let sample;
    let mut pooled = None;
    let mut budget_cost = None;
    if may_pool && let Some(wanted) = accuracy_for_pools(task, &steady)? {
        sample = task.sample(MOST_WINDOWS_WITH_POOLS);
        let task = Task {
            budget: Budget::of(task.recipe, Encoding::Pools),
            ..task.on(&sample)
        };
        let if_it_gains = |header| -> Result<_> {
            Ok(Some(pools::cross_validate(task, header)?)
                .filter(|pooled| pooled.held_out.accuracy() >= wanted))
        };
        let sizes = |task: &Task| pool_sizes::for_windows(task, steady.header().front_end);
        let within = sizes(&task).ok();
        pooled = within.map_or(Ok(None), if_it_gains)?;
        let free = pools::free_sizes(task, sizes, within).map_or(Ok(None), if_it_gains)?;
        budget_cost = free.map(|free| BudgetCost::new(&free, task.budget));
    }

    let best = pooled.map_or_else(|| steady.nested(statistics::choose), Ok)?;
    Ok((
        best.finish(gains, task.data.rate, None)?,
        HeldOut {
            budget_cost,
            ..best.held_out
        },
    ))
}
