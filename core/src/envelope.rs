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

/// A CRC's register after so many `bits` of zeros.
const fn shifted(mut crc: u32, bits: u32) -> u32 {
    let mut bit = 0;
    while bit < bits {
        crc = (crc >> 1) ^ ((crc & 1) * 0xedb8_8320);
        bit += 1;
    }
    crc
}

/// [`shifted`] for each register below `N`.
const fn table<const N: usize>(bits: u32) -> [u32; N] {
    let mut table = [0; N];
    let mut crc = 0;
    while crc < N {
        table[crc] = shifted(crc as u32, bits);
        crc += 1;
    }
    table
}

/// The CRC-32 of zlib. A device takes half a byte at a time, so that its table takes 64 bytes of
/// flash. A desktop takes a word, as it opens a sensor many times while it learns.
#[derive(Clone, Copy)]
pub(crate) struct Crc(u32);

impl Crc {
    pub(crate) const START: Self = Self(!0);

    pub(crate) fn update(mut self, mut bytes: &[u8]) -> Self {
        static NIBBLES: [u32; 16] = table(4);
        static BYTES: [[u32; 256]; 4] = [table(32), table(24), table(16), table(8)];
        if cfg!(feature = "std") {
            let words;
            (words, bytes) = bytes.as_chunks();
            for &word in words {
                let mixed = (self.0 ^ u32::from_le_bytes(word)).to_le_bytes();
                let parts = BYTES.iter().zip(mixed);
                self.0 = parts.fold(0, |crc, (table, byte)| crc ^ table[usize::from(byte)]);
            }
        }
        let nibble = |crc: u32| (crc >> 4) ^ NIBBLES[crc as usize % 16];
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

#[cfg(test)]
mod tests {
    use super::Crc;

    #[test]
    fn the_checksum_is_zlib_s_wherever_the_bytes_are_divided() {
        for at in 0..=9 {
            let (front, back) = b"123456789".split_at(at);
            assert_eq!(Crc::START.update(front).update(back).finish(), 0xcbf4_3926);
        }
    }
}
