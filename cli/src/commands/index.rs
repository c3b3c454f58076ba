//! `flycli index`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use flyhash_engine::{
    AppendOptions, Error, IndexOptions, Metric, RowSpool, Storage, Strings, TagOptions,
};
use flyhash_formats::input::{Options, Reader};
use flyhash_formats::message::count;
use flyhash_formats::output::{Output, lock, print, refuse_overwrite};
use flyhash_formats::{Places, usage};

use crate::flags::{
    LabelFlags, Labels, ModelFlags, ReadingFlags, TargetFlags, Targets, bytes, choices, from,
    names_in, share,
};
use crate::present::{answer_facts, fact_lines, recall_sample, search_method, tag_facts};
use crate::terminal::{Terminal, note};

/// Build an index for similarity search, or change one
#[derive(Args)]
#[command(
    after_help = "Examples:\n  flycli index samples/digits.csv -o digits.idx\n  flycli index --remove 3,5 -o digits.idx\n  flycli index samples/digits.csv --labels samples/digits-labels.txt --tag-bytes 16 -o small.idx\n  flycli index samples/rooms/references.csv --targets x,y --flash 64KB -o rooms.idx\n\nWiring ranks rows only with --tags-only. Without its flags there is a cell for every four rows, from 1,024 to 32,768, and inputs are centred."
)]
pub struct Index {
    /// Files or folders of vectors, or - for standard input
    #[arg(required_unless_present_any = ["remove", "empty"], value_name = "INPUT")]
    input: Vec<PathBuf>,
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
    #[arg(long, conflicts_with_all = ["model", "WiringFlags", "tags_only", "TagFlags"], requires = "input")]
    append: bool,
    /// Append, and remove the earlier rows of each new row's name
    #[arg(long, conflicts_with_all = ["model", "WiringFlags", "tags_only", "TagFlags"], requires = "input")]
    replace: bool,
    /// Remove rows from the index in the output file: a name, names between commas, or a file with
    /// a name a line. Rows with no names go by their numbers, and all others keep theirs. May be
    /// repeated
    #[arg(long, value_name = "NAMES", conflicts_with_all = ["model", "WiringFlags", "tags_only", "TagFlags"])]
    remove: Vec<String>,
    /// Write an index with no rows, for --append or for a device to fill. --dim gives the length of
    /// a row; or a tag index takes its mean and scale from the input
    #[arg(long, conflicts_with_all = ["append", "replace", "remove", "model", "tags_only"])]
    empty: bool,
    /// Store the model's tags but no vectors, and rank by their Hamming distance. --tag-bytes finds
    /// far more
    #[arg(long, conflicts_with_all = ["recall", "TagFlags"])]
    tags_only: bool,
    #[command(flatten)]
    labels: LabelFlags,
    #[command(flatten)]
    targets: TargetFlags,
    #[command(flatten)]
    tags: TagFlags,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    reading: ReadingFlags,
}

/// Any of these makes a tag index.
#[derive(Args)]
#[command(
    next_help_heading = "A tag index, which stores a tag in place of each row, and which a device can search"
)]
struct TagFlags {
    /// The bytes of a row's tag [default: 32, or the most that fit --flash]
    #[arg(long, value_name = "N", value_parser = from(1..=128))]
    tag_bytes: Option<usize>,
    /// Also keep the rows, for true distances among the best
    #[arg(long)]
    keep_rows: bool,
    /// The most flash, code included, as in 256KB. Without --tag-bytes, the rows are kept as bytes
    /// where those fit
    #[arg(long, value_name = "BYTES", value_parser = bytes)]
    flash: Option<usize>,
    /// The most RAM for ten neighbours, stack included
    #[arg(long, value_name = "BYTES", value_parser = bytes)]
    ram: Option<usize>,
}

impl TagFlags {
    fn options(&self) -> Option<TagOptions> {
        let mut options = TagOptions::default();
        options.tag_bytes = self.tag_bytes;
        options.keep_rows = self.keep_rows;
        options.flash = self.flash;
        options.ram = self.ram;
        (options != TagOptions::default()).then_some(options)
    }
}

