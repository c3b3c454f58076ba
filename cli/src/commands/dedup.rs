//! `flycli dedup`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use flyhash_engine::{DedupOptions, Duplicates, Metric, dedup};
use flyhash_formats::message::count;
use flyhash_formats::output::{Output, refuse_overwrite, write_name_or_number};

use crate::flags::{ModelFlags, ReadingFlags, choices, share};
use crate::terminal::{Terminal, note};

fn distance(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|distance: &f64| distance.is_finite() && *distance >= 0.0).ok_or("give a number from 0")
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
    /// The least share of the pairs to find; those that are lost lie near the distance. At 1 none is
    #[arg(long, value_name = "R", value_parser = share, default_value_t = DedupOptions::default().recall)]
    recall: f64,
    /// List each pair and its distance in place of groups
    #[arg(long)]
    pairs: bool,
    /// The output file [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    reading: ReadingFlags,
}

impl Dedup {
    pub fn run(self) -> Result<()> {
        refuse_overwrite(
            self.output.as_deref(),
            [Some(self.input.as_path()), self.model.model.as_deref()].into_iter().flatten(),
        )?;
        let mut output = Output::create(self.output.as_deref())?;
        if self.model.are_given() {
            note("dedup compares rows and not their tags, so the wiring changes nothing");
        }
        let (mut reader, _) = self.model.open(&[&self.input], &self.reading.options())?;
        let rows = reader.read_all()?;
        let mut options = DedupOptions::default();
        options.metric = self.metric;
        options.recall = self.recall;
        options.pairs = self.pairs;
        let found = dedup(&rows.values(), self.within, &options, &Terminal)
            .map_err(|error| reader.locator().locate(&rows.places, error))?;

        let mut text = Vec::new();
        let write_rows = |text: &mut Vec<u8>, members: &[usize]| {
            for &row in members {
                write_name_or_number(text, rows.names.get(row), row as u64);
                text.push(b'\t');
            }
        };
        for &(a, b, distance) in &found.pairs {
            write_rows(&mut text, &[a, b]);
            writeln!(text, "{}", distance as f32)?;
        }
        for group in found.groups.iter().filter(|_| !self.pairs) {
            write_rows(&mut text, group);
            text.pop();
            text.push(b'\n');
        }
        output.put(&text)?;
        output.finish()?;
        let Duplicates { checked_rows, true_pairs, found_pairs, .. } = found;
        let members: usize = found.groups.iter().map(Vec::len).sum();
        let share = if true_pairs == 0 {
            String::new()
        } else {
            format!("; found {found_pairs} of the {true_pairs} true pairs of {checked_rows} sampled rows")
        };
        note(format_args!(
            "{}: {} with {}{share}",
            reader.name(),
            count(found.groups.len(), "group"),
            count(members, "row")
        ));
        Ok(())
    }
}
