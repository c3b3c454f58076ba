//! `flycli spot`.

mod scoring;
mod search;

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use flyhash_engine::internal::{Example, InputCheck, Purpose};
use flyhash_engine::{Memory, SensorMemory};
use flyhash_formats::input::{Divider, Options, Reader};
use flyhash_formats::message::count;
use flyhash_formats::output::{Output, refuse_overwrites};

use super::checking::Checking;
use crate::flags::{ClipFlags, ReadingFlags, percent, reading_for};
use crate::present::{Timeline, fact_lines, spot_report};
use crate::terminal::{Terminal, note};
use scoring::Scoring;
use search::{Search, Wanted};

/// The sensitivities of a report's curve.
const CURVE: [u16; 9] = [25, 35, 50, 70, 100, 140, 200, 280, 400];

/// Find the words, sounds or gestures of a memory of clips in a long recording or a live stream
#[derive(Args)]
#[command(
    after_help = "Examples:\n  flycli spot words.mem samples/words/stream.wav --report stream.html\n\nFrom a microphone: arecord -t raw -f S16_LE -r 16000 | flycli spot words.mem -\n\nA line has the file, any id, the event's first sample, the sample after its last, and its label. Samples count from 0, at the file's own rate."
)]
pub struct Spot {
    /// A memory from `flycli learn --clips`
    memory: PathBuf,
    /// Files or folders, or - for standard input. On a pipe each event is printed as it ends
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The file of events [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Above 100 finds less clear events, and more false ones
    #[arg(long, value_name = "PERCENT", value_parser = percent, default_value_t = 100)]
    sensitivity: u16,
    /// The labels that are no events, or "" for none [default: the memory's]
    #[arg(long, value_name = "LABELS", value_delimiter = ',')]
    background: Option<Vec<String>>,
    /// Score the events against a table of true ones: start, end and label, as Audacity exports them.
    /// Numbers with a decimal point are seconds, and whole ones samples
    #[arg(long, value_name = "FILE")]
    truth: Option<PathBuf>,
    /// Tell why each near miss was no event
    #[arg(long)]
    why: bool,
    /// Also write a page that draws the stream with its events, and with --truth how the sensitivity
    /// matters
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadingFlags,
    #[command(flatten)]
    clips: ClipFlags,
}

impl Spot {
    /// The one that was asked for, and those of any curve.
    fn sensitivities(&self) -> Vec<u16> {
        let has_curve = self.truth.is_some() && self.report.is_some();
        let others = CURVE
            .into_iter()
            .filter(|&other| has_curve && other != self.sensitivity);
        [self.sensitivity].into_iter().chain(others).collect()
    }

    pub fn run(self) -> Result<()> {
        let mut memory = Memory::load(&self.memory)?;
        let path = || self.memory.display().to_string();
        if let Some(labels) = &self.background {
            memory
                .set_background(&labels.iter().filter(|label| !label.is_empty()).collect())
                .with_context(path)?;
        }
        memory.spotter(self.sensitivity).with_context(path)?;
        let inputs = self
            .inputs
            .iter()
            .chain([&self.memory])
            .chain(&self.truth)
            .map(PathBuf::as_path);
        refuse_overwrites(
            self.output.as_deref(),
            ("--report", self.report.as_deref()),
            inputs,
        )?;
        let options = Options {
            live: true,
            ..reading_for(&memory, &self.memory, self.reading.options())
        };
        let mut reader = Reader::open_all(
            &self.inputs,
            &self.clips.apply(options, Example::Clip)?,
            &Terminal,
        )?;
        let sensitivities = self.sensitivities();
        let hertz = memory
            .sensor()
            .and_then(SensorMemory::hertz)
            .or(reader.hertz());
        let scoring = self
            .truth
            .as_deref()
            .map(|path| Scoring::new(path, &memory, &sensitivities, hertz));
        let scoring = scoring.transpose()?;
        let (output, report) = Output::with_report(self.output.as_deref(), self.report.as_deref())?;
        let wanted = Wanted {
            timeline: report.is_some().then(|| Timeline::new(memory.dim())),
            scoring,
            why: self.why,
        };
        let mut search = Search::new(&memory, &sensitivities, reader.locator(), output, wanted)?;

        // As in a log that is cut into windows, ids that tell the time or count the rows divide
        // nothing.
        let mut divider = Divider::new(Example::Window, reader.has_ids());
        let check = InputCheck::of_memory(&memory, Purpose::Spotting)?;
        let mut checking = Checking::new(check, &reader, Example::Window);
        reader.for_each(|rows| {
            let mut first = 0;
            for row in divider.beginnings(rows) {
                search.hear(rows, first..row)?;
                search.end_stream()?;
                search.begin_stream(rows, row, divider.has_ids());
                first = row;
            }
            search.hear(rows, first..rows.len())?;
            checking.see(rows)
        })?;
        search.end_stream()?;
        checking.finish()?;
        let tallies = search
            .wanted
            .scoring
            .map(Scoring::finish)
            .transpose()?
            .unwrap_or_default();
        search.output.finish()?;
        if let Some((mut report, timeline)) = report.zip(search.wanted.timeline) {
            let title = format!("{} by {}", reader.title(), path());
            report.put(spot_report(&title, &memory, &timeline, &tallies)?.as_bytes())?;
            report.finish()?;
        }
        note(format_args!(
            "{}: {}",
            reader.name(),
            count(search.events, "event")
        ));
        match search.closest {
            _ if search.events > 0 => {}
            Some((_, closest)) => note(format_args!("the closest was {closest}")),
            None => note("nothing came close, as the stream is too short, still or quiet"),
        }
        if let Some(tally) = tallies.first() {
            fact_lines(&tally.facts()).lines().for_each(note);
        }
        Ok(())
    }
}