/// The input, and what goes with its rows.
struct Source {
    options: Options,
    labels: Labels,
    targets: Targets,
}

impl Index {
    fn named(&self) -> String {
        self.output.display().to_string()
    }

    fn source(&self) -> Result<Source> {
        let mut options = self.reading.options();
        let labels = self.labels.resolve(&self.input, &mut options)?;
        let targets = self.targets.resolve(&mut options)?;
        if self.input.is_empty()
            && (labels.are_given() || targets.path().is_some() || options.target_columns.is_some())
        {
            usage!("--labels and --targets go with an input");
        }
        Ok(Source {
            options,
            labels,
            targets,
        })
    }

    /// What `build` makes of all rows of `reader`, which are never in memory together.
    fn with_rows(
        &self,
        mut reader: Reader,
        Source {
            labels,
            mut targets,
            ..
        }: Source,
        build: impl FnOnce(RowSpool) -> Result<flyhash_engine::Index, Error>,
    ) -> Result<flyhash_engine::Index> {
        let mut spool = RowSpool::new(reader.dim(), Some(&Output::scratch_folder(&self.output)))?;
        let mut places = Places::default();
        let locator = reader.locator();
        let mut own_labels = Strings::default();
        let mut total = 0;
        reader.for_each(|rows| {
            places.extend(&rows.places);
            targets.add(rows);
            (0..rows.len())
                .filter_map(|row| labels.of(rows, row, None))
                .for_each(|label| own_labels.push(label));
            total += rows.len();
            spool
                .add(&rows.values(), &rows.names)
                .with_context(|| self.named())
        })?;
        labels.check_count(total, "row", reader.name())?;
        if labels.are_given() {
            spool
                .set_labels(own_labels)
                .with_context(|| reader.name().to_owned())?;
        }
        if let Some(truth) = targets.finish(reader.name(), reader.target_names(), total, None)? {
            spool
                .set_targets(&truth.values, &truth.names)
                .with_context(|| reader.name().to_owned())?;
        }
        drop(reader);
        build(spool).map_err(|error| match error {
            Error::Row { row, cause } if places.get(row).is_some() => {
                locator.locate(places.get(row).as_slice(), Error::Row { row: 0, cause })
            }
            error => anyhow::Error::from(error).context(self.named()),
        })
    }

    fn options(&self) -> Result<IndexOptions> {
        let mut options = IndexOptions::default();
        options.metric = self.metric.unwrap_or_default();
        options.recall = self.recall.unwrap_or(options.recall);
        options.tags_only = self.tags_only;
        options.tag_index = self.tags.options();
        let mut wiring = self.model.wiring.options();
        if let Some(sizes) = &mut options.tag_index {
            sizes.seed = std::mem::take(&mut wiring.seed);
            sizes.tries_more_flash = true;
        }
        if (self.empty || options.tag_index.is_some())
            && (wiring != Default::default() || self.model.model.is_some())
        {
            usage!(
                "a tag index takes only --seed of the wiring's flags, and another --empty index takes none"
            );
        }
        Ok(options)
    }

    fn built(&self, source: Source) -> Result<flyhash_engine::Index> {
        let mut options = self.options()?;
        let is_tag_index = options.tag_index.is_some();
        if self.input.is_empty() {
            let Some(dim) = source.options.dim else {
                usage!("--empty needs --dim, the length of a row")
            };
            if is_tag_index && options.metric == Metric::L2 {
                note(
                    "with no input to take a mean and a scale from, a device must add rows of bytes, or of that size",
                );
            }
            return Ok(flyhash_engine::Index::empty(dim, &options)?);
        }
        if self.empty && !is_tag_index {
            usage!(
                "--empty takes an input only with --tag-bytes, for its mean and scale; else give --dim"
            );
        }
        let (reader, model) = self.model.open(&self.input, &source.options)?;
        options.model = if is_tag_index { options.model } else { model };
        options.columns = reader.columns();
        let build = if self.empty {
            flyhash_engine::Index::empty_like
        } else {
            flyhash_engine::Index::build
        };
        let index = self.with_rows(reader, source, |rows| build(rows, &options, &Terminal))?;
        if self.model.are_given() && !self.tags_only && !is_tag_index {
            note("the model is kept for `export`, but it ranks rows only with --tags-only");
        }
        Ok(index)
    }

