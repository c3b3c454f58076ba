//! All that is decided before a fit.

use flyhash::Model;
use flyhash::fitting::{Encoding, FAN_IN, Header, RECEPTORS, TAPS};

use crate::{Amount, Cells, OwnedModel, Result, WiringOptions};

/// The imprints that are left free for what a device learns.
pub const SPARE_IMPRINTS: usize = 2;
/// One cell of a tag in so many wins.
pub const CELLS_A_WINNER: usize = 8;

#[derive(Clone)]
pub struct Plan {
    pub header: Header,
    /// The wiring, if there are cells.
    pub model: Option<OwnedModel>,
    pub seed: u64,
}

/// The inputs of the hash: the receptors of the features, or the taps of a patch.
pub fn hash_inputs(header: &Header) -> usize {
    match header.kind().encoding() {
        Encoding::Tag => RECEPTORS * header.front_end.features(),
        Encoding::Pools => TAPS * header.front_end.channels(),
    }
}

impl Plan {
    /// `header`, with seeded wiring if it has cells.
    pub fn new(header: Header, seed: u64) -> Result<Self> {
        let wiring = WiringOptions {
            cells: Some(Cells::Count(header.cells)),
            winners: Some(Amount::Count(header.winners)),
            fan_in: (header.kind().encoding() == Encoding::Pools).then_some(Amount::Count(FAN_IN)),
            banded: true,
            seed,
            ..WiringOptions::default()
        };
        let model = (header.cells > 0)
            .then(|| wiring.draw(hash_inputs(&header)))
            .transpose()?;
        let fingerprint = model.as_ref().map_or(0, |model| model.get().fingerprint());
        Ok(Self {
            header: Header {
                fingerprint,
                ..header
            },
            model,
            seed,
        })
    }

    /// The wiring, with the words of a `readout` if there are any.
    pub fn model_with<'m>(&'m self, readout: &'m [u32]) -> Option<Model<'m>> {
        let model = self.model.as_ref()?.get();
        Some(if readout.is_empty() {
            model
        } else {
            model.with_readout(readout)
        })
    }
}
