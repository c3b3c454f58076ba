//! Counts instructions. The processor's ticks follow them, and a loop of known length gives the
//! scale.

use flyhash::Error;

pub use crate::processor::start_clock as start;
use crate::processor::{spin, ticks};
use crate::{report, require};

/// Reports the mean instructions of so many `steps`, and returns the most.
pub fn measure(name: &str, steps: usize, mut step: impl FnMut(usize) -> Result<(), Error>) -> u32 {
    const LOOPS: u32 = 1_000_000;
    let scale = ticks(|| spin(LOOPS as usize));
    let instructions = |at| {
        (ticks(|| require(step(at).is_ok(), name)) * 2 * u64::from(LOOPS) / scale.max(1)) as u32
    };
    let (total, most) = (0..steps)
        .map(instructions)
        .fold((0, 0), |(total, most), each| (total + each, each.max(most)));
    report(name, total / steps.max(1) as u32);
    most
}
