//! Memories of classes, of numbers and of novelty.

use std::borrow::Cow;
use std::path::PathBuf;

use flyhash_engine::flyhash::{self, Prediction, Rule, Sensor};
use flyhash_engine::internal::{
    Example, InputCheck, Kind, Purpose, causes, judged_estimates, probabilities,
};
use flyhash_engine::{
    Answerer, Error, Examples, Export, HeldOut, Listener, Note, Observer, Reason, Result, Rows,
};
use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyType};

use crate::array::Array;
use crate::errors::{OrRaise, choice};
use crate::model::{Model, part_rows};
use crate::settings::{Settings, message};
use crate::{files, names};

type OfRows = fn(&mut Answerer, &Rows) -> Result<Vec<u32>>;
type OfWindow = fn(&mut Sensor<Vec<u32>>) -> Result<Vec<u32>, flyhash::Error>;
/// The accuracy and the calibration error on held-out examples, the first row of each that was
/// set aside, and the error of each target.
type Findings = (Option<f64>, Option<f64>, Vec<usize>, Vec<f64>);

/// In place of a class.
const NONE: u32 = u32::MAX;

fn widened(numbers: impl IntoIterator<Item = u16>) -> Vec<u32> {
    numbers.into_iter().map(u32::from).collect()
}

/// What is learnt from, as `_learner.Data` has it.
#[derive(FromPyObject)]
struct Data<'py> {
    rows: Bound<'py, PyAny>,
    starts: Vec<usize>,
    labels: Bound<'py, PyList>,
    groups: Bound<'py, PyList>,
    weights: Vec<f32>,
    background: Bound<'py, PyList>,
    rate: Option<u32>,
    faults: Option<Bound<'py, PyAny>>,
    fault_starts: Vec<usize>,
    targets: Option<Bound<'py, PyAny>>,
}

fn examples<'e>(rows: &'e Rows<'e>, starts: &'e [usize], rate: Option<u32>) -> Examples<'e> {
    let examples = Examples::new(rows).with_recordings(starts);
    rate.map_or(examples, |rate| examples.with_rate(rate).with_sound(true))
}

#[pyclass(frozen, module = "flyhash_rs._native")]
pub struct Memory(pub flyhash_engine::Memory);

impl Memory {
    /// The numbers of an answer for each row, or for a sensor each window; or for each clip, which
    /// has its first row among `starts`.
    fn answer<'py>(
        &self,
        rows: &Bound<'py, PyAny>,
        starts: &[usize],
        threads: Option<usize>,
        of_rows: OfRows,
        of_window: OfWindow,
    ) -> PyResult<Bound<'py, PyArray1<u32>>> {
        let py = rows.py();
        let array = Array::of(rows)?;
        let size = self.0.model().map_or(512, part_rows);
        let view = array.view()?;
        if let Some(sensor) = self
            .0
            .sensor()
            .filter(|_| self.0.example() == Example::Clip)
        {
            let of_clip =
                |listener: &mut Listener, rows: &Rows| Ok(listener.each(rows, of_window)?.concat());
            return Ok(view
                .of_clips(py, threads, starts, || sensor.listener(), of_clip)?
                .into_pyarray(py));
        }
        let mut parts = vec![Vec::new(); view.len.div_ceil(size)];
        if let Some(sensor) = self.0.sensor() {
            // A window takes its samples in order.
            let threads = if sensor.window().max(sensor.hop()) == 1 {
                threads
            } else {
                Some(1)
            };
            view.in_turns(py, threads, size, parts.iter_mut(), || {
                let mut listener = sensor.listener()?;
                Ok(move |rows: &Rows, answers: &mut Vec<u32>| {
                    listener.push_all(rows, 0..rows.len(), |sensor| {
                        of_window(sensor).map(|answer| answers.extend(answer))
                    })
                })
            })?;
        } else {
            view.in_turns(py, threads, size, parts.iter_mut(), || {
                let mut answerer = self.0.answerer().ok_or(flyhash::Error::OtherLearner)?;
                Ok(move |rows: &Rows, answers: &mut Vec<u32>| {
                    of_rows(&mut answerer, rows).map(|all| *answers = all)
                })
            })?;
        }
        Ok(parts.concat().into_pyarray(py))
    }

    fn changed(
        &self,
        change: impl FnOnce(&mut flyhash_engine::Memory) -> Result<()>,
    ) -> PyResult<Self> {
        let mut memory = self.0.clone();
        change(&mut memory).map(|()| Self(memory)).or_raise()
    }
}

