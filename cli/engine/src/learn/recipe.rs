//! All policy of learning: which options go together, and the [`Recipe`] that they and the facts
//! about the data give. The learners take only a recipe, and `flycli` and Python only translate to
//! [`Settings`].

use flyhash::fitting::{AXES, Example, FrontEnd, TAPS};
use flyhash::{Normalization, Rule};

use super::conflict::{Conflict, Name};
use super::data::audio;
use super::data::dataset::Dataset;
use super::data::embeddings::are_embeddings;
use super::options::{DEFAULT_RAM, DEFAULT_RAM_OF_CLIPS, Preference, Settings};
use crate::error::require;
use crate::{Cells, Error, ModelSource, Result, WiringOptions};

/// Fewer rows would set no threshold, so they are not taken for embeddings unasked.
const FEWEST_EMBEDDINGS: usize = 50;

/// The learners that an option is for. To give it rules the others out.
#[derive(Clone, Copy, PartialEq)]
enum For {
    Any,
    Sensor,
    Plain,
    Embeddings,
    /// The plain learner, and that of embeddings.
    Tags,
}

impl For {
    fn excludes(self, other: Self) -> bool {
        match (self, other) {
            (Self::Any, _) | (_, Self::Any) => false,
            (Self::Tags, _) | (_, Self::Tags) => self == Self::Sensor || other == Self::Sensor,
            _ => self != other,
        }
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Any => "all memories",
            Self::Sensor => "sensors",
            Self::Plain | Self::Tags => "plain memories",
            Self::Embeddings => "embeddings",
        }
    }
}

/// When an option can be given.
#[derive(Clone, Copy, PartialEq)]
enum When {
    /// For a new memory only.
    New,
    /// On appending too, if it suits the memory.
    Always,
}

/// An option that was given.
#[derive(Clone, Copy)]
struct Given {
    name: Name,
    learners: For,
    when: When,
}

/// What a memory is, as far as that limits what can be appended to it.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "each variant is a learner")]
pub enum Existing {
    Plain { has_classes: bool },
    Embeddings { has_classes: bool },
    Sensor(FrontEnd),
}

/// The first conflict that holds.
fn first<const N: usize>(rules: [(bool, Conflict); N]) -> Option<Conflict> {
    rules
        .into_iter()
        .find_map(|(holds, conflict)| holds.then_some(conflict))
}

