//! What a caller can ask of learning. `recipe.rs` says what goes together, and what comes of it.

use std::time::Duration;

use flyhash::Rule;

use crate::ModelSource;

/// The RAM of a device of which nothing is said, in bytes: for rows and windows, and for clips.
pub const DEFAULT_RAM: usize = 12 << 10;
pub const DEFAULT_RAM_OF_CLIPS: usize = 32 << 10;

/// Whether rows are learnt as a sensor's measurements: with their level and strength, and with all
/// columns weighed alike. A *plain* memory, which learns the tags of the rows as they are, is blind
/// to those.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SensorUse {
    /// Learn for a sensor only where a plain memory would be blind to the rows. A
    /// [`Note::TookSensor`](crate::Note::TookSensor) then says so.
    #[default]
    WhereNeeded,
    /// Learn a plain memory, and give a [`Note::Blind`](crate::Note::Blind) where it is blind to
    /// the rows.
    Advise,
    /// Learn a plain memory, and do not look at whether it is blind to the rows.
    Never,
    /// Learn for a sensor, with these options. The options for plain memories do not apply.
    Always(SensorOptions),
}

/// How to [`learn`](crate::learn()). A memory that exists keeps its kind, model, rule and offsets.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LearnOptions {
    /// Whether the memory is one for a sensor. All other fields are for plain memories.
    pub sensor: SensorUse,
    /// Whether the rows are embeddings. The memory is then a plain one that holds both classes and
    /// novelty, and never forgets. Drawn wiring has by default 4,000 cells, of which 15% win. No
    /// rule, pass or rate applies.
    pub embeddings: bool,
    /// The model that makes the tags. For novelty, drawn wiring has by default 30 cells for each
    /// row, up to 100,000.
    pub model: ModelSource,
    /// The rule by which classes are learnt: by default the perceptron, with a margin of three
    /// times the winners.
    pub rule: Option<Rule>,
    /// Whether drawn wiring for classes centres each input on its mean, as it does by default.
    pub offsets: bool,
    /// The passes over the rows of classes, by default 1.
    pub passes: usize,
    /// Whether the rows of classes are learnt in their order, as a device would: not shuffled, and
    /// with no calibration.
    pub in_order: bool,
    /// A new value for [`flyhash::Novelty::set_rate`], where novelty is learnt.
    pub rate: Option<u8>,
    /// A new value for [`flyhash::Novelty::set_recovery`], where novelty is learnt.
    pub recovery: Option<u32>,
}

impl Default for LearnOptions {
    fn default() -> Self {
        Self {
            sensor: SensorUse::default(),
            embeddings: false,
            model: ModelSource::default(),
            rule: None,
            offsets: true,
            passes: 1,
            in_order: false,
            rate: None,
            recovery: None,
        }
    }
}

/// How recordings are cut, and what a device has to spare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SensorOptions {
    /// The rows in a window. By default 1: each row is taken for itself, and its numbers are its
    /// features.
    pub window: usize,
    /// The rows from the start of one window to that of the next. By default half a window.
    pub hop: Option<usize>,
    /// Whether each recording is one example, of any length. There is then no window or hop.
    pub clips: bool,
    /// Whether windows may be hashed over time too, where held-out ones clearly gain. By default
    /// they may. Clips always are.
    pub pools: bool,
    /// Whether clips are taken as mel bands. That needs [a rate](crate::Examples::with_rate) of
    /// 4,000 or more, and one or two channels in the units of 16-bit samples. By default such clips
    /// are, where held-out ones gain by it. Rows and windows never are.
    pub mel: Option<bool>,
    /// Whether the sensor may be mounted turned. Its channels must be the x, y and z of an
    /// accelerometer, and then any others in threes. It takes windows or clips.
    pub any_orientation: bool,
    /// Whether clips may be learnt for [a stream](crate::Memory::spot) too, which takes some seconds.
    /// They are only where [background](crate::Examples::with_background) has long recordings.
    pub stream: bool,
    /// The mean time from one false event to the next in such background. By default an hour.
    pub false_event_interval: Option<Duration>,
    /// The bytes of RAM that a device may use, stack included. By default 12 KB.
    pub ram: usize,
    /// The bytes of flash that a device may use, code included. By default 128 KB, which binds only
    /// where time is hashed.
    pub flash: Option<usize>,
    /// The seed of the wiring, and of the clustering of what is normal.
    pub seed: u64,
}

impl Default for SensorOptions {
    fn default() -> Self {
        Self {
            window: 1,
            hop: None,
            clips: false,
            pools: true,
            mel: None,
            any_orientation: false,
            stream: true,
            false_event_interval: None,
            ram: DEFAULT_RAM,
            flash: None,
            seed: 0,
        }
    }
}

