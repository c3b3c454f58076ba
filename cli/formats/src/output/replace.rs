//! Puts a new file in the place of an earlier one, in the way that each system allows.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::Duration;

use flyhash_engine::internal::{flush_to_disk, real_path};
use tempfile::{Builder, TempPath};

/// The earlier versions of one file that readers on Windows may keep at a time.
const MOST_ASIDE: usize = 16;

pub fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// `.NAME.ending` beside `path`. A long name is cut so that it stays within the systems' limit.
pub fn hidden_beside(path: &Path, ending: &str) -> PathBuf {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let letters = name
        .char_indices()
        .take_while(|&(at, _)| at < 200)
        .map(|(_, letter)| letter);
    path.with_file_name(format!(".{}.{ending}", String::from_iter(letters)))
}

/// Whether Windows may have refused only because some program has the file open.
fn is_in_use(error: &io::Error) -> bool {
    const SHARING_VIOLATION: i32 = 32;
    cfg!(windows)
        && (error.kind() == ErrorKind::PermissionDenied
            || error.raw_os_error() == Some(SHARING_VIOLATION))
}

/// Tries again for about a second while a file is in use, as a virus scanner's is for a moment.
pub fn patiently<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    for pause in (0..10).map(|doublings| Duration::from_millis(1 << doublings)) {
        match attempt() {
            Err(error) if is_in_use(&error) => std::thread::sleep(pause),
            outcome => return outcome,
        }
    }
    attempt()
}

/// Whether `path` is a device or a pipe, which is written to and never replaced.
pub fn is_stream(path: &Path) -> bool {
    let is_device = |path: PathBuf| path.as_os_str().as_encoded_bytes().starts_with(br"\\.\");
    if cfg!(windows) && std::path::absolute(path).is_ok_and(is_device) {
        return true;
    }
    path == Path::new("/dev/stdout") || fs::metadata(path).is_ok_and(|earlier| !earlier.is_file())
}

/// An empty file beside `path`, which goes when its name is dropped.
pub fn draft_beside(path: &Path) -> io::Result<(File, TempPath)> {
    let create = |path: &Path| {
        File::options()
            .read(true)
            .write(true)
            .create_new(true)
            .open(path)
    };
    Ok(Builder::new()
        .make_in(folder_of(path), create)?
        .into_parts())
}

/// Gives `draft` the permissions of any earlier file at `path`. Drives that have none refuse any
/// change, even to the same.
pub fn take_permissions(draft: &File, path: &Path) -> io::Result<()> {
    match fs::metadata(path) {
        Ok(earlier) if earlier.permissions() != draft.metadata()?.permissions() => {
            draft.set_permissions(earlier.permissions())
        }
        _ => Ok(()),
    }
}

/// Makes `draft` the file at `path`. Readers of the earlier file keep that.
pub fn put_in_place(mut draft: TempPath, path: &Path) -> io::Result<()> {
    let asides = || (0..MOST_ASIDE).map(|number| hidden_beside(path, &format!("old{number}")));
    match fs::rename(&draft, path) {
        // Not every Windows or drive lets an open or mapped file be replaced, but all let it be
        // renamed.
        Err(error) if is_in_use(&error) && path.is_file() => {
            let aside = asides()
                .find(|aside| fs::remove_file(aside).is_ok() || !aside.exists())
                .ok_or(error)?;
            patiently(|| fs::rename(path, &aside))?;
            patiently(|| fs::rename(&draft, path)).inspect_err(|_| _ = fs::rename(&aside, path))?;
        }
        Err(error) if is_in_use(&error) => patiently(|| fs::rename(&draft, path))?,
        outcome => outcome?,
    }
    draft.disable_cleanup(true);
    asides()
        .filter(|_| cfg!(windows))
        .for_each(|aside| _ = fs::remove_file(aside));
    Ok(())
}

/// Makes what `write` writes the file at `path`, whole or not at all.
pub fn replace<E: From<io::Error>>(
    path: &Path,
    write: impl FnOnce(&File) -> Result<(), E>,
) -> Result<(), E> {
    if is_stream(path) {
        return write(&File::options().append(true).open(path)?);
    }
    let path = real_path(path);
    let (file, draft) = draft_beside(&path)?;
    take_permissions(&file, &path)?;
    write(&file)?;
    flush_to_disk(&file)?;
    drop(file);
    Ok(put_in_place(draft, &path)?)
}
