//! Compressed streams, of any number of members end to end.

use std::io::{self, BufRead, Read};

use flate2::bufread::GzDecoder;
use ruzstd::decoding::errors::FrameDecoderError;
use ruzstd::decoding::{FrameDecoder, StreamingDecoder};

/// The most that `zstd --long` asks for. It is filled only as the data comes.
const MOST_WINDOW_BYTES: u64 = 1 << 31;

/// An error of a stream that is sound, but of a kind that is not read.
pub fn not_read(advice: String) -> io::Error {
    io::Error::new(io::ErrorKind::Unsupported, advice)
}

fn explained(error: FrameDecoderError) -> io::Error {
    not_read(match error {
        FrameDecoderError::WindowSizeTooBig { requested, .. } => {
            format!("its zstd window of {requested} bytes is larger than the limit of 2 GiB")
        }
        FrameDecoderError::DictNotProvided { .. } => {
            "zstd with a dictionary is not read; pipe it in: zstd -dc -D DICTIONARY FILE | flycli ...".to_owned()
        }
        error => return io::Error::other(error),
    })
}

/// Adds to `bytes` a block of LZ4, which stands for up to `most`.
#[cfg(feature = "all-formats")]
pub fn unpack_lz4(packed: &[u8], most: usize, bytes: &mut Vec<u8>) -> Option<()> {
    use lz4_flex::block::{DecompressError, decompress_into};
    let start = bytes.len();
    let mut room = 1 + packed.len();
    loop {
        room = most.min(4 * room);
        bytes.resize(start + room, 0);
        match decompress_into(packed, &mut bytes[start..]) {
            Err(DecompressError::OutputTooSmall { .. }) if room < most => {}
            outcome => return outcome.ok().map(|len| bytes.truncate(start + len)),
        }
    }
}

enum Member<R: BufRead> {
    Gzip(Box<GzDecoder<R>>),
    Zstd(Box<StreamingDecoder<R, FrameDecoder>>),
}

/// Unpacks gzip or zstd.
pub struct Unpacked<R: BufRead> {
    /// The input is here between members, and else inside the member.
    between: Option<R>,
    member: Option<Member<R>>,
}

/// What the packing of a stream that starts with `head` is called.
pub fn packing(head: &[u8]) -> Option<&'static str> {
    match head {
        // The third byte tells gzip from a .fvecs file of 0x8b1f dimensions.
        [0x1f, 0x8b, 8, ..] => Some("gzipped"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            Some("packed with zstd")
        }
        _ => None,
    }
}

impl<R: BufRead> Unpacked<R> {
    pub fn new(input: R) -> Self {
        Self {
            between: Some(input),
            member: None,
        }
    }

    /// The next member of `input`. Tapes and block devices pad with zeros, and zstd has frames that
    /// hold no data.
    fn start(mut input: R) -> io::Result<Option<Member<R>>> {
        loop {
            match input.fill_buf()?.first() {
                None => return Ok(None),
                Some(0) => input.consume(1),
                Some(0x50..=0x5f) => {
                    let mut head = [[0; 4]; 2];
                    input.read_exact(head.as_flattened_mut())?;
                    let len = u32::from_le_bytes(head[1]).into();
                    if head[0][1..] != [0x2a, 0x4d, 0x18]
                        || io::copy(&mut (&mut input).take(len), &mut io::sink())? < len
                    {
                        return Err(io::Error::other("other data follows"));
                    }
                }
                Some(0x28) => {
                    let frame =
                        StreamingDecoder::new_with_max_window_size(input, MOST_WINDOW_BYTES);
                    return Ok(Some(Member::Zstd(frame.map_err(explained)?.into())));
                }
                Some(_) => return Ok(Some(Member::Gzip(GzDecoder::new(input).into()))),
            }
        }
    }
}

impl<R: BufRead> Read for Unpacked<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some(input) = self.between.take() {
                self.member = Self::start(input)?;
            }
            let len = match &mut self.member {
                None => return Ok(0),
                Some(Member::Gzip(member)) => member.read(bytes)?,
                Some(Member::Zstd(member)) => {
                    super::caught::caught(|| Ok(member.read(bytes)?)).map_err(io::Error::other)?
                }
            };
            if len > 0 || bytes.is_empty() {
                return Ok(len);
            }
            self.between = match self.member.take() {
                Some(Member::Zstd(member)) => {
                    let (input, frame) = member.into_parts();
                    if frame
                        .get_checksum_from_data()
                        .is_some_and(|stored| Some(stored) != frame.get_calculated_checksum())
                    {
                        return Err(io::Error::other("it fails its checksum"));
                    }
                    Some(input)
                }
                Some(Member::Gzip(member)) => Some(member.into_inner()),
                None => None,
            };
        }
    }
}
