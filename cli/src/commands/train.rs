//! `flycli train`.

use std::path::PathBuf;

use anyhow::{Result, anyhow};
use clap::Args;
use flyhash_engine::{Error, Reservoir, TrainMethod, TrainOptions, train};
use flyhash_formats::input::Reader;
use flyhash_formats::message::count;
use flyhash_formats::output::{Output, print, refuse_overwrite};

use crate::flags::{ReadingFlags, WiringFlags, choices, from};
use crate::terminal::{Terminal, note};

/// Learn offsets and wiring that keep a file's neighbours
#[derive(Args)]
#[command(
    after_help = "Example:\n  flycli train samples/digits.csv -k 16 --cells 320 -o digits.fly"
)]
pub struct Train {
    /// A file of vectors, or - for standard input
    input: PathBuf,
    /// The model file to write
    #[arg(short, long, value_name = "MODEL")]
    output: PathBuf,
    /// How the wiring is found
    #[arg(long, default_value = "auto", value_parser = choices::train_method())]
    method: TrainMethod,
    /// The most rows to use; a larger file is sampled
    #[arg(long, value_name = "N", default_value_t = Reservoir::DEFAULT_ROWS, value_parser = from(1..))]
    rows: usize,
    #[command(flatten)]
    wiring: WiringFlags,
    #[command(flatten)]
    reading: ReadingFlags,
}

impl Train {
    pub fn run(self) -> Result<()> {
        refuse_overwrite(Some(&self.output), [self.input.as_path()])?;
        let mut output = Output::create(Some(&self.output))?;
        let mut reader = Reader::open(&self.input, &self.reading.options(), &Terminal)?;
        let mut options = TrainOptions::default();
        options.wiring = self.wiring.options();
        options.method = self.method;
        // Wrong sizes are told before a large file is read.
        options.wiring.sizes(reader.dim())?;
        let sample = reader.read_sample(self.rows, options.wiring.seed)?;
        let trained = train(&sample, &options, &Terminal).map_err(|error| match error {
            Error::Overflow => anyhow!("{}: {error}", reader.name()),
            error => error.into(),
        })?;
        output.put(trained.model.with_columns(reader.columns())?.bytes())?;
        output.finish_durably()?;
        let report = format!(
            "trained on {}\n{}",
            count(sample.seen().min(self.rows as u64), "row"),
            trained
                .report
                .iter()
                .map(|line| format!("{line}\n"))
                .collect::<String>()
        );
        // Standard output may be carrying the model.
        if self.output.as_os_str() == "-" {
            note(report.trim_end());
            return Ok(());
        }
        print(report)
    }
}
