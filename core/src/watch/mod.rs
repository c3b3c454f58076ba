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
//!
//! - Gauges: With no memory, each channel has eight. Each scores its distance from the middle of
//!   its range so far, over half that range and a margin. The margin is wider while the range is
//!   young, and with more channels.
//! - Strays: In a mean, a reading counts for little more than the medians of three have reached.
//! - Learning: What a gauge has seen is normal only after a sixteenth of the log's age, so a slow
//!   rise cannot hide. An incident widens a range at most sevenfold. Ranges fade over 65,000 rows,
//!   or over their age if that is more.
//! - Guards: With a memory of rows, each column's mean of 16 is held to the range that `learn` saw.
//!   Its margin is wider for a short recording, and for a column that wanders.
//! - Novelty: One example warns at twice the memory's threshold, and the mean of eight at the
//!   threshold.
//! - Levels: Scores above 100 add up to an alarm, which takes at least three rows. An incident ends
//!   when all scores have been lower for eight rows, or for longer after a relapse.
//! - Creep: An incident that begins gently, while the slowest mean is out of its range, lasts until
//!   that is back.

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
