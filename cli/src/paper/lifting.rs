//! Figs. 2 and 3 of Li, Mao, Zhang and Cui (2018).

use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result};
use flyhash::Shape;
use flyhash_engine::eval::{Dataset, Effort, Method, Outcome, Point, evaluate};
use flyhash_engine::internal::{Matrix, Meter};
use flyhash_engine::{Amount, Cells, Reservoir, TrainMethod, TrainOptions, train};

use super::Folder;
use super::page::{BY_WINNERS, Page, WINNERS, panel, share};
use crate::present::plot::{Panel, Series};
use crate::terminal::Terminal;

const RECALL: usize = 2;
const WIDE: usize = 2000;

fn points(d: usize) -> Result<Vec<Point<'static>>> {
    let point = |method, k, cells, fan_in| Ok(Point::new(method, Shape::new(d, cells, fan_in)?, k));
    let mut points = Vec::new();
    for method in [
        Method::Lsh,
        Method::Autoencoder,
        Method::Fly,
        Method::Osl,
        Method::Auto,
    ] {
        points.extend(WINNERS.map(|k| point(method, k, 20 * k, share(d, 10))));
        if method.has_cells() {
            points.extend(WINNERS.map(|k| point(method, k, WIDE, share(d, 10))));
            points.push(point(method, 16, 320, 6));
        }
    }
    points.into_iter().collect()
}

/// Writes `lifting.md` and its plot into `output`.
pub fn lifting(data: &Folder, effort: Effort, output: &Path) -> Result<()> {
    let mnist = Dataset::lifting(
        &data.require(&["t10k", "images"], 10_000)?,
        Some(&data.require(&["train", "images"], Reservoir::DEFAULT_ROWS)?),
    );
    let halves = |word| {
        data.require(&[word], 10_000)
            .map(|rows| Dataset::lifting(&rows, None))
    };
    let mut sets = Vec::new();
    for (name, dataset) in [
        ("SIFT", halves("sift")?),
        ("GloVe", halves("glove")?),
        ("MNIST", mnist),
    ] {
        let dataset = dataset.context(name)?;
        let outcomes = evaluate(
            &dataset,
            &points(dataset.dim())?,
            Effort::new(effort.trials, dataset.len()),
            &Terminal,
        )?;
        sets.push((name, dataset.dim(), outcomes));
    }
    let trials = flyhash_formats::message::count(effort.trials, "trial");
    let introduction =
        format!("Recall of 100 neighbours among held-out rows, each a query in turn; {trials}.");
    let mut page = Page::new(
        output,
        "lifting",
        "Optimal sparse lifting, measured",
        &introduction,
    );
    let mut panels = Vec::new();
    for is_wide in [false, true] {
        for (name, dim, outcomes) in &sets {
            let line = |method: Method| {
                let cells = |outcome: &Outcome| if is_wide { WIDE } else { 20 * outcome.winners };
                let fits = |outcome: &Outcome| {
                    !method.has_cells()
                        || (outcome.cells, outcome.fan_in) == (cells(outcome), share(*dim, 10))
                };
                outcomes
                    .iter()
                    .filter(|outcome| outcome.method == method && fits(outcome))
                    .collect()
            };
            let lines = [
                ("fly", Method::Fly),
                ("LSH", Method::Lsh),
                ("lifting", Method::Osl),
                ("autoencoder", Method::Autoencoder),
                ("auto", Method::Auto),
            ];
            let title = format!("{name}, m = {}", if is_wide { "2,000" } else { "20 k" });
            panels.push(panel(
                title,
                BY_WINNERS,
                RECALL,
                lines.map(|(label, method)| (label, line(method))).to_vec(),
            ));
        }
    }
    page.plot(
        "lifting-fig-2",
        "Fig. 2: neighbours found, at a fan-in of 10%",
        &panels,
        3,
    )?;
    page.section("Random → lifted → auto");
    let settings = [
        (4, 80, None),
        (16, 320, None),
        (32, 640, None),
        (16, WIDE, None),
        (16, 320, Some(6)),
    ];
    let line = |(name, dim, outcomes): &(&str, usize, Vec<Outcome>)| {
        let cell = |(k, cells, fan_in): (usize, usize, Option<usize>)| {
            let fits = |outcome: &&Outcome| {
                (outcome.winners, outcome.cells, outcome.fan_in)
                    == (k, cells, fan_in.unwrap_or(share(*dim, 10)))
            };
            outcomes
                .iter()
                .filter(fits)
                .map(|outcome| format!("{:.3}", outcome.recall))
                .collect::<Vec<_>>()
                .join(" → ")
        };
        [(*name).to_owned()]
            .into_iter()
            .chain(settings.map(cell))
            .collect()
    };
    page.table(
        &[
            "",
            "k = 4, m = 80",
            "k = 16, m = 320",
            "k = 32, m = 640",
            "k = 16, m = 2,000",
            "k = 16, m = 320, c = 6",
        ],
        sets.iter().map(line),
    );
    page.finish(
        sets.iter()
            .map(|(name, _, outcomes)| (*name, &outcomes[..])),
    )
}

/// Writes `times.md` and its plot into `output`.
pub fn training_times(data: &Folder, output: &Path) -> Result<()> {
    const INPUTS: [usize; 3] = [100, 300, 500];
    const CELLS: [usize; 3] = [500, 1000, 2000];
    let rows = Matrix::from(
        &data
            .require(&["train", "images"], Reservoir::DEFAULT_ROWS)?
            .rows(),
    );
    let pixels = rows.clone().less(&rows.column_means()).transposed();
    let spreads = pixels.squared_lengths();
    let mut order = (0..pixels.height()).collect::<Vec<_>>();
    order.sort_by(|&a, &b| spreads[b].total_cmp(&spreads[a]));
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let meter = Meter::new(&Terminal, "timing", Some(9));
    let mut series = Vec::new();
    for inputs in INPUTS {
        let rows = pixels
            .select(
                order
                    .get(..inputs)
                    .context("the images have too few pixels")?,
            )
            .transposed();
        let sample = Reservoir::of(&rows.as_rows())?;
        let time = |cells: usize| {
            let mut options = TrainOptions::default();
            options.method = TrainMethod::Osl;
            options.wiring.cells = Some(Cells::Count(cells));
            options.wiring.fan_in = Some(Amount::Count(inputs / 10));
            let start = Instant::now();
            one_thread.install(|| train(&sample, &options, &()))?;
            meter.advance(1)?;
            Ok((cells as f64, start.elapsed().as_secs_f64(), 0.0))
        };
        series.push(Series {
            label: format!("d = {inputs}"),
            points: CELLS.into_iter().map(time).collect::<Result<_>>()?,
        });
    }
    let introduction = format!(
        "Seconds on one thread for {} MNIST images cut to their d most varying pixels, at k = 32 and a fan-in of 10%. The lifting takes 100 steps up to m = 1,000, and 50 at 2,000.",
        rows.height()
    );
    let mut page = Page::new(
        output,
        "times",
        "Training times of optimal sparse lifting",
        &introduction,
    );
    let line = |series: &Series| {
        [series.label.clone()]
            .into_iter()
            .chain(series.points.iter().map(|point| format!("{:.1}", point.1)))
            .collect()
    };
    page.table(
        &["", "m = 500", "m = 1,000", "m = 2,000"],
        series.iter().map(line),
    );
    page.plot(
        "lifting-fig-3",
        "Fig. 3: training time",
        &[Panel {
            title: "MNIST".to_owned(),
            x_label: "cells m",
            y_label: "seconds",
            series,
        }],
        1,
    )?;
    page.finish([])
}
