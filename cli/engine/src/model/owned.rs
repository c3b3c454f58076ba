//! A model that owns its tables.

use std::path::Path;
use std::sync::Arc;

use flyhash::{Model, Shape, Wiring};

use super::stored;
use crate::FileKind;
use crate::error::require;
use crate::{Error, Result, Strings};

/// Above the largest model that the core allows.
const MOST_BYTES: usize = 2 * Shape::MAX_SYNAPSES + (16 << 20);
/// Where a file has its version, which is 2 more if names follow the wiring.
const VERSION_AT: usize = 8;
const WITH_NAMES: u8 = 2;

self_cell::self_cell!(
    /// The bytes of a model file, in words so that they are aligned, and the model that borrows
    /// them.
    struct Stored {
        owner: Vec<u32>,
        #[covariant]
        dependent: Model,
    }
);

/// A [`Model`] that owns its wiring and offsets, and may know its inputs by name. A clone shares
/// them.
#[derive(Clone)]
pub struct OwnedModel(Arc<Stored>, Arc<Strings>);

/// `model` with other wiring of the same shape.
pub fn rewired<'a>(model: &Model<'a>, wiring: Wiring<'a>) -> Result<Model<'a>> {
    Ok(Model::new(wiring, model.winners())?
        .with_normalization(model.normalization())
        .with_offsets(model.offsets())?)
}

/// The bytes of a model's file.
pub fn to_words(model: &Model) -> Result<Vec<u32>> {
    let mut words = vec![0; model.byte_len() / 4];
    model.write_bytes(bytemuck::cast_slice_mut(&mut words))?;
    Ok(words)
}

fn is_tableless(model: &Model) -> bool {
    model.wiring().table().or(model.wiring().bands()).is_none()
}

/// A model with any kind of wiring.
fn open(bytes: &[u8]) -> Result<Model<'_>, flyhash::Error> {
    match Model::from_bytes(bytes) {
        Err(flyhash::Error::OtherWiring) => Model::from_banded_bytes(bytes),
        opened => opened,
    }
}

impl OwnedModel {
    /// Copies `model`, and draws its table if it is tableless.
    pub fn new(model: &Model) -> Result<Self> {
        let words = if is_tableless(model) {
            let mut table = vec![0; model.shape().synapses()];
            let seed = model.wiring().seed().ok_or(Error::NoSeed)?;
            to_words(&rewired(
                model,
                Wiring::draw(model.shape(), seed, &mut table)?,
            )?)?
        } else {
            to_words(model)?
        };
        Self::from_words(words)
    }

    fn from_words(words: Vec<u32>) -> Result<Self> {
        let stored = Stored::try_new(words, |words| open(bytemuck::cast_slice(words)))?;
        let (model, bytes) = (
            stored.borrow_dependent(),
            bytemuck::cast_slice::<_, u8>(stored.borrow_owner()),
        );
        let has_names = bytes[VERSION_AT] > WITH_NAMES && model.readout().is_none();
        let count = if has_names { model.shape().inputs() } else { 0 };
        let mut names = bytes
            .get(model.byte_len() - 4..bytes.len() - 4)
            .unwrap_or_default();
        let columns = Strings::load(&mut names, count)
            .filter(|_| names.len() < 4)
            .ok_or(flyhash::Error::Damaged)?;
        if is_tableless(model) {
            Self::new(model)?.with_columns(columns)
        } else {
            Ok(Self(stored.into(), columns.into()))
        }
    }

    /// This model with a name for each input, or with none. Its file keeps them, and an
    /// [`Export`](crate::Export) does not.
    pub fn with_columns(&self, columns: Strings) -> Result<Self> {
        columns.check_columns(self.get().shape().inputs())?;
        // A file has names or a sensor's readout, and never both.
        let model = if columns.is_empty() {
            self.get()
        } else {
            rewired(&self.get(), *self.get().wiring())?
        };
        let mut bytes = bytemuck::cast_slice(&to_words(&model)?).to_vec();
        if !columns.is_empty() {
            bytes.truncate(bytes.len() - 4);
            bytes[VERSION_AT] += WITH_NAMES;
            columns.store(&mut bytes);
            bytes.resize(bytes.len().next_multiple_of(4), 0);
            bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        }
        Self::from_bytes(&bytes)
    }

    /// The name of each input, or none.
    pub fn columns(&self) -> &Strings {
        &self.1
    }

    /// Checks and copies the bytes of a model file, at any alignment.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        require(
            bytes.starts_with(FileKind::Model.magic()),
            Error::NotA(FileKind::Model),
        )?;
        require(bytes.len().is_multiple_of(4), flyhash::Error::Damaged)?;
        Self::from_words(bytemuck::pod_collect_to_vec(bytes))
    }

    /// Reads a model file.
    pub fn load(path: &Path) -> Result<Self> {
        stored::load(path, FileKind::Model.magic(), MOST_BYTES, |bytes| {
            Self::from_bytes(&bytes)
        })
    }

    /// The model, borrowed as the core takes it.
    pub fn get(&self) -> Model<'_> {
        *self.0.borrow_dependent()
    }

    /// The bytes of the model's file.
    pub fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(self.0.borrow_owner())
    }
}

impl std::fmt::Debug for OwnedModel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let model = self.get();
        f.debug_struct("OwnedModel")
            .field("shape", &model.shape())
            .field("winners", &model.winners())
            .finish_non_exhaustive()
    }
}
