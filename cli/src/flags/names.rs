//! Rows of an index by name: one, several between commas, or a file with one a line.

use std::path::Path;

use anyhow::{Result, ensure};
use flyhash_engine::{Index, Strings};
use flyhash_formats::input::read_labels;
use flyhash_formats::message::quoted;
use flyhash_formats::output::read_text;

/// The name of a row of `index` that is `given` as it is, or with the escapes that `search` prints.
pub fn known_name(given: &[u8], index: &Index) -> Result<Option<Vec<u8>>> {
    for name in [Some(given.to_vec()), read_text(given)]
        .into_iter()
        .flatten()
    {
        if !index.find(&name)?.is_empty() {
            return Ok(Some(name));
        }
    }
    Ok(None)
}

/// The names that the `values` of a flag stand for. A row's own name comes before any other
/// reading.
pub fn names_in(values: &[String], index: &Index) -> Result<Strings> {
    let mut names = Strings::default();
    for value in values {
        let path = Path::new(value);
        let listed = if let Some(name) = known_name(value.as_bytes(), index)? {
            names.push(&name);
            continue;
        } else if value == "-" || path.exists() {
            read_labels(path)?
        } else {
            ensure!(
                value.contains(','),
                "no row is named {}, and no file either",
                quoted(value.as_bytes())
            );
            value.split(',').collect()
        };
        for name in listed.iter() {
            let escaped = name
                .contains(&b'\\')
                .then(|| known_name(name, index))
                .transpose()?
                .flatten();
            names.push(escaped.as_deref().unwrap_or(name));
        }
    }
    Ok(names)
}
