//! Indexes. Like the engine's, one never changes: adding and removing give another.

use std::borrow::Cow;
use std::path::PathBuf;

use flyhash_engine::{
    AppendOptions, Effort, Error, IndexOptions, Metric, ModelSource, Result, RowSpool, Rows, Storage, Strings,
};
use numpy::PyReadwriteArray2;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyType};

use crate::array::{Array, View};
use crate::errors::{OrRaise, choice};
use crate::model::Model;
use crate::threads::{Watch, in_pool};
use crate::{files, names};

pub const METRICS: [(&str, Metric); 3] = [("l2", Metric::L2), ("cosine", Metric::Cosine), ("dot", Metric::Dot)];

/// Rows that are all bytes are kept as bytes, whatever type they came in.
fn spool(view: View, names: &Strings, watch: &Watch) -> Result<RowSpool> {
    let mut spool = RowSpool::new(view.dim, None)?;
    view.in_pieces(watch, |first, rows| {
        let names = (first..first + rows.len()).filter_map(|row| names.get(row)).collect();
        match rows.samples().bytes() {
            Some(bytes) => spool.add(&Rows::from_bytes(view.dim, bytes)?, &names),
            None => spool.add(rows, &names),
        }
    })?;
    Ok(spool)
}

#[pyclass(frozen, module = "flyhash_rs._native")]
pub struct Index(flyhash_engine::Index);

impl Index {
    /// A change may build all rows anew, so it gets the threads for them.
    fn changed(
        &self,
        py: Python,
        threads: Option<usize>,
        new_rows: usize,
        change: impl FnOnce(&Watch) -> Result<flyhash_engine::Index> + Send,
    ) -> PyResult<Result<Self>> {
        Ok(in_pool(py, threads, self.0.len() + new_rows, change)?.map(Self))
    }
}

#[pymethods]
impl Index {
    #[new]
    fn new(py: Python, bytes: &[u8]) -> PyResult<Self> {
        py.detach(|| flyhash_engine::Index::from_bytes(bytes)).map(Self).or_raise()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let mut bytes = Vec::new();
        in_pool(py, None, 1, |_| self.0.write(&mut bytes))?.or_raise()?;
        let class: Bound<PyType> = py.get_type::<Self>();
        Ok((class, (&bytes[..],)).into_pyobject(py)?.into_any())
    }

    #[staticmethod]
    #[expect(clippy::too_many_arguments, reason = "they are those of the Python method")]
    fn build(
        rows: &Bound<PyAny>,
        names: &Bound<PyList>,
        columns: &Bound<PyList>,
        metric: &str,
        recall: f64,
        tags_only: bool,
        model: Option<&Model>,
        threads: Option<usize>,
    ) -> PyResult<Self> {
        let (array, names, mut options) = (Array::of(rows)?, names::from_python(names)?, IndexOptions::default());
        options.columns = names::from_python(columns)?;
        options.metric = choice("metric", metric, &METRICS)?;
        options.recall = recall;
        options.tags_only = tags_only;
        options.model = model.map(|model| ModelSource::Given(model.0.clone())).unwrap_or_default();
        let view = array.view()?;
        let build = |watch: &Watch| flyhash_engine::Index::build(spool(view, &names, watch)?, &options, watch);
        view.in_pool(rows.py(), threads, build).map(Self)
    }

    fn add(&self, rows: &Bound<PyAny>, names: &Bound<PyList>, replace: bool, threads: Option<usize>) -> PyResult<Self> {
        let (array, names, mut options) = (Array::of(rows)?, names::from_python(names)?, AppendOptions::default());
        options.replace = replace;
        let view = array.view()?;
        let append = |watch: &Watch| self.0.append(spool(view, &names, watch)?, &options, watch);
        self.changed(rows.py(), threads, view.len, append)?.map_err(|error| view.locate(error))
    }

    fn remove(&self, names: &Bound<PyList>, threads: Option<usize>) -> PyResult<Self> {
        let (py, names) = (names.py(), names::from_python(names)?);
        self.changed(py, threads, 0, |watch| self.0.remove(&names, watch))?.or_raise()
    }

    fn rebuild(&self, py: Python, threads: Option<usize>) -> PyResult<Self> {
        self.changed(py, threads, 0, |watch| self.0.rebuild(watch))?.or_raise()
    }

    /// Fills `distances` and `numbers`, which have a row for each query and a column for each neighbour.
    fn search(
        &self,
        queries: &Bound<PyAny>,
        mut distances: PyReadwriteArray2<f64>,
        mut numbers: PyReadwriteArray2<i64>,
        recall: Option<f64>,
        threads: Option<usize>,
    ) -> PyResult<()> {
        if recall.is_some_and(|recall| recall < 1.0) && self.0.storage() == Storage::Tags {
            return Err(Error::TagsOnly).or_raise();
        }
        let (array, effort) = (Array::of(queries)?, recall.map_or(self.0.effort(), Effort::for_recall));
        let (view, distances, numbers) = (array.view()?, distances.as_slice_mut()?, numbers.as_slice_mut()?);
        let count = numbers.len() / view.len.max(1);
        if count == 0 || distances.len() != numbers.len() {
            return Err(PyValueError::new_err("the results must have room for the neighbours of each query"));
        }
        // Queries that come together share each pass over a list, but a turn must stay within about a second.
        let most = ((1usize << 37) / (self.0.len() * (self.0.dim() + count))).clamp(16, 4096);
        let size = if view.len <= 16 { 16 } else { view.len.div_ceil(crate::threads::count(threads, view.len)) };
        let size = size.clamp(16, most);
        let outputs = distances.chunks_mut(size * count).zip(numbers.chunks_mut(size * count));
        view.in_turns(queries.py(), threads, size, outputs, || {
            let mut searcher = self.0.searcher();
            Ok(move |rows: &Rows, (distances, numbers): (&mut [f64], &mut [i64])| {
                for (query, hits) in searcher.search(rows, count, effort)?.iter().enumerate() {
                    for (rank, at) in (query * count..).take(count).enumerate() {
                        distances[at] = hits.get(rank).map_or(f64::INFINITY, |hit| hit.distance);
                        numbers[at] = hits.get(rank).map_or(-1, |hit| hit.row.into());
                    }
                }
                Ok(())
            })
        })
    }

    #[staticmethod]
    fn open(py: Python, path: PathBuf) -> PyResult<Self> {
        py.detach(|| flyhash_engine::Index::open(&path)).map(Self).or_raise()
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        files::save(py, &path, |file| self.0.write(file))
    }

    fn name(&self, number: usize) -> PyResult<Option<Cow<'_, [u8]>>> {
        self.0.name(number).or_raise()
    }

    fn find(&self, name: &[u8]) -> PyResult<Vec<usize>> {
        self.0.find(name).or_raise()
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    #[getter]
    fn dim(&self) -> usize {
        self.0.dim()
    }

    #[getter]
    fn metric(&self) -> Option<&'static str> {
        METRICS.iter().find(|&&(_, metric)| metric == self.0.metric()).map(|&(name, _)| name)
    }

    #[getter]
    fn recall(&self) -> f32 {
        self.0.recall()
    }

    #[getter]
    fn is_outdated(&self) -> bool {
        self.0.is_outdated()
    }

    #[getter]
    fn model(&self) -> Model {
        Model(self.0.model().clone())
    }
}
