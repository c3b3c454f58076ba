//! What the engine needs to fit a sensor on the desktop, and the tests to run a device's hash
//! there. Not a stable interface.

pub use super::features::scale::{
    EIGHTHS, QUARTERS, SIXTEENTHS, SPREAD, Scale, discounted, scale, spread, z_score,
};
use super::features::statistics;
pub use super::front_end::{FrontEnd, Pooling, Statistics};
use super::handle::{Intake, cut};
pub use super::header::{Header, MAX_IMPRINTS, Scoring, USUAL_SENSITIVITY};
pub use super::input::orientation::{AXES, align};
use super::input::{sound, window};
pub use super::kernels::products::standardise_pools;
pub use super::kind::{Encoding, Example, Kind};
pub use super::layout::Misfit;
pub use super::novelty::cold_start::FEWEST_EXAMPLES;
pub use super::novelty::imprints::{Imprint, MOST_EXAMPLES, NORMAL, Novelty, share_of_widest_gap};
pub use super::novelty::range::{UsualRange, most_outliers};
pub use super::novelty::threshold::{ENOUGH_RECORDINGS, NormalScores, threshold};
pub use super::novelty::whitening::{DIRECTION_UNIT, FACTOR_UNIT};
use super::parts::{self, SoundParts};
pub use super::parts::{EventParts, Parts, PoolParts};
pub use super::readout::correction::REFERENCES;
pub use super::readout::receptors::{RECEPTORS, respond};
pub use super::readout::targets::{KNOTS, LOG_BITS, Target, TargetWeights, above, bent_features};
pub use super::readout::{FURTHEST_Z_SCORE, HEADROOM_BITS};
pub use super::spotting::clips::limits::EventLimits;
pub use super::spotting::clips::rests::{BEND_STEPS, DEPTHS, RestLimits};
pub use super::spotting::clips::ring::activity;
pub use super::spotting::detection::{Outcome, PeakVisitor, SCORE_AT_THRESHOLD};
pub use super::spotting::detector;
pub use super::storage::Storage;
pub use crate::banded::{Bands, scratch_words, winners as hash_in_words};
pub use crate::learn::softmax::{MOST_SLOPE, softmax};
pub use crate::sample::Samples;
pub use crate::time::{
    Banks, DEPTH, FAN_IN, FFT_LEN, Frame, GROUP, MAX_DILATIONS, MELS, POOLS, Pooled, TAPS,
    mel_bands, project, scratch_words as patch_words,
};
use crate::{Error, Event, Model, Sensor, SensorModel, Spotter, Stages, Wiring};

/// Fills `features` with the statistics of `samples`, which hold `len` of one channel after another.
/// Gives the channels that are saturated.
pub fn extract(
    front_end: &FrontEnd,
    samples: &[i16],
    len: usize,
    features: &mut [i16],
) -> Result<u32, Error> {
    statistics::extract(&Stages::ALL.statistics, front_end, samples, len, features)
}

/// The bands of `wiring`, if it has any.
pub fn bands_of<'a>(wiring: &Wiring<'a>) -> Option<Bands<'a>> {
    wiring.checked_bands()
}

