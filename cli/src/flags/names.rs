//! Rows of an index by name: one, several between commas, or a file with one a line.

use std::path::Path;

use anyhow::{Result, ensure};
use flyhash_engine::{Index, Strings};
use flyhash_formats::input::read_labels;
use flyhash_formats::message::quoted;

/// The names that the `values` of a flag stand for. A row's own name comes before any other
/// reading.
pub fn names_in(values: &[String], index: &Index) -> Result<Strings> {
    let mut names = Strings::default();
    for value in values {
        let path = Path::new(value);
        if !index.find(value.as_bytes())?.is_empty() {
            names.push(value.as_bytes());
        } else if value == "-" || path.exists() {
            read_labels(path)?.iter().for_each(|name| names.push(name));
        } else {
            ensure!(
                value.contains(','),
                "no row is named {}, and no file either",
                quoted(value.as_bytes())
            );
            value
                .split(',')
                .for_each(|name| names.push(name.as_bytes()));
        }
    }
    Ok(names)
}
