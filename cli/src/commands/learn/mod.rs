//! `flycli learn`.

mod remarks;

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use flyhash_engine::{Error, Examples, Learnt, Memory, SensorUse, Strings, learn};
use flyhash_formats::input::{Divider, Options};
use flyhash_formats::message::count;
use flyhash_formats::output::{Output, lock, print, refuse_overwrites, save};
use flyhash_formats::usage;

use crate::flags::{
    AlarmFlags, ClipFlags, Export, GroupFlags, LabelFlags, Labels, ModelFlags, Part, PlainFlags, ReadingFlags,
    SensorFlags, reading_for,
};
use crate::present::{
    Score, calibration_error, example_unit, fact_lines, held_out_facts, memory_report, sensor_facts, set_aside,
};
use crate::terminal::{Terminal, note};
use remarks::{Naming, findings, note_conversion, note_doubtful_clips};

/// Learn classes from labelled rows, recordings or clips, or what is normal from unlabelled ones
#[derive(Args)]
#[command(
    after_help = "Examples:\n  flycli learn samples/strokes/train --clips --label-by-name -o strokes.mem\n  flycli learn samples/words/train --clips --label-by-folder --background other --group-by-name 1 -o words.mem\n  flycli learn samples/exercises/train --label-by-folder --window 128 -o exercises.mem\n  flycli learn samples/digits.csv --labels samples/digits-labels.txt -o digits.mem\n  flycli learn samples/digits.csv -o seen.mem\n\nWithout wiring flags, --sensor is taken where plain tags would be blind to the rows. For plain novelty the default is 30 cells for each row, up to 100,000."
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
    groups: GroupFlags,
    /// For clips: the labels that `flycli spot` is to pass over, as in silence,unknown
    #[arg(long, value_name = "LABELS", value_delimiter = ',')]
    background: Vec<String>,
    /// Go on from the memory in the output file. One for a sensor learns as a device would
    #[arg(long, conflicts_with_all = ["model", "WiringFlags", "rule", "margin", "no_offsets"])]
    append: bool,
    /// Keep plain tags even where they are blind to the rows
    #[arg(long)]
    no_sensor: bool,
    /// The rows are embeddings: learn classes that may come one after another and are never forgotten, and what is new
    #[arg(long, conflicts_with = "PlainFlags")]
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

