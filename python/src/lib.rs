//! The native half of `flyhash_rs`. It takes contiguous arrays from the Python half, whose stub
//! `_native.pyi` lists all that is here.

mod array;
mod dedup;
mod errors;
mod files;
mod index;
mod memory;
mod model;
mod names;
mod settings;
mod threads;
mod watch;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        array::{check_finite, conformed},
        dedup::dedup,
        errors::{SensorLimit, TooFew},
        index::{Details, Index},
        memory::Memory,
        model::{Model, Sizes},
        settings::Settings,
        watch::Watcher,
    };

    /// Runs `flycli`, once a process, and gives its exit status.
    #[pyo3::pyfunction]
    fn run_command(arguments: Vec<std::ffi::OsString>) -> u8 {
        flycli::run(arguments)
    }

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
