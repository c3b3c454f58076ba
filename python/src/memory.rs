//! Memories of classes and of novelty.

use std::borrow::Cow;
use std::path::PathBuf;

use flyhash_engine::flyhash::{self, Prediction, Rule, Sensor};
use flyhash_engine::internal::{causes, probabilities};
use flyhash_engine::{
    Answerer, Error, Examples, Export, HeldOut, Listener, Note, Observer, Reason, Result, Rows, Strings,
};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyType};

use crate::array::Array;
use crate::errors::OrRaise;
use crate::model::{Model, part_rows};
use crate::settings::Settings;
use crate::{files, names};

type OfRows = fn(&mut Answerer, &Rows) -> Result<Vec<u32>>;
type OfWindow = fn(&mut Sensor<Vec<u32>>) -> Result<Vec<u32>, flyhash::Error>;
/// The accuracy and the calibration error on held-out examples, and the first row of each that was set aside.
type Findings = (Option<f64>, Option<f64>, Vec<usize>);

/// In place of a class.
const NONE: u32 = u32::MAX;

fn widened(numbers: impl IntoIterator<Item = u16>) -> Vec<u32> {
    numbers.into_iter().map(u32::from).collect()
}

#[pyclass(frozen, module = "flyhash_rs._native")]
pub struct Memory(flyhash_engine::Memory);

impl Memory {
    /// The numbers of an answer for each row, or for a sensor each window; or for each clip, which has its first row among `starts`.
    fn answer<'py>(
        &self,
        rows: &Bound<'py, PyAny>,
        starts: &[usize],
        threads: Option<usize>,
        of_rows: OfRows,
        of_window: OfWindow,
    ) -> PyResult<Bound<'py, PyArray1<u32>>> {
        let (py, array, size) = (rows.py(), Array::of(rows)?, self.0.model().map_or(512, part_rows));
        let view = array.view()?;
        if let Some(sensor) = self.0.sensor().filter(|sensor| sensor.has_clips()) {
            let of_clip = |listener: &mut Listener, rows: &Rows| Ok(listener.each(rows, of_window)?.concat());
            return Ok(view.of_clips(py, threads, starts, || sensor.listener(), of_clip)?.into_pyarray(py));
        }
        let mut parts = vec![Vec::new(); view.len.div_ceil(size)];
        if let Some(sensor) = self.0.sensor() {
            // A window takes its samples in order.
            let threads = if sensor.window().max(sensor.hop()) == 1 { threads } else { Some(1) };
            view.in_turns(py, threads, size, parts.iter_mut(), || {
                let mut listener = sensor.listener()?;
                Ok(move |rows: &Rows, answers: &mut Vec<u32>| {
                    listener
                        .push_all(rows, 0..rows.len(), |sensor| of_window(sensor).map(|answer| answers.extend(answer)))
                })
            })?;
        } else {
            view.in_turns(py, threads, size, parts.iter_mut(), || {
                let mut answerer = self.0.answerer().ok_or(flyhash::Error::OtherLearner)?;
                Ok(move |rows: &Rows, answers: &mut Vec<u32>| of_rows(&mut answerer, rows).map(|all| *answers = all))
            })?;
        }
        Ok(parts.concat().into_pyarray(py))
    }

    fn changed(&self, change: impl FnOnce(&mut flyhash_engine::Memory) -> Result<()>) -> PyResult<Self> {
        let mut memory = self.0.clone();
        change(&mut memory).map(|()| Self(memory)).or_raise()
    }
}