/// Access to the inside of a [`Sensor`].
pub trait Fitting<'m, R>: Sized {
    /// A sensor with the arrays that `ram` has, which must be of [`Header::ram_words`].
    fn with_header(header: Header, model: Option<Model<'m>>, ram: R) -> Self;

    /// The header. Its sizes must not change.
    fn header_mut(&mut self) -> &mut Header;

    /// What turns features into answers.
    fn parts_mut(&mut self) -> Result<Parts<'_>, Misfit>;

    /// What tells an event from the rest of a stream. Time must be hashed.
    fn event_parts_mut(&mut self) -> Result<EventParts<'_>, Misfit>;

    /// [`Sensor::spot`], or without a `buffer` [`Sensor::end_stream`] less its restart. It shows
    /// `visit` every peak of a detector.
    fn spot_peaks(
        &mut self,
        buffer: Option<&mut &[i16]>,
        sensitivity: u16,
        visit: PeakVisitor,
    ) -> Result<Option<Event>, Error>;

    /// The false events that a detector was taught.
    fn false_events_mut(&mut self) -> Result<detector::FalseEvents<'_>, Misfit>;

    /// The score of the last example, and its plain distance from the nearest imprint.
    fn novelty_and_distance(&mut self) -> Result<Novelty, Error>;

    /// Makes as if an example with these features, and no saturated channel, had been pushed.
    fn present(&mut self, features: &[i16]) -> Result<(), Error>;

    /// Adds the mel bands of a whole clip of sound to `bands`, a step after another, and gives its
    /// contrast.
    fn spectrogram(&mut self, sound: &[i16], bands: &mut impl Extend<i16>) -> Result<u32, Error>;

    /// Takes `samples` as a whole clip or window, and adds the z-scores of any pools to `pools`.
    /// Gives the channels that are saturated. The samples of a sound are what
    /// [`Fitting::spectrogram`] gave.
    fn present_samples(
        &mut self,
        samples: &[i16],
        pools: &mut impl Extend<i16>,
    ) -> Result<u32, Error>;
}

impl<'m, R: AsMut<[u32]>> Fitting<'m, R> for Sensor<'m, R> {
    fn with_header(header: Header, model: Option<Model<'m>>, ram: R) -> Self {
        let model = model.and_then(|model| SensorModel::of(&model).ok());
        Self::of_parts(Stages::ALL, header, model, ram)
    }

    fn header_mut(&mut self) -> &mut Header {
        &mut self.header
    }

    fn parts_mut(&mut self) -> Result<Parts<'_>, Misfit> {
        cut(&self.header, &self.model, self.ram.as_mut())
    }

    fn event_parts_mut(&mut self) -> Result<EventParts<'_>, Misfit> {
        EventParts::new(&self.header, self.ram.as_mut())
    }

    fn spot_peaks(
        &mut self,
        buffer: Option<&mut &[i16]>,
        sensitivity: u16,
        visit: PeakVisitor,
    ) -> Result<Option<Event>, Error> {
        self.search(Spotter::Any, buffer, sensitivity, visit)
    }

    fn false_events_mut(&mut self) -> Result<detector::FalseEvents<'_>, Misfit> {
        parts::false_events(&self.header, self.ram.as_mut())
    }

    fn novelty_and_distance(&mut self) -> Result<Novelty, Error> {
        self.novelty()
    }

    fn present(&mut self, features: &[i16]) -> Result<(), Error> {
        self.parts_mut()?
            .features
            .iter_mut()
            .zip(features)
            .for_each(|(slot, &feature)| *slot = feature);
        self.last = Some(0);
        Ok(())
    }

    fn spectrogram(
        &mut self,
        mut sound: &[i16],
        bands: &mut impl Extend<i16>,
    ) -> Result<u32, Error> {
        self.restart();
        sound::fill(&self.header, self.ram.as_mut(), 0, &mut sound)?;
        let mut spectrogram = SoundParts::new(&self.header, self.ram.as_mut())?.spectrogram;
        spectrogram.flush();
        let contrast = spectrogram.state.contrast();
        spectrogram.normalise();
        let steps = spectrogram.loudness.len();
        for step in 0..steps {
            bands.extend(spectrogram.kept[step..].iter().step_by(steps).copied());
        }
        Ok(contrast)
    }

    fn present_samples(
        &mut self,
        mut samples: &[i16],
        pools: &mut impl Extend<i16>,
    ) -> Result<u32, Error> {
        self.restart();
        match self.header.kind() {
            Kind::Clip => _ = self.take_samples(&mut samples)?,
            Kind::Row | Kind::Window | Kind::PooledWindow | Kind::Sound => {
                let slots = parts::samples(&self.header, self.ram.as_mut())?;
                self.intake =
                    Intake::Filling(window::fill(&self.header.front_end, slots, 0, &mut samples));
            }
        }
        let extent = self.close_example()?;
        self.extract_features(extent, &mut |pooled| {
            pools.extend(pooled.as_flattened().iter().copied())
        })?;
        self.last.ok_or(Error::NoWindow)
    }
}
