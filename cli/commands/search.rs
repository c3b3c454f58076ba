//! `flycli search`.

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use clap::Args;

use super::from;
use super::index::share;
use crate::hasher::BadRow;
use crate::index::{Effort, Index, IndexFile, MOST_WINNERS, Scan, Searcher, calibrate};
use crate::input::{Options, Reader};
use crate::output::{HitWriter, refuse_overwrite};
use crate::report::{note, quoted, usage};

/// Find the nearest stored rows of each query
#[derive(Args)]
#[command(
    after_help = "Examples:\n  flycli search digits.idx samples/digits.csv -n 3\n  flycli search digits.idx --row 7\n\nText output is a line for each neighbour: the query, the neighbour and their distance, with tabs between."
)]
pub struct Search {
    /// An index from `flycli index`
    index: PathBuf,
    /// A file of vectors, or - for standard input
    #[arg(required_unless_present_any = ["name", "row"], conflicts_with_all = ["name", "row"])]
    queries: Option<PathBuf>,
    /// Take the stored row of this name as a query, and leave it out of its results. May be repeated
    #[arg(long)]
    name: Vec<String>,
    /// The same by a row's number, from 0
    #[arg(long, value_name = "N")]
    row: Vec<usize>,
    /// The neighbours of each query
    #[arg(short, long, value_name = "N", default_value_t = 10, value_parser = from(1..))]
    neighbours: usize,
    /// The output file: .npy for row numbers, .jsonl, or text [default: text on standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Compare with every row
    #[arg(long, conflicts_with_all = ["recall", "probes", "candidates", "finalists"])]
    exact: bool,
    /// Set the effort anew for this recall, which first takes some hundred exact searches
    #[arg(long, value_name = "R", value_parser = share)]
    recall: Option<f64>,
    /// The query's strongest cells whose lists are walked; more than k is multi-probe
    #[arg(long, value_name = "N", value_parser = from(1..=MOST_WINNERS as u64))]
    probes: Option<usize>,
    /// The rows with most shared winners that are kept, for ten neighbours
    #[arg(long, value_name = "N", value_parser = from(1..=u32::MAX as u64))]
    candidates: Option<usize>,
    /// The candidates with the nearest sketches whose true distance is taken [default: with --candidates, all]
    #[arg(long, value_name = "N", value_parser = from(1..=u32::MAX as u64))]
    finalists: Option<usize>,
    #[command(flatten)]
    reading: Options,
}

impl Search {
    fn effort(&self, index: &Index) -> Result<Effort> {
        let overrides = self.recall.is_some() || self.probes.or(self.candidates).or(self.finalists).is_some();
        if overrides && !index.has_vectors() {
            usage!("it holds tags only, which are always ranked in full; there is no effort to set");
        }
        if self.exact && !index.has_vectors() {
            note("the index holds tags only, so the search is exact in the distance between tags");
        }
        let base = match self.recall {
            _ if self.exact => Effort::EXACT,
            Some(wanted) => {
                let (effort, recall) = calibrate(index, wanted, Scan::IfFaster)?;
                let mut calibrated = *index;
                calibrated.settings.effort = effort;
                note(format_args!("recall@10 {recall:.3} on a sample, with {calibrated}"));
                effort
            }
            None => index.settings.effort,
        };
        let scans = base.candidates >= index.settings.rows;
        if scans && self.probes.is_some() && self.candidates.is_none() {
            usage!("it scans by default, so --probes needs --candidates");
        }
        Ok(Effort {
            probes: self.probes.unwrap_or(if scans { index.model.winners() } else { base.probes }),
            candidates: self.candidates.unwrap_or(base.candidates),
            finalists: self.finalists.or(self.candidates).unwrap_or(base.finalists),
        })
    }

    /// The rows that `--name` and `--row` ask for. Of rows with one name, the first counts.
    fn stored_rows(&self, index: &Index) -> Result<Vec<usize>> {
        let rows = index.settings.rows;
        let find = |name: &String| {
            for row in 0..rows {
                if index.name(row)?.context("its rows have no names; --row takes a number")? == name.as_bytes() {
                    return Ok(row);
                }
            }
            bail!("no row is named {}", quoted(name.as_bytes()))
        };
        let check = |&row: &usize| {
            ensure!(row < rows, "there is no row {row}; they count from 0 to {}", rows - 1);
            Ok(row)
        };
        self.name.iter().map(find).chain(self.row.iter().map(check)).collect()
    }

    pub fn run(self) -> Result<()> {
        refuse_overwrite(
            self.output.as_deref(),
            [Some(self.index.as_path()), self.queries.as_deref()].into_iter().flatten(),
        )?;
        let file = IndexFile::open(&self.index)?;
        let (index, named) = (file.index()?, || self.index.display().to_string());
        let effort = self.effort(&index).with_context(named)?;
        let count = self.neighbours.min(index.settings.rows - usize::from(self.queries.is_none()));
        let mut writer = HitWriter::new(self.output.as_deref(), count)?;
        let form = writer.form();
        let Some(queries) = &self.queries else {
            let (mut searcher, mut bytes) = (Searcher::new(index), Vec::new());
            let rows = self.stored_rows(&index).with_context(named)?;
            let mut answer = |&row: &usize| {
                form.encode(&index, index.name(row)?, row as u64, &searcher.search_row(row, count, effort)?, &mut bytes)
            };
            rows.iter().try_for_each(&mut answer).with_context(named)?;
            writer.add(&bytes, rows.len())?;
            return writer.finish();
        };
        if form.is_bare() && self.reading.skip_bad_rows {
            usage!(".npy cannot show which queries --skip-bad-rows kept; write text or .jsonl");
        }
        let mut reader = Reader::open(queries, &self.reading.expecting(index.model.shape().inputs(), named()))?;
        let locate = reader.locator();
        reader.reserve_per_row(64 * count);
        reader.stream(
            || Searcher::new(index),
            |searcher, rows, bytes: &mut Vec<u8>| {
                let found = searcher.search(rows.samples(), count, effort);
                let found = found.map_err(|error| {
                    error.downcast().map_or_else(
                        |error: anyhow::Error| error.context(named()),
                        |BadRow(row, cause)| locate(rows.places[row], &cause),
                    )
                })?;
                bytes.clear();
                let mut encode = |(row, hits): (usize, &Vec<_>)| {
                    form.encode(&index, rows.names.get(row), rows.first_row + row as u64, hits, bytes)
                };
                found.iter().enumerate().try_for_each(&mut encode).with_context(named)
            },
            |bytes, rows| writer.add(bytes, rows.len()),
        )?;
        writer.finish()
    }
}
