//! What can go wrong.

use core::fmt;

/// Why a call failed. Positions count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text explains its fields")]
pub enum Error {
    /// The number of inputs is 0 or above [`Shape::MAX_INPUTS`](crate::Shape::MAX_INPUTS).
    Inputs,
    /// There are no cells, or more synapses than
    /// [`Shape::MAX_SYNAPSES`](crate::Shape::MAX_SYNAPSES).
    Cells,
    /// The fan-in is 0 or above `max`.
    FanIn { max: usize },
    /// The number of winners is 0 or above `max`, the number of cells.
    Winners { max: usize },
    /// A slice has `found` items where the model needs `expected`.
    Length { expected: usize, found: usize },
    /// The wiring of `cell` names an input that does not exist.
    IndexOutOfRange { cell: usize },
    /// The wiring of `cell` names one input twice.
    RepeatedIndex { cell: usize },
    /// The sample or offset of `input` is NaN or infinite.
    NonFiniteValue { input: usize },
    /// The sum of `cell`, or its normalised value, is too large for `f32`.
    NonFiniteSum { cell: usize },
    /// Integer samples were given to a model with [`Offsets::Float`](crate::Offsets::Float).
    FloatOffsets,
    /// The bin width is not a positive, finite number.
    BinWidth,
    /// A tag's cells do not ascend, or one is not a cell of the model.
    Tag,
    /// The bytes do not start as the expected kind of file does.
    Magic,
    /// The bytes are of the format version `found`, which this release does not know.
    Version { found: u32 },
    /// The bytes are cut short, fail their checksum or contradict themselves.
    Damaged,
    /// Model bytes must start at a multiple of 4. [`include_aligned!`](crate::include_aligned) sees
    /// to that.
    Misaligned,
    /// The learnt state belongs to another model.
    OtherModel,
    /// The learnt state is of novelty where classes were expected, or the reverse.
    OtherLearner,
    /// The class was never added, or no class has an example yet.
    Class,
    /// The numbers of banded wiring are not an order of the inputs and then each band's ascending
    /// starts.
    Bands,
    /// The model's wiring is banded and [`Model::from_bytes`](crate::Model::from_bytes) was called,
    /// or the reverse.
    OtherWiring,
    /// A sensor's channels, window or hop are 0, or above the limits of [`Sensor`](crate::Sensor); or
    /// a [`Watch`](crate::Watch) has too many channels.
    FrontEnd,
    /// No window has been completed since the sensor was opened or restarted, or a clip has no
    /// sample.
    NoWindow,
    /// A sensor that started from nothing has no scales yet: it must learn normal windows, and be
    /// sealed.
    NoScales,
    /// The classes have no calibration, as no examples were held out when they were learnt.
    Uncalibrated,
    /// The sizes of an [`EmptyIndex`](crate::EmptyIndex) are 0, or above its limits.
    IndexSizes,
    /// The journal was written for another index.
    OtherIndex,
    /// The journal has no room for another record.
    JournalFull,
    /// A record did not read back from the flash as it was written. It does not count, and the call
    /// may be repeated.
    NotWritten,
    /// The index has no row of this number, or no longer.
    NoSuchRow,
    /// A name has more than `max` bytes, or a zero byte.
    Name { max: usize },
    /// The sensor needs code that its [`Stages`](crate::Stages) or its [`Spotter`](crate::Spotter)
    /// leave out.
    NoStage,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use crate::Shape;
        match *self {
            Self::Inputs => write!(f, "the number of inputs must be from 1 to {}", Shape::MAX_INPUTS),
            Self::Cells => write!(f, "cells × fan-in must be from 1 to {}", Shape::MAX_SYNAPSES),
            Self::FanIn { max } => write!(f, "the fan-in must be from 1 to {max}"),
            Self::Winners { max } => write!(f, "the number of winners must be from 1 to {max}, the number of cells"),
            Self::Length { expected, found } => write!(f, "{found} items where {expected} are needed"),
            Self::IndexOutOfRange { cell } => write!(f, "cell {cell} is wired to an input that does not exist"),
            Self::RepeatedIndex { cell } => write!(f, "cell {cell} is wired to one input twice"),
            Self::NonFiniteValue { input } => write!(f, "input {input} is not a finite number"),
            Self::NonFiniteSum { cell } => write!(f, "the sum or value of cell {cell} is too large for a 32-bit float"),
            Self::FloatOffsets => f.write_str("this model has float offsets, so it needs f32 samples"),
            Self::BinWidth => f.write_str("the bin width must be a positive, finite number"),
            Self::Tag => f.write_str("a tag must list cells of its model in ascending order"),
            Self::Magic => f.write_str("not the expected kind of flyhash file: its first bytes differ"),
            Self::Version { found } => write!(f, "format version {found} is damaged or needs a newer release"),
            Self::Damaged => f.write_str("cut short or damaged: its length, checksum or fields do not agree"),
            Self::OtherModel => f.write_str("the state was learnt with another model"),
            Self::OtherLearner => f.write_str("the state is of the other kind of learner"),
            Self::Class => f.write_str("no such class has been added or learnt"),
            Self::Bands => {
                f.write_str("banded wiring needs an order of all inputs, and ascending starts for each band")
            }
            Self::OtherWiring => f.write_str("open a banded model by from_banded_bytes, and any other by from_bytes"),
            Self::FrontEnd => {
                f.write_str("a sensor takes from 1 to 1024 features, and a window and hop from 1 to 32768")
            }
            Self::NoWindow => f.write_str("no window or clip is complete yet"),
            Self::Uncalibrated => {
                f.write_str("the classes were learnt with no examples held out, so they have no calibration")
            }
            Self::NoScales => f.write_str("the sensor has no scales yet: it must learn normal windows, and be sealed"),
            Self::IndexSizes => f.write_str(
                "a tag index takes 1 to 8192 inputs, tags of 1 to 128 bytes, at most 255 targets and a radius above 0",
            ),
            Self::OtherIndex => {
                f.write_str("the journal was written for another index, or for this one before it was changed")
            }
            Self::JournalFull => f.write_str("the journal has no room for another record"),
            Self::NotWritten => f.write_str("the record did not read back from the flash as it was written"),
            Self::NoSuchRow => f.write_str("the index has no row of that number"),
            Self::Name { max } => write!(f, "a name must have at most {max} bytes, and no zero byte"),
            Self::NoStage => f.write_str("the sensor needs code that its stages or its spotter leave out"),
            Self::Misaligned => f.write_str("model bytes must start at an address that is a multiple of 4"),
        }
    }
}

impl core::error::Error for Error {}

/// An [`Error`] and the row of the batch that caused it. The rows before it have their tags.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BatchError {
    /// The row, counted from 0. It is 0 for an error that concerns the whole batch.
    pub row: usize,
    /// Why that row has no tag.
    pub error: Error,
}

impl fmt::Display for BatchError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "row {}: {}", self.row, self.error)
    }
}

impl core::error::Error for BatchError {}

pub(crate) const fn check_length(expected: usize, found: usize) -> Result<(), Error> {
    if expected == found {
        Ok(())
    } else {
        Err(Error::Length { expected, found })
    }
}
