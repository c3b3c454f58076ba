//! A memory: what was learnt from rows, and the names of its classes.

mod answer;
mod file;
pub mod gains;
mod listener;
mod reasons;
mod sensor;
mod spotter;

use flyhash::fitting::{Fitting, Header};
use flyhash::{Classifier, Rule, Sensor};

use super::plain::Plain;
use crate::error::require;
use crate::{Error, OwnedModel, Result, Strings};
pub use answer::{Answerer, probabilities};
pub use gains::Gain;
pub use listener::Listener;
pub use reasons::{Reason, causes};
pub use sensor::SensorMemory;
pub use spotter::{Spotter, set_background};

#[derive(Clone, Debug)]
pub enum Kind {
    Plain(Plain),
    Sensor(SensorMemory),
}

/// What was learnt from rows. [`learn`](crate::learn()) makes one.
///
/// A *plain* memory learns the tags of the rows as they are, and holds either classes or novelty, or for embeddings both. A memory for a *sensor*
/// puts features and receptors in front, and always holds novelty.
#[derive(Clone, Debug)]
pub struct Memory {
    pub(super) kind: Kind,
    pub(super) labels: Strings,
    pub(super) columns: Strings,
}

impl Memory {
    fn plain(&self) -> Option<&Plain> {
        if let Kind::Plain(plain) = &self.kind { Some(plain) } else { None }
    }

    /// Its settings and sizes, if it is for a sensor.
    pub fn sensor(&self) -> Option<&SensorMemory> {
        if let Kind::Sensor(sensor) = &self.kind { Some(sensor) } else { None }
    }

    /// The length of the rows that it takes.
    pub fn dim(&self) -> usize {
        match &self.kind {
            Kind::Plain(plain) => plain.model.get().shape().inputs(),
            Kind::Sensor(sensor) => sensor.gains.len(),
        }
    }

    /// The name of each input or channel, or none.
    pub fn columns(&self) -> &Strings {
        &self.columns
    }

    /// Sets those. Its file keeps them, and an [`Export`](crate::Export) does not.
    pub fn set_columns(&mut self, columns: Strings) -> Result<()> {
        columns.check_columns(self.dim()).map(|()| self.columns = columns)
    }

    /// The model of its tags. A sensor's takes receptors, and one that was taught no classes has none.
    pub fn model(&self) -> Option<&OwnedModel> {
        match &self.kind {
            Kind::Plain(plain) => Some(&plain.model),
            Kind::Sensor(sensor) => sensor.model.as_ref(),
        }
    }

    /// How a plain memory of classes learns them.
    pub fn rule(&self) -> Option<Rule> {
        self.plain()?.classifier().map(Classifier::rule)
    }

    /// Whether it scores novelty.
    pub fn has_novelty(&self) -> bool {
        self.rule().is_none() || self.has_embeddings()
    }

    /// Whether it is a plain one for [embeddings](crate::LearnOptions::embeddings).
    pub fn has_embeddings(&self) -> bool {
        self.plain().is_some_and(|plain| plain.embeddings.is_some())
    }

    /// Whether its classes have [probabilities](Memory::probabilities). They have if examples were held out as they were learnt.
    pub fn is_calibrated(&self) -> bool {
        match &self.kind {
            Kind::Plain(plain) => plain.classifier().is_some_and(|classifier| classifier.calibration().0 > 0),
            Kind::Sensor(sensor) => sensor.header.slope > 0,
        }
    }

    /// The label of each class.
    pub fn labels(&self) -> &Strings {
        &self.labels
    }

    fn classes(&self) -> usize {
        match &self.kind {
            Kind::Plain(plain) => plain.classifier().map_or(0, Classifier::classes),
            Kind::Sensor(sensor) => sensor.header.classes,
        }
    }

    /// The novelty above which a row or window is an alarm, if there were rows enough to tell.
    pub fn threshold(&self) -> Option<u16> {
        match &self.kind {
            Kind::Plain(plain) => plain.threshold,
            Kind::Sensor(sensor) => sensor.open().ok().map(|sensor| sensor.threshold()),
        }
    }

    /// For a sensor: makes `score` its threshold, at a sensitivity of 100.
    pub fn set_threshold(&mut self, score: u16) -> Result<()> {
        self.adjust(|sensor| {
            sensor.header_mut().threshold = score.max(1).into();
            sensor.set_sensitivity(100);
        })
    }

    /// The same for a memory of any kind.
    pub(super) fn put_threshold(&mut self, score: u16) -> Result<()> {
        let Kind::Plain(plain) = &mut self.kind else { return self.set_threshold(score) };
        plain.threshold = Some(score);
        Ok(())
    }

    /// For a sensor, as [`flyhash::Sensor::set_sensitivity`].
    pub fn set_sensitivity(&mut self, percent: u16) -> Result<()> {
        self.adjust(|sensor| sensor.set_sensitivity(percent))
    }

    fn adjust(&mut self, change: impl FnOnce(&mut Sensor<Vec<u32>>)) -> Result<()> {
        let memory = self.sensor().ok_or(Error::NotForSensor)?;
        let mut sensor = memory.open()?;
        change(&mut sensor);
        self.kind = Kind::Sensor(memory.with_state_of(&mut sensor));
        Ok(())
    }

    /// What was learnt, in the bytes that a device holds.
    pub fn state(&self) -> Vec<u8> {
        match &self.kind {
            Kind::Plain(plain) => plain.state(),
            Kind::Sensor(sensor) => sensor.state.clone(),
        }
    }

    /// Takes the state that a device has learnt. A class that the device added is labelled by its number.
    pub fn import(&mut self, state: &[u8]) -> Result<()> {
        require(!self.has_embeddings(), Error::NotForDevice)?;
        let kind = match &self.kind {
            Kind::Plain(plain) => {
                let imported = Plain::open(plain.model.clone(), state, plain.threshold)?;
                require(imported.classifier().is_some() == plain.classifier().is_some(), flyhash::Error::OtherLearner)?;
                Kind::Plain(imported)
            }
            Kind::Sensor(sensor) => {
                let header = Header::read(state)?;
                require(header.front_end.inputs() == self.dim(), flyhash::Error::OtherModel)?;
                require(header.threshold > 0, flyhash::Error::NoScales)?;
                // A device that started from nothing has no use for the wiring.
                let model = sensor.model.clone().filter(|_| header.cells > 0);
                let imported = SensorMemory { model, state: state.to_vec(), header, ..sensor.clone() };
                Kind::Sensor(imported.with_state_of(&mut imported.open()?))
            }
        };
        let mut imported = Self { kind, labels: self.labels.clone(), columns: self.columns.clone() };
        let (known, found) = (self.labels.len(), imported.classes());
        require(found >= known, Error::LostClasses { known, found })?;
        for class in known..found {
            let mut label = class.to_string();
            while imported.labels.iter().any(|taken| taken == label.as_bytes()) {
                label.push('+');
            }
            imported.labels.push(label.as_bytes());
        }
        *self = imported;
        Ok(())
    }
}
