//! A dataset's chunks → a stream of its rows, a band at a time.

use std::io;
use std::ops::Range;

use anyhow::{Context, Result, ensure};
use hdf5_reader::btree_v1::{BTreeV1Key, collect_btree_v1_leaves_storage};
use hdf5_reader::chunk_index::{
    ChunkEntry, collect_implicit_chunk_entries, collect_v2_chunk_entries_storage,
    single_chunk_entry,
};
use hdf5_reader::extensible_array::collect_extensible_array_chunk_entries_storage;
use hdf5_reader::fixed_array::collect_fixed_array_chunk_entries_storage;
use hdf5_reader::messages::layout::ChunkIndexing;
use hdf5_reader::{Dataset, Hdf5File};

use super::filters::{Filters, MOST_CHUNK_BYTES};
use crate::input::arrays::bands;
use crate::input::caught::caught;
use crate::input::source::Source;

/// A band is whole chunks where they fit in the second size, and otherwise about the first.
const BAND_BYTES: [usize; 2] = [1 << 20, 64 << 20];

pub struct Chunks {
    pub file: Hdf5File,
    pub dataset: Dataset,
    /// The address and the kind of their index, if any chunk was written.
    pub index: Option<(u64, Option<ChunkIndexing>)>,
    /// The shape of each.
    pub shape: Vec<u32>,
    pub filters: Filters,
    /// An element that was never written.
    pub fill: Vec<u8>,
    /// Whether the last axis counts rows, and the others too run backwards.
    pub is_reversed: bool,
}

/// How far apart the elements along each axis lie, where the first of `axes` is the fastest.
fn strides(shape: &[u64], axes: impl Iterator<Item = usize>, mut stride: usize) -> Vec<usize> {
    let mut strides = vec![0; shape.len()];
    for axis in axes {
        strides[axis] = stride;
        stride *= shape[axis] as usize;
    }
    strides
}

/// Copies a block of elements of `size` bytes. Each axis has its length, and its strides in `from`
/// and in `to`.
fn copy(from: &[u8], to: &mut [u8], axes: &[[usize; 3]], size: usize) {
    match *axes {
        [] => to[..size].copy_from_slice(&from[..size]),
        [[len, _, stride]] if stride == size => {
            to[..len * size].copy_from_slice(&from[..len * size])
        }
        [[len, from_stride, to_stride], ref inner @ ..] => {
            (0..len).for_each(|at| {
                copy(
                    &from[at * from_stride..],
                    &mut to[at * to_stride..],
                    inner,
                    size,
                )
            });
        }
    }
}

impl Chunks {
    fn row_axis(&self) -> usize {
        if self.is_reversed {
            self.shape.len() - 1
        } else {
            0
        }
    }

    /// `row_bytes` were checked against the limits.
    pub fn into_source(self, row_bytes: usize) -> Result<Source> {
        let is_valid = self.shape.len() == self.dataset.ndim() && !self.shape.contains(&0);
        ensure!(
            is_valid,
            "the file is damaged: its chunks have the shape {:?}",
            self.shape
        );
        self.chunk_bytes()
            .context("a chunk is larger than the limit of 128 MiB")?;
        let [least, most] = BAND_BYTES.map(|bytes| (bytes / row_bytes.max(1)).max(1) as u64);
        let band = least.next_multiple_of(u64::from(self.shape[self.row_axis()]).min(most));
        let rows = self.dataset.shape()[self.row_axis()];
        let skips_edges = self.skips_edges();
        Ok(bands::source(rows, band, move |rows| {
            caught(|| self.band(rows, skips_edges))
                .map_err(|error| error.downcast().unwrap_or_else(io::Error::other))
        }))
    }

    fn chunk_bytes(&self) -> Option<usize> {
        let bytes = self.shape.iter().try_fold(self.fill.len(), |bytes, &len| {
            bytes.checked_mul(len as usize)
        });
        bytes.filter(|&bytes| bytes <= MOST_CHUNK_BYTES)
    }

    /// Whether chunks that reach past the edge were left unfiltered. The parser drops that flag, so
    /// the layout's message is looked for in the dataset's header, by what else it says.
    fn skips_edges(&self) -> bool {
        let storage = self.file.storage();
        let address = self.dataset.address();
        let header = storage.read_range(
            address,
            storage.len().saturating_sub(address).min(4096) as usize,
        );
        let flags = |message: &[u8]| {
            let &[4 | 5, 2, flags @ ..=3, rank, width @ 1..=4, ref sizes @ ..] = message else {
                return None;
            };
            let shape = self
                .shape
                .iter()
                .flat_map(|len| len.to_le_bytes().into_iter().take(width.into()));
            (usize::from(rank) == self.shape.len() + 1
                && sizes.starts_with(&shape.collect::<Vec<_>>()))
            .then_some(flags)
        };
        matches!(self.index, Some((_, Some(_))))
            && header.is_ok_and(|header| {
                (0..header.len())
                    .find_map(|at| flags(&header[at..]))
                    .is_some_and(|flags| flags & 1 == 1)
            })
    }

