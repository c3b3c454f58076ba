//! The sizes of a detector: those that all have, and those that a desktop chooses.

use bytemuck::{Pod, Zeroable};

use crate::time::{GROUP, MELS};

/// The parts of an event.
pub const PARTS: usize = 6;
/// The most blocks from one part to the next.
pub const MAX_GAP: usize = 4;
/// The latest frames, of which the cells take their inputs.
pub const HISTORY: usize = 16;
/// A tap that is always 0. Beside such, a contest sees how far all inputs lie from their means.
pub const NO_TAP: u16 = u16::MAX;
/// A pool is a cell's greatest lead in so many blocks.
pub const POOL_BLOCKS: usize = 3;
/// A *tile* is so many groups, whose cells take neighbouring taps and so are summed together.
pub const TILE_GROUPS: usize = 16;
/// The cells of a tile.
pub const TILE_CELLS: usize = GROUP * TILE_GROUPS;
/// The most numbers in a frame.
pub const MAX_CHANNELS: usize = MELS;
/// The most frames in a block, at which two blocks of inputs still add up within 16 bits.
pub const MAX_BLOCK: u16 = 32;
/// The most samples from one frame to the next, at which their total fits 32 bits.
pub const MAX_HOP: u16 = 1 << 15;
/// The margin that makes up for half the sensitivity, as the core's `log` counts it.
pub const DOUBLING: i32 = 256;
/// The bits after the point of [`Sizes::unit`].
pub const UNIT_BITS: u32 = 20;
/// A sensor has room for so many false events.
pub const FALSE_EVENTS: usize = 16;

/// The sizes that a desktop chose, as they are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Sizes {
    /// The numbers in a frame.
    pub channels: u16,
    /// The samples from one frame to the next.
    pub hop: u16,
    /// The frames in a block.
    pub block: u16,
    /// The blocks without a higher score that make a peak.
    pub patience: u16,
    /// A running mean follows about 2 to this power of frames.
    pub memory: u16,
    /// How far below the recent peak a mel band is cut off, or 0 for motion.
    pub depth: u16,
    /// The inputs that are gathered from the history for the cells, in fours.
    pub taps: u16,
    /// The tiles.
    pub tiles: u16,
    /// The classes that are events.
    pub classes: u16,
    /// The most blocks that a peak waits besides, if its margin is below `clear`. What looks faintly
    /// like one gesture is often the start of another.
    pub doubt: u16,
    /// The margin of a peak that is in no doubt.
    pub clear: i16,
    /// A block whose inputs move by less than this in all is still.
    pub stillness: u16,
    /// So many still blocks in a row end a doubt.
    pub rest: u16,
    /// The least margin of an event, at the usual sensitivity.
    pub threshold: i16,
    /// The margin that a score of 1 makes.
    pub unit: u32,
}

impl Sizes {
    /// The numbers in a frame.
    pub fn channels(&self) -> usize {
        self.channels.into()
    }

    /// The cells.
    pub fn cells(&self) -> usize {
        usize::from(self.tiles) * TILE_CELLS
    }

    /// The samples from the end of one block to that of the next.
    pub fn block_samples(&self) -> u32 {
        u32::from(self.hop) * u32::from(self.block)
    }

    /// Whether no size is 0 that must not be, and all arrays have sizes of 32 bits.
    pub(super) fn are_valid(&self) -> bool {
        const MAX_TILES: u16 = 64;
        const MAX_CLASSES: u16 = 1024;
        (1..=MAX_CHANNELS).contains(&self.channels())
            && (1..=MAX_HOP).contains(&self.hop)
            && (1..=MAX_BLOCK).contains(&self.block)
            && self.patience > 0
            && self.tiles <= MAX_TILES
            && self.classes <= MAX_CLASSES
    }

    pub(super) fn margin(&self, score: i32) -> i32 {
        let margin = (i64::from(score) * i64::from(self.unit)) >> UNIT_BITS;
        margin.clamp(i16::MIN.into(), i16::MAX.into()) as i32
    }
}
