//! safetensors: the length of a JSON header, that header, and the tensors end to end.

use std::io::{self, Read};

use anyhow::{Context, Result, anyhow, bail, ensure};
use safetensors::Dtype;
use safetensors::tensor::Metadata;

use super::caught::caught;
use super::dense::{self, Scalar};
use super::record::{EMPTY, Opened};
use super::source::{MOST_RECORD_BYTES, Source};
use super::{Options, arrays};
use crate::message::quoted;

pub fn is_safetensors(head: &[u8]) -> bool {
    matches!(head, [_, _, _, _, 0, 0, 0, 0, b'{', b'"' | b'}' | b' ', ..])
}

fn scalar(dtype: Dtype) -> Result<Scalar> {
    let kind = match dtype {
        Dtype::BOOL | Dtype::U8 | Dtype::U16 | Dtype::U32 | Dtype::U64 => b'u',
        Dtype::I8 | Dtype::I16 | Dtype::I32 | Dtype::I64 => b'i',
        Dtype::F16 | Dtype::F32 | Dtype::F64 => b'f',
        Dtype::BF16 => return Ok(Scalar::BRAIN_FLOAT),
        _ => bail!("its type {dtype} is not read; save it as F16, BF16 or F32"),
    };
    Scalar::new(kind, dtype.bitsize() / 8, false).context("its type is not known")
}

pub fn open(mut source: Source, options: &Options) -> Result<Opened> {
    let len: u64 = bytemuck::pod_read_unaligned(&source.header(8)?);
    ensure!(len <= MOST_RECORD_BYTES as u64, "header: it claims {len} bytes, and the limit is 16 MiB");
    let header = source.header(len as usize)?;
    let metadata: Metadata = caught(|| serde_json::from_slice(&header).map_err(|error| anyhow!("header: {error}")))?;
    let mut tensors: Vec<_> = metadata.tensors().into_iter().collect();
    tensors.sort_by(|a, b| a.0.cmp(&b.0));
    ensure!(!tensors.is_empty(), EMPTY);
    let names: Vec<String> = tensors.iter().map(|(name, _)| name.clone()).collect();
    let (at, note) = arrays::choose(&names, |at| tensors[at].1.shape.len() > 1, options)?;
    let (tensor, place) = (tensors[at].1, || format!("array {}", quoted(names[at].as_bytes())));
    let shape: Vec<u64> = tensor.shape.iter().map(|&axis| axis as u64).collect();
    let ((rows, dim), scalar) =
        (arrays::sizes(&shape, options).with_context(place)?, scalar(tensor.dtype).with_context(place)?);
    let (start, end) = (tensor.data_offsets.0 as u64, tensor.data_offsets.1 as u64);
    io::copy(&mut (&mut source).take(start), &mut io::sink())?;
    let mut file = dense::open("safetensors", Source::new(source.take(end - start)), scalar, dim, rows);
    file.notes.extend(note);
    arrays::arranged(file, &shape, options)
}
