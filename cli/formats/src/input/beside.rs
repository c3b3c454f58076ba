//! Labels that stand outside a file: in the `info.labels` of an export of Edge Impulse, or in a
//! folder's name such as `label=cat`, which is how Hive, Spark and Arrow partition a table.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, bail, ensure};
use flyhash_engine::internal::{composed, folded};
use serde_json::Value;

use super::columns::listed;
use super::record::Spans;
use crate::folder::LISTING;
use crate::message::quoted;

/// What an export of Edge Impulse says of one of its files.
#[derive(Clone, Debug)]
pub struct Listed {
    /// Empty if it is unlabelled.
    spans: Spans,
    is_enabled: bool,
    /// Such as `training`, or empty.
    category: String,
}

/// The labels of all rows, from those of some `parts`. Of parts that overlap, the later one holds.
fn spans(parts: &[(Range<u64>, Vec<u8>)]) -> Result<Spans> {
    let mut edges: Vec<(u64, usize)> = (0..parts.len())
        .flat_map(|part| [(parts[part].0.start, part), (parts[part].0.end, part)])
        .collect();
    edges.sort_unstable();
    let mut open = BTreeSet::new();
    let mut spans = Spans::new();
    for (row, part) in edges {
        let done = spans.last().map_or(0, |(end, _)| *end);
        if row > done {
            let &latest: &usize = open
                .last()
                .with_context(|| format!("its labels leave a gap at sample {done}"))?;
            spans.push((row, parts[latest].1.clone()));
        }
        if !open.remove(&part) {
            open.insert(part);
        }
    }
    Ok(spans)
}

impl Listed {
    fn of(entry: &Value) -> Result<Self> {
        let label = &entry["label"];
        let text = |label: &Value| {
            Ok::<_, anyhow::Error>(label.as_str().context("its label is no text")?.into())
        };
        let spans = match label["type"].as_str() {
            None if label.is_null() => Vec::new(),
            None => vec![(u64::MAX, text(label)?)],
            Some("unlabeled") => Vec::new(),
            Some("label") => vec![(u64::MAX, text(&label["label"])?)],
            Some("multi-label") => {
                let part = |part: &Value| {
                    let [first, last] = ["startIndex", "endIndex"].map(|key| part[key].as_u64());
                    let rows = first.zip(last).filter(|(first, last)| first <= last);
                    let (first, last) =
                        rows.context("a label has no startIndex up to its endIndex")?;
                    Ok((first..last.saturating_add(1), text(&part["label"])?))
                };
                let parts = label["labels"]
                    .as_array()
                    .context("its labels are no list")?;
                spans(&parts.iter().map(part).collect::<Result<Vec<_>>>()?)?
            }
            Some(other) => bail!(
                "labels of the type {} are not read",
                quoted(other.as_bytes())
            ),
        };
        Ok(Self {
            spans,
            is_enabled: entry["enabled"] != false,
            category: entry["category"].as_str().unwrap_or_default().to_owned(),
        })
    }

    /// Whether its rows have any label.
    pub fn is_labelled(&self) -> bool {
        !self.spans.is_empty()
    }

    /// The label of all its rows, unless they have several or none.
    pub fn label(&self) -> Option<&[u8]> {
        if let [(u64::MAX, only)] = &self.spans[..] {
            Some(only)
        } else {
            None
        }
    }

    /// The part of its export that it is in, such as `training`; or nothing.
    pub fn category(&self) -> &str {
        &self.category
    }

    /// Whether it was left in use.
    pub fn is_enabled(&self) -> bool {
        self.is_enabled
    }
}

/// The `info.labels` of folders, each read once for it and all its clones.
#[derive(Clone, Debug, Default)]
pub struct Listings(Arc<Mutex<HashMap<PathBuf, Listing>>>);

/// What is said of each file, by its [`key`].
type Listing = HashMap<Vec<u8>, Listed>;

/// A path in one spelling, as a disk may have composed its accents otherwise than the listing.
fn key(path: &str) -> Vec<u8> {
    composed(path.replace('\\', "/").trim_start_matches("./").as_bytes()).into_owned()
}

fn read_listing(path: &Path) -> Result<Listing> {
    let bytes = std::fs::read(path)?;
    let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&bytes);
    let values = serde_json::Deserializer::from_slice(bytes).into_iter();
    let values: Vec<Value> = values.collect::<Result<_, _>>()?;
    let (listing, lines) = values.split_first().context("it is empty")?;
    ensure!(
        listing["version"] == 1,
        "its version is {}, and only 1 is read",
        listing["version"]
    );
    let entry = |(number, entry): (usize, &Value)| {
        let path = entry["path"]
            .as_str()
            .with_context(|| format!("file {number} has no path"))?;
        Ok((
            key(path),
            Listed::of(entry).with_context(|| quoted(path.as_bytes()))?,
        ))
    };
    // A large export has a line for each file.
    let files: Vec<&Value> = match listing["files"].as_array() {
        Some(files) if lines.is_empty() => files.iter().collect(),
        _ if listing["__ndjson"] == true => {
            let of_files = lines.iter().filter(|line| line["__key"] == "files");
            of_files.map(|line| &line["__item"]).collect()
        }
        _ => bail!("it is not one list of files"),
    };
    files.into_iter().enumerate().map(entry).collect()
}

