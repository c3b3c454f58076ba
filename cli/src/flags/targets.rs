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
    /// Numbers that go with each row, such as a position or a concentration: their columns, or a file
    /// with a row of them for each row. For windows or clips it may have one for each recording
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

/// All targets of an input.
pub struct Truth {
    pub values: Rows<'static>,
    /// Their names, if they have any.
    pub names: Strings,
}

impl Truth {
    /// Puts the targets in the order of the `own` ones of a memory or an index, if they have their
    /// names.
    pub fn put_in_order(&mut self, own: &Strings, owner: &str) -> Result<()> {
        let each = self.values.dim();
        ensure!(
            each == own.len(),
            "--targets gives {}, and the {owner} has {}",
            count(each, "target"),
            own.len()
        );
        let place = |own| self.names.iter().position(|name| name == own);
        if let Some(places) = own.iter().map(place).collect::<Option<Vec<usize>>>() {
            let values = self.values.samples().floats();
            let in_order = values
                .chunks(each)
                .flat_map(|row| places.iter().map(|&place| row[place]));
            self.values = Rows::from_floats(each, Vec::from_iter(in_order))?;
        }
        Ok(())
    }

    /// One `target` of a `row`.
    pub fn get(&self, row: usize, target: usize) -> f64 {
        self.values.row(row).floats()[target].into()
    }
}

impl TargetFlags {
    pub fn are_given(&self) -> bool {
        self.targets.is_some()
    }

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

    /// Those of all `rows` of an `input`, whose columns of targets have these `names`; or nothing if
    /// none are given. A file may have those of its `recordings` instead, if they are counted.
    pub fn finish(
        self,
        input: &str,
        names: &Strings,
        rows: usize,
        recordings: Option<usize>,
    ) -> Result<Option<Truth>> {
        if self.each == 0 {
            return Ok(None);
        }
        let values = Rows::from_floats(self.each, self.values)?;
        let Some(path) = self.file else {
            return Ok(Some(Truth {
                values,
                names: names.clone(),
            }));
        };
        let within = recordings.map(|recordings| format!(" in {}", count(recordings, "recording")));
        ensure!(
            values.len() == rows || Some(values.len()) == recordings,
            "{}: it has {} of targets but {input} has {}{}",
            path.display(),
            count(values.len(), "row"),
            count(rows, "row"),
            within.unwrap_or_default()
        );
        Ok(Some(Truth {
            values,
            names: self.names,
        }))
    }
}
