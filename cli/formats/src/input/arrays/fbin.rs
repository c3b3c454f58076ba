//! .fbin and its kin, from DiskANN and the big-ann benchmarks: the rows and their length as `u32`,
//! then the values.

use std::io;

use anyhow::Result;

use super::dense::{Fixed, Scalar};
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
    let dim = checked_dim(dim.into(), "header")?;
    let mut split = Fixed::new(source, dim * scalar.size, Some(rows.into()));
    if format == Format::Ibin {
        // A ground truth has the ids of each query's neighbours, and then as many distances.
        split.may_follow = |rest, ids| Ok(io::copy(rest, &mut io::sink())? == ids);
        split.sequel = Some("took the ids of a ground truth, and skipped the distances after them");
    }
    Ok(Opened::new(
        format!("{kind} of {}", scalar.name()),
        dim,
        split,
        scalar,
    ))
}
