//! HDF5, and NetCDF-4 and MATLAB 7.3, which are built on it: one dataset of numbers.
//!
//! Another crate parses the file's structures. The numbers are put together here, as it misplaces
//! the chunks of a dataset that may grow, and knows a type by its size alone.

mod choice;
mod chunks;
mod conventions;
mod element;
mod filters;

use std::fs::File;
use std::io::{Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use hdf5_reader::messages::HdfMessage;
use hdf5_reader::messages::layout::DataLayout;
use hdf5_reader::{Dataset, FileStorage, Hdf5File, OpenOptions};

use super::axes;
use super::bands::{bytes_of, transposed};
use super::dense::Fixed;
use crate::input::Options;
use crate::input::caught::caught;
use crate::input::record::Opened;
use crate::input::source::Source;
use crate::message::quoted;
use choice::{Links, explained};
use chunks::Chunks;
use conventions::Unpacking;
use filters::Filters;

/// How the files of those languages start whose arrays have their first axis fastest, and so are
/// stored with their axes reversed.
const REVERSING: [&[u8]; 2] = [b"MATLAB", b"HDF5-based Julia"];

/// An array as its writer shows it.
struct Array {
    dataset: Dataset,
    is_reversed: bool,
    shape: Vec<u64>,
    /// The bytes of an element, which may be an array itself.
    size: usize,
}

impl Array {
    /// Its elements in the order of its rows. `plain` is the same file.
    fn into_source(self, file: Hdf5File, mut plain: File) -> Result<Source> {
        let Self {
            dataset,
            is_reversed,
            shape,
            size,
        } = self;
        let mut layout = None;
        let mut steps = Vec::new();
        for message in &file
            .get_or_parse_header(dataset.address())
            .map_err(explained)?
            .messages
        {
            match message {
                HdfMessage::DataLayout(message) => layout = Some(message.layout.clone()),
                HdfMessage::FilterPipeline(pipeline) => steps.clone_from(&pipeline.filters),
                HdfMessage::ExternalFiles(_) => {
                    bail!("external storage is not read; copy it in: h5repack FILE rows.h5")
                }
                _ => {}
            }
        }
        let is_written = |address: u64| {
            !hdf5_reader::io::Cursor::is_undefined_offset(address, file.superblock().offset_size)
        };
        let bytes = bytes_of(&shape, size);
        let row_bytes = bytes_of(&shape[1..], size) as usize;
        let index = match layout.context("it has no layout")? {
            DataLayout::Chunked {
                address,
                chunk_indexing,
                ..
            } => is_written(address).then_some((address, chunk_indexing)),
            DataLayout::Contiguous { address, .. } if !is_written(address) => None,
            DataLayout::Contiguous { address, .. } => {
                let start = file.superblock().base_address.saturating_add(address);
                let is_there = start.saturating_add(bytes) <= plain.metadata()?.len();
                ensure!(
                    is_there,
                    "the file is cut short; it claims {bytes} bytes from byte {start}"
                );
                plain.seek(SeekFrom::Start(start))?;
                return Ok(if is_reversed {
                    transposed(plain, start, &shape, size)
                } else {
                    Source::new(plain.take(bytes))
                });
            }
            DataLayout::Compact { data } => {
                ensure!(
                    data.len() as u64 == bytes,
                    "the file is damaged: it has {} bytes of {bytes}",
                    data.len()
                );
                let source = Source::new(Cursor::new(data));
                return Ok(if is_reversed {
                    transposed(source.into_file()?.0, 0, &shape, size)
                } else {
                    source
                });
            }
        };
        let fill = dataset
            .fill_value()
            .and_then(|fill| fill.value.clone())
            .filter(|fill| fill.len() == size);
        let shape = dataset.chunks().unwrap_or(vec![1; shape.len()]);
        let fill = fill.unwrap_or(vec![0; size]);
        Chunks {
            file,
            dataset,
            index,
            shape,
            filters: Filters::new(steps),
            fill,
            is_reversed,
        }
        .into_source(row_bytes)
    }
}

fn open_dataset(
    file: Hdf5File,
    plain: File,
    dataset: Dataset,
    reverses: bool,
    options: &Options,
) -> Result<Opened> {
    let (element, inner) =
        choice::numbers(&dataset).map_err(|what| anyhow!("it holds {what}, not plain numbers"))?;
    let is_reversed = reverses || dataset.attribute("MATLAB_class").is_ok();
    let mut outer = dataset.shape().to_vec();
    if is_reversed {
        outer.reverse();
    }
    let shape = [&outer[..], &inner].concat();
    let (rows, dim) = axes::sizes(&shape, options)?;
    let is_netcdf = file
        .root_group()
        .is_ok_and(|root| root.attribute("_NCProperties").is_ok())
        || ["_Netcdf4Coordinates", "_Netcdf4Dimid"]
            .iter()
            .any(|name| dataset.attribute(name).is_ok());
    let unpacking = Unpacking::of(&dataset, element, is_netcdf)?;
    let (element, size) = (unpacking.element, bytes_of(&inner, element.size) as usize);
    let source = Array {
        dataset,
        is_reversed,
        shape: outer,
        size,
    }
    .into_source(file, plain)?;
    let kind = format!("HDF5 of {}", element.name());
    let split = Fixed::new(source, dim * element.size, Some(rows));
    let mut file = match element.scalar().filter(|_| unpacking.is_plain()) {
        Some(scalar) => Opened::new(kind, dim, split, scalar),
        None => Opened::new(kind, dim, split, unpacking),
    };
    file.notes
        .extend(is_reversed.then(|| "took its axes in the order of MATLAB and Julia".to_owned()));
    axes::arranged(file, &shape, options)
}

pub fn open(source: Source, options: &Options) -> Result<Opened> {
    let reverses = REVERSING
        .iter()
        .any(|start| source.buffered().starts_with(start));
    let plain = source.into_file()?.0;
    let links = Arc::new(Links::default());
    let storage = Arc::new(FileStorage::from_file(plain.try_clone()?)?);
    let settings = OpenOptions::default().with_external_link_resolver(links.clone());
    caught(|| {
        let file = Hdf5File::from_storage_with_options(storage, settings)
            .map_err(explained)
            .context("header")?;
        let (name, dataset, notes) = choice::choose(&file, &links, options)?;
        let place = format!("array {}", quoted(name.as_bytes()));
        let mut file = open_dataset(file, plain, dataset, reverses, options).context(place)?;
        file.notes.splice(0..0, notes);
        Ok(file)
    })
}
