//! HDF5: one dataset of numbers, read a band of rows at a time.

use std::io::{self, Cursor, Read};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use flyhash_engine::internal::sort_by;
use hdf5_reader::error::{Error as Hdf5Error, Result as Hdf5Result};
use hdf5_reader::group::Group;
use hdf5_reader::{
    ByteOrder, Dataset, Datatype, FileStorage, FilterRegistry, H5Type, Hdf5File, OpenOptions, SliceInfo, SliceInfoElem,
};

use super::axes;
use super::dense::{self, Scalar};
use crate::input::Options;
use crate::input::caught::caught;
use crate::input::record::Opened;
use crate::input::source::Source;
use crate::message::quoted;

const MOST_CHUNK_BYTES: usize = 128 << 20;
const MOST_MEMBERS: usize = 10_000;
/// A band is whole chunks where they fit in the second size, and otherwise about the first.
const BAND_BYTES: [u64; 2] = [1 << 20, 64 << 20];
/// The filter that h5py calls `lzf`.
const LZF: u16 = 32_000;

/// An element as it is stored, so that [`Scalar`] converts every format alike.
#[derive(Clone)]
struct Stored([u8; 8]);

impl H5Type for Stored {
    fn hdf5_type() -> Datatype {
        f64::hdf5_type()
    }

    fn from_bytes(bytes: &[u8], _: &Datatype) -> Hdf5Result<Self> {
        Ok(Self(std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0))))
    }

    fn decode_vec(raw: &[u8], _: &Datatype, count: usize) -> Option<Hdf5Result<Vec<Self>>> {
        fn widened<const SIZE: usize>(raw: &[u8]) -> Vec<Stored> {
            let stored = |bytes: &[u8; SIZE]| Stored(std::array::from_fn(|at| if at < SIZE { bytes[at] } else { 0 }));
            raw.as_chunks().0.iter().map(stored).collect()
        }
        Some(Ok(match raw.len().checked_div(count)? {
            1 => widened::<1>(raw),
            2 => widened::<2>(raw),
            4 => widened::<4>(raw),
            8 => widened::<8>(raw),
            _ => return None,
        }))
    }

    fn element_size(stored: &Datatype) -> usize {
        scalar(stored).map_or(1, |scalar| scalar.size)
    }
}

fn scalar(stored: &Datatype) -> Option<Scalar> {
    let is_big = |order: &ByteOrder| *order == ByteOrder::BigEndian;
    match stored {
        Datatype::FixedPoint { size, signed, byte_order, .. } => {
            Scalar::new(if *signed { b'i' } else { b'u' }, usize::from(*size), is_big(byte_order))
        }
        Datatype::FloatingPoint { size: size @ ..=8, byte_order, .. } => {
            Scalar::new(b'f', usize::from(*size), is_big(byte_order))
        }
        // That is how h5py stores booleans.
        Datatype::Enum { base, .. } => scalar(base),
        _ => None,
    }
}

fn unpack_lzf(mut packed: &[u8]) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while let Some(control) = packed.split_off_first().map(|&byte| usize::from(byte)) {
        if control < 32 {
            bytes.extend_from_slice(packed.split_off(..control + 1)?);
            continue;
        }
        let len = 2 + (control >> 5) + if control >> 5 == 7 { usize::from(*packed.split_off_first()?) } else { 0 };
        let back = 1 + ((control & 31) << 8) + usize::from(*packed.split_off_first()?);
        let start = bytes.len().checked_sub(back).filter(|_| bytes.len() < MOST_CHUNK_BYTES)?;
        (start..start + len).for_each(|at| bytes.push(bytes[at]));
    }
    Some(bytes)
}

/// A dataset as a stream of bytes in the order of its rows.
struct Bands {
    dataset: Dataset,
    size: usize,
    rows: std::ops::Range<u64>,
    band_rows: u64,
    band: Cursor<Vec<u8>>,
}

