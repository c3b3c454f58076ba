//! A file of sections that only ever grows. The manual's page on formats gives the layout.
//!
//! New sections and a new directory go after the end, and count from the moment that the header
//! names that directory. The header is one small write, and nothing else is ever overwritten. So a
//! kill leaves the old or the new sections, and those that a reader has mapped stay as they are.

use std::fs::File;
use std::io::{BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::Arc;

use bytemuck::{cast_slice, pod_collect_to_vec, pod_read_unaligned};
use flyhash::Error::{Damaged, Version};
use memmap2::MmapOptions;

use super::{BLOCK, Guard, LINE, Section, Store};
use crate::disk::{flush_to_disk, names_of};
use crate::error::require;
use crate::{Error, FileKind, Result};

type Header = [u8; LINE];
/// Of a section: its first byte, its length, and the checksum of its checksums.
type Entry = [u64; 3];

/// An index up to this size is checked in full when it is opened, which takes a few milliseconds.
pub const CHECKED_AT_ONCE: usize = 64 << 20;

/// The format version of an index with rows.
pub const PLAIN: u32 = 2;
/// That of one with no segment, and so with only its first two sections.
pub const EMPTY: u32 = 3;
/// That of a tag index, and of one with labels or targets.
pub const EXTENDED: u32 = 4;

fn header(version: u32, end: usize, sections: usize) -> Header {
    let mut header = [0; LINE];
    header[..8].copy_from_slice(FileKind::Index.magic());
    header[8..12].copy_from_slice(&version.to_le_bytes());
    header[12..16].copy_from_slice(&(sections as u32).to_le_bytes());
    header[16..24].copy_from_slice(&(end as u64).to_le_bytes());
    let checksum = crc32fast::hash(&header[..LINE - 4]);
    header[LINE - 4..].copy_from_slice(&checksum.to_le_bytes());
    header
}

fn is_whole(header: &Header) -> bool {
    crc32fast::hash(&header[..LINE - 4]).to_le_bytes() == header[LINE - 4..]
}

fn first_line(bytes: &[u8]) -> Result<Header> {
    require(
        bytes.starts_with(FileKind::Index.magic()),
        Error::NotA(FileKind::Index),
    )?;
    Ok(*bytes.first_chunk().ok_or(Damaged)?)
}

fn read_header(mut file: &File) -> Result<Header> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(LINE as u64).read_to_end(&mut bytes)?;
    first_line(&bytes)
}

/// The format version of an index's file.
pub fn version(file: &File) -> Result<u32> {
    Ok(pod_read_unaligned(&read_header(file)?[8..12]))
}

/// The bytes of a section of `len` with its padding, and of its checksums with theirs.
fn padded(len: usize) -> [usize; 2] {
    [len, 4 * len.div_ceil(BLOCK)].map(|len| len.next_multiple_of(LINE))
}

fn stored_len(section: &Section) -> usize {
    padded(section.range.len()).iter().sum()
}

/// With its checksum, which ends the file.
fn directory_len(sections: usize) -> usize {
    (sections * size_of::<Entry>() + 4).next_multiple_of(LINE)
}

/// Gives the checksum of the checksums. Reading a section checks it, so new checksums never vouch
/// for damage.
fn write_section(section: &Section, output: &mut impl Write) -> Result<u32> {
    const PIECE: usize = 16 * BLOCK;
    let len = section.range.len();
    let mut buffer = Vec::new();
    let mut checksums = Vec::new();
    for first in (0..len).step_by(PIECE) {
        let piece: &[u8] = section.fetch(first..len.min(first + PIECE), &mut buffer)?;
        let padding = |bytes: &[u8]| &[0; LINE][..bytes.len().wrapping_neg() % LINE];
        for block in piece.chunks(BLOCK) {
            let mut checksum = crc32fast::Hasher::new();
            [block, padding(block)]
                .iter()
                .for_each(|bytes| checksum.update(bytes));
            checksums.extend(checksum.finalize().to_le_bytes());
        }
        output.write_all(piece)?;
        output.write_all(padding(piece))?;
    }
    checksums.resize(padded(len)[1], 0);
    output.write_all(&checksums)?;
    Ok(crc32fast::hash(&checksums))
}

/// Writes, from the byte `end` on, the `sections` that are not `stored` yet and then a directory of
/// all.
fn write_sections(
    version: u32,
    sections: &[Section],
    stored: impl Fn(&Section) -> Option<Entry>,
    mut end: usize,
    output: impl Write,
) -> Result<Snapshot> {
    let mut output = BufWriter::new(output);
    let mut directory = Vec::new();
    for section in sections {
        if let Some(entry) = stored(section) {
            directory.push(entry);
            continue;
        }
        directory.push([
            end as u64,
            section.range.len() as u64,
            write_section(section, &mut output)?.into(),
        ]);
        end += stored_len(section);
    }
    let mut bytes = cast_slice::<_, u8>(&directory).to_vec();
    bytes.resize(directory_len(sections.len()) - 4, 0);
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    output.write_all(&bytes)?;
    output.flush()?;
    Ok(Snapshot {
        version,
        sections: sections.to_vec(),
        directory,
        end: end + bytes.len(),
    })
}

/// Writes a whole file.
pub fn write(version: u32, sections: &[Section], mut output: impl Write) -> Result<Snapshot> {
    let end = LINE + sections.iter().map(stored_len).sum::<usize>() + directory_len(sections.len());
    output.write_all(&header(version, end, sections.len()))?;
    write_sections(version, sections, |_| None, LINE, output)
}

