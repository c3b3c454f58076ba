//! A memory: what was learnt from rows, and the names of its classes.

mod answer;
mod file;
mod listener;
mod misses;
mod reasons;
mod rejection;
mod spotter;
mod targets;

use flyhash::fitting::{Example, Fitting, Header, Kind, USUAL_SENSITIVITY};
use flyhash::{Classifier, Rule, Sensor};

use super::data::audio::is_audio_format;
use super::embeddings::Embeddings;
use super::plain::Plain;
use super::recipe::Existing;
use crate::error::require;
use crate::rows::audio::Levelling;
use crate::{Error, Gain, OwnedModel, Result, SensorMemory, Strings};
pub use answer::{Answerer, probabilities};
pub use listener::Listener;
pub use misses::{Miss, Shortfall};
pub use reasons::{Reason, causes};
pub use spotter::Spotter;
pub use targets::{in_units, judged_estimates};

/// What each of the three learners leaves.
#[derive(Clone, Debug)]
pub enum Learner {
    Plain(Plain),
    Embeddings(Embeddings),
    Sensor(SensorMemory),
}

/// What was learnt from rows: a trained model, with the labels of its classes.
/// [`learn`](crate::learn()) makes one.
///
/// A *plain* memory learns the tags of the rows as they are, and holds either classes or novelty,
/// or for embeddings both. A memory for a *sensor* finds features and scales them first, and always
/// holds novelty.
#[derive(Clone, Debug)]
pub struct Memory {
    pub(super) learner: Learner,
    pub(super) labels: Strings,
    pub(super) targets: Strings,
    pub(super) columns: Strings,
}

impl Memory {
    /// The memory's settings and sizes, if it is for a sensor.
    pub fn sensor(&self) -> Option<&SensorMemory> {
        if let Learner::Sensor(sensor) = &self.learner {
            Some(sensor)
        } else {
            None
        }
    }

    /// What one answer of the memory is for.
    #[doc(hidden)]
    pub fn example(&self) -> Example {
        self.sensor()
            .map_or(Example::Row, |sensor| sensor.kind().example())
    }

    /// Whether the memory takes audio, in the units of 16-bit samples. One of mel bands does. One
    /// that takes clips as they are has not stored where they came from, so it does if they were
    /// like a sound file's: one or two unnamed channels at an audible rate, of the size of 16-bit
    /// samples.
    #[doc(hidden)]
    pub fn is_audio(&self) -> bool {
        let Some(sensor) = self.sensor() else {
            return false;
        };
        match sensor.kind() {
            Kind::Row | Kind::Window | Kind::PooledWindow => false,
            Kind::Clip => {
                sensor
                    .rate()
                    .is_some_and(|rate| is_audio_format(self.dim(), rate))
                    && self.columns.is_empty()
                    && sensor.gains.iter().copied().any(Gain::suits_audio)
            }
            Kind::Sound => true,
        }
    }

    /// Whether a recording is to be brought to a level that 16 bits can hold. Only mel bands are
    /// blind to level.
    #[doc(hidden)]
    pub fn levelling(&self) -> Levelling {
        match self.sensor().map(SensorMemory::kind) {
            Some(Kind::Sound) => Levelling::Recorded,
            _ => Levelling::Never,
        }
    }

    /// What the memory is, as far as that limits what can be appended to it.
    #[doc(hidden)]
    pub fn existing(&self) -> Existing {
        let has_classes = !self.labels.is_empty();
        match &self.learner {
            Learner::Plain(_) => Existing::Plain { has_classes },
            Learner::Embeddings(_) => Existing::Embeddings { has_classes },
            Learner::Sensor(sensor) => Existing::Sensor(sensor.header.front_end),
        }
    }

    /// The length of the rows that the memory takes.
    pub fn dim(&self) -> usize {
        match &self.learner {
            Learner::Plain(plain) | Learner::Embeddings(Embeddings { plain, .. }) => {
                plain.model.get().shape().inputs()
            }
            Learner::Sensor(sensor) => sensor.gains.len(),
        }
    }

    /// The name of each input or channel, or none.
    pub fn columns(&self) -> &Strings {
        &self.columns
    }

    /// Names each input or channel. The memory's file keeps the names, and
    /// [exported](crate::Export) source lists them.
    pub fn set_columns(&mut self, columns: Strings) -> Result<()> {
        columns
            .check_columns(self.dim())
            .map(|()| self.columns = columns)
    }

    /// The model that makes the memory's tags. A sensor's hashes what is made of its features, and
    /// a sensor that was taught no classes may have none.
    pub fn model(&self) -> Option<&OwnedModel> {
        match &self.learner {
            Learner::Plain(plain) | Learner::Embeddings(Embeddings { plain, .. }) => {
                Some(&plain.model)
            }
            Learner::Sensor(sensor) => sensor.model.as_ref(),
        }
    }

    fn classifier(&self) -> Option<&Classifier<Vec<u8>>> {
        match &self.learner {
            Learner::Plain(plain) | Learner::Embeddings(Embeddings { plain, .. }) => {
                plain.classifier()
            }
            Learner::Sensor(_) => None,
        }
    }

