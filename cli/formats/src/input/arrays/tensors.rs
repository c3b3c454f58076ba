//! safetensors: the length of a JSON header, that header, and the tensors end to end.

use std::io::{self, Read};

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde_json::{Map, Value};

use super::axes;
use super::dense::{self, Scalar};
use crate::input::Options;
use crate::input::record::{EMPTY, Opened};
use crate::input::source::{MOST_RECORD_BYTES, Source};
use crate::message::quoted;

pub fn is_safetensors(head: &[u8]) -> bool {
    matches!(head, [_, _, _, _, 0, 0, 0, 0, b'{', b'"' | b'}' | b' ', ..])
}

/// The type, and its bytes.
fn scalar(dtype: &str) -> Result<(Scalar, u64)> {
    let (kind, bits) = match dtype {
        "BOOL" => (b'u', "8"),
        "BF16" => return Ok((Scalar::BRAIN_FLOAT, 2)),
        "U8" | "U16" | "U32" | "U64" | "I8" | "I16" | "I32" | "I64" | "F16" | "F32" | "F64" => {
            (dtype.as_bytes()[0].to_ascii_lowercase(), &dtype[1..])
        }
        _ => bail!(
            "its type {} is not read; save it as F16, BF16 or F32",
            dtype.escape_debug()
        ),
    };
    let size = bits.parse::<usize>()? / 8;
    Ok((
        Scalar::new(kind, size, false).context("its type is not known")?,
        size as u64,
    ))
}

struct Tensor<'t> {
    dtype: &'t str,
    shape: Vec<u64>,
    /// Its first byte after the header, and the one after its last.
    offsets: [u64; 2],
}

impl<'t> Tensor<'t> {
    fn of(entry: &'t Value) -> Option<Self> {
        let numbers = |key: &str| {
            entry[key]
                .as_array()?
                .iter()
                .map(Value::as_u64)
                .collect::<Option<Vec<u64>>>()
        };
        let offsets = numbers("data_offsets")?.try_into().ok()?;
        Some(Self {
            dtype: entry["dtype"].as_str()?,
            shape: numbers("shape")?,
            offsets,
        })
    }
}

/// The names and tensors of a header. They must lie end to end.
fn tensors(header: &Map<String, Value>) -> Result<(Vec<String>, Vec<Tensor<'_>>)> {
    let mut names = Vec::new();
    let mut tensors = Vec::new();
    for (name, entry) in header.iter().filter(|(name, _)| *name != "__metadata__") {
        let lacks = || {
            format!(
                "array {} lacks a dtype, a shape or data_offsets",
                quoted(name.as_bytes())
            )
        };
        tensors.push(Tensor::of(entry).with_context(lacks)?);
        names.push(name.clone());
    }
    let mut places: Vec<[u64; 2]> = tensors.iter().map(|tensor| tensor.offsets).collect();
    places.sort();
    let end = places.iter().try_fold(0, |last, &[start, end]| {
        (start == last && end >= start).then_some(end)
    });
    end.map(|_| (names, tensors))
        .context("the offsets of its arrays overlap or leave a gap")
}

pub fn open(mut source: Source, options: &Options) -> Result<Opened> {
    let len: u64 = bytemuck::pod_read_unaligned(&source.header(8)?);
    ensure!(
        len <= MOST_RECORD_BYTES as u64,
        "header: it claims {len} bytes, and the limit is 16 MiB"
    );
    let header = source.header(len as usize)?;
    let header = serde_json::from_slice(&header).map_err(|error| anyhow!("header: {error}"))?;
    let (names, tensors) = tensors(&header).context("header")?;
    ensure!(!tensors.is_empty(), EMPTY);
    let (at, note) = axes::choose(&names, |at| tensors[at].shape.len() > 1, options)?;
    let Tensor {
        dtype,
        ref shape,
        offsets: [start, end],
    } = tensors[at];
    let place = || format!("array {}", quoted(names[at].as_bytes()));
    let (rows, dim) = axes::sizes(shape, options).with_context(place)?;
    let (scalar, size) = scalar(dtype).with_context(place)?;
    let bytes = shape
        .iter()
        .try_fold(size, |bytes, &axis| bytes.checked_mul(axis));
    ensure!(
        bytes == Some(end - start),
        "header: the offsets of {} do not fit its shape and type",
        place()
    );
    io::copy(&mut (&mut source).take(start), &mut io::sink())?;
    let mut file = dense::open(
        "safetensors",
        Source::new(source.take(end - start)),
        scalar,
        dim,
        rows,
    );
    file.notes.extend(note);
    axes::arranged(file, shape, options)
}
