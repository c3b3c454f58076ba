//! Examples → a memory.
//!
//! ```text
//! options + data → recipe → plain/       tags of the rows as they are ┐
//!                           embeddings/  tags, and ridge regression   ├→ memory/
//!                           sensor/      rows, windows, clips, sound  ┘
//! ```
//!
//! The three learners share `data`, which they learn from, and `validation`, which is what they
//! make of held-out examples.

mod blindness;
mod conflict;
mod data;
mod embeddings;
mod learnt;
mod memory;
mod options;
mod plain;
mod recipe;
mod sensor;
mod validation;

use flyhash::fitting::Example;
use flyhash::{Offsets, Rule};

use crate::error::require;
use crate::{Error, Note, Observer, Result, Strings};
pub use conflict::Conflict;
pub use data::audio::LEAST_RATE as LEAST_SOUND_RATE;
use data::dataset::Dataset;
use data::embeddings::are_embeddings;
pub use data::examples::{Examples, between, recording_of};
use data::huge_rows;
pub use data::labels::Classes;
use embeddings::Embeddings;
pub use learnt::{Learnt, Threshold};
use memory::Learner;
pub use memory::{
    Answerer, Listener, Memory, Miss, Reason, Shortfall, Spotter, causes, in_units,
    judged_estimates, probabilities,
};
pub use options::{Besides, LearnOptions, Preference, SensorOptions, SensorUse, Settings};
use plain::Plain;
use recipe::{IfBlind, PlainRecipe, Recipe, Training};
pub(crate) use sensor::envelope;
pub use sensor::input::gains::Gain;
pub use sensor::memory::SensorMemory;
pub use sensor::stream::background::{BackgroundBands, LongSound};
pub(crate) use sensor::{budget::stack_bytes, firmware::stages};
pub use validation::calibration::Calibration;
pub use validation::confusion::Confusion;
pub use validation::held_out::{BudgetCost, HeldOut, HeldOutStream, HeldOutTarget, HeldOutWindow};

/// Learns the classes or the targets of `examples`, or without either what is normal. A memory for a
/// sensor knows that too.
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
/// assert!(learnt.held_out.is_some_and(|held_out| held_out.accuracy() > 0.98));
/// let answers = learnt.memory.classify(&rows)?;
/// assert_eq!(learnt.memory.labels().get(answers[0].class), Some(&b"quiet"[..]));
/// # Ok::<(), flyhash_engine::Error>(())
/// ```
pub fn learn(
    examples: &Examples,
    options: &LearnOptions,
    observer: &dyn Observer,
) -> Result<Learnt> {
    let mut settings = match options.sensor {
        SensorUse::WhereNeeded if examples.has_targets() => Settings::default(),
        _ => options.settings(),
    };
    settings.besides.targets = examples.has_targets();
    settings.besides.background = examples.has_background();
    settings.learn(None, examples, observer)
}

impl Memory {
    /// A copy of this memory that has learnt `examples` too. New labels become classes. A plain
    /// memory takes labels just if it is of classes. One for a sensor learns each window in turn as
    /// a device would, and keeps its scales. A threshold stays, and a calibration moves only by the
    /// share that the new rows have of all. Up to 16 examples with targets are [reference
    /// readings](flyhash::Sensor::correct), which take the place of any earlier ones.
    pub fn append(
        &self,
        examples: &Examples,
        options: &LearnOptions,
        observer: &dyn Observer,
    ) -> Result<Learnt> {
        options.training().learn(Some(self), examples, observer)
    }
}

impl Settings {
    /// A new memory of `examples`, or a copy of the `earlier` one that has learnt them too.
    pub fn learn(
        &self,
        earlier: Option<&Memory>,
        examples: &Examples,
        observer: &dyn Observer,
    ) -> Result<Learnt> {
        if let Some(memory) = earlier {
            self.check_append(memory.existing(), examples.has_labels())?;
            return append(memory, examples, Training::new(self), observer);
        }
        let is_mixed = self.mixes_stereo && self.example() == Example::Clip;
        let channels = if is_mixed { 1 } else { examples.rows().dim() };
        let rows = examples.in_channels(channels)?;
        let mut data = examples
            .with_rows(&rows)
            .checked(&Strings::default(), None, observer)?;
        if self.example() == Example::Clip {
            data.cut_long_background();
        }
        let data = &data;
        match Recipe::new(self, data)? {
            Recipe::Plain(recipe, if_blind) => learn_plain(data, &recipe, if_blind, observer),
            Recipe::Embeddings(recipe) => learn_embeddings(
                Embeddings::new(data.rows, data.has_labels, &recipe)?,
                data,
                observer,
            ),
            Recipe::Sensor(recipe, instead) => {
                match (sensor::learn(data, &recipe, observer), instead) {
                    (
                        Err(
                            limit @ (Error::Core(flyhash::Error::FrontEnd)
                            | Error::TooManySensorClasses { .. }),
                        ),
                        Some(plain),
                    ) => {
                        observer.note(&Note::Text(format!(
                            "{limit}, so the memory is a plain one; sensor=False says so"
                        )));
                        learn_plain(data, &plain, IfBlind::Keep, observer)
                    }
                    (outcome, _) => Ok(Learnt::of_sensor(data, outcome?)),
                }
            }
        }
    }
}

