//! Errors that say where in which file a row stood.

use std::fmt::Display;
use std::sync::Arc;

use anyhow::{Error, anyhow};

use crate::Place;
use crate::message::quoted;

/// Names the files of a reader, and their lines or rows.
#[derive(Clone, Debug)]
pub struct Locator(pub(super) Arc<[String]>);

impl Locator {
    /// What messages call each file.
    pub fn names(&self) -> &[String] {
        &self.0
    }

    /// What to call the recording that starts at `place`, and may have an `id`.
    pub fn recording(&self, place: Place, id: &[u8]) -> String {
        match (&self.0[place.file], place.row) {
            (file, _) if !id.is_empty() => format!("{file} {}", quoted(id)),
            (file, 0) => file.clone(),
            (file, number) => format!("{file} #{number}"),
        }
    }

    /// An error about the row at `place`.
    pub fn at(&self, place: Place, cause: impl Display) -> Error {
        let (unit, number) = place
            .line
            .map_or(("row", place.row), |line| ("line", line.get()));
        anyhow!("{}: {unit} {number}: {cause}", self.0[place.file])
    }

    /// An error of the engine about rows with these `places`. One that names no row stays as it is.
    pub fn locate(&self, places: &[Place], error: flyhash_engine::Error) -> Error {
        match error {
            flyhash_engine::Error::Row { row, cause } if row < places.len() => {
                self.at(places[row], cause)
            }
            error => error.into(),
        }
    }
}
