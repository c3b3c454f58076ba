//! What can go wrong.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::file_kind::FileKind;
use crate::spelling::to_unicode;

/// What every call of this crate gives.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. Rows count from 0, within the rows that were given.
#[derive(Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text explains its fields")]
pub enum Error {
    /// A `row` is not finite, or its sums are not.
    Row { row: usize, cause: flyhash::Error },
    /// So many `values` are no whole number of rows of `dim`.
    Ragged { values: usize, dim: usize },
    /// Rows have `found` values where the model takes `expected`.
    Dimension { expected: usize, found: usize },
    /// There are `found` names or labels for so many `rows`.
    Count { rows: usize, found: usize },
    /// There are `found` rows where the work takes at least `needed`.
    TooFewRows { needed: usize, found: usize },
    /// All rows are the same once they are prepared, so none has neighbours.
    NoNeighbours,
    /// Values overflow 32-bit floats when they are centred.
    Overflow,
    /// An index has only so many `rows`, and none numbered `row`.
    NoSuchRow { row: usize, rows: usize },
    /// The `row` of this number was removed from the index.
    RemovedRow { row: usize },
    /// No row of the index goes by this name.
    NoSuchName(Vec<u8>),
    /// Rows replace others by their names, and these have none.
    NoNames,
    /// Every row of the index would be removed.
    NoRowLeft,
    /// The dot product cannot be the metric here, for this reason.
    NoDot(&'static str),
    /// An index holds fewer than 2³¹ rows.
    TooManyRows,
    /// So many `classes` need more `bytes` of weights than the limit of 256 MiB.
    TooManyClasses { classes: usize, bytes: usize },
    /// A device's state has `found` classes, fewer than the `known` ones of its memory.
    LostClasses { known: usize, found: usize },
    /// The `longest` recording, of the class with this `label` if one is given, has fewer rows than a `window`.
    NoWindow { label: Option<String>, longest: usize, window: usize },
    /// There are `found` windows where learning what is normal takes at least `needed`.
    TooFewWindows { needed: usize, found: usize },
    /// A memory for a sensor has at `most` so many classes, and not these `classes`.
    TooManySensorClasses { classes: usize, most: usize },
    /// The smallest memory for this sensor has `needed` bytes of RAM, where fewer are `allowed`.
    Ram { needed: usize, allowed: usize },
    /// The smallest memory for this sensor has `needed` bytes of flash, where fewer are `allowed`.
    Flash { needed: usize, allowed: usize },
    /// Clips have at `most` so many channels, and not these `channels`.
    TooManyChannels { channels: usize, most: usize },
    /// A memory for a sensor has no room for another class.
    NoRoom,
    /// No class has this label.
    NoSuchLabel(Vec<u8>),
    /// Spotting takes a memory of clips with classes.
    NotForSpotting,
    /// The memory is plain, and this needs one for a sensor.
    NotForSensor,
    /// The memory is for a sensor and was taught no classes, so it has no wiring.
    NoModel,
    /// Only `found` examples were held out, where `needed` are.
    TooFewHeldOut { needed: usize, found: usize },
    /// The novelty of embeddings is worked out in floats, and their classes from sums, which a device has no room for.
    NotForDevice,

    /// No wiring has these sizes.
    Sizes { inputs: usize, cells: usize, fan_in: usize, cause: flyhash::Error },
    /// There are more `winners` than `cells`.
    Winners { winners: usize, cells: usize },
    /// The cells are given by the winners, and the winners by the cells.
    CircularSizes,
    /// Banded wiring is drawn from a seed, and cannot be learnt.
    LearntBands,
    /// An index takes at most [`Index::MAX_WINNERS`](crate::Index::MAX_WINNERS), not so many `winners`.
    IndexWinners { winners: usize },
    /// The matrices of optimal sparse lifting would not fit in about 2 GB.
    TooLargeToLift,
    /// The wiring was learnt, so no seed gives it.
    NoSeed,
    /// The index holds tags only, and this needs the rows.
    TagsOnly,
    /// The index holds tags only, and its rows are asked for.
    NoVectors,
    /// A tag index cannot do what was asked, for this reason.
    TagIndex(&'static str),
    /// This takes a tag index, and the index is of another kind.
    NotATagIndex,
    /// The smallest tag index of these rows has `needed` bytes of flash, where fewer are `allowed`.
    IndexFlash { needed: usize, allowed: usize },
    /// The smallest tag index of these rows has `needed` bytes of RAM, where fewer are `allowed`.
    IndexRam { needed: usize, allowed: usize },
    /// The rows have `found` targets each, and those of the index `expected`.
    Targets { expected: usize, found: usize },
    /// There are targets for `found` rows, and so many `rows`.
    TargetRows { rows: usize, found: usize },
    /// The named `option` is not `wanted`.
    Option { option: &'static str, wanted: &'static str },

    /// The [`Observer`](crate::Observer) cancelled the work.
    Cancelled,

    /// The `cause` concerns the file at `path`.
    File { path: PathBuf, cause: Box<Error> },
    /// The bytes do not start as this kind of file does.
    NotA(FileKind),
    /// The file has `found` bytes, and no valid one has more than `limit`.
    FileTooLarge { limit: usize, found: u64 },
    /// An index has `found` bytes where its header claims `expected`.
    IndexLength { expected: usize, found: usize },
    /// The block of an index at this `byte` fails its checksum.
    Checksum { byte: usize },
    /// Reading or writing failed.
    Io(std::io::Error),
    /// The core refused a model, a state or a tag.
    Core(flyhash::Error),
}

impl Error {
    pub(crate) fn in_file(self, path: &Path) -> Self {
        Self::File { path: path.to_owned(), cause: Box::new(self) }
    }

    /// The same error, with any row that it names counted anew.
    pub(crate) fn renumbered(self, number: impl FnOnce(usize) -> usize) -> Self {
        if let Self::Row { row, cause } = self { Self::Row { row: number(row), cause } } else { self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Row { row, cause } => write!(f, "row {row}: {cause}"),
            Self::Ragged { values, dim } => write!(f, "{values} values are no whole number of rows of {dim}"),
            Self::Dimension { expected, found } => {
                write!(f, "the rows have {found} numbers but the model takes {expected}")
            }
            Self::Count { rows, found } => write!(f, "there are {found} names or labels for {rows} rows"),
            Self::TooFewRows { needed, found } => write!(f, "{found} rows are too few: it takes {needed}"),
            Self::NoNeighbours => f.write_str("all rows are the same once normalised, so none has neighbours"),
            Self::Overflow => f.write_str("its values are too large to centre in 32-bit floats"),
            Self::NoSuchRow { row, rows: 0 } => write!(f, "there is no row {row}; the index is empty"),
            Self::NoSuchRow { row, rows } => write!(f, "there is no row {row}; they count from 0 to {}", rows - 1),
            Self::RemovedRow { row } => write!(f, "row {row} was removed"),
            Self::NoSuchName(name) => write!(f, "no row is named {:?}", to_unicode(name)),
            Self::NoNames => f.write_str("the new rows have no names, so they can replace none"),
            Self::NoRowLeft => f.write_str("that would remove every row"),
            Self::NoDot(reason) => write!(f, "the dot product cannot be the metric: {reason}"),
            Self::TooManyRows => f.write_str("an index holds fewer than 2^31 rows"),
            Self::TooManyClasses { classes, bytes } => write!(
                f,
                "{classes} classes need {bytes} bytes of weights, above the limit of 256 MiB; are those the labels?"
            ),
            Self::LostClasses { known, found } => {
                write!(f, "it has {found} classes, and the memory already has {known}")
            }
            Self::NoWindow { label, longest, window } => {
                let of_class = label.as_ref().map(|label| format!(" of the class {label:?}")).unwrap_or_default();
                write!(f, "no recording{of_class} fills a window of {window} samples: the longest has {longest}")
            }
            Self::TooFewWindows { needed, found } => {
                write!(
                    f,
                    "learning what is normal takes at least {needed} windows, clips or rows, and there are {found}"
                )
            }
            Self::TooManySensorClasses { classes, most } => {
                write!(f, "{classes} classes are above a sensor's limit of {most}; are those the labels?")
            }
            Self::Ram { needed, allowed } => {
                write!(f, "the smallest memory takes {needed} bytes of RAM, above {allowed}")
            }
            Self::Flash { needed, allowed } => {
                write!(f, "the smallest memory takes {needed} bytes of flash, above {allowed}")
            }
            Self::TooManyChannels { channels, most } => {
                write!(f, "the clips have {channels} channels, above the limit of {most}; a row must be one sample")
            }
            Self::NoRoom => f.write_str("the memory has no room for another class; learn from all recordings anew"),
            Self::NoSuchLabel(label) => write!(f, "no class is labelled {:?}", to_unicode(label)),
            Self::NotForSpotting => {
                f.write_str("spotting, and its background, take a memory that was learnt from labelled clips")
            }
            Self::NotForSensor => f.write_str("it is a plain memory, and not one for a sensor"),
            Self::TooFewHeldOut { needed, found } => {
                write!(f, "that takes {needed} held-out examples, and there are {found}")
            }
            Self::NotForDevice => {
                f.write_str("a device can classify embeddings, but not learn them or score their novelty")
            }
            Self::NoModel => f.write_str("a sensor's memory has wiring only for the classes that a desktop taught it"),
            Self::Sizes { inputs, cells, fan_in, cause } => {
                write!(f, "{cells} cells and a fan-in of {fan_in} for {inputs} inputs: {cause}")
            }
            Self::Winners { winners, cells } => write!(f, "{winners} winners are more than the {cells} cells"),
            Self::CircularSizes => f.write_str("cells for each winner need the winners as a count, not a percentage"),
            Self::LearntBands => f.write_str("banded wiring is drawn from a seed, and cannot be learnt"),
            Self::IndexWinners { winners } => {
                write!(f, "an index takes at most {} winners, not {winners}", crate::Index::MAX_WINNERS)
            }
            Self::TooLargeToLift => {
                f.write_str("osl takes up to 8192 inputs, and cells × (cells + rows + 3 inputs) up to 2^29")
            }
            Self::NoSeed => f.write_str("its wiring was learnt, so no seed gives it"),
            Self::NoVectors => f.write_str("it holds tags only, and so no vectors"),
            Self::TagsOnly => {
                f.write_str("it holds tags only, which are always ranked in full; there is no effort to set")
            }
            Self::TagIndex(reason) => write!(f, "a tag index {reason}"),
            Self::NotATagIndex => f.write_str("that takes a tag index"),
            Self::IndexFlash { needed, allowed } => {
                write!(f, "the smallest such index of these rows takes {needed} bytes of flash, above {allowed}")
            }
            Self::IndexRam { needed, allowed } => {
                write!(f, "the smallest such index of these rows takes {needed} bytes of RAM, above {allowed}")
            }
            Self::Targets { expected, found } => {
                write!(f, "the rows have {found} targets each, and those of the index {expected}")
            }
            Self::TargetRows { rows, found } => write!(f, "there are targets for {found} rows, and {rows} rows"),
            Self::Option { option, wanted } => write!(f, "{option} must be {wanted}"),
            Self::Cancelled => f.write_str("the work was cancelled"),
            Self::File { path, cause } => write!(f, "{}: {cause}", path.display()),
            Self::NotA(FileKind::Model) => f.write_str("not a model"),
            Self::NotA(FileKind::Memory) => f.write_str("not a memory"),
            Self::NotA(FileKind::Index | FileKind::DeviceIndex) => f.write_str("not an index"),
            Self::FileTooLarge { limit, found } => {
                write!(f, "it has {found} bytes, above the limit of {limit} for such a file")
            }
            Self::IndexLength { expected, found } => {
                write!(f, "the index is cut short or damaged: it has {found} bytes where its header claims {expected}")
            }
            Self::Checksum { byte } => {
                write!(f, "byte {byte}: the index is damaged: the block here fails its checksum")
            }
            Self::Io(cause) => cause.fmt(f),
            Self::Core(cause) => cause.fmt(f),
        }
    }
}

impl std::error::Error for Error {}

impl From<flyhash::Error> for Error {
    fn from(cause: flyhash::Error) -> Self {
        Self::Core(cause)
    }
}

impl From<std::io::Error> for Error {
    fn from(cause: std::io::Error) -> Self {
        Self::Io(cause)
    }
}

impl From<Error> for std::io::Error {
    fn from(error: Error) -> Self {
        if let Error::Io(cause) = error { cause } else { Self::other(error) }
    }
}

/// Fails with `error` unless `holds`.
pub(crate) fn require(holds: bool, error: impl Into<Error>) -> Result<()> {
    if holds { Ok(()) } else { Err(error.into()) }
}
