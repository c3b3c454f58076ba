//! Models and memories in the forms that firmware takes.

mod c;
mod index;
mod rust;
mod sensor;
mod source;

use flyhash::{Model, Wiring};

use crate::error::require;
use crate::model::{rewired, to_words};
use crate::{Error, Memory, OwnedModel, Result};
pub use c::{identifier as c_identifier, text as c_text};
pub use index::IndexExport;

const ABOUT_STATE: &str = "Open it in flash to use it, or copy it to RAM to go on learning.";

/// A model, or a memory with its model, on its way to a device.
///
/// ```
/// use flyhash_engine::{Export, WiringOptions};
///
/// let model = WiringOptions::default().draw(50)?;
/// let header = Export::of_model(&model).tableless()?.c_header("odour")?;
/// assert!(header.contains("#define ODOUR_INPUTS 50"));
/// # Ok::<(), flyhash_engine::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Export<'e> {
    /// Only a sensor's memory may lack one.
    model: Option<Model<'e>>,
    memory: Option<&'e Memory>,
}

impl<'e> Export<'e> {
    /// The export of a model alone.
    pub fn of_model(model: &'e OwnedModel) -> Self {
        Self {
            model: Some(model.get()),
            memory: None,
        }
    }

    /// The export of a memory's model, state and labels, and a sensor's sizes and gains.
    pub fn of_memory(memory: &'e Memory) -> Self {
        Self {
            model: memory.model().map(OwnedModel::get),
            memory: Some(memory),
        }
    }

    /// Fails if a device could not do what the memory does.
    pub fn checked(self) -> Result<Self> {
        let is_only_novelty =
            |memory: &Memory| memory.has_embeddings() && memory.labels().is_empty();
        require(
            !self.memory.is_some_and(is_only_novelty),
            Error::NotForDevice,
        )
        .map(|()| self)
    }

    /// This export with the seed in place of the table, for a part that is short of flash. Hashing
    /// is then slower. Banded wiring has no table, and stays as it is.
    pub fn tableless(self) -> Result<Self> {
        let Some(whole) = self.model.filter(|model| model.wiring().bands().is_none()) else {
            return Ok(self);
        };
        let seed = whole.wiring().seed().ok_or(Error::NoSeed)?;
        let model = rewired(&whole, Wiring::tableless(whole.shape(), seed)?)?;
        require(model.fingerprint() == whole.fingerprint(), Error::NoSeed).map(|()| Self {
            model: Some(model),
            ..self
        })
    }

    /// The bytes of the model's file.
    pub fn model_file(&self) -> Result<Vec<u8>> {
        Ok(bytemuck::cast_slice(&to_words(&self.model.ok_or(Error::NoModel)?)?).to_vec())
    }

    /// The export as the source of a Rust module.
    pub fn rust_module(&self) -> String {
        let model = self.model.as_ref().map(rust::model);
        let Some(memory) = self.memory else {
            return model.unwrap_or_default();
        };
        let (front, about_state) = match memory.sensor() {
            Some(sensor) => (sensor::rust(sensor, model), sensor::ABOUT_STATE),
            None => (model.unwrap_or_default(), ABOUT_STATE),
        };
        let targets = memory.targets();
        let targets = (!targets.is_empty())
            .then(|| rust::strings("The name of each target.", "TARGET_NAMES", targets));
        front
            + &rust::state(&memory.state(), about_state, memory.labels())
            + &targets.unwrap_or_default()
    }

    /// The export as a C header whose names start with `name`, or with an identifier like it.
    pub fn c_header(&self, name: &str) -> Result<String> {
        let name = c::identifier(name);
        let model = self
            .model
            .map(|model| to_words(&model).map(|words| c::model(&model, &words, &name)))
            .transpose()?;
        let Some(memory) = self.memory else {
            return Ok(c::header(&model.unwrap_or_default(), &name));
        };
        let (front, about_state) = match memory.sensor() {
            Some(sensor) => (sensor::c(sensor, model, &name), sensor::ABOUT_STATE),
            None => (model.unwrap_or_default(), ABOUT_STATE),
        };
        Ok(c::header(
            &(front
                + &c::state(&memory.state(), about_state, memory.labels(), &name)
                + &c::target_names(memory.targets(), &name)),
            &name,
        ))
    }
}
