//! What all learners learn from: a caller's examples, and those once they are checked.

pub mod audio;
pub mod copies;
pub mod dataset;
pub mod embeddings;
pub mod examples;
pub mod huge_rows;
pub mod labels;
mod pieces;
pub mod targets;
pub mod weights;
