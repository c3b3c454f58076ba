//! Numbers in the place of classes: the same features and cells, with a ridge readout.
//!
//! This file proposes the plans for rows and windows, while clips get the one that their budget allows.
//! `trial` chooses the readout of a plan, by what `judge` finds on held-out examples. `inputs` and
//! `axis` give the two sides of its regression.
//!
//! - Windows have each channel's *trend*: where its straight line ends, and how far that rises.
//!   They take the other statistics where those gain. Windows are learnt at a shorter hop than they
//!   are answered at, where they are few.
//! - Features are weighed as they are, by 32 bits each, and spectra get 15 bits a sample. Their
//!   answer lies in differences that z-scores would round away.
//! - Up to eight features are too few for cells to follow a curve, so each may bend at 13 places.
//! - No estimate passes a value at which the targets pile up, or 0 if that is the least.
//! - The interval is the ninth decile of the held-out errors, as in conformal prediction. A table
//!   that is sorted by its target is held out in short stretches.

mod axis;
mod inputs;
mod judge;
mod trial;

use flyhash::fitting::{FrontEnd, Header, Kind, Statistics};

use super::fit::discriminant::Method;
use super::input::features::Features;
use super::input::split::MANY_FEATURES;
use super::plan::{CELLS_A_WINNER, Plan};
use super::selection::task::{Chosen, Task};
use crate::learn::options::DEFAULT_RAM;
use crate::{HeldOut, Note, Observer, Result};
use judge::{CLEAR_GAIN, clearly_best};
pub use trial::Trial;
use trial::wild_targets;

/// The sizes of wiring, from none at all.
const CELLS: [usize; 4] = [0, 256, 512, 1024];
/// The most cells of a row, unless it is given more RAM than the default. It is the least that classes
/// try within that RAM, so an estimate is as quick as a class.
const USUAL_CELLS_OF_ROWS: usize = 256;
/// Imprints only tell what is far from all that was learnt, which takes few.
const MOST_IMPRINTS: usize = 32;

/// The features of `plan`, with the examples that have a wild target among the outliers.
pub fn features(task: &Task, plan: &Plan) -> Result<Features> {
    let mut features = task.features(plan)?;
    let each = features.is_outlier.iter_mut().zip(wild_targets(task));
    each.for_each(|(is_outlier, is_wild)| *is_outlier |= is_wild);
    Ok(features)
}

/// Warns of targets that are constant, have outliers, or cannot be told from the input.
pub fn note_doubts(task: &Task, held_out: &HeldOut, observer: &dyn Observer) {
    /// An error above this share of the mean's has gained nothing to speak of.
    const NO_BETTER: f64 = 0.95;
    for (target, found) in held_out.targets.iter().enumerate() {
        let name = match held_out.targets.len() {
            1 => "the target".to_owned(),
            _ => format!("target {}", target + 1),
        };
        let warn = |text: String| observer.note(&Note::Text(format!("warning: {name} {text}")));
        let truths = task.truths(target);
        let mut outliers = truths
            .iter()
            .zip(axis::outliers(&truths))
            .filter(|(_, is_outlier)| *is_outlier);
        if let Some((&first, _)) = outliers.next() {
            let count = 1 + outliers.count();
            warn(format!(
                "lies far from all its other values in {count} of the examples, which are set aside; the first is {}",
                first as f32
            ));
        }
        if truths.iter().all(|&truth| truth == truths[0]) {
            warn(format!(
                "is always {}, and so is every estimate",
                truths[0] as f32
            ));
        } else if found.error > NO_BETTER * found.error_of_mean {
            warn("is estimated hardly better than by its mean, or worse".to_owned());
        }
    }
}

/// The front ends to try, the one with the fewest features first. A target is that of a window's last
/// sample, so windows always have their trends.
fn front_ends(task: &Task) -> Result<Vec<FrontEnd>> {
    let channels = task.data.rows.dim();
    let window = task.recipe.input.window();
    let hop = task.recipe.input.hop();
    let least = task
        .recipe
        .apply(FrontEnd::new(channels, window, hop, Statistics::default())?)?;
    if least.kind() == Kind::Row {
        return Ok(vec![least]);
    }
    let usual = Statistics::usual(channels, window);
    let finest = Statistics {
        bins: 2 * usual.bins,
        ..usual
    };
    let mut options = vec![None, Some(Statistics::default()), Some(usual), Some(finest)];
    options.dedup();
    let front_end = |statistics| {
        task.recipe
            .apply(FrontEnd::of_trends(channels, window, hop, statistics)?)
    };
    let more = options[1..]
        .iter()
        .filter_map(|&statistics| front_end(statistics).ok());
    let more = more.filter(|front_end| front_end.features() <= MANY_FEATURES);
    Ok([front_end(None)?].into_iter().chain(more).collect())
}

fn plan(task: &Task, front_end: FrontEnd, cells: usize) -> Result<Plan> {
    let header = Header {
        cells,
        winners: cells / CELLS_A_WINNER,
        targets: task.data.target_count(),
        ..Header::new(front_end)
    };
    Plan::new(
        task.budget.with_capacity(header, 1, MOST_IMPRINTS)?,
        task.recipe.seed,
    )
}

/// The loss of `front_end` with few cells, or with none if those do not fit; and its features.
fn judged(task: &Task, front_end: FrontEnd) -> Result<(f64, Features)> {
    let plan = plan(task, front_end, CELLS[1]).or_else(|_| plan(task, front_end, 0))?;
    let features = features(task, &plan)?;
    Ok((Trial::new(task, &plan, &features)?.loss(), features))
}

/// Which of two ways to turn rows into `samples` does better, if the second clearly does.
pub fn prefers_second(task: Task, samples: [&[i16]; 2]) -> Result<bool> {
    let front_end = front_ends(&task)?[0];
    let loss = |samples| judged(&Task { samples, ..task }, front_end).map(|(loss, _)| loss);
    Ok(loss(samples[1])? + CLEAR_GAIN < loss(samples[0])?)
}

/// The features and the cells that do best on held-out rows or windows, within the budget.
pub fn choose(task: &Task) -> Result<Chosen> {
    let mut front_ends = front_ends(task)?;
    let least = plan(task, front_ends[0], 0)?;
    front_ends.retain(|&front_end| plan(task, front_end, 0).is_ok());
    task.meter.describe("choosing features");
    let features = match front_ends[..] {
        [_] => features(task, &least)?,
        _ => clearly_best(front_ends.iter().map(|&front_end| judged(task, front_end)))?,
    };
    task.meter.describe("choosing sizes");
    let is_roomy = !task.recipe.grows_ram && task.recipe.ram > DEFAULT_RAM;
    let may_be_slow = is_roomy || features.front_end.kind() != Kind::Row;
    let plans = CELLS
        .iter()
        .filter(|&&cells| may_be_slow || cells <= USUAL_CELLS_OF_ROWS)
        .filter_map(|&cells| plan(task, features.front_end, cells).ok());
    let plan =
        clearly_best(plans.map(|plan| Ok((Trial::new(task, &plan, &features)?.loss(), plan))))?;
    // There are no classes, so their method is idle.
    Ok(Chosen {
        plan,
        features,
        methods: vec![Method::Logistic],
    })
}
