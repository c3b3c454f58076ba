//! Learning wiring from rows. `osl.rs` and `auto.rs` give each choice and its reason.

mod auto;
pub mod frank_wolfe;
mod judge;
pub mod lifting;
mod operator;
mod osl;
mod ranking;
pub mod sparse;
mod swaps;
mod task;
#[cfg(test)]
mod tests;

use flyhash::Wiring;

use crate::error::require;
use crate::math::Matrix;
use crate::model::{Means, rewired};
use crate::observer::Meter;
use crate::{Error, Observer, OwnedModel, Reservoir, Result, WiringOptions};
use task::Found;
pub use task::Task;

/// How wiring is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TrainMethod {
    /// The best of several ways, judged on held-out rows.
    #[default]
    Auto,
    /// Optimal sparse lifting.
    Osl,
    /// Seeded wiring; only the offsets are learnt.
    Random,
}

/// How to [`train`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct TrainOptions {
    /// The sizes of the wiring, and the seed of every choice.
    pub wiring: WiringOptions,
    /// How the wiring is found.
    pub method: TrainMethod,
}

/// What [`train`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trained {
    /// An ordinary model, which costs a device no more than a seeded one with offsets.
    pub model: OwnedModel,
    /// How the wiring was chosen, a line each, for people to read.
    pub report: Vec<String>,
}

/// Learns offsets and wiring that keep the neighbours of rows like those in `sample`.
///
/// ```
/// use flyhash_engine::{Amount, Cells, Reservoir, Rows, TrainOptions, train};
///
/// let rows = Rows::from_floats(16, (0..200 * 16).map(|n| (n as f32).sin()).collect::<Vec<_>>())?;
/// let mut options = TrainOptions::default();
/// options.wiring.cells = Some(Cells::Count(80));
/// options.wiring.winners = Some(Amount::Count(4));
/// let trained = train(&Reservoir::of(&rows)?, &options, &())?;
/// assert_eq!(trained.model.get().wiring().seed(), None); // it beat the seed's wiring
/// # Ok::<(), flyhash_engine::Error>(())
/// ```
pub fn train(
    sample: &Reservoir,
    options: &TrainOptions,
    observer: &dyn Observer,
) -> Result<Trained> {
    let rows = sample.rows();
    rows.check_usable()?;
    require(
        !options.wiring.banded || options.method != TrainMethod::Osl,
        Error::LearntBands,
    )?;
    let seeded = options.wiring.draw(rows.dim())?;
    let means = Means::of(&rows);
    let centred = means.subtract_from(&rows);
    require(
        centred.values.iter().all(|value| value.is_finite()),
        Error::Overflow,
    )?;

    let seeded = seeded.get().with_offsets(means.offsets())?;
    let task = Task {
        shape: seeded.shape(),
        winners: seeded.winners(),
        seed: options.wiring.seed,
    };
    let method = if options.wiring.banded {
        TrainMethod::Random
    } else {
        options.method
    };
    let mut found = find_wiring(
        &task,
        method,
        &centred,
        &Meter::new(observer, "training", Some(0)),
    )?;
    if method != options.method {
        found.report.push(
            "banded wiring is drawn from the seed, so only the offsets are learnt".to_owned(),
        );
    }
    let model = match &found.table {
        Some(table) => rewired(&seeded, Wiring::new(task.shape, table)?)?,
        None => seeded,
    };
    Ok(Trained {
        model: OwnedModel::new(&model)?,
        report: found.report,
    })
}

/// Learns from `rows`, which are centred and in random order.
pub fn find_wiring(
    task: &Task,
    method: TrainMethod,
    rows: &Matrix,
    meter: &Meter,
) -> Result<Found> {
    let rows = rows.clone().standardised();
    match method {
        TrainMethod::Random => Ok(Found {
            table: None,
            report: Vec::new(),
        }),
        _ if rows.squared_norm() == 0.0 => Ok(Found {
            table: None,
            report: vec!["all rows are the same, so the random wiring is kept".to_owned()],
        }),
        TrainMethod::Osl if !osl::fits(task, rows.height()) => Err(Error::TooLargeToLift),
        TrainMethod::Osl => osl::train(task, &rows, meter),
        TrainMethod::Auto => auto::train(task, &rows, meter),
    }
}
