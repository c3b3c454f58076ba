//! Learnt wiring beside the papers' successors and the strongest baselines, at one size of tag.

use std::path::Path;

use anyhow::{Context, Result};
use flyhash::Shape;
use flyhash_engine::eval::{Dataset, Effort, Method, Outcome, Point, Protocol, evaluate};
use flyhash_engine::internal::Matrix;
use flyhash_engine::{Reservoir, Rows};
use flyhash_formats::message::count;

use super::Folder;
use super::page::Page;
use crate::terminal::Terminal;

const WINNERS: usize = 16;
const CELLS: usize = 320;
const FAN_IN: usize = 6;
/// log₂ of 320 choose 16, rounded up.
const LEAST_BITS: usize = 89;

fn points(inputs: usize) -> Result<Vec<Point<'static>>> {
    let shape = Shape::new(inputs, CELLS, FAN_IN)?;
    let tags = [
        Method::Fly,
        Method::Osl,
        Method::Auto,
        Method::BioHash,
        Method::DenseFly,
    ];
    let mut points = tags
        .map(|method| Point::new(method, shape, WINNERS))
        .to_vec();
    for bits in [LEAST_BITS, points[0].bits(Protocol::Lifting)] {
        points.extend([Method::Simhash, Method::Itq].map(|method| Point::new(method, shape, bits)));
    }
    points.retain(|point| !point.has_too_many_bits());
    Ok(points)
}

/// The same halves as [`Dataset::lifting`] takes, with each row followed by its negative. That
/// changes no neighbour, and lets a cell subtract.
fn mirrored(sample: &Reservoir) -> Result<Dataset> {
    let rows = Matrix::from(&sample.rows());
    let both = rows
        .rows()
        .flat_map(|row| row.iter().copied().chain(row.iter().map(|value| -value)));
    let (both, dim): (Vec<f32>, _) = (both.collect(), 2 * rows.width());
    let (training, scored) = both.split_at(rows.height() / 2 * dim);
    let half = |values| Reservoir::of(&Rows::from_floats(dim, values)?);
    Ok(Dataset::lifting(&half(scored)?, Some(&half(training)?))?)
}

/// Writes `successors.md` into `output`.
pub fn successors(
    data: &Folder,
    fashion: Option<&Folder>,
    effort: Effort,
    output: &Path,
) -> Result<()> {
    let images = &["t10k", "images"][..];
    let sources = [
        ("SIFT", data, &["sift"][..]),
        ("GloVe", data, &["glove"]),
        ("MNIST", data, images),
    ];
    let mut sets = Vec::new();
    let mut of_mirrored = Vec::new();
    for (name, folder, words) in sources
        .into_iter()
        .chain(fashion.map(|folder| ("Fashion-MNIST", folder, images)))
    {
        let sample = folder.require(words, 2 * Reservoir::DEFAULT_ROWS)?;
        let dataset = Dataset::lifting(&sample, None).context(name)?;
        let both = mirrored(&sample)?;
        let effort = Effort::new(effort.trials, dataset.len());
        sets.push((
            name,
            evaluate(&dataset, &points(dataset.dim())?, effort, &Terminal)?,
        ));
        let point = Point::new(
            Method::Auto,
            Shape::new(both.dim(), CELLS, FAN_IN)?,
            WINNERS,
        );
        of_mirrored.extend(evaluate(&both, &[point], effort, &Terminal)?);
    }
    let introduction = format!(
        "Recall of 100 neighbours, and in brackets the operations of a hash. Half of each set is trained on, and each row \
        of the other half is a query in turn; {}. Tags have k = {WINNERS} of m = {CELLS} cells, and wiring a fan-in of {FAN_IN}.",
        count(effort.trials, "trial")
    );
    let mut page = Page::new(
        output,
        "successors",
        "Learnt wiring beside later hashes",
        &introduction,
    );
    let sizes = |label: String, kind: &Outcome| {
        [
            label,
            kind.bits.to_string(),
            format!("{:.1}", kind.least_bits),
        ]
    };
    let score = |outcome: &Outcome| format!("{:.3} ({})", outcome.recall, outcome.ops);
    let line = |kind: &Outcome| {
        let cell = |(_, outcomes): &(&str, Vec<Outcome>)| {
            let same = outcomes
                .iter()
                .find(|other| (other.method, other.winners) == (kind.method, kind.winners));
            same.map_or("too few inputs".to_owned(), score)
        };
        sizes(kind.method.to_string(), kind)
            .into_iter()
            .chain(sets.iter().map(cell))
            .collect()
    };
    let header: Vec<&str> = ["method", "bits", "least bits"]
        .into_iter()
        .chain(sets.iter().map(|set| set.0))
        .collect();
    let all_kinds = sets
        .iter()
        .map(|(_, outcomes)| &outcomes[..])
        .max_by_key(|outcomes| outcomes.len());
    let last = sizes(
        "auto, on rows and their negatives".to_owned(),
        &of_mirrored[0],
    );
    let last = last
        .into_iter()
        .chain(of_mirrored.iter().map(score))
        .collect();
    page.table(
        &header,
        all_kinds.unwrap_or_default().iter().map(line).chain([last]),
    );
    page.finish(sets.iter().map(|(name, outcomes)| (*name, &outcomes[..])))
}
