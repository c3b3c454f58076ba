//! Models, and the hash.

use std::path::PathBuf;

use flyhash_engine::flyhash::Offsets;
use flyhash_engine::{
    Amount, Cells, Export, Hasher, OwnedModel, Reservoir, Rows, TrainMethod, TrainOptions,
    WiringOptions, train,
};
use numpy::{IntoPyArray, PyArray1, PyReadwriteArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyType};

use crate::array::Array;
use crate::errors::{OrRaise, choice};
use crate::{files, names};

/// The rows of one turn: fewer where they are slow, so that a turn stays within milliseconds.
pub fn part_rows(model: &OwnedModel) -> usize {
    32 * ((1 << 21) / model.get().shape().synapses()).clamp(1, 16)
}

/// A count, or a share of the whole.
#[derive(FromPyObject)]
enum Size {
    Count(usize),
    Share(f64),
}

impl From<Size> for Amount {
    fn from(size: Size) -> Self {
        match size {
            Size::Count(count) => Self::Count(count),
            Size::Share(share) => Self::Percent(100.0 * share),
        }
    }
}

/// What seeded wiring is drawn from.
#[pyclass(frozen, module = "flyhash_rs._native")]
pub struct Sizes(pub WiringOptions);

#[pymethods]
impl Sizes {
    #[new]
    fn new(cells: Option<usize>, winners: Option<Size>, fan_in: Option<Size>, seed: u64) -> Self {
        let mut options = WiringOptions::default();
        options.cells = cells.map(Cells::Count);
        options.winners = winners.map(Amount::from);
        options.fan_in = fan_in.map(Amount::from);
        options.seed = seed;
        Self(options)
    }
}

#[pyclass(frozen, module = "flyhash_rs._native")]
pub struct Model(pub OwnedModel);

#[pymethods]
impl Model {
    #[new]
    fn new(bytes: &[u8]) -> PyResult<Self> {
        OwnedModel::from_bytes(bytes).map(Self).or_raise()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, (&[u8],)) {
        (py.get_type::<Self>(), (self.0.bytes(),))
    }

    #[staticmethod]
    fn fit(
        rows: &Bound<PyAny>,
        columns: &Bound<PyList>,
        sizes: &Sizes,
        wiring: &str,
        offsets: bool,
        threads: Option<usize>,
    ) -> PyResult<Self> {
        let py = rows.py();
        let array = Array::of(rows)?;
        let columns = names::from_python(columns)?;
        let view = array.view()?;
        let mut options = TrainOptions::default();
        let methods = [
            ("random", TrainMethod::Random),
            ("banded", TrainMethod::Random),
            ("auto", TrainMethod::Auto),
            ("osl", TrainMethod::Osl),
        ];
        options.method = choice("wiring", wiring, &methods)?;
        options.wiring = sizes.0;
        options.wiring.banded = wiring == "banded";
        let is_drawn = options.method == TrainMethod::Random && !offsets;
        view.in_pool(py, threads, |monitor| {
            let mut sample =
                Reservoir::new(view.dim, Reservoir::DEFAULT_ROWS, options.wiring.seed)?;
            view.in_pieces(monitor, |_, rows| {
                if is_drawn {
                    rows.check_finite()
                } else {
                    sample.add(rows)
                }
            })?;
            let model = if is_drawn {
                options.wiring.draw(view.dim)?
            } else {
                train(&sample, &options, monitor)?.model
            };
            model.with_columns(columns).map(Self)
        })
    }

    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        OwnedModel::load(&path).map(Self).or_raise()
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        files::save_bytes(py, &path, self.0.bytes())
    }

    fn export(&self, py: Python, path: PathBuf, tableless: bool) -> PyResult<()> {
        files::export(py, &path, Export::of_model(&self.0), tableless, None)
    }

    fn hash(
        &self,
        rows: &Bound<PyAny>,
        mut tags: PyReadwriteArray2<u32>,
        threads: Option<usize>,
    ) -> PyResult<()> {
        let array = Array::of(rows)?;
        let tags = tags.as_slice_mut()?;
        let size = part_rows(&self.0);
        let view = array.view()?;
        if tags.len() != view.len * self.winners() {
            return Err(PyValueError::new_err(
                "the tags must have room for the winners of each row",
            ));
        }
        view.in_turns(
            rows.py(),
            threads,
            size,
            tags.chunks_mut(size * self.winners()),
            || {
                let mut hasher = Hasher::new(self.0.get());
                Ok(move |rows: &Rows, tags: &mut [u32]| hasher.hash_into(rows, tags))
            },
        )
    }

    fn table<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<u16>>> {
        let mut table = vec![0; self.0.get().shape().synapses()];
        self.0
            .get()
            .wiring()
            .to_table(&mut table)
            .map_err(Into::into)
            .or_raise()?;
        Ok(table.into_pyarray(py))
    }

    #[getter]
    fn inputs(&self) -> usize {
        self.0.get().shape().inputs()
    }

    #[getter]
    fn cells(&self) -> usize {
        self.0.get().shape().cells()
    }

    #[getter]
    fn fan_in(&self) -> usize {
        self.0.get().shape().fan_in()
    }

    #[getter]
    fn winners(&self) -> usize {
        self.0.get().winners()
    }

    #[getter]
    fn seed(&self) -> Option<u64> {
        self.0.get().wiring().seed()
    }

    #[getter]
    fn is_banded(&self) -> bool {
        self.0.get().wiring().bands().is_some()
    }

    #[getter]
    fn has_offsets(&self) -> bool {
        self.0.get().offsets() != Offsets::None
    }

    #[getter]
    fn columns(&self) -> Vec<&[u8]> {
        names::to_python(self.0.columns())
    }
}
