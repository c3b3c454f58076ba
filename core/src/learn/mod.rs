//! Learning from tags: only the weights of a tag's k cells change, by integer additions, in memory that the caller owns.

pub mod chances;
mod classifier;
mod log_count;
mod novelty;
mod state;

pub use classifier::{Classifier, Prediction, Rule};
pub use novelty::Novelty;
