//! The time of a log's rows: the columns that have it, what their cells say, and what that shows of
//! the rate and the gaps.

mod clock;
mod columns;
mod stamp;

pub use clock::{Clock, check_rate};
pub use columns::{Candidate, TimeColumns};
pub use stamp::{Time, Timeline};
