//! What all stored forms share: 8 bytes of magic, a `u32` version, the body, and a CRC-32 of all
//! that.

use crate::Error;

/// A kind of stored form: its magic and its version.
pub(crate) type Head = [u8; HEAD];

/// The bytes before the body.
pub(crate) const HEAD: usize = 12;
/// The low byte of the version.
pub(crate) const VERSION_AT: usize = 8;
/// The bytes after the body.
pub(crate) const TAIL: usize = 4;

/// The CRC-32 of zlib, half a byte at a time so that its table takes 64 bytes of flash.
#[derive(Clone, Copy)]
pub(crate) struct Crc(u32);

impl Crc {
    pub(crate) const START: Self = Self(!0);

    pub(crate) fn update(self, bytes: &[u8]) -> Self {
        static TABLE: [u32; 16] = {
            let mut table = [0; 16];
            let mut step = 0;
            while step < 64 {
                let entry = if step % 4 == 0 {
                    step as u32 / 4
                } else {
                    table[step / 4]
                };
                table[step / 4] = (entry >> 1) ^ ((entry & 1) * 0xedb8_8320);
                step += 1;
            }
            table
        };
        let nibble = |crc: u32| (crc >> 4) ^ TABLE[crc as usize % 16];
        Self(
            bytes
                .iter()
                .fold(self.0, |crc, &byte| nibble(nibble(crc ^ u32::from(byte)))),
        )
    }

    pub(crate) fn finish(self) -> u32 {
        !self.0
    }
}

/// Checks the magic and the version, and returns what follows them.
pub(crate) fn after_head<'b>(head: &Head, bytes: &'b [u8]) -> Result<&'b [u8], Error> {
    let rest = bytes.strip_prefix(&head[..8]).ok_or(Error::Magic)?;
    let (version, rest) = rest.split_first_chunk().ok_or(Error::Damaged)?;
    if head.ends_with(version) {
        Ok(rest)
    } else {
        Err(Error::Version {
            found: u32::from_le_bytes(*version),
        })
    }
}

/// Checks the magic, the version and the checksum, and returns the body.
pub(crate) fn open<'b>(head: &Head, bytes: &'b [u8]) -> Result<&'b [u8], Error> {
    let (body, checksum) = after_head(head, bytes)?
        .split_last_chunk()
        .ok_or(Error::Damaged)?;
    let actual = Crc::START.update(head).update(body).finish();
    if actual == u32::from_le_bytes(*checksum) {
        Ok(body)
    } else {
        Err(Error::Damaged)
    }
}

/// Splits `N` little-endian words off the front of `bytes`.
// Out of line, or a Cortex-M0 gets four loads of a byte wherever a word is used.
#[inline(never)]
pub(crate) fn words<const N: usize>(bytes: &[u8]) -> Result<([u32; N], &[u8]), Error> {
    let (front, rest) = bytes.split_at_checked(4 * N).ok_or(Error::Damaged)?;
    let mut words = [0; N];
    for (word, bytes) in words.iter_mut().zip(front.as_chunks().0) {
        *word = u32::from_le_bytes(*bytes);
    }
    Ok((words, rest))
}
