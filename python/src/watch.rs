//! Watching a machine.

use flyhash_engine::{Incident, Step};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::array::Array;
use crate::errors::OrRaise;
use crate::memory::Memory;
use crate::names;

/// A row, its level from 0, its score and its causes.
type Change = (u64, u8, u32, Vec<String>);
/// As `_watch.Incident` has it.
type Fields = (u64, Option<u64>, Option<u64>, bool, u32, Vec<String>);

fn fields(incident: &Incident) -> Fields {
    let Incident {
        start,
        alarm,
        end,
        is_new_normal,
        score,
        causes,
        ..
    } = incident.clone();
    (start, alarm, end, is_new_normal, score, causes)
}

#[pyclass(module = "flyhash_rs._native")]
pub struct Watcher(flyhash_engine::Watcher);

impl Watcher {
    fn of(
        watcher: flyhash_engine::Result<flyhash_engine::Watcher>,
        sensitivity: u16,
    ) -> PyResult<Self> {
        let mut watcher = watcher.or_raise()?;
        watcher.set_sensitivity(sensitivity);
        Ok(Self(watcher))
    }
}

#[pymethods]
impl Watcher {
    #[new]
    fn new(
        channels: usize,
        columns: &Bound<PyList>,
        warm_up: u32,
        sensitivity: u16,
    ) -> PyResult<Self> {
        let columns = names::from_python(columns)?;
        Self::of(
            flyhash_engine::Watcher::new(channels, columns, warm_up),
            sensitivity,
        )
    }

    #[staticmethod]
    fn with_memory(memory: &Memory, sensitivity: u16) -> PyResult<Self> {
        Self::of(flyhash_engine::Watcher::with_memory(&memory.0), sensitivity)
    }

    /// The changes that `rows` bring, and the incidents that they end. If it fails, nothing has changed.
    fn push(
        &mut self,
        rows: &Bound<PyAny>,
        seconds: PyReadonlyArray1<f64>,
    ) -> PyResult<(Vec<Change>, Vec<Fields>)> {
        let array = Array::of(rows)?;
        let view = array.view()?;
        let seconds = seconds.as_slice()?;
        let mut watcher = self.0.clone();
        let mut changes = Vec::new();
        let mut ended = Vec::new();
        view.in_pool(rows.py(), Some(1), |monitor| {
            view.in_pieces(monitor, |first, rows| {
                let earlier = watcher.rows();
                let mut visit = |step: Step| {
                    let status = step.status;
                    if status.has_changed {
                        changes.push((
                            earlier + step.row as u64,
                            status.level as u8,
                            status.score,
                            step.causes.to_vec(),
                        ));
                        ended.extend(
                            step.incident
                                .filter(|incident| incident.end.is_some())
                                .map(fields),
                        );
                    }
                };
                watcher.push(rows, seconds.get(first..).unwrap_or_default(), &mut visit)
            })
        })?;
        self.0 = watcher;
        Ok((changes, ended))
    }

    #[getter]
    fn open_incident(&self) -> Option<Fields> {
        self.0.incident().map(fields)
    }
}
