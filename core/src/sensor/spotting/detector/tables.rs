//! What a desktop fitted for a detector. It follows the clips' readout in the model, and stays in
//! flash.

use bytemuck::{Pod, Zeroable};

use super::sizes::{MAX_GAP, PARTS, Sizes, TILE_CELLS};
use crate::sensor::features::scale::Scale;
use crate::sensor::layout::Misfit;
use crate::sensor::storage::{Storage, words_of};
use crate::time::{FAN_IN, GROUP};

/// For each cell of a tile's first group, the pair of taps at which each of its inputs lies. Each
/// later group takes the taps that follow.
pub type Starts = [[u16; FAN_IN]; GROUP];
/// For each part, the weight of each pool of a tile.
pub type Weights = [[i8; TILE_CELLS]; PARTS];

/// A class that is an event.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Class {
    /// Its number among the sensor's classes.
    pub number: u32,
    /// What every path starts from, so that a score of 0 is even odds.
    pub bias: i32,
    /// For each part but the first: what a path gains if that comes 1, 2 and so on blocks after the
    /// one before.
    pub gaps: [[i32; MAX_GAP]; PARTS - 1],
}

/// The arrays, in their order.
#[derive(Debug)]
pub struct Tables<'t> {
    /// The sizes of the others.
    pub sizes: Sizes,
    /// For each channel, what makes an input of its distance from its running mean. The centres are
    /// not used.
    pub scales: Storage<'t, Scale>,
    /// For each tap: the channels times the frames that it lies back, plus its channel. Or
    /// [`NO_TAP`](super::NO_TAP).
    pub taps: Storage<'t, u16>,
    /// The wiring of each tile.
    pub starts: Storage<'t, Starts>,
    /// The classes.
    pub classes: Storage<'t, Class>,
    /// The usual signature of each class.
    pub signatures: Storage<'t, i8>,
    /// The weights of each tile, and within it of each class.
    pub weights: Storage<'t, Weights>,
}

impl Sizes {
    /// The numbers in a signature.
    pub fn signature_len(&self) -> usize {
        PARTS * self.channels()
    }

    /// The words of the tables, with these sizes at their start.
    pub fn table_words(&self) -> usize {
        let tiles = usize::from(self.tiles);
        let classes = usize::from(self.classes);
        words_of::<Self>(1)
            + words_of::<Scale>(self.channels())
            + words_of::<u16>(self.taps.into())
            + words_of::<Starts>(tiles)
            + words_of::<Class>(classes)
            + words_of::<i8>(classes * self.signature_len())
            + words_of::<Weights>(tiles * classes)
    }
}

impl<'t> Tables<'t> {
    /// Cuts `words`, which start with the sizes.
    pub fn new(mut words: Storage<'t, u32>) -> Result<Self, Misfit> {
        let mut cut = || {
            let sizes = *words.split::<Sizes>(1)?.first()?;
            sizes.are_valid().then_some(())?;
            let tiles = usize::from(sizes.tiles);
            let classes = usize::from(sizes.classes);
            Some(Self {
                sizes,
                scales: words.split(sizes.channels())?,
                taps: words.split(sizes.taps.into())?,
                starts: words.split(tiles)?,
                classes: words.split(classes)?,
                signatures: words.split(classes * sizes.signature_len())?,
                weights: words.split(tiles * classes)?,
            })
        };
        cut().ok_or(Misfit)
    }

    /// The weights of one tile, and those of all later ones.
    pub(super) fn weights_of(&self, tile: usize) -> &[Weights] {
        self.weights
            .get(tile * self.classes.len()..)
            .unwrap_or_default()
    }

    /// The usual signature of the class at this place.
    pub fn signature_of(&self, class: u32) -> &[i8] {
        let mut each = self.signatures.chunks(self.sizes.signature_len().max(1));
        each.nth(class as usize).unwrap_or_default()
    }
}
