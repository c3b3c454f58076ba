//! Audio as a memory takes it: at a level that 16 bits can hold, in its channels and at its rate.

mod level;
mod mixer;
mod resampler;

use crate::{Result, Rows};
use level::Leveller;
pub use level::Levelling;
use mixer::Mixer;
pub use resampler::Resampler;

/// What is to become of some audio.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conversion {
    /// Only stereo and mono become each other. Other channels stay as they are.
    pub channels: usize,
    /// The audio's own rate, and the wanted one.
    pub rates: Option<[u32; 2]>,
    /// Whether the level is changed.
    pub levelling: Levelling,
}

impl Conversion {
    /// One that leaves the rate and the level as they are.
    pub fn to_channels(channels: usize) -> Self {
        Self {
            channels,
            rates: None,
            levelling: Levelling::Never,
        }
    }

    /// One whole recording, converted.
    pub fn of<'r>(self, rows: &'r Rows) -> Result<Rows<'r>> {
        let mut converter = Converter::new(rows.dim(), self)?;
        if converter.is_idle() {
            return Ok(rows.part(0..rows.len()));
        }
        let mut samples = Vec::new();
        converter.push(&rows.samples().floats(), &mut samples);
        converter.finish(&mut samples);
        Rows::from_floats(converter.channels(), samples)
    }
}

enum Channels {
    Kept(usize),
    Mixed(Mixer),
    Doubled,
}

/// Converts audio a few samples at a time. How it is cut into those changes nothing.
pub struct Converter {
    leveller: Option<Leveller>,
    channels: Channels,
    resampler: Option<Resampler>,
}

impl Converter {
    /// For audio of so many `channels`.
    pub fn new(channels: usize, to: Conversion) -> Result<Self> {
        let mut converter = Self {
            leveller: Leveller::new(to.levelling, channels),
            channels: match (channels, to.channels) {
                (2, 1) => Channels::Mixed(Mixer::default()),
                (1, 2) => Channels::Doubled,
                _ => Channels::Kept(channels),
            },
            resampler: None,
        };
        let rates = to.rates.filter(|[own, wanted]| own != wanted);
        converter.resampler = rates
            .map(|rates| Resampler::new(rates, converter.channels()))
            .transpose()?;
        Ok(converter)
    }

    /// Whether it would change nothing.
    pub fn is_idle(&self) -> bool {
        let keeps_channels = matches!(self.channels, Channels::Kept(_));
        keeps_channels && self.leveller.is_none() && self.resampler.is_none()
    }

    /// The channels that it gives.
    pub fn channels(&self) -> usize {
        match self.channels {
            Channels::Kept(channels) => channels,
            Channels::Mixed(_) => 1,
            Channels::Doubled => 2,
        }
    }

    fn convert(&mut self, samples: &[f32], is_last: bool, output: &mut Vec<f32>) {
        let levelled = self
            .leveller
            .as_mut()
            .map(|leveller| leveller.push(samples, is_last));
        let samples = levelled.as_deref().unwrap_or(samples);
        let mixed = match &mut self.channels {
            Channels::Kept(_) => None,
            Channels::Mixed(mixer) => Some(mixer.push(samples, is_last)),
            Channels::Doubled => Some(samples.iter().flat_map(|&sample| [sample; 2]).collect()),
        };
        let samples = mixed.as_deref().unwrap_or(samples);
        match &mut self.resampler {
            Some(resampler) => resampler.push(samples, output),
            None => output.extend_from_slice(samples),
        }
        if let Some(resampler) = self.resampler.take_if(|_| is_last) {
            resampler.finish(output);
        }
    }

    /// Adds to `output` what `samples` complete.
    pub fn push(&mut self, samples: &[f32], output: &mut Vec<f32>) {
        self.convert(samples, false, output);
    }

    /// Adds the rest.
    pub fn finish(&mut self, output: &mut Vec<f32>) {
        self.convert(&[], true, output);
    }

    /// What it has done so far to the channels and the level.
    pub fn notes(&self) -> Vec<String> {
        let channels = match &self.channels {
            Channels::Kept(_) => None,
            Channels::Mixed(mixer) if mixer.is_opposed() => {
                Some("mixed its two channels, one of them inverted, as they would cancel")
            }
            Channels::Mixed(_) => Some("mixed its two channels"),
            Channels::Doubled => Some("doubled its channel"),
        };
        let level = self.leveller.as_ref().and_then(Leveller::note);
        level
            .into_iter()
            .chain(channels)
            .map(str::to_owned)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn how_audio_is_cut_into_parts_changes_nothing() {
        let loudness = |at: usize| [0.0, 0.01, 3.0, 900.0][at / 20_000];
        let left = |at: usize| loudness(at) * (at as f32 * 0.3).sin();
        let stereo: Vec<f32> = (0..80_000).flat_map(|at| [left(at), -left(at)]).collect();
        let conversion = Conversion {
            channels: 1,
            rates: Some([48_000, 16_000]),
            levelling: Levelling::Live,
        };
        let rows = Rows::from_floats(2, &stereo[..]).unwrap();
        let whole = conversion
            .of(&rows)
            .unwrap()
            .samples()
            .floats()
            .into_owned();
        let peak = whole
            .iter()
            .fold(0.0, |peak: f32, sample| peak.max(sample.abs()));
        assert!(
            whole.len() == 26_667 && (8000.0..32_768.0).contains(&peak),
            "{peak}"
        );
        for len in [2, 202, 9000] {
            let mut converter = Converter::new(2, conversion).unwrap();
            let mut parts = Vec::new();
            stereo
                .chunks(len)
                .for_each(|part| converter.push(part, &mut parts));
            converter.finish(&mut parts);
            assert_eq!(parts, whole, "{len}");
        }
    }
}