impl Settings {
    /// The options that were given. Of two that clash, the message explains the earlier, so those
    /// that name a learner are last.
    fn given(&self) -> Vec<Given> {
        let besides = self.besides;
        let wiring = match self.model {
            ModelSource::Drawn(wiring) => wiring,
            ModelSource::Given(_) => WiringOptions::default(),
        };
        let cells = match wiring.cells {
            Some(Cells::PerInput(_)) => "expansion",
            Some(Cells::PerWinner(_)) => "cells_per_winner",
            Some(Cells::Count(_)) | None => "cells",
        };
        #[rustfmt::skip]
        let table = [
            (self.window.is_some(), "window", For::Sensor, When::Always),
            (self.hop.is_some(), "hop", For::Sensor, When::Always),
            (self.clips, "clips", For::Sensor, When::Always),
            (self.any_orientation, "any_orientation", For::Sensor, When::New),
            (self.no_stream, "stream=False", For::Sensor, When::New),
            (self.false_events.is_some(), "false_events", For::Sensor, When::New),
            (self.ram.is_some(), "ram", For::Sensor, When::New),
            (self.flash.is_some(), "flash", For::Sensor, When::New),
            (self.sensitivity.is_some(), "sensitivity", For::Sensor, When::Always),
            (besides.targets, "targets", For::Sensor, When::Always),
            (besides.report, "report", For::Sensor, When::New),
            (besides.channel_axis, "channel_axis", For::Sensor, When::Always),
            (besides.sample_rate, "sample_rate", For::Sensor, When::Always),
            (besides.contamination, "contamination", For::Sensor, When::New),
            (besides.model, "model", For::Tags, When::New),
            (wiring.cells.is_some(), cells, For::Tags, When::New),
            (wiring.winners.is_some(), "winners", For::Tags, When::New),
            (wiring.fan_in.is_some(), "fan_in", For::Tags, When::New),
            (wiring.normalization != Normalization::default(), "normalize", For::Tags, When::New),
            (besides.rule, "rule", For::Plain, When::New),
            (besides.margin, "margin", For::Plain, When::New),
            (self.no_offsets, "offsets=False", For::Tags, When::New),
            (self.passes.is_some(), "passes", For::Plain, When::Always),
            (self.in_order, "in_order", For::Plain, When::Always),
            (self.rate.is_some(), "rate", For::Plain, When::Always),
            (self.recovery.is_some(), "recovery", For::Plain, When::Always),
            (self.no_pools, "pools=False", For::Any, When::New),
            (self.mel.is_some(), self.mel_name(), For::Any, When::New),
            (self.false_alarms.is_some(), "false_alarms", For::Any, When::New),
            (besides.faults, "faults", For::Any, When::New),
            (besides.groups, "groups", For::Any, When::New),
            (besides.seed, "seed", For::Any, When::New),
            (wiring.banded, "banded", For::Any, When::New),
            (self.embeddings == Some(true), "embeddings", For::Embeddings, When::Always),
            (self.sensor == Some(true), "sensor=True", For::Sensor, When::Always),
            (self.sensor == Some(false), "sensor=False", For::Tags, When::Always),
        ];
        table
            .into_iter()
            .filter(|row| row.0)
            .map(|(_, name, learners, when)| Given {
                name,
                learners,
                when,
            })
            .collect()
    }

    fn mel_name(&self) -> Name {
        if self.mel == Some(false) {
            "mel=False"
        } else {
            "mel"
        }
    }

    /// Whether an option that was given is for just these `learners`.
    fn names(&self, learners: For) -> bool {
        self.given()
            .iter()
            .any(|option| option.learners == learners)
    }

    /// Whether the memory is one for a sensor, unless the rows turn out to be embeddings or beyond
    /// its limits.
    pub fn wants_sensor(&self) -> bool {
        let is_ruled_out = self
            .given()
            .iter()
            .any(|option| option.learners.excludes(For::Sensor));
        self.names(For::Sensor) || (self.preference == Preference::ByTheRows && !is_ruled_out)
    }

    /// What one example of a new memory is.
    pub fn example(&self) -> Example {
        match (self.clips, self.window) {
            (true, _) => Example::Clip,
            (false, None | Some(1)) => Example::Row,
            (false, Some(_)) => Example::Window,
        }
    }

