//! numpy's .npy, versions 1 to 3. The first axis counts rows, and the others are flattened in C
//! order.

use anyhow::{Context, Result, bail, ensure};

use super::dense::{self, Scalar};
use super::{axes, bands};
use crate::input::Options;
use crate::input::record::Opened;
use crate::input::source::Source;
use crate::message::quoted;

pub const MAGIC: &[u8] = b"\x93NUMPY";

const MOST_HEADER_BYTES: usize = 1 << 16;

pub struct Header {
    scalar: Scalar,
    fortran_order: bool,
    pub shape: Vec<u64>,
}

/// The text after `key` in the header's Python dictionary.
fn value_of<'h>(header: &'h str, key: &str) -> Result<&'h str> {
    let after = |quote: char| {
        header
            .split_once(&format!("{quote}{key}{quote}"))?
            .1
            .trim_start()
            .strip_prefix(':')
    };
    Ok(after('\'')
        .or_else(|| after('"'))
        .with_context(|| format!("header: it has no '{key}'"))?
        .trim_start())
}

fn scalar(descr: &str) -> Result<Scalar> {
    let Some(name) = descr
        .strip_prefix(['\'', '"'])
        .and_then(|rest| rest.split(['\'', '"']).next())
    else {
        bail!("header: a structured array is not read; save its numbers as a plain array");
    };
    let (kind, size) = match name.trim_start_matches(['<', '>', '|', '=']).as_bytes() {
        b"b1" | b"?" => (b'u', 1),
        [kind, size @ ..] => (*kind, String::from_utf8_lossy(size).parse().unwrap_or(0)),
        [] => (0, 0),
    };
    Scalar::new(kind, size, name.starts_with('>')).with_context(|| {
        let what = match kind {
            b'c' => "complex numbers",
            b'O' => "Python objects",
            b'U' | b'S' => "text",
            b'M' => "dates",
            b'm' => "durations",
            b'V' => "raw bytes, as numpy saves bfloat16",
            _ => "an unknown type",
        };
        format!(
            "header: the array holds {what} ({}), and real numbers are needed",
            quoted(name.as_bytes())
        )
    })
}

impl Header {
    pub fn read(source: &mut Source) -> Result<Self> {
        let start = source.header(8)?;
        ensure!(start.starts_with(MAGIC), "byte 0: not a .npy file");
        ensure!(
            (1..=3).contains(&start[6]),
            "header: .npy version {} is not known",
            start[6]
        );
        let length = source.header(if start[6] == 1 { 2 } else { 4 })?;
        let length = length
            .iter()
            .rev()
            .fold(0, |length, &byte| length << 8 | usize::from(byte));
        ensure!(
            length <= MOST_HEADER_BYTES,
            "header: it claims {length} bytes, and the limit is {MOST_HEADER_BYTES}"
        );
        let text = String::from_utf8_lossy(&source.header(length)?).into_owned();
        let scalar = scalar(value_of(&text, "descr")?)?;
        let order = value_of(&text, "fortran_order")?;
        ensure!(
            order.starts_with("True") || order.starts_with("False"),
            "header: 'fortran_order' is not True or False"
        );
        let shape = value_of(&text, "shape")?
            .strip_prefix('(')
            .and_then(|rest| rest.split_once(')'))
            .and_then(|(axes, _)| {
                axes.trim()
                    .split_terminator(',')
                    .map(|axis| axis.trim().trim_end_matches('L').parse().ok())
                    .collect()
            });
        let shape: Vec<u64> = shape.context("header: 'shape' is not a tuple of lengths")?;
        ensure!(
            (1..=64).contains(&shape.len()),
            "header: an array with {} axes has no rows",
            shape.len()
        );
        Ok(Self {
            scalar,
            fortran_order: order.starts_with("True"),
            shape,
        })
    }
}

pub fn open(mut source: Source, options: &Options) -> Result<Opened> {
    let header = Header::read(&mut source)?;
    open_body(source, &header, options)
}

pub fn open_body(mut source: Source, header: &Header, options: &Options) -> Result<Opened> {
    let (rows, dim) = axes::sizes(&header.shape, options)?;
    if header.fortran_order && header.shape.len() > 1 {
        let (file, start) = source.into_file()?;
        let found = file.metadata()?.len() - start;
        let needed = bands::bytes_of(&header.shape, header.scalar.size);
        let fault = if found < needed {
            "the file is cut short"
        } else {
            "more data follows"
        };
        ensure!(
            found == needed,
            "header: it claims {} rows in {needed} bytes, but {fault}: it has {found}",
            header.shape[0]
        );
        source = bands::transposed(file, start, &header.shape, header.scalar.size);
    }
    axes::arranged(
        dense::open(".npy", source, header.scalar, dim, rows),
        &header.shape,
        options,
    )
}
