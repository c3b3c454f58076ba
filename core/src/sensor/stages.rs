//! The stages that not every sensor has. They are reached through pointers, so that firmware links
//! only those that it names.

use super::features::pools::{self, PoolVisitor};
use super::features::spectrum::spectrum;
use super::features::statistics::{self, StatisticsCode};
use super::format;
use super::header::Header;
use super::input::orientation::{self, Align};
use super::input::{Extent, clip, sound};
use super::layout::Misfit;
use super::model::SensorModel;
use super::parts::{FeatureParts, Parts};
use crate::Model;
use crate::banded::Bands;

/// Adds samples to a clip that has so many, and gives the new count.
type FillClip = fn(&Header, &mut [u32], usize, &mut &[i16]) -> Result<usize, Misfit>;
type EndSound = fn(&Header, &mut [u32]) -> Result<(), Misfit>;
type HashTime =
    fn(&SensorModel, &Header, &mut FeatureParts, Extent, PoolVisitor) -> Result<(), Misfit>;

/// The code that a [`Sensor`](crate::Sensor) may run besides what all need. An export's `STAGES` are
/// just those of its memory. A call that needs another gives [`Error::NoStage`](crate::Error::NoStage).
#[derive(Clone, Copy, Debug)]
pub struct Stages {
    pub(super) fill_clip: Option<FillClip>,
    pub(super) sound: Option<&'static SoundCode>,
    pub(super) align: Option<Align>,
    pub(super) statistics: StatisticsCode,
    pub(super) hash_time: Option<HashTime>,
    pub(super) hash_receptors: Option<fn(&mut Parts, Bands)>,
}

#[derive(Debug)]
pub(super) struct SoundCode {
    pub fill: FillClip,
    pub end: EndSound,
}

impl Stages {
    /// No stage. That is enough to score rows, and for a detector to spot.
    pub const NONE: Self = Self {
        fill_clip: None,
        sound: None,
        align: None,
        statistics: StatisticsCode::NONE,
        hash_time: None,
        hash_receptors: None,
    };

    /// What a sensor that starts from nothing may need.
    pub(super) const OF_WINDOWS: Self = Self::NONE.with_statistics().with_spectrum().with_pairs();

    /// Every stage.
    pub const ALL: Self = Self::OF_WINDOWS
        .with_trends()
        .with_orientation()
        .with_receptors()
        .with_pools()
        .with_clips()
        .with_sound();

    /// All that a sensor with this `model` and `state` may need. Where those are in a `static`, the
    /// compiler sees what that is.
    #[inline(always)]
    pub(super) fn enough_for(model: Option<&Model>, state: &[u8]) -> Self {
        let stages = match model.and_then(Model::readout) {
            Some(_) => Self::OF_WINDOWS.with_pools().with_clips().with_sound(),
            None => Self::OF_WINDOWS.with_trends().with_receptors(),
        };
        if format::takes_any_orientation(state) {
            stages.with_orientation()
        } else {
            stages
        }
    }

    /// These stages, and the taking of clips of motion.
    #[must_use]
    pub const fn with_clips(mut self) -> Self {
        self.fill_clip = Some(clip::fill);
        self
    }

    /// These stages, and the mel bands of clips of sound.
    #[must_use]
    pub const fn with_sound(mut self) -> Self {
        self.sound = Some(&SoundCode {
            fill: sound::fill,
            end: sound::end,
        });
        self
    }

    /// These stages, and the turning of each example to axes of its own.
    #[must_use]
    pub const fn with_orientation(mut self) -> Self {
        self.align = Some(orientation::align);
        self
    }

    /// These stages, and each channel's basic statistics and octaves.
    #[must_use]
    pub const fn with_statistics(mut self) -> Self {
        self.statistics.of_channel = Some(statistics::of_channel);
        self
    }

    /// These stages, and each channel's spectrum.
    #[must_use]
    pub const fn with_spectrum(mut self) -> Self {
        self.statistics.spectrum = Some(spectrum);
        self
    }

    /// These stages, and the statistics of pairs of channels.
    #[must_use]
    pub const fn with_pairs(mut self) -> Self {
        self.statistics.of_pairs = Some(statistics::of_pairs);
        self
    }

    /// These stages, and each channel's trend.
    #[must_use]
    pub const fn with_trends(mut self) -> Self {
        self.statistics.of_trends = Some(statistics::of_trends);
        self
    }

    /// These stages, and the hash over time with its pools.
    #[must_use]
    pub const fn with_pools(mut self) -> Self {
        self.hash_time = Some(pools::extract);
        self
    }

    /// These stages, and the hash of the features' receptors.
    #[must_use]
    pub const fn with_receptors(mut self) -> Self {
        self.hash_receptors = Some(|parts, bands| parts.hash_receptors(bands));
        self
    }
}
