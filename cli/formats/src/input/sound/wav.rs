//! WAV.

use anyhow::{Context, Result, bail, ensure};

use crate::FileRows;
use crate::input::arrays::dense::{Fixed, Scalar};
use crate::input::marks::id3_len;
use crate::input::record::{Decode, Fault, Opened, Piece, checked_dim};
use crate::input::source::{MOST_RECORD_BYTES, Source};

const PCM: u16 = 1;
const FLOAT: u16 = 3;
/// The true code then starts the last field.
const EXTENSIBLE: u16 = 0xfffe;
/// A recorder that writes to a pipe cannot know the length, and claims none or about 2 GiB or more.
const ENDLESS: u32 = 0x7fff_0000;
const MOST_FORMAT_BYTES: u32 = 1024;
const OTHER_ENCODINGS: [(u16, &str); 7] = [
    (2, "ADPCM"),
    (6, "A-law"),
    (7, "µ-law"),
    (0x11, "IMA ADPCM"),
    (0x31, "GSM"),
    (0x40, "G.721 ADPCM"),
    (0x55, "MP3"),
];

pub fn is_wav(head: &[u8]) -> bool {
    matches!(head.get(..4), Some(b"RIFF" | b"RF64" | b"BW64")) && head.get(8..12) == Some(b"WAVE")
}

/// Passes over a tag that stands before a WAV, as some tools for MP3 put it.
pub fn skip_tag_before(source: &mut Source) -> Result<()> {
    if let Some(len) = id3_len(source.buffered()).filter(|&len| len <= MOST_RECORD_BYTES)
        && source.peek(len + 12)?.get(len..).is_some_and(is_wav)
    {
        source.consume(len);
    }
    Ok(())
}

#[derive(Clone, Copy)]
enum Depth {
    /// Of so many bytes.
    Whole(usize),
    /// Of 24 bits at the low end of four bytes, as ALSA writes them against the standard.
    Low24,
    Float(Scalar),
}

impl Decode for Depth {
    fn decode(&self, record: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        let start = rows.floats.len();
        match *self {
            Self::Whole(1) => rows
                .floats
                .extend(record.iter().map(|&byte| (f32::from(byte) - 128.0) * 256.0)),
            Self::Whole(2) => rows.floats.extend(
                record
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&item| f32::from(i16::from_le_bytes(item))),
            ),
            Self::Whole(size) => {
                let top_bits = |item: &[u8]| {
                    item.iter()
                        .fold(0, |word: u32, &byte| word >> 8 | u32::from(byte) << 24)
                };
                rows.floats.extend(
                    record
                        .chunks(size)
                        .map(|item| top_bits(item) as i32 as f32 / 65_536.0),
                );
            }
            Self::Low24 => {
                let items = record.as_chunks().0;
                if let Some(at) = items.iter().position(|item| !fits_low_end(item)) {
                    let cause =
                        "this sample fills all four bytes, and those at the start only three";
                    return Err(Fault::new(at + 1, cause));
                }
                let sample = |item: &[u8; 4]| (i32::from_le_bytes(*item) << 8) as f32 / 65_536.0;
                rows.floats.extend(items.iter().map(sample));
            }
            Self::Float(scalar) => {
                scalar.decode(record, rows)?;
                rows.floats[start..]
                    .iter_mut()
                    .for_each(|value| *value = (*value * 32_768.0).clamp(f32::MIN, f32::MAX));
            }
        }
        Ok(())
    }

    fn decode_all(&self, piece: &Piece, rows: &mut FileRows) -> bool {
        piece
            .records
            .last()
            .is_some_and(|last| self.decode(&piece.bytes[..last.span.end], rows).is_ok())
    }
}

/// Whether the top byte of a sample is only padding or its sign.
fn fits_low_end(sample: &[u8; 4]) -> bool {
    matches!(sample[3], 0 | 0xff)
}

/// What the chunk `fmt ` says.
struct Layout {
    channels: usize,
    rate: u32,
    size: usize,
    /// The bits that count of those bytes, and whether the header is the extensible one.
    bits: u16,
    is_extensible: bool,
    depth: Depth,
}

impl Layout {
    fn read(chunk: &[u8]) -> Result<Self> {
        let half = |at: usize| {
            chunk
                .get(at..)
                .and_then(<[u8]>::first_chunk)
                .map(|&bytes| u16::from_le_bytes(bytes))
        };
        let half = |at: usize| half(at).context("header: its format chunk is too short");
        let is_extensible = half(0)? == EXTENSIBLE;
        let code = half(if is_extensible { 24 } else { 0 })?;
        let bits = half(if is_extensible { 18 } else { 14 }).unwrap_or(0);
        let channels = checked_dim(half(2)?.into(), "header")?;
        let frame = usize::from(half(12)?);
        let size = frame / channels;
        let depth = match (code, Scalar::new(b'f', size, false)) {
            (PCM, _) if (1..=4).contains(&size) => Depth::Whole(size),
            (FLOAT, Some(scalar)) if size == 4 || size == 8 => Depth::Float(scalar),
            _ => {
                let name = OTHER_ENCODINGS
                    .iter()
                    .find(|other| other.0 == code)
                    .map(|other| other.1.to_owned());
                let name = name.unwrap_or(format!("{size} bytes a sample"));
                bail!(
                    "header: WAV of the encoding {code} ({name}) is not read; convert it: sox FILE -e signed -b 16 plain.wav"
                )
            }
        };
        ensure!(
            size * channels == frame,
            "header: {frame} bytes do not divide among {channels} channels"
        );
        Ok(Self {
            channels,
            rate: u32::from(half(4)?) | u32::from(half(6)?) << 16,
            size,
            bits,
            is_extensible,
            depth,
        })
    }

