//! The options of learning.

use std::borrow::Cow;

use flyhash_engine::flyhash::Rule;
use flyhash_engine::internal::resampled;
use flyhash_engine::{
    Error, Examples, LearnOptions, Learnt, Memory, ModelSource, Result, Rows, SensorMemory, SensorOptions, SensorUse,
    Strings, learn,
};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::errors::choice;
use crate::model::Sizes;
use crate::names;
use crate::threads::Watch;

/// How to learn.
#[pyclass(frozen, module = "flyhash_rs._native")]
#[derive(Clone, Default)]
pub struct Settings {
    pub options: LearnOptions,
    rate: Option<u32>,
    background: Strings,
    false_alarms: Option<f64>,
    /// The numbers of each recording of known faults, a row after another.
    faults: Vec<Vec<f32>>,
    /// Whether no device was named, so that the memory may outgrow the default RAM.
    may_grow: bool,
}

#[pymethods]
impl Settings {
    #[staticmethod]
    fn sensor(
        window: usize,
        hop: Option<usize>,
        clips: bool,
        pools: bool,
        ram: Option<usize>,
        flash: Option<usize>,
        seed: u64,
    ) -> Self {
        let mut options = LearnOptions::default();
        let mut sensor = if clips { SensorOptions::for_clips() } else { SensorOptions::default() };
        sensor.pools = pools;
        sensor.flash = flash;
        sensor.window = window;
        sensor.hop = hop;
        sensor.ram = ram.unwrap_or(sensor.ram);
        sensor.seed = seed;
        options.sensor = SensorUse::Always(sensor);
        Self { options, may_grow: ram.is_none(), ..Self::default() }
    }

    fn with_sound(&self, rate: Option<u32>, mel: Option<bool>, background: &Bound<PyList>) -> PyResult<Self> {
        let mut options = self.options.clone();
        if let SensorUse::Always(sensor) = &mut options.sensor {
            sensor.mel = mel;
        }
        Ok(Self { options, rate, background: names::from_python(background)?, ..self.clone() })
    }

    fn with_any_orientation(&self, any_orientation: bool) -> Self {
        let mut settings = self.clone();
        if let SensorUse::Always(sensor) = &mut settings.options.sensor {
            sensor.any_orientation = any_orientation;
        }
        settings
    }

    fn for_embeddings(&self) -> Self {
        let mut settings = self.clone();
        settings.options.embeddings = true;
        settings
    }

    fn with_alarms(&self, false_alarms: Option<f64>, faults: Vec<PyReadonlyArray1<f32>>) -> Self {
        Self {
            false_alarms,
            faults: faults.iter().map(|numbers| numbers.as_array().to_vec()).collect(),
            ..self.clone()
        }
    }

    #[staticmethod]
    #[pyo3(signature = (sizes, advise, rule = None, passes = None, rate = None, recovery = None))]
    fn plain(
        sizes: &Sizes,
        advise: bool,
        rule: Option<&str>,
        passes: Option<usize>,
        rate: Option<u8>,
        recovery: Option<u32>,
    ) -> PyResult<Self> {
        let mut options = LearnOptions::default();
        options.sensor = if advise { SensorUse::Advise } else { SensorUse::Never };
        options.model = ModelSource::Drawn(sizes.0);
        options.rule =
            choice("rule", rule.unwrap_or("perceptron"), &[("perceptron", None), ("counts", Some(Rule::Counts))])?;
        options.passes = passes.unwrap_or(options.passes);
        options.rate = rate;
        options.recovery = recovery;
        Ok(Self { options, ..Self::default() })
    }
}

impl Settings {
    pub fn learn(&self, examples: &Examples, watch: &Watch) -> Result<Learnt> {
        let mut learnt = self.learn_within_ram(examples, watch)?;
        self.false_alarms.map(|share| learnt.set_false_alarms(share)).transpose()?;
        if !self.faults.is_empty() {
            let scores = |numbers: &Vec<f32>| self.scores(&learnt.memory, numbers);
            let scores = self.faults.iter().map(scores).collect::<Result<Vec<_>>>()?.concat();
            learnt.set_known_faults(&scores)?;
        }
        Ok(learnt)
    }

    /// Those of one recording of faults. Audio may have been learnt at a lower rate than its own, and then has one channel.
    fn scores(&self, memory: &Memory, numbers: &[f32]) -> Result<Vec<u16>> {
        let numbers: Cow<[f32]> = match self.rate.zip(memory.sensor().and_then(SensorMemory::rate)) {
            Some((own, rate)) if own != rate => resampled(numbers, [own, rate])?.into(),
            _ => numbers.into(),
        };
        memory.novelty(&Rows::from_floats(memory.dim(), numbers)?)
    }

    fn learn_within_ram(&self, examples: &Examples, watch: &Watch) -> Result<Learnt> {
        let examples = &self.rate.map_or(*examples, |rate| examples.with_rate(rate)).with_background(&self.background);
        match (learn(examples, &self.options, watch), self.options.sensor) {
            (Err(Error::Ram { needed, .. }), SensorUse::Always(mut sensor)) if self.may_grow => {
                let mut options = self.options.clone();
                sensor.ram = 3 * needed;
                options.sensor = SensorUse::Always(sensor);
                watch.retain(|_| false);
                learn(examples, &options, watch)
            }
            (learnt, _) => learnt,
        }
    }
}
