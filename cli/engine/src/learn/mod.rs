//! Examples → a memory. There is one way through, and a front end for each kind of data.
//!
//! ```text
//! rows or samples → front end → hash → pool → readout → class
//!                                           ↘ imprints → novelty, and classes added later
//! ```

mod choice;
mod clips;
mod confusion;
mod cost;
mod discriminant;
mod division;
mod examples;
mod features;
mod fit;
mod folds;
mod held_out;
mod memory;
mod options;
mod plain;
mod plan;
mod sensor;
mod sound;
mod spotting;
mod statistics;
mod time;
mod trial;
mod windows;

use flyhash::Rule;

use crate::error::require;
use crate::math::random::{generator, shuffled};
use crate::observer::go_on;
use crate::{Error, Note, Observer, Result, Strings};
pub use confusion::Confusion;
pub use examples::Examples;
use examples::Lessons;
pub use held_out::{BudgetCost, HeldOut, HeldOutWindow};
use memory::Kind;
pub use memory::{Answerer, Gain, Listener, Memory, SensorMemory, Spotter};
pub use options::{LearnOptions, SensorOptions, SensorUse};
pub use plain::blindness::Blindness;
use plain::blindness::examine;
use plain::{Learner, Plain};

/// What learning gave.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Learnt {
    /// The memory.
    pub memory: Memory,
    /// The windows, or else the rows, that were learnt.
    pub windows: usize,
    /// A plain memory: the held-out rows whose scores set a new threshold, or 0.
    pub threshold_rows: usize,
    /// A new memory for a sensor: how it did on windows that it had not seen.
    pub held_out: Option<HeldOut>,
}

/// Learns the classes of `examples`, or without labels what is normal. A memory for a sensor's classes knows both.
///
/// ```
/// use flyhash_engine::{Examples, LearnOptions, Rows, SensorOptions, SensorUse, learn};
///
/// // Two recordings of one channel: the same hum, quiet and loud.
/// let hum = |strength: f32| (0..4000).map(move |at| strength * (at as f32).powf(1.1).sin());
/// let rows = Rows::from_floats(1, hum(0.1).chain(hum(0.5)).collect::<Vec<_>>())?;
/// let labels = ["quiet", "loud"].into_iter().collect();
/// let (mut options, mut sensor) = (LearnOptions::default(), SensorOptions::default());
/// sensor.window = 64;
/// options.sensor = SensorUse::Always(sensor);
/// let learnt = learn(&Examples::new(&rows).with_recordings(&[0, 4000]).with_labels(&labels), &options, &())?;
/// assert_eq!(learnt.held_out.map(|held_out| held_out.accuracy()), Some(1.0));
/// # Ok::<(), flyhash_engine::Error>(())
/// ```
pub fn learn(examples: &Examples, options: &LearnOptions, observer: &dyn Observer) -> Result<Learnt> {
    let lessons = examples.lessons(&Strings::default(), None)?;
    let of_sensor = |(sensor, held_out, windows)| {
        let memory = Memory { kind: Kind::Sensor(sensor), labels: lessons.labels.clone(), columns: Strings::default() };
        Learnt { memory, windows, threshold_rows: 0, held_out: Some(held_out) }
    };
    let has_clips = matches!(options.sensor, SensorUse::Always(SensorOptions { clips: true, .. }));
    require(has_clips || lessons.background.is_empty(), Error::NotForSpotting)?;
    if let SensorUse::Always(options) = &options.sensor {
        return sensor::learn(&lessons, options, observer).map(of_sensor);
    }
    let plain = Plain::new(lessons.rows, lessons.has_labels, options)?;
    let tags = plain.tags(lessons.rows, observer)?;
    let blind =
        if options.sensor == SensorUse::Never { None } else { examine(&lessons, &plain.model, &tags, observer)? };
    match blind {
        Some((blindness, Some(mut found))) if options.sensor == SensorUse::WhereNeeded => {
            observer.note(&Note::TookSensor(blindness));
            found.0.is_automatic = true;
            return Ok(of_sensor(found));
        }
        Some((blindness, _)) => observer.note(&Note::Blind(blindness)),
        None if !lessons.has_labels => observer.note(&Note::IgnoresStrength),
        None => {}
    }
    learn_tags(plain, &tags, &lessons, options, observer)
}

fn learn_tags(
    mut plain: Plain,
    tags: &[u32],
    lessons: &Lessons,
    options: &LearnOptions,
    observer: &dyn Observer,
) -> Result<Learnt> {
    let rows = lessons.rows.len();
    if let Learner::Novelty(novelty) = &mut plain.learner {
        options.rate.inspect(|&rate| novelty.set_rate(rate));
        options.recovery.inspect(|&rows| novelty.set_recovery(rows));
    }
    let threshold_rows = if lessons.has_labels {
        let pass = |pass| if options.in_order { (0..rows).collect() } else { shuffled(rows, &mut generator(0, pass)) };
        let order = (0..options.passes as u64).flat_map(pass).take_while(|_| !observer.is_cancelled());
        plain.learn_classes(tags, &lessons.classes(), lessons.labels.len(), order).map(|()| 0)?
    } else {
        plain.learn_novelty(tags)?
    };
    go_on(observer)?;
    let memory = Memory { kind: Kind::Plain(plain), labels: lessons.labels.clone(), columns: Strings::default() };
    Ok(Learnt { memory, windows: rows, threshold_rows, held_out: None })
}

impl Memory {
    /// A copy that has learnt `examples` too. New labels become classes. A plain memory takes labels just if it is of
    /// classes. One for a sensor learns each window in turn as a device would, and keeps its scales and threshold.
    pub fn append(&self, examples: &Examples, options: &LearnOptions, observer: &dyn Observer) -> Result<Learnt> {
        let lessons = examples.lessons(&self.labels, self.sensor().map(SensorMemory::fewest_samples))?;
        lessons.rows.check_dim(self.dim())?;
        match &self.kind {
            Kind::Sensor(sensor) => {
                lessons.note_shorter_than(sensor.fewest_samples(), observer);
                let (sensor, windows) = sensor.append(&lessons, observer)?;
                let mut memory =
                    Self { kind: Kind::Sensor(sensor), labels: lessons.labels, columns: self.columns.clone() };
                if !lessons.background.is_empty() {
                    let added = lessons.background.iter().filter_map(|&class| memory.labels.get(class));
                    memory.set_background(&self.background().iter().chain(added).collect())?;
                }
                Ok(Learnt { memory, windows, threshold_rows: 0, held_out: None })
            }
            Kind::Plain(plain) => {
                let is_absent = |&class: &usize| lessons.stretches.iter().all(|stretch| stretch.class != class);
                let absent = (0..self.labels.len()).filter(is_absent).count();
                if lessons.has_labels && absent > 0 && self.rule() != Some(Rule::Counts) {
                    observer.note(&Note::AbsentClasses(absent));
                }
                let tags = plain.tags(lessons.rows, observer)?;
                let mut learnt = learn_tags(plain.clone(), &tags, &lessons, options, observer)?;
                learnt.memory.columns = self.columns.clone();
                Ok(learnt)
            }
        }
    }
}
