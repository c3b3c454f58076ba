//! The pages that `--report` writes.

mod eval;
mod memory;

pub use eval::eval_report;
pub use memory::{Findings, memory_report};
