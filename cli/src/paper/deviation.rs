//! Fig. 1 of the lifting paper: how well inner products survive in a lifting, and in resized black-and-white images.

use std::path::Path;

use anyhow::{Result, ensure};
use flyhash_engine::internal::random::{generator, sample};
use flyhash_engine::internal::{Lifting, Matrix, Meter, Schedule, Sparse, corner, solve};

use super::images::{SIDE, binarised};
use super::{Folder, Page, digits};
use crate::present::plot::{Panel, Series};
use crate::terminal::Terminal;

const SIDES: [usize; 4] = [10, 20, 40, 80];

/// These tags are dense, and long steps would throw all of them from one set of cells to another at once.
const SCHEDULE: Schedule = Schedule { steps: 100, first: 20, last_weight: 1.0 };

/// Tags of `side` × `side` cells with as many ones as the `binary` images, and the deviations of both.
fn lift(images: &Matrix, binary: &[Sparse], side: usize, meter: &Meter) -> Result<(Vec<Sparse>, [f64; 2])> {
    let scaled = images.clone().with_lengths(|image| binary[image].len() as f64);
    let mut lifting = Lifting::new(&scaled, side * side);
    let rng = &mut generator(0, side as u64);
    let random_corner = |pixels: &Sparse| {
        let mut cells: Vec<u32> = sample(side * side, pixels.len(), rng).iter().map(|&cell| cell as u32).collect();
        cells.sort_unstable();
        corner(&cells)
    };
    let start: Vec<Sparse> = binary.iter().map(random_corner).collect();
    let lifted = solve(&mut lifting, &start, &SCHEDULE, |_| meter.advance(1))?;
    let deviations = [lifting.fit(&lifted).1, lifting.fit(binary).1];
    Ok((lifted, deviations))
}

/// Writes `deviation.md` and its figures into `output`.
pub fn deviations(data: &Folder, images: usize, output: &Path) -> Result<()> {
    let images = Matrix::from(&data.require(&["train", "images"], images)?.rows());
    ensure!(images.width() == SIDE * SIDE, "the training images are not {SIDE} × {SIDE}");
    let meter = Meter::new(&Terminal, "lifting images", Some((SIDES.len() * SCHEDULE.steps) as u64));
    let (mut results, mut binary, mut lifted) = (Vec::new(), Vec::new(), Vec::new());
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
        "The deviation ‖XᵀX − YᵀY‖ / ‖XᵀX‖ for {} MNIST images; the paper has 5,000. Lower is better. The lifting starts from random tags.",
        images.height()
    );
    let mut page = Page::new(output, "deviation", "Inner products kept by a lifting", &introduction);
    let line = |&(cells, [lifted, binary]): &(usize, [f64; 2])| {
        vec![
            cells.to_string(),
            format!("{lifted:.4}"),
            format!("{binary:.4}"),
            format!("{:+.0}%", 100.0 * (lifted / binary - 1.0)),
        ]
    };
    page.table(&["pixels", "lifting", "binary images", "change"], results.iter().map(line));
    let series = |(n, label): (usize, &str)| Series {
        label: label.to_owned(),
        points: results.iter().map(|(cells, both)| (*cells as f64, both[n], 0.0)).collect(),
    };
    let series = ["lifting", "binary images"].into_iter().enumerate().map(series).collect();
    page.plot(
        "lifting-fig-1",
        "Fig. 1: deviation",
        &[Panel { title: "MNIST".to_owned(), x_label: "pixels", y_label: "deviation", series }],
        1,
    )?;
    page.figure("lifting-fig-1-digits", "Fig. 1: digits above their liftings", &digits::svg(&binary, &arranged, side))?;
    page.paragraph(&format!(
        "The first images of the sample at {side} × {side}. One permutation of the cells, that which minimises ‖P Y − G‖², \
        serves for all. Over all images, {:.0}% of a lifting's ones then fall on light pixels.",
        100.0 * digits::share_on_light(&arranged, &binary)
    ));
    page.finish([])
}
