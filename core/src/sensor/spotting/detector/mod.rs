//! The detector finds events in the stream itself. Each frame is hashed once, as it arrives, and
//! [`Detector::push`] calls the stages in order. `tests/library/detector_reference.rs` says the same
//! in plain arithmetic.
//!
//! ```text
//! frame → history → cells → pools → each part's share → best path → peak
//!                 ↘ signature
//! ```
//!
//! A *frame* is the mel bands of 20 ms, or the means of a few samples of motion. A *block* is a few
//! frames. An event has six *parts*, one after another, and each part has a weight for each cell.

mod cells;
mod history;
#[cfg_attr(dsp, path = "thumb.rs")]
mod loops;
mod paths;
mod signatures;
mod sizes;
mod tables;

use bytemuck::{Pod, Zeroable};

use crate::sensor::layout::Misfit;
use crate::sensor::storage::{Storage, words_of};
use cells::{Patch, Standings, TilePools};
use history::{History, Level};
use paths::Paths;
pub use signatures::FalseEvents;
use signatures::Signatures;
pub use sizes::*;
pub use tables::{Class, Starts, Tables};

/// Is shown the number of a tile, and its pools of one block. It is for a desktop, as a device may have
/// them in another order.
pub type TileVisitor<'v> = &'v mut dyn FnMut(usize, &[i16; TILE_CELLS]);

/// The highest score of some blocks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Peak {
    /// The place of its class among the detector's.
    pub class: u32,
    /// How far it lies above even odds. [`DOUBLING`] makes up for half the sensitivity.
    pub margin: i32,
    /// The blocks from its first part to its last, or 0 if there is no peak.
    pub blocks: u32,
    /// The blocks since its last part.
    pub age: u32,
}

impl Peak {
    /// The blocks of its event, which begins a part's length before its first part ends.
    pub fn event_blocks(&self) -> u32 {
        self.blocks + self.blocks.div_ceil(PARTS as u32 - 1)
    }

    /// The fewest blocks from the end of the last event to that of this one. They may overlap by a
    /// quarter.
    pub fn clearance(&self) -> u32 {
        let blocks = self.event_blocks();
        (blocks - blocks / 4).max(PARTS as u32)
    }
}

/// What a detector keeps track of, besides its arrays.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct Progress {
    level: Level,
    /// The frames of the present block.
    frames: u32,
    /// The latest blocks that were still.
    still: u32,
    standings: Standings,
    /// The highest score that may yet be passed.
    rising: Peak,
}

/// The tables of a detector, and its RAM. That is all zeros at the start of a stream.
#[derive(Debug)]
pub struct Detector<'d> {
    /// What a desktop fitted.
    pub tables: Tables<'d>,
    progress: &'d mut Progress,
    history: History<'d>,
    patch: &'d mut Patch,
    /// The pools of the tile whose block has just ended.
    pooled: &'d mut [i16; TILE_CELLS],
    pools: &'d mut [TilePools],
    paths: &'d mut [Paths],
    signatures: Signatures<'d>,
}

impl Sizes {
    /// The words of RAM that a detector of these sizes takes.
    pub fn ram_words(&self) -> usize {
        let channels = self.channels();
        words_of::<Progress>(1)
            + History::words(channels)
            + words_of::<Patch>(1)
            + words_of::<i16>(TILE_CELLS)
            + words_of::<TilePools>(self.tiles.into())
            + words_of::<Paths>(self.classes.into())
            + Signatures::words(channels)
    }
}

