//! `flycli search`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use flyhash_engine::internal::{Example, InputCheck};
use flyhash_engine::{Effort, Error, Hit, Index, Searcher, Storage};
use flyhash_formats::input::Reader;
use flyhash_formats::message::Usage;
use flyhash_formats::output::{EncodedHits, HitWriter, refuse_overwrite};
use flyhash_formats::usage;

use super::checking::Checking;
use crate::flags::{ReadingFlags, from, known_name, names_in, share};
use crate::present::search_method;
use crate::terminal::{Terminal, note};

/// The rows within a distance that each query is given room for.
const ROWS_WITHIN: usize = 128;

/// Find the nearest stored rows of each query
#[derive(Args)]
#[command(
    after_help = "Examples:\n  flycli search digits.idx samples/digits.csv -n 3\n  flycli search digits.idx --row 7\n  flycli search digits.idx --row 7 --within 22 --among 44,1201,1135\n\nText output is a line for each neighbour: the query, the neighbour and their distance, with tabs between."
)]
pub struct Search {
    /// An index from `flycli index`
    index: PathBuf,
    /// A file of vectors, or - for standard input
    #[arg(required_unless_present_any = ["name", "row"], conflicts_with_all = ["name", "row"])]
    queries: Option<PathBuf>,
    /// Take the stored row of this name as a query, and leave it out of its results. May be
    /// repeated
    #[arg(long)]
    name: Vec<String>,
    /// The same by a row's number, from 0
    #[arg(long, value_name = "N")]
    row: Vec<usize>,
    /// The neighbours of each query [default: 10, or all that are --within]
    #[arg(short, long, value_name = "N", value_parser = from(1..))]
    neighbours: Option<usize>,
    /// Find only rows within this distance
    #[arg(long, value_name = "R", allow_negative_numbers = true)]
    within: Option<f64>,
    /// Find only these rows: a name, names between commas, or a file with a name a line. Rows with
    /// no names go by their numbers. May be repeated
    #[arg(long, value_name = "NAMES")]
    among: Vec<String>,
    /// The output file: .npy for row numbers, .jsonl, .parquet, or text [default: text on standard
    /// output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Find the true neighbours
    #[arg(long, conflicts_with_all = ["recall", "probes", "candidates", "finalists"])]
    exact: bool,
    /// The share of the true neighbours to find [default: that of the index]
    #[arg(long, value_name = "R", value_parser = share)]
    recall: Option<f64>,
    /// Walk so many of each query's nearest lists, in place of those that the recall takes
    #[arg(long, value_name = "N", value_parser = from(1..=u32::MAX as u64))]
    probes: Option<usize>,
    /// Walk lists until they hold so many rows, for ten neighbours
    #[arg(long, value_name = "N", value_parser = from(1..=u32::MAX as u64))]
    candidates: Option<usize>,
    /// The most candidates whose true distance is taken [default: all that the codes cannot rule
    /// out]
    #[arg(long, value_name = "N", value_parser = from(1..=u32::MAX as u64))]
    finalists: Option<usize>,
    #[command(flatten)]
    reading: ReadingFlags,
}

impl Search {
    /// The index, and how hard to search it.
    fn open(&self) -> Result<(Index, Effort)> {
        let mut index = Index::open(&self.index)?;
        let named = || self.index.display().to_string();
        let is_set = self.probes.or(self.candidates).or(self.finalists).is_some();
        if index.storage() == Storage::Tags {
            if is_set || self.recall.is_some() {
                return Err(Error::TagsOnly).with_context(named);
            }
            if self.exact {
                note(
                    "the index holds tags only, so the search is exact in the distance between tags",
                );
            }
        }
        if (self.exact || self.queries.is_none())
            && index
                .tag_sizes()?
                .is_some_and(|sizes| sizes.kept_bytes == 0)
        {
            if self.exact {
                note(
                    "the index keeps no rows, so the search reads every tag, and its distances are still estimates",
                );
            }
            if self.queries.is_none() {
                note(
                    "the index keeps no rows, so the query is what the row's tag says of it, which finds fewer neighbours",
                );
            }
        }
        if index.is_outdated() && self.recall.is_some() {
            index = index.rebuild(&Terminal).with_context(named)?;
        }
        let mut effort = if self.exact {
            Effort::EXACT
        } else {
            self.recall.map_or(index.effort(), Effort::for_recall)
        };
        if self.recall.is_some() && !is_set && index.storage() != Storage::TagIndex {
            let recall = index.recall_at(effort.recall);
            note(format_args!(
                "recall@10 {recall:.3} on a sample, with {}",
                search_method(&index, effort)
            ));
        }
        if index.is_outdated() {
            if effort.probes.is_none() && self.probes.is_some() && self.candidates.is_none() {
                usage!(
                    "{}: it scans by default, so --probes needs --candidates",
                    named()
                );
            }
            if !is_set
                && effort
                    .finalists
                    .is_some_and(|finalists| finalists < index.len())
            {
                note(format_args!(
                    "{}: an index of release 1 finds less than its stated recall where rows have copies; give --recall, or build it anew",
                    named()
                ));
            }
        }
        effort.probes = self.probes.or(effort.probes);
        effort.candidates = self.candidates.or(effort.candidates);
        effort.finalists = self
            .finalists
            .or(effort.finalists.filter(|_| self.candidates.is_none()));
        Ok((index, effort))
    }

