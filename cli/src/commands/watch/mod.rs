//! `flycli watch`.

mod machines;
mod telling;

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use flyhash_engine::internal::{InputCheck, Purpose};
use flyhash_engine::{Memory, Watcher};
use flyhash_formats::input::{Options, Reader};
use flyhash_formats::message::count;
use flyhash_formats::output::{Output, refuse_overwrites};

use super::checking::Checking;
use crate::flags::{ReadingFlags, percent, reading_for};
use crate::present::watch_report;
use crate::terminal::{Terminal, note};
use machines::Machines;
use telling::Telling;

/// Follow a machine's log or a live pipe, and tell of each incident: its start, level and cause
#[derive(Args)]
#[command(
    after_help = "Examples:\n  flycli watch samples/pump/log.csv --report pump.html\n\nA line has the file, the row from 0, the new level (warning, alarm or clear), the time, the score and the causes, and then any id. A score of 100 raises a warning."
)]
pub struct Watch {
    /// Files or folders, which follow on as one log, or - for standard input. On a pipe each change is
    /// printed at once
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// What is normal, from `flycli learn --sensor` or `--window` [default: learn as it goes]
    #[arg(short, long)]
    memory: Option<PathBuf>,
    /// With no memory: the first rows, which are taken as normal
    #[arg(long, value_name = "N", default_value_t = flyhash::Watch::WARM_UP, conflicts_with = "memory", value_parser = clap::value_parser!(u32).range(16..))]
    warm_up: u32,
    /// 200 halves every margin, and 50 doubles it
    #[arg(long, value_name = "PERCENT", value_parser = percent, default_value_t = 100)]
    sensitivity: u16,
    /// The file of changes [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Write the incidents as a JSON array in place of the changes, each as it ends
    #[arg(long)]
    json: bool,
    /// Also write a page that draws the channels and the score, with the incidents
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadingFlags,
    /// The samples a second of input that does not say, such as raw PCM [default: the memory's]
    #[arg(long, value_name = "HZ", value_parser = clap::value_parser!(u32).range(1..))]
    sample_rate: Option<u32>,
}

impl Watch {
    /// The memory, and its watcher.
    fn load(&self) -> Result<Option<(Memory, Watcher)>> {
        let Some(path) = &self.memory else {
            return Ok(None);
        };
        let memory = Memory::load(path)?;
        let watcher = Watcher::with_memory(&memory).with_context(|| path.display().to_string())?;
        if memory.sensor().is_some_and(|sensor| sensor.lacks_bounds()) {
            note(format_args!(
                "warning: {}: an earlier release learnt it; learn anew to find slight faults and stuck sensors too",
                path.display()
            ));
        }
        Ok(Some((memory, watcher)))
    }

    fn open(&self, memory: Option<&Memory>) -> Result<Reader<'static>> {
        let mut options = Options {
            live: true,
            keeps_time: true,
            mixes_names: true,
            sample_rate: self.sample_rate,
            ..self.reading.options()
        };
        if let Some((memory, path)) = memory.zip(self.memory.as_ref()) {
            options = reading_for(memory, path, options);
        }
        Reader::open_all(&self.inputs, &options, &Terminal)
    }

    pub fn run(self) -> Result<()> {
        let inputs = self.inputs.iter().chain(&self.memory).map(PathBuf::as_path);
        refuse_overwrites(
            self.output.as_deref(),
            ("--report", self.report.as_deref()),
            inputs,
        )?;
        let (memory, watcher) = self.load()?.unzip();
        let mut reader = self.open(memory.as_ref())?;
        let columns = memory
            .as_ref()
            .map_or(reader.columns(), |memory| memory.columns().clone());
        let mut watcher = match watcher {
            Some(watcher) => watcher,
            None => Watcher::new(reader.dim(), columns.clone(), self.warm_up)
                .context(reader.name().to_owned())?,
        };
        watcher.set_sensitivity(self.sensitivity);
        let (output, report) = Output::with_report(self.output.as_deref(), self.report.as_deref())?;
        let mut telling = Telling::new(output, self.json, report.is_some());
        let mut machines = Machines::new(watcher, &reader);
        let mut checking = None;
        if let Some(memory) = &memory {
            let check = InputCheck::of_memory(memory, Purpose::Novelty)?;
            checking = Some(Checking::new(check, &reader, memory.example()));
        }

        reader.for_each(|rows| {
            machines.push(rows, &mut telling)?;
            checking
                .as_mut()
                .map_or(Ok(()), |checking| checking.see(rows))
        })?;
        let longest = machines.finish(&mut telling);
        match memory.as_ref().and_then(Memory::sensor) {
            Some(sensor) => anyhow::ensure!(
                telling.has_steps,
                "{}: no recording fills a window of {} samples",
                reader.name(),
                sensor.window()
            ),
            None => anyhow::ensure!(
                longest > self.warm_up.into(),
                "{}: its {} all lie within the warm-up of {}, so nothing was watched; give a shorter --warm-up",
                reader.name(),
                count(longest, "row"),
                self.warm_up
            ),
        }
        checking.map(Checking::finish).transpose()?;
        let (summary, charts) = telling.finish(reader.name())?;
        if let Some(mut report) = report {
            let page = watch_report(&reader.title(), &summary, reader.dim(), &columns, &charts);
            report.put(page.as_bytes())?;
            report.finish()?;
        }
        Ok(())
    }
}
