//! How to learn.

use flyhash::Rule;

use crate::ModelSource;

/// Whether rows pass through receptors, which see their level and strength and weigh their numbers alike.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SensorUse {
    /// Only where a plain memory would be blind to the rows. A [`Note::TookSensor`](crate::Note::TookSensor) then says so.
    #[default]
    WhereNeeded,
    /// No, but a [`Note::Blind`](crate::Note::Blind) says where they are needed.
    Advise,
    /// No.
    Never,
    /// Yes. The options for plain memories do not apply.
    Always(SensorOptions),
}

/// How to [`learn`](crate::learn()). A memory that exists keeps its kind, model, rule and offsets.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LearnOptions {
    /// The kind of memory. All that follows is for plain ones.
    pub sensor: SensorUse,
    /// Whether the rows are embeddings. The memory is then a plain one that holds both classes and novelty, and never
    /// forgets. Drawn wiring has by default 4,000 cells, of which 15% win. No rule, pass or rate applies.
    pub embeddings: bool,
    /// For novelty, drawn wiring has by default 30 cells for each row, up to 100,000.
    pub model: ModelSource,
    /// Classes: by default the perceptron, with a margin of three times the winners.
    pub rule: Option<Rule>,
    /// Classes: whether drawn wiring centres each input on its mean, as it does by default.
    pub offsets: bool,
    /// Classes: the passes over the rows, by default 1.
    pub passes: usize,
    /// Classes: whether rows are learnt in their order, as a device would: not shuffled, and with no calibration.
    pub in_order: bool,
    /// Novelty: a new value for [`flyhash::Novelty::set_rate`].
    pub rate: Option<u8>,
    /// Novelty: a new value for [`flyhash::Novelty::set_recovery`].
    pub recovery: Option<u32>,
}

impl Default for LearnOptions {
    fn default() -> Self {
        let model = ModelSource::default();
        Self {
            sensor: SensorUse::default(),
            embeddings: false,
            model,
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
    /// The rows in a window. By default 1: each row is taken for itself, and its numbers are its features.
    pub window: usize,
    /// The rows from the start of one window to that of the next. By default half a window.
    pub hop: Option<usize>,
    /// Whether each recording is one example, of any length. There is then no window or hop.
    pub clips: bool,
    /// Whether windows may be hashed over time too, where held-out ones clearly gain. By default they may.
    pub pools: bool,
    /// Whether clips are taken as mel bands. That needs [a rate](crate::Examples::with_rate) of 4,000 or more, and one or two
    /// channels in the units of 16-bit samples. By default such clips are, where held-out ones gain by it.
    pub mel: Option<bool>,
    /// Whether the sensor may be mounted turned. Its channels must be the x, y and z of an accelerometer, and then any
    /// others in threes. It takes windows or clips.
    pub any_orientation: bool,
    /// The bytes of RAM that a device may use, stack included. By default 12 KB.
    pub ram: usize,
    /// The bytes of flash that a device may use, code included. By default 128 KB, which binds only where time is hashed.
    pub flash: Option<usize>,
    /// The seed of the wiring and of the imprints.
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
            ram: 12 << 10,
            flash: None,
            seed: 0,
        }
    }
}

impl SensorOptions {
    /// The defaults for clips, which have 32 KB of RAM.
    pub fn for_clips() -> Self {
        Self { clips: true, ram: 32 << 10, ..Self::default() }
    }

    pub(crate) fn hop(&self) -> usize {
        self.hop.unwrap_or(self.window.div_ceil(2))
    }
}
