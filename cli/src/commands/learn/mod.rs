//! `flycli learn`: its flags become the engine's settings; then it reads, learns and reports.

mod long_sound;
mod reading;
mod reporting;
mod splitting;

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use flyhash_engine::internal::{Conflict, Example, Preference, Settings, Threshold};
use flyhash_engine::{Error, Learnt, Memory, ModelSource, Note, Observer, Progress, Strings};
use flyhash_formats::input::Split;
use flyhash_formats::message::Usage;
use flyhash_formats::output::{Output, lock, refuse_overwrites, save};
use flyhash_formats::usage;

use crate::flags::{
    AlarmFlags, ClipFlags, GroupFlags, LabelFlags, ModelFlags, PlainFlags, ReadingFlags,
    SensorFlags, TargetFlags, in_flags, split,
};
use crate::terminal::{Terminal, note};
use reading::{Input, Request, Sources};
use reporting::Report;

/// Learn classes or numbers from rows, recordings or clips, or without either what is normal
#[derive(Args)]
#[command(
    after_help = "Examples:\n  flycli learn samples/strokes/train --clips --label-by-name -o strokes.mem\n  flycli learn samples/words/train --clips --label-by-folder --background other --group-by-name 1 -o words.mem\n  flycli learn samples/exercises/train --label-by-folder --window 128 -o exercises.mem\n  flycli learn samples/gas/bench.csv --targets ppm -o gas.mem\n  flycli learn samples/digits.csv --labels samples/digits-labels.txt -o digits.mem\n  flycli learn samples/digits.csv -o seen.mem\n\nWithout wiring flags, --sensor is taken where plain tags would be blind to the rows. For plain novelty the default is 30 cells for each row, up to 100,000."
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
    #[command(flatten)]
    targets: TargetFlags,
    #[command(flatten)]
    groups: GroupFlags,
    /// For clips: the labels that `flycli spot` is to pass over, as in silence,unknown. Give
    /// them long recordings, and the stream itself is learnt
    #[arg(long, value_name = "LABELS", value_delimiter = ',')]
    background: Vec<String>,
    /// For clips: cut each recording into its takes, which have N samples each, or blank lines or
    /// rest between them
    #[arg(long, value_name = "N|blank|activity", value_parser = split)]
    split: Option<Split>,
    /// Go on from the memory in the output file. One for a sensor learns as a device would. With
    /// --targets, up to 16 reference readings correct it
    #[arg(long)]
    append: bool,
    /// Keep plain tags even where they are blind to the rows
    #[arg(long)]
    no_sensor: bool,
    /// The rows are embeddings: learn classes that may come one after another and are never
    /// forgotten, and what is new
    #[arg(long)]
    embeddings: bool,
    #[command(flatten)]
    alarms: AlarmFlags,
    #[command(flatten)]
    sensor: SensorFlags,
    #[command(flatten)]
    plain: PlainFlags,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    reading: ReadingFlags,
    #[command(flatten)]
    clips: ClipFlags,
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
            Note::ShortRecordings { first, .. } => {
                note(format_args!("{said}; the first is in {}", self.0[*first]))
            }
            _ => Terminal.note(said),
        }
    }
}

impl Learn {
    /// The flags as the engine's settings, once it has found that they go together. An idle
    /// flag is most likely a mistake, and is refused where it may be.
    fn settings(&self) -> Result<Settings> {
        let wiring = self.model.wiring.options();
        let mut settings = Settings {
            embeddings: self.embeddings.then_some(true),
            model: ModelSource::Drawn(wiring),
            seed: wiring.seed,
            preference: if self.model.are_given() {
                Preference::Plain
            } else {
                Preference::PlainUnlessBlind
            },
            ..Settings::default()
        };
        self.sensor.put_in(&mut settings);
        self.plain.put_in(&mut settings)?;
        self.alarms.put_in(&mut settings);
        if self.no_sensor {
            settings.sensor = Some(false);
        }
        settings.besides.append = self.append;
        settings.besides.labels = self.labels.are_given();
        settings.besides.targets = self.targets.are_given();
        settings.besides.groups = self.groups.are_given();
        settings.besides.background = !self.background.is_empty();
        settings.besides.model = self.model.model.is_some();
        settings.besides.seed = self.model.wiring.has_seed();
        let refused = |conflict| Usage(in_flags(conflict));
        for idle in settings.check().map_err(refused)? {
            match idle {
                Conflict::NoEffect(..) => note(format_args!("warning: {}", in_flags(idle))),
                _ => return Err(refused(idle).into()),
            }
        }
        Ok(settings)
    }

