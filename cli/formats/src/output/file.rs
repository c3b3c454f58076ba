//! An output that appears whole or not at all.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use flyhash_engine::internal::{flush_to_disk, real_path};
use same_file::Handle;
use tempfile::{Builder, TempPath};

use super::replace::{draft_beside, folder_of, is_stream, put_in_place, take_permissions};
use crate::{Files, usage};

/// The extension of `path` in lower case, or nothing.
pub fn extension(path: Option<&Path>) -> String {
    path.and_then(Path::extension)
        .map(|extension| extension.to_string_lossy().to_lowercase())
        .unwrap_or_default()
}

/// The regular file at `path`, or behind the `standard` stream for `-`. Opening a named pipe would
/// wait for its other end.
fn regular(path: &Path, standard: fn() -> io::Result<Handle>) -> Option<Handle> {
    let handle = if path == Path::new("-") {
        standard()
    } else {
        path.is_file().then(|| Handle::from_path(path))?
    };
    handle.ok().filter(|handle| {
        handle
            .as_file()
            .metadata()
            .is_ok_and(|metadata| metadata.is_file())
    })
}

/// Refuses an output, or standard output for `None`, that is one of `inputs`, or of their files,
/// under any name.
pub fn refuse_overwrite<'p>(
    output: Option<&Path>,
    inputs: impl IntoIterator<Item = &'p Path>,
) -> Result<()> {
    let Some(written) = regular(output.unwrap_or(Path::new("-")), Handle::stdout) else {
        return Ok(());
    };
    match Files::of(inputs)?
        .paths
        .iter()
        .find(|input| regular(input, Handle::stdin).is_some_and(|read| read == written))
    {
        Some(input) => usage!(
            "{}: the output would replace this input; give -o another name",
            input.display()
        ),
        None => Ok(()),
    }
}

/// The same for an `output` and a `second` one, which a `flag` names. Neither may replace the
/// other.
pub fn refuse_overwrites<'p>(
    output: Option<&Path>,
    (flag, second): (&str, Option<&Path>),
    inputs: impl IntoIterator<Item = &'p Path> + Clone,
) -> Result<()> {
    if output
        .zip(second)
        .is_some_and(|(output, second)| are_one(output, second))
    {
        usage!("{flag} and -o must be different files");
    }
    refuse_overwrite(output, inputs.clone())?;
    second.map_or(Ok(()), |second| refuse_overwrite(Some(second), inputs))
}

/// Whether two outputs are one file that exists, or would become one.
fn are_one(a: &Path, b: &Path) -> bool {
    let file = |path| regular(path, Handle::stdout);
    destination(a) == destination(b) || file(a).is_some_and(|a| Some(a) == file(b))
}

/// One spelling of an output's path, which need not exist yet. Two streams may well lead to one
/// terminal, and stay apart.
fn destination(path: &Path) -> PathBuf {
    if path == Path::new("-") || is_stream(path) {
        return path.to_owned();
    }
    let path = real_path(path);
    real_path(folder_of(&path)).join(path.file_name().unwrap_or_default())
}

enum Target {
    /// Standard output, a device or a pipe, and the file that collects for it if seeking is needed.
    Stream(Box<dyn Write + Send>, Option<File>),
    /// A new file, its temporary name if it needs one, and the path that it will replace.
    Replace(File, Option<TempPath>, PathBuf),
}

/// Standard output, or a file that [`Output::finish`] puts in place. Dropping it leaves any earlier
/// file as it was.
pub struct Output {
    name: String,
    target: Target,
    outlasts_reader: bool,
}

/// Files with no name, of which a kill leaves nothing behind.
#[cfg(target_os = "linux")]
mod unnamed {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, io};

    pub fn create(folder: &Path) -> Option<File> {
        let file = rustix::fs::open(
            folder,
            OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC,
            Mode::from(0o666),
        )
        .ok()?;
        Path::new("/proc/self/fd").is_dir().then(|| file.into())
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(
            CWD,
            format!("/proc/self/fd/{}", file.as_raw_fd()),
            CWD,
            path,
            AtFlags::SYMLINK_FOLLOW,
        )?)
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use super::{File, Path, io};

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

impl Output {
    /// Starts `path`, where `None` and `-` are standard output.
    pub fn create(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path.filter(|&path| path != Path::new("-")) else {
            return Ok(Self {
                name: "standard output".to_owned(),
                target: Target::Stream(Box::new(io::stdout()), None),
                outlasts_reader: false,
            });
        };
        let name = path.display().to_string();
        Ok(Self {
            target: Self::target(path).context(name.clone())?,
            name,
            outlasts_reader: false,
        })
    }

