//! Candidates for steady states: statistics of a row or window, and receptors. The features and
//! sizes are those that do best on held-out windows, within a device's budget.

use flyhash::fitting::{FrontEnd, Header, Kind, Statistics};

use super::pace::{affordable_imprints, is_quick};
use super::task::{Chosen, Hurdle, Losses, MOST_IMPRINTS, Task, clearly_best};
use crate::Result;
use crate::learn::sensor::estimation;
use crate::learn::sensor::fit::discriminant::{Method, Ridge};
use crate::learn::sensor::fit::logistic;
use crate::learn::sensor::input::features::Features;
use crate::learn::sensor::input::split::MANY_FEATURES;
use crate::learn::sensor::plan::{CELLS_A_WINNER, Plan};

/// The sizes of wiring.
const CELLS: [usize; 5] = [1024, 512, 256, 128, 64];
/// The most cautious first. It also serves where there is no time or no window to try others.
const RIDGES: [Method; 4] = [
    Method::Discriminant(Ridge {
        of_features: 0.2,
        of_cells: 0.5,
    }),
    Method::Discriminant(Ridge {
        of_features: 0.02,
        of_cells: 2.0,
    }),
    Method::Discriminant(Ridge {
        of_features: 0.02,
        of_cells: 0.3,
    }),
    Method::Discriminant(Ridge {
        of_features: 0.02,
        of_cells: 0.05,
    }),
];
/// So many of the sizes that fit are tried, from the largest down.
const SIZES_TRIED: usize = 3;
/// Each class may have so many imprints, and a few classes so many together.
const MOST_IMPRINTS_A_CLASS: usize = 8;
const IMPRINTS_OF_FEW_CLASSES: usize = 32;
/// Novelty gives up features before it has fewer imprints than this.
const FEWEST_IMPRINTS_OF_NOVELTY: usize = 8;
/// Whitening shrinks a direction for each so many features, up to the most.
const FEATURES_A_DIRECTION: usize = 3;
pub const MOST_DIRECTIONS: u8 = 8;

pub fn choose(task: &Task) -> Result<Chosen> {
    if task.data.has_labels {
        for_classes(task)
    } else if task.data.targets.is_some() {
        estimation::choose(task)
    } else {
        for_novelty(task)
    }
}

/// The front end of the task's rows or windows, with these statistics.
pub fn front_end(task: &Task, statistics: Statistics) -> Result<FrontEnd> {
    let input = task.recipe.input;
    task.recipe.apply(FrontEnd::new(
        task.data.rows.dim(),
        input.window(),
        input.hop(),
        statistics,
    )?)
}

fn usual_front_end(task: &Task) -> Result<FrontEnd> {
    front_end(
        task,
        Statistics::usual(task.data.rows.dim(), task.recipe.input.window()),
    )
}

/// Every front end for the task, the one with the fewest features first.
fn front_ends(task: &Task) -> Result<Vec<FrontEnd>> {
    front_end(task, Statistics::default())?;
    // The mean of a few transforms is mostly chance, so a fine spectrum needs eight and the
    // coarsest four.
    let is_steady = |&bins: &u8| {
        let transforms = if bins > Statistics::BINS[1] { 8 } else { 4 };
        transforms * 2 * usize::from(bins) <= task.recipe.input.window()
    };
    let options = Statistics::BINS
        .into_iter()
        .filter(is_steady)
        .flat_map(|bins| [false, true].map(|pairs| Statistics { bins, pairs }));
    let mut all: Vec<_> = options
        .filter_map(|statistics| front_end(task, statistics).ok())
        .collect();
    all.sort_by_key(|front_end| front_end.features());
    Ok(all)
}

/// With no faults to judge by, novelty takes the usual features, or else the most that leave room
/// for imprints.
fn for_novelty(task: &Task) -> Result<Chosen> {
    let all = front_ends(task)?;
    let usual = usual_front_end(task)?;
    let within_usual =
        |other: &&FrontEnd| other.bins() <= usual.bins() && other.pairs() <= usual.pairs();
    let with_capacity = |front_end, least| {
        task.budget
            .with_capacity(Header::new(front_end), least, MOST_IMPRINTS)
    };
    let roomy = all
        .iter()
        .rev()
        .filter(within_usual)
        .find_map(|&front_end| with_capacity(front_end, FEWEST_IMPRINTS_OF_NOVELTY).ok());
    let plan = Plan::new(
        roomy.map_or_else(|| with_capacity(all[0], 1), Ok)?,
        task.recipe.seed,
    )?;
    Ok(Chosen {
        features: task.features(&plan)?,
        plan,
        methods: vec![RIDGES[0]],
    })
}

