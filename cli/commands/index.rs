//! `flycli index`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use super::wiring::{ModelFlags, WiringFlags};
use crate::hasher::BadRow;
use crate::index::{self, IndexFile, MOST_WINNERS, Metric, Parts, Scan, Settings, calibrate, default_cells, fit_model};
use crate::input::{Options, Reader};
use crate::model::OwnedModel;
use crate::output::{Output, lock, refuse_overwrite};
use crate::report::{count, note, progress, usage};
use crate::rows::Rows;

pub const DEFAULT_RECALL: f64 = 0.95;

pub fn share(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&share| share > 0.0 && share <= 1.0).ok_or("give a number above 0 and at most 1")
}

/// Build an index for similarity search
#[derive(Args)]
#[command(
    after_help = "Example:\n  flycli index samples/digits.csv -o digits.idx\n\nWithout wiring flags there is a cell for every four rows, from 1,024 to 32,768, and inputs are centred."
)]
pub struct Index {
    /// A file of vectors, or - for standard input
    input: PathBuf,
    /// The index to write
    #[arg(short, long, value_name = "INDEX")]
    output: PathBuf,
    /// How far apart rows are [default: l2]
    #[arg(long)]
    metric: Option<Metric>,
    /// The share of the true ten neighbours that a search should find [default: 0.95]
    #[arg(long, value_name = "R", value_parser = share)]
    recall: Option<f64>,
    /// Add the rows to the index in the output file
    #[arg(long, conflicts_with_all = ["model", "WiringFlags", "tags_only"])]
    append: bool,
    /// Store tags and names but no vectors. The file is smallest, and results are ranked by tags alone
    #[arg(long, conflicts_with = "recall")]
    tags_only: bool,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    reading: Options,
}

/// Indexes `rows` with `model`, or else with centred wiring by `flags`.
pub fn build(rows: Rows, model: Option<OwnedModel>, flags: WiringFlags, metric: Metric) -> Result<Parts> {
    let settings = Settings::new(&rows, metric);
    let flags = flags.or_cells(default_cells(rows.len()));
    let model = model.map_or_else(|| fit_model(&flags.draw(rows.dim())?.get(), &rows, &settings), Ok)?;
    if model.get().winners() > MOST_WINNERS {
        usage!("-k {}: an index takes at most {MOST_WINNERS} winners", model.get().winners());
    }
    Parts::new(model, rows, settings)
}

impl Index {
    pub fn run(self) -> Result<()> {
        refuse_overwrite(
            Some(&self.output),
            [Some(self.input.as_path()), self.model.model.as_deref()].into_iter().flatten(),
        )?;
        let _lock = lock(&self.output)?;
        let file = self.append.then(|| IndexFile::open(&self.output)).transpose()?;
        let earlier = file.as_ref().map(IndexFile::index).transpose()?;
        let (mut reader, model) = match &earlier {
            Some(earlier) if self.metric.is_some_and(|metric| metric != earlier.settings.metric) => {
                usage!("--append cannot change an index's --metric")
            }
            Some(earlier) => (
                Reader::open(
                    &self.input,
                    &self.reading.expecting(earlier.model.shape().inputs(), self.output.display()),
                )?,
                None,
            ),
            None => self.model.open(&self.input, &self.reading)?,
        };
        let mut output = Output::create(Some(&self.output))?;
        let mut rows = reader.read_all()?;
        let places = std::mem::take(&mut rows.places);

        let bar = progress("indexing", None);
        bar.enable_steady_tick(std::time::Duration::from_millis(100));
        let built = match &earlier {
            Some(earlier) => {
                Parts::appended(earlier, rows).map_err(|error| error.context(self.output.display().to_string()))
            }
            None => build(rows, model, self.model.wiring, self.metric.unwrap_or(Metric::L2)),
        };
        let mut parts = built.map_err(|error| {
            error.downcast().map_or_else(|error| error, |BadRow(row, cause)| reader.locator()(places[row], &cause))
        })?;
        if self.tags_only {
            parts.settings.recall = parts.index().recall_of_tags()? as f32;
            parts.drop_vectors();
        } else if parts.index().has_vectors() {
            let wanted =
                self.recall.or(earlier.map(|earlier| earlier.settings.wanted_recall.into())).unwrap_or(DEFAULT_RECALL);
            let (effort, recall) = calibrate(&parts.index(), wanted, Scan::IfFaster)?;
            parts.settings = Settings { effort, wanted_recall: wanted as f32, recall: recall as f32, ..parts.settings };
        }
        let index = parts.index();
        index::write(&index, &mut output)?;
        output.finish_durably()?;
        drop(bar);
        let sample = if index.has_vectors() || self.tags_only { "a sample" } else { "a sample of the first rows" };
        let (rows, recall) = (count(index.settings.rows, "row"), index.settings.recall);
        note(format_args!("{}: {rows}; recall@10 {recall:.3} on {sample}, with {index}", self.output.display()));
        Ok(())
    }
}
