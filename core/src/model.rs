//! Everything that decides a tag.

use crate::error::check_length;
use crate::sample::{Sum, is_tame};
use crate::{Error, Sample, Shape, Wiring};

/// How a row is rescaled. It changes the values of a valued tag and never the winners.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Normalization {
    /// Scale the row so that its mean absolute value is 100. A row of zeros stays zero.
    #[default]
    Divisive,
    /// Subtract the row's mean.
    Center,
    /// Leave the row as it is.
    None,
}

/// One number for each input, subtracted from every row before all else.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Offsets<'a> {
    /// Nothing is subtracted.
    #[default]
    None,
    /// Whole offsets, which suit every sample type.
    Integer(&'a [i16]),
    /// Any finite offsets, for `f32` samples only.
    Float(&'a [f32]),
}

impl Offsets<'_> {
    #[inline]
    pub(crate) fn are_tame(&self) -> bool {
        if let Self::Float(offsets) = self {
            is_tame(offsets)
        } else {
            true
        }
    }
}

/// Wiring, the number of winners, offsets and a normalisation. It borrows its tables, from flash or
/// from RAM.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Model<'a> {
    wiring: Wiring<'a>,
    winners: usize,
    normalization: Normalization,
    // Invariant, relied on by unsafe code: one for each input.
    offsets: Offsets<'a>,
    readout: Option<&'a [u32]>,
}

impl<'a> Model<'a> {
    /// A model whose tags have `winners` cells, with divisive normalisation and no offsets.
    pub const fn new(wiring: Wiring<'a>, winners: usize) -> Result<Self, Error> {
        let max = wiring.shape().cells();
        if winners == 0 || winners > max {
            return Err(Error::Winners { max });
        }
        Ok(Self {
            wiring,
            winners,
            normalization: Normalization::Divisive,
            offsets: Offsets::None,
            readout: None,
        })
    }

    /// This model with another number of winners.
    pub const fn with_winners(self, winners: usize) -> Result<Self, Error> {
        match Self::new(self.wiring, winners) {
            Ok(_) => Ok(Self { winners, ..self }),
            Err(error) => Err(error),
        }
    }

    /// This model with another normalisation.
    #[must_use]
    pub const fn with_normalization(self, normalization: Normalization) -> Self {
        Self {
            normalization,
            ..self
        }
    }

    /// This model with other offsets.
    pub const fn with_offsets(self, offsets: Offsets<'a>) -> Result<Self, Error> {
        let found = match offsets {
            Offsets::None => self.shape().inputs(),
            Offsets::Integer(offsets) => offsets.len(),
            Offsets::Float(offsets) => {
                let mut input = 0;
                while input < offsets.len() {
                    // By its bits, so that opening a model links no float routine.
                    if offsets[input].to_bits() << 1 >= f32::INFINITY.to_bits() << 1 {
                        return Err(Error::NonFiniteValue { input });
                    }
                    input += 1;
                }
                offsets.len()
            }
        };
        match check_length(self.shape().inputs(), found) {
            Ok(()) => Ok(Self { offsets, ..self }),
            Err(error) => Err(error),
        }
    }

    /// This model as that of a [`Sensor`](crate::Sensor) that hashes time, with the `words` of the
    /// readout that `flycli export` gives for it. They stay where they are, in flash too, and the
    /// sensor checks them against its state when it opens.
    #[must_use]
    pub const fn with_readout(mut self, words: &'a [u32]) -> Self {
        self.readout = Some(words);
        self
    }

    /// The words that [`Model::with_readout`] gave this model, if it has any.
    pub const fn readout(&self) -> Option<&'a [u32]> {
        self.readout
    }

    /// The model's wiring.
    pub const fn wiring(&self) -> &Wiring<'a> {
        &self.wiring
    }

    /// The sizes of the wiring.
    pub const fn shape(&self) -> Shape {
        self.wiring.shape()
    }

    /// The length of a tag, k.
    pub const fn winners(&self) -> usize {
        self.winners
    }

    /// How the model rescales a row for valued tags.
    pub const fn normalization(&self) -> Normalization {
        self.normalization
    }

    /// What the model subtracts from each row.
    pub const fn offsets(&self) -> Offsets<'a> {
        self.offsets
    }

    pub(crate) fn accepts<S: Sample>(&self) -> Result<(), Error> {
        match self.offsets {
            Offsets::Float(_) if !S::Sum::IS_FLOAT => Err(Error::FloatOffsets),
            _ => Ok(()),
        }
    }
}