impl Read for Bands {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if self.band.position() == self.band.get_ref().len() as u64 && !self.rows.is_empty() {
            let (start, end) = (self.rows.start, self.rows.end.min(self.rows.start + self.band_rows));
            let mut slice = SliceInfo::all(self.dataset.ndim());
            if self.dataset.ndim() > 1 {
                slice.selections[0] = SliceInfoElem::Slice { start, end, step: 1 };
            }
            let elements = caught(|| Ok(self.dataset.read_slice::<Stored>(&slice)?));
            let elements = elements.map_err(|error| io::Error::other(format!("rows from {start}: {error}")))?;
            let mut band = Vec::with_capacity(elements.len() * self.size);
            elements.iter().for_each(|element| band.extend_from_slice(&element.0[..self.size]));
            (self.band, self.rows.start) = (Cursor::new(band), end);
        }
        self.band.read(bytes)
    }
}

/// The datasets of numbers under `root`, each with its path.
fn datasets(root: Group) -> Result<Vec<(String, Dataset)>> {
    let (mut open, mut seen, mut found) = (vec![(String::new(), root)], std::collections::HashSet::new(), Vec::new());
    while let Some((path, group)) = open.pop() {
        ensure!(
            found.len() + seen.len() < MOST_MEMBERS,
            "it has more than {MOST_MEMBERS} groups and datasets; name one with --array"
        );
        if seen.insert(group.address()) {
            let (groups, datasets) = group.members()?;
            let numbers =
                datasets.into_iter().filter(|dataset| scalar(dataset.dtype()).is_some() && dataset.ndim() > 0);
            found.extend(numbers.map(|dataset| (format!("{path}{}", dataset.name()), dataset)));
            open.extend(groups.into_iter().map(|group| (format!("{path}{}/", group.name()), group)));
        }
    }
    sort_by(&mut found, |a, b| a.0.cmp(&b.0));
    Ok(found)
}

/// The dataset to read, with its path and a note on the choice.
fn choose(file: &Hdf5File, options: &Options) -> Result<(String, Dataset, Option<String>)> {
    if let Some((path, dataset)) = options.array.as_ref().and_then(|path| Some((path, file.dataset(path).ok()?))) {
        return Ok((path.clone(), dataset, None));
    }
    let mut all = datasets(file.root_group()?)?;
    let names: Vec<String> = all.iter().map(|(name, _)| name.clone()).collect();
    ensure!(!names.is_empty(), "it has no dataset of plain numbers");
    ensure!(
        options.array.is_some() || !names.iter().any(|name| name.ends_with("/block0_values")),
        "a pandas store is not read; convert it: python -c \"import pandas; pandas.read_hdf('FILE').to_parquet('rows.parquet')\""
    );
    let (at, note) = axes::choose(&names, |at| all[at].1.ndim() > 1, options)?;
    let (name, dataset) = all.swap_remove(at);
    Ok((name, dataset, note))
}

pub fn open(source: Source, options: &Options) -> Result<Opened> {
    let storage = Arc::new(FileStorage::from_file(source.into_file()?.0)?);
    let mut filters = FilterRegistry::new();
    let damaged = || Hdf5Error::InvalidData("an LZF chunk is damaged".to_owned());
    filters.register(LZF, Box::new(move |_, packed, _| unpack_lzf(packed).ok_or_else(damaged)));
    let limits = OpenOptions::default().with_max_chunk_bytes(MOST_CHUNK_BYTES).with_max_read_bytes(MOST_CHUNK_BYTES);
    let limits = limits.with_filter_registry(filters).with_chunk_cache_bytes(0);
    let (name, dataset, note) =
        caught(|| choose(&Hdf5File::from_storage_with_options(storage, limits).context("header")?, options))?;

    let place = || format!("array {}", quoted(name.as_bytes()));
    let scalar = scalar(dataset.dtype()).context("it does not hold plain numbers").with_context(place)?;
    let (shape, (rows, dim)) = (dataset.shape().to_vec(), axes::sizes(dataset.shape(), options).with_context(place)?);
    let [least, most] = BAND_BYTES.map(|bytes| (bytes / (dim * size_of::<Stored>()) as u64).max(1));
    let chunk = dataset.chunks().and_then(|sizes| sizes.first().copied()).map_or(1, u64::from).clamp(1, most);
    let bands = Bands {
        dataset,
        size: scalar.size,
        // A matrix may be one clip.
        rows: 0..if shape.len() == 2 { shape[0] } else { rows },
        band_rows: least.next_multiple_of(chunk),
        band: Cursor::default(),
    };
    let mut file = dense::open("HDF5", Source::new(bands), scalar, dim, rows);
    file.notes.extend(note);
    axes::arranged(file, &shape, options)
}