    /// The rule by which a plain memory of classes learns them. Other memories have none.
    pub fn rule(&self) -> Option<Rule> {
        self.classifier().map(Classifier::rule)
    }

    /// Whether the memory scores [novelty](Memory::novelty). All do but a plain one of classes.
    pub fn has_novelty(&self) -> bool {
        match &self.learner {
            Learner::Plain(plain) => plain.classifier().is_none(),
            Learner::Embeddings(_) | Learner::Sensor(_) => true,
        }
    }

    /// Whether the memory is one for [embeddings](crate::LearnOptions::embeddings).
    pub fn has_embeddings(&self) -> bool {
        matches!(self.learner, Learner::Embeddings(_))
    }

    /// Whether the memory's classes have [probabilities](Memory::probabilities). They have if
    /// examples were held out as they were learnt.
    pub fn is_calibrated(&self) -> bool {
        match self.sensor() {
            Some(sensor) => sensor.header.slope > 0,
            None => self
                .classifier()
                .is_some_and(|classifier| classifier.calibration().0 > 0),
        }
    }

    /// The label of each class.
    pub fn labels(&self) -> &Strings {
        &self.labels
    }

    fn classes(&self) -> usize {
        match self.sensor() {
            Some(sensor) => sensor.header.classes,
            None => self.classifier().map_or(0, Classifier::classes),
        }
    }

    /// The novelty above which a row, window or clip is an alarm, if there were rows enough to
    /// tell.
    pub fn threshold(&self) -> Option<u16> {
        match &self.learner {
            Learner::Plain(plain) | Learner::Embeddings(Embeddings { plain, .. }) => {
                plain.threshold
            }
            Learner::Sensor(sensor) => sensor.open().ok().map(|sensor| sensor.threshold()),
        }
    }

    /// Makes `score` the threshold of a memory for a sensor, at a sensitivity of 100.
    pub fn set_threshold(&mut self, score: u16) -> Result<()> {
        self.adjust(|sensor| {
            sensor.header_mut().threshold = score.max(1).into();
            sensor.set_sensitivity(USUAL_SENSITIVITY);
        })
    }

    /// Makes `score` the threshold of a memory of any kind.
    pub(super) fn put_threshold(&mut self, score: u16) -> Result<()> {
        match &mut self.learner {
            Learner::Plain(plain) | Learner::Embeddings(Embeddings { plain, .. }) => {
                plain.threshold = Some(score)
            }
            Learner::Sensor(_) => self.set_threshold(score)?,
        }
        Ok(())
    }

    /// Sets the sensitivity of a memory for a sensor, as [`flyhash::Sensor::set_sensitivity`] does.
    pub fn set_sensitivity(&mut self, percent: u16) -> Result<()> {
        self.adjust(|sensor| sensor.set_sensitivity(percent))
    }

    fn adjust(&mut self, change: impl FnOnce(&mut Sensor<Vec<u32>>)) -> Result<()> {
        let memory = self.sensor().ok_or(Error::NotForSensor)?;
        let mut sensor = memory.open()?;
        change(&mut sensor);
        self.learner = Learner::Sensor(memory.with_state_of(&mut sensor));
        Ok(())
    }

    /// What was learnt, in the bytes that a device holds.
    pub fn state(&self) -> Vec<u8> {
        match &self.learner {
            Learner::Plain(plain) | Learner::Embeddings(Embeddings { plain, .. }) => plain.state(),
            Learner::Sensor(sensor) => sensor.state.clone(),
        }
    }

    /// Takes the state that a device has learnt. A class that the device added is labelled by its
    /// number.
    pub fn import(&mut self, state: &[u8]) -> Result<()> {
        let learner = match &self.learner {
            Learner::Plain(plain) => {
                let imported = Plain::open(plain.model.clone(), state, plain.threshold)?;
                require(
                    imported.classifier().is_some() == plain.classifier().is_some(),
                    flyhash::Error::OtherLearner,
                )?;
                Learner::Plain(imported)
            }
            Learner::Embeddings(_) => return Err(Error::NotForDevice),
            Learner::Sensor(sensor) => {
                let header = Header::read(state)?;
                require(
                    header.front_end.inputs() == self.dim()
                        && header.targets == sensor.header.targets,
                    flyhash::Error::OtherModel,
                )?;
                require(header.has_scales(), flyhash::Error::NoScales)?;
                // A device that started from nothing has no use for the wiring.
                let model = sensor.model.clone().filter(|_| header.cells > 0);
                let imported = SensorMemory {
                    model,
                    state: state.to_vec(),
                    header,
                    ..sensor.clone()
                };
                Learner::Sensor(imported.with_state_of(&mut imported.open()?))
            }
        };
        let mut imported = Self {
            learner,
            labels: self.labels.clone(),
            targets: self.targets.clone(),
            columns: self.columns.clone(),
        };
        let known = self.labels.len();
        let found = imported.classes();
        require(found >= known, Error::LostClasses { known, found })?;
        for class in known..found {
            let mut label = class.to_string();
            while imported
                .labels
                .iter()
                .any(|taken| taken == label.as_bytes())
            {
                label.push('+');
            }
            imported.labels.push(label.as_bytes());
        }
        *self = imported;
        Ok(())
    }
}
