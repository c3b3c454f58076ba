//! What a sensor costs a device. The project's firmware is measured against these figures on each
//! processor.

use flyhash::fitting::detector::Sizes;
use flyhash::fitting::{Encoding, FAN_IN, Header, MAX_IMPRINTS};
use flyhash::{Shape, Spotter, Wiring};

use super::firmware::{LEARNING_BYTES, answering_bytes, spotting_bytes};
use super::plan::{SPARE_IMPRINTS, hash_inputs};
use crate::error::require;
use crate::learn::recipe::SensorRecipe;
use crate::{Error, Result};

/// The most stack of any call, with the sensor's handle and the frames of a small program.
const STACK_BYTES: usize = 2304;
const STACK_BYTES_WITH_POOLS: usize = 3072;
/// What a model's file has besides its wiring and readout, at most.
const MODEL_BYTES: usize = 46;

/// From so many classes on, it is mostly they that fill a budget.
const MANY_CLASSES: usize = 32;

const DEFAULT_FLASH: usize = 128 << 10;

/// The most stack of a call to the sensor with this `header`.
pub fn stack_bytes(header: &Header) -> usize {
    match header.kind().encoding() {
        Encoding::Tag => 2048,
        Encoding::Pools => 2496,
    }
}

/// The bytes of RAM that a device needs.
pub fn ram_bytes(header: &Header) -> usize {
    let stack = match header.kind().encoding() {
        Encoding::Tag => STACK_BYTES,
        Encoding::Pools => STACK_BYTES_WITH_POOLS,
    };
    4 * header.ram_words() + stack
}

/// The bytes of flash that a device needs, besides those of the model.
pub fn flash_bytes(header: &Header) -> usize {
    4 * header.state_words() + answering_bytes(header) + LEARNING_BYTES
}

/// What a detector of these `sizes` takes of the budget of the sensor with this `header`.
pub fn of_detector(header: &Header, sizes: &Sizes) -> Budget {
    Budget {
        ram: 4 * header.detector_words(sizes),
        flash: 4 * sizes.table_words() + spotting_bytes(Spotter::Detector, header.kind()),
    }
}

/// No fewer than the bytes of the model that a header will get.
fn model_bytes(header: &Header) -> usize {
    let inputs = hash_inputs(header);
    let bands = Shape::new(inputs, header.cells, FAN_IN.min(inputs)).map(Wiring::banded_len);
    bands.map_or(0, |bands| {
        MODEL_BYTES + 2 * bands + 4 * header.readout_words()
    })
}

/// What a device has to spare, in bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Budget {
    pub ram: usize,
    pub flash: usize,
}

impl Budget {
    pub const BOUNDLESS: Self = Self {
        ram: usize::MAX,
        flash: usize::MAX,
    };

    /// The budget of `recipe` for a memory of this `encoding`. A tag's weights are few, so flash
    /// does not limit them unless asked to.
    pub fn of(recipe: &SensorRecipe, encoding: Encoding) -> Self {
        let usual = match encoding {
            Encoding::Tag => usize::MAX,
            Encoding::Pools => DEFAULT_FLASH,
        };
        Self {
            ram: recipe.ram,
            flash: recipe.flash.unwrap_or(usual),
        }
    }

    /// What is left of this budget beside `taken`, if that fits.
    pub fn less(self, taken: Self) -> Option<Self> {
        Some(Self {
            ram: self.ram.checked_sub(taken.ram)?,
            flash: self.flash.checked_sub(taken.flash)?,
        })
    }

    /// What `header` needs, once a desktop has filled all imprints that are not spare.
    pub fn needed_by(header: &Header) -> Self {
        let filled = Header {
            imprints: header.capacity - SPARE_IMPRINTS,
            ..*header
        };
        Self {
            ram: ram_bytes(header),
            flash: flash_bytes(&filled) + model_bytes(header),
        }
    }

    /// `header` with as many imprints as this allows, from `least` to `most` besides the spare
    /// ones.
    pub fn with_capacity(self, header: Header, least: usize, most: usize) -> Result<Header> {
        let header = Header {
            capacity: least + SPARE_IMPRINTS,
            ..header
        };
        let needed = Self::needed_by(&header);
        require(
            header.taught < MANY_CLASSES || (needed.ram <= self.ram && needed.flash <= self.flash),
            Error::ClassesBeyondBudget {
                classes: header.taught,
                ram: needed.ram,
                flash: needed.flash,
            },
        )?;
        require(
            needed.ram <= self.ram,
            Error::Ram {
                needed: needed.ram,
                allowed: self.ram,
            },
        )?;
        require(
            needed.flash <= self.flash,
            Error::Flash {
                needed: needed.flash,
                allowed: self.flash,
            },
        )?;
        let more =
            (self.ram - needed.ram).min(self.flash - needed.flash) / (4 * header.imprint_words());
        Ok(Header {
            capacity: (header.capacity + more)
                .min(most + SPARE_IMPRINTS)
                .min(MAX_IMPRINTS),
            ..header
        })
    }
}