impl<'d> Detector<'d> {
    /// The detector that has these `tables`, as far as it has come in `ram`.
    pub fn new(tables: Tables<'d>, ram: &'d mut [u32]) -> Result<Self, Misfit> {
        let sizes = tables.sizes;
        let ram = &mut Storage::Ram(ram);
        let cut = || {
            Some(Self {
                tables,
                progress: ram.split_mut(1)?.first_mut()?,
                history: History::cut(sizes.channels(), ram)?,
                patch: ram
                    .split_mut::<u32>(words_of::<Patch>(1))?
                    .first_chunk_mut()?,
                pooled: ram.split_mut(TILE_CELLS)?.first_chunk_mut()?,
                pools: ram.split_mut(sizes.tiles.into())?,
                paths: ram.split_mut(sizes.classes.into())?,
                signatures: Signatures::cut(sizes.channels(), ram)?,
            })
        };
        cut().ok_or(Misfit)
    }

    /// Takes a frame only so that later ones have its level and its means.
    pub fn settle(&mut self, frame: &[i16]) {
        self.history
            .add(frame, &self.tables, &mut self.progress.level);
    }

    /// Takes the next frame, and gives a peak if one has just passed.
    pub fn push(&mut self, frame: &[i16], visit: TileVisitor) -> Option<Peak> {
        // 1. The frame counts from the running means, and joins the latest ones.
        self.settle(frame);
        let level = &self.progress.level;
        self.signatures.add(self.history.latest(level));
        self.history.gather(level, &self.tables.taps, self.patch);

        // 2. The cells of each group compete, and the winner's lead goes to its pool.
        // 3. The tiles end their blocks in turn, which keeps the work even. Their pools then add to
        //    each part's share.
        let block = usize::from(self.tables.sizes.block);
        let mut due = self.progress.frames as usize;
        let tiles = self.pools.iter_mut().zip(&*self.tables.starts);
        for (tile, (pools, starts)) in tiles.enumerate() {
            cells::compete(self.patch, starts, &mut self.progress.standings, pools);
            if tile == due {
                loops::take_roots(pools, self.pooled);
                visit(tile, self.pooled);
                let weights = self.tables.weights_of(tile);
                for (paths, weights) in self.paths.iter_mut().zip(weights) {
                    paths.add_shares(self.pooled, weights);
                }
                due += block;
            }
        }
        self.progress.frames += 1;
        if (self.progress.frames as usize) < block {
            return None;
        }
        self.progress.frames = 0;

        // 4. Each class's best path through its parts ends here, and the highest may be a peak.
        let passed = self.follow_peak();
        self.signatures.end_block();
        passed
    }

    /// Gives the peak that no higher score has followed for long enough.
    fn follow_peak(&mut self) -> Option<Peak> {
        let rising = &mut self.progress.rising;
        rising.age += 1;
        let classes = self.paths.iter_mut().zip(&*self.tables.classes);
        for (at, (paths, class)) in classes.enumerate() {
            let best = paths.end_block(class);
            let margin = self.tables.sizes.margin(best.score);
            if best.blocks > 0 && (rising.blocks == 0 || margin > rising.margin) {
                *rising = Peak {
                    class: at as u32,
                    margin,
                    blocks: best.blocks,
                    age: 0,
                };
            }
        }
        if rising.age == 0 {
            self.signatures.take(self.tables.sizes.block);
        }
        let sizes = &self.tables.sizes;
        let is_still = core::mem::take(&mut self.progress.level.movement) < sizes.stillness.into();
        self.progress.still = if is_still {
            self.progress.still.saturating_add(1)
        } else {
            0
        };
        let is_in_doubt =
            rising.margin < sizes.clear.into() && self.progress.still < sizes.rest.into();
        if rising.age < u32::from(sizes.patience) + u32::from(is_in_doubt) * u32::from(sizes.doubt)
        {
            return None;
        }
        self.flush()
    }

    /// Gives the peak that may yet be passed, as at the end of a stream.
    pub fn flush(&mut self) -> Option<Peak> {
        Some(core::mem::take(&mut self.progress.rising)).filter(|peak| peak.blocks > 0)
    }

    /// The signature of the peak that was given last, until the next frame.
    pub fn signature(&self) -> &[i8] {
        self.signatures.taken
    }
}
