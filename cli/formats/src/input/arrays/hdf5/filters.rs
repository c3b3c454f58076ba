//! The filters of chunks that HDF5 leaves to plugins.

use std::io::{self, Read};

use hdf5_reader::FilterRegistry;
use hdf5_reader::error::Error;
use hdf5_reader::filters::apply_pipeline_with_limit;
use hdf5_reader::messages::filter_pipeline::FilterDescription;

use crate::input::packed::{Unpacked, not_read, unpack_lz4};

pub const MOST_CHUNK_BYTES: usize = 128 << 20;

type Unpack = fn(&[u8]) -> Option<Vec<u8>>;

/// Those that are read, by their registered numbers. Numbers up to 6 are HDF5's own.
const PLUGINS: [(u16, &str, Unpack); 3] = [
    (32_000, "LZF", lzf),
    (32_004, "LZ4", lz4),
    (32_015, "zstd", zstd),
];
/// A file need not name its filters.
const OTHERS: [(u16, &str); 8] = [
    (305, "LZO"),
    (307, "bzip2"),
    (32_001, "Blosc"),
    (32_008, "bitshuffle"),
    (32_013, "ZFP"),
    (32_017, "SZ"),
    (32_024, "SZ3"),
    (32_026, "Blosc2"),
];

fn lzf(mut packed: &[u8]) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while let Some(control) = packed.split_off_first().map(|&byte| usize::from(byte)) {
        if control < 32 {
            bytes.extend_from_slice(packed.split_off(..control + 1)?);
            continue;
        }
        let len = 2
            + (control >> 5)
            + if control >> 5 == 7 {
                usize::from(*packed.split_off_first()?)
            } else {
                0
            };
        let back = 1 + ((control & 31) << 8) + usize::from(*packed.split_off_first()?);
        let start = bytes
            .len()
            .checked_sub(back)
            .filter(|_| bytes.len() < MOST_CHUNK_BYTES)?;
        (start..start + len).for_each(|at| bytes.push(bytes[at]));
    }
    Some(bytes)
}

/// The sizes of the whole and of a block, then each block after its packed size. One that would not
/// shrink is as it was.
fn lz4(mut packed: &[u8]) -> Option<Vec<u8>> {
    let size = |bytes: &[u8]| {
        bytes.iter().try_fold(0, |size, &byte| {
            Some(size << 8 | usize::from(byte)).filter(|&size| size < 1 << 31)
        })
    };
    let total = size(packed.split_off(..8)?).filter(|&total| total <= MOST_CHUNK_BYTES)?;
    let block = size(packed.split_off(..4)?)?;
    let mut bytes = Vec::new();
    while bytes.len() < total {
        let len = block.min(total - bytes.len());
        let stored = size(packed.split_off(..4)?)?;
        match packed.split_off(..stored)? {
            plain if stored == len => bytes.extend_from_slice(plain),
            packed => unpack_lz4(packed, len, &mut bytes)?,
        }
    }
    Some(bytes)
}

fn zstd(packed: &[u8]) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    Unpacked::new(packed)
        .take(MOST_CHUNK_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .ok()
        .map(|_| bytes)
}

/// The filters of one dataset.
pub struct Filters {
    steps: Vec<FilterDescription>,
    registry: FilterRegistry,
}

impl Filters {
    pub fn new(steps: Vec<FilterDescription>) -> Self {
        let mut registry = FilterRegistry::new();
        for (id, name, unpack) in PLUGINS {
            let fault = move || Error::DecompressionError(format!("a chunk is not {name}"));
            registry.register(
                id,
                Box::new(move |_, packed, _| unpack(packed).ok_or_else(fault)),
            );
        }
        Self { steps, registry }
    }

    /// A chunk of `len` bytes, in elements of `size`. A writer may have skipped any filter, and
    /// says so in the `mask`.
    pub fn undo(&self, stored: &[u8], mask: u32, size: usize, len: usize) -> io::Result<Vec<u8>> {
        let is_known = |id: u16| id <= 6 || PLUGINS.iter().any(|plugin| plugin.0 == id);
        let mut used = self
            .steps
            .iter()
            .zip(0..32)
            .filter(|(_, bit)| mask >> bit & 1 == 0)
            .map(|(step, _)| step);
        if let Some(FilterDescription { id, name, .. }) = used.find(|step| !is_known(step.id)) {
            let known = OTHERS
                .iter()
                .find(|other| other.0 == *id)
                .map(|other| other.1);
            let name = known
                .or(name.as_deref())
                .unwrap_or("of a plugin")
                .escape_debug();
            return Err(not_read(format!(
                "the filter {name} (number {id}) is not read; convert it: python -c \"import h5py, hdf5plugin, numpy; numpy.save('rows.npy', h5py.File('FILE')['ARRAY'])\""
            )));
        }
        apply_pipeline_with_limit(
            stored,
            &self.steps,
            mask,
            size,
            Some(&self.registry),
            Some(len + 1),
        )
        .map_err(io::Error::other)
    }
}
