//! MNIST's images in black and white, at another size.

use flyhash_engine::internal::{Matrix, Sparse};

/// The pixels along an image's edge.
pub const SIDE: usize = 28;

/// The matrix that resamples a line of an image to `side` pixels by Keys' cubic, widened where it
/// shrinks.
fn cubic(side: usize) -> Matrix {
    let mut weights = Matrix::zeros(side, SIDE);
    let step = SIDE as f32 / side as f32;
    for (pixel, row) in weights.rows_mut().enumerate() {
        let centre = (pixel as f32 + 0.5) * step - 0.5;
        for source in -(SIDE as i32)..2 * SIDE as i32 {
            row[source.clamp(0, SIDE as i32 - 1) as usize] +=
                match (source as f32 - centre).abs() / step.max(1.0) {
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
    let (levels, mut histogram): (Vec<u8>, _) = (
        image.iter().map(|value| value.round() as u8).collect(),
        [0.0; 256],
    );
    levels
        .iter()
        .for_each(|&level| histogram[usize::from(level)] += 1.0);
    let separation = |threshold: u8| {
        let part = |levels: &mut dyn Iterator<Item = u8>| {
            levels
                .map(|level| (histogram[usize::from(level)], f64::from(level)))
                .fold((0.0, 0.0), |(all, sum), (pixels, level)| {
                    (all + pixels, sum + pixels * level)
                })
        };
        let (dark, dark_sum) = part(&mut (0..=threshold));
        let (light, light_sum) = part(&mut (threshold + 1..=255));
        if dark * light == 0.0 {
            0.0
        } else {
            dark * light * (dark_sum / dark - light_sum / light).powi(2)
        }
    };
    let threshold = (0..255)
        .map(|level| (separation(level), level))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(0, |best| best.1);
    (0..)
        .zip(levels)
        .filter(|&(_, level)| level > threshold)
        .map(|(pixel, _)| (pixel, 1.0))
        .collect()
}

/// The light pixels of each image, resized to `side` × `side`.
pub fn binarised(images: &Matrix, side: usize) -> Vec<Sparse> {
    let weights = cubic(side);
    let resize = |image: &[f32]| {
        let stretched = Matrix::product(weights.view(), Matrix::new(SIDE, image.to_vec()).view());
        light_pixels(&Matrix::product(stretched.view(), weights.view().transpose()).values)
    };
    images.rows().map(resize).collect()
}