    /// Whether the samples in `source` are [`Depth::Low24`]. Where the first are silent, the header
    /// tells: only the plain one is wrong for such samples, and is what ALSA writes.
    fn has_low_24_bits(&self, source: &mut Source, len: usize) -> Result<bool> {
        if !matches!((self.depth, self.bits), (Depth::Whole(4), 24)) {
            return Ok(false);
        }
        let len = len.min(if source.live { 1 << 12 } else { 1 << 22 });
        let head = source.peek(len)?;
        let first = head[..len.min(head.len())].as_chunks().0;
        Ok(match first.iter().all(|sample| *sample == [0; 4]) {
            true => !self.is_extensible,
            false => first.iter().all(fits_low_end) && first.iter().any(|sample| sample[0] != 0),
        })
    }
}

/// Whether `rest` is nothing or a further chunk, after any byte of padding, as opposed to samples
/// that went uncounted.
fn is_chunk_or_end(rest: &[u8]) -> bool {
    let rest = rest.strip_prefix(&[0]).unwrap_or(rest);
    rest.is_empty()
        || rest.get(..3).is_some_and(|name| {
            name.iter()
                .all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
        })
}

pub fn open(mut source: Source) -> Result<Opened> {
    let start = source.header(12)?;
    ensure!(is_wav(&start), "byte 0: not a WAV file");
    let stated_len =
        source.offset - 4 + u64::from(u32::from_le_bytes([start[4], start[5], start[6], start[7]]));
    // RF64 has its sizes in a chunk of their own.
    let mut layout = None;
    let mut long_size = None;
    let claimed = loop {
        let head = source.header(8)?;
        let len = u32::from_le_bytes([head[4], head[5], head[6], head[7]]);
        let padded = len as usize + len as usize % 2;
        match &head[..4] {
            b"data" => break len,
            b"fmt " if len <= MOST_FORMAT_BYTES => {
                layout = Some(Layout::read(&source.header(padded)?)?)
            }
            b"ds64" if (16..=MOST_FORMAT_BYTES).contains(&len) => {
                long_size = Some(bytemuck::pod_read_unaligned::<u64>(
                    &source.header(padded)?[8..16],
                ));
            }
            _ => (0..padded)
                .step_by(1 << 16)
                .try_for_each(|at| source.header((padded - at).min(1 << 16)).map(drop))?,
        }
    };
    let layout = layout.context("header: the samples come before their format")?;
    let Layout {
        channels,
        rate,
        size,
        ..
    } = layout;
    // A writer that came back to state the file's length has stated that of the samples too.
    let is_finished =
        source.file_len() == Some(stated_len) && source.offset + u64::from(claimed) <= stated_len;
    let bytes = match long_size.filter(|_| claimed == u32::MAX) {
        Some(bytes) => (1..i64::MAX as u64).contains(&bytes).then_some(bytes),
        None if claimed == 0 && !(is_finished && is_chunk_or_end(source.peek(8)?)) => None,
        None => (claimed < ENDLESS || is_finished).then_some(claimed.into()),
    };
    let mut notes = Vec::new();
    let mut depth = layout.depth;
    if layout.has_low_24_bits(
        &mut source,
        bytes.map_or(usize::MAX, |bytes| bytes as usize),
    )? {
        depth = Depth::Low24;
        notes.push("took its 24 bits from the low end of each four bytes".to_owned());
    }
    let rows_in = |bytes: u64| bytes / (channels * size) as u64;
    let stated_rows = bytes.map(rows_in);
    // Some recorders state the size of the whole file, or of all after its first eight bytes.
    let headers = [source.offset, source.offset - 8];
    let mut split = Fixed::new(source, channels * size, stated_rows);
    split.less_header = headers.map(|header| bytes?.checked_sub(header).map(rows_in));
    split.may_follow = |rest, _| Ok(is_chunk_or_end(rest.peek(8)?));
    let kind = format!("WAV of {} bits at {rate} Hz", 8 * size);
    Ok(Opened {
        rate: Some(rate).filter(|&rate| rate > 0),
        has_16_bits: size <= 2,
        stated_rows,
        notes,
        ..Opened::new(kind, channels, split, depth)
    })
}
