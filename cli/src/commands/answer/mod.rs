//! `flycli classify`, `estimate` and `novelty`: an answer from a memory or an index for each row,
//! window or clip.

mod classify;
mod estimate;
mod line;
mod lines;
mod listening;
mod nearest;
mod novelty;

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use flyhash_engine::Memory;
use flyhash_engine::internal::Example;
use flyhash_formats::input::{Options, Reader};
use flyhash_formats::output::{Output, refuse_overwrites};
use flyhash_formats::usage;

use crate::flags::{ClipFlags, Labels, reading_for};
use crate::terminal::Terminal;
pub use classify::Classify;
pub use estimate::Estimate;
use lines::Lines;
pub use novelty::Novelty;

#[derive(Args)]
struct Files {
    /// A memory from `flycli learn`; or for `classify` and `estimate`, an index from `flycli index`
    memory: PathBuf,
    /// Files or folders, or - for standard input. On a pipe each row or window is answered as it
    /// comes
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The file of answers [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Also write a page with the confusion table, the estimates against the truth, or the scores over time
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    /// For a sensor, put each window's features before its answer, to compare with a device's
    #[arg(long)]
    features: bool,
}

impl Files {
    /// Opens the input, the output and the report. With `is_sparse`, only some rows will get a
    /// line.
    fn open<'l>(
        &self,
        memory: &'l Memory,
        labels: &'l Labels,
        (options, clips): (Options, &ClipFlags),
        is_sparse: bool,
    ) -> Result<(Lines<'l>, Option<Output>)> {
        if self.features && memory.sensor().is_none() {
            usage!(
                "{}: only a memory for a sensor has --features",
                self.memory.display()
            );
        }
        let inputs = self
            .inputs
            .iter()
            .chain([&self.memory])
            .map(PathBuf::as_path)
            .chain(labels.path());
        refuse_overwrites(
            self.output.as_deref(),
            ("--report", self.report.as_deref()),
            inputs,
        )?;
        let options = Options {
            live: true,
            ..reading_for(memory, &self.memory, options)
        };
        let reader = Reader::open_all(
            &self.inputs,
            &clips.apply(options, memory.example())?,
            &Terminal,
        )?;
        let is_one_file = self.inputs == reader.paths() && self.inputs.len() == 1;
        let is_plain = memory.sensor().is_none_or(|sensor| sensor.is_automatic());
        let (output, report) = Output::with_report(self.output.as_deref(), self.report.as_deref())?;
        let lines = Lines {
            memory,
            labels,
            reader,
            output,
            has_places: is_sparse || !(is_one_file && is_plain),
            see: None,
            has_features: self.features,
            keeps_readings: self.report.is_some() && memory.example() == Example::Clip,
        };
        Ok((lines, report))
    }
}
