//! All that is decided before a fit.

use flyhash::Model;
use flyhash::fitting::{FAN_IN, Header, RECEPTORS, TAPS};

use crate::{Amount, Cells, OwnedModel, Result, WiringOptions};

/// The imprints that are left free for what a device learns.
pub const SPARE_IMPRINTS: usize = 2;

#[derive(Clone)]
pub struct Plan {
    pub header: Header,
    /// The wiring, if there are cells.
    pub model: Option<OwnedModel>,
    pub seed: u64,
}

impl Plan {
    /// `header`, with seeded wiring if it has cells. That takes patches where time is hashed, and else receptors.
    pub fn new(header: Header, seed: u64) -> Result<Self> {
        let (cells, winners) = (Some(Cells::Count(header.cells)), Some(Amount::Count(header.winners)));
        let mut wiring = WiringOptions { cells, winners, banded: true, seed, ..WiringOptions::default() };
        let mut inputs = RECEPTORS * header.front_end.features();
        if header.front_end.has_pools() {
            (inputs, wiring.fan_in) = (TAPS * header.front_end.channels(), Some(Amount::Count(FAN_IN)));
        }
        let model = (header.cells > 0).then(|| wiring.draw(inputs)).transpose()?;
        let fingerprint = model.as_ref().map_or(0, |model| model.get().fingerprint());
        Ok(Self { header: Header { fingerprint, ..header }, model, seed })
    }

    /// The wiring, with the words of a `readout` if there are any.
    pub fn model_with<'m>(&'m self, readout: &'m [u32]) -> Option<Model<'m>> {
        let model = self.model.as_ref()?.get();
        Some(if readout.is_empty() { model } else { model.with_readout(readout) })
    }
}
