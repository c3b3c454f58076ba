//! `flycli learn`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use flyhash_engine::{Confusion, Error, Examples, HeldOut, Learnt, Memory, Note, Observer, Progress, SensorUse, learn};
use flyhash_formats::input::Options;
use flyhash_formats::message::count;
use flyhash_formats::output::{Output, lock, print, refuse_overwrite, save};
use flyhash_formats::usage;

use crate::flags::{LabelFlags, Labels, ModelFlags, PlainFlags, ReadingFlags, SensorFlags};
use crate::present::{Facts, Score, Trace, fact_lines, held_out_facts, memory_report, sensor_facts};
use crate::terminal::{Terminal, note};

/// Learn classes from labelled rows or recordings, or what is normal from unlabelled ones
#[derive(Args)]
#[command(
    after_help = "Examples:\n  flycli learn samples/exercises/train --label-by-folder --window 128 -o exercises.mem\n  flycli learn samples/digits.csv --labels samples/digits-labels.txt -o digits.mem\n  flycli learn samples/digits.csv -o seen.mem\n\nWithout wiring flags, --sensor is taken where plain tags would be blind to the rows. For plain novelty the default is 30 cells for each row, up to 100,000."
)]
pub struct Learn {
    /// Files or folders, or - for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The memory to write
    #[arg(short, long, value_name = "MEMORY")]
    output: PathBuf,
    #[command(flatten)]
    labels: LabelFlags,
    /// Go on from the memory in the output file. One for a sensor learns as a device would
    #[arg(long, conflicts_with_all = ["model", "WiringFlags", "rule", "margin", "no_offsets"])]
    append: bool,
    /// Keep plain tags even where they are blind to the rows
    #[arg(long)]
    no_sensor: bool,
    #[command(flatten)]
    sensor: SensorFlags,
    #[command(flatten)]
    plain: PlainFlags,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    reading: ReadingFlags,
}

/// `options` for files that the memory at `path` is to take.
pub fn reading_for(memory: &Memory, path: &Path, options: Options) -> Options {
    let expected_rate = memory.sensor().and_then(|sensor| sensor.rate()).map(|rate| (rate, path.display().to_string()));
    Options { expected_rate, mixes_names: true, ..options.expecting(memory.dim(), memory.columns(), path.display()) }
}

/// The terminal, with the names of the recordings.
struct Naming<'n>(&'n [String]);

impl Observer for Naming<'_> {
    fn progress(&self, progress: &Progress) {
        Terminal.progress(progress);
    }

    fn finished(&self) {
        Terminal.finished();
    }

    fn note(&self, said: &Note) {
        match said {
            Note::ShortRecordings { first, .. } => note(format_args!("{said}; the first is in {}", self.0[*first])),
            _ => Terminal.note(said),
        }
    }
}

fn report(title: &str, memory: &Memory, facts: &Facts, held_out: &HeldOut, files: &[String]) -> String {
    let (mut confusion, mut trace) = (Confusion::default(), Trace::default());
    for window in &held_out.windows {
        trace.push(&files[window.recording], window.score);
        if let (Some(truth), Some(answer)) =
            (memory.labels().get(window.classes.0), memory.labels().get(window.classes.1))
        {
            confusion.add(truth, answer);
        }
    }
    let (confusion, trace) =
        ((confusion.total() > 0).then_some(&confusion), (!held_out.windows.is_empty()).then_some(&trace));
    memory_report(title, memory, facts, "held-out windows", confusion, trace)
}

impl Learn {
    /// Refuses flags that do not suit the memory that is appended to.
    fn check_append(&self, memory: &Memory, labels: &Labels) -> Result<()> {
        let path = self.output.display();
        let Some(sensor) = memory.sensor() else {
            match (memory.has_novelty(), labels.are_given()) {
                _ if self.sensor.options().is_some() => usage!("{path}: it is a plain memory, and --append keeps that"),
                (false, false) => usage!("{path}: it holds classes, so give --labels"),
                (true, true) => usage!("{path}: it holds novelty, so give no --labels"),
                _ => return Ok(()),
            }
        };
        let (window, hop) = (sensor.window(), sensor.hop());
        if self.no_sensor || self.sensor.window.unwrap_or(window) != window || self.sensor.hop.unwrap_or(hop) != hop {
            usage!("{path}: it is for a sensor with --window {window} --hop {hop}, and --append keeps that");
        }
        if self.plain.are_given() {
            note(format_args!("{path}: it is for a sensor, so no flag for plain memories applies"));
        }
        Ok(())
    }

