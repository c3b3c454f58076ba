//! What a user can say about a file to settle a guess.

use encoding_rs::Encoding;
use flyhash_engine::Strings;

use super::Listings;

/// A kind of vector file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    /// A table, with its separator guessed.
    Table,
    /// A table separated by commas.
    Csv,
    /// A table separated by semicolons.
    Semicolon,
    /// A table separated by tabs.
    Tsv,
    /// A table separated by spaces.
    Text,
    /// A word and its numbers on each line: GloVe, word2vec or fastText text.
    Words,
    /// word2vec binary.
    Word2vec,
    /// JSON or JSON Lines.
    Json,
    /// Edge Impulse's CBOR.
    Cbor,
    /// svmlight or libsvm.
    Svmlight,
    /// A numpy array.
    Npy,
    /// An archive of numpy arrays.
    Npz,
    /// Rows of f32, each after its length.
    Fvecs,
    /// Rows of bytes, each after its length.
    Bvecs,
    /// Rows of i32, each after its length.
    Ivecs,
    /// The format of MNIST.
    Idx,
    /// Sound or vibration: a row for each moment, and a column for each channel.
    Wav,
    /// FLAC, Ogg Vorbis or MP3.
    Compressed,
    /// Bare samples of 16 bits, with the low byte first.
    Pcm,
    /// Weka's attributes and rows.
    Arff,
    /// Time series of sktime and aeon.
    Ts,
    /// Parquet.
    Parquet,
    /// One tensor of a safetensors file.
    Safetensors,
    /// One dataset of an HDF5 file.
    Hdf5,
    /// Two sizes, then rows of f32.
    Fbin,
    /// The same with f16.
    F16bin,
    /// The same with u8.
    U8bin,
    /// The same with i8.
    I8bin,
    /// The same with i32.
    Ibin,
}

/// The mark between the whole and the fraction of a number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Decimal {
    /// 1,234.5.
    Point,
    /// 1.234,5.
    Comma,
}

/// Where a clip's channels are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ChannelAxis {
    /// An array is cases × channels × samples, or one clip of channels × samples.
    First,
    /// An array is cases × samples × channels.
    Last,
    /// Each row of a table or matrix is a clip of one channel.
    None,
}

/// What the rows of a file must be like.
#[derive(Clone, Debug)]
pub struct Expected {
    /// Their length.
    pub dim: usize,
    /// The names of their inputs, or none.
    pub columns: Strings,
    /// What demands it, for messages.
    pub owner: String,
    /// Whether that is a model, a memory or an index, and not an earlier file.
    pub is_stored: bool,
}

/// How to read a file. The default guesses everything.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The kind of file. By default: guessed.
    pub format: Option<Format>,
    /// The columns of the vector, by name, number from 1 or range, as in x,y,4-9. In JSON, its
    /// field.
    pub columns: Option<String>,
    /// Columns to leave out.
    pub skip_columns: Option<String>,
    /// The column or JSON field that names each row.
    pub id_column: Option<String>,
    /// The columns that say which sensor each row of a long table is of. Each sensor becomes a
    /// channel.
    pub pivot: Option<String>,
    /// Each number is a byte of eight packed bits.
    pub bits: bool,
    /// The table starts with a header.
    pub header: bool,
    /// The table has no header or title.
    pub no_header: bool,
    /// Lines to pass over at the start of a text file.
    pub skip_lines: u64,
    /// The decimal mark. By default: guessed.
    pub decimal: Option<Decimal>,
    /// The encoding of a text file, such as shift_jis. By default: UTF-8 or UTF-16, else
    /// windows-1252.
    pub encoding: Option<&'static Encoding>,
    /// The array to take from a .npz, safetensors or HDF5 file.
    pub array: Option<String>,
    /// The length of a row, which svmlight files do not state. By default: the model's, else by the
    /// highest index.
    pub dim: Option<usize>,
    /// The first index of an svmlight file. By default: 0 if it occurs, else 1.
    pub index_base: Option<u8>,
    /// Report and leave out bad rows. Rows without names are then named by their number in the
    /// file.
    pub skip_bad_rows: bool,
    /// The column or JSON field of each row's label.
    pub label_column: Option<String>,
    /// The columns of each row's targets, as `columns` are given.
    pub target_columns: Option<String>,
    /// Give a missing number the value above it.
    pub fill_gaps: bool,
    /// Read each case of a .ts file or of a 3-D array as a clip, with a row for each sample.
    pub clips: bool,
    /// For clips. By default: the axis that has the expected length, or else the shorter.
    pub channel_axis: Option<ChannelAxis>,
    /// Give the classes of a .ts file as labels, though no column is named.
    pub takes_classes: bool,
    /// What rows must be like.
    pub expected: Option<Expected>,
    /// The rows a second that a file must have if it says, and what demands it. Clips of sound are
    /// resampled to it.
    pub expected_rate: Option<(u32, String)>,
    /// The same to three digits, for a time column or a stated interval.
    pub expected_hertz: Option<(f32, String)>,
    /// Whether the level of sound does not matter, so that it may be changed.
    pub is_level_free: bool,
    /// The rows of a window, if they are cut into windows. Their time is then read, as that of
    /// clips is.
    pub window: usize,
    /// Give each row its time, though it is not cut into windows or clips.
    pub keeps_time: bool,
    /// The rows a second of a file that does not say.
    pub sample_rate: Option<u32>,
    /// Whether some files may name their rows and others not.
    pub mixes_names: bool,
    /// Pass on each line of a pipe as it comes.
    pub live: bool,
    /// The listings of labels that lie beside the files.
    pub listings: Listings,
}

impl Options {
    /// The same options for a file whose rows must have the `dim` numbers that a stored `owner`
    /// takes, under its names for them if it has any.
    pub fn expecting(&self, dim: usize, columns: &Strings, owner: impl std::fmt::Display) -> Self {
        Self {
            expected: Some(Expected {
                dim,
                columns: columns.clone(),
                owner: owner.to_string(),
                is_stored: true,
            }),
            ..self.clone()
        }
    }
}

impl Options {
    /// Whether rows are samples in time.
    pub(super) fn is_timed(&self) -> bool {
        self.clips || self.window > 1 || self.keeps_time
    }
}
