//! What can go wrong.

use std::path::{Path, PathBuf};

use crate::file_kind::FileKind;
use crate::spelling::to_unicode;

/// What every call of this crate gives.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. Rows count from 0, within the rows that were given.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text explains its fields")]
pub enum Error {
    /// A `row` is not finite, or its sums are not.
    #[error("row {row}: {cause}")]
    Row { row: usize, cause: flyhash::Error },
    /// So many `values` are no whole number of rows of `dim`.
    #[error("{values} values are no whole number of rows of {dim}")]
    Ragged { values: usize, dim: usize },
    /// Rows have `found` values where the model takes `expected`.
    #[error("the rows have {found} numbers but the model takes {expected}")]
    Dimension { expected: usize, found: usize },
    /// There are `found` names or labels for so many `rows`.
    #[error("there are {found} names or labels for {rows} rows")]
    Count { rows: usize, found: usize },
    /// There are `found` rows where the work takes at least `needed`.
    #[error("{found} rows are too few: it takes {needed}")]
    TooFewRows { needed: usize, found: usize },
    /// All rows are the same once they are prepared, so none has neighbours.
    #[error("all rows are the same once normalised, so none has neighbours")]
    NoNeighbours,
    /// Values overflow 32-bit floats when they are centred.
    #[error("its values are too large to centre in 32-bit floats")]
    Overflow,
    /// An index has only so many `rows`, and none numbered `row`.
    #[error("there is no row {row}; {}", numbers_of(*.rows))]
    NoSuchRow { row: usize, rows: usize },
    /// The `row` of this number was removed from the index.
    #[error("row {row} was removed")]
    RemovedRow { row: usize },
    /// No row of the index goes by this name.
    #[error("no row is named {:?}", to_unicode(.0))]
    NoSuchName(Vec<u8>),
    /// Rows replace others by their names, and these have none.
    #[error("the new rows have no names, so they can replace none")]
    NoNames,
    /// Every row of the index would be removed.
    #[error("that would remove every row")]
    NoRowLeft,
    /// The dot product cannot be the metric here, for this reason.
    #[error("the dot product cannot be the metric: {0}")]
    NoDot(&'static str),
    /// An index holds fewer than 2³¹ rows.
    #[error("an index holds fewer than 2^31 rows")]
    TooManyRows,
    /// So many `classes` need more `bytes` of weights than the limit of 256 MiB.
    #[error(
        "{classes} classes need {bytes} bytes of weights, above the limit of 256 MiB; are those the labels?"
    )]
    TooManyClasses { classes: usize, bytes: usize },
    /// A device's state has `found` classes, fewer than the `known` ones of its memory.
    #[error("it has {found} classes, and the memory already has {known}")]
    LostClasses { known: usize, found: usize },
    /// The `longest` recording, of the class with this `label` if one is given, has fewer rows than
    /// a `window`.
    #[error("no recording{} fills a window of {window} samples: the longest has {longest}", of_class(.label.as_deref()))]
    NoWindow {
        label: Option<String>,
        longest: usize,
        window: usize,
    },
    /// There are `found` windows where learning what is normal takes at least `needed`.
    #[error(
        "learning what is normal takes at least {needed} windows, clips or rows, and there are {found}"
    )]
    TooFewWindows { needed: usize, found: usize },
    /// A memory for a sensor has at `most` so many classes, and not these `classes`.
    #[error("{classes} classes are above a sensor's limit of {most}; are those the labels?")]
    TooManySensorClasses { classes: usize, most: usize },
    /// The smallest memory for this sensor has `needed` bytes of RAM, where fewer are `allowed`.
    #[error("the smallest memory takes {needed} bytes of RAM, above {allowed}")]
    Ram { needed: usize, allowed: usize },
    /// The smallest memory for this sensor has `needed` bytes of flash, where fewer are `allowed`.
    #[error("the smallest memory takes {needed} bytes of flash, above {allowed}")]
    Flash { needed: usize, allowed: usize },
    /// The smallest memory of so many `classes` takes this `ram` and `flash` in bytes, and either
    /// is more than is allowed. With a few classes, the error is [`Error::Ram`] or [`Error::Flash`].
    #[error(
        "for {classes} classes the smallest memory takes {ram} bytes of RAM and {flash} of flash, which is above the budget"
    )]
    ClassesBeyondBudget {
        classes: usize,
        ram: usize,
        flash: usize,
    },
    /// Clips have at `most` so many channels, and not these `channels`.
    #[error(
        "the clips have {channels} channels, above the limit of {most}; a row must be one sample"
    )]
    TooManyChannels { channels: usize, most: usize },
    /// A memory for a sensor has no room for another class.
    #[error("the memory has no room for another class; learn from all recordings anew")]
    NoRoom,
    /// No class has this label.
    #[error("no class is labelled {:?}", to_unicode(.0))]
    NoSuchLabel(Vec<u8>),
    /// Spotting takes a memory of clips with classes.
    #[error("spotting, and its background, take a memory that was learnt from labelled clips")]
    NotForSpotting,
    /// The memory is plain, and this needs one for a sensor.
    #[error("it is a plain memory, and not one for a sensor")]
    NotForSensor,
    /// The memory is for a sensor and was taught no classes, so it has no wiring.
    #[error("a sensor's memory has wiring only for the classes that a desktop taught it")]
    NoModel,
    /// Only `found` examples were held out, where `needed` are.
    #[error("that takes {needed} held-out examples, and there are {found}")]
    TooFewHeldOut { needed: usize, found: usize },
    /// The novelty of embeddings is worked out in floats, and their classes from sums, which a
    /// device has no room for.
    #[error("a device can classify embeddings, but not learn them or score their novelty")]
    NotForDevice,
    /// A threshold of novelty was asked for, and the memory is a plain one of classes.
    #[error("plain tags of classes have no alarms")]
    NoAlarms,
    /// A watch takes a memory of a sensor's rows or windows, and this is another.
    #[error("a watch takes a memory of a sensor's rows or windows")]
    NotForWatching,

    /// No wiring has these sizes.
    #[error("{cells} cells and a fan-in of {fan_in} for {inputs} inputs: {cause}")]
    Sizes {
        inputs: usize,
        cells: usize,
        fan_in: usize,
        cause: flyhash::Error,
    },
    /// There are more `winners` than `cells`.
    #[error("{winners} winners are more than the {cells} cells")]
    Winners { winners: usize, cells: usize },
    /// The cells are given by the winners, and the winners by the cells.
    #[error("cells for each winner need the winners as a count, not a percentage")]
    CircularSizes,
    /// Banded wiring is drawn from a seed, and cannot be learnt.
    #[error("banded wiring is drawn from a seed, and cannot be learnt")]
    LearntBands,
    /// An index takes at most [`Index::MAX_WINNERS`](crate::Index::MAX_WINNERS), not so many
    /// `winners`.
    #[error(
        "an index takes at most {} winners, not {winners}",
        crate::Index::MAX_WINNERS
    )]
    IndexWinners { winners: usize },
    /// The matrices of optimal sparse lifting would not fit in about 2 GB.
    #[error("osl takes up to 8192 inputs, and cells × (cells + rows + 3 inputs) up to 2^29")]
    TooLargeToLift,
    /// The wiring was learnt, so no seed gives it.
    #[error("its wiring was learnt, so no seed gives it")]
    NoSeed,
    /// The index holds tags only, and this needs the rows.
    #[error("it holds tags only, which are always ranked in full; there is no effort to set")]
    TagsOnly,
    /// The index holds tags only, and its rows are asked for.
    #[error("it holds tags only, and so no vectors")]
    NoVectors,
    /// A tag index cannot do what was asked, for this reason.
    #[error("a tag index {0}")]
    TagIndex(&'static str),
    /// This takes a tag index, and the index is of another kind.
    #[error("that takes a tag index")]
    NotATagIndex,
    /// The smallest tag index of these rows has `needed` bytes of flash, where fewer are `allowed`.
    #[error("the smallest such index of these rows takes {needed} bytes of flash, above {allowed}")]
    IndexFlash { needed: usize, allowed: usize },
    /// The smallest tag index of these rows has `needed` bytes of RAM, where fewer are `allowed`.
    #[error("the smallest such index of these rows takes {needed} bytes of RAM, above {allowed}")]
    IndexRam { needed: usize, allowed: usize },
    /// The rows have `found` targets each, and those of the index `expected`.
    #[error("the rows have {found} targets each, and those of the index {expected}")]
    Targets { expected: usize, found: usize },
    /// There are targets for `found` rows, and so many `rows`.
    #[error("there are targets for {found} rows, and {rows} rows")]
    TargetRows { rows: usize, found: usize },
    /// The memory estimates no numbers.
    #[error("it has learnt no targets")]
    NoTargets,
    /// Of the `found` examples, none can be held out to judge the fit of a number by.
    #[error(
        "learning a number takes at least 8 rows, windows or clips, of which some can be held out as another recording, group or stretch; there are {found}"
    )]
    TooFewForTargets { found: usize },
    /// There are `found` reference readings, which is more than a correction keeps.
    #[error(
        "a correction takes at most {} reference readings, and there are {found}; to use more, learn anew",
        flyhash::fitting::REFERENCES
    )]
    TooManyReferences { found: usize },
    /// The named `option` is not `wanted`.
    #[error("{option} must be {wanted}")]
    Option {
        option: &'static str,
        wanted: &'static str,
    },

    /// The [`Observer`](crate::Observer) cancelled the work.
    #[error("the work was cancelled")]
    Cancelled,

    /// The `cause` concerns the file at `path`.
    #[error("{}: {cause}", .path.display())]
    File { path: PathBuf, cause: Box<Error> },
    /// The bytes do not start as this kind of file does.
    #[error("not {}", noun(*.0))]
    NotA(FileKind),
    /// The file has `found` bytes, and no valid one has more than `limit`.
    #[error("it has {found} bytes, above the limit of {limit} for such a file")]
    FileTooLarge { limit: usize, found: u64 },
    /// An index has `found` bytes where its header claims `expected`.
    #[error(
        "the index is cut short or damaged: it has {found} bytes where its header claims {expected}"
    )]
    IndexLength { expected: usize, found: usize },
    /// The block of an index at this `byte` fails its checksum.
    #[error("byte {byte}: the index is damaged: the block here fails its checksum")]
    Checksum { byte: usize },
    /// Reading or writing failed.
    #[error("{0}")]
    Io(std::io::Error),
    /// The core refused a model, a state or a tag.
    #[error("{0}")]
    Core(flyhash::Error),
}

