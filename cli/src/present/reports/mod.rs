//! The pages that `--report` writes.

mod eval;
mod memory;
mod spot;
mod watch;

pub use eval::eval_report;
pub use memory::{Findings, memory_report};
pub use spot::spot_report;
pub use watch::{Chart, watch_report};
