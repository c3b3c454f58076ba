//! What a sensor keeps of its model. That has none of a [`Model`]'s own ways to hash, so firmware
//! does not link them.

use super::features::pools;
use super::header::Header;
use super::kind::Encoding;
use crate::banded::Bands;
use crate::model_bytes::{banded_fingerprint, read_for_sensor};
use crate::{Error, Model, Offsets};

/// A sensor's wiring, and any readout.
#[derive(Clone, Copy, Debug)]
pub struct SensorModel<'m> {
    pub(super) bands: Bands<'m>,
    pub(super) winners: usize,
    /// All that a desktop fitted for a sensor that hashes time. Any other has no words.
    pub(super) readout: &'m [u32],
}

impl<'m> SensorModel<'m> {
    /// What a sensor needs of `model`. Only a banded one without offsets can be a sensor's.
    #[inline(always)]
    pub fn of(model: &Model<'m>) -> Result<Self, Error> {
        match (model.wiring().checked_bands(), model.offsets()) {
            (Some(bands), Offsets::None) => Ok(Self {
                bands,
                winners: model.winners(),
                readout: model.readout().unwrap_or_default(),
            }),
            _ => Err(Error::OtherModel),
        }
    }

    /// The same of the model whose file is `bytes`.
    pub fn from_bytes(bytes: &'m [u8]) -> Result<Self, Error> {
        let (bands, winners, readout) = read_for_sensor(bytes)?;
        Ok(Self {
            bands,
            winners,
            readout,
        })
    }

    /// Whether the state that has `header` was learnt with this model.
    pub(super) fn belongs_to(&self, header: &Header) -> bool {
        let checksum = match header.kind().encoding() {
            Encoding::Tag => self.readout.is_empty().then_some(0),
            Encoding::Pools => pools::checksum(self, header),
        };
        checksum == Some(header.fingerprint ^ banded_fingerprint(self.bands, self.winners))
            && self.bands.shape().cells() == header.cells
            && self.winners == header.winners
    }
}
