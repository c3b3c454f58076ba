//! Holds a file's columns to the names that a model or an earlier file has.

use anyhow::{Result, bail};
use flyhash_engine::Strings;

use super::Options;
use super::record::{Decode, Fault, Opened};
use crate::FileRows;
use crate::message::quoted;

/// `names` if they tell columns apart. Numbers that merely count them do not.
pub fn telling(names: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Strings {
    let names: Strings = names.into_iter().collect();
    let counts_from = |first: usize| {
        names
            .iter()
            .zip(first..)
            .all(|(name, n)| name == n.to_string().as_bytes())
    };
    let distinct: std::collections::HashSet<&[u8]> =
        names.iter().filter(|name| !name.is_empty()).collect();
    if distinct.len() < names.len() || counts_from(0) || counts_from(1) {
        Strings::default()
    } else {
        names
    }
}

/// Where each of `wanted` is among `names`. Case counts only where it has to.
pub fn positions(wanted: &Strings, names: &[&[u8]]) -> Vec<Option<usize>> {
    let exact: std::collections::HashMap<&[u8], usize> = names.iter().copied().zip(0..).collect();
    let mut loose: std::collections::HashMap<_, _> = names
        .iter()
        .map(|name| name.to_ascii_lowercase())
        .zip(0..)
        .collect();
    wanted
        .iter()
        .filter(|name| exact.contains_key(name))
        .for_each(|name| _ = loose.remove(&name.to_ascii_lowercase()));
    wanted
        .iter()
        .map(|name| {
            exact
                .get(name)
                .copied()
                .or_else(|| loose.remove(&name.to_ascii_lowercase()))
        })
        .collect()
}

struct Rearranged {
    inner: Box<dyn Decode>,
    order: Vec<usize>,
}

impl Decode for Rearranged {
    fn decode(&self, record: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        let start = rows.floats.len();
        self.inner.decode(record, rows)?;
        let end = rows.floats.len();
        self.order
            .iter()
            .for_each(|at| rows.floats.push(rows.floats[start + at]));
        rows.floats.drain(start..end);
        Ok(())
    }

    fn notes(&self) -> Vec<String> {
        self.inner.notes()
    }
}

/// `file` with the columns that `options` expect, in their order. Where either side has no names,
/// or `--columns` chose others, columns go by position.
pub fn apply(mut file: Opened, options: &Options) -> Result<Opened> {
    let Some(expected) = options
        .expected
        .as_ref()
        .filter(|expected| !expected.columns.is_empty())
    else {
        return Ok(file);
    };
    let found = positions(&expected.columns, &file.columns.iter().collect::<Vec<_>>());
    let missing: Vec<&[u8]> = expected
        .columns
        .iter()
        .zip(&found)
        .filter(|(_, at)| at.is_none())
        .map(|(name, _)| name)
        .collect();
    if file.columns.is_empty() || (!missing.is_empty() && options.columns.is_some()) {
        return Ok(file);
    }
    if let [first, others @ ..] = &missing[..] {
        let more = if others.is_empty() {
            String::new()
        } else {
            format!(", nor {} more of those", others.len())
        };
        bail!(
            "the header has no column {}, which {} takes{more}; --columns takes others by position",
            quoted(first),
            expected.owner
        );
    }
    let order: Vec<usize> = found.into_iter().flatten().collect();
    if order.iter().copied().eq(0..file.dim) {
        return Ok(file);
    }
    file.notes
        .push(format!("took the columns of {} by name", expected.owner));
    let decode = Box::new(Rearranged {
        inner: file.decode,
        order,
    });
    Ok(Opened {
        decode,
        dim: expected.dim,
        columns: expected.columns.clone(),
        ..file
    })
}