    fn changed(&self, source: Source) -> Result<flyhash_engine::Index> {
        let hint = "there is no such index to change; build one, or start one with --empty";
        ensure!(
            self.output.try_exists().unwrap_or(true),
            "{}: {hint}",
            self.named()
        );
        let mut index = flyhash_engine::Index::open(&self.output)?;
        if self.metric.is_some_and(|metric| metric != index.metric()) {
            usage!("--append and --remove cannot change an index's --metric");
        }
        if !self.remove.is_empty() {
            let names = names_in(&self.remove, &index).with_context(|| self.named())?;
            let left = index
                .remove(&names, &Terminal)
                .with_context(|| self.named())?;
            note(format_args!(
                "{}: removing {}",
                self.named(),
                count(index.len() - left.len(), "row")
            ));
            index = left;
        }
        if self.input.is_empty() {
            return Ok(index);
        }
        let expecting = source
            .options
            .expecting(index.dim(), index.columns(), self.named());
        let reader = Reader::open_all(&self.input, &expecting, &Terminal)?;
        let mut options = AppendOptions::default();
        options.replace = self.replace;
        options.recall = self.recall;
        options.columns = reader.columns();
        self.with_rows(reader, source, |rows| {
            index.append(rows, &options, &Terminal)
        })
    }

    /// The note on its rows and recall.
    fn summary(&self, index: &flyhash_engine::Index) -> Result<String> {
        let rows = format!("{}: {}", self.named(), count(index.len(), "row"));
        if self.empty {
            return Ok(rows);
        }
        let sample = match index.storage() {
            Storage::Tags if self.append || self.replace => "a sample of the first rows".to_owned(),
            _ => recall_sample(index)?,
        };
        Ok(format!(
            "{rows}; recall@10 {:.3} on {sample}, with {}",
            index.recall(),
            search_method(index, index.effort())
        ))
    }

    pub fn run(self) -> Result<()> {
        let appends = self.append || self.replace;
        let has_input = !self.input.is_empty();
        if has_input && !appends && !self.remove.is_empty() {
            usage!(
                "--remove changes the index at -o; to add the input's rows as well, give --append"
            )
        }
        if !has_input && self.recall.is_some() && !self.empty {
            usage!("--recall is set when rows are added, or for one search")
        }
        let source = self.source()?;
        let others = [
            self.model.model.as_deref(),
            source.labels.path(),
            source.targets.path(),
        ];
        refuse_overwrite(
            Some(&self.output),
            self.input
                .iter()
                .map(PathBuf::as_path)
                .chain(others.into_iter().flatten()),
        )?;
        let _lock = lock(&self.output, &Terminal)?;
        let (index, output) = match self.empty || (has_input && !appends) {
            true => {
                let output = Output::create(Some(&self.output))?;
                (self.built(source)?, Some(output))
            }
            false => {
                let index = self.changed(source)?;
                let is_saved = index.save_in_place(&self.output)?;
                (
                    index,
                    (!is_saved)
                        .then(|| Output::create(Some(&self.output)))
                        .transpose()?,
                )
            }
        };
        let summary = self.summary(&index)?;
        let facts = [tag_facts(&index)?, answer_facts(&index)].concat();
        if let Some(mut output) = output {
            output.put_with(|writer| index.write(writer).map_err(Into::into))?;
            // Windows replaces a file in one step only if it is not mapped.
            drop(index);
            output.finish_durably()?;
        }
        note(summary);
        match self.output == Path::new("-") {
            true => Ok(write!(std::io::stderr(), "{}", fact_lines(&facts))?),
            false => print(fact_lines(&facts)),
        }
    }
}