impl SensorOptions {
    /// The default options for clips, which have 32 KB of RAM.
    pub fn for_clips() -> Self {
        Self {
            clips: true,
            ram: DEFAULT_RAM_OF_CLIPS,
            ..Self::default()
        }
    }
}

/// The learner that a caller wants where no option names one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Preference {
    /// A plain one, or else a sensor's where that would be blind to the rows.
    #[default]
    PlainUnlessBlind,
    /// A plain one, with a note where it is blind to the rows.
    Plain,
    /// That of embeddings where the rows are such, and else a sensor's; or a plain one where they
    /// are beyond its limits.
    ByTheRows,
}

/// The options as a user gave them to `flycli` or to Python, in whatever combination. Each is
/// `None` or `false` unless it was given, and means what its flag does.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs, reason = "the flags' help explains each")]
pub struct Settings {
    pub sensor: Option<bool>,
    pub embeddings: Option<bool>,

    pub window: Option<usize>,
    pub hop: Option<usize>,
    pub clips: bool,
    pub no_pools: bool,
    pub mel: Option<bool>,
    pub any_orientation: bool,
    pub no_stream: bool,
    pub false_events: Option<f64>,
    pub ram: Option<usize>,
    pub flash: Option<usize>,
    pub seed: u64,

    pub model: ModelSource,
    pub rule: Option<Rule>,
    pub no_offsets: bool,
    pub passes: Option<usize>,
    pub in_order: bool,
    pub rate: Option<u8>,
    pub recovery: Option<u32>,

    pub sensitivity: Option<u16>,
    pub false_alarms: Option<f64>,

    /// The learner where no option names one.
    pub preference: Preference,
    /// Whether a sensor may outgrow the default RAM where none is given.
    pub grows_ram: bool,
    /// Whether clips of two channels are stereo, and are mixed before they are learnt.
    pub mixes_stereo: bool,
    /// What else the user gave, whose values the caller keeps or passes with the examples.
    pub besides: Besides,
}

/// For each option whose value is not among the [`Settings`], whether it was given.
#[derive(Clone, Copy, Debug, Default)]
#[allow(missing_docs, reason = "the flags' help explains each")]
pub struct Besides {
    pub append: bool,
    pub labels: bool,
    pub targets: bool,
    pub groups: bool,
    pub background: bool,
    pub faults: bool,
    pub model: bool,
    pub rule: bool,
    pub margin: bool,
    pub seed: bool,
    pub report: bool,
    pub channel_axis: bool,
    pub sample_rate: bool,
    pub contamination: bool,
}

impl Settings {
    /// Only those that a memory which exists can take. The others are taken to say how it began.
    pub fn for_append(&self) -> Self {
        Self {
            passes: self.passes,
            in_order: self.in_order,
            rate: self.rate,
            recovery: self.recovery,
            sensitivity: self.sensitivity,
            besides: Besides {
                append: true,
                labels: self.besides.labels,
                targets: self.besides.targets,
                ..Besides::default()
            },
            ..Self::default()
        }
    }
}

impl LearnOptions {
    /// Those of the plain learners that apply to a memory that exists.
    pub(super) fn training(&self) -> Settings {
        let Self {
            in_order,
            rate,
            recovery,
            ..
        } = *self;
        Settings {
            passes: Some(self.passes),
            in_order,
            rate,
            recovery,
            ..Settings::default()
        }
    }

    /// The same as settings, less those that are said not to apply.
    pub(super) fn settings(&self) -> Settings {
        let embeddings = self.embeddings.then_some(true);
        let tags = if self.embeddings {
            Settings::default()
        } else {
            Settings {
                rule: self.rule,
                ..self.training()
            }
        };
        let tags = Settings {
            embeddings,
            model: self.model.clone(),
            no_offsets: !self.offsets,
            ..tags
        };
        match self.sensor {
            SensorUse::WhereNeeded => tags,
            SensorUse::Advise => Settings {
                preference: Preference::Plain,
                ..tags
            },
            SensorUse::Never => Settings {
                sensor: Some(false),
                ..tags
            },
            SensorUse::Always(options) => Settings {
                sensor: Some(true),
                embeddings,
                window: (!options.clips || options.window != 1).then_some(options.window),
                hop: options.hop,
                clips: options.clips,
                no_pools: !options.pools,
                mel: options.mel,
                any_orientation: options.any_orientation,
                no_stream: !options.stream,
                false_events: options
                    .false_event_interval
                    .map(|interval| 3600.0 / interval.as_secs_f64()),
                ram: Some(options.ram),
                flash: options.flash,
                seed: options.seed,
                ..Settings::default()
            },
        }
    }
}
