//! Indexes. Like the engine's, one never changes: adding and removing give another.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::PathBuf;

use flyhash_engine::internal::InputCheck;
use flyhash_engine::{
    AppendOptions, Effort, Error, Hit, IndexExport, IndexOptions, Metric, ModelSource, Result,
    RowSpool, Rows, Searcher, Storage, Strings, TagOptions,
};
use flyhash_formats::output::lock;
use numpy::{PyArray1, PyArray2, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyType};

use crate::array::{Array, View};
use crate::errors::{OrRaise, choice};
use crate::model::Model;
use crate::threads::{Monitor, in_pool};
use crate::{files, names};

pub const METRICS: [(&str, Metric); 3] = [
    ("l2", Metric::L2),
    ("cosine", Metric::Cosine),
    ("dot", Metric::Dot),
];

/// Rows that are all bytes are kept as bytes, whatever type they came in.
fn spool(view: View, details: &Details, monitor: &Monitor) -> Result<RowSpool> {
    let mut spool = RowSpool::new(view.dim, None)?;
    let Details {
        names,
        labels,
        targets,
        target_names,
    } = details;
    view.in_pieces(monitor, |first, rows| {
        let names = (first..first + rows.len())
            .filter_map(|row| names.get(row))
            .collect();
        match rows.samples().bytes() {
            Some(bytes) => spool.add(&Rows::from_bytes(view.dim, bytes)?, &names),
            None => spool.add(rows, &names),
        }
    })?;
    if !labels.is_empty() {
        spool.set_labels(labels.clone())?;
    }
    targets
        .iter()
        .try_for_each(|targets| spool.set_targets(targets, target_names))?;
    Ok(spool)
}

/// What goes with some rows. Each part may be empty.
#[pyclass(frozen, module = "flyhash_rs._native")]
pub struct Details {
    names: Strings,
    labels: Strings,
    targets: Option<Rows<'static>>,
    target_names: Strings,
}

#[pymethods]
impl Details {
    #[new]
    fn new(
        names: &Bound<PyList>,
        labels: &Bound<PyList>,
        targets: Option<&Bound<PyAny>>,
        target_names: &Bound<PyList>,
    ) -> PyResult<Self> {
        let owned = |targets: &Bound<PyAny>| {
            let array = Array::of(targets)?;
            let rows = array.view()?.rows().or_raise()?;
            Rows::from_floats(rows.dim(), rows.samples().floats().into_owned()).or_raise()
        };
        Ok(Self {
            names: names::from_python(names)?,
            labels: names::from_python(labels)?,
            targets: targets.map(owned).transpose()?,
            target_names: names::from_python(target_names)?,
        })
    }
}

/// The tag's bytes, whether rows are kept, the flash, the RAM and the seed.
type TagSizes = (Option<usize>, bool, Option<usize>, Option<usize>, u64);

fn options(metric: &str, recall: f64, sizes: Option<TagSizes>) -> PyResult<IndexOptions> {
    let mut options = IndexOptions::default();
    options.metric = choice("metric", metric, &METRICS)?;
    options.recall = recall;
    options.tag_index = sizes.map(|sizes| {
        let mut tags = TagOptions::default();
        (
            tags.tag_bytes,
            tags.keep_rows,
            tags.flash,
            tags.ram,
            tags.seed,
        ) = sizes;
        tags
    });
    Ok(options)
}

/// The distances and the numbers of each query's neighbours.
type Hits<'py> = (Bound<'py, PyArray2<f64>>, Bound<'py, PyArray2<i64>>);