    /// Refuses options that do not go together. It gives those that are idle: learning can go on,
    /// but they will not do what they say. It needs no data, so a caller can ask before it reads
    /// any.
    pub fn check(&self) -> Result<Vec<Conflict>, Conflict> {
        let given = self.given();
        let besides = self.besides;
        for (at, option) in given.iter().enumerate() {
            if let Some(other) = given[at + 1..]
                .iter()
                .find(|other| option.learners.excludes(other.learners))
            {
                let learners = option.learners.noun();
                return Err(Conflict::OtherLearner {
                    option: option.name,
                    learners,
                    other: other.name,
                });
            }
            if besides.append && option.when == When::New {
                return Err(Conflict::Exclusive(option.name, "append"));
            }
        }
        let has_window = self.window.is_some();
        let has_rate = self.false_alarms.is_some();
        let lacks_clips = !self.clips && !besides.append;
        #[rustfmt::skip]
        let refused = first([
            (self.clips && has_window, Conflict::Exclusive("clips", "window")),
            (besides.targets && besides.labels, Conflict::Exclusive("targets", "labels")),
            (besides.targets && besides.background, Conflict::Exclusive("targets", "background")),
            (self.hop.is_some() && !has_window, Conflict::NeedsWindow("hop")),
            (besides.sample_rate && lacks_clips, Conflict::NeedsClips("sample_rate")),
            (self.no_stream && lacks_clips, Conflict::NeedsClips("stream=False")),
            (self.false_events.is_some() && lacks_clips, Conflict::NeedsClips("false_events")),
            (self.false_events.is_some() && self.no_stream, Conflict::Exclusive("false_events", "stream=False")),
            (besides.background && lacks_clips, Conflict::Background),
            (has_rate && besides.faults, Conflict::TwoThresholds("false_alarms", "faults")),
            (has_rate && besides.contamination, Conflict::TwoThresholds("false_alarms", "contamination")),
            (besides.faults && besides.contamination, Conflict::TwoThresholds("faults", "contamination")),
        ]);
        if let Some(conflict) = refused {
            return Err(conflict);
        }
        let mel = self.mel_name();
        let has_sensitivity = self.sensitivity.is_some();
        #[rustfmt::skip]
        let idle = [
            (self.mel.is_some() && has_window, Conflict::NoEffect(mel, "window")),
            (self.mel.is_some() && !has_window && !self.clips, Conflict::NeedsClips(mel)),
            (self.no_pools && self.clips, Conflict::NoEffect("pools=False", "clips")),
            (self.no_pools && !has_window && !self.clips, Conflict::NeedsWindow("pools=False")),
            (besides.groups && !self.wants_sensor(), Conflict::Groups),
            (besides.rule && !besides.labels, Conflict::NeedsLabels("rule")),
            (besides.margin && !besides.labels, Conflict::NeedsLabels("margin")),
            (self.no_offsets && !besides.labels, Conflict::NeedsLabels("offsets=False")),
            (self.passes.is_some() && !besides.labels, Conflict::NeedsLabels("passes")),
            (self.in_order && !besides.labels, Conflict::NeedsLabels("in_order")),
            (self.rate.is_some() && besides.labels, Conflict::Exclusive("rate", "labels")),
            (self.recovery.is_some() && besides.labels, Conflict::Exclusive("recovery", "labels")),
            (self.no_offsets && besides.model, Conflict::Exclusive("offsets=False", "model")),
            // The sensitivity moves the threshold from where the other has set it.
            (has_sensitivity && has_rate, Conflict::TwoThresholds("false_alarms", "sensitivity")),
            (has_sensitivity && besides.faults, Conflict::TwoThresholds("faults", "sensitivity")),
        ];
        Ok(idle
            .into_iter()
            .filter_map(|(holds, conflict)| holds.then_some(conflict))
            .collect())
    }

    /// Refuses options, or examples that `have_labels` or not, which do not suit the memory that
    /// they are appended to. It gives what is only worth a note.
    pub fn check_append(
        &self,
        memory: Existing,
        have_labels: bool,
    ) -> Result<Option<Conflict>, Conflict> {
        let wants_embeddings = self.embeddings == Some(true);
        let refused = match memory {
            Existing::Plain { .. } | Existing::Sensor(_) if wants_embeddings => {
                Some(Conflict::NotEmbeddings)
            }
            Existing::Plain { has_classes } | Existing::Embeddings { has_classes } => first([
                (self.names(For::Sensor), Conflict::NotSensor),
                (has_classes && !have_labels, Conflict::HoldsClasses),
                (!has_classes && have_labels, Conflict::HoldsNovelty),
                (self.besides.background, Conflict::Background),
            ]),
            Existing::Sensor(front_end) if front_end.kind().example() == Example::Clip => {
                first([(
                    self.sensor == Some(false) || self.window.is_some(),
                    Conflict::KeepsClips,
                )])
            }
            Existing::Sensor(front_end) => {
                let window = front_end.window();
                let hop = front_end.hop();
                let differs =
                    self.window.unwrap_or(window) != window || self.hop.unwrap_or(hop) != hop;
                first([
                    (
                        self.sensor == Some(false) || self.clips || differs,
                        Conflict::KeepsWindows { window, hop },
                    ),
                    (self.besides.background, Conflict::Background),
                ])
            }
        };
        let is_idle = matches!(memory, Existing::Sensor(_)) && self.names(For::Plain);
        refused.map_or(Ok(is_idle.then_some(Conflict::NotPlain)), Err)
    }
}