    fn sensor_use(&self) -> SensorUse {
        match self.sensor.options() {
            Some(mut options) => {
                options.seed = self.model.wiring.options().seed;
                SensorUse::Always(options)
            }
            None if self.no_sensor => SensorUse::Never,
            None if self.model.model.is_some() || self.model.wiring.are_given() => SensorUse::Advise,
            None => SensorUse::WhereNeeded,
        }
    }

    /// The line that every run ends with.
    fn summary(&self, learnt: &Learnt, labels: &Labels) -> String {
        let memory = &learnt.memory;
        let outcome = match (memory.threshold().map(|score| Score::new(memory, score)), learnt.threshold_rows) {
            _ if labels.are_given() => format!("classes: {}", memory.labels().len()),
            (Some(threshold), _) if memory.sensor().is_some() => {
                format!("suggested alarm threshold {threshold}, which allows for drift")
            }
            (Some(threshold), held_out @ 1..) => {
                format!("suggested alarm threshold {threshold}, which 99% of {held_out} held-out rows stay within")
            }
            _ => "too few to suggest an alarm threshold, which takes 50".to_owned(),
        };
        let unit = if memory.sensor().is_some_and(|sensor| sensor.window() > 1) { "window" } else { "row" };
        format!("{}: learnt {}; {outcome}", self.output.display(), count(learnt.windows, unit))
    }

    pub fn run(self) -> Result<()> {
        let mut options = self.plain.options()?;
        let mut reading = Options { mixes_names: true, ..self.reading.options() };
        let labels = self.labels.resolve(&self.inputs, &mut reading)?;
        let inputs = || self.inputs.iter().chain(&self.model.model).map(PathBuf::as_path).chain(labels.path());
        [&self.output]
            .into_iter()
            .chain(&self.sensor.report)
            .try_for_each(|path| refuse_overwrite(Some(path), inputs()))?;
        if self.sensor.report.as_ref() == Some(&self.output) {
            usage!("--report and -o must be different files");
        }
        let _lock = lock(&self.output, &Terminal)?;
        let earlier = self.append.then(|| Memory::load(&self.output)).transpose()?;
        if let Some(memory) = &earlier {
            self.check_append(memory, &labels)?;
            reading = reading_for(memory, &self.output, reading);
        }
        let page = self.sensor.report.as_deref().map(|path| Output::create(Some(path))).transpose()?;
        let (mut reader, model) = self.model.open(&self.inputs, &reading)?;
        options.model = model;
        options.sensor = self.sensor_use();
        let (rows, starts) = reader.read_recordings(self.sensor.window.is_none())?;
        labels.check_count(rows.len(), reader.name())?;

        let (values, locator) = (rows.values(), reader.locator());
        let examples = Examples::new(&values).with_recordings(&starts);
        let examples = labels.of_all(&rows).map_or(examples, |labels| examples.with_labels(labels));
        let examples = reader.rate().map_or(examples, |rate| examples.with_rate(rate));
        let learnt = match &earlier {
            Some(memory) => memory.append(&examples, &options, &Naming(locator.names())),
            None => learn(&examples, &options, &Naming(locator.names())),
        };
        let mut learnt = learnt.map_err(|error| match error {
            Error::Row { .. } => locator.locate(&rows.places, error),
            Error::NoRoom => anyhow::Error::from(error).context(self.output.display().to_string()),
            error => anyhow::Error::from(error).context(reader.name().to_owned()),
        })?;
        if earlier.is_none() {
            learnt.memory.set_columns(reader.columns())?;
        }
        self.sensor.sensitivity.map(|percent| learnt.memory.set_sensitivity(percent)).transpose()?;
        save(&self.output, &learnt.memory.to_bytes())?;
        note(self.summary(&learnt, &labels));

        let (memory, Some(held_out)) = (&learnt.memory, &learnt.held_out) else { return Ok(()) };
        let Some(sensor) = memory.sensor() else { return Ok(()) };
        let facts = [sensor_facts(memory, sensor), held_out_facts(memory, held_out)].concat();
        if let Some(mut page) = page {
            let title = format!("{}, learnt from {}", self.output.display(), reader.name());
            page.put(report(&title, memory, &facts, held_out, locator.names()).as_bytes())?;
            page.finish()?;
        }
        // Standard output may be carrying the memory, and a plain `learn` leaves it empty.
        if self.output == Path::new("-") || sensor.is_automatic() {
            fact_lines(&facts).lines().for_each(note);
            return Ok(());
        }
        print(fact_lines(&facts))
    }
}