impl Learn {
    /// Refuses flags that do not suit the memory that is appended to.
    fn check_append(&self, memory: &Memory, labels: &Labels) -> Result<()> {
        let path = self.output.display();
        if self.embeddings && !memory.has_embeddings() {
            usage!("{path}: it is not for --embeddings, and --append keeps that");
        }
        let Some(sensor) = memory.sensor() else {
            match (memory.labels().is_empty(), labels.are_given()) {
                _ if self.sensor.options().is_some() => usage!("{path}: it is a plain memory, and --append keeps that"),
                (false, false) => usage!("{path}: it holds classes, so give --labels"),
                (true, true) => usage!("{path}: it holds novelty, so give no --labels"),
                _ => return Ok(()),
            }
        };
        let (window, hop) = (sensor.window(), sensor.hop());
        if sensor.has_clips() && (self.no_sensor || self.sensor.window.is_some()) {
            usage!("{path}: it is for --clips, and --append keeps that");
        }
        let differs = self.sensor.window.unwrap_or(window) != window || self.sensor.hop.unwrap_or(hop) != hop;
        if self.no_sensor || differs || (self.sensor.clips && !sensor.has_clips()) {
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
    fn summary(&self, learnt: &Learnt, labels: &Labels, basis: Option<&str>) -> String {
        let memory = &learnt.memory;
        let outcome = match (memory.threshold().map(|score| Score::new(memory, score)), learnt.threshold_rows) {
            _ if labels.are_given() => format!("classes: {}", memory.labels().len()),
            (Some(threshold), _) if memory.sensor().is_some() || basis.is_some() => {
                format!("suggested alarm threshold {threshold}, which {}", basis.unwrap_or("allows for drift"))
            }
            (Some(threshold), held_out @ 1..) => {
                format!("suggested alarm threshold {threshold}, which 99% of {held_out} held-out rows stay within")
            }
            _ => "too few to suggest an alarm threshold, which takes 50".to_owned(),
        };
        format!("{}: learnt {}; {outcome}", self.output.display(), count(learnt.windows, example_unit(memory)))
    }

    pub fn run(mut self) -> Result<()> {
        let mut options = self.plain.options()?;
        options.embeddings = self.embeddings;
        let mut reading =
            Options { mixes_names: true, window: self.sensor.window.unwrap_or(1), ..self.reading.options() };
        let export = Export::of(&mut self.inputs, Part::Training)?;
        let mut labels = self.labels.resolve(&self.inputs, &mut reading)?;
        let inputs = self.inputs.iter().chain(&self.model.model).chain(&self.alarms.faults).map(PathBuf::as_path);
        let inputs = inputs.chain(labels.path()).chain(self.groups.path());
        refuse_overwrites(Some(&self.output), ("--report", self.sensor.report.as_deref()), inputs)?;
        let _lock = lock(&self.output, &Terminal)?;
        let earlier = self.append.then(|| Memory::load(&self.output)).transpose()?;
        let wants_classes = !labels.are_given() && earlier.as_ref().is_none_or(|memory| !memory.labels().is_empty());
        let is_export = export.is_some();
        if let Some(export) = export.filter(|_| wants_classes) {
            labels = export.labels(&mut self.inputs, &mut reading)?;
        }
        if let Some(memory) = &earlier {
            self.check_append(memory, &labels)?;
            reading = reading_for(memory, &self.output, reading);
        }
        let sensor = earlier.as_ref().and_then(Memory::sensor);
        let has_clips = sensor.map_or(self.sensor.clips, |sensor| sensor.has_clips());
        if !has_clips && !self.background.is_empty() {
            usage!("--background is for --clips");
        }
        if self.groups.are_given() && self.sensor.options().is_none() {
            usage!("groups are held out for --sensor, --window or --clips, so give one of those");
        }
        let takes_classes = has_clips && wants_classes && !labels.are_given();
        let reading = Options { takes_classes, ..self.clips.apply(reading, has_clips)? };
        let page = self.sensor.report.as_deref().map(|path| Output::create(Some(path))).transpose()?;
        let (mut reader, model) = self.model.open(&self.inputs, &self.groups.without_column(&reading))?;
        options.model = model;
        options.sensor = self.sensor_use();
        if reader.flattens_clips() {
            note(format_args!("{}: each case is taken as one row; --clips learns its shape in time", reader.name()));
        }
        let window = sensor.map(|sensor| sensor.window()).or(self.sensor.window).unwrap_or(1);
        if is_export && window == 1 && !has_clips && earlier.is_none() {
            note(format_args!(
                "{}: each sample is learnt alone; --window or --clips learns what happens in time",
                reader.name()
            ));
        }
        let divider = if has_clips {
            Divider::for_clips(reader.has_ids())
        } else {
            Divider::for_windows(reader.has_ids(), window)
        };
        let all = reader.read_recordings(divider, window == 1 && !has_clips)?;
        if has_clips {
            labels.check_count(all.starts.len(), "clip", reader.name())?;
            note_doubtful_clips(&all, reader.name());
        } else {
            labels.check_count(all.rows.len(), "row", reader.name())?;
        }
        if takes_classes && !all.rows.labels.is_empty() {
            labels = Labels::Column;
        }

        let (values, locator, all_labels) = (all.rows.values(), reader.locator(), labels.of_all(&all));
        let names: Vec<String> =
            all.places.iter().zip(all.ids.iter()).map(|(&place, id)| locator.recording(place, id)).collect();
        let (groups, background) =
            (self.groups.read(&all, &reader, &self.inputs, &reading)?, self.background.iter().collect::<Strings>());
        let examples = Examples::new(&values)
            .with_recordings(&all.starts)
            .with_gaps(&all.rows.after_gaps)
            .with_background(&background);
        let examples = groups.as_ref().map_or(examples, |groups| examples.with_groups(groups));
        let examples = all_labels.as_ref().map_or(examples, |labels| examples.with_labels(labels));
        let examples = reader.hertz().map_or(examples, |hertz| examples.with_hertz(hertz));
        let learnt = match &earlier {
            Some(memory) => memory.append(&examples, &options, &Naming(&names)),
            None => learn(&examples, &options, &Naming(&names)),
        };
        let mut learnt = learnt.map_err(|error| match error {
            Error::Row { .. } => locator.locate(&all.rows.places, error),
            Error::NoRoom => anyhow::Error::from(error).context(self.output.display().to_string()),
            error => anyhow::Error::from(error).context(reader.name().to_owned()),
        })?;
        if earlier.is_none() && learnt.memory.dim() == reader.dim() {
            learnt.memory.set_columns(reader.columns())?;
        }
        self.sensor.sensitivity.map(|percent| learnt.memory.set_sensitivity(percent)).transpose()?;
        let basis = self.alarms.apply(&mut learnt, &self.output, reading)?;
        save(&self.output, &learnt.memory.to_bytes())?;
        note_conversion(&learnt.memory, &reader);
        note(self.summary(&learnt, &labels, basis.as_deref()));
        if let (true, Some(found)) = (learnt.memory.has_embeddings(), &learnt.calibration) {
            note(format_args!(
                "{:.4} of {} are right if each is left out; {}",
                found.accuracy,
                count(found.examples, "row"),
                calibration_error(found)
            ));
        }

        let (memory, Some(held_out)) = (&learnt.memory, &learnt.held_out) else { return Ok(()) };
        let Some(sensor) = memory.sensor() else { return Ok(()) };
        let aside = set_aside(memory, held_out, &all, &names).map(|what| ("set aside", what));
        let of_held_out = held_out_facts(memory, held_out, learnt.calibration.as_ref(), basis);
        let facts = [sensor_facts(memory, sensor), Vec::from_iter(aside), of_held_out].concat();
        if let Some(mut page) = page {
            let title = format!("{}, learnt from {}", self.output.display(), reader.name());
            let (what, findings) = (
                format!("held-out {}s", example_unit(memory)),
                findings(memory, held_out, &all, [locator.names(), &names]),
            );
            page.put(memory_report(&title, memory, &facts, &what, &findings).as_bytes())?;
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
