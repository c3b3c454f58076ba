//! Names and labels, which cross the border as lists of `bytes`.

use flyhash_engine::Strings;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList};

pub fn from_python(names: &Bound<PyList>) -> PyResult<Strings> {
    let mut strings = Strings::default();
    for name in names {
        strings.push(name.cast::<PyBytes>()?.as_bytes());
    }
    Ok(strings)
}

pub fn to_python(names: &Strings) -> Vec<&[u8]> {
    names.iter().collect()
}