impl Error {
    pub(crate) fn in_file(self, path: &Path) -> Self {
        Self::File {
            path: path.to_owned(),
            cause: Box::new(self),
        }
    }

    /// The same error, with any row that it names counted anew.
    pub(crate) fn renumbered(self, number: impl FnOnce(usize) -> usize) -> Self {
        if let Self::Row { row, cause } = self {
            Self::Row {
                row: number(row),
                cause,
            }
        } else {
            self
        }
    }
}

fn numbers_of(rows: usize) -> String {
    rows.checked_sub(1)
        .map_or("the index is empty".to_owned(), |last| {
            format!("they count from 0 to {last}")
        })
}

fn of_class(label: Option<&str>) -> String {
    label
        .map(|label| format!(" of the class {label:?}"))
        .unwrap_or_default()
}

fn noun(kind: FileKind) -> &'static str {
    match kind {
        FileKind::Model => "a model",
        FileKind::Memory => "a memory",
        FileKind::Index | FileKind::DeviceIndex => "an index",
    }
}

// These are not `#[from]`, which would make the cause a source too, and so print it twice in a
// chain of errors.
impl From<flyhash::Error> for Error {
    fn from(cause: flyhash::Error) -> Self {
        Self::Core(cause)
    }
}

impl From<flyhash::fitting::Misfit> for Error {
    fn from(misfit: flyhash::fitting::Misfit) -> Self {
        Self::Core(misfit.into())
    }
}

impl From<std::io::Error> for Error {
    fn from(cause: std::io::Error) -> Self {
        Self::Io(cause)
    }
}

impl From<Error> for std::io::Error {
    fn from(error: Error) -> Self {
        if let Error::Io(cause) = error {
            cause
        } else {
            Self::other(error)
        }
    }
}

/// Fails with `error` unless `holds`.
pub(crate) fn require(holds: bool, error: impl Into<Error>) -> Result<()> {
    if holds { Ok(()) } else { Err(error.into()) }
}
