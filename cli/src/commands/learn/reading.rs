//! What `flycli learn` reads: recordings, their labels, targets and groups, and known faults.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::Result;
use flyhash_engine::internal::{BackgroundBands, Example, LEAST_SOUND_RATE, Settings};
use flyhash_engine::{Examples, Memory, ModelSource, Rows, SensorMemory, Strings};
use flyhash_formats::input::{Divider, Options, Reader, Recordings};
use flyhash_formats::message::{count, quoted};

use super::long_sound::Overflow;
use crate::flags::{
    ClipFlags, Export, GroupFlags, LabelFlags, Labels, ModelFlags, Part, TargetFlags, Targets,
    Truth, reading_for,
};
use crate::terminal::{Terminal, note};

/// A clip with more channels than this, and than samples, has most likely been read the wrong way
/// round.
const FEW_CHANNELS: usize = 8;

/// The files to learn from and their labels, before any is opened.
pub struct Sources {
    inputs: Vec<PathBuf>,
    labels: Labels,
    targets: Targets,
    options: Options,
    export: Option<Export>,
    is_export: bool,
    /// Whether labels that the files have of their own are wanted.
    wants_own_labels: bool,
}

/// What says how the sources are read.
#[derive(Clone, Copy)]
pub struct Request<'r> {
    pub settings: &'r Settings,
    /// The memory at `output`, if it is appended to.
    pub earlier: Option<&'r Memory>,
    pub output: &'r Path,
    pub background: &'r Strings,
    pub clips: &'r ClipFlags,
    pub groups: &'r GroupFlags,
    pub model: &'r ModelFlags,
}

/// All that was read.
pub struct Input {
    pub reader: Reader<'static>,
    pub recordings: Recordings,
    /// The name of each recording.
    pub names: Vec<String>,
    pub labels: Labels,
    pub truth: Option<Truth>,
    pub groups: Option<Strings>,
    /// The background that is not among the recordings.
    more_background: BackgroundBands,
    options: Options,
}