/// How a new memory is learnt.
pub enum Recipe {
    Plain(PlainRecipe, IfBlind),
    Embeddings(PlainRecipe),
    /// A sensor's memory; and the plain one to learn instead, if there is one, where the rows are
    /// beyond its limits.
    Sensor(SensorRecipe, Option<PlainRecipe>),
}

/// What is done where plain tags are blind to the rows.
#[derive(Clone, Copy, PartialEq)]
pub enum IfBlind {
    /// Nothing, so that is not looked at.
    Keep,
    Warn,
    TakeSensor,
}

/// How the tags of rows are made and learnt.
pub struct PlainRecipe {
    pub model: ModelSource,
    pub rule: Option<Rule>,
    pub offsets: bool,
    pub training: Training,
}

/// How a plain memory, new or not, takes rows.
#[derive(Clone, Copy)]
pub struct Training {
    pub passes: usize,
    pub in_order: bool,
    pub rate: Option<u8>,
    pub recovery: Option<u32>,
}

/// How a sensor's memory is learnt.
#[derive(Clone, Copy)]
pub struct SensorRecipe {
    pub input: Input,
    pub any_orientation: bool,
    /// The false events an hour in long background, if clips are learnt for a stream too.
    pub false_events: Option<f64>,
    /// Whether the candidates are to leave room for what a detector is taught.
    pub has_detector: bool,
    pub ram: usize,
    /// Whether the memory may take more RAM, if even the smallest needs that.
    pub grows_ram: bool,
    pub flash: Option<usize>,
    pub seed: u64,
}

/// The false events an hour that a stream is learnt for, if one is.
fn false_events(settings: &Settings, data: &Dataset) -> Result<Option<f64>> {
    const USUAL: f64 = 1.0;
    let false_events = settings.false_events.unwrap_or(USUAL);
    let is_valid = false_events.is_normal() && false_events > 0.0;
    require(
        is_valid && (settings.false_events.is_none() || data.has_stream()),
        Error::Option {
            option: "the false events an hour",
            wanted: "above 0, and come with long recordings of background, in all as long as 20 takes",
        },
    )?;
    Ok((!settings.no_stream && data.has_stream()).then_some(false_events))
}

/// How recordings are cut into examples.
#[derive(Clone, Copy)]
pub enum Input {
    Rows {
        hop: usize,
    },
    Windows {
        len: usize,
        hop: usize,
        may_pool: bool,
    },
    Clips(Mel),
}

/// Whether clips become mel bands. Those that may are audio with so many samples a second.
#[derive(Clone, Copy)]
pub enum Mel {
    Never,
    WhereBetter { rate: u32 },
    Always { rate: u32 },
}

impl Input {
    /// The fewest rows of an example.
    pub fn window(self) -> usize {
        match self {
            Self::Rows { .. } | Self::Clips(_) => 1,
            Self::Windows { len, .. } => len,
        }
    }

    /// The rows from the start of one example to that of the next in its recording.
    pub fn hop(self) -> usize {
        match self {
            Self::Rows { hop } | Self::Windows { hop, .. } => hop,
            Self::Clips(_) => 1,
        }
    }
}

impl SensorRecipe {
    /// For rows of which nothing was said. Nobody has named a device, so the memory may outgrow the
    /// default RAM.
    pub const FOR_ANY_ROWS: Self = Self {
        input: Input::Rows { hop: 1 },
        any_orientation: false,
        false_events: None,
        has_detector: false,
        ram: DEFAULT_RAM,
        grows_ram: true,
        flash: None,
        seed: 0,
    };

