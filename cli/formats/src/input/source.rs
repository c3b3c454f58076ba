//! A stream of bytes with look-ahead: a file or standard input, unpacked if it is gzip or zstd.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Result, anyhow, ensure};
use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::packed::{Unpacked, packing};

/// The longest line, JSON row or header. 65,536 numbers in full precision take 1.7 MB.
pub const MOST_RECORD_BYTES: usize = 16 << 20;

const READ_BYTES: usize = 1 << 16;

pub struct Source {
    stream: Box<dyn Read + Send>,
    /// `buffer[start..end]` was read and is not yet consumed.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    ended: bool,
    /// Bytes consumed so far.
    pub offset: u64,
    /// The file, while the stream is still just its bytes.
    file: Option<File>,
    /// Whether reading ahead might wait for a writer that is itself waiting for our answer.
    pub live: bool,
}

/// How far the reading of a file has come.
#[derive(Clone, Default)]
pub struct Extent {
    pub read: Arc<AtomicU64>,
    pub total: Option<u64>,
}

struct Metered<R>(R, Arc<AtomicU64>);

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0
            .read(buffer)
            .inspect(|&len| _ = self.1.fetch_add(len as u64, Relaxed))
    }
}

/// One of two readers of a stream, which is recorded for as long as both are there.
struct Fork {
    shared: Arc<Mutex<(Source, Vec<u8>)>>,
    replayed: usize,
}

impl Read for Fork {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (source, recorded) = &mut *self.shared.lock().unwrap_or_else(PoisonError::into_inner);
        let mut len = (&recorded[self.replayed..]).read(buffer)?;
        if len == 0 {
            len = source.read(buffer)?;
            if Arc::strong_count(&self.shared) == 1 {
                return Ok(len);
            }
            recorded.extend_from_slice(&buffer[..len]);
        }
        self.replayed += len;
        Ok(len)
    }
}

impl Source {
    pub fn new(stream: impl Read + Send + 'static) -> Self {
        let stream = Box::new(stream);
        Self {
            stream,
            buffer: Vec::new(),
            start: 0,
            end: 0,
            ended: false,
            offset: 0,
            file: None,
            live: false,
        }
    }

    /// Opens `path`, where `-` is standard input.
    pub fn open(path: &Path, live: bool) -> Result<(Self, Extent)> {
        let mut extent = Extent::default();
        if path == Path::new("-") {
            return Ok((
                Self {
                    live,
                    ..Self::new(io::stdin())
                },
                extent,
            ));
        }
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        ensure!(!metadata.is_dir(), "is a folder, not a file");
        extent.total = metadata.is_file().then_some(metadata.len());
        let copy = metadata.is_file().then(|| file.try_clone()).transpose()?;
        let live = live && copy.is_none();
        Ok((
            Self {
                file: copy,
                live,
                ..Self::new(Metered(file, extent.read.clone()))
            },
            extent,
        ))
    }

    /// Unpacks the stream if it is packed, and says how it was.
    pub fn unpacked(mut self) -> Result<(Self, Option<&'static str>)> {
        // A live pipe is not kept waiting for bytes that cannot matter.
        let wanted = if self.live && !matches!(self.peek(1)?.first(), Some(0x1f | 0x28)) {
            1
        } else {
            4
        };
        match packing(self.peek(wanted)?) {
            None => Ok((self, None)),
            how => Ok((
                Self::new(Unpacked::new(BufReader::with_capacity(READ_BYTES, self))),
                how,
            )),
        }
    }

    /// Turns text in `encoding` into UTF-8.
    pub fn transcoded(self, encoding: &'static Encoding) -> Self {
        Self {
            live: self.live,
            ..Self::new(
                DecodeReaderBytesBuilder::new()
                    .encoding(Some(encoding))
                    .build(self),
            )
        }
    }

    /// The rest of the stream twice, to try two readings. Drop one soon.
    pub fn forked(self) -> [Self; 2] {
        let live = self.live;
        let offset = self.offset;
        let shared = Arc::new(Mutex::new((self, Vec::new())));
        [shared.clone(), shared].map(|shared| Self {
            live,
            offset,
            ..Self::new(Fork {
                shared,
                replayed: 0,
            })
        })
    }

