//! Long recordings of sound → their mel bands, in bounded memory.

use flyhash::fitting::{FFT_LEN, Frame, MELS, mel_bands};

use super::frames::Frames;
use crate::learn::data::audio::{MOST_RATE, frame_for};
use crate::rows::audio::{Conversion, Converter, Levelling};
use crate::{Gain, Result, Rows};

/// The frames of a stretch, which is a minute.
pub const STRETCH_FRAMES: usize = 3000;
/// Once ten hours are kept, every other stretch is dropped, and half as many later ones are taken.
const MOST_FRAMES: usize = 600 * STRETCH_FRAMES;

/// The mel bands of each whole frame of `sound`.
pub fn bands(sound: &[i16], frame: Frame) -> Frames {
    let points = &mut [[0; 2]; FFT_LEN / 2];
    let mut frames = Frames::new(MELS);
    for samples in sound.windows(frame.samples()).step_by(frame.hop()) {
        let mut bands = [0; MELS];
        mel_bands(samples, points, &mut bands);
        frames.values.extend(bands);
    }
    frames
}

/// Background for a detector, which is taken as it is read and so need not be held as samples.
#[allow(missing_debug_implementations, reason = "a resampler has none")]
pub struct LongSound {
    conversion: Conversion,
    frame: Frame,
    /// That of the present recording.
    converter: Option<Converter>,
    /// The samples of the next stretch.
    samples: Vec<i16>,
    stretches: Vec<Frames>,
    /// The stretches so far, of which one in `stride` is kept.
    seen: usize,
    stride: usize,
}

/// All that a [`LongSound`] kept.
#[derive(Debug, Default)]
pub struct BackgroundBands(pub(super) Vec<Frames>);

impl BackgroundBands {
    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl LongSound {
    /// For recordings with so many samples a second.
    pub fn new(recorded_rate: u32) -> Self {
        let rate = recorded_rate.min(MOST_RATE);
        Self {
            conversion: Conversion {
                channels: 1,
                rates: Some([recorded_rate, rate]),
                levelling: Levelling::Recorded,
            },
            frame: frame_for(rate),
            converter: None,
            samples: Vec::new(),
            stretches: Vec::new(),
            seen: 0,
            stride: 1,
        }
    }

    /// Takes the next `rows` of a recording.
    pub fn push(&mut self, rows: &Rows) -> Result<()> {
        let converter = match &mut self.converter {
            Some(converter) => converter,
            none => none.insert(Converter::new(rows.dim(), self.conversion)?),
        };
        let mut readings = Vec::new();
        converter.push(&rows.samples().floats(), &mut readings);
        self.add(&readings);
        Ok(())
    }

    /// Ends the present recording, if there is one.
    pub fn end_recording(&mut self) {
        let mut readings = Vec::new();
        if let Some(mut converter) = self.converter.take() {
            converter.finish(&mut readings);
        }
        self.add(&readings);
        self.end_stretch();
    }

    /// Ends the last recording.
    pub fn finish(mut self) -> BackgroundBands {
        self.end_recording();
        BackgroundBands(self.stretches)
    }

    fn add(&mut self, readings: &[f32]) {
        let most = STRETCH_FRAMES * self.frame.hop();
        for &reading in readings {
            self.samples.push(Gain::NONE.sample(reading));
            if self.samples.len() == most {
                self.end_stretch();
            }
        }
    }

    fn end_stretch(&mut self) {
        if self.samples.len() >= self.frame.samples() {
            if self.seen.is_multiple_of(self.stride) {
                self.stretches.push(bands(&self.samples, self.frame));
            }
            self.seen += 1;
        }
        self.samples.clear();
        if self.stretches.iter().map(Frames::len).sum::<usize>() > MOST_FRAMES {
            self.stretches = std::mem::take(&mut self.stretches)
                .into_iter()
                .step_by(2)
                .collect();
            self.stride *= 2;
        }
    }
}
