//! Learning from tags: only the weights of a tag's k cells change, by integer additions, in memory
//! that the caller owns.

mod classifier;
mod log_count;
mod novelty;
pub mod softmax;
mod state;

pub use classifier::{Classifier, Prediction, Rule};
pub use novelty::Novelty;