#[pymethods]
impl Memory {
    #[new]
    fn new(bytes: &[u8]) -> PyResult<Self> {
        flyhash_engine::Memory::from_bytes(bytes).map(Self).or_raise()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, (Cow<'_, [u8]>,)) {
        (py.get_type::<Self>(), (self.0.to_bytes().into(),))
    }

    /// A new memory, or the `earlier` one with more; and what was found as it was learnt. `hints` are groups and weights.
    #[staticmethod]
    fn learn(
        earlier: Option<&Self>,
        rows: &Bound<PyAny>,
        starts: Vec<usize>,
        labels: &Bound<PyList>,
        hints: (Bound<PyList>, Vec<f32>),
        settings: &Settings,
        threads: Option<usize>,
    ) -> PyResult<(Self, Findings)> {
        let (py, array, labels) = (rows.py(), Array::of(rows)?, names::from_python(labels)?);
        let (groups, weights) = hints;
        let (view, groups) = (array.view()?, names::from_python(&groups)?);
        let learnt = view.in_pool(py, threads, |watch| {
            let rows = view.rows()?;
            let examples = Examples::new(&rows).with_recordings(&starts).with_weights(&weights);
            let examples = if labels.is_empty() { examples } else { examples.with_labels(&labels) };
            let examples = if groups.is_empty() { examples } else { examples.with_groups(&groups) };
            let learnt = match earlier {
                Some(earlier) => earlier.0.append(&examples, &settings.options, watch),
                None => settings.learn(&examples, watch),
            };
            watch.retain(|note| is_warning(note, &labels));
            learnt
                .iter()
                .filter_map(|learnt| budget_warning(learnt.held_out.as_ref()?))
                .for_each(|note| watch.note(&note));
            learnt
        })?;
        let held_out = learnt.held_out.filter(|held_out| !held_out.windows.is_empty());
        let strays = held_out.iter().flat_map(|held_out| &held_out.windows).filter(|window| window.is_set_aside);
        let of_embeddings = learnt.calibration.filter(|_| learnt.memory.has_embeddings()).map(|found| found.accuracy);
        let accuracy = held_out.as_ref().map(HeldOut::accuracy).or(of_embeddings);
        let findings =
            (accuracy, learnt.calibration.map(|found| found.error), strays.map(|window| window.row).collect());
        Ok((Self(learnt.memory), findings))
    }

    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        flyhash_engine::Memory::load(&path).map(Self).or_raise()
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        files::save_bytes(py, &path, &self.0.to_bytes())
    }

    fn export(&self, py: Python, path: PathBuf, tableless: bool) -> PyResult<()> {
        files::export(py, &path, Export::of_memory(&self.0), tableless, Some(self.0.state()))
    }

    fn with_columns(&self, columns: &Bound<PyList>) -> PyResult<Self> {
        let columns = names::from_python(columns)?;
        self.changed(|memory| memory.set_columns(columns))
    }

    fn with_threshold(&self, score: u16) -> PyResult<Self> {
        self.changed(|memory| memory.set_threshold(score))
    }

    fn with_sensitivity(&self, percent: u16) -> PyResult<Self> {
        self.changed(|memory| memory.set_sensitivity(percent))
    }

