//! What systems do differently with a file.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// Waits until what was written is on the disk. A drive that cannot promise that is let off, as an
/// SMB share is on macOS.
pub fn flush_to_disk(file: &File) -> io::Result<()> {
    const APPLE_NOT_SUPPORTED: i32 = 45;
    match file.sync_data() {
        Err(error)
            if matches!(
                error.kind(),
                ErrorKind::Unsupported | ErrorKind::InvalidInput
            ) =>
        {
            Ok(())
        }
        Err(error)
            if cfg!(target_vendor = "apple")
                && error.raw_os_error() == Some(APPLE_NOT_SUPPORTED) =>
        {
            Ok(())
        }
        outcome => outcome,
    }
}

/// The hard links to a file.
pub fn names_of(file: &File) -> io::Result<u64> {
    #[cfg(unix)]
    return Ok(std::os::unix::fs::MetadataExt::nlink(&file.metadata()?));
    #[cfg(windows)]
    return Ok(winapi_util::file::information(file)?.number_of_links());
    #[cfg(not(any(unix, windows)))]
    file.metadata().map(|_| 1)
}

/// Where a link leads. Some drives of Windows cannot tell, and have no links.
pub fn real_path(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}