/// Only a mean that is taken off makes a row's length matter.
fn note_huge_rows(data: &Dataset, plain: &Plain, observer: &dyn Observer) {
    if !matches!(plain.model.get().offsets(), Offsets::None)
        && let huge @ [first, ..] = &huge_rows::find(data.rows)[..]
    {
        observer.note(&Note::HugeRows {
            count: huge.len(),
            first: *first,
        });
    }
}

fn learn_plain(
    data: &Dataset,
    recipe: &PlainRecipe,
    if_blind: IfBlind,
    observer: &dyn Observer,
) -> Result<Learnt> {
    let mut plain = Plain::new(data.rows, data.has_labels, recipe)?;
    let tags = plain.tags(data.rows, observer)?;
    if are_embeddings(data.rows) {
        observer.note(&Note::LikeEmbeddings);
    }
    let blind = match if_blind {
        IfBlind::Keep => None,
        IfBlind::Warn | IfBlind::TakeSensor => {
            blindness::examine(data, &plain.model, &tags, observer)?
        }
    };
    match blind {
        Some((blindness, Some(mut outcome))) if if_blind == IfBlind::TakeSensor => {
            observer.note(&Note::TookSensor(blindness));
            outcome.memory.is_automatic = true;
            return Ok(Learnt::of_sensor(data, outcome));
        }
        Some((blindness, _)) => observer.note(&Note::Blind(blindness)),
        None if !data.has_labels => observer.note(&Note::IgnoresStrength),
        None => {}
    }
    note_huge_rows(data, &plain, observer);
    let findings = plain.train(&tags, data, &recipe.training, observer)?;
    Ok(Learnt::of_tags(Learner::Plain(plain), data, findings))
}

fn learn_embeddings(
    mut embeddings: Embeddings,
    data: &Dataset,
    observer: &dyn Observer,
) -> Result<Learnt> {
    note_huge_rows(data, &embeddings.plain, observer);
    let findings = embeddings.train(data, observer)?;
    Ok(Learnt::of_tags(
        Learner::Embeddings(embeddings),
        data,
        findings,
    ))
}

fn append(
    memory: &Memory,
    examples: &Examples,
    training: Training,
    observer: &dyn Observer,
) -> Result<Learnt> {
    let data = &examples.checked(
        &memory.labels,
        memory.sensor().map(SensorMemory::fewest_samples),
        observer,
    )?;
    data.rows.check_dim(memory.dim())?;
    require(
        data.targets.is_none() || !memory.targets.is_empty(),
        Error::NoTargets,
    )?;
    let mut learnt = match &memory.learner {
        Learner::Plain(plain) => {
            let absent = data.absent_classes(memory.labels.len());
            if absent > 0 && memory.rule() != Some(Rule::Counts) {
                observer.note(&Note::AbsentClasses(absent));
            }
            let mut plain = plain.clone();
            let findings =
                plain.train(&plain.tags(data.rows, observer)?, data, &training, observer)?;
            Learnt::of_tags(Learner::Plain(plain), data, findings)
        }
        Learner::Embeddings(embeddings) => learn_embeddings(embeddings.clone(), data, observer)?,
        Learner::Sensor(sensor) => {
            data.note_shorter_than(sensor.fewest_samples(), observer);
            let (sensor, examples) = match data.targets {
                Some(targets) => sensor.corrected(data, targets)?,
                None => sensor.append(data, observer)?,
            };
            let mut learnt = Learnt::new(Learner::Sensor(sensor), data, examples);
            if !data.background.is_empty() {
                let added = data
                    .background
                    .iter()
                    .filter_map(|&class| data.labels.get(class));
                learnt
                    .memory
                    .set_background(&memory.background().iter().chain(added).collect())?;
            }
            learnt.memory.reject_events(data, observer)?;
            learnt
        }
    };
    learnt.memory.columns = memory.columns.clone();
    learnt.memory.targets = memory.targets.clone();
    if let Some(kept) = memory.threshold() {
        learnt.keep_threshold(kept, observer);
    }
    Ok(learnt)
}
