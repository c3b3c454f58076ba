//! `--groups FILE|COLUMN` and `--group-by-name`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use flyhash_engine::Strings;
use flyhash_formats::input::{Options, Reader, Recordings, read_labels};
use flyhash_formats::message::count;
use flyhash_formats::usage;

use super::labels::is_file_name;

#[derive(Args)]
#[group(multiple = false)]
pub struct GroupFlags {
    /// Hold out whole groups, such as speakers: a file with one for each row or clip, or their
    /// column
    #[arg(long, value_name = "FILE|COLUMN")]
    groups: Option<String>,
    /// The same by the Nth part of each file's name, between _ - . or spaces. 2 or -2 takes ann of
    /// yes_ann_3.wav
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = place)]
    group_by_name: Option<isize>,
}

fn place(text: &str) -> Result<isize, &'static str> {
    text.parse()
        .ok()
        .filter(|&place| place != 0)
        .ok_or("count from 1, or back from -1")
}

/// The part of the file's name at a `place` from either end.
fn part_of_name(path: &Path, place: isize) -> Option<&[u8]> {
    let name = if path
        .extension()
        .is_some_and(|ending| ending == "gz" || ending == "zst")
    {
        Path::new(path.file_stem()?)
    } else {
        path
    };
    let mut parts = name
        .file_stem()?
        .as_encoded_bytes()
        .split(|byte| b"_-. ".contains(byte))
        .filter(|part| !part.is_empty());
    if place > 0 {
        parts.nth(place.unsigned_abs() - 1)
    } else {
        parts.nth_back(place.unsigned_abs() - 1)
    }
}

impl GroupFlags {
    pub fn are_given(&self) -> bool {
        self.groups.is_some() || self.group_by_name.is_some()
    }

    /// Their own file, if they have one.
    pub fn path(&self) -> Option<&Path> {
        self.groups
            .as_deref()
            .filter(|flag| is_file_name(flag))
            .map(Path::new)
    }

    fn column(&self) -> Option<&String> {
        self.groups.as_ref().filter(|flag| !is_file_name(flag))
    }

    /// `options` that take no column of groups for a channel.
    pub fn without_column(&self, options: &Options) -> Options {
        skipping(
            options,
            self.column()
                .filter(|&column| Some(column) != options.id_column.as_ref()),
        )
    }

    /// The group of each row or recording of `all`, which `reader` gave from `inputs` with these
    /// `options`.
    pub fn read(
        &self,
        all: &Recordings,
        reader: &Reader,
        inputs: &[PathBuf],
        options: &Options,
    ) -> Result<Option<Strings>> {
        if let Some(place) = self.group_by_name {
            let paths = reader.paths();
            ensure!(
                paths.iter().any(|path| part_of_name(path, place).is_some()),
                "{}: no file's name has a part {place}",
                reader.name()
            );
            // A name with too few parts is a group of its own.
            let group = |path: &'_ PathBuf| {
                part_of_name(path, place)
                    .unwrap_or(path.as_os_str().as_encoded_bytes())
                    .to_vec()
            };
            return Ok(Some(
                all.places
                    .iter()
                    .map(|place| group(&paths[place.file]))
                    .collect(),
            ));
        }
        if let Some(path) = self.path() {
            let groups = read_labels(path)?;
            let rows = all.rows.len();
            let recordings = all.starts.len();
            let found = count(groups.len(), "group");
            let input = reader.name();
            let is_whole = [rows, recordings].contains(&groups.len());
            ensure!(
                is_whole,
                "{}: it has {found} but {input} has {} in {}",
                path.display(),
                count(rows, "row"),
                count(recordings, "recording")
            );
            return Ok(Some(groups));
        }
        let Some(column) = self.column() else {
            return Ok(None);
        };
        if inputs.iter().any(|input| input == Path::new("-")) {
            usage!(
                "a column of --groups is read apart from the rest, so it needs files and not standard input"
            );
        }
        let id_column = options.id_column.clone().filter(|id| id != column);
        let options = Options {
            label_column: Some(column.clone()),
            id_column,
            ..skipping(options, options.label_column.as_ref())
        };
        let rows = Reader::open_all(inputs, &options, &()).and_then(|mut reader| reader.read_all());
        Ok(Some(rows.context("--groups")?.labels))
    }
}

fn skipping(options: &Options, column: Option<&String>) -> Options {
    let columns: Vec<&str> = options
        .skip_columns
        .iter()
        .chain(column)
        .map(String::as_str)
        .collect();
    Options {
        skip_columns: (!columns.is_empty()).then(|| columns.join(",")),
        ..options.clone()
    }
}
