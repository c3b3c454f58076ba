//! The core's detector at work on frames.

use std::ops::Range;

use flyhash::fitting::Storage;
use flyhash::fitting::detector::{Detector, Peak, TILE_CELLS, Tables};

use super::frames::Frames;
use crate::Result;

/// A peak, and where it was.
#[derive(Clone, Debug)]
pub struct Found {
    pub peak: Peak,
    /// The blocks of its event.
    pub blocks: Range<usize>,
    pub signature: Vec<i8>,
}

/// What a detector made of some frames.
pub struct Run {
    /// The pools of each block, if those were asked for.
    pub pools: Vec<u8>,
    pub peaks: Vec<Found>,
}

/// Whether a run keeps its pools.
#[derive(Clone, Copy, PartialEq)]
pub enum Pools {
    Kept,
    Dropped,
}

/// Runs the detector of these `words` on the frames from `first` on. Those before only settle it.
pub fn run(words: &[u32], frames: &Frames, first: usize, pools: Pools) -> Result<Run> {
    let tables = Tables::new(Storage::Flash(words))?;
    let sizes = tables.sizes;
    let block = usize::from(sizes.block);
    let mut ram = vec![0; sizes.ram_words()];
    let mut detector = Detector::new(tables, &mut ram)?;
    frames
        .each()
        .take(first)
        .for_each(|frame| detector.settle(frame));
    let blocks = (frames.len() - first) / block;
    let mut run = Run {
        pools: vec![
            0;
            if pools == Pools::Kept {
                blocks * sizes.cells()
            } else {
                0
            }
        ],
        peaks: Vec::new(),
    };
    for at in 0..blocks * block {
        let keep = &mut |tile: usize, pooled: &[i16; TILE_CELLS]| {
            let start = at / block * sizes.cells() + tile * TILE_CELLS;
            let slots = run.pools.get_mut(start..).unwrap_or_default();
            slots
                .iter_mut()
                .zip(pooled)
                .for_each(|(slot, &pool)| *slot = pool as u8);
        };
        let passed = detector.push(frames.at(first + at), keep);
        let is_last = at + 1 == blocks * block;
        if let Some(peak) = passed.or_else(|| is_last.then(|| detector.flush())?) {
            let end = at / block + 1 - peak.age as usize;
            run.peaks.push(Found {
                peak,
                blocks: end.saturating_sub(peak.event_blocks() as usize)..end,
                signature: detector.signature().to_vec(),
            });
        }
    }
    Ok(run)
}
