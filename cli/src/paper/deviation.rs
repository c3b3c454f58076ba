//! Fig. 1 of the lifting paper: how well inner products survive in a lifting, and in resized
//! black-and-white images.

use std::path::Path;

use anyhow::{Result, ensure};
use flyhash::{Model, Shape, Wiring};
use flyhash_engine::internal::{Lifting, Matrix, Meter, Schedule, Sparse, corner, solve};

use super::images::{SIDE, binarised};
use super::page::Page;
use super::{Folder, digits};
use crate::present::plot::{Panel, Series};
use crate::terminal::Terminal;

const SIDES: [usize; 4] = [10, 20, 40, 80];
const FAN_IN: usize = 6;

/// These tags are dense, and long steps would throw all of them from one set of cells to another at
/// once.
const SCHEDULE: Schedule = Schedule {
    steps: 100,
    first: 20,
    last_weight: 0.1,
};

/// The tags of seeded wiring, each with as many winners as its `binary` image has ones. `osl`
/// starts from such tags too.
fn fly_tags(images: &Matrix, binary: &[Sparse], cells: usize) -> Result<Vec<Sparse>> {
    let shape = Shape::new(images.width(), cells, FAN_IN)?;
    let mut table = vec![0; shape.synapses()];
    let wiring = Wiring::draw(shape, 0, &mut table)?;
    let tag = |(image, pixels): (&[f32], &Sparse)| {
        let mut tag = vec![0; pixels.len()];
        if !tag.is_empty() {
            Model::new(wiring, tag.len())?.hash_into(image, &mut tag)?;
        }
        Ok(corner(&tag))
    };
    images.rows().zip(binary).map(tag).collect()
}

/// Tags of `side` × `side` cells with as many ones as the `binary` images, and the deviations of
/// both.
fn lift(
    images: &Matrix,
    binary: &[Sparse],
    side: usize,
    meter: &Meter,
) -> Result<(Vec<Sparse>, [f64; 2])> {
    let scaled = images
        .clone()
        .with_lengths(|image| binary[image].len() as f64);
    let mut lifting = Lifting::new(&scaled, side * side);
    let start = fly_tags(images, binary, side * side)?;
    let lifted = solve(&mut lifting, &start, &SCHEDULE, |_| meter.advance(1))?;
    let deviations = [lifting.fit(&lifted).1, lifting.fit(binary).1];
    Ok((lifted, deviations))
}

/// Writes `deviation.md` and its figures into `output`.
pub fn deviations(data: &Folder, images: usize, output: &Path) -> Result<()> {
    let images = Matrix::from(&data.require(&["train", "images"], images)?.rows());
    ensure!(
        images.width() == SIDE * SIDE,
        "the training images are not {SIDE} × {SIDE}"
    );
    let meter = Meter::new(
        &Terminal,
        "lifting images",
        Some((SIDES.len() * SCHEDULE.steps) as u64),
    );
    let mut results = Vec::new();
    let mut binary = Vec::new();
    let mut lifted = Vec::new();
    for side in SIDES {
        let deviations;
        binary = binarised(&images, side);
        (lifted, deviations) = lift(&images, &binary, side, &meter)?;
        results.push((side * side, deviations));
    }
    meter.describe("arranging the cells");
    let side = SIDES[SIDES.len() - 1];
    let arranged = digits::arranged(&lifted, &binary, side * side)?;

    let introduction = format!(
        "The deviation ‖XᵀX − YᵀY‖ / ‖XᵀX‖ for {} MNIST images; the paper has 5,000. Lower is better. The lifting starts from the tags of seeded wiring.",
        images.height()
    );
    let mut page = Page::new(
        output,
        "deviation",
        "Inner products kept by a lifting",
        &introduction,
    );
    let line = |&(cells, [lifted, binary]): &(usize, [f64; 2])| {
        vec![
            cells.to_string(),
            format!("{lifted:.4}"),
            format!("{binary:.4}"),
            format!("{:+.0}%", 100.0 * (lifted / binary - 1.0)),
        ]
    };
    page.table(
        &["pixels", "lifting", "binary images", "change"],
        results.iter().map(line),
    );
    let series = |(n, label): (usize, &str)| Series {
        label: label.to_owned(),
        points: results
            .iter()
            .map(|(cells, both)| (*cells as f64, both[n], 0.0))
            .collect(),
    };
    let series = ["lifting", "binary images"]
        .into_iter()
        .enumerate()
        .map(series)
        .collect();
    page.plot(
        "lifting-fig-1",
        "Fig. 1: deviation",
        &[Panel {
            title: "MNIST".to_owned(),
            x_label: "pixels",
            y_label: "deviation",
            series,
        }],
        1,
    )?;
    page.figure(
        "lifting-fig-1-digits",
        "Fig. 1: digits above their liftings",
        &digits::svg(&binary, &arranged, side),
    )?;
    page.paragraph(&format!(
        "The first images of the sample at {side} × {side}. One permutation of the cells, that which minimises ‖P Y − G‖², \
        serves for all. Over all images, {:.0}% of a lifting's ones then fall on light pixels.",
        100.0 * digits::share_on_light(&arranged, &binary)
    ));
    page.finish([])
}
