//! IDX, the format of MNIST: two zero bytes, a type, the number of axes, their big-endian lengths,
//! and the values.

use anyhow::{Context, Result, ensure};

use super::dense::{self, Scalar};
use crate::input::record::{Opened, checked_dim};
use crate::input::source::Source;

fn scalar(code: u8) -> Option<Scalar> {
    let (kind, size) = match code {
        0x08 => (b'u', 1),
        0x09 => (b'i', 1),
        0x0b => (b'i', 2),
        0x0c => (b'i', 4),
        0x0d => (b'f', 4),
        0x0e => (b'f', 8),
        _ => return None,
    };
    Scalar::new(kind, size, true)
}

pub fn is_idx(head: &[u8]) -> bool {
    matches!(head, &[0, 0, code, 1..=32, ..] if scalar(code).is_some())
}

pub fn open(mut source: Source) -> Result<Opened> {
    let head = source.header(4)?;
    ensure!(is_idx(&head), "byte 0: not an IDX file");
    let axes = source.header(4 * usize::from(head[3]))?;
    let axes: Vec<u64> = axes
        .as_chunks()
        .0
        .iter()
        .map(|&length| u32::from_be_bytes(length).into())
        .collect();
    let dim = checked_dim(
        axes[1..]
            .iter()
            .fold(1, |dim, &axis| axis.saturating_mul(dim)),
        "header",
    )?;
    Ok(dense::open(
        "IDX",
        source,
        scalar(head[2]).context("unknown type")?,
        dim,
        axes[0],
    ))
}
