//! Chooses one of the arrays in a file that has several.

use anyhow::{Result, bail};

use super::Options;
use super::columns::listed;
use super::record::checked_dim;
use crate::message::quoted;

/// The rows of an array of this `shape`, and their length. A flat array is one row, and further axes are flattened.
pub fn sizes(shape: &[u64]) -> Result<(u64, usize)> {
    let (rows, axes) = match shape {
        [rows, axes @ ..] if !axes.is_empty() => (*rows, axes),
        flat => (1, flat),
    };
    Ok((rows, checked_dim(axes.iter().fold(1, |dim, &axis| axis.saturating_mul(dim)), "header")?))
}

/// The position of the array that `--array` names, or else of the only one, or of the only matrix; and a note on that.
pub fn choose(
    names: &[String],
    mut is_matrix: impl FnMut(usize) -> bool,
    options: &Options,
) -> Result<(usize, Option<String>)> {
    let all = listed(names.iter().map(|name| quoted(name.as_bytes())));
    let chosen: Vec<usize> = match &options.array {
        Some(wanted) => (0..names.len()).filter(|&at| names[at] == wanted.trim_start_matches('/')).collect(),
        None if names.len() == 1 => vec![0],
        None => (0..names.len()).filter(|&at| is_matrix(at)).collect(),
    };
    let [at] = chosen[..] else { bail!("choose one of its arrays with --array: {all}") };
    let note = format!("took the array {} out of {all}", quoted(names[at].as_bytes()));
    Ok((at, (names.len() > 1 && options.array.is_none()).then_some(note)))
}

/// What to say of an array that is no plain matrix.
pub fn shape_note(shape: &[u64]) -> Option<String> {
    let (rows, dim) = sizes(shape).ok().filter(|_| shape.len() != 2)?;
    Some(format!("took the shape {shape:?} as {rows} × {dim}"))
}
