//! `flycli dedup`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use flyhash_engine::{DedupOptions, Duplicates, Metric, dedup, dedup_against};
use flyhash_formats::input::{Expected, Options, Reader};
use flyhash_formats::message::{count, quoted};
use flyhash_formats::output::{Output, refuse_overwrite, write_name_or_number};
use flyhash_formats::{FileRows, usage};

use crate::flags::{ModelFlags, ReadingFlags, choices, share};
use crate::terminal::{Terminal, note};

fn distance(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|distance: &f64| distance.is_finite() && *distance >= 0.0)
        .ok_or("give a number from 0")
}

/// List groups of rows that lie close together
#[derive(Args)]
#[command(
    after_help = "Example:\n  flycli dedup samples/digits.csv --within 10\n\nA line is a group: the names or numbers of rows that a chain of close pairs joins, with tabs between."
)]
pub struct Dedup {
    /// A file or folder of vectors, or - for standard input
    input: PathBuf,
    /// The greatest distance of a pair; 0 finds exact copies
    #[arg(long, value_name = "DISTANCE", value_parser = distance)]
    within: f64,
    /// How far apart rows are
    #[arg(long, default_value = "l2", value_parser = choices::metric())]
    metric: Metric,
    /// The least share of the pairs to find; those that are lost lie near the distance. At 1 none
    /// is
    #[arg(long, value_name = "R", value_parser = share, default_value_t = DedupOptions::default().recall)]
    recall: f64,
    /// List each pair and its distance in place of groups
    #[arg(long)]
    pairs: bool,
    /// Let no chain join a group: each row in turn is kept, unless it pairs with a kept one, whose
    /// group it then joins
    #[arg(long, conflicts_with_all = ["pairs", "against"])]
    no_chains: bool,
    /// List the rows that pair with a row of this file, each with the nearest of those and their
    /// distance; or with --pairs, all
    #[arg(long, value_name = "FILE")]
    against: Option<PathBuf>,
    /// The output file [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    reading: ReadingFlags,
}

fn write_names(text: &mut Vec<u8>, rows: &FileRows, members: &[usize]) {
    for &row in members {
        write_name_or_number(text, rows.names.get(row), row as u64);
        text.push(b'\t');
    }
}

impl Dedup {
    /// The second row of a pair is one of the `others`.
    fn lines(&self, found: &Duplicates, rows: &FileRows, others: &FileRows) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        for &(a, b, distance) in &found.pairs {
            write_names(&mut text, rows, &[a]);
            write_names(&mut text, others, &[b]);
            writeln!(text, "{}", distance as f32)?;
        }
        for group in found.groups.iter().filter(|_| !self.pairs) {
            write_names(&mut text, rows, group);
            text.pop();
            text.push(b'\n');
        }
        Ok(text)
    }

    fn summary(&self, found: &Duplicates, rows: &FileRows) -> String {
        let Duplicates {
            checked_rows,
            true_pairs,
            found_pairs,
            ..
        } = found;
        let share = match true_pairs {
            0 => String::new(),
            _ => format!(
                "; found {found_pairs} of the {true_pairs} true pairs of {checked_rows} sampled rows"
            ),
        };
        let Some(others) = &self.against else {
            let members: usize = found.groups.iter().map(Vec::len).sum();
            return format!(
                "{} with {}{share}",
                count(found.groups.len(), "group"),
                count(members, "row")
            );
        };
        let paired = found.pairs.chunk_by(|a, b| a.0 == b.0).count();
        format!(
            "{paired} of {} with a duplicate in {}{share}",
            count(rows.len(), "row"),
            others.display()
        )
    }

    pub fn run(self) -> Result<()> {
        let inputs = [
            Some(self.input.as_path()),
            self.against.as_deref(),
            self.model.model.as_deref(),
        ];
        refuse_overwrite(self.output.as_deref(), inputs.into_iter().flatten())?;
        if self.input == Path::new("-") && self.against.as_ref() == Some(&self.input) {
            usage!("the input and --against cannot both be standard input");
        }
        let mut output = Output::create(self.output.as_deref())?;
        if self.model.are_given() {
            note("dedup compares rows and not their tags, so the wiring changes nothing");
        }
        let (mut reader, _) = self.model.open(&[&self.input], &self.reading.options())?;
        let rows = reader.read_all()?;
        let expected = Expected {
            dim: reader.dim(),
            columns: reader.columns(),
            owner: reader.name().to_owned(),
            is_stored: false,
        };
        let alike = Options {
            expected: Some(expected),
            ..self.reading.options()
        };
        let others = self
            .against
            .as_ref()
            .map(|path| Reader::open(path, &alike, &Terminal)?.read_all())
            .transpose()?;
        let mut options = DedupOptions::default();
        options.metric = self.metric;
        options.recall = self.recall;
        options.pairs = self.pairs;
        options.chains = !self.no_chains;
        let found = match &others {
            Some(others) => dedup_against(
                &rows.values(),
                &others.values(),
                self.within,
                &options,
                &Terminal,
            ),
            None => dedup(&rows.values(), self.within, &options, &Terminal),
        };
        let found = found.map_err(|error| reader.locator().locate(&rows.places, error))?;
        output.put(&self.lines(&found, &rows, others.as_ref().unwrap_or(&rows))?)?;
        output.finish()?;
        note(format_args!(
            "{}: {}",
            reader.name(),
            self.summary(&found, &rows)
        ));
        if let Some(&(first, width)) = found.wide_groups.first().filter(|_| !self.pairs) {
            let name = rows.names.get(first).map_or(format!("row {first}"), quoted);
            note(format_args!(
                "warning: chains make {} much wider than the distance; that of {name} has a row {} from it. To keep one row a group, give --no-chains",
                count(found.wide_groups.len(), "group"),
                width as f32
            ));
        }
        Ok(())
    }
}
