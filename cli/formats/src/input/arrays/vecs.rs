//! .fvecs, .bvecs and .ivecs: each row is its length as a little-endian `i32`, then its values.

use anyhow::{Context, Result};

use super::dense::{Fixed, Scalar};
use crate::FileRows;
use crate::input::Format;
use crate::input::record::{Decode, Fault, Opened, Piece, Split, checked_dim};
use crate::input::source::{MOST_RECORD_BYTES, Source};

struct Lengths(Fixed, u32);

impl Split for Lengths {
    /// Checks the lengths here, because after a wrong one no later row can be found, even by
    /// skipping.
    fn split(&mut self, piece: &mut Piece, most_rows: usize) -> Result<()> {
        let split = self.0.split(piece, most_rows);
        for (n, record) in piece.records.iter().enumerate() {
            let found = word(&piece.bytes, record.span.start).unwrap_or(0);
            if found != self.1 {
                let row = record.place;
                let dim = self.1;
                piece.records.truncate(n);
                anyhow::bail!(
                    "row {row}: it claims a dimension of {found} where the first row has {dim}"
                );
            }
        }
        split
    }
}

struct AfterLength(Scalar);

impl Decode for AfterLength {
    fn decode(&self, record: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        self.0.decode(&record[4..], rows)
    }
}

fn word(bytes: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}

/// The format of a stream with no name, if its row length recurs where one of the three would have
/// it.
pub fn guess(source: &mut Source) -> Result<Option<Format>> {
    let Some(dim) = word(source.buffered(), 0).filter(|&dim| checked_dim(dim.into(), "").is_ok())
    else {
        return Ok(None);
    };
    let len = dim as usize;
    let head = source.peek(8 * (4 + 4 * len))?;
    let fits = |size: usize| {
        head.len() >= size
            && (0..8).all(|row| word(head, row * size).is_none_or(|found| found == dim))
    };
    let fits_bytes = fits(4 + len);
    let fits_words = fits(4 + 4 * len);
    if fits_bytes || !fits_words {
        return Ok(fits_bytes.then_some(Format::Bvecs));
    }
    // As floats, small integers would be subnormal or NaN. Zeros are the same either way, so they
    // tell nothing.
    let words = source
        .peek(if source.live { 0 } else { MOST_RECORD_BYTES })?
        .as_chunks()
        .0
        .iter()
        .map(|&word| i32::from_le_bytes(word));
    let values = words
        .enumerate()
        .filter(|&(at, value)| at % (len + 1) > 0 && value != 0);
    let are_small = values
        .take(8 * len)
        .map(|(_, value)| value.unsigned_abs() < 1 << 23)
        .reduce(|a, b| a && b);
    Ok(Some(if are_small == Some(true) {
        Format::Ivecs
    } else {
        Format::Fvecs
    }))
}

pub fn open(mut source: Source, format: Format) -> Result<Opened> {
    let (kind, scalar) = match format {
        Format::Bvecs => (".bvecs", Scalar::BYTE),
        Format::Ivecs => (".ivecs", Scalar::INT),
        _ => (".fvecs", Scalar::FLOAT),
    };
    let claimed =
        word(source.peek(4)?, 0).context("row 0: the file is cut short inside the row")?;
    let dim = checked_dim(claimed.into(), "row 0 (byte 0)")?;
    Ok(Opened::new(
        kind,
        dim,
        Lengths(Fixed::new(source, 4 + dim * scalar.size, None), claimed),
        AfterLength(scalar),
    ))
}
