//! Rows on their way into an index.

use std::fmt;
use std::path::{Path, PathBuf};

use super::Storage;
use super::store::Spool;
use super::vectors::Vectors;
use crate::error::require;
use crate::{Error, Result, Rows, Samples, Strings};

/// Gathers rows and their names for an [`Index`](crate::Index), as they come.
pub struct RowSpool {
    dim: usize,
    len: usize,
    storage: Storage,
    values: Spool,
    pub(super) names: Strings,
    pub(super) labels: Strings,
    pub(super) targets: Vec<f32>,
    pub(super) target_names: Strings,
    pub(super) folder: Option<PathBuf>,
}

impl RowSpool {
    /// An empty spool for rows of `dim` numbers. With a `folder`, they and their codes go to files
    /// with no name there, so that a build takes little memory.
    pub fn new(dim: usize, folder: Option<&Path>) -> Result<Self> {
        flyhash::Shape::for_inputs(dim)?;
        let values = Spool::new(folder);
        let folder = folder.map(Path::to_owned);
        let (names, labels, targets, target_names) = Default::default();
        Ok(Self {
            dim,
            len: 0,
            storage: Storage::Bytes,
            values,
            names,
            labels,
            targets,
            target_names,
            folder,
        })
    }

    /// A spool with a copy of `rows` in memory.
    pub fn of(rows: &Rows, names: &Strings) -> Result<Self> {
        let mut spool = Self::new(rows.dim(), None)?;
        spool.add(rows, names).map(|()| spool)
    }

    /// Adds `rows`. Either all rows of a spool have `names` or none has.
    pub fn add(&mut self, rows: &Rows, names: &Strings) -> Result<()> {
        rows.check_dim(self.dim)?;
        rows.check_finite()?;
        let total = self.len + rows.len();
        let found = self.names.len() + names.len();
        require(
            found == 0 || found == total,
            Error::Count { rows: total, found },
        )?;
        self.push(rows.samples())?;
        names.iter().for_each(|name| self.names.push(name));
        Ok(())
    }

    /// Gives each of the spool's rows a label, once all are there.
    pub fn set_labels(&mut self, labels: Strings) -> Result<()> {
        require(
            labels.len() == self.len,
            Error::Count {
                rows: self.len,
                found: labels.len(),
            },
        )?;
        self.labels = labels;
        Ok(())
    }

    /// Gives each of the spool's rows up to 255 `targets`, such as a position, once all are there.
    /// Without `names` those are numbered.
    pub fn set_targets(&mut self, targets: &Rows, names: &Strings) -> Result<()> {
        require(
            targets.len() == self.len,
            Error::TargetRows {
                rows: self.len,
                found: targets.len(),
            },
        )?;
        require(
            targets.dim() < 256,
            Error::Option {
                option: "the targets of a row",
                wanted: "at most 255",
            },
        )?;
        targets.check_finite()?;
        names.check_columns(targets.dim())?;
        let numbered = || {
            (1..=targets.dim())
                .map(|target| target.to_string())
                .collect()
        };
        self.target_names = if names.is_empty() {
            numbered()
        } else {
            names.clone()
        };
        self.targets = targets.samples().floats().into_owned();
        Ok(())
    }

    /// Adds whole rows, and widens all to floats if either side has them.
    pub(super) fn push(&mut self, samples: Samples) -> Result<()> {
        if self.storage == Storage::Bytes && matches!(samples, Samples::Floats([_, ..])) {
            let bytes = self.take_vectors();
            self.storage = Storage::Floats;
            bytes.in_pieces(1 << 16, |_, rows| {
                self.values.push(&rows.samples().floats())
            })?;
        }
        match samples {
            Samples::Bytes(bytes) if self.storage == Storage::Bytes => self.values.push(bytes)?,
            _ => self.values.push(&samples.floats())?,
        }
        self.len += samples.count() / self.dim;
        Ok(())
    }

    pub(super) fn take_vectors(&mut self) -> Vectors {
        let values = std::mem::replace(&mut self.values, Spool::new(self.folder.as_deref()));
        Vectors {
            dim: self.dim,
            storage: self.storage,
            section: values.finish(),
        }
    }

    pub(super) fn dim(&self) -> usize {
        self.dim
    }

    /// The names of the spool's rows, or none.
    pub fn names(&self) -> &Strings {
        &self.names
    }

    /// Checks that it has a row, of `dim` numbers if that is given.
    pub(super) fn check(&self, dim: Option<usize>) -> Result<()> {
        Rows::empty(self.dim).check_dim(dim.unwrap_or(self.dim))?;
        let counts = [
            self.labels.len(),
            self.targets.len() / self.target_names.len().max(1),
        ];
        counts.into_iter().try_for_each(|found| {
            require(
                [0, self.len].contains(&found),
                Error::Count {
                    rows: self.len,
                    found,
                },
            )
        })?;
        require(
            self.len > 0,
            Error::TooFewRows {
                needed: 1,
                found: 0,
            },
        )
    }
}

impl fmt::Debug for RowSpool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RowSpool")
            .field("dim", &self.dim)
            .field("len", &self.len)
            .finish_non_exhaustive()
    }
}
