//! What learning gave, and where its threshold of novelty is put: by a wanted rate of false alarms,
//! or by known faults.

use super::data::dataset::Dataset;
use super::data::examples::Examples;
use super::memory::{Learner, Memory};
use super::options::Settings;
use super::plain::training::{FAMILIAR, Findings};
use super::sensor::Outcome;
use super::validation::bounds::bound;
use crate::error::require;
use crate::rows::audio::Conversion;
use crate::{Calibration, Error, HeldOut, Note, Observer, Result, Strings};

/// The share of the known faults that may be too faint to count, as at the start of a recording.
const FAINT_FAULTS: f64 = 0.1;
/// The share of the normal examples that stay below a threshold which known faults have lowered.
const NORMAL_BESIDE_FAULTS: f64 = 0.98;

/// What [`learn`](crate::learn()) or [`Memory::append`] gave.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Learnt {
    /// The memory.
    pub memory: Memory,
    /// The number of windows, clips or rows that were learnt.
    pub windows: usize,
    /// The number of held-out rows whose scores set a new threshold of a plain memory, or 0.
    pub threshold_rows: usize,
    /// How a new memory for a sensor did on examples that it had not seen.
    pub held_out: Option<HeldOut>,
    /// How the probabilities of the classes did on examples that had not been learnt, if there were
    /// any.
    pub calibration: Option<Calibration>,
    /// The novelty of the held-out examples, less any that were set aside.
    normal: Vec<u16>,
}

/// What set a threshold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Threshold {
    /// The learner's own rule.
    Usual,
    /// This share of false alarms.
    FalseAlarms(f64),
    /// Known faults.
    Faults {
        /// The examples of faults that lie above the threshold.
        alarms: usize,
        /// All examples of faults.
        examples: usize,
    },
}

impl Learnt {
    /// Of so many `examples` of `data`, of which none was held out.
    pub(super) fn new(learner: Learner, data: &Dataset, examples: usize) -> Self {
        let memory = Memory {
            learner,
            labels: data.labels.clone(),
            targets: (1..=data.target_count())
                .map(|number| number.to_string())
                .collect(),
            columns: Strings::default(),
        };
        Self {
            memory,
            windows: examples,
            threshold_rows: 0,
            held_out: None,
            calibration: None,
            normal: Vec::new(),
        }
    }

    pub(super) fn of_tags(
        learner: Learner,
        data: &Dataset,
        Findings {
            normal,
            calibration,
        }: Findings,
    ) -> Self {
        Self {
            threshold_rows: normal.len(),
            calibration,
            normal,
            ..Self::new(learner, data, data.rows.len())
        }
    }

    pub(super) fn of_sensor(
        data: &Dataset,
        Outcome {
            memory,
            held_out,
            examples,
        }: Outcome,
    ) -> Self {
        Self {
            normal: held_out
                .windows
                .iter()
                .filter(|window| !window.is_set_aside)
                .map(|window| window.score)
                .collect(),
            calibration: held_out.calibration,
            held_out: Some(held_out),
            ..Self::new(Learner::Sensor(memory), data, examples)
        }
    }

    /// An append has `kept` its memory's threshold, which a user may have chosen. This tells if the
    /// new rows would have set a far other one.
    pub(super) fn keep_threshold(&mut self, kept: u16, observer: &dyn Observer) {
        self.threshold_rows = 0;
        let way = match bound(self.normal.iter().copied(), FAMILIAR) {
            Some(own) if own < kept / 2 => "less than half",
            Some(own) if own / 2 > kept => "more than twice",
            _ => return,
        };
        observer.note(&Note::Text(format!(
            "the threshold stays, though these rows would set one {way} as high; learn from all rows anew to move it"
        )));
    }