/// The headers that fit, the most cells first. Each class gets two imprints if any allows that.
fn headers(task: &Task, front_end: FrontEnd) -> Result<Vec<Header>> {
    let classes = task.spans.classes;
    let header = |cells: usize, imprints_each: usize| {
        let winners = cells / CELLS_A_WINNER;
        let directions =
            (front_end.features() / FEATURES_A_DIRECTION).min(MOST_DIRECTIONS.into()) as u8;
        let header = Header {
            cells,
            winners,
            taught: classes,
            classes,
            directions,
            ..Header::new(front_end)
        };
        let most = (MOST_IMPRINTS_A_CLASS * classes)
            .max(IMPRINTS_OF_FEW_CLASSES)
            .min(affordable_imprints(&header));
        task.budget.with_capacity(
            header,
            imprints_each * classes,
            most.max(imprints_each * classes),
        )
    };
    let roomy: Vec<Header> = CELLS
        .into_iter()
        .filter_map(|cells| header(cells, 2).ok())
        .filter(is_quick)
        .collect();
    if roomy.is_empty() {
        Ok(vec![header(CELLS[CELLS.len() - 1], 1)?])
    } else {
        Ok(roomy)
    }
}

fn without_cells(task: &Task, front_end: FrontEnd) -> Result<Plan> {
    Plan::new(
        Header {
            capacity: 2,
            ..Header::new(front_end)
        },
        task.recipe.seed,
    )
}

/// Features are judged by their z-scores alone, which is quick.
pub fn by_z_scores(task: &Task, front_end: FrontEnd) -> Result<(Losses, Features)> {
    let plan = without_cells(task, front_end)?;
    let features = task.features(&plan)?;
    let losses = task
        .judge(&plan, &features, &RIDGES[1..2])?
        .1
        .swap_remove(0);
    Ok((losses, features))
}

fn best_features(task: &Task) -> Result<Features> {
    let mut all = front_ends(task)?;
    headers(task, all[0])?;
    // With many features beside few windows, the choice itself would be fitted to them.
    let usual = usual_front_end(task).unwrap_or(all[0]).features();
    let most = (task.spans.all.len() / 2)
        .max(usual)
        .min(MANY_FEATURES)
        .max(all[0].features());
    let suits =
        |front_end| headers(task, front_end).is_ok_and(|headers| headers.iter().all(is_quick));
    let fewest = all[0];
    all.retain(|&front_end| {
        front_end == fewest || (front_end.features() <= most && suits(front_end))
    });
    if all.len() == 1 || task.folds.each.is_empty() {
        return task.features(&without_cells(task, all[0])?);
    }
    task.meter.describe("choosing features");
    task.meter.extend(all.len() as u64);
    Ok(clearly_best(
        all.into_iter()
            .map(|front_end| by_z_scores(task, front_end)),
        Hurdle::NONE,
    )?
    .1)
}

fn for_classes(task: &Task) -> Result<Chosen> {
    let features = best_features(task)?;
    let headers = headers(task, features.front_end)?;
    let work = task.spans.all.len() * features.front_end.features() * task.spans.classes;
    // Whole recordings show which fit bears their drift. Rows seldom do, so they start from the one
    // that bears most.
    let logistic = (features.front_end.kind() == Kind::Row && work <= logistic::MOST_WORK)
        .then_some(Method::Logistic);
    if features.front_end.features() > MANY_FEATURES || task.folds.each.is_empty() {
        let plan = Plan::new(headers[headers.len().min(2) - 1], task.recipe.seed)?;
        return Ok(Chosen {
            plan,
            features,
            methods: logistic.into_iter().chain([RIDGES[0]]).collect(),
        });
    }
    let tried = &headers[..headers.len().min(SIZES_TRIED)];
    task.meter.describe("choosing sizes");
    task.meter.extend(tried.len() as u64);
    let mut judged = Vec::new();
    for &header in tried.iter().rev() {
        let methods: Vec<Method> = logistic
            .filter(|_| judged.is_empty())
            .into_iter()
            .chain(RIDGES)
            .collect();
        let plan = Plan::new(header, task.recipe.seed)?;
        let losses = task.judge(&plan, &features, &methods)?.1;
        judged.extend(
            losses
                .into_iter()
                .zip(methods)
                .map(|(losses, method)| Ok((losses, (plan.clone(), method)))),
        );
    }
    let (plan, method) = clearly_best(judged.into_iter(), Hurdle::of(features.front_end))?.1;
    Ok(Chosen {
        plan,
        features,
        methods: vec![method],
    })
}
