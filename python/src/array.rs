//! A numpy array as rows.

use std::ops::Range;

use flyhash_engine::internal::{Conversion, InputCheck, Levelling};
use flyhash_engine::{Error, Observer, Result, Rows, flyhash};
use numpy::{PyArray2, PyArrayMethods, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::to_python;
use crate::threads::{Monitor, in_pool, in_turns};

/// A borrowed array of two dimensions.
pub enum Array<'py> {
    Floats(PyReadonlyArray2<'py, f32>),
    Doubles(PyReadonlyArray2<'py, f64>),
    Bytes(PyReadonlyArray2<'py, u8>),
}

impl<'py> Array<'py> {
    pub fn of(object: &Bound<'py, PyAny>) -> PyResult<Self> {
        if let Ok(array) = object.cast::<PyArray2<f32>>() {
            Ok(Self::Floats(array.try_readonly()?))
        } else if let Ok(array) = object.cast::<PyArray2<f64>>() {
            Ok(Self::Doubles(array.try_readonly()?))
        } else {
            Ok(Self::Bytes(object.cast::<PyArray2<u8>>()?.try_readonly()?))
        }
    }

    pub fn view(&self) -> PyResult<View<'_>> {
        let (array, values) = match self {
            Self::Floats(array) => (array.as_untyped(), Values::Floats(array.as_slice()?)),
            Self::Doubles(array) => (array.as_untyped(), Values::Doubles(array.as_slice()?)),
            Self::Bytes(array) => (array.as_untyped(), Values::Bytes(array.as_slice()?)),
        };
        if !array.is_c_contiguous() {
            return Err(PyValueError::new_err("the rows must lie end to end"));
        }
        Ok(View {
            len: array.shape()[0],
            dim: array.shape()[1],
            values,
        })
    }
}

#[derive(Clone, Copy)]
enum Values<'a> {
    Floats(&'a [f32]),
    Doubles(&'a [f64]),
    Bytes(&'a [u8]),
}

/// The values of an [`Array`], for any thread.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub len: usize,
    pub dim: usize,
    values: Values<'a>,
}

impl<'a> View<'a> {
    /// Only doubles are copied.
    fn part(self, rows: Range<usize>) -> Result<Rows<'a>> {
        let range = rows.start * self.dim..rows.end.min(self.len) * self.dim;
        match self.values {
            Values::Floats(values) => Rows::from_floats(self.dim, &values[range]),
            Values::Bytes(values) => Rows::from_bytes(self.dim, &values[range]),
            Values::Doubles(values) => {
                let mut floats = Vec::new();
                floats
                    .try_reserve_exact(range.len())
                    .map_err(std::io::Error::from)?;
                floats.extend(values[range].iter().map(|&value| value as f32));
                Rows::from_floats(self.dim, floats)
            }
        }
    }

    pub fn rows(self) -> Result<Rows<'a>> {
        self.part(0..self.len)
    }

    /// Calls `visit` with so many rows from `first`. Its error counts rows as the array does.
    fn visit(
        self,
        first: usize,
        count: usize,
        visit: impl FnOnce(&Rows) -> Result<()>,
    ) -> Result<()> {
        visit(&self.part(first..first + count)?).map_err(|error| match error {
            Error::Row { row, cause } => Error::Row {
                row: first + row,
                cause,
            },
            error => error,
        })
    }

    /// Calls `visit` with the number of the first of some rows, and those rows, in order.
    pub fn in_pieces(
        self,
        monitor: &Monitor,
        mut visit: impl FnMut(usize, &Rows) -> Result<()>,
    ) -> Result<()> {
        let count = (1usize << 18).div_ceil(self.dim.max(1));
        (0..self.len).step_by(count).try_for_each(|first| {
            if monitor.is_cancelled() {
                Err(Error::Cancelled)
            } else {
                self.visit(first, count, |rows| visit(first, rows))
            }
        })
    }

    /// [`in_turns`] over parts of `size` rows, each with the next of `outputs`.
    pub fn in_turns<O, W: FnMut(&Rows, O) -> Result<()>>(
        self,
        py: Python,
        threads: Option<usize>,
        size: usize,
        outputs: impl ExactSizeIterator<Item = O> + Send,
        start: impl Fn() -> Result<W> + Sync,
    ) -> PyResult<()> {
        let start = || {
            let mut work = start()?;
            Ok(move |(first, output)| self.visit(first, size, |rows| work(rows, output)))
        };
        in_turns(py, threads, (0..self.len).step_by(size).zip(outputs), start)?
            .map_err(|error| self.locate(error))
    }

    /// The rows of the recordings or clips that have these `starts`.
    fn spans(self, starts: &[usize]) -> PyResult<Vec<Range<usize>>> {
        let ends = starts.iter().skip(1).chain([&self.len]);
        let spans: Vec<Range<usize>> = starts
            .iter()
            .zip(ends)
            .map(|(&start, &end)| start..end)
            .collect();
        if spans
            .iter()
            .any(|span| span.is_empty() || span.end > self.len)
        {
            return Err(PyValueError::new_err(
                "the starts of clips must ascend within the rows",
            ));
        }
        Ok(spans)
    }

    /// The first of the recordings with these `starts` that `check` finds unlike all that was
    /// learnt, and the warning.
    pub fn mismatch(
        self,
        py: Python,
        starts: &[usize],
        mut check: InputCheck,
    ) -> PyResult<Option<(usize, String)>> {
        const ROWS_AT_A_TIME: usize = 4096;
        let spans = self.spans(starts)?;
        let found = py.detach(|| {
            for span in spans {
                for first in span.clone().step_by(ROWS_AT_A_TIME) {
                    let count = ROWS_AT_A_TIME.min(span.end - first);
                    self.visit(first, count, |rows| check.see(rows, 0..count))?;
                }
                check.end_recording()?;
            }
            check.finish()
        });
        let found = found.map_err(|error| self.locate(error))?;
        Ok(found.map(|found| (found.recording, found.text)))
    }

    /// What `work` makes of each clip, end to end. Each thread gets its state from `start`.
    pub fn of_clips<S, T: Clone + Send>(
        self,
        py: Python,
        threads: Option<usize>,
        starts: &[usize],
        start: impl Fn() -> Result<S> + Sync,
        work: impl Fn(&mut S, &Rows) -> Result<Vec<T>> + Sync,
    ) -> PyResult<Vec<T>> {
        const PART: usize = 32;
        let spans = self.spans(starts)?;
        let mut parts = vec![Vec::new(); spans.len().div_ceil(PART)];
        let work = &work;
        let start = || {
            let mut state = start()?;
            Ok(move |(spans, made): (&[Range<usize>], &mut Vec<T>)| {
                let mut add = |rows: &Rows| work(&mut state, rows).map(|more| made.extend(more));
                spans
                    .iter()
                    .try_for_each(|span| self.visit(span.start, span.len(), &mut add))
            })
        };
        in_turns(py, threads, spans.chunks(PART).zip(&mut parts), start)?
            .map_err(|error| self.locate(error))?;
        Ok(parts.concat())
    }

    /// [`in_pool`] for work on these rows.
    pub fn in_pool<T: Send>(
        self,
        py: Python,
        threads: Option<usize>,
        work: impl FnOnce(&Monitor) -> Result<T> + Send,
    ) -> PyResult<T> {
        in_pool(py, threads, self.len, work)?.map_err(|error| self.locate(error))
    }

    pub fn locate(self, error: Error) -> PyErr {
        let Error::Row {
            row,
            cause: flyhash::Error::NonFiniteValue { input },
        } = error
        else {
            return to_python(error);
        };
        let value = match self.values {
            Values::Floats(values) => values.get(row * self.dim + input).copied().map(f64::from),
            Values::Doubles(values) => values.get(row * self.dim + input).copied(),
            Values::Bytes(_) => None,
        };
        let cause = match value {
            Some(value) if !value.is_finite() => format!("{value} is not a finite number"),
            Some(value) => format!("{value:e} is too large for a 32-bit float"),
            None => return to_python(error),
        };
        PyValueError::new_err(format!("row {row}, column {input}: {cause}"))
    }
}

#[pyfunction]
pub fn check_finite(rows: &Bound<PyAny>) -> PyResult<()> {
    let array = Array::of(rows)?;
    let view = array.view()?;
    view.in_pieces(&Monitor::default(), |_, rows| rows.check_finite())
        .map_err(|error| view.locate(error))
}

/// Rows, and the first of each clip.
type Clips<'py> = (Bound<'py, numpy::PyArray2<f32>>, Vec<usize>);

/// Clips of audio with these `starts`, as they would be in so many `channels` and at the second of
/// `rates`. If their level `is_free`, it becomes one that 16 bits can hold.
#[pyfunction]
pub fn conformed<'py>(
    rows: &Bound<'py, PyAny>,
    starts: Vec<usize>,
    channels: usize,
    rates: Option<[u32; 2]>,
    is_free: bool,
) -> PyResult<Clips<'py>> {
    let array = Array::of(rows)?;
    let view = array.view()?;
    let conversion = Conversion {
        channels,
        rates,
        levelling: if is_free {
            Levelling::Recorded
        } else {
            Levelling::Never
        },
    };
    let mut samples = Vec::new();
    let mut new_starts = Vec::new();
    let mut len = 0;
    for span in view.spans(&starts)? {
        let clip = view.part(span).map_err(to_python)?;
        let clip = conversion.of(&clip).map_err(to_python)?;
        new_starts.push(len);
        len += clip.len();
        samples.extend_from_slice(&clip.samples().floats());
    }
    Ok((
        numpy::PyArray1::from_vec(rows.py(), samples).reshape([len, channels])?,
        new_starts,
    ))
}