impl Sources {
    pub fn find(
        inputs: &[PathBuf],
        labels: &LabelFlags,
        targets: &TargetFlags,
        options: Options,
    ) -> Result<Self> {
        let mut inputs = inputs.to_vec();
        let mut options = Options {
            mixes_names: true,
            ..options
        };
        let export = Export::of(&mut inputs, Part::Training, &options)?;
        let labels = labels.resolve(&inputs, &mut options)?;
        Ok(Self {
            inputs,
            labels,
            targets: targets.resolve(&mut options)?,
            options,
            is_export: export.is_some(),
            export,
            wants_own_labels: false,
        })
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> + Clone {
        self.inputs
            .iter()
            .map(PathBuf::as_path)
            .chain(self.labels.path())
            .chain(self.targets.path())
    }

    pub fn have_labels(&self) -> bool {
        self.labels.are_given()
    }

    /// Where no flag gave labels, takes any that the files have, unless there are targets or the
    /// `earlier` memory has no classes.
    pub fn take_own_labels(&mut self, earlier: Option<&Memory>) -> Result<()> {
        let has_targets = self.targets.path().is_some() || self.options.target_columns.is_some();
        self.wants_own_labels = !self.have_labels()
            && !has_targets
            && earlier.is_none_or(|memory| !memory.labels().is_empty());
        if let Some(export) = self.export.take().filter(|_| self.wants_own_labels) {
            self.labels = export.labels(&mut self.inputs, &mut self.options)?;
        }
        Ok(())
    }

    /// What takes long background in place of the recordings, if that is sound for a new detector and
    /// no other file counts on its rows.
    fn overflow<'o>(&'o self, reader: &Reader, request: &Request<'o>) -> Option<Overflow<'o>> {
        let Labels::OfFiles(labels) = &self.labels else {
            return None;
        };
        let settings = request.settings;
        let may_have_detector = request.earlier.is_none()
            && settings.clips
            && !settings.no_stream
            && settings.mel != Some(false)
            && reader.is_sound()
            && reader.dim() <= 2
            && request.groups.path().is_none();
        let rate = reader
            .rate()
            .filter(|&rate| may_have_detector && rate >= LEAST_SOUND_RATE)?;
        Some(Overflow::new(labels, request.background, rate))
    }

    /// Reads all, and any model file.
    pub fn read(self, request: Request) -> Result<(Input, ModelSource)> {
        let takes_own_labels = self.wants_own_labels && !self.have_labels();
        let (example, options) = match request.earlier {
            Some(memory) => (
                memory.example(),
                reading_for(memory, request.output, self.options.clone()),
            ),
            None => (
                request.settings.example(),
                Options {
                    window: request.settings.window.unwrap_or(1),
                    ..self.options.clone()
                },
            ),
        };
        let takes_classes = example == Example::Clip && takes_own_labels;
        let options = Options {
            takes_classes,
            ..request.clips.apply(options, example)?
        };

        let (mut reader, model) = request
            .model
            .open(&self.inputs, &request.groups.without_column(&options))?;
        let name = reader.name().to_owned();
        if reader.flattens_clips() {
            note(format_args!(
                "{name}: each case is taken as one row; --clips learns its shape in time"
            ));
        }
        if self.is_export && example == Example::Row && request.earlier.is_none() {
            note(format_args!(
                "{name}: each sample is learnt alone; --window or --clips learns what happens in time"
            ));
        }
        let divider = Divider::new(example, reader.has_ids());
        let (recordings, more_background) = match self.overflow(&reader, &request) {
            Some(mut overflow) => {
                let held =
                    reader.read_recordings_but(divider, false, &mut |rows| overflow.fate(rows))?;
                (held, overflow.finish())
            }
            None => (
                reader.read_recordings(divider, example == Example::Row)?,
                BackgroundBands::default(),
            ),
        };
        match example {
            Example::Row | Example::Window => {
                self.labels
                    .check_count(recordings.rows.len(), "row", &name)?
            }
            Example::Clip => {
                self.labels
                    .check_count(recordings.starts.len(), "clip", &name)?;
                note_doubtful_clips(&recordings, &name);
            }
        }

        let mut targets = self.targets;
        targets.add(&recordings.rows);
        let counted = (example != Example::Row).then_some(recordings.starts.len());
        let truth = targets.finish(&name, reader.target_names(), recordings.rows.len(), counted)?;
        let labels = if takes_classes && !recordings.rows.labels.is_empty() {
            Labels::Column
        } else {
            self.labels
        };
        let locator = reader.locator();
        let places = recordings.places.iter().zip(recordings.ids.iter());
        let names = places
            .map(|(&place, id)| locator.recording(place, id))
            .collect();
        let groups = request
            .groups
            .read(&recordings, &reader, &self.inputs, &options)?;
        Ok((
            Input {
                reader,
                recordings,
                names,
                labels,
                truth,
                groups,
                more_background,
                options,
            },
            model,
        ))
    }
}

/// `recordings`, whose values are `rows`, as examples with no labels.
pub fn examples<'e>(recordings: &'e Recordings, rows: &'e Rows<'e>) -> Examples<'e> {
    Examples::new(rows)
        .with_recordings(&recordings.starts)
        .with_gaps(&recordings.rows.after_gaps)
}

impl Input {
    /// What `work` makes of it as the engine's examples.
    pub fn with_examples<T>(&self, work: impl FnOnce(Examples) -> T) -> T {
        let rows = self.recordings.rows.values();
        let labels = self.labels.of_all(&self.recordings);
        let examples = examples(&self.recordings, &rows)
            .with_sound(self.reader.is_sound())
            .with_more_background(&self.more_background);
        let examples = self
            .groups
            .as_ref()
            .map_or(examples, |groups| examples.with_groups(groups));
        let examples = self
            .truth
            .as_ref()
            .map_or(examples, |truth| examples.with_targets(&truth.values));
        let examples = labels
            .as_ref()
            .map_or(examples, |labels| examples.with_labels(labels));
        work(
            self.reader
                .hertz()
                .map_or(examples, |hertz| examples.with_hertz(hertz)),
        )
    }

