//! The flags that say how to read a file.

use std::path::Path;

use clap::Args;
use flyhash_engine::internal::{Example, Levelling};
use flyhash_engine::{Memory, SensorMemory};
use flyhash_formats::input::{ChannelAxis, Decimal, Encoding, Format, Options};
use flyhash_formats::usage;

use super::choices;

/// How to read a file. The default guesses everything.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Reading the input", about = None, long_about = None)]
pub struct ReadingFlags {
    /// The kind of file [default: guessed]
    #[arg(long, value_parser = choices::format(), hide_short_help = true)]
    format: Option<Format>,
    /// The columns of the vector, by name, number from 1 or range, as in x,y,4-9. In JSON, its
    /// field
    #[arg(long, value_name = "LIST")]
    columns: Option<String>,
    /// Columns to leave out
    #[arg(long, value_name = "LIST")]
    skip_columns: Option<String>,
    /// The column or JSON field that names each row, or each recording of a long table
    #[arg(long, value_name = "COLUMN")]
    id_column: Option<String>,
    /// For a long table: the column that names each row's sensor. Each becomes a channel, lined up
    /// by time
    #[arg(long, value_name = "COLUMN")]
    pivot: Option<String>,
    /// Each number is a byte of eight packed bits, as from numpy.packbits
    #[arg(long, hide_short_help = true)]
    bits: bool,
    /// The table starts with a header
    #[arg(long, conflicts_with = "no_header")]
    header: bool,
    /// The table has no header or title
    #[arg(long)]
    no_header: bool,
    /// Lines to pass over at the start of a text file
    #[arg(
        long,
        value_name = "N",
        default_value_t,
        hide_default_value = true,
        hide_short_help = true
    )]
    skip_lines: u64,
    /// The decimal mark [default: guessed]
    #[arg(long, value_name = "MARK", value_parser = choices::decimal(), hide_short_help = true)]
    decimal: Option<Decimal>,
    /// The encoding of a text file, such as shift_jis [default: UTF-8 or UTF-16, else windows-1252]
    #[arg(long, value_name = "NAME", value_parser = encoding, hide_short_help = true)]
    encoding: Option<&'static Encoding>,
    /// The array to take from a .npz, safetensors or HDF5 file
    #[arg(long, value_name = "NAME", hide_short_help = true)]
    array: Option<String>,
    /// The length of a row, which svmlight files do not state [default: the model's, else by the
    /// highest index]
    #[arg(long, value_name = "D", hide_short_help = true)]
    dim: Option<usize>,
    /// The first index of an svmlight file [default: 0 if it occurs, else 1]
    #[arg(long, value_name = "0|1", value_parser = clap::value_parser!(u8).range(..=1), hide_short_help = true)]
    index_base: Option<u8>,
    /// Report and leave out bad rows. Rows without names are then named by their number in the file
    #[arg(long)]
    skip_bad_rows: bool,
    /// Give a missing number the value above it, or at the start the first below, and say how many
    /// were filled
    #[arg(long)]
    fill_gaps: bool,
}

fn encoding(label: &str) -> Result<&'static Encoding, String> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or_else(|| "not a known encoding".to_owned())
}

impl ReadingFlags {
    pub fn options(&self) -> Options {
        Options {
            format: self.format,
            columns: self.columns.clone(),
            skip_columns: self.skip_columns.clone(),
            id_column: self.id_column.clone(),
            pivot: self.pivot.clone(),
            bits: self.bits,
            header: self.header,
            no_header: self.no_header,
            skip_lines: self.skip_lines,
            decimal: self.decimal,
            encoding: self.encoding,
            array: self.array.clone(),
            dim: self.dim,
            index_base: self.index_base,
            skip_bad_rows: self.skip_bad_rows,
            fill_gaps: self.fill_gaps,
            ..Options::default()
        }
    }
}

/// `options` for files that the memory at `path` is to take.
pub fn reading_for(memory: &Memory, path: &Path, options: Options) -> Options {
    let sensor = memory.sensor();
    let owner = path.display().to_string();
    Options {
        expected_rate: sensor
            .and_then(SensorMemory::rate)
            .map(|rate| (rate, owner.clone())),
        expected_hertz: sensor
            .and_then(SensorMemory::hertz)
            .map(|hertz| (hertz, owner.clone())),
        window: sensor.map_or(1, SensorMemory::window),
        is_level_free: memory.levelling() != Levelling::Never,
        mixes_names: true,
        ..options.expecting(memory.dim(), memory.columns(), owner)
    }
}

/// How to read clips.
#[derive(Args)]
#[command(next_help_heading = "Reading the input", about = None, long_about = None)]
pub struct ClipFlags {
    /// For clips: which of an array's last two axes has the channels [default: the shorter]
    #[arg(long, value_name = "AXIS", value_parser = choices::channel_axis())]
    channel_axis: Option<ChannelAxis>,
    /// The samples a second of input that does not say, such as raw PCM [default: the memory's]
    #[arg(long, value_name = "HZ", value_parser = clap::value_parser!(u32).range(1..))]
    sample_rate: Option<u32>,
}

impl ClipFlags {
    /// `options` for input that is cut into this kind of `example`.
    pub fn apply(&self, options: Options, example: Example) -> anyhow::Result<Options> {
        let clips = example == Example::Clip;
        if self.channel_axis.is_some() && !clips {
            usage!("--channel-axis is for clips, which `flycli learn --clips` learns");
        }
        Ok(Options {
            clips,
            channel_axis: self.channel_axis,
            sample_rate: self.sample_rate,
            ..options
        })
    }
}
