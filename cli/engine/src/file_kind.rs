//! Telling the project's own files apart.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// A kind of file that this crate writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// An [`OwnedModel`](crate::OwnedModel).
    Model,
    /// A [`Memory`](crate::Memory).
    Memory,
    /// An [`Index`](crate::Index).
    Index,
    /// The words of a tag index, as a device has them.
    DeviceIndex,
}

impl FileKind {
    pub(crate) const fn magic(self) -> &'static [u8] {
        match self {
            Self::Model => b"FLYMODEL",
            Self::Memory => b"FLYLEARN",
            Self::Index => b"FLYINDEX",
            Self::DeviceIndex => b"FLYTAGIX",
        }
    }

    /// The kind of a regular file, by its first bytes. A pipe is left alone, as they could not be
    /// put back.
    pub fn of(path: &Path) -> Option<Self> {
        let mut magic = [0; 8];
        path.is_file()
            .then(|| File::open(path)?.read_exact(&mut magic))?
            .ok()?;
        [Self::Model, Self::Memory, Self::Index, Self::DeviceIndex]
            .into_iter()
            .find(|kind| kind.magic() == magic)
    }
}
