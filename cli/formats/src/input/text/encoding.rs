//! Which encoding a text has.

use anyhow::{Result, bail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::input::source::Source;

/// Drops a byte-order mark and transcodes UTF-16. Other text stays as it is unless its encoding is
/// stated.
pub fn as_utf8(
    mut source: Source,
    stated: Option<&'static Encoding>,
    notes: &mut Vec<String>,
) -> Result<Source> {
    let head = source.buffered();
    let head = &head[..head.len().min(1024)];
    let zeros = |parity: usize| {
        head.iter()
            .skip(parity)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let unmarked = [(UTF_16LE, 1), (UTF_16BE, 0)]
        .into_iter()
        .find(|&(_, parity)| {
            zeros(parity) > head.len() / 4 && zeros(1 - parity) < head.len().div_ceil(32)
        });
    let (encoding, mark) = match (Encoding::for_bom(head), stated, unmarked) {
        (Some(marked), ..) => marked,
        (None, Some(stated), _) => (stated, 0),
        (None, None, Some((guessed, _))) => {
            notes.push(format!("guessed the encoding {}", guessed.name()));
            (guessed, 0)
        }
        (None, None, None) => (UTF_8, 0),
    };
    // A serial port gives some noise before its first line.
    let noise = head
        .iter()
        .rposition(|&byte| byte == 0)
        .map_or(0, |last| last + 1);
    let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let mut later = head[noise..].split(|&byte| byte == b'\n').skip(1);
    let is_capture =
        noise < 256 && later.clone().count() > 3 && later.all(|line| line.iter().all(is_text));
    if let Some(at) = head
        .iter()
        .position(|&byte| byte == 0)
        .filter(|_| encoding == UTF_8 && !is_capture)
    {
        bail!(
            "byte {at}: binary data in no known format; if it is .fbin or the like, say so with --format, and else save it as .npy"
        );
    }
    source.consume(mark);
    Ok(if encoding == UTF_8 {
        source
    } else {
        source.transcoded(encoding)
    })
}