#[pymethods]
impl Memory {
    #[new]
    fn new(bytes: &[u8]) -> PyResult<Self> {
        flyhash_engine::Memory::from_bytes(bytes)
            .map(Self)
            .or_raise()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, (Cow<'_, [u8]>,)) {
        (py.get_type::<Self>(), (self.0.to_bytes().into(),))
    }

    /// A new memory, or the `earlier` one with more; and what was found as it was learnt.
    #[staticmethod]
    fn learn(
        earlier: Option<&Self>,
        data: Data,
        settings: &Settings,
        threads: Option<usize>,
    ) -> PyResult<(Self, Findings)> {
        let earlier = earlier.map(|earlier| &earlier.0);
        let labels = names::from_python(&data.labels)?;
        let groups = names::from_python(&data.groups)?;
        let background = names::from_python(&data.background)?;
        if let Some(memory) = earlier {
            let checked = settings
                .engine
                .check_append(memory.existing(), !labels.is_empty());
            checked.map_err(|conflict| PyValueError::new_err(message(conflict)))?;
        }
        let array = Array::of(&data.rows)?;
        let view = array.view()?;
        let faults = data.faults.as_ref().map(Array::of).transpose()?;
        let faults = faults.as_ref().map(Array::view).transpose()?;
        let targets = data.targets.as_ref().map(Array::of).transpose()?;
        let targets = targets.as_ref().map(Array::view).transpose()?;
        let Data {
            starts,
            weights,
            fault_starts,
            rate,
            ..
        } = &data;
        let learnt = view.in_pool(data.rows.py(), threads, |monitor| {
            let rows = view.rows()?;
            let examples = examples(&rows, starts, *rate)
                .with_weights(weights)
                .with_background(&background);
            let examples = if labels.is_empty() {
                examples
            } else {
                examples.with_labels(&labels)
            };
            let examples = if groups.is_empty() {
                examples
            } else {
                examples.with_groups(&groups)
            };
            let targets = targets.map(|targets| targets.rows()).transpose()?;
            let examples = targets
                .as_ref()
                .map_or(examples, |targets| examples.with_targets(targets));
            let learnt = settings.engine.learn(earlier, &examples, monitor);
            monitor.retain(|note| is_warning(note, labels.is_empty() && targets.is_none()));
            let mut learnt = learnt?;
            let faults = faults.map(|faults| faults.rows()).transpose()?;
            let faults = faults
                .as_ref()
                .map(|rows| self::examples(rows, fault_starts, *rate));
            learnt.set_alarms(&settings.engine, faults.as_ref())?;
            let idle = settings.idle.iter().map(|&idle| Note::Text(message(idle)));
            idle.chain(learnt.held_out.as_ref().and_then(budget_warning))
                .for_each(|note| monitor.note(&note));
            Ok(learnt)
        })?;
        let held_out = learnt
            .held_out
            .filter(|held_out| !held_out.windows.is_empty());
        let strays = held_out
            .iter()
            .flat_map(|held_out| &held_out.windows)
            .filter(|window| window.is_set_aside);
        let of_embeddings = learnt
            .calibration
            .filter(|_| learnt.memory.has_embeddings())
            .map(|found| found.accuracy);
        let accuracy = held_out.as_ref().map(HeldOut::accuracy).or(of_embeddings);
        let findings = (
            accuracy,
            learnt.calibration.map(|found| found.error),
            strays.map(|window| window.row).collect(),
            held_out
                .iter()
                .flat_map(|held_out| &held_out.targets)
                .map(|target| target.error)
                .collect(),
        );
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
        files::export(
            py,
            &path,
            Export::of_memory(&self.0),
            tableless,
            Some(self.0.state()),
        )
    }

    fn with_columns(&self, columns: &Bound<PyList>) -> PyResult<Self> {
        let columns = names::from_python(columns)?;
        self.changed(|memory| memory.set_columns(columns))
    }

    fn with_targets(&self, targets: &Bound<PyList>) -> PyResult<Self> {
        let targets = names::from_python(targets)?;
        self.changed(|memory| memory.set_targets(targets))
    }

    /// With this threshold at a sensitivity of 100, and its sensitivity as it is.
    fn with_threshold(&self, score: u16) -> PyResult<Self> {
        self.changed(|memory| {
            memory.set_threshold(score)?;
            self.sensitivity()
                .map_or(Ok(()), |percent| memory.set_sensitivity(percent))
        })
    }

    fn classify<'py>(
        &self,
        rows: &Bound<'py, PyAny>,
        starts: Vec<usize>,
        threads: Option<usize>,
    ) -> PyResult<Bound<'py, PyArray1<u32>>> {
        let of_rows: OfRows = |answerer, rows| {
            Ok(answerer
                .classify(rows)?
                .iter()
                .map(|one| one.class as u32)
                .collect())
        };
        self.answer(rows, &starts, threads, of_rows, |sensor| {
            Ok(vec![sensor.classify()?.class as u32])
        })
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
        let of_rows: OfRows =
            |answerer, rows| Ok(answerer.recognise(rows)?.into_iter().map(class).collect());
        self.answer(rows, &starts, threads, of_rows, |sensor| {
            Ok(vec![class(sensor.recognise()?)])
        })
    }

    fn probabilities<'py>(
        &self,
        rows: &Bound<'py, PyAny>,
        starts: Vec<usize>,
        threads: Option<usize>,
    ) -> PyResult<Bound<'py, PyArray1<u32>>> {
        let of_rows: OfRows = |answerer, rows| Ok(widened(answerer.probabilities(rows)?.concat()));
        self.answer(rows, &starts, threads, of_rows, |sensor| {
            probabilities(sensor).map(widened)
        })
    }

    /// For each target: the bits of its value, its interval and their exponent, and whether it is far.
    fn estimates<'py>(
        &self,
        rows: &Bound<'py, PyAny>,
        starts: Vec<usize>,
        threads: Option<usize>,
    ) -> PyResult<Bound<'py, PyArray1<u32>>> {
        self.answer(
            rows,
            &starts,
            threads,
            |_, _| Err(Error::NoTargets),
            |sensor| {
                let fields = |(one, is_far): (flyhash::Estimate, bool)| {
                    [
                        one.value,
                        one.low,
                        one.high,
                        one.exponent.into(),
                        is_far.into(),
                    ]
                };
                Ok(judged_estimates(sensor)?
                    .into_iter()
                    .flat_map(fields)
                    .map(i32::cast_unsigned)
                    .collect())
            },
        )
    }

    /// For each window of the recordings that have these `starts`, or each clip: a channel, a
    /// feature and its spreads for each reason.
    fn why(
        &self,
        rows: &Bound<PyAny>,
        starts: Vec<usize>,
        threads: Option<usize>,
    ) -> PyResult<Vec<Vec<(String, String, f32)>>> {
        let array = Array::of(rows)?;
        let sensor = self.0.sensor().ok_or(Error::NotForSensor).or_raise()?;
        let each = array.view()?.of_clips(
            rows.py(),
            threads,
            &starts,
            || sensor.listener(),
            |listener, rows| listener.each(rows, causes),
        )?;
        let plain = |reason: Reason| (reason.channel, reason.feature, reason.spreads);
        Ok(each
            .iter()
            .map(|causes| self.0.reasons(causes).into_iter().map(plain).collect())
            .collect())
    }

    fn novelty<'py>(
        &self,
        rows: &Bound<'py, PyAny>,
        starts: Vec<usize>,
        threads: Option<usize>,
    ) -> PyResult<Bound<'py, PyArray1<u32>>> {
        let of_rows: OfRows = |answerer, rows| answerer.novelty(rows).map(widened);
        self.answer(rows, &starts, threads, of_rows, |sensor| {
            Ok(widened([sensor.score()?]))
        })
    }

    /// The first of the recordings with these `starts` that is unlike all that was learnt, and the
    /// warning.
    fn mismatch(
        &self,
        rows: &Bound<PyAny>,
        starts: Vec<usize>,
        purpose: &str,
    ) -> PyResult<Option<(usize, String)>> {
        let purposes = [
            ("answers", Purpose::Answers),
            ("novelty", Purpose::Novelty),
            ("spotting", Purpose::Spotting),
        ];
        let check =
            InputCheck::of_memory(&self.0, choice("purpose", purpose, &purposes)?).or_raise()?;
        Array::of(rows)?.view()?.mismatch(rows.py(), &starts, check)
    }

    /// The levels of the pools of each clip, end to end.
    fn pools<'py>(
        &self,
        rows: &Bound<'py, PyAny>,
        starts: Vec<usize>,
        threads: Option<usize>,
    ) -> PyResult<Bound<'py, PyArray1<i16>>> {
        let py = rows.py();
        let array = Array::of(rows)?;
        let sensor = self.0.sensor().ok_or(Error::NotForSensor).or_raise()?;
        Ok(array
            .view()?
            .of_clips(py, threads, &starts, || sensor.listener(), Listener::pools)?
            .into_pyarray(py))
    }

    /// The first sample of each event, the one after its last, and its class.
    fn spot(&self, rows: &Bound<PyAny>, sensitivity: u16) -> PyResult<Vec<(u64, u64, usize)>> {
        let array = Array::of(rows)?;
        let view = array.view()?;
        let events = view.in_pool(rows.py(), Some(1), |monitor| {
            let mut spotter = self.0.spotter(sensitivity)?;
            let mut events = Vec::new();
            view.in_pieces(monitor, |_, rows| {
                spotter.push(rows).map(|more| events.extend(more))
            })?;
            Ok([events, spotter.end()?].concat())
        })?;
        Ok(events
            .iter()
            .map(|event| (event.start, event.end, event.class))
            .collect())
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
        self.0.example() == Example::Clip
    }

    #[getter]
    fn is_audio(&self) -> bool {
        self.0.is_audio()
    }

    #[getter]
    fn has_mel_bands(&self) -> bool {
        self.0
            .sensor()
            .is_some_and(|sensor| sensor.kind() == Kind::Sound)
    }

    #[getter]
    fn has_embeddings(&self) -> bool {
        self.0.has_embeddings()
    }

    #[getter]
    fn any_orientation(&self) -> bool {
        self.0
            .sensor()
            .is_some_and(|sensor| sensor.takes_any_orientation())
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
    fn targets(&self) -> Vec<&[u8]> {
        names::to_python(self.0.targets())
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
        self.0.sensor().map(|sensor| match sensor.kind().example() {
            Example::Row | Example::Window => (sensor.window(), sensor.hop()),
            Example::Clip => (1, 1),
        })
    }

    /// A sensor's bytes of RAM and of flash.
    #[getter]
    fn cost(&self) -> Option<(usize, usize)> {
        self.0
            .sensor()
            .map(|sensor| (sensor.ram_bytes(), sensor.flash_bytes()))
    }
}

/// If the budget cost more accuracy than a few windows do by chance.
fn budget_warning(held_out: &HeldOut) -> Option<Note> {
    let cost = held_out.budget_cost?;
    let lost = cost.accuracy - held_out.accuracy();
    let by_chance = (3.0 / held_out.windows.len() as f64).max(0.02);
    let option = |name: &str, bytes: Option<usize>| bytes.map(|bytes| format!("{name}={bytes}"));
    let options = option("ram", cost.ram)
        .into_iter()
        .chain(option("flash", cost.flash))
        .collect::<Vec<_>>()
        .join(", ");
    (lost >= by_chance).then(|| {
        Note::Text(format!(
            "the budget costs {lost:.3} of held-out accuracy, which {options} would restore"
        ))
    })
}

/// Some notes only repeat the manual, or concern the novelty that a classifier's user has not asked
/// for.
fn is_warning(note: &Note, is_of_novelty: bool) -> bool {
    match note {
        Note::IgnoresStrength | Note::LikeEmbeddings => false,
        Note::ConstantChannels(_) => is_of_novelty,
        _ => true,
    }
}
