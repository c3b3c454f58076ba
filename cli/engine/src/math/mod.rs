//! Numerical pieces that the verbs share.

mod clusters;
mod matrix;
mod product;
pub mod random;
mod ridge;
mod select;
pub mod simd;
mod symmetric;

pub use clusters::{clusters, nearest_counts};
pub use matrix::Matrix;
pub use product::View;
pub use ridge::Regression;
pub use select::{ordered, smallest};
pub use symmetric::{Cholesky, leading_eigenvectors};

/// The mean and the sample standard deviation, which is 0 for one value.
pub fn mean_and_std(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, (squares / (values.len().max(2) - 1) as f64).sqrt())
}

/// The least of some values that a `share` of them stay within, or 0 of none.
pub fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let at = ((share * values.len() as f64 - 1e-9).ceil() as usize).max(1) - 1;
    if values.is_empty() {
        0.0
    } else {
        *values.select_nth_unstable_by(at, f64::total_cmp).1
    }
}
