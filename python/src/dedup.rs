//! Groups of close rows.

use flyhash_engine::{DedupOptions, dedup_against};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;

use crate::array::Array;
use crate::errors::choice;
use crate::index::METRICS;

/// The first row of each row's group; the two rows of each pair; the pairs' distances; and the
/// groups that are wide.
#[pyfunction]
pub fn dedup<'py>(
    rows: &Bound<'py, PyAny>,
    against: Option<&Bound<'py, PyAny>>,
    within: f64,
    metric: &str,
    recall: f64,
    pairs_and_chains: (bool, bool),
    threads: Option<usize>,
) -> PyResult<Bound<'py, PyAny>> {
    let py = rows.py();
    let array = Array::of(rows)?;
    let mut options = DedupOptions::default();
    options.metric = choice("metric", metric, &METRICS)?;
    options.recall = recall;
    (options.pairs, options.chains) = pairs_and_chains;
    let view = array.view()?;
    let others = against.map(Array::of).transpose()?;
    let found = match others.as_ref().map(Array::view).transpose()? {
        None => view.in_pool(py, threads, |monitor| {
            flyhash_engine::dedup(&view.rows()?, within, &options, monitor)
        })?,
        Some(others) => others.in_pool(py, threads, |monitor| {
            dedup_against(&view.rows()?, &others.rows()?, within, &options, monitor)
        })?,
    };

    let mut firsts: Vec<i64> = (0..view.len as i64).collect();
    for group in &found.groups {
        group.iter().for_each(|&row| firsts[row] = group[0] as i64);
    }
    let ends = PyArray1::from_iter(
        py,
        found
            .pairs
            .iter()
            .flat_map(|&(a, b, _)| [a as i64, b as i64]),
    );
    let distances = PyArray1::from_iter(py, found.pairs.iter().map(|&(.., distance)| distance));
    let arrays = (
        PyArray1::from_vec(py, firsts),
        ends.reshape([found.pairs.len(), 2])?,
        distances,
        found.wide_groups,
    );
    Ok(arrays.into_pyobject(py)?.into_any())
}