    fn new(settings: &Settings, data: &Dataset) -> Result<Self> {
        let example = settings.example();
        let can_turn = data.rows.dim() >= AXES && example != Example::Row;
        let wanted =
            "windows or clips, whose first channels are the x, y and z of an accelerometer";
        require(
            can_turn || !settings.any_orientation,
            Error::Option {
                option: "examples in any orientation",
                wanted,
            },
        )?;
        let len = settings.window.unwrap_or(1);
        let hop = settings.hop.unwrap_or(len.div_ceil(2));
        let input = match example {
            Example::Row => Input::Rows { hop },
            Example::Window => {
                // Only the accuracy of classes can show that pools gain, and a window must hold a
                // patch.
                let may_pool = !settings.no_pools
                    && !settings.any_orientation
                    && data.has_labels
                    && len >= TAPS;
                Input::Windows { len, hop, may_pool }
            }
            Example::Clip => Input::Clips(Mel::new(settings.mel, data)?),
        };
        Ok(Self {
            input,
            any_orientation: settings.any_orientation,
            false_events: false_events(settings, data)?,
            has_detector: false,
            ram: settings.ram.unwrap_or(if example == Example::Clip {
                DEFAULT_RAM_OF_CLIPS
            } else {
                DEFAULT_RAM
            }),
            grows_ram: (settings.grows_ram || data.targets.is_some()) && settings.ram.is_none(),
            flash: settings.flash,
            seed: settings.seed,
        })
    }

    /// `front_end` with the stages that this recipe asks for. Every candidate passes through here.
    pub fn apply(&self, front_end: FrontEnd) -> Result<FrontEnd> {
        let front_end = front_end.with_any_orientation(self.any_orientation)?;
        Ok(front_end.with_detector(self.has_detector)?)
    }
}

impl Mel {
    fn new(wanted: Option<bool>, data: &Dataset) -> Result<Self> {
        match wanted {
            Some(false) => Ok(Self::Never),
            None => Ok(audio::rate_of(data).map_or(Self::Never, |rate| Self::WhereBetter { rate })),
            Some(true) => audio::rate_of(data).map(|rate| Self::Always { rate }).ok_or(Error::Option {
                option: "clips for mel bands",
                wanted: "one or two channels of 16-bit samples, at a known rate of 4,000 or more",
            }),
        }
    }
}

impl Training {
    pub fn new(settings: &Settings) -> Self {
        let Settings {
            in_order,
            rate,
            recovery,
            ..
        } = *settings;
        Self {
            passes: settings.passes.unwrap_or(1),
            in_order,
            rate,
            recovery,
        }
    }
}

impl Recipe {
    /// The recipe for a new memory of `data`.
    pub fn new(settings: &Settings, data: &Dataset) -> Result<Self> {
        settings.check()?;
        let plain = || PlainRecipe {
            model: settings.model.clone(),
            rule: settings.rule,
            offsets: !settings.no_offsets,
            training: Training::new(settings),
        };
        if settings.embeddings == Some(true) {
            return Ok(Self::Embeddings(plain()));
        }
        if settings.names(For::Sensor) {
            return Ok(Self::Sensor(SensorRecipe::new(settings, data)?, None));
        }
        if settings.wants_sensor() {
            let may_be_embeddings = settings.embeddings.is_none()
                && !settings.besides.groups
                && data.rows.len() >= FEWEST_EMBEDDINGS;
            if may_be_embeddings && are_embeddings(data.rows) {
                return Ok(Self::Embeddings(plain()));
            }
            return Ok(Self::Sensor(
                SensorRecipe::new(settings, data)?,
                Some(plain()),
            ));
        }
        let if_blind = match (settings.sensor, settings.preference) {
            (Some(_), _) => IfBlind::Keep,
            (None, Preference::PlainUnlessBlind) => IfBlind::TakeSensor,
            (None, Preference::Plain | Preference::ByTheRows) => IfBlind::Warn,
        };
        Ok(Self::Plain(plain(), if_blind))
    }
}