    /// Warns if the labels look like measurements.
    pub fn note_measured_labels(&self) {
        let labels = self.labels.of_all(&self.recordings);
        if let Some(classes) = labels.and_then(|labels| measured_values(&labels)) {
            note(format_args!(
                "warning: {}: the {classes} labels look like measurements, and each becomes a class; to estimate a number, give --targets in their place",
                self.reader.name()
            ));
        }
    }

    /// Reads the known faults in `inputs` as this was read, and as the `memory` for `path` takes
    /// them.
    pub fn read_faults(
        &self,
        inputs: &[PathBuf],
        memory: &Memory,
        path: &Path,
    ) -> Result<Recordings> {
        let options = reading_for(memory, path, self.options.clone());
        let mut reader = Reader::open_all(
            inputs,
            &Options {
                label_column: None,
                target_columns: None,
                takes_classes: false,
                ..options
            },
            &Terminal,
        )?;
        reader.read_recordings(Divider::new(memory.example(), reader.has_ids()), false)
    }

    /// Tells of sound that a device must take otherwise than it was recorded.
    pub fn note_conversion(&self, memory: &Memory) {
        let name = self.reader.name();
        if memory.dim() < self.reader.dim() {
            note(format_args!(
                "{name}: mixed the two channels, as mel bands are of one"
            ));
        }
        let rates = self
            .reader
            .rate()
            .zip(memory.sensor().and_then(SensorMemory::rate));
        if let Some((own, rate)) = rates.filter(|(own, rate)| own > rate) {
            note(format_args!(
                "{name}: resampled from {own} to {rate} Hz, the most that mel bands take"
            ));
        }
    }
}

/// The number of different `labels`, if they are many numbers that have fractions, leave gaps, or
/// count down as a remaining life does. The numbers of classes do none of that.
fn measured_values(labels: &Strings) -> Option<usize> {
    const MANY_FRACTIONS: usize = 8;
    const MANY_WHOLE_NUMBERS: usize = 20;
    let number = |label: &[u8]| str::from_utf8(label).ok()?.trim().parse::<f64>().ok();
    let mut values: Vec<f64> = labels.iter().map(number).collect::<Option<_>>()?;
    values.dedup();
    let falls = values
        .windows(2)
        .filter(|pair| pair[0] - pair[1] == 1.0)
        .count();
    let counts_down = 2 * falls > values.len();
    values.sort_by(f64::total_cmp);
    values.dedup();
    let has_fractions = values.iter().any(|value| value.fract() != 0.0);
    let has_gaps = values.last()? - values[0] >= values.len() as f64;
    let is_measured = (has_fractions && values.len() >= MANY_FRACTIONS)
        || ((has_gaps || counts_down) && values.len() > MANY_WHOLE_NUMBERS);
    is_measured.then_some(values.len())
}

/// Tells of input that may not be read as it is meant.
fn note_doubtful_clips(all: &Recordings, input: &str) {
    let mut seen = HashSet::new();
    let again = all
        .ids
        .iter()
        .zip(&all.places)
        .find(|(id, place)| !id.is_empty() && !seen.insert((place.file, *id)));
    if let Some((id, _)) = again {
        note(format_args!(
            "warning: {input}: the id {} comes again, and each run is a clip; sort the rows by id",
            quoted(id)
        ));
    }
    let channels = all.rows.dim();
    let samples = all.rows.len() / all.starts.len();
    if channels > samples.max(FEW_CHANNELS) {
        note(format_args!(
            "warning: {input}: a clip has {channels} channels and about {}; if a row is no sample, see --channel-axis",
            count(samples, "sample")
        ));
    }
}