impl Listings {
    /// Whether `input` is a listing, or a folder that one describes.
    pub fn cover(input: &Path) -> bool {
        let has_listing = |folder: &Path| folder.join(LISTING).is_file();
        input.ends_with(LISTING)
            || (input.is_dir() && (has_listing(input) || has_listing(&input.join(".."))))
    }

    /// What the listing beside `file`, or in one of the two folders above, says of it.
    pub fn of(&self, file: &Path) -> Result<Option<Listed>> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let file = std::path::absolute(file)?;
        for folder in file.ancestors().skip(1).take(3) {
            if !known.contains_key(folder) {
                let path = folder.join(LISTING);
                let listing = path
                    .is_file()
                    .then(|| read_listing(&path).with_context(|| path.display().to_string()));
                known.insert(folder.to_owned(), listing.transpose()?.unwrap_or_default());
            }
            let key = key(&file.strip_prefix(folder)?.to_string_lossy());
            if let Some(listed) = known[folder].get(&key) {
                return Ok(Some(listed.clone()));
            }
        }
        Ok(None)
    }
}

/// Undoes `%20` and the like.
fn unescaped(mut text: &[u8]) -> Vec<u8> {
    let mut plain = Vec::new();
    while let Some(&byte) = text.split_off_first() {
        let digit = |at: usize| char::from(*text.get(at)?).to_digit(16);
        let code = digit(0).zip(digit(1)).filter(|_| byte == b'%');
        plain.push(code.map_or(byte, |(high, low)| (16 * high + low) as u8));
        text = &text[if code.is_some() { 2 } else { 0 }..];
    }
    plain
}

/// The column and the value of a folder such as `label=cat`.
fn column_and_value(folder: &[u8]) -> Option<(Vec<u8>, Vec<u8>)> {
    let at = memchr::memchr(b'=', folder).filter(|&at| at > 0)?;
    Some((unescaped(&folder[..at]), unescaped(&folder[at + 1..])))
}

/// Those of the folders that `file` is in, the nearest first.
fn partitions(file: &Path) -> impl Iterator<Item = (Vec<u8>, Vec<u8>)> {
    let folders = file
        .components()
        .rev()
        .skip(1)
        .filter(|part| matches!(part, Component::Normal(_)));
    folders.filter_map(|folder| column_and_value(folder.as_os_str().as_encoded_bytes()))
}

/// A user's own folders may have such names too, as in `rpm=900`.
fn is_shard(file: &Path) -> bool {
    file.extension().is_some_and(|ending| ending == "parquet")
        || file
            .file_name()
            .is_some_and(|name| name.as_encoded_bytes().starts_with(b"part-"))
}

/// The value of the `folder` that `file` is in, if the file is a shard of a partitioned table.
pub fn partition(file: &Path, folder: &[u8]) -> Option<Vec<u8>> {
    column_and_value(folder)
        .filter(|_| is_shard(file))
        .map(|(_, value)| value)
}

/// A note on the partitions of `file` that are not the `label` column.
pub fn skipped_partitions(file: &Path, label: Option<&str>) -> Option<String> {
    let is_skipped = |column: &Vec<u8>| {
        is_shard(file) && label.is_none_or(|label| folded(label.as_bytes()) != folded(column))
    };
    let skipped = listed(
        partitions(file)
            .map(|(column, _)| column)
            .filter(is_skipped)
            .map(|column| quoted(&column)),
    );
    (!skipped.is_empty())
        .then(|| format!("its folders are partitions by {skipped}, which is no input"))
}

/// The labels of a `file` that lacks their `column`.
pub fn labels(file: &Path, column: &str, listings: &Listings) -> Result<Option<Spans>> {
    let column = folded(column.as_bytes());
    if let Some((_, value)) = partitions(file).find(|(own, _)| folded(own) == column) {
        ensure!(
            !value.is_empty() && value != b"__HIVE_DEFAULT_PARTITION__",
            "{}: the label of its partition is null",
            file.display()
        );
        return Ok(Some(vec![(u64::MAX, value)]));
    }
    let listed = if column == b"label" {
        listings.of(file)?
    } else {
        None
    };
    ensure!(
        listed.as_ref().is_none_or(Listed::is_labelled),
        "{}: {LISTING} gives it no label",
        file.display()
    );
    Ok(listed.map(|listed| listed.spans))
}
