//! FLAC, Ogg Vorbis and MP3. Their decoder passes over damage as a player would, so their framing is
//! checked first, and their samples are counted.

use std::io::{self, Read};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, anyhow, bail, ensure};
use symphonia::core::codecs::audio::well_known::CODEC_ID_MP3;
use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSourceStream, ReadOnlySource};
use symphonia::core::units::Duration;

use super::feed::{self, Feed};
use super::framing::Framing;
use crate::input::caught::caught;
use crate::input::record::{Opened, checked_dim};
use crate::input::source::Source;
use crate::message::count;

const CONVERT: &str = "convert it: ffmpeg -i FILE plain.wav";

/// The decoder wants a stream that threads could share.
struct Shared(Mutex<Framing>);

impl Read for Shared {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.0
            .get_mut()
            .unwrap_or_else(PoisonError::into_inner)
            .read(bytes)
    }
}

fn explained(error: Error) -> anyhow::Error {
    match error {
        Error::IoError(error) if error.kind() == io::ErrorKind::InvalidData => error.into(),
        Error::IoError(_) => anyhow!("the file is cut short"),
        Error::ResetRequired => anyhow!("another stream follows the first; {CONVERT}"),
        error => anyhow!("the file is damaged, or is no FLAC, Ogg Vorbis or MP3 ({error})"),
    }
}

struct Decoding {
    packets: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track: u32,
    /// The rate and the channels.
    layout: (u32, usize),
    /// The samples that the file claims, and those so far.
    claimed: Option<u64>,
    count: u64,
    /// Where an MP3 says that its frames end, and whether more came, as when two are joined.
    stated_end: Option<i64>,
    is_joined: bool,
    /// At the end, the bytes after the last frame that are no tag.
    stray: Arc<AtomicU64>,
}

impl Decoding {
    fn next(&mut self, samples: &mut Vec<f32>) -> Result<bool> {
        let Some(mut packet) = self.packets.next_packet().map_err(explained)? else {
            let claimed = self.claimed.unwrap_or(0);
            ensure!(
                self.count >= claimed,
                "the file is cut short or damaged; it claims {claimed} samples"
            );
            ensure!(
                self.decoder.finalize().verify_ok != Some(false),
                "the file is damaged: its samples fail their checksum"
            );
            return Ok(false);
        };
        if self.stated_end.is_some_and(|end| packet.pts.get() >= end) {
            packet.trim_end = Duration::ZERO;
            self.is_joined = true;
        }
        if packet.track_id == self.track {
            let decoded = self.decoder.decode(&packet).map_err(explained)?;
            let start = samples.len();
            let layout = (decoded.spec().rate(), decoded.spec().channels().count());
            ensure!(
                layout == self.layout,
                "the rate or the channels change; {CONVERT}"
            );
            samples.resize(start + decoded.samples_interleaved(), 0.0);
            decoded.copy_to_slice_interleaved(&mut samples[start..]);
            samples[start..]
                .iter_mut()
                .for_each(|sample| *sample *= 32_768.0);
            self.count += decoded.frames() as u64;
        }
        Ok(true)
    }
}

impl Feed for Decoding {
    fn feed(&mut self, samples: &mut Vec<f32>) -> Result<bool> {
        caught(|| self.next(samples)).with_context(|| format!("row {}", self.count))
    }

    fn notes(&self) -> Vec<String> {
        let joined = self.is_joined.then(|| {
            "read on past the length that it states, as if several were joined".to_owned()
        });
        let stray = Some(self.stray.load(Relaxed)).filter(|&bytes| bytes > 0);
        let stray = stray.map(|bytes| {
            format!(
                "warning: it ends in {} of no whole frame, and may be cut short",
                count(bytes, "byte")
            )
        });
        joined.into_iter().chain(stray).collect()
    }
}

fn start(framing: Framing) -> Result<Opened> {
    let stray = framing.stray.clone();
    // A stream that could be sought would get a guess at an MP3's length, and be cut to that.
    let stream = Box::new(ReadOnlySource::new(Shared(Mutex::new(framing))));
    let stream = MediaSourceStream::new(stream, Default::default());
    let packets = symphonia::default::get_probe().probe(
        &Hint::new(),
        stream,
        Default::default(),
        Default::default(),
    );
    let packets = packets.map_err(explained)?;
    let track = packets
        .default_track(TrackType::Audio)
        .context("it has no sound")?;
    let codec = track
        .codec_params
        .as_ref()
        .and_then(|codec| codec.audio())
        .context("it has no sound")?;
    let options = AudioDecoderOptions::default().verify(true);
    let decoder = match symphonia::default::get_codecs().make_audio_decoder(codec, &options) {
        Err(Error::Unsupported(_)) => bail!("its codec, which may be Opus, is not read; {CONVERT}"),
        decoder => decoder.map_err(explained)?,
    };
    let rate = codec
        .sample_rate
        .filter(|&rate| rate > 0)
        .context("it states no rate")?;
    let channels = checked_dim(
        codec
            .channels
            .as_ref()
            .map_or(0, |channels| channels.count() as u64),
        "its channels",
    )?;
    let claimed = track.num_frames;
    let stated_end = claimed
        .filter(|_| codec.codec == CODEC_ID_MP3)
        .map(|frames| frames as i64 + i64::from(track.padding.unwrap_or(0)));
    let kind = format!(
        "{} at {rate} Hz",
        decoder
            .codec_info()
            .short_name
            .to_uppercase()
            .replace("VORBIS", "Ogg Vorbis")
    );
    let decoding = Decoding {
        track: track.id,
        packets,
        decoder,
        layout: (rate, channels),
        claimed,
        count: 0,
        stated_end,
        is_joined: false,
        stray,
    };
    Ok(Opened {
        stated_rows: claimed,
        ..feed::open(kind, decoding, channels, Some(rate))
    })
}

pub fn open(source: Source) -> Result<Opened> {
    let framing = Framing::new(source)?;
    caught(|| start(framing)).context("header")
}
