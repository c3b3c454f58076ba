//! Watching a machine: from readings to a few incidents, in integers. Start at `advance` in
//! `handle.rs`. `tests/library/watch_reference.rs` says the same in plain arithmetic.
//!
//! ```text
//! reading → a track, which learns what is normal ↘
//!    or   → a guard, which a desktop set         → signs → incident → level
//! a sensor's novelty                             ↗
//! ```
//!
//! Every score is in percent of what raises a warning.

mod day;
mod gauge;
mod guard;
mod handle;
mod incident;
mod novelty;
mod repeats;
mod signs;
mod state;
mod track;

pub use handle::{Status, Watch};
pub use incident::Level;
pub use signs::{Finding, Symptom};

/// What the engine needs to set a watch's guards. Not a stable interface.
pub mod guarding {
    pub use super::guard::{Bounds, MEAN_ROWS};
    pub use super::repeats::Repeats;
    pub use super::state::{guarded_words, with_guards};
}