/// With at least so many `columns`. Where a query has fewer neighbours than another, the rest are
/// infinity and -1.
fn as_arrays<'py>(py: Python<'py>, hits: &[Vec<Hit>], columns: usize) -> PyResult<Hits<'py>> {
    let shape = [
        hits.len(),
        hits.iter().map(Vec::len).fold(columns, usize::max),
    ];
    let mut distances = Vec::new();
    let mut numbers = Vec::new();
    let size = shape[0].saturating_mul(shape[1]);
    distances
        .try_reserve(size)
        .and(numbers.try_reserve(size))
        .map_err(|error| Error::from(io::Error::from(error)))
        .or_raise()?;
    for hit in hits
        .iter()
        .flat_map(|hits| (0..shape[1]).map(|rank| hits.get(rank)))
    {
        distances.push(hit.map_or(f64::INFINITY, |hit| hit.distance));
        numbers.push(hit.map_or(-1, |hit| i64::from(hit.row)));
    }
    Ok((
        PyArray1::from_vec(py, distances).reshape(shape)?,
        PyArray1::from_vec(py, numbers).reshape(shape)?,
    ))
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
        change: impl FnOnce(&Monitor) -> Result<flyhash_engine::Index> + Send,
    ) -> PyResult<Result<Self>> {
        Ok(in_pool(py, threads, self.0.len() + new_rows, change)?.map(Self))
    }
}

#[pymethods]
impl Index {
    #[new]
    fn new(py: Python, bytes: &[u8]) -> PyResult<Self> {
        py.detach(|| flyhash_engine::Index::from_bytes(bytes))
            .map(Self)
            .or_raise()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let mut bytes = Vec::new();
        in_pool(py, None, 1, |_| self.0.write(&mut bytes))?.or_raise()?;
        let class: Bound<PyType> = py.get_type::<Self>();
        Ok((class, (&bytes[..],)).into_pyobject(py)?.into_any())
    }

