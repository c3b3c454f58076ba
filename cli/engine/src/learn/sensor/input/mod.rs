//! A data set → what a sensor is fitted to: samples, the span of each example, folds, and features.

pub mod features;
pub mod folds;
pub mod gains;
pub mod outliers;
pub mod spans;
pub mod split;
