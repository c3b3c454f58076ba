//! The code that hashes time is reached through the model, so that firmware which hashes none does
//! not link it.

use core::fmt;

use super::features::pools::{self, PoolVisitor};
use super::handle::Sensor;
use super::header::Header;
use super::input::{Extent, clip, sound};
use super::layout::Misfit;
use super::parts::FeatureParts;
use crate::{Error, Model};

type FillClip = fn(&Header, &mut [u32], usize, &mut &[i16]) -> Result<usize, Misfit>;

/// The stages that only sensors which hash time have.
pub struct PoolCode {
    pub checksum: fn(&Model, &Header) -> Option<u32>,
    pub fill_clip: FillClip,
    pub end_sound: fn(&Header, &mut [u32]) -> Result<(), Misfit>,
    pub extract: fn(&Model, &Header, &mut FeatureParts, Extent, PoolVisitor) -> Result<(), Misfit>,
}

static CODE: PoolCode = PoolCode {
    checksum: pools::checksum,
    fill_clip: clip::fill,
    end_sound: sound::end,
    extract: pools::extract,
};

/// All that a desktop fitted for a sensor that hashes time, and the code that uses it.
#[derive(Clone, Copy)]
pub struct PoolReadout<'r> {
    pub words: &'r [u32],
    pub code: &'static PoolCode,
}

impl PartialEq for PoolReadout<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.words == other.words
    }
}

impl fmt::Debug for PoolReadout<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} words", self.words.len())
    }
}

impl<'a> Model<'a> {
    /// This model as that of a [`Sensor`] that hashes time, with the `words` of the readout that
    /// `flycli export` gives for it. They stay where they are, in flash too, and the sensor checks
    /// them against its state when it opens.
    #[must_use]
    pub const fn with_readout(mut self, words: &'a [u32]) -> Self {
        self.readout = Some(PoolReadout { words, code: &CODE });
        self
    }

    /// The words that [`Model::with_readout`] gave this model, if it has any.
    pub const fn readout(&self) -> Option<&'a [u32]> {
        if let Some(readout) = &self.readout {
            Some(readout.words)
        } else {
            None
        }
    }
}

impl<'m, R> Sensor<'m, R> {
    /// The readout of a sensor that hashes time. Opening one has found that its model has it.
    pub(super) fn pool_readout(&self) -> Result<PoolReadout<'m>, Error> {
        self.model
            .as_ref()
            .and_then(|model| model.readout)
            .ok_or(Error::OtherModel)
    }
}
