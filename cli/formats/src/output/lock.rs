//! Keeps two writers of one file apart, by a lock on an empty file beside it.
//!
//! The data cannot bear the lock itself: on Windows and SMB that would shut out its readers. And
//! NFS grants an exclusive lock only to a handle that may write.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use flyhash_engine::internal::real_path;
use flyhash_engine::{Note, Observer};
use same_file::Handle;

use super::replace::{hidden_beside, patiently};

/// Held from before a file is read until its replacement is in place. If the process dies, the
/// system drops it, and the next writer takes over the empty file.
pub struct Lock(Option<(Handle, PathBuf)>);

impl Drop for Lock {
    fn drop(&mut self) {
        let Some((held, path)) = self.0.take() else {
            return;
        };
        // Windows refuses to remove it while a writer has it open. Elsewhere it goes while it is
        // held, which those who wait will see.
        let _still_held = (!cfg!(windows)).then_some(held);
        _ = fs::remove_file(path);
    }
}

fn open(path: &Path, data: &Path) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(windows)]
    {
        const SHARE_ALL_BUT_REMOVAL: u32 = 3;
        std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, SHARE_ALL_BUT_REMOVAL);
    }
    let file = patiently(|| {
        options
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(path)
    })?;
    // Whoever may write the data must be able to lock it.
    if let Some(data) = fs::metadata(data)
        .ok()
        .filter(|data| cfg!(unix) && !data.permissions().readonly())
        && !path.is_symlink()
    {
        _ = file.set_permissions(data.permissions());
    }
    Ok(file)
}

/// The lock, unless the writer before us removed its file meanwhile.
fn take(path: &Path, data: &Path, on_wait: &mut dyn FnMut()) -> io::Result<Option<Handle>> {
    let file = open(path, data)?;
    let mut take = || {
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => {
                on_wait();
                file.lock()?;
            }
            other => other?,
        }
        Handle::from_path(path)
    };
    match take() {
        Ok(named) => Ok(Some(Handle::from_file(file)?).filter(|held| *held == named)),
        Err(error)
            if matches!(
                error.kind(),
                ErrorKind::NotFound | ErrorKind::StaleNetworkFileHandle
            ) =>
        {
            Ok(None)
        }
        Err(error) => Err(error),
    }
}

/// Waits for other writers of `data`. A file that does not exist yet needs no lock.
pub fn lock(data: &Path, observer: &dyn Observer) -> Result<Lock> {
    let path = hidden_beside(&real_path(data), "lock");
    let mut note = Some(Note::Text(format!(
        "{}: waiting for another writer",
        data.display()
    )));
    let mut on_wait = || _ = note.take().inspect(|note| observer.note(note));
    // On Windows a writer moves the data aside for a moment, and may have finished by the second
    // look.
    while data.is_file() || path.is_file() || data.is_file() {
        let held = take(&path, data, &mut on_wait);
        if let Some(held) =
            held.with_context(|| format!("{}: its lock {}", data.display(), path.display()))?
        {
            return Ok(Lock(Some((held, path))));
        }
    }
    Ok(Lock(None))
}
