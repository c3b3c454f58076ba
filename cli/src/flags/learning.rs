//! The flags for each kind of memory. Which of them go together is for the engine's recipe to say.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum};
use flyhash::Rule;
use flyhash_engine::internal::Settings;
use flyhash_formats::usage;

use super::{bytes, from, percent, positive};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum RuleFlag {
    /// The more accurate rule, where classes come mixed
    Perceptron,
    /// Never forgets, for classes that come one after another
    Counts,
}

#[derive(Args)]
#[command(next_help_heading = "Plain memories")]
pub struct PlainFlags {
    /// How classes are learnt [default: perceptron]
    #[arg(long)]
    rule: Option<RuleFlag>,
    /// The lead at which the perceptron is content [default: 3 k]
    #[arg(long, value_name = "N")]
    margin: Option<u32>,
    /// Passes over the rows [default: 1]
    #[arg(long, value_name = "N", value_parser = from(1..))]
    passes: Option<usize>,
    /// Learn classes in file order, as a device would: not shuffled, and with no calibration
    #[arg(long)]
    in_order: bool,
    /// Novelty: a win takes this many 256ths of a cell's weight [default: 64]
    #[arg(long, value_name = "1-255", value_parser = clap::value_parser!(u8).range(1..))]
    rate: Option<u8>,
    /// Novelty: a weight recovers fully over this many rows [default: 0, never]
    #[arg(long, value_name = "ROWS")]
    recovery: Option<u32>,
    /// Classes: do not centre each input on its mean
    #[arg(long)]
    no_offsets: bool,
}

impl PlainFlags {
    pub fn put_in(&self, settings: &mut Settings) -> Result<()> {
        settings.rule = match (self.rule, self.margin) {
            (Some(RuleFlag::Counts), Some(_)) => {
                usage!("--margin belongs to the perceptron, not to --rule counts")
            }
            (Some(RuleFlag::Counts), None) => Some(Rule::Counts),
            (_, margin) => margin.map(|margin| Rule::Perceptron { margin }),
        };
        settings.besides.rule = self.rule.is_some();
        settings.besides.margin = self.margin.is_some();
        settings.no_offsets = self.no_offsets;
        settings.passes = self.passes;
        settings.in_order = self.in_order;
        settings.rate = self.rate;
        settings.recovery = self.recovery;
        Ok(())
    }
}

#[derive(Args)]
#[command(next_help_heading = "Sensors, where each flag implies --sensor")]
pub struct SensorFlags {
    /// The rows are measurements: see their level and strength, weigh them alike, and choose all
    /// sizes
    #[arg(long, conflicts_with = "no_sensor")]
    sensor: bool,
    /// A row is one sample and its columns are channels; learn from windows of this many
    #[arg(long, value_name = "N", value_parser = from(1..=1 << 15))]
    window: Option<usize>,
    /// The samples from one window to the next [default: half a window]
    #[arg(long, value_name = "H", value_parser = from(1..=1 << 15))]
    hop: Option<usize>,
    /// Keep windows to their statistics, which are far quicker on a device, even where their shape
    /// in time would gain
    #[arg(long)]
    no_pools: bool,
    /// Learn shapes in time from clips of any length: each file, each case of a .ts file or 3-D
    /// array, or each id's rows
    #[arg(long)]
    clips: bool,
    /// Take clips of audio as mel bands, which hear neither loudness nor phase [default: where
    /// held-out clips gain]
    #[arg(long)]
    mel: bool,
    /// Take them as their samples
    #[arg(long, conflicts_with = "mel")]
    no_mel: bool,
    /// For clips: the false events an hour that `flycli spot` may find in long recordings of
    /// background [default: 1]
    #[arg(long, value_name = "PER_HOUR", value_parser = positive)]
    false_events: Option<f64>,
    /// Learn clips only as clips though there is such background, which is quicker and takes less RAM and flash
    #[arg(long)]
    no_stream: bool,
    /// For a sensor that may be mounted turned. The first channels must be an accelerometer's x, y
    /// and z, and others in threes
    #[arg(long)]
    any_orientation: bool,
    /// The RAM that a device may use, stack included [default: 12KB, or 32KB for clips]
    #[arg(long, value_name = "BYTES", value_parser = bytes)]
    ram: Option<usize>,
    /// The flash that a device may use, code included; RISC-V takes up to 10 KB more [default:
    /// 128KB]
    #[arg(long, value_name = "BYTES", value_parser = bytes)]
    flash: Option<usize>,
    /// 200 halves the threshold of novelty, and 50 doubles it [default: 100]
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    sensitivity: Option<u16>,
    /// Write a page with the confusion table and the scores of held-out recordings, and some clips
    #[arg(long, value_name = "OUT.html")]
    pub report: Option<PathBuf>,
}

impl SensorFlags {
    pub fn put_in(&self, settings: &mut Settings) {
        settings.sensor = self.sensor.then_some(true);
        settings.window = self.window;
        settings.hop = self.hop;
        settings.no_pools = self.no_pools;
        settings.clips = self.clips;
        settings.mel = (self.mel || self.no_mel).then_some(self.mel);
        settings.any_orientation = self.any_orientation;
        settings.false_events = self.false_events;
        settings.no_stream = self.no_stream;
        settings.ram = self.ram;
        settings.flash = self.flash;
        settings.sensitivity = self.sensitivity;
        settings.besides.report = self.report.is_some();
    }
}
