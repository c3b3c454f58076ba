//! An output that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use same_file::Handle;
use tempfile::{Builder, TempPath};

use crate::{Files, usage};

/// The extension of `path` in lower case, or nothing.
pub fn extension(path: Option<&Path>) -> String {
    path.and_then(Path::extension).map(|extension| extension.to_string_lossy().to_lowercase()).unwrap_or_default()
}

/// Refuses an output, or standard output for `None`, that is one of `inputs`, or of their files, under any name.
pub fn refuse_overwrite<'p>(output: Option<&Path>, inputs: impl IntoIterator<Item = &'p Path>) -> Result<()> {
    // Only regular files are opened: opening a named pipe would wait for its other end.
    let regular = |path: &Path, standard: fn() -> io::Result<Handle>| {
        let handle =
            if path == Path::new("-") { standard() } else { path.is_file().then(|| Handle::from_path(path))? };
        handle.ok().filter(|handle| handle.as_file().metadata().is_ok_and(|metadata| metadata.is_file()))
    };
    let Some(written) = regular(output.unwrap_or(Path::new("-")), Handle::stdout) else { return Ok(()) };
    match Files::of(inputs)?
        .paths
        .iter()
        .find(|input| regular(input, Handle::stdin).is_some_and(|read| read == written))
    {
        Some(input) => usage!("{}: the output would replace this input; give -o another name", input.display()),
        None => Ok(()),
    }
}

enum Target {
    /// Standard output, a device or a pipe, and the file that collects for it if seeking is needed.
    Stream(Box<dyn Write + Send>, Option<File>),
    /// A new file, its temporary name if it needs one, and the path that it will replace.
    Replace(File, Option<TempPath>, PathBuf),
}

/// Standard output, or a file that [`Output::finish`] puts in place. Dropping it leaves any earlier file as it was.
pub struct Output {
    name: String,
    target: Target,
    outlasts_reader: bool,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Files with no name, of which a kill leaves nothing behind.
#[cfg(target_os = "linux")]
mod unnamed {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, io};

    pub fn create(folder: &Path) -> Option<File> {
        let file =
            rustix::fs::open(folder, OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC, Mode::from(0o666)).ok()?;
        Path::new("/proc/self/fd").is_dir().then(|| file.into())
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, format!("/proc/self/fd/{}", file.as_raw_fd()), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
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
        Ok(Self { target: Self::target(path).context(name.clone())?, name, outlasts_reader: false })
    }

    fn target(path: &Path) -> Result<Target> {
        let earlier = fs::metadata(path).ok();
        ensure!(!earlier.as_ref().is_some_and(fs::Metadata::is_dir), "is a folder, not a file");
        if earlier.as_ref().is_some_and(|earlier| !earlier.is_file()) || path == Path::new("/dev/stdout") {
            return Ok(Target::Stream(Box::new(File::options().append(true).open(path)?), None));
        }
        // A link stays a link, and its target is replaced.
        let path = if earlier.is_some() { path.canonicalize()? } else { path.to_owned() };
        let (file, temporary) = match unnamed::create(folder_of(&path)) {
            Some(file) => (file, None),
            None => {
                ensure!(folder_of(&path).is_dir(), "its folder does not exist");
                let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
                let (file, temporary) = Builder::new().make_in(folder_of(&path), create)?.into_parts();
                (file, Some(temporary))
            }
        };
        if let Some(earlier) = earlier {
            file.set_permissions(earlier.permissions())?;
        }
        Ok(Target::Replace(file, temporary, path))
    }

    /// A folder for scratch files: that of the output if it is a file, as its disk must have room anyway.
    pub fn scratch_folder(path: &Path) -> PathBuf {
        let is_stream = path == Path::new("-") || fs::metadata(path).is_ok_and(|earlier| !earlier.is_file());
        if is_stream { std::env::temp_dir() } else { folder_of(&path.canonicalize().unwrap_or(path.into())).into() }
    }

    /// If the work `goes_on` for the sake of another output, a pipe that its reader has closed takes all that is written.
    #[must_use]
    pub fn outlasting_reader(self, goes_on: bool) -> Self {
        Self { outlasts_reader: goes_on, ..self }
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
        .or_else(
            |error| if self.outlasts_reader && error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) },
        )
        .with_context(|| self.name.clone())
    }

    /// Lets `write` seek. From here on a stream gets nothing until the end.
    pub fn with_file<T>(&mut self, write: impl FnOnce(&mut File) -> Result<T>) -> Result<T> {
        match &mut self.target {
            Target::Stream(_, Some(file)) | Target::Replace(file, ..) => write(file),
            Target::Stream(_, spool) => {
                tempfile::tempfile().map_err(Into::into).and_then(|file| write(spool.insert(file)))
            }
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
                Target::Replace(_, Some(temporary), path) => Ok(temporary.persist(path)?),
                Target::Replace(file, None, path) => {
                    let linked =
                        Builder::new().make_in(folder_of(&path), |temporary| unnamed::link(&file, temporary))?;
                    Ok(linked.persist(path)?)
                }
            }
        };
        finish().context(self.name)
    }

    /// [`Output::finish`] for what cannot simply be made again: it is on the disk before it replaces the earlier file.
    pub fn finish_durably(self) -> Result<()> {
        if let Target::Replace(file, ..) = &self.target {
            file.sync_all().with_context(|| self.name.clone())?;
        }
        self.finish()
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
