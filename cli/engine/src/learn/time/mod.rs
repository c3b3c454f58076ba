//! The front end for shapes in time: patches, their hash and its pools, with statistics beside them.

mod sizes;

use flyhash::fitting::{Header, POOLS};

use super::choice::{Choice, Chosen};
use super::discriminant::Ridge;
use super::plan::Plan;
use crate::Result;
pub use sizes::{for_clips, for_windows};

/// The ridge, as a share of the mean squared length of one window's inputs. From 0.01 to 0.3 it matters little.
const SHRINKAGE: f64 = 0.05;
/// The statistics' share of that length. Shapes need few of them, and a steady hum little else.
const SHARES_OF_STATISTICS: [f64; 3] = [0.1, 0.4, 0.95];

/// Held-out windows will weigh the statistics against the pools.
pub fn choose(choice: &Choice, header: Header) -> Result<Chosen> {
    let per_input = SHRINKAGE / choice.windows.all.len() as f64;
    let ridges = SHARES_OF_STATISTICS.map(|share| Ridge {
        of_levels: per_input * header.front_end.weighed() as f64 / share,
        of_cells: per_input * (POOLS * header.cells) as f64 / (1.0 - share),
    });
    let plan = Plan::new(header, choice.seed)?;
    choice.meter.describe("hashing time");
    Ok(Chosen { features: choice.features(&plan)?, plan, ridges: ridges.to_vec() })
}
