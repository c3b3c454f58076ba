//! The `flycli` program: flags, messages, progress, reports and the papers' figures. It is a
//! library so that the Python package can hold it too. Its stable interface is the command line,
//! and not this.

#![doc(hidden)]

mod commands;
mod flags;
mod paper;
mod present;
mod terminal;

pub use commands::run;
