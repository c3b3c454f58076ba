//! Reading the project's own files.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::require;
use crate::{Error, Result};

/// What `parse` makes of a file. It gets only the first bytes of one that does not start with
/// `magic`, so that a wrong file costs no memory.
pub fn load<T>(
    path: &Path,
    magic: &[u8],
    limit: usize,
    parse: impl FnOnce(Vec<u8>) -> Result<T>,
) -> Result<T> {
    let read = || {
        let mut file = File::open(path)?;
        let mut bytes = Vec::new();
        (&mut file)
            .take(magic.len() as u64)
            .read_to_end(&mut bytes)?;
        if bytes == magic {
            let found = file.metadata()?.len();
            require(found <= limit as u64, Error::FileTooLarge { limit, found })?;
            bytes
                .try_reserve_exact(found as usize)
                .map_err(std::io::Error::from)?;
            file.take(limit as u64).read_to_end(&mut bytes)?;
        }
        Ok(bytes)
    };
    read().and_then(parse).map_err(|error| error.in_file(path))
}
