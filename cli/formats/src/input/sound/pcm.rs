//! Bare samples of 16 bits with the low byte first, as `arecord -t raw -f S16_LE` gives them.

use anyhow::Result;

use crate::input::Options;
use crate::input::arrays::dense::{Fixed, Scalar};
use crate::input::record::{Opened, checked_dim};
use crate::input::source::Source;

/// Whether bytes of no known format may be samples: they have codes that text has not.
pub fn is_likely(head: &[u8]) -> bool {
    let is_utf_16 = matches!(
        head,
        [0xff, 0xfe, b' '..=b'~', 0, ..] | [0xfe, 0xff, 0, b' '..=b'~', ..]
    );
    !is_utf_16 && head.iter().any(|&byte| byte < b'\t' || byte == 0xff)
}

/// Only `options` can tell the channels and the rate.
pub fn open(source: Source, options: &Options) -> Result<Opened> {
    let channels = checked_dim(options.dim.unwrap_or(1) as u64, "--dim")?;
    let mut file = Opened::new(
        "raw PCM of 16 bits",
        channels,
        Fixed::new(source, 2 * channels, None),
        Scalar::SHORT,
    );
    file.has_16_bits = true;
    if let (None, Some((rate, owner))) = (options.sample_rate, &options.expected_rate) {
        file.notes.push(format!(
            "took it to have the {rate} Hz of {owner} (--sample-rate says otherwise)"
        ));
    }
    Ok(file)
}
