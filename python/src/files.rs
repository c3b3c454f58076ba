//! Files that appear whole or not at all.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use flyhash_engine::{Error, Export, Observer, Result};
use flyhash_formats::output::replace;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::threads::{Monitor, in_pool};

/// A file that refuses more once the work is cancelled.
struct Watched<'w>(&'w File, &'w Monitor);

impl Write for Watched<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.1.is_cancelled() {
            Err(Error::Cancelled.into())
        } else {
            self.0.write(bytes)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Makes what `write` writes the file at `path`.
pub fn write<T>(
    path: &Path,
    monitor: &Monitor,
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    let mut written = None;
    let saved = replace(path, |file| {
        write(&mut Watched(file, monitor)).map(|made| written = Some(made))
    });
    saved
        .and(written.ok_or(Error::Cancelled))
        .map_err(|cause| Error::File {
            path: path.to_owned(),
            cause: cause.into(),
        })
}

pub fn save_bytes(py: Python, path: &Path, bytes: &[u8]) -> PyResult<()> {
    in_pool(py, None, 1, |monitor| {
        write(path, monitor, |file| Ok(file.write_all(bytes)?))
    })?
    .or_raise()
}

/// In the form that the extension of `path` names. Only a memory has a `state`.
pub fn export(
    py: Python,
    path: &Path,
    export: Export,
    tableless: bool,
    state: Option<Vec<u8>>,
) -> PyResult<()> {
    let export = export.checked().or_raise()?;
    let export = if tableless {
        export.tableless().or_raise()?
    } else {
        export
    };
    let extension = path
        .extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    let bytes = match (&extension[..], state) {
        ("h", _) => export
            .c_header(&path.file_stem().unwrap_or_default().to_string_lossy())
            .or_raise()?
            .into_bytes(),
        ("rs", _) => export.rust_module().into_bytes(),
        ("fly", _) => export.model_file().or_raise()?,
        ("state", Some(state)) => state,
        _ => {
            let message = format!(
                "{}: an export must end in .h, .rs or .fly, or a memory's in .state",
                path.display()
            );
            return Err(PyValueError::new_err(message));
        }
    };
    save_bytes(py, path, &bytes)
}
