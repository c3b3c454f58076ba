//! Numerical pieces that evaluation, training and search share.

mod matrix;
mod select;
mod simd;

pub use matrix::Matrix;
pub use select::{least_positions, ordered, smallest};
pub(crate) use simd::widest;
