//! `--targets FILE|COLUMNS`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use flyhash_engine::{Rows, Strings};
use flyhash_formats::input::{Options, Reader};
use flyhash_formats::message::count;
use flyhash_formats::{FileRows, usage};

use super::labels::is_file_name;
use crate::terminal::Terminal;

#[derive(Args)]
pub struct TargetFlags {
    /// Numbers that go with each row, such as a position: their columns, or a file with a row of
    /// them for each row
    #[arg(long, value_name = "FILE|COLUMNS")]
    targets: Option<String>,
}

/// The targets of the rows that have been read.
#[derive(Default)]
pub struct Targets {
    /// Their own file, if they have one. Its values are then all here from the start.
    file: Option<PathBuf>,
    values: Vec<f32>,
    /// The targets of a row, which is 0 if none are given or no row has come yet.
    each: usize,
    names: Strings,
}

impl TargetFlags {
    /// Reads `--targets` as a file if there is one or it looks like one, and else asks `options`
    /// for those columns.
    pub fn resolve(&self, options: &mut Options) -> Result<Targets> {
        let Some(flag) = self.targets.as_ref().filter(|flag| is_file_name(flag)) else {
            options.target_columns = self.targets.clone();
            return Ok(Targets::default());
        };
        if options.skip_bad_rows {
            usage!(
                "--skip-bad-rows would put the rows out of step with a file of targets; keep the targets in columns"
            );
        }
        // Every column counts, though its name or its numbers would make it a label or a counter
        // among inputs.
        let all = Options {
            columns: Some("1-".to_owned()),
            ..Options::default()
        };
        let mut reader = Reader::open(Path::new(flag), &all, &Terminal)?;
        let rows = reader
            .read_all()
            .context("--targets takes a file of nothing but numbers, with no reading flags")?;
        let values = rows.samples().floats().into_owned();
        Ok(Targets {
            file: Some(flag.into()),
            values,
            each: reader.dim(),
            names: reader.columns(),
        })
    }
}

impl Targets {
    pub fn path(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// Takes those of the next `rows`, if they are in columns.
    pub fn add(&mut self, rows: &FileRows) {
        if self.file.is_none() {
            self.values.extend(&rows.targets);
            self.each = rows.targets.len() / rows.len().max(1);
        }
    }

    /// Those of all `rows` of `reader`, and their names if they have any; or nothing if none are
    /// given.
    pub fn finish(self, reader: &Reader, rows: usize) -> Result<Option<(Rows<'static>, Strings)>> {
        if self.each == 0 {
            return Ok(None);
        }
        let targets = Rows::from_floats(self.each, self.values)?;
        let Some(path) = self.file else {
            return Ok(Some((targets, reader.target_names().clone())));
        };
        let path = path.display();
        let found = count(targets.len(), "row");
        ensure!(
            targets.len() == rows,
            "{path}: it has {found} of targets but {} has {}",
            reader.name(),
            count(rows, "row")
        );
        Ok(Some((targets, self.names)))
    }
}
