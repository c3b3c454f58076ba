//! k-means.

use rand::RngExt;

use super::Matrix;
use super::random::Generator;

const ROUNDS: usize = 15;

/// For each row, its squared distance to the nearest centre, and that centre.
fn nearest(rows: &Matrix, lengths: &[f64], centres: &Matrix) -> Vec<(f64, usize)> {
    let dots = Matrix::product(rows.view(), centres.view().transpose());
    let own = centres.squared_lengths();
    let of_row = |(dots, length): (&[f32], &f64)| {
        let distances = dots
            .iter()
            .zip(&own)
            .map(|(&dot, own)| (length + own - 2.0 * f64::from(dot)).max(0.0));
        distances.zip(0..).fold((f64::INFINITY, 0), |best, next| {
            if next.0 < best.0 { next } else { best }
        })
    };
    dots.rows().zip(lengths).map(of_row).collect()
}

/// For each of `centres`, the `rows` that it is the nearest to.
pub fn nearest_counts(rows: &Matrix, centres: &Matrix) -> Vec<usize> {
    let mut counts = vec![0; centres.height()];
    nearest(rows, &rows.squared_lengths(), centres)
        .into_iter()
        .for_each(|(_, centre)| counts[centre] += 1);
    counts
}

/// The start of k-means++: each centre is a row, drawn by its squared distance from the earlier
/// ones.
fn spread_out(rows: &Matrix, lengths: &[f64], count: usize, rng: &mut Generator) -> Matrix {
    let mut chosen = vec![rng.random_range(0..rows.height())];
    let mut gaps = vec![f64::INFINITY; rows.height()];
    while chosen.len() < count {
        let to_last = nearest(rows, lengths, &rows.select(&chosen[chosen.len() - 1..]));
        gaps.iter_mut()
            .zip(to_last)
            .for_each(|(gap, (distance, _))| *gap = gap.min(distance));
        let mut left = rng.random::<f64>() * gaps.iter().sum::<f64>();
        let is_drawn = |gap: &f64| {
            left -= gap;
            left < 0.0
        };
        let Some(row) = gaps.iter().position(is_drawn) else {
            break;
        };
        chosen.push(row);
    }
    rows.select(&chosen)
}

/// The centres and sizes of up to `count` clusters of `rows`, of which there is at least one.
pub fn clusters(rows: &Matrix, count: usize, rng: &mut Generator) -> (Matrix, Vec<usize>) {
    let lengths = rows.squared_lengths();
    let mut found = (spread_out(rows, &lengths, count, rng), Vec::new());
    for _ in 0..ROUNDS {
        let nearest = nearest(rows, &lengths, &found.0);
        let members = nearest.iter().map(|&(_, centre)| (centre, 1.0));
        let (means, sizes) = rows.group_means(members, found.0.height());
        let filled: Vec<usize> = (0..sizes.len()).filter(|&at| sizes[at] > 0.0).collect();
        found = (
            means.select(&filled),
            filled.iter().map(|&at| sizes[at] as usize).collect(),
        );
    }
    found
}
