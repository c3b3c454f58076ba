//! `flycli index`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use flyhash_engine::{AppendOptions, Error, IndexOptions, Metric, RowSpool, Storage};
use flyhash_formats::input::Reader;
use flyhash_formats::message::count;
use flyhash_formats::output::{Output, lock, refuse_overwrite};
use flyhash_formats::{Places, usage};

use crate::flags::{ModelFlags, ReadingFlags, choices, names_in, share};
use crate::present::search_method;
use crate::terminal::{Terminal, note};

/// Build an index for similarity search, or change one
#[derive(Args)]
#[command(
    after_help = "Examples:\n  flycli index samples/digits.csv -o digits.idx\n  flycli index --remove 3,5 -o digits.idx\n\nWiring ranks rows only with --tags-only. Without its flags there is a cell for every four rows, from 1,024 to 32,768, and inputs are centred."
)]
pub struct Index {
    /// A file or folder of vectors, or - for standard input
    #[arg(required_unless_present_any = ["remove", "empty"])]
    input: Option<PathBuf>,
    /// The index to write or change
    #[arg(short, long, value_name = "INDEX")]
    output: PathBuf,
    /// How far apart rows are [default: l2]
    #[arg(long, value_parser = choices::metric())]
    metric: Option<Metric>,
    /// The share of the true neighbours that a search should find [default: 0.95]
    #[arg(long, value_name = "R", value_parser = share)]
    recall: Option<f64>,
    /// Add the rows to the index in the output file
    #[arg(long, conflicts_with_all = ["model", "WiringFlags", "tags_only"], requires = "input")]
    append: bool,
    /// Append, and remove the earlier rows of each new row's name
    #[arg(long, conflicts_with_all = ["model", "WiringFlags", "tags_only"], requires = "input")]
    replace: bool,
    /// Remove rows from the index in the output file: a name, names between commas, or a file with a name a line.
    /// Rows with no names go by their numbers, and all others keep theirs. May be repeated
    #[arg(long, value_name = "NAMES", conflicts_with_all = ["model", "WiringFlags", "tags_only"])]
    remove: Vec<String>,
    /// Write an index with no rows, for --append. --dim gives the length of a row
    #[arg(long, requires = "dim", conflicts_with_all = ["input", "append", "replace", "remove", "model", "WiringFlags", "tags_only"])]
    empty: bool,
    /// Store tags and names but no vectors. The file is smallest, and results are ranked by tags alone
    #[arg(long, conflicts_with = "recall")]
    tags_only: bool,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    reading: ReadingFlags,
}

impl Index {
    fn named(&self) -> String {
        self.output.display().to_string()
    }

    /// What `build` makes of all rows of `reader`, which are never in memory together.
    fn with_rows(
        &self,
        mut reader: Reader,
        build: impl FnOnce(RowSpool) -> Result<flyhash_engine::Index, Error>,
    ) -> Result<flyhash_engine::Index> {
        let mut spool = RowSpool::new(reader.dim(), Some(&Output::scratch_folder(&self.output)))?;
        let (mut places, locator) = (Places::default(), reader.locator());
        reader.for_each(|rows| {
            places.extend(&rows.places);
            spool.add(&rows.values(), &rows.names).with_context(|| self.named())
        })?;
        drop(reader);
        build(spool).map_err(|error| match error {
            Error::Row { row, cause } if places.get(row).is_some() => {
                locator.locate(places.get(row).as_slice(), Error::Row { row: 0, cause })
            }
            error => anyhow::Error::from(error).context(self.named()),
        })
    }

    fn built(&self, input: Option<&Path>) -> Result<flyhash_engine::Index> {
        let mut options = IndexOptions::default();
        options.metric = self.metric.unwrap_or_default();
        options.recall = self.recall.unwrap_or(options.recall);
        options.tags_only = self.tags_only;
        let Some(input) = input else {
            return Ok(flyhash_engine::Index::empty(self.reading.options().dim.unwrap_or(0), &options)?);
        };
        let (reader, model) = self.model.open(&[input], &self.reading.options())?;
        options.model = model;
        options.columns = reader.columns();
        let index = self.with_rows(reader, |rows| flyhash_engine::Index::build(rows, &options, &Terminal))?;
        if self.model.are_given() && !self.tags_only {
            note("the model is kept for `export`, but it ranks rows only with --tags-only");
        }
        Ok(index)
    }

    fn changed(&self) -> Result<flyhash_engine::Index> {
        let hint = "there is no such index to change; build one, or start one with --empty";
        ensure!(self.output.try_exists().unwrap_or(true), "{}: {hint}", self.named());
        let mut index = flyhash_engine::Index::open(&self.output)?;
        if self.metric.is_some_and(|metric| metric != index.metric()) {
            usage!("--append and --remove cannot change an index's --metric");
        }
        if !self.remove.is_empty() {
            let names = names_in(&self.remove, &index).with_context(|| self.named())?;
            let left = index.remove(&names, &Terminal).with_context(|| self.named())?;
            note(format_args!("{}: removing {}", self.named(), count(index.len() - left.len(), "row")));
            index = left;
        }
        let Some(input) = &self.input else { return Ok(index) };
        let reader = Reader::open(
            input,
            &self.reading.options().expecting(index.dim(), index.columns(), self.named()),
            &Terminal,
        )?;
        let mut options = AppendOptions::default();
        options.replace = self.replace;
        options.recall = self.recall;
        options.columns = reader.columns();
        self.with_rows(reader, |rows| index.append(rows, &options, &Terminal))
    }

    pub fn run(self) -> Result<()> {
        let appends = self.append || self.replace;
        match &self.input {
            Some(_) if !appends && !self.remove.is_empty() => {
                usage!("--remove changes the index at -o; to add the input's rows as well, give --append")
            }
            None if self.recall.is_some() && !self.empty => {
                usage!("--recall is set when rows are added, or for one search")
            }
            _ => {}
        }
        refuse_overwrite(
            Some(&self.output),
            [self.input.as_deref(), self.model.model.as_deref()].into_iter().flatten(),
        )?;
        let _lock = lock(&self.output, &Terminal)?;
        let (index, output) = match self.empty || (self.input.is_some() && !appends) {
            true => {
                let output = Output::create(Some(&self.output))?;
                (self.built(self.input.as_deref())?, Some(output))
            }
            false => {
                let index = self.changed()?;
                let is_saved = index.save_in_place(&self.output)?;
                (index, (!is_saved).then(|| Output::create(Some(&self.output))).transpose()?)
            }
        };
        let sample =
            if appends && index.storage() == Storage::Tags { "a sample of the first rows" } else { "a sample" };
        let (rows, recall, how) = (count(index.len(), "row"), index.recall(), search_method(&index, index.effort()));
        if let Some(mut output) = output {
            output.put_with(|writer| index.write(writer).map_err(Into::into))?;
            // Windows replaces a file in one step only if it is not mapped.
            drop(index);
            output.finish_durably()?;
        }
        let found = if self.empty { String::new() } else { format!("; recall@10 {recall:.3} on {sample}, with {how}") };
        note(format_args!("{}: {rows}{found}", self.named()));
        Ok(())
    }
}
