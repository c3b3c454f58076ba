//! Which dataset of a file is read.

use std::collections::HashSet;
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, anyhow, bail, ensure};
use hdf5_reader::error::{Error, Result as Hdf5Result};
use hdf5_reader::group::Group;
use hdf5_reader::{Dataset, ExternalLinkResolver, Hdf5File};

use super::conventions::text;
use super::element::Element;
use crate::input::Options;
use crate::input::arrays::axes;
use crate::input::columns::listed;
use crate::message::quoted;

const MOST_MEMBERS: usize = 10_000;
const MATLAB_NUMBERS: &str =
    "double single logical int8 int16 int32 int64 uint8 uint16 uint32 uint64";

/// Follows no link to another file, and remembers the last that it was asked to.
#[derive(Default)]
pub struct Links(Mutex<Option<String>>);

impl ExternalLinkResolver for Links {
    fn resolve_external_link(&self, file: &str) -> Hdf5Result<Option<Hdf5File>> {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(file.to_owned());
        Ok(None)
    }
}

/// An error of the parser, in a user's words where it means no damage.
pub fn explained(error: Error) -> anyhow::Error {
    match error {
        Error::Context { path, source } => explained(*source).context(quoted(path.as_bytes())),
        Error::UnsupportedLayoutClass(3) => {
            anyhow!(
                "a virtual dataset is not read; name the files that it draws on, or another array with --array"
            )
        }
        Error::UnsupportedDatatypeClass(11) => {
            anyhow!("complex numbers are not read; --array names another array")
        }
        Error::Io(error) if error.raw_os_error().is_some() => error.into(),
        error if error.to_string().starts_with("unsupported") => anyhow!("it is not read: {error}"),
        error => anyhow!("the file is cut short or damaged ({error})"),
    }
}

/// The type of a dataset's numbers and the axes that the type adds, or what else it holds.
pub fn numbers(dataset: &Dataset) -> Result<(Element, Vec<u64>), String> {
    match text(dataset, "MATLAB_class") {
        _ if dataset.attribute("MATLAB_empty").is_ok() => Err("an empty array".to_owned()),
        Some(class) if !MATLAB_NUMBERS.split(' ').any(|known| known == class) => {
            Err(format!("MATLAB's class {}", quoted(class.as_bytes())))
        }
        _ if dataset.ndim() == 0 => Err("a single value".to_owned()),
        _ => Ok(Element::parse(
            &dataset
                .raw_datatype()
                .map_err(|error| explained(error).to_string())?,
        )?),
    }
}

/// Each with its path.
#[derive(Default)]
struct Contents {
    arrays: Vec<(String, Dataset)>,
    /// With what they hold.
    others: Vec<(String, String)>,
}

fn contents(root: Group) -> Result<Contents> {
    let mut open = vec![(String::new(), root)];
    let mut seen = HashSet::new();
    let mut found = Contents::default();
    while let Some((path, group)) = open.pop() {
        ensure!(
            found.arrays.len() + seen.len() < MOST_MEMBERS,
            "it has more than {MOST_MEMBERS} groups and datasets; name one with --array"
        );
        if !seen.insert(group.address()) {
            continue;
        }
        let (groups, datasets) = group.members().map_err(explained)?;
        if datasets
            .iter()
            .any(|dataset| ["indptr", "jc"].contains(&dataset.name()))
        {
            found.others.push((
                path.trim_end_matches('/').to_owned(),
                "a sparse matrix".to_owned(),
            ));
            continue;
        }
        for dataset in datasets {
            let path = format!("{path}{}", dataset.name());
            match numbers(&dataset) {
                Err(what) => found.others.push((path, what)),
                Ok(_)
                    if text(&dataset, "NAME")
                        .is_some_and(|name| name.starts_with("This is a netCDF dimension")) => {}
                Ok(_) => found.arrays.push((path, dataset)),
            }
        }
        // These hold the insides of MATLAB's cells and objects.
        let groups = groups
            .into_iter()
            .filter(|group| !["#refs#", "#subsystem#"].contains(&group.name()));
        open.extend(groups.map(|group| (format!("{path}{}/", group.name()), group)));
    }
    found.arrays.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(found)
}

/// The dataset to read, with its path and notes on the choice.
pub fn choose(
    file: &Hdf5File,
    links: &Links,
    options: &Options,
) -> Result<(String, Dataset, Vec<String>)> {
    if let Some((path, dataset)) = options
        .array
        .as_ref()
        .and_then(|path| Some((path, file.dataset(path).ok()?)))
    {
        return Ok((path.clone(), dataset, Vec::new()));
    }
    let Contents { mut arrays, others } = contents(file.root_group().map_err(explained)?)?;
    let link = links
        .0
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .take();
    let link = link.map(|file| format!("an external link to {}", quoted(file.as_bytes())));
    let others = others
        .iter()
        .map(|(path, what)| format!("{} ({what})", quoted(path.as_bytes())));
    let passed = listed(link.into_iter().chain(others));
    let names: Vec<String> = arrays.iter().map(|(name, _)| name.clone()).collect();
    let unread = if passed.is_empty() {
        String::new()
    } else {
        format!("; not read: {passed}")
    };
    if names.is_empty() {
        bail!("it has no dataset of plain numbers{unread}");
    }
    ensure!(
        options.array.is_some()
            || !names
                .iter()
                .any(|name| name.ends_with("/block0_values") || name.contains("/_i_table/")),
        "a pandas store is not read; convert it: python -c \"import pandas; pandas.read_hdf('FILE').to_parquet('rows.parquet')\""
    );
    // MATLAB gives two axes even to one number.
    let is_matrix = |at: usize| match &arrays[at].1 {
        dataset if dataset.attribute("MATLAB_class").is_ok() => {
            dataset.shape().iter().filter(|&&len| len > 1).count() > 1
        }
        dataset => dataset.ndim() > 1,
    };
    let (at, note) =
        axes::choose(&names, is_matrix, options).map_err(|error| anyhow!("{error}{unread}"))?;
    let (name, dataset) = arrays.swap_remove(at);
    Ok((
        name,
        dataset,
        note.into_iter()
            .chain((!passed.is_empty()).then(|| format!("skipped {passed}")))
            .collect(),
    ))
}