/// A file as it was when it was opened or written.
#[derive(Clone)]
pub struct Snapshot {
    pub version: u32,
    /// What each entry of its directory holds.
    pub sections: Vec<Section>,
    directory: Vec<Entry>,
    end: usize,
}

impl Snapshot {
    pub fn open(file: &File) -> Result<Self> {
        // A read may meet a writer's new header halfway.
        let mut tries = std::iter::repeat_with(|| read_header(file)).take(100);
        let found = tries
            .find(|header| header.as_ref().map_or(true, is_whole))
            .ok_or(Damaged)??;
        Self::new(&found, file.metadata()?.len() as usize, |end| {
            // SAFETY: of the bytes before the end, writers change only the header, which is never
            // read through the map.
            Ok(Store::Mapped(unsafe { MmapOptions::new().len(end).map(file) }?).into())
        })
    }

    /// Of a copy of a file's `bytes`.
    pub fn of_bytes(bytes: &[u8]) -> Result<Self> {
        Self::new(&first_line(bytes)?, bytes.len(), |end| {
            Ok(Section::of(&bytes[..end]).store)
        })
    }

    /// For a file of `len` bytes. `store` gives so many of its first.
    fn new(
        header: &Header,
        len: usize,
        store: impl FnOnce(usize) -> Result<Arc<Store>>,
    ) -> Result<Self> {
        let [version, sections]: [u32; 2] = pod_read_unaligned(&header[8..16]);
        require(is_whole(header), Damaged)?;
        require(
            [if sections == 2 { EMPTY } else { PLAIN }, EXTENDED].contains(&version),
            Version { found: version },
        )?;
        let end = pod_read_unaligned::<u64>(&header[16..24]) as usize;
        // What lies beyond the end is a writer's, at work or killed.
        require(
            end <= len,
            Error::IndexLength {
                expected: end,
                found: len,
            },
        )?;
        let start = end
            .checked_sub(directory_len(sections as usize))
            .filter(|&start| start >= LINE)
            .ok_or(Damaged)?;
        let store = store(end)?;
        let bytes = &store.bytes()?[..end];
        require(
            crc32fast::hash(&bytes[start..end - 4]).to_le_bytes() == bytes[end - 4..],
            Damaged,
        )?;
        let directory: Vec<Entry> =
            pod_collect_to_vec(&bytes[start..][..sections as usize * size_of::<Entry>()]);
        let sections: Vec<_> = directory
            .iter()
            .map(|&entry| Self::section(&store, entry))
            .collect::<Result<_>>()?;
        if end <= CHECKED_AT_ONCE {
            sections.iter().try_for_each(Section::check)?;
        }
        Ok(Self {
            version,
            sections,
            directory,
            end,
        })
    }

    fn section(store: &Arc<Store>, entry: Entry) -> Result<Section> {
        let [start, len, seal] = entry.map(|number| number.min(1 << 56) as usize);
        let [body_len, checksums_len] = padded(len);
        let checksums = store
            .bytes()?
            .get(start + body_len..start + body_len + checksums_len)
            .ok_or(Damaged)?;
        require(
            start >= LINE
                && start.is_multiple_of(LINE)
                && crc32fast::hash(checksums) as usize == seal,
            Damaged,
        )?;
        let guard = Guard::new(
            start..start + body_len,
            pod_collect_to_vec(&checksums[..4 * len.div_ceil(BLOCK)]),
        );
        Ok(Section::guarded(store, start..start + len, guard.into()))
    }

    fn entry(&self, section: &Section) -> Option<Entry> {
        let is_same =
            |own: &Section| own.range == section.range && Arc::ptr_eq(&own.store, &section.store);
        self.sections
            .iter()
            .position(is_same)
            .map(|at| self.directory[at])
    }

    /// The file at `path` to write to, if it is still as it was, and no other name would see it
    /// change.
    fn reopen(&self, path: &Path) -> Option<File> {
        let mut file = File::options().read(true).write(true).open(path).ok()?;
        if names_of(&file).ok()? > 1 {
            return None;
        }
        let mut directory = vec![0; directory_len(self.directory.len())];
        file.seek(SeekFrom::Start((self.end - directory.len()) as u64))
            .ok()?;
        file.read_exact(&mut directory).ok()?;
        let is_same = read_header(&file).ok()?
            == header(self.version, self.end, self.directory.len())
            && directory.starts_with(cast_slice(&self.directory));
        is_same.then_some(file)
    }

    /// Makes `sections` those of the file by adding what it lacks. It does nothing where the file
    /// has changed, or a third of it would be waste.
    pub fn extend(&self, path: &Path, version: u32, sections: &[Section]) -> Result<Option<Self>> {
        let kept: usize = sections
            .iter()
            .filter(|section| self.entry(section).is_some())
            .map(stored_len)
            .sum();
        let Some(mut file) = self.reopen(path).filter(|_| 3 * kept >= 2 * self.end) else {
            return Ok(None);
        };
        // Windows will not cut a file that a reader has mapped. What lies past the end is only
        // waste.
        let cut_to_end = |file: &File| _ = file.set_len(self.end as u64);
        cut_to_end(&file);
        file.seek(SeekFrom::Start(self.end as u64))?;
        let extended = write_sections(
            version,
            sections,
            |section| self.entry(section),
            self.end,
            &file,
        )
        .inspect_err(|_| cut_to_end(&file))?;
        flush_to_disk(&file)?;
        file.rewind()?;
        file.write_all(&header(version, extended.end, sections.len()))?;
        flush_to_disk(&file)?;
        Ok(Some(extended))
    }
}
