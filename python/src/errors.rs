//! The engine's errors as Python's.

use std::io::ErrorKind;

use flyhash_engine::{Error, flyhash};
use pyo3::exceptions::{PyMemoryError, PyOSError, PyValueError};
use pyo3::{PyErr, PyResult, create_exception};

create_exception!(
    flyhash_rs._native,
    SensorLimit,
    PyValueError,
    "Too many features or classes for a sensor."
);
create_exception!(
    flyhash_rs._native,
    TooFew,
    PyValueError,
    "Too few examples to show what is normal."
);

pub fn to_python(error: Error) -> PyErr {
    let message = error.to_string();
    let (path, cause) = match error {
        Error::File { path, cause } => (Some(path), *cause),
        cause => (None, cause),
    };
    match cause {
        Error::Io(cause) if cause.kind() == ErrorKind::OutOfMemory => {
            PyMemoryError::new_err(message)
        }
        Error::Io(cause) => match cause.raw_os_error().filter(|_| cfg!(unix)) {
            // From these three, Python picks the subclass.
            Some(number) => {
                let text = cause
                    .to_string()
                    .replace(&format!(" (os error {number})"), "");
                PyOSError::new_err((number, text, path.map(|path| path.into_os_string())))
            }
            None => std::io::Error::new(cause.kind(), message).into(),
        },
        Error::Core(flyhash::Error::FrontEnd) | Error::TooManySensorClasses { .. } => {
            SensorLimit::new_err(message)
        }
        Error::TooFewWindows { .. } => TooFew::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for Result<T, Error> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(to_python)
    }
}

/// What `text` stands for among the `choices` of an `option`.
pub fn choice<T: Copy>(option: &str, text: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let refusal = || {
        let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
        PyValueError::new_err(format!("{option} must be one of {names:?}, not {text:?}"))
    };
    choices
        .iter()
        .find(|&&(name, _)| name == text)
        .map(|&(_, value)| value)
        .ok_or_else(refusal)
}
