//! Bytes that each hold eight bits, as `numpy.packbits` leaves them: fingerprints, binary
//! embeddings and descriptors.

use anyhow::Result;
use flyhash_engine::Strings;

use super::record::{Decode, Fault, Opened, checked_dim};
use crate::FileRows;

pub const A_BYTE: usize = 8;
pub const ADVICE: &str =
    "its bytes look like packed bits, and are taken as numbers; --bits unpacks them";

/// Whether `rows` look like sparse bits that were packed: most bytes that are not 0 have one bit,
/// and that is any of the eight. Counts and pixels seldom have just the highest. Dense bits look
/// like any bytes.
pub fn look_packed(rows: &FileRows) -> bool {
    const ENOUGH_BYTES: usize = 200;
    let mut counts = [0; 256];
    rows.bytes
        .iter()
        .for_each(|&byte| counts[usize::from(byte)] += 1);
    let set = rows.bytes.len() - counts[0];
    let lone = (0..A_BYTE).map(|bit| counts[1 << bit]);
    set >= ENOUGH_BYTES && lone.min().is_some_and(|rarest| 4 * A_BYTE * rarest >= set)
}

struct Unpacking {
    inner: Box<dyn Decode>,
    bytes: usize,
}

impl Decode for Unpacking {
    fn decode(&self, record: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        let mut packed = FileRows::new(self.bytes);
        self.inner.decode(record, &mut packed)?;
        for (column, &value) in (1..).zip(&*packed.samples().floats()) {
            // A signed byte has the same bits.
            if value.fract() != 0.0 || !(-128.0..256.0).contains(&value) {
                return Err(Fault::new(
                    column,
                    format!("{value} is no byte, which --bits takes"),
                ));
            }
            let byte = value as i16 as u8;
            rows.bytes
                .extend((0..A_BYTE).rev().map(|bit| byte >> bit & 1));
        }
        rows.add_all_but_values(&packed);
        Ok(())
    }

    fn notes(&self) -> Vec<String> {
        self.inner.notes()
    }
}

/// `file` with an input for each bit, the highest of a byte first.
pub fn unpacked(file: Opened) -> Result<Opened> {
    Ok(Opened {
        dim: checked_dim((A_BYTE * file.dim) as u64, "--bits")?,
        decode: Box::new(Unpacking {
            inner: file.decode,
            bytes: file.dim,
        }),
        columns: Strings::default(),
        ..file
    })
}