    fn classify<'py>(
        &self,
        rows: &Bound<'py, PyAny>,
        starts: Vec<usize>,
        threads: Option<usize>,
    ) -> PyResult<Bound<'py, PyArray1<u32>>> {
        let of_rows: OfRows =
            |answerer, rows| Ok(answerer.classify(rows)?.iter().map(|one| one.class as u32).collect());
        self.answer(rows, &starts, threads, of_rows, |sensor| Ok(vec![sensor.classify()?.class as u32]))
    }

    fn recognise<'py>(
        &self,
        rows: &Bound<'py, PyAny>,
        starts: Vec<usize>,
        threads: Option<usize>,
    ) -> PyResult<Bound<'py, PyArray1<u32>>> {
        fn class(found: Option<Prediction>) -> u32 {
            found.map_or(NONE, |found| found.class as u32)
        }
        let of_rows: OfRows = |answerer, rows| Ok(answerer.recognise(rows)?.into_iter().map(class).collect());
        self.answer(rows, &starts, threads, of_rows, |sensor| Ok(vec![class(sensor.recognise()?)]))
    }

    fn probabilities<'py>(
        &self,
        rows: &Bound<'py, PyAny>,
        starts: Vec<usize>,
        threads: Option<usize>,
    ) -> PyResult<Bound<'py, PyArray1<u32>>> {
        let of_rows: OfRows = |answerer, rows| Ok(widened(answerer.probabilities(rows)?.concat()));
        self.answer(rows, &starts, threads, of_rows, |sensor| probabilities(sensor).map(widened))
    }

    /// For each window of the recordings that have these `starts`, or each clip: a channel, a feature and its spreads for
    /// each reason.
    fn why(
        &self,
        rows: &Bound<PyAny>,
        starts: Vec<usize>,
        threads: Option<usize>,
    ) -> PyResult<Vec<Vec<(String, String, f32)>>> {
        let (array, sensor) = (Array::of(rows)?, self.0.sensor().ok_or(Error::NotForSensor).or_raise()?);
        let each = array.view()?.of_clips(
            rows.py(),
            threads,
            &starts,
            || sensor.listener(),
            |listener, rows| listener.each(rows, causes),
        )?;
        let plain = |reason: Reason| (reason.channel, reason.feature, reason.spreads);
        Ok(each.iter().map(|causes| self.0.reasons(causes).into_iter().map(plain).collect()).collect())
    }

    fn novelty<'py>(
        &self,
        rows: &Bound<'py, PyAny>,
        starts: Vec<usize>,
        threads: Option<usize>,
    ) -> PyResult<Bound<'py, PyArray1<u32>>> {
        let of_rows: OfRows = |answerer, rows| answerer.novelty(rows).map(widened);
        self.answer(rows, &starts, threads, of_rows, |sensor| Ok(widened([sensor.score()?])))
    }

    /// The levels of the pools of each clip, end to end.
    fn pools<'py>(
        &self,
        rows: &Bound<'py, PyAny>,
        starts: Vec<usize>,
        threads: Option<usize>,
    ) -> PyResult<Bound<'py, PyArray1<i16>>> {
        let (py, array, sensor) = (rows.py(), Array::of(rows)?, self.0.sensor().ok_or(Error::NotForSensor).or_raise()?);
        Ok(array.view()?.of_clips(py, threads, &starts, || sensor.listener(), Listener::pools)?.into_pyarray(py))
    }

    /// The first sample of each event, the one after its last, and its class.
    fn spot(&self, rows: &Bound<PyAny>, sensitivity: u16) -> PyResult<Vec<(u64, u64, usize)>> {
        let array = Array::of(rows)?;
        let view = array.view()?;
        let events = view.in_pool(rows.py(), Some(1), |watch| {
            let (mut spotter, mut events) = (self.0.spotter(sensitivity)?, Vec::new());
            view.in_pieces(watch, |_, rows| spotter.push(rows).map(|more| events.extend(more)))?;
            Ok([events, spotter.end()?].concat())
        })?;
        Ok(events.iter().map(|event| (event.start, event.end, event.class)).collect())
    }

    #[getter]
    fn rate(&self) -> Option<u32> {
        self.0.sensor()?.rate()
    }

    #[getter]
    fn background(&self) -> Vec<Vec<u8>> {
        self.0.background().iter().map(<[u8]>::to_vec).collect()
    }

    #[getter]
    fn has_clips(&self) -> bool {
        self.0.sensor().is_some_and(|sensor| sensor.has_clips())
    }

    #[getter]
    fn has_embeddings(&self) -> bool {
        self.0.has_embeddings()
    }

    #[getter]
    fn any_orientation(&self) -> bool {
        self.0.sensor().is_some_and(|sensor| sensor.takes_any_orientation())
    }

    #[getter]
    fn dim(&self) -> usize {
        self.0.dim()
    }

    #[getter]
    fn columns(&self) -> Vec<&[u8]> {
        names::to_python(self.0.columns())
    }

    #[getter]
    fn labels(&self) -> Vec<&[u8]> {
        names::to_python(self.0.labels())
    }

    #[getter]
    fn model(&self) -> Option<Model> {
        self.0.model().cloned().map(Model)
    }

    #[getter]
    fn counts(&self) -> bool {
        self.0.rule() == Some(Rule::Counts)
    }

    #[getter]
    fn has_novelty(&self) -> bool {
        self.0.has_novelty()
    }

    #[getter]
    fn threshold(&self) -> Option<u16> {
        self.0.threshold()
    }

    #[getter]
    fn sensitivity(&self) -> Option<u16> {
        self.0.sensor().map(|sensor| sensor.sensitivity())
    }

    /// A sensor's window and hop. Clips have neither, and get 1 for both.
    #[getter]
    fn windows(&self) -> Option<(usize, usize)> {
        self.0.sensor().map(|sensor| if sensor.has_clips() { (1, 1) } else { (sensor.window(), sensor.hop()) })
    }

    /// A sensor's bytes of RAM and of flash.
    #[getter]
    fn cost(&self) -> Option<(usize, usize)> {
        self.0.sensor().map(|sensor| (sensor.ram_bytes(), sensor.flash_bytes()))
    }
}

/// If the budget cost more accuracy than a few windows do by chance.
fn budget_warning(held_out: &HeldOut) -> Option<Note> {
    let cost = held_out.budget_cost?;
    let (lost, by_chance) = (cost.accuracy - held_out.accuracy(), (3.0 / held_out.windows.len() as f64).max(0.02));
    let option = |name: &str, bytes: Option<usize>| bytes.map(|bytes| format!("{name}={bytes}"));
    let options = option("ram", cost.ram).into_iter().chain(option("flash", cost.flash)).collect::<Vec<_>>().join(", ");
    (lost >= by_chance)
        .then(|| Note::Text(format!("the budget costs {lost:.3} of held-out accuracy, which {options} would restore")))
}

/// Some notes only repeat the manual, or concern the novelty that a classifier's user has not asked for.
fn is_warning(note: &Note, labels: &Strings) -> bool {
    match note {
        Note::IgnoresStrength | Note::LikeEmbeddings => false,
        Note::ConstantChannels(_) => labels.is_empty(),
        _ => true,
    }
}
