//! Writing .npy files.

use std::io::{Seek, Write};

use anyhow::Result;

use super::Output;

/// The header of a C-order array with up to two axes. It always has 128 bytes, so it can be written
/// again in place.
pub fn header(descr: &str, shape: &[u64]) -> Vec<u8> {
    let axes: String = shape.iter().map(|axis| format!("{axis}, ")).collect();
    let fields = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': ({axes}), }}");
    [
        b"\x93NUMPY\x01\x00\x76\x00",
        format!("{fields:<117}\n").as_bytes(),
    ]
    .concat()
}

/// Leaves room for the header of a matrix whose rows are yet to be counted.
pub fn begin(output: &mut Output) -> Result<()> {
    output.with_file(|file| Ok(file.write_all(&header("|u1", &[]))?))
}

/// Fills in the header that [`begin`] left room for.
pub fn end(output: &mut Output, descr: &str, shape: [u64; 2]) -> Result<()> {
    output.with_file(|file| {
        file.rewind()?;
        Ok(file.write_all(&header(descr, &shape))?)
    })
}