    /// Sets the threshold so that at most this `share` of the held-out examples alarm, with any
    /// that were set aside. It allows for no drift but theirs.
    pub fn set_false_alarms(&mut self, share: f64) -> Result<()> {
        let wanted = "above 0 and at most a half";
        require(
            share > 0.0 && share <= 0.5,
            Error::Option {
                option: "the share of false alarms",
                wanted,
            },
        )?;
        // The next score is as likely to fall in any gap between those that were seen, or above
        // them all.
        let needed = (1.0 / share - 1.0 - 1e-9).ceil() as usize;
        // Glitches will come again, and so will the tails of what is normal.
        let set_aside = self.held_out.iter().flat_map(|held_out| &held_out.windows);
        let set_aside = set_aside
            .filter(|window| window.is_set_aside)
            .map(|window| window.score);
        let scores: Vec<u16> = self.normal.iter().copied().chain(set_aside).collect();
        let found = scores.len();
        require(found >= needed, Error::TooFewHeldOut { needed, found })?;
        let within = ((1.0 - share) * (found + 1) as f64 / found as f64).min(1.0);
        self.memory
            .put_threshold(bound(scores, within).unwrap_or(0))
    }

    /// Lowers the threshold to midway between the held-out examples and the
    /// [scores](crate::Memory::novelty) of some known `faults`, but no further than to where 2% of
    /// those examples alarm.
    pub fn set_known_faults(&mut self, faults: &[u16]) -> Result<()> {
        let normal = bound(self.normal.iter().copied(), NORMAL_BESIDE_FAULTS);
        let normal = normal.ok_or(Error::TooFewHeldOut {
            needed: 1,
            found: 0,
        })?;
        let faint = bound(faults.iter().copied(), FAINT_FAULTS).ok_or(Error::TooFewRows {
            needed: 1,
            found: 0,
        })?;
        let midway = (f64::from(normal) * f64::from(faint)).sqrt() as u16;
        self.memory.put_threshold(
            midway
                .max(normal)
                .min(self.memory.threshold().unwrap_or(u16::MAX)),
        )
    }

    /// The novelty of each row, window or clip of `faults`. Those that have a rate are audio, and
    /// are brought to the memory's channels and rate.
    fn scores(&self, faults: &Examples) -> Result<Vec<u16>> {
        let data = faults.checked(&Strings::default(), None, &())?;
        let own_rate = data.rate.map(|hertz| hertz.round() as u32);
        let rates = own_rate
            .zip(self.memory.sensor().and_then(|sensor| sensor.rate()))
            .map(<[u32; 2]>::from);
        let conversion = match rates {
            Some(_) => Conversion {
                channels: self.memory.dim(),
                rates,
                levelling: self.memory.levelling(),
            },
            None => Conversion::to_channels(data.rows.dim()),
        };
        let mut scores = Vec::new();
        for segment in &data.segments {
            let recording = data.rows.part(segment.rows.clone());
            scores.extend(self.memory.novelty(&conversion.of(&recording)?)?);
        }
        let longest = data
            .segments
            .iter()
            .map(|segment| segment.rows.len())
            .max()
            .unwrap_or(0);
        let window = self
            .memory
            .sensor()
            .map_or(1, |sensor| sensor.fewest_samples());
        require(
            !scores.is_empty(),
            Error::NoWindow {
                label: None,
                longest,
                window,
            },
        )
        .map(|()| scores)
    }

    /// Sets the threshold and the sensitivity as `settings` and any known `faults` ask.
    #[doc(hidden)]
    pub fn set_alarms(
        &mut self,
        settings: &Settings,
        faults: Option<&Examples>,
    ) -> Result<Threshold> {
        let is_asked = settings.false_alarms.is_some() || faults.is_some();
        require(self.memory.has_novelty() || !is_asked, Error::NoAlarms)?;
        let threshold = match (settings.false_alarms, faults) {
            (None, None) => Threshold::Usual,
            (Some(share), _) => self
                .set_false_alarms(share)
                .map(|()| Threshold::FalseAlarms(share))?,
            (None, Some(faults)) => {
                let scores = self.scores(faults)?;
                self.set_known_faults(&scores)?;
                let threshold = self.memory.threshold();
                let alarms = scores
                    .iter()
                    .filter(|&&score| Some(score) > threshold)
                    .count();
                Threshold::Faults {
                    alarms,
                    examples: scores.len(),
                }
            }
        };
        if let Some(percent) = settings.sensitivity {
            self.memory.set_sensitivity(percent)?;
        }
        Ok(threshold)
    }
}
