//! FLAC, Ogg Vorbis and MP3. Their decoder passes over damage as a player would, so the samples are
//! counted here.

use std::io::{self, Read};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, anyhow, bail, ensure};
use symphonia::core::codecs::audio::well_known::CODEC_ID_MP3;
use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};

use super::feed::{self, Feed};
use crate::input::caught::caught;
use crate::input::record::{Opened, checked_dim};
use crate::input::source::Source;

const CONVERT: &str = "convert it: ffmpeg -i FILE plain.wav";

/// The decoder wants a stream that threads could share.
struct Shared(Mutex<Source>);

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
        Error::IoError(error) if error.raw_os_error().is_some() => error.into(),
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
}

impl Decoding {
    fn next(&mut self, samples: &mut Vec<f32>) -> Result<bool> {
        let Some(packet) = self.packets.next_packet().map_err(explained)? else {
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
}

fn start(stream: Box<dyn MediaSource>) -> Result<Opened> {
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
    // Without the encoder's own note, the length of an MP3 is a guess.
    let claimed = track
        .num_frames
        .filter(|_| codec.codec != CODEC_ID_MP3 || track.delay.is_some());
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
    };
    Ok(feed::open(kind, decoding, channels, Some(rate)))
}

pub fn open(source: Source) -> Result<Opened> {
    let stream: Box<dyn MediaSource> = match source.is_file() {
        true => Box::new(source.into_file()?.0),
        false => Box::new(ReadOnlySource::new(Shared(Mutex::new(source)))),
    };
    caught(|| start(stream)).context("header")
}