    /// What a `pass` makes of the whole stream, of which nothing is read yet; and the stream again.
    pub fn after_a_first_pass<T>(self, pass: impl FnOnce(Self) -> Result<T>) -> Result<(T, Self)> {
        let of_file = |file: &File| -> Result<Self> {
            Ok(Self {
                file: Some(file.try_clone()?),
                ..Self::new(file.try_clone()?)
            })
        };
        let (mut file, again) = match &self.file {
            Some(file) => (file.try_clone()?, self),
            None => {
                let (file, _) = self.into_file()?;
                (file.try_clone()?, of_file(&file)?)
            }
        };
        let made = pass(of_file(&file)?)?;
        // All handles of a file share its position.
        file.rewind()?;
        Ok((made, again))
    }

    /// The bytes that are already here.
    pub fn buffered(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Reads once more. Returns false at the end of the stream.
    pub fn read_more(&mut self) -> Result<bool> {
        if self.buffer.len() - self.end < READ_BYTES {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            self.buffer
                .resize(self.buffer.len().max(self.end + 2 * READ_BYTES), 0);
        }
        if !self.ended {
            let len = read_some(
                &mut self.stream,
                &mut self.buffer[self.end..],
                self.offset + (self.end - self.start) as u64,
            )?;
            (self.end, self.ended) = (self.end + len, len == 0);
        }
        Ok(!self.ended)
    }

    /// At least `len` bytes, or all that are left.
    pub fn peek(&mut self, len: usize) -> Result<&[u8]> {
        while self.end - self.start < len && self.read_more()? {}
        Ok(self.buffered())
    }

    pub fn consume(&mut self, len: usize) {
        self.start += len;
        self.offset += len as u64;
    }

    /// Takes exactly `len` bytes of a header.
    pub fn header(&mut self, len: usize) -> Result<Vec<u8>> {
        let bytes = self.peek(len)?.get(..len).map(<[u8]>::to_vec);
        let end = self.offset + self.buffered().len() as u64;
        bytes
            .inspect(|_| self.consume(len))
            .ok_or_else(|| anyhow!("byte {end}: the file is cut short inside its header"))
    }

    /// Fills `bytes` as far as the stream goes, and returns how far that was.
    pub fn fill(&mut self, bytes: &mut [u8]) -> Result<usize> {
        let mut filled = 0;
        while filled < bytes.len() {
            let offset = self.offset;
            match read_some(self, &mut bytes[filled..], offset)? {
                0 => break,
                len => filled += len,
            }
        }
        Ok(filled)
    }

    /// The bytes of its file, while it is still just those.
    pub fn file_len(&self) -> Option<u64> {
        Some(self.file.as_ref()?.metadata().ok()?.len())
    }

    /// The rest as a file that can be sought, and where in it the rest starts. A stream is copied
    /// to a temporary one.
    pub fn into_file(mut self) -> Result<(File, u64)> {
        if let Some(mut file) = self.file.take() {
            file.seek(io::SeekFrom::Start(self.offset))?;
            return Ok((file, self.offset));
        }
        let mut file = tempfile::tempfile()?;
        io::copy(&mut self, &mut file)?;
        file.rewind()?;
        Ok((file, 0))
    }
}

fn read_some(stream: &mut impl Read, bytes: &mut [u8], offset: u64) -> Result<usize> {
    loop {
        return match stream.read(bytes) {
            Ok(len) => Ok(len),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(error) if error.raw_os_error().is_some() => Err(anyhow!("byte {offset}: {error}")),
            Err(error) if error.kind() == io::ErrorKind::Unsupported => Err(error.into()),
            Err(error) => Err(anyhow!(
                "byte {offset} of the unpacked data: the file is cut short or damaged ({error})"
            )),
        };
    }
}

impl Read for Source {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if self.start == self.end && !self.ended {
            return self
                .stream
                .read(bytes)
                .inspect(|&len| self.offset += len as u64);
        }
        self.buffered()
            .read(bytes)
            .inspect(|&len| self.consume(len))
    }
}
