//! An estimator's parameters → the engine's settings. Which of them go together is for the engine's
//! recipe to say.

use std::ops::RangeInclusive;

use flyhash_engine::ModelSource;
use flyhash_engine::flyhash::Rule;
use flyhash_engine::flyhash::fitting::FrontEnd;
use flyhash_engine::internal::{self, Besides, Conflict, Preference};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict};

use crate::errors::choice;
use crate::model::Sizes;

const MOST: u64 = u32::MAX as u64;
const WINDOWS: RangeInclusive<u64> = 1..=FrontEnd::MAX_WINDOW as u64;

/// Parameters by their names. One that is absent or `None` was not given.
struct Parameters<'p, 'py>(&'p Bound<'py, PyDict>);

impl<'py> Parameters<'_, 'py> {
    fn get(&self, name: &str) -> PyResult<Option<Bound<'py, PyAny>>> {
        Ok(self.0.get_item(name)?.filter(|value| !value.is_none()))
    }

    /// What `read` makes of the parameter, which is refused as not `wanted` if that is nothing.
    fn read<T>(
        &self,
        name: &str,
        wanted: &str,
        read: impl Fn(&Bound<PyAny>) -> Option<T>,
    ) -> PyResult<Option<T>> {
        let read = |value| {
            read(&value).ok_or_else(|| {
                PyValueError::new_err(format!("{name} must be {wanted}, not {value:?}"))
            })
        };
        self.get(name)?.map(read).transpose()
    }

    fn flag(&self, name: &str) -> PyResult<Option<bool>> {
        self.read(name, "True or False", |value| value.extract().ok())
    }

    fn is_true(&self, name: &str) -> PyResult<bool> {
        Ok(self.flag(name)? == Some(true))
    }

    fn flag_or_auto(&self, name: &str) -> PyResult<Option<bool>> {
        let read = |value: &Bound<PyAny>| match value.extract::<&str>() {
            Ok("auto") => Some(None),
            _ => value.extract().ok().map(Some),
        };
        Ok(self.read(name, "True, False or \"auto\"", read)?.flatten())
    }

    fn count<T: TryFrom<u64>>(
        &self,
        name: &str,
        range: RangeInclusive<u64>,
    ) -> PyResult<Option<T>> {
        let wanted = format!("a whole number from {} to {}", range.start(), range.end());
        self.read(name, &wanted, |value| {
            let count = value
                .extract()
                .ok()
                .filter(|count| range.contains(count) && !value.is_instance_of::<PyBool>());
            T::try_from(count?).ok()
        })
    }
}

/// The message of `conflict`. The engine names options as Python does.
pub fn message(conflict: Conflict) -> String {
    conflict.text(str::to_owned)
}

/// How to learn.
#[pyclass(frozen, module = "flyhash_rs._native")]
pub struct Settings {
    pub engine: internal::Settings,
    /// The parameters that will not do what they say.
    pub idle: Vec<Conflict>,
}

#[pymethods]
impl Settings {
    /// `parameters` are an estimator's, and say besides whether there are `labels`, `targets`,
    /// `groups` and `faults`, and whether they `append`.
    #[new]
    fn new(parameters: &Bound<PyDict>, sizes: &Sizes) -> PyResult<Self> {
        let given = Parameters(parameters);
        let rules = [("perceptron", None), ("counts", Some(Rule::Counts))];
        let rule = given
            .get("rule")?
            .map(|rule| choice("rule", &rule.to_string(), &rules))
            .transpose()?;
        let besides = Besides {
            append: given.is_true("append")?,
            labels: given.is_true("labels")?,
            targets: given.is_true("targets")?,
            groups: given.is_true("groups")?,
            background: given.is_true("background")?,
            faults: given.is_true("faults")?,
            rule: rule.is_some(),
            channel_axis: given.get("channel_axis")?.is_some(),
            sample_rate: given.get("sample_rate")?.is_some(),
            contamination: given.get("contamination")?.is_some(),
            ..Besides::default()
        };
        let is_share = |share: &f64| *share > 0.0 && *share <= 0.5;
        let settings = internal::Settings {
            sensor: given.flag_or_auto("sensor")?,
            embeddings: given.flag_or_auto("embeddings")?,
            window: given.count("window", WINDOWS)?,
            hop: given.count("hop", WINDOWS)?,
            clips: given.is_true("clips")?,
            no_pools: given.flag("pools")? == Some(false),
            mel: given.flag("mel")?,
            any_orientation: given.is_true("any_orientation")?,
            no_stream: given.flag("stream")? == Some(false),
            false_events: given.read("false_events", "a number above 0", |events| {
                events
                    .extract()
                    .ok()
                    .filter(|events: &f64| events.is_normal() && *events > 0.0)
            })?,
            ram: given.count("ram", 1..=MOST)?,
            flash: given.count("flash", 1..=MOST)?,
            seed: sizes.0.seed,
            model: ModelSource::Drawn(sizes.0),
            rule: rule.flatten(),
            passes: given.count("passes", 1..=MOST)?,
            rate: given.count("rate", 1..=u8::MAX.into())?,
            recovery: given.count("recovery", 0..=MOST)?,
            sensitivity: given.count("sensitivity", 1..=u16::MAX.into())?,
            false_alarms: given.read("false_alarms", "above 0 and at most 0.5", |share| {
                share.extract().ok().filter(is_share)
            })?,
            preference: Preference::ByTheRows,
            grows_ram: true,
            mixes_stereo: besides.sample_rate,
            besides,
            ..internal::Settings::default()
        };
        let engine = if besides.append {
            settings.for_append()
        } else {
            settings
        };
        let idle = engine
            .check()
            .map_err(|conflict| PyValueError::new_err(message(conflict)))?;
        Ok(Self { engine, idle })
    }

    /// Whether the memory will be one for a sensor, unless the rows are embeddings or beyond its
    /// limits.
    #[getter]
    fn wants_sensor(&self) -> bool {
        self.engine.wants_sensor()
    }
}
