//! Which features, sizes and fit a sensor gets: each candidate is cross-validated, within a
//! device's budget.

pub mod cross_validation;
pub mod event_limits;
pub mod pace;
pub mod pool_sizes;
pub mod pools;
pub mod rest_limits;
pub mod statistics;
pub mod task;
