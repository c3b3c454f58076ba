//! `--labels FILE|COLUMN`, `--label-by-folder` and `--label-by-name`.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use flyhash_engine::Strings;
use flyhash_formats::input::{Options, Recordings, partition, read_labels};
use flyhash_formats::message::count;
use flyhash_formats::{FileRows, Files, usage};

#[derive(Args)]
#[group(id = "labelled", multiple = false)]
pub struct LabelFlags {
    /// A file with a label for each row or clip, or the column of labels
    #[arg(long, value_name = "FILE|COLUMN")]
    labels: Option<String>,
    /// Label each file by the name of the folder that it is in
    #[arg(long)]
    label_by_folder: bool,
    /// Label each file by its name, up to the first dot and less a final number: wave.3.csv,
    /// wave_03.csv
    #[arg(long)]
    label_by_name: bool,
}

/// Where each row's label is.
pub enum Labels {
    None,
    /// The reader gives them with the rows.
    Column,
    /// One for each row, or for each clip.
    File(PathBuf, Strings),
    /// One for each file, which is empty if it has none.
    OfFiles(Strings),
    /// One for each take that `--split` found.
    OfTakes(Strings),
}

fn folder_name(file: &PathBuf) -> Result<Vec<u8>> {
    if file == Path::new("-") {
        usage!("--label-by-folder needs files, as standard input is in no folder");
    }
    let folder = file
        .parent()
        .filter(|folder| folder != &Path::new(""))
        .unwrap_or(Path::new("."));
    let real = if folder.file_name().is_some() {
        folder.to_owned()
    } else {
        folder.canonicalize()?
    };
    let name = real
        .file_name()
        .with_context(|| format!("{}: its folder has no name", file.display()))?;
    Ok(partition(file, name.as_encoded_bytes()).unwrap_or(name.as_encoded_bytes().to_vec()))
}

/// A name that is all digits, or that has no number at its end, is a label as it stands.
fn name_without_number(file: &PathBuf) -> Result<Vec<u8>> {
    if file == Path::new("-") {
        usage!("--label-by-name needs files, as standard input has no name");
    }
    let name = file.file_name().unwrap_or_default().as_encoded_bytes();
    let mut parts = name.split(|&byte| byte == b'.');
    let stem = parts.next().unwrap_or_default();
    ensure!(
        !stem.is_empty(),
        "{}: its name has nothing before the first dot",
        file.display()
    );
    // In `fault_1.3.csv` the count follows the dot, so the 1 is part of the label.
    if parts.any(|part| part.first().is_some_and(u8::is_ascii_digit)) {
        return Ok(stem.to_vec());
    }
    let without = |text: &'_ [u8], marks: &[u8]| {
        text.iter()
            .rposition(|byte| !marks.contains(byte))
            .map_or(0, |last| last + 1)
    };
    let unbracketed = stem.strip_suffix(b")").unwrap_or(stem);
    let words = &unbracketed[..without(unbracketed, b"0123456789")];
    let label = &words[..without(words, b"_- (")];
    Ok(if label.is_empty() || words == unbracketed {
        stem
    } else {
        label
    }
    .to_vec())
}

/// Whether `flag` names a file, or looks like one, and not a column.
pub fn is_file_name(flag: &str) -> bool {
    let has_file_ending = [".txt", ".csv", ".npy", ".gz"]
        .iter()
        .any(|ending| flag.ends_with(ending));
    has_file_ending || flag.contains('/') || (Path::new(flag).exists() && !Path::new(flag).is_dir())
}

impl LabelFlags {
    pub fn are_given(&self) -> bool {
        self.labels.is_some() || self.label_by_folder || self.label_by_name
    }

    /// Reads `--labels` as a file if there is one or it looks like one, and else asks `options` for
    /// that column.
    pub fn resolve(&self, inputs: &[PathBuf], options: &mut Options) -> Result<Labels> {
        if self.label_by_folder || self.label_by_name {
            let label = if self.label_by_name {
                name_without_number
            } else {
                folder_name
            };
            return Ok(Labels::OfFiles(
                Files::of(inputs)?
                    .paths
                    .iter()
                    .map(label)
                    .collect::<Result<_>>()?,
            ));
        }
        let Some(flag) = &self.labels else {
            return Ok(Labels::None);
        };
        let path = Path::new(flag);
        if !is_file_name(flag) {
            options.label_column = Some(flag.to_owned());
            return Ok(Labels::Column);
        }
        if options.skip_bad_rows {
            usage!(
                "--skip-bad-rows would put the rows out of step with a file of labels; keep the labels in a column"
            );
        }
        Ok(Labels::File(path.to_owned(), read_labels(path)?))
    }
}

impl Labels {
    pub fn are_given(&self) -> bool {
        !matches!(self, Self::None)
    }

    /// Their own file, if they have one.
    pub fn path(&self) -> Option<&Path> {
        if let Self::File(path, _) = self {
            Some(path)
        } else {
            None
        }
    }

    /// The label of one row of a chunk, which may belong to a `clip` of that number.
    pub fn of<'l>(
        &'l self,
        rows: &'l FileRows,
        row: usize,
        clip: Option<usize>,
    ) -> Option<&'l [u8]> {
        match self {
            Self::None => None,
            Self::Column => rows.labels.get(row),
            Self::File(_, labels) | Self::OfTakes(labels) => {
                labels.get(clip.unwrap_or(rows.first_row as usize + row))
            }
            Self::OfFiles(labels) => labels
                .get(rows.places[row].file)
                .filter(|label| !label.is_empty()),
        }
    }

    /// Those of all rows, or of all recordings.
    pub fn of_all<'l>(&'l self, all: &'l Recordings) -> Option<Cow<'l, Strings>> {
        match self {
            Self::None => None,
            Self::Column => Some(Cow::Borrowed(&all.rows.labels)),
            Self::File(_, labels) | Self::OfTakes(labels) => Some(Cow::Borrowed(labels)),
            Self::OfFiles(labels) => Some(Cow::Owned(
                all.places
                    .iter()
                    .filter_map(|place| labels.get(place.file))
                    .collect(),
            )),
        }
    }

    /// `input` has so many rows or clips, which is its `unit`.
    pub fn check_count(&self, total: usize, unit: &str, input: &str) -> Result<()> {
        let Self::File(path, labels) = self else {
            return Ok(());
        };
        let hint = if labels.len() == total + 1 {
            "; a file of labels has no header"
        } else {
            ""
        };
        let path = path.display();
        let found = count(labels.len(), "label");
        ensure!(
            labels.len() == total,
            "{path}: it has {found} but {input} has {}{hint}",
            count(total, unit)
        );
        Ok(())
    }
}