    fn target(path: &Path) -> Result<Target> {
        ensure!(!path.is_dir(), "is a folder, not a file");
        if is_stream(path) {
            return Ok(Target::Stream(
                Box::new(File::options().append(true).open(path)?),
                None,
            ));
        }
        // A link stays a link, and its target is replaced.
        let path = real_path(path);
        let (file, temporary) = match unnamed::create(folder_of(&path)) {
            Some(file) => (file, None),
            None => {
                ensure!(folder_of(&path).is_dir(), "its folder does not exist");
                draft_beside(&path).map(|(file, temporary)| (file, Some(temporary)))?
            }
        };
        take_permissions(&file, &path)?;
        Ok(Target::Replace(file, temporary, path))
    }

    /// A folder for scratch files: that of the output if it is a file, as its disk must have room
    /// anyway.
    pub fn scratch_folder(path: &Path) -> PathBuf {
        if path == Path::new("-") || is_stream(path) {
            std::env::temp_dir()
        } else {
            folder_of(&real_path(path)).into()
        }
    }

    /// Creates a command's output and any `report`, for whose sake the output outlasts its reader.
    pub fn with_report(path: Option<&Path>, report: Option<&Path>) -> Result<(Self, Option<Self>)> {
        let report = report.map(|path| Self::create(Some(path))).transpose()?;
        let output = Self::create(path)?.outlasting_reader(report.is_some());
        Ok((output, report))
    }

    /// If the work `goes_on` for the sake of another output, a pipe that its reader has closed
    /// takes all that is written.
    #[must_use]
    pub fn outlasting_reader(self, goes_on: bool) -> Self {
        Self {
            outlasts_reader: goes_on,
            ..self
        }
    }

    /// Writes all of `bytes`. A stream gets them at once.
    pub fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.put_with(|writer| writer.write_all(bytes))
    }

    /// The same for all that `write` writes.
    pub fn put_with(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        match &mut self.target {
            Target::Stream(stream, None) => write(stream).and_then(|()| stream.flush()),
            Target::Stream(_, Some(file)) | Target::Replace(file, ..) => write(file),
        }
        .or_else(|error| {
            if self.outlasts_reader && error.kind() == io::ErrorKind::BrokenPipe {
                Ok(())
            } else {
                Err(error)
            }
        })
        .with_context(|| self.name.clone())
    }

    /// Lets `write` seek. From here on a stream gets nothing until the end.
    pub fn with_file<T>(&mut self, write: impl FnOnce(&mut File) -> Result<T>) -> Result<T> {
        match &mut self.target {
            Target::Stream(_, Some(file)) | Target::Replace(file, ..) => write(file),
            Target::Stream(_, spool) => tempfile::tempfile()
                .map_err(Into::into)
                .and_then(|file| write(spool.insert(file))),
        }
        .with_context(|| self.name.clone())
    }

    /// Puts the file in place.
    pub fn finish(self) -> Result<()> {
        let finish = || -> io::Result<()> {
            match self.target {
                Target::Stream(_, None) => Ok(()),
                Target::Stream(mut stream, Some(mut spool)) => {
                    spool.rewind()?;
                    io::copy(&mut spool, &mut stream).and_then(|_| stream.flush())
                }
                Target::Replace(file, Some(temporary), path) => {
                    // NFS, which has no unnamed files, may tell of a full disk only now.
                    if cfg!(unix) {
                        flush_to_disk(&file)?;
                    }
                    drop(file);
                    put_in_place(temporary, &path)
                }
                Target::Replace(file, None, path) => {
                    let linked = Builder::new().make_in(folder_of(&path), |temporary| {
                        unnamed::link(&file, temporary)
                    })?;
                    put_in_place(linked.into_temp_path(), &path)
                }
            }
        };
        finish().context(self.name)
    }

    /// [`Output::finish`] for what cannot simply be made again: it is on the disk before it
    /// replaces the earlier file.
    pub fn finish_durably(self) -> Result<()> {
        let Target::Replace(file, _, path) = &self.target else {
            return self.finish();
        };
        flush_to_disk(file).with_context(|| self.name.clone())?;
        let folder = File::open(folder_of(path));
        self.finish()?;
        // The new name is the folder's to keep. Not every system can flush one, and the file is in
        // place either way.
        _ = folder.and_then(|folder| flush_to_disk(&folder));
        Ok(())
    }
}

/// Writes a whole file.
pub fn save(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut output = Output::create(Some(path))?;
    output.put(bytes)?;
    output.finish_durably()
}

/// Writes to standard output. Unlike `print!`, it does not panic on a closed pipe.
pub fn print(text: impl AsRef<[u8]>) -> Result<()> {
    Output::create(None)?.put(text.as_ref())
}
