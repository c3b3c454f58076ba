//! Arrays: which one of a file is taken, and how its axes become rows.

use anyhow::{Result, bail, ensure};

use crate::input::columns::listed;
use crate::input::record::{Cases, Opened, checked_dim};
use crate::input::{ChannelAxis, Options, cases, projection};
use crate::message::{count, quoted};

/// The cases, the channels and the samples of an array that is read as clips; and whether its
/// channels come first.
fn as_clips(shape: &[u64], options: &Options) -> Option<([u64; 3], bool)> {
    let [cases, first, second] = match (shape, options.channel_axis) {
        _ if !options.clips => return None,
        (&[len], _) => return Some(([1, 1, len], true)),
        (&[first, second], Some(ChannelAxis::First)) => [1, first, second],
        (&[cases, first, second], _) => [cases, first, second],
        _ => return None,
    };
    let is_expected = |axis: u64| {
        let chooses_channels = options.columns.is_some() || options.skip_columns.is_some();
        options
            .expected
            .as_ref()
            .is_some_and(|expected| expected.dim as u64 == axis && !chooses_channels)
    };
    let channels_first = match options.channel_axis {
        Some(axis) => axis == ChannelAxis::First,
        None if is_expected(first) != is_expected(second) => is_expected(first),
        None => first <= second,
    };
    Some((
        if channels_first {
            [cases, first, second]
        } else {
            [cases, second, first]
        },
        channels_first,
    ))
}

/// The records of an array of this `shape`, and their length. A flat array is one, and further axes
/// are flattened.
pub fn sizes(shape: &[u64], options: &Options) -> Result<(u64, usize)> {
    if let Some(([cases, channels, len], _)) = as_clips(shape, options) {
        let values = channels.saturating_mul(len);
        let most = cases::MOST_VALUES;
        ensure!(
            (1..=most).contains(&values),
            "header: a clip of {values} values is outside the limits of 1 to {most}"
        );
        return Ok((cases, values as usize));
    }
    ensure!(
        !options.clips || shape.len() == 2,
        "header: clips have up to 3 axes, and its shape is {shape:?}"
    );
    let (rows, axes) = match shape {
        [rows, axes @ ..] if !axes.is_empty() => (*rows, axes),
        flat => (1, flat),
    };
    Ok((
        rows,
        checked_dim(
            axes.iter().fold(1, |dim, &axis| axis.saturating_mul(dim)),
            "header",
        )?,
    ))
}

/// The position of the array that `--array` names, or else of the only one, or of the only matrix;
/// and a note on that.
pub fn choose(
    names: &[String],
    mut is_matrix: impl FnMut(usize) -> bool,
    options: &Options,
) -> Result<(usize, Option<String>)> {
    let all = listed(names.iter().map(|name| quoted(name.as_bytes())));
    let chosen: Vec<usize> = match &options.array {
        Some(wanted) => (0..names.len())
            .filter(|&at| names[at] == wanted.trim_start_matches('/'))
            .collect(),
        None if names.len() == 1 => vec![0],
        None => (0..names.len()).filter(|&at| is_matrix(at)).collect(),
    };
    let [at] = chosen[..] else {
        bail!("choose one of its arrays with --array: {all}")
    };
    let note = format!(
        "took the array {} out of {all}",
        quoted(names[at].as_bytes())
    );
    Ok((
        at,
        (names.len() > 1 && options.array.is_none()).then_some(note),
    ))
}

/// `file`, which has the records that [`sizes`] gives, as `options` want it.
pub fn arranged(mut file: Opened, shape: &[u64], options: &Options) -> Result<Opened> {
    if let Some(([cases, channels, len], channels_first)) = as_clips(shape, options) {
        let cases = count(cases, "clip");
        let sizes = format!(
            "{} and {}",
            count(channels, "channel"),
            count(len, "sample")
        );
        file.notes.extend(
            (shape.len() > 1).then(|| format!("took the shape {shape:?} as {cases} of {sizes}")),
        );
        return cases::as_samples(file, channels as usize, channels_first, options);
    }
    let (rows, dim) = sizes(shape, options)?;
    file.notes
        .extend((shape.len() != 2).then(|| format!("took the shape {shape:?} as {rows} × {dim}")));
    file.cases = if shape.len() == 3 {
        Cases::Flattened
    } else {
        Cases::No
    };
    projection::apply(file, options)
}
