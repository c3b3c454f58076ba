//! .fbin and its kin, from DiskANN and the big-ann benchmarks: the rows and their length as `u32`, then the values.

use anyhow::Result;

use super::dense::{self, Scalar};
use crate::input::Format;
use crate::input::record::{Opened, checked_dim};
use crate::input::source::Source;

pub fn open(mut source: Source, format: Format) -> Result<Opened> {
    let (kind, scalar) = match format {
        Format::U8bin => (".u8bin", Scalar::BYTE),
        Format::I8bin => (".i8bin", Scalar::SIGNED_BYTE),
        Format::Ibin => (".ibin", Scalar::INT),
        Format::F16bin => (".f16bin", Scalar::HALF),
        _ => (".fbin", Scalar::FLOAT),
    };
    let [rows, dim]: [u32; 2] = bytemuck::pod_read_unaligned(&source.header(8)?);
    Ok(dense::open(kind, source, scalar, checked_dim(dim.into(), "header")?, rows.into()))
}
