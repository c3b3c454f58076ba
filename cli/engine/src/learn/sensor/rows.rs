//! Rows of measurements → a memory. Each row is an example, and its numbers are its features.

use flyhash::fitting::Statistics;

use super::estimation;
use super::input::gains::{self, LEVEL_REACH, Samples};
use super::input::outliers::usual_ranges;
use super::selection::cross_validation::CrossValidation;
use super::selection::statistics;
use super::selection::task::{Hurdle, Task, clearly_best};
use crate::{HeldOut, Result, SensorMemory};

/// Columns that span orders of magnitude get logs, unless classes lose by that.
fn best_samples(task: Task) -> Result<Samples> {
    let rows = task.data.rows;
    let linear = gains::of_readings(rows, LEVEL_REACH, false);
    // A machine that idles near 0 has two states, and a log would hide a fault in the louder.
    let has_states = |column: usize| {
        let values: Vec<&[i16]> = linear.values[column..].chunks(rows.dim()).collect();
        task.spans.classes == 1 && usual_ranges(&values, 1)[0].spread_of_a_state().is_some()
    };
    let Some(logs) = gains::with_logs(rows, &linear.gains, |column| !has_states(column)) else {
        return Ok(linear);
    };
    if task.spans.classes < 2 || task.folds.each.is_empty() {
        return Ok(logs);
    }
    let front_end = statistics::front_end(&task, Statistics::default())?;
    let judged = |samples: Samples| {
        let (losses, _) = statistics::by_z_scores(
            &Task {
                samples: &samples.values,
                ..task
            },
            front_end,
        )?;
        Ok((losses, samples))
    };
    Ok(clearly_best([logs, linear].into_iter().map(judged), Hurdle::NONE)?.1)
}

/// The same for targets, which take logs only where they clearly gain.
fn best_measurements(task: Task) -> Result<Samples> {
    let linear = gains::of_measurements(task.data.rows);
    Ok(
        match gains::with_logs(task.data.rows, &linear.gains, |_| true) {
            Some(logs) if estimation::prefers_second(task, [&linear.values, &logs.values])? => logs,
            _ => linear,
        },
    )
}

/// The memory, and how it did. `task` has no samples yet.
pub fn learn(task: Task) -> Result<(SensorMemory, HeldOut)> {
    let Samples { gains, values } = match task.data.targets {
        Some(_) => best_measurements(task)?,
        None => best_samples(task)?,
    };
    let task = Task {
        samples: &values,
        ..task
    };
    let validation =
        CrossValidation::new(task, statistics::choose(&task)?)?.nested(statistics::choose)?;
    Ok((
        validation.finish(gains, task.data.rate, None)?,
        validation.held_out,
    ))
}