    #[staticmethod]
    #[expect(
        clippy::too_many_arguments,
        reason = "they are those of the Python method"
    )]
    fn build(
        rows: &Bound<PyAny>,
        details: &Details,
        columns: &Bound<PyList>,
        metric: &str,
        recall: f64,
        sizes: Option<TagSizes>,
        stays_empty: bool,
        tags_only: bool,
        model: Option<&Model>,
        threads: Option<usize>,
    ) -> PyResult<Self> {
        let array = Array::of(rows)?;
        let mut options = options(metric, recall, sizes)?;
        options.columns = names::from_python(columns)?;
        options.tags_only = tags_only;
        options.model = model
            .map(|model| ModelSource::Given(model.0.clone()))
            .unwrap_or_default();
        let view = array.view()?;
        let make = if stays_empty {
            flyhash_engine::Index::empty_like
        } else {
            flyhash_engine::Index::build
        };
        let build = |monitor: &Monitor| make(spool(view, details, monitor)?, &options, monitor);
        view.in_pool(rows.py(), threads, build).map(Self)
    }

    #[staticmethod]
    fn empty(dim: usize, metric: &str, recall: f64, sizes: Option<TagSizes>) -> PyResult<Self> {
        flyhash_engine::Index::empty(dim, &options(metric, recall, sizes)?)
            .map(Self)
            .or_raise()
    }

    fn add(
        &self,
        rows: &Bound<PyAny>,
        details: &Details,
        columns: &Bound<PyList>,
        replace: bool,
        threads: Option<usize>,
    ) -> PyResult<Self> {
        let array = Array::of(rows)?;
        let mut options = AppendOptions::default();
        options.replace = replace;
        options.columns = names::from_python(columns)?;
        let view = array.view()?;
        let append = |monitor: &Monitor| {
            self.0
                .append(spool(view, details, monitor)?, &options, monitor)
        };
        self.changed(rows.py(), threads, view.len, append)?
            .map_err(|error| view.locate(error))
    }

    fn remove(&self, names: &Bound<PyList>, threads: Option<usize>) -> PyResult<Self> {
        let py = names.py();
        let names = names::from_python(names)?;
        self.changed(py, threads, 0, |monitor| self.0.remove(&names, monitor))?
            .or_raise()
    }

    fn rebuild(&self, py: Python, threads: Option<usize>) -> PyResult<Self> {
        self.changed(py, threads, 0, |monitor| self.0.rebuild(monitor))?
            .or_raise()
    }

    fn search<'py>(
        &self,
        queries: &Bound<'py, PyAny>,
        count: usize,
        within: Option<f64>,
        among: Option<Vec<usize>>,
        recall: Option<f64>,
        threads: Option<usize>,
    ) -> PyResult<Hits<'py>> {
        if recall.is_some_and(|recall| recall < 1.0) && self.0.storage() == Storage::Tags {
            return Err(Error::TagsOnly).or_raise();
        }
        let searcher = || {
            let searcher = among
                .iter()
                .try_fold(self.0.searcher(), |searcher, among| searcher.among(among));
            within.into_iter().try_fold(searcher?, Searcher::within)
        };
        let array = Array::of(queries)?;
        let effort = recall.map_or(self.0.effort(), Effort::for_recall);
        let view = array.view()?;
        let count = count.min(searcher().or_raise()?.rows());
        let columns = if within.is_some() { 0 } else { count };
        // Queries that come together share each pass over a list, but a turn must stay within about
        // a second.
        let most =
            ((1usize << 37) / (self.0.len().max(1) * (self.0.dim() + columns))).clamp(16, 4096);
        let size = if view.len <= 16 {
            16
        } else {
            view.len.div_ceil(crate::threads::count(threads, view.len))
        };
        let size = size.clamp(16, most);
        let mut hits = vec![Vec::new(); view.len];
        view.in_turns(queries.py(), threads, size, hits.chunks_mut(size), || {
            let mut searcher = searcher()?;
            Ok(move |rows: &Rows, hits: &mut [Vec<Hit>]| {
                hits.swap_with_slice(&mut searcher.search(rows, count, effort)?);
                Ok(())
            })
        })?;
        as_arrays(queries.py(), &hits, columns)
    }

    #[staticmethod]
    fn open(py: Python, path: PathBuf) -> PyResult<Self> {
        py.detach(|| flyhash_engine::Index::open(&path))
            .map(Self)
            .or_raise()
    }

    /// The warning for `queries` that are unlike all of its rows.
    fn mismatch(&self, queries: &Bound<PyAny>) -> PyResult<Option<(usize, String)>> {
        Array::of(queries)?
            .view()?
            .mismatch(queries.py(), &[0], InputCheck::of_index(&self.0))
    }

    /// What tells the index at `path` from any that another writer leaves there, if there is one.
    #[staticmethod]
    fn stamp(path: PathBuf) -> Option<Vec<u8>> {
        /// A file starts with its length, and ends with a checksum of its sections' checksums.
        const EDGE: usize = 64;
        let mut file = path.is_file().then(|| File::open(path))?.ok()?;
        let mut stamp = vec![0; 2 * EDGE];
        file.read_exact(&mut stamp[..EDGE]).ok()?;
        file.seek(SeekFrom::End(-(EDGE as i64))).ok()?;
        file.read_exact(&mut stamp[EDGE..]).ok()?;
        Some(stamp)
    }

    /// Gives one that knows what the file now has, and the file's stamp. It refuses a file that had
    /// a `known` stamp, and has another.
    fn save(
        &self,
        py: Python,
        path: PathBuf,
        known: Option<Vec<u8>>,
    ) -> PyResult<(Self, Option<Vec<u8>>)> {
        let saved = |monitor: &Monitor| {
            let _lock = lock(&path, &()).map_err(|error| match error.downcast::<io::Error>() {
                Ok(cause) => Error::File {
                    path: path.clone(),
                    cause: Error::from(cause).into(),
                },
                Err(error) => io::Error::other(error).into(),
            })?;
            if known
                .zip(Self::stamp(path.clone()))
                .is_some_and(|(known, found)| known != found)
            {
                let message = format!(
                    "{}: another writer has changed it since it was opened or saved, and that change would be lost; open it again, or save elsewhere",
                    path.display()
                );
                return Err(io::Error::other(message).into());
            }
            let saved = match self.0.saved_in_place(&path)? {
                Some(saved) => saved,
                None => files::write(&path, monitor, |file| self.0.written(file))?,
            };
            Ok((Self(saved), Self::stamp(path.clone())))
        };
        in_pool(py, None, 1, saved)?.or_raise()
    }

    fn name(&self, number: usize) -> PyResult<Option<Cow<'_, [u8]>>> {
        self.0.name(number).or_raise()
    }

    fn find(&self, name: &[u8]) -> PyResult<Vec<usize>> {
        self.0.find(name).or_raise()
    }

    fn find_all(&self, names: &Bound<PyList>) -> PyResult<Vec<usize>> {
        self.0.find_all(&names::from_python(names)?).or_raise()
    }

    fn vectors<'py>(
        &self,
        py: Python<'py>,
        numbers: Vec<usize>,
    ) -> PyResult<Bound<'py, PyArray2<f32>>> {
        let rows = self.0.vectors(&numbers).or_raise()?;
        PyArray1::from_slice(py, &rows.samples().floats()).reshape([rows.len(), rows.dim()])
    }

    fn with_journal(&self, py: Python, journal: &[u8]) -> PyResult<Self> {
        self.changed(py, None, 0, |monitor| self.0.import(journal, monitor))?
            .or_raise()
    }

    /// In the form that the extension of `path` names.
    fn export(&self, py: Python, path: PathBuf) -> PyResult<()> {
        let export = py.detach(|| IndexExport::of(&self.0)).or_raise()?;
        let bytes = match &path
            .extension()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase()[..]
        {
            "h" => export
                .c_header(&path.file_stem().unwrap_or_default().to_string_lossy())
                .into_bytes(),
            "rs" => export.rust_module().into_bytes(),
            "bin" => export
                .words()
                .iter()
                .flat_map(|word| word.to_le_bytes())
                .collect(),
            _ => {
                return Err(PyValueError::new_err(format!(
                    "{}: an export of a tag index must end in .h, .rs or .bin",
                    path.display()
                )));
            }
        };
        files::save_bytes(py, &path, &bytes)
    }

    /// The label that most of each query's `neighbours` have.
    fn vote(&self, neighbours: Vec<Vec<u32>>) -> PyResult<Vec<Option<&[u8]>>> {
        let label = |rows: &Vec<u32>| {
            Ok(self
                .0
                .vote(rows.iter().copied())?
                .and_then(|(class, _)| self.0.labels().get(class.into())))
        };
        neighbours
            .iter()
            .map(label)
            .collect::<Result<_>>()
            .or_raise()
    }

    fn mean_targets(&self, neighbours: Vec<Vec<u32>>) -> PyResult<Vec<Vec<f32>>> {
        neighbours
            .into_iter()
            .map(|rows| self.0.mean_targets(rows))
            .collect::<Result<_>>()
            .or_raise()
    }

    /// The numbers of its classes and of its targets.
    #[getter]
    fn details(&self) -> (usize, usize) {
        (self.0.labels().len(), self.0.target_names().len())
    }

    #[getter]
    fn near(&self) -> f32 {
        self.0.near()
    }

    /// The held-out accuracy and error.
    #[getter]
    fn scores(&self) -> (Option<f64>, Option<f64>) {
        self.0
            .scores()
            .map_or((None, None), |[scores, _]| (scores.accuracy, scores.error))
    }

    #[getter]
    fn is_tag_index(&self) -> bool {
        self.0.storage() == Storage::TagIndex
    }

    /// The bytes of a tag, of flash and of RAM.
    #[getter]
    fn tag_sizes(&self) -> PyResult<Option<(usize, usize, usize)>> {
        Ok(self
            .0
            .tag_sizes()
            .or_raise()?
            .map(|sizes| (sizes.tag_bytes, sizes.flash, sizes.ram)))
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
        METRICS
            .iter()
            .find(|&&(_, metric)| metric == self.0.metric())
            .map(|&(name, _)| name)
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
