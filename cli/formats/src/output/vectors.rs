//! The stored rows of an index, in forms that are read back as they were.

use std::io::Write;

use anyhow::Result;
use flyhash_engine::Index;

use super::escape::is_formula;
use super::npy;

fn write_cell(text: &mut Vec<u8>, cell: &[u8]) {
    text.push(b'"');
    text.extend(is_formula(cell).then_some(b'\''));
    cell.iter()
        .for_each(|&byte| text.extend(std::iter::repeat_n(byte, 1 + usize::from(byte == b'"'))));
    text.push(b'"');
}

/// The rows of `index` with these `numbers`: as .npy of `f32`, or else as CSV with a header and a
/// first column of names.
pub fn stored_vectors(index: &Index, numbers: &[usize], is_npy: bool) -> Result<Vec<u8>> {
    let rows = index.vectors(numbers)?;
    let floats = rows.samples().floats();
    if is_npy {
        return Ok([
            &npy::header("<f4", &[rows.len() as u64, rows.dim() as u64]),
            bytemuck::cast_slice(&floats),
        ]
        .concat());
    }
    let mut text = b"id".to_vec();
    for column in 0..rows.dim() {
        text.push(b',');
        match index.columns().get(column) {
            Some(name) => write_cell(&mut text, name),
            None => write!(text, "{column}")?,
        }
    }
    for (&number, values) in numbers.iter().zip(floats.chunks(rows.dim())) {
        text.push(b'\n');
        match index.name(number)? {
            Some(name) => write_cell(&mut text, &name),
            None => write!(text, "{number}")?,
        }
        values
            .iter()
            .try_for_each(|value| write!(text, ",{value}"))?;
    }
    text.push(b'\n');
    Ok(text)
}