    /// The rows that `--name` and `--row` ask for. Of rows with one name, the first counts.
    fn stored_rows(&self, index: &Index) -> Result<Vec<usize>> {
        let find = |name: &String| {
            ensure!(
                index.has_names(),
                "its rows have no names; --row takes a number"
            );
            let known = known_name(name.as_bytes(), index)?;
            let known = known.ok_or_else(|| Error::NoSuchName(name.clone().into()))?;
            Ok(index.find(&known)?[0])
        };
        self.name
            .iter()
            .map(find)
            .chain(self.row.iter().copied().map(Ok))
            .collect()
    }

    /// `among` are the rows of that flag.
    fn searcher<'i>(
        &self,
        index: &'i Index,
        among: &[usize],
    ) -> flyhash_engine::Result<Searcher<'i>> {
        let searcher = if self.among.is_empty() {
            index.searcher()
        } else {
            index.searcher().among(among)?
        };
        match self.within {
            Some(distance) => searcher.within(distance),
            None => Ok(searcher),
        }
    }

    pub fn run(self) -> Result<()> {
        refuse_overwrite(
            self.output.as_deref(),
            [Some(self.index.as_path()), self.queries.as_deref()]
                .into_iter()
                .flatten()
                .chain(
                    self.among
                        .iter()
                        .map(Path::new)
                        .filter(|path| path.is_file()),
                ),
        )?;
        let (index, effort) = self.open()?;
        let named = || self.index.display().to_string();
        if self.among.iter().any(|names| names == "-")
            && self.queries.as_deref() == Some(Path::new("-"))
        {
            usage!("--among and the queries cannot both come from standard input");
        }
        let among = names_in(&self.among, &index)
            .and_then(|names| Ok(index.find_all(&names)?))
            .with_context(named)?;
        let mut searcher = self
            .searcher(&index, &among)
            .map_err(|error| Usage(format!("--within: {error}")))?;
        let wanted = self.neighbours.unwrap_or(if self.within.is_some() {
            usize::MAX
        } else {
            10
        });
        let count = wanted
            .min(searcher.rows())
            .min(index.len().saturating_sub(self.queries.is_none().into()));
        let mut writer = HitWriter::new(self.output.as_deref(), count)?;
        let form = writer.form();
        if form.is_bare() && wanted == usize::MAX {
            usage!(
                ".npy has as many neighbours for each query, so with --within give -n too; or write text or .jsonl"
            );
        }
        let encode = |name: Option<&[u8]>, number: u64, hits: &[Hit], encoded: &mut EncodedHits| {
            form.encode(&index, name, number, hits, encoded)
                .map(|()| form.pad(count - hits.len(), encoded))
        };
        let Some(queries) = &self.queries else {
            let mut encoded = EncodedHits::default();
            let rows = self.stored_rows(&index).with_context(named)?;
            let mut answer = |&row: &usize| {
                encode(
                    index.name(row)?.as_deref(),
                    row as u64,
                    &searcher.search_row(row, count, effort)?,
                    &mut encoded,
                )
            };
            rows.iter().try_for_each(&mut answer).with_context(named)?;
            writer.add(&encoded, rows.len())?;
            return writer.finish();
        };
        let options = self
            .reading
            .options()
            .expecting(index.dim(), index.columns(), named());
        if form.is_bare() && options.skip_bad_rows {
            usage!(".npy cannot show which queries --skip-bad-rows kept; write text or .jsonl");
        }
        let mut reader = Reader::open(queries, &options, &Terminal)?;
        let locator = reader.locator();
        // Queries that come together share each pass over a list, which pays the more the less of
        // it a cache holds.
        if index.lists() > 1 {
            let shared = if index.is_exact_at(effort.recall) {
                256
            } else {
                index.len() / 16
            };
            reader
                .gather(shared.clamp(256, (8192 / rayon::current_num_threads()).clamp(512, 4096)));
        }
        reader.reserve_per_row(
            32 * if self.within.is_some() {
                count.min(ROWS_WITHIN)
            } else {
                count
            },
        );
        let mut checking = Checking::new(InputCheck::of_index(&index), &reader, Example::Row);
        reader.stream(
            || self.searcher(&index, &among).ok(),
            |searcher, rows, encoded: &mut EncodedHits| {
                let searcher = searcher.as_mut().context("the search could not start")?;
                let found = searcher
                    .search(&rows.values(), count, effort)
                    .map_err(|error| match error {
                        Error::Row { .. } => locator.locate(&rows.places, error),
                        error => anyhow::Error::from(error).context(named()),
                    })?;
                encoded.clear();
                let mut encode = |(row, hits): (usize, &Vec<_>)| {
                    encode(
                        rows.names.get(row),
                        rows.first_row + row as u64,
                        hits,
                        encoded,
                    )
                };
                found
                    .iter()
                    .enumerate()
                    .try_for_each(&mut encode)
                    .with_context(named)
            },
            |encoded, rows| {
                checking
                    .see(rows)
                    .and_then(|()| writer.add(encoded, rows.len()))
            },
        )?;
        checking.finish()?;
        writer.finish()
    }
}