    /// Those that were written, from the `first` to the `last` along each axis. There may be others
    /// among them.
    fn entries(&self, first: &[u64], last: &[u64]) -> Result<Vec<ChunkEntry>> {
        let Some((address, ref kind)) = self.index else {
            return Ok(Vec::new());
        };
        let storage = self.file.storage();
        let shape = &self.shape;
        let rank = self.shape.len();
        let bounds = Some((first, last));
        let offsets = self.file.superblock().offset_size;
        let lengths = self.file.superblock().length_size;
        // Arrays of chunks have room for all that the dataset may grow to.
        let size = self.dataset.shape();
        let most = self.dataset.max_dims();
        let room = most.unwrap_or(size);
        Ok(match *kind {
            None => {
                let leaves = collect_btree_v1_leaves_storage(
                    storage,
                    address,
                    offsets,
                    lengths,
                    Some(rank as u32),
                    shape,
                    bounds,
                )?;
                let entry = |(key, address)| match key {
                    BTreeV1Key::RawData {
                        chunk_size,
                        filter_mask,
                        offsets,
                    } => Some(ChunkEntry {
                        address,
                        size: chunk_size.into(),
                        filter_mask,
                        offsets,
                    }),
                    _ => None,
                };
                leaves
                    .into_iter()
                    .map(entry)
                    .collect::<Option<_>>()
                    .context("the index of chunks lists a group")?
            }
            Some(ChunkIndexing::SingleChunk {
                filtered_size,
                filters,
            }) => {
                vec![single_chunk_entry(address, filtered_size, filters, rank)]
            }
            Some(ChunkIndexing::Implicit) => collect_implicit_chunk_entries(
                address,
                room,
                shape,
                self.fill.len(),
                bounds,
                storage.len(),
            )?,
            Some(ChunkIndexing::FixedArray { .. }) => collect_fixed_array_chunk_entries_storage(
                storage, address, offsets, lengths, room, shape, bounds,
            )?,
            Some(ChunkIndexing::ExtensibleArray { .. }) => {
                collect_extensible_array_chunk_entries_storage(
                    storage, address, offsets, lengths, size, most, shape, bounds,
                )?
            }
            Some(ChunkIndexing::BTreeV2) => collect_v2_chunk_entries_storage(
                storage,
                address,
                offsets,
                lengths,
                rank as u32,
                shape,
                bounds,
            )?,
        })
    }

    fn unpack(&self, entry: &ChunkEntry, is_filtered: bool) -> io::Result<Vec<u8>> {
        let len = self.chunk_bytes().unwrap_or(0);
        let stored = if entry.size > 0 {
            entry.size as usize
        } else {
            len
        };
        let stored = self
            .file
            .storage()
            .read_range(entry.address, stored)
            .map_err(io::Error::other)?;
        let chunk = self.filters.undo(
            &stored,
            if is_filtered {
                entry.filter_mask
            } else {
                u32::MAX
            },
            self.fill.len(),
            len,
        )?;
        match chunk.len() {
            found if found == len => Ok(chunk),
            found => Err(io::Error::other(format!(
                "a chunk has {found} bytes where {len} are expected"
            ))),
        }
    }

    fn band(&self, rows: Range<u64>, skips_edges: bool) -> Result<Vec<u8>> {
        let whole = self.dataset.shape();
        let size = self.fill.len();
        let axes = 0..self.shape.len();
        let chunk: Vec<u64> = self.shape.iter().map(|&len| len.into()).collect();
        let mut wanted: Vec<Range<u64>> = whole.iter().map(|&len| 0..len).collect();
        wanted[self.row_axis()] = rows;
        let lens: Vec<u64> = wanted.iter().map(|span| span.end - span.start).collect();
        let in_chunk = strides(&chunk, axes.clone().rev(), size);
        let in_band = if self.is_reversed {
            strides(&lens, axes.clone(), size)
        } else {
            strides(&lens, axes.clone().rev(), size)
        };
        let first: Vec<u64> = axes
            .clone()
            .map(|axis| wanted[axis].start / chunk[axis])
            .collect();
        let last: Vec<u64> = axes
            .clone()
            .map(|axis| (wanted[axis].end - 1) / chunk[axis])
            .collect();
        let mut band = self.fill.repeat(lens.iter().product::<u64>() as usize);
        for entry in self.entries(&first, &last)? {
            let mut from = 0;
            let mut to = 0;
            let mut block = Vec::new();
            let mut is_edge = false;
            for axis in axes.clone() {
                let corner = entry.offsets[axis];
                ensure!(
                    corner.is_multiple_of(chunk[axis]),
                    "a chunk starts at {:?}, off its grid",
                    entry.offsets
                );
                let start = corner.max(wanted[axis].start);
                let end = corner.saturating_add(chunk[axis]);
                let len = end.min(wanted[axis].end).saturating_sub(start) as usize;
                if len > 0 {
                    from += (start - corner) as usize * in_chunk[axis];
                    to += (start - wanted[axis].start) as usize * in_band[axis];
                    block.push([len, in_chunk[axis], in_band[axis]]);
                }
                is_edge |= end > whole[axis];
            }
            if block.len() == axes.len() {
                copy(
                    &self.unpack(&entry, !(is_edge && skips_edges))?[from..],
                    &mut band[to..],
                    &block,
                    size,
                );
            }
        }
        Ok(band)
    }
}
