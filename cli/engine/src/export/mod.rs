//! Models and memories in the forms that firmware takes.

mod c;
mod index;
mod rust;
mod sensor;
mod source;

use flyhash::{Model, Wiring};

use crate::error::require;
use crate::model::{rewired, to_words};
use crate::{Error, Memory, OwnedModel, Result, SensorMemory, Strings};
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
    /// The name of each input or channel, or none.
    columns: &'e Strings,
}

impl<'e> Export<'e> {
    /// The export of a model alone.
    pub fn of_model(model: &'e OwnedModel) -> Self {
        Self {
            model: Some(model.get()),
            memory: None,
            columns: model.columns(),
        }
    }

    /// The export of a memory's model, state and labels, and a sensor's sizes and gains.
    pub fn of_memory(memory: &'e Memory) -> Self {
        Self {
            model: memory.model().map(OwnedModel::get),
            memory: Some(memory),
            columns: memory.columns(),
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

    fn sensor(&self) -> Option<&'e SensorMemory> {
        self.memory.and_then(Memory::sensor)
    }

    /// The stack that a bare hash takes. A sensor has its own among its sizes.
    fn stack(&self) -> Vec<source::Size> {
        let model = self.model.as_ref().filter(|_| self.sensor().is_none());
        model.into_iter().flat_map(source::stack_of_hash).collect()
    }

    /// Each list of names that is not empty, with its own name and a sentence about it.
    fn names(&self) -> impl Iterator<Item = (&'static str, &'e Strings, &'static str)> {
        let columns = match self.sensor() {
            Some(_) => ("CHANNEL_NAMES", self.columns, "The name of each channel."),
            None => ("INPUT_NAMES", self.columns, "The name of each input."),
        };
        let targets = self
            .memory
            .map(|memory| ("TARGET_NAMES", memory.targets(), "The name of each target."));
        let lists = [columns].into_iter().chain(targets);
        lists.filter(|(_, names, _)| !names.is_empty())
    }

    /// The export as the source of a Rust module.
    pub fn rust_module(&self) -> String {
        let model = self.model.as_ref().map(rust::model);
        let (mut out, about_state) = match self.sensor() {
            Some(sensor) => (sensor::rust(sensor, model), sensor::ABOUT_STATE),
            None => (model.unwrap_or_default(), ABOUT_STATE),
        };
        out += &rust::constants(&self.stack());
        out.extend(
            self.names()
                .map(|(list, names, about)| rust::strings(about, list, names)),
        );
        out.extend(
            self.memory
                .map(|memory| rust::state(&memory.state(), about_state, memory.labels())),
        );
        out
    }

    /// The identifier like `name` that the names of a [C header](Self::c_header) start with.
    #[doc(hidden)]
    pub fn c_name(&self, name: &str) -> String {
        match self.sensor() {
            Some(_) => c::sensor_identifier(name),
            None => c::identifier(name),
        }
    }

    /// The export as a C header whose names start with `name`, or with an identifier like it.
    pub fn c_header(&self, name: &str) -> Result<String> {
        let name = self.c_name(name);
        let model = self
            .model
            .map(|model| to_words(&model).map(|words| c::model(&model, &words, &name)))
            .transpose()?;
        let (mut out, about_state) = match self.sensor() {
            Some(sensor) => (sensor::c(sensor, model, &name), sensor::ABOUT_STATE),
            None => (model.unwrap_or_default(), ABOUT_STATE),
        };
        out += &c::defines(&self.stack(), &name);
        out.extend(
            self.names()
                .map(|(list, names, _)| c::names(list, names, &name)),
        );
        out.extend(
            self.memory
                .map(|memory| c::state(&memory.state(), about_state, memory.labels(), &name)),
        );
        Ok(c::header(&out, &name))
    }
}
