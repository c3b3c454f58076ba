//! Whether rows are the embeddings of a neural network.

use super::huge_rows;
use crate::Rows;
use crate::math::{mean_and_std, quantile};

const FEWEST_NUMBERS: usize = 64;
/// Shorter ones must be of one length, as measurements that were standardised are much like them
/// otherwise.
const NUMBERS_OF_ANY_LENGTH: usize = 256;
const SAMPLE_ROWS: usize = 256;
/// The spread of the rows' lengths, as a share of their mean: for rows that were normalised, and
/// for a network's raw ones.
const EVEN_LENGTHS: f64 = 0.005;
const NEARLY_EVEN_LENGTHS: f64 = 0.15;
/// A network's rows share a direction, of at least this share of their length. Standardised
/// measurements do not.
const LEAST_COMMON_PART: f64 = 0.2;
/// How much larger a large column may be than a small one.
const MOST_SIZE_RATIO: f64 = 5.0;
/// The most correlation between neighbouring numbers.
const MOST_SMOOTHNESS: f64 = 0.3;
/// The share of the numbers that are negative.
const NEGATIVE_SHARES: std::ops::Range<f64> = 0.3..0.7;

/// Embeddings are long, of nearly one length, and of both signs. Their numbers are alike in size,
/// and unlike the samples of a signal none is like its neighbour.
pub fn are_embeddings(rows: &Rows) -> bool {
    let dim = rows.dim();
    if dim < FEWEST_NUMBERS || rows.len() < 2 {
        return false;
    }
    let sample = (0..rows.len()).step_by(rows.len().div_ceil(SAMPLE_ROWS));
    let sample = rows.select(&sample.collect::<Vec<_>>());
    let sample = huge_rows::without(&sample);
    let sample: Vec<Vec<f64>> = (0..sample.len())
        .map(|row| sample.row(row).floats().iter().map(|&x| x.into()).collect())
        .collect();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (length, unevenness) = mean_and_std(
        &sample
            .iter()
            .map(|row| dot(row, row).sqrt())
            .collect::<Vec<_>>(),
    );
    let columns: Vec<(f64, f64)> = (0..dim)
        .map(|at| mean_and_std(&sample.iter().map(|row| row[at]).collect::<Vec<_>>()))
        .collect();
    let size = |share| {
        quantile(
            columns.iter().map(|(mean, spread)| mean.hypot(*spread)),
            share,
        )
    };
    let common = columns
        .iter()
        .map(|(mean, _)| mean * mean)
        .sum::<f64>()
        .sqrt();
    let is_off_centre = common > length * (LEAST_COMMON_PART + 1.0 / (sample.len() as f64).sqrt());
    let tolerated = if dim >= NUMBERS_OF_ANY_LENGTH && is_off_centre {
        NEARLY_EVEN_LENGTHS
    } else {
        EVEN_LENGTHS
    };
    let smoothness = sample.iter().map(|row| dot(row, &row[1..])).sum::<f64>()
        / (length * length * sample.len() as f64);
    let negative =
        sample.iter().flatten().filter(|&&x| x < 0.0).count() as f64 / (dim * sample.len()) as f64;
    unevenness < tolerated * length
        && size(0.9) < MOST_SIZE_RATIO * size(0.1)
        && smoothness.abs() < MOST_SMOOTHNESS
        && NEGATIVE_SHARES.contains(&negative)
}
