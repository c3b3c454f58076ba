//! The front end for shapes in time: patches, their hash and its pools, with statistics beside them.

mod sizes;
mod trials;

pub use sizes::{dilations, first_that_fits, for_clips, for_windows};
pub use trials::{free_sizes, try_pools};