    /// Refuses flags that do not suit the memory that is appended to.
    fn check_append(&self, settings: &Settings, memory: &Memory, has_labels: bool) -> Result<()> {
        let path = self.output.display();
        match settings.check_append(memory.existing(), has_labels) {
            Ok(idle) => idle
                .into_iter()
                .for_each(|idle| note(format_args!("{path}: {}", in_flags(idle)))),
            Err(conflict) => usage!("{path}: {}", in_flags(conflict)),
        }
        Ok(())
    }

    /// A new memory of `input`, or the `earlier` one with more; and what set its threshold.
    fn learn(
        &self,
        settings: &Settings,
        earlier: Option<&Memory>,
        input: &Input,
    ) -> Result<(Learnt, Threshold)> {
        let background: Strings = self.background.iter().collect();
        let learnt = input.with_examples(|examples| {
            settings.learn(
                earlier,
                &examples.with_background(&background),
                &Naming(&input.names),
            )
        });
        let mut learnt = learnt.map_err(|error| match error {
            Error::Row { .. } => input
                .reader
                .locator()
                .locate(&input.recordings.rows.places, error),
            Error::NoRoom => anyhow::Error::from(error).context(self.output.display().to_string()),
            error => anyhow::Error::from(error).context(input.reader.name().to_owned()),
        })?;
        if earlier.is_none() && learnt.memory.dim() == input.reader.dim() {
            learnt.memory.set_columns(input.reader.columns())?;
        }
        if let Some(truth) = input
            .truth
            .as_ref()
            .filter(|truth| earlier.is_none() && !truth.names.is_empty())
        {
            learnt.memory.set_targets(truth.names.clone())?;
        }
        let threshold = if self.alarms.faults.is_empty() {
            learnt
                .set_alarms(settings, None)
                .context("--false-alarms")?
        } else {
            let faults = input.read_faults(&self.alarms.faults, &learnt.memory, &self.output)?;
            let rows = faults.rows.values();
            learnt
                .set_alarms(settings, Some(&reading::examples(&faults, &rows)))
                .context("--faults")?
        };
        Ok((learnt, threshold))
    }

    pub fn run(self) -> Result<()> {
        let mut settings = self.settings()?;
        let mut sources = Sources::find(
            &self.inputs,
            &self.labels,
            &self.targets,
            self.reading.options(),
        )?;
        let others = self
            .model
            .model
            .iter()
            .chain(&self.alarms.faults)
            .map(PathBuf::as_path)
            .chain(self.groups.path());
        let report_path = self.sensor.report.as_deref();
        refuse_overwrites(
            Some(&self.output),
            ("--report", report_path),
            sources.paths().chain(others),
        )?;
        let _lock = lock(&self.output, &Terminal)?;
        let earlier = self
            .append
            .then(|| Memory::load(&self.output))
            .transpose()?;
        sources.take_own_labels(earlier.as_ref())?;
        if let Some(memory) = &earlier {
            self.check_append(&settings, memory, sources.have_labels())?;
        }
        let page = report_path
            .map(|path| Output::create(Some(path)))
            .transpose()?;

        let earlier = earlier.as_ref();
        let example = earlier.map_or(settings.example(), Memory::example);
        if self.split.is_some() && example != Example::Clip {
            usage!("--split cuts recordings into clips, so it needs --clips");
        }
        if self.split.is_some() && self.targets.are_given() {
            usage!("--split does not go with --targets; give each take a file or an id");
        }
        let mut background: Strings = self.background.iter().collect();
        for label in earlier.map(Memory::background).unwrap_or_default().iter() {
            background.push(label);
        }
        let request = Request {
            background: &background,
            settings: &settings,
            earlier,
            output: &self.output,
            clips: &self.clips,
            groups: &self.groups,
            model: &self.model,
        };
        let (mut input, model) = sources.read(request)?;
        settings.model = model;
        match self.split {
            Some(split) => input.split(split, &background)?,
            None if example == Example::Clip => input.note_many_takes(&background),
            None => {}
        }

        input.note_measured_labels();
        if let Some((memory, truth)) = earlier
            .filter(|memory| !memory.targets().is_empty())
            .zip(input.truth.as_mut())
        {
            truth.put_in_order(memory.targets(), "memory")?;
        }

        let (learnt, threshold) = self.learn(&settings, earlier, &input)?;
        save(&self.output, &learnt.memory.to_bytes())?;

        Report {
            output: &self.output,
            input: &input,
            learnt: &learnt,
            threshold,
        }
        .write(page)
    }
}
