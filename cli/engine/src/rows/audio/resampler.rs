//! Samples at one rate → the same signal at another.

use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{
    Async, FixedAsync, Resampler as _, SincInterpolationParameters, SincInterpolationType,
    WindowFunction,
};

use crate::error::require;
use crate::{Error, Result};

/// The samples that are converted at a time.
const CHUNK: usize = 256;
/// The length of the filter, in samples of the lower rate.
const FILTER: usize = 48;

/// Takes samples a few at a time. What it gives is in step with them, and as long.
pub struct Resampler {
    filter: Async<f32>,
    channels: usize,
    rates: [u32; 2],
    /// The samples that wait for a whole chunk, less the first sample of all. So an offset does not
    /// start with a click.
    waiting: Vec<f32>,
    first: Vec<f32>,
    last: Vec<f32>,
    /// The samples that it has taken, and that its filter has given.
    taken: u64,
    given: u64,
}

impl Resampler {
    /// Rates further apart than this factor are more likely a fault than a wish.
    pub const MOST_RATIO: u32 = 64;

    /// From the first of `rates` to the second.
    pub fn new(rates: [u32; 2], channels: usize) -> Result<Self> {
        let unfit = || Error::Option {
            option: "the two sample rates",
            wanted: "within a factor of 64 of each other",
        };
        let ratio = f64::from(rates[1]) / f64::from(rates[0]);
        let most = f64::from(Self::MOST_RATIO);
        require((1.0 / most..=most).contains(&ratio), unfit())?;
        let len = FILTER * (1.0 / ratio).ceil() as usize;
        let mut sinc = SincInterpolationParameters::new(len, WindowFunction::Blackman);
        (sinc.interpolation, sinc.oversampling_factor) = (SincInterpolationType::Linear, 64);
        let filter = Async::new_sinc(ratio, 1.0, &sinc, CHUNK, channels, FixedAsync::Input)
            .map_err(|_| unfit())?;
        Ok(Self {
            filter,
            channels,
            rates,
            waiting: Vec::new(),
            first: Vec::new(),
            last: Vec::new(),
            taken: 0,
            given: 0,
        })
    }

    /// Converts the whole chunks that are waiting, and gives no more than the samples so far amount
    /// to.
    fn convert(&mut self, output: &mut Vec<f32>) {
        const FITS: &str = "the buffers have the sizes that the filter was made for";
        let channels = self.channels;
        let room = self.filter.output_frames_max();
        let delay = self.filter.output_delay() as u64;
        let due = delay + (self.taken * u64::from(self.rates[1])).div_ceil(self.rates[0].into());
        let mut converted = vec![0.0; room * channels];
        for chunk in self.waiting.chunks_exact(CHUNK * channels) {
            let from = InterleavedSlice::new(chunk, channels, CHUNK).expect(FITS);
            let mut to = InterleavedSlice::new_mut(&mut converted[..], channels, room).expect(FITS);
            let count = self
                .filter
                .process_into_buffer(&from, &mut to, None)
                .expect(FITS)
                .1 as u64;
            let [first, end] =
                [delay, due].map(|at| at.saturating_sub(self.given).min(count) as usize * channels);
            output.extend(
                converted[first..end]
                    .iter()
                    .zip(self.first.iter().cycle())
                    .map(|(value, first)| value + first),
            );
            self.given += count;
        }
        self.waiting
            .drain(..self.waiting.len() - self.waiting.len() % (CHUNK * channels));
    }

    /// Adds to `output` what `samples` complete.
    pub fn push(&mut self, samples: &[f32], output: &mut Vec<f32>) {
        if self.first.is_empty() {
            self.first.extend(samples.iter().take(self.channels));
        }
        self.waiting.extend(
            samples
                .iter()
                .zip(self.first.iter().cycle())
                .map(|(value, first)| value - first),
        );
        if !samples.is_empty() {
            self.last = self.waiting[self.waiting.len() - self.channels..].to_vec();
        }
        self.taken += (samples.len() / self.channels) as u64;
        self.convert(output);
    }

    /// Adds the rest, as if the last sample were held.
    pub fn finish(mut self, output: &mut Vec<f32>) {
        let tail = 2 * CHUNK + FILTER * self.rates[0].div_ceil(self.rates[1]) as usize;
        self.waiting
            .extend(self.last.iter().cycle().take(tail * self.channels));
        self.convert(output);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn resampled(samples: &[f32], rates: [u32; 2]) -> Result<Vec<f32>> {
        let mut resampler = Resampler::new(rates, 1)?;
        let mut output = Vec::new();
        resampler.push(samples, &mut output);
        resampler.finish(&mut output);
        Ok(output)
    }

    fn tone(pitch: f32, rate: u32) -> Vec<f32> {
        (0..rate / 2)
            .map(|at| {
                5.0 + (std::f32::consts::TAU * (pitch * at as f32 / rate as f32).fract()).sin()
            })
            .collect()
    }

    #[test]
    fn a_tone_keeps_its_pitch_phase_offset_and_length() {
        for rates in [
            [44_100, 16_000],
            [8000, 16_000],
            [48_000, 8000],
            [11_025, 16_000],
        ] {
            let found = resampled(&tone(100.0, rates[0]), rates).unwrap();
            let expected = tone(100.0, rates[1]);
            assert_eq!(found.len(), expected.len(), "{rates:?}");
            let error = found
                .iter()
                .zip(expected)
                .map(|(a, b)| (a - b).abs())
                .fold(0.0, f32::max);
            assert!(error < 0.1, "{rates:?}: {error}");
        }
    }

    #[test]
    fn a_tone_above_the_new_range_is_gone() {
        let found = resampled(&tone(9500.0, 48_000), [48_000, 16_000]).unwrap();
        assert!(
            found[100..7900]
                .iter()
                .all(|sample| (sample - 5.0).abs() < 0.002)
        );
    }
}
