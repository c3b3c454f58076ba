//! Which features, sizes and fit a sensor gets: each candidate is cross-validated, within a
//! device's budget.
//!
//! Sizes are chosen by five-fold cross-validation on whole recordings. Held-out rows seldom show
//! drift, so they are judged again with each column moved by up to 0.7 spreads, and a bolder fit
//! must beat logistic regression by two standard errors. The best of several settings is partly
//! lucky, so up to 1,000 windows the printed accuracy comes from a choice made anew without each
//! fold. On noise it is chance.
//!
//! For windows of up to 128 × 3, unless they are turned, sizes are also kept within 150,000
//! instructions of an M0 and 100,000 of an M4, at six classes.
//!
//! Where order within a window tells classes apart, it is hashed over time as a clip is, in place
//! of the receptors, and `learn` prints the dilations. That takes ten times the instructions or
//! more. So it must gain 0.02 of held-out accuracy and more than luck would, or 0.05 for windows of
//! up to 128 × 3; and it must fit the budget, whose flash is 128 KB by default. It learns from up
//! to 2,000 windows. `--no-pools` rules it out.

pub mod cross_validation;
pub mod event_limits;
pub mod pace;
pub mod pool_sizes;
pub mod pools;
pub mod rest_limits;
pub mod statistics;
pub mod task;
