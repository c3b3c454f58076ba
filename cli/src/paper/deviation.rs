//! Fig. 1 of the lifting paper: how well inner products survive in a lifting, and in resized black-and-white images.

use std::path::Path;

use anyhow::{Result, ensure};
use flyhash_engine::internal::random::{generator, sample};
use flyhash_engine::internal::{Lifting, Matrix, Meter, Schedule, Sparse, corner, solve};

use super::{Folder, Page};
use crate::present::plot::{Panel, Series};
use crate::terminal::Terminal;

const SIDE: usize = 28;

/// These tags are dense, and long steps would throw all of them from one set of cells to another at once.
const SCHEDULE: Schedule = Schedule { steps: 100, first: 20, last_weight: 1.0 };

/// The matrix that resamples a line of an image to `side` pixels by Keys' cubic, widened where it shrinks.
fn cubic(side: usize) -> Matrix {
    let (mut weights, step) = (Matrix::zeros(side, SIDE), SIDE as f32 / side as f32);
    for (pixel, row) in weights.rows_mut().enumerate() {
        let centre = (pixel as f32 + 0.5) * step - 0.5;
        for source in -(SIDE as i32)..2 * SIDE as i32 {
            row[source.clamp(0, SIDE as i32 - 1) as usize] += match (source as f32 - centre).abs() / step.max(1.0) {
                x @ ..1.0 => (1.5 * x - 2.5) * x * x + 1.0,
                x @ ..2.0 => ((2.5 - 0.5 * x) * x - 4.0) * x + 2.0,
                _ => 0.0,
            };
        }
        let total: f32 = row.iter().sum();
        row.iter_mut().for_each(|weight| *weight /= total);
    }
    weights
}

/// The pixels above Otsu's threshold, the grey level that sets dark and light furthest apart.
fn light_pixels(image: &[f32]) -> Sparse {
    let (levels, mut histogram): (Vec<u8>, _) = (image.iter().map(|value| value.round() as u8).collect(), [0.0; 256]);
    levels.iter().for_each(|&level| histogram[usize::from(level)] += 1.0);
    let separation = |threshold: u8| {
        let part = |levels: &mut dyn Iterator<Item = u8>| {
            levels
                .map(|level| (histogram[usize::from(level)], f64::from(level)))
                .fold((0.0, 0.0), |(all, sum), (pixels, level)| (all + pixels, sum + pixels * level))
        };
        let ((dark, dark_sum), (light, light_sum)) = (part(&mut (0..=threshold)), part(&mut (threshold + 1..=255)));
        if dark * light == 0.0 { 0.0 } else { dark * light * (dark_sum / dark - light_sum / light).powi(2) }
    };
    let threshold =
        (0..255).map(|level| (separation(level), level)).max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |best| best.1);
    (0..).zip(levels).filter(|&(_, level)| level > threshold).map(|(pixel, _)| (pixel, 1.0)).collect()
}

/// Writes `deviation.md` and its plot into `output`.
pub fn deviations(data: &Folder, images: usize, output: &Path) -> Result<()> {
    const SIDES: [usize; 4] = [10, 20, 40, 80];
    let images = Matrix::from(&data.require(&["train", "images"], images)?.rows());
    ensure!(images.width() == SIDE * SIDE, "the training images are not {SIDE} × {SIDE}");
    let meter = Meter::new(&Terminal, "lifting images", Some((SIDES.len() * SCHEDULE.steps) as u64));
    let results = SIDES.map(|side| -> Result<_> {
        let weights = cubic(side);
        let resize = |image: &[f32]| {
            let stretched = Matrix::product(weights.view(), Matrix::new(SIDE, image.to_vec()).view());
            light_pixels(&Matrix::product(stretched.view(), weights.view().transpose()).values)
        };
        let binary: Vec<Sparse> = images.rows().map(resize).collect();
        let scaled = images.clone().with_lengths(|image| binary[image].len() as f64);
        let mut lifting = Lifting::new(&scaled, side * side);
        let rng = &mut generator(0, side as u64);
        let random_corner = |pixels: &Sparse| {
            let mut cells: Vec<u32> = sample(side * side, pixels.len(), rng).iter().map(|&cell| cell as u32).collect();
            cells.sort_unstable();
            corner(&cells)
        };
        let lifted =
            solve(&mut lifting, &binary.iter().map(random_corner).collect::<Vec<_>>(), &SCHEDULE, |_| meter.advance(1))?;
        Ok((side * side, [lifting.fit(&lifted).1, lifting.fit(&binary).1]))
    });
    let results: [_; 4] = results.into_iter().collect::<Result<Vec<_>>>()?.try_into().unwrap();

    let introduction = format!(
        "The deviation ‖XᵀX − YᵀY‖ / ‖XᵀX‖ for {} MNIST images; the paper has 5,000. Lower is better. The lifting starts from random tags.",
        images.height()
    );
    let mut page = Page::new(output, "deviation", "Inner products kept by a lifting", &introduction);
    let line = |(cells, [lifted, binary]): (usize, [f64; 2])| {
        vec![
            cells.to_string(),
            format!("{lifted:.4}"),
            format!("{binary:.4}"),
            format!("{:+.0}%", 100.0 * (lifted / binary - 1.0)),
        ]
    };
    page.table(&["pixels", "lifting", "binary images", "change"], results.map(line));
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
    page.finish([])
}
