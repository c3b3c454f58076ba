//! Everything that decides a tag.

use core::mem::MaybeUninit;

use heapless::binary_heap::{BinaryHeap, Min};

use crate::banded::Bands;
use crate::error::check_length;
use crate::row::{HAS_SIMD, Row};
use crate::sample::{Samples, Sum, is_tame};
use crate::sensor::Readout;
use crate::tag::{Fill, zeroed};
use crate::{Backend, Error, Sample, Shape, Wiring};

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
        if let Self::Float(offsets) = self { is_tame(offsets) } else { true }
    }
}

/// Wiring, the number of winners, offsets and a normalisation. It borrows its tables, from flash or from RAM.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Model<'a> {
    wiring: Wiring<'a>,
    winners: usize,
    normalization: Normalization,
    // Invariant, relied on by unsafe code: one for each input.
    offsets: Offsets<'a>,
    pub(crate) readout: Option<Readout<'a>>,
}

impl<'a> Model<'a> {
    /// A model whose tags have `winners` cells, with divisive normalisation and no offsets.
    pub const fn new(wiring: Wiring<'a>, winners: usize) -> Result<Self, Error> {
        let max = wiring.shape().cells();
        if winners == 0 || winners > max {
            return Err(Error::Winners { max });
        }
        Ok(Self { wiring, winners, normalization: Normalization::Divisive, offsets: Offsets::None, readout: None })
    }

    /// The same model with another number of winners.
    pub const fn with_winners(self, winners: usize) -> Result<Self, Error> {
        match Self::new(self.wiring, winners) {
            Ok(_) => Ok(Self { winners, ..self }),
            Err(error) => Err(error),
        }
    }

    /// The same model with another normalisation.
    #[must_use]
    pub const fn with_normalization(self, normalization: Normalization) -> Self {
        Self { normalization, ..self }
    }

    /// The same model with other offsets.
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

    /// The wiring.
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

    /// The normalisation.
    pub const fn normalization(&self) -> Normalization {
        self.normalization
    }

    /// The offsets.
    pub const fn offsets(&self) -> Offsets<'a> {
        self.offsets
    }

    /// The tag of `row`: its `K` winning cells in ascending order. `K` must be the model's number of winners.
    /// The lower cell wins a tie, so a row of zeros gets the cells 0 to `K` − 1.
    #[inline]
    pub fn hash<const K: usize, S: Sample>(&self, row: &[S]) -> Result<[u32; K], Error> {
        if !HAS_SIMD && !S::Sum::IS_FLOAT {
            self.check(row, K)?;
            let fill =
                self.bands_in_words::<S>().map_or(Self::fill_by_heap::<K, S> as Fill, |bands| bands.code.hash_integers);
            // The compiler fills the result in place only if one call is all that touches the tag.
            let mut tag = [MaybeUninit::uninit(); K];
            fill(self, S::reveal(row), &mut tag);
            // SAFETY: a `Fill` fills the whole tag.
            return Ok(unsafe { (&raw const tag).cast::<[u32; K]>().read() });
        }
        // Filled in place: a copy of the tag would be a fifth of a small part's stack.
        let mut result = Ok([0; K]);
        if let Ok(tag) = &mut result
            && !self.hashes_by_vectors(row, tag)
            && let Err(error) = self.hash_with_heap::<K, S>(row, tag)
        {
            result = Err(error);
        }
        result
    }

    /// [`Model::hash`] for a number of winners known only at run time; `tag` must have that length.
    ///
    /// The heap is on the stack and holds 32, 128 or 1,024 entries of 8 bytes, the least that fits the tag.
    /// A longer tag takes one more pass over the wiring for each further 1,024 winners.
    ///
    /// Banded wiring needs no heap. Without SIMD it takes d + 1.75 k + 63 words of stack, rounded up to 288 times a power of
    /// two, and is very slow above 4,608. With SIMD it takes about 80 KB.
    #[inline]
    pub fn hash_into<S: Sample>(&self, row: &[S], tag: &mut [u32]) -> Result<(), Error> {
        if let Some(bands) = self.bands_in_words::<S>() {
            self.check(row, tag.len())?;
            // SAFETY: a `Fill` writes only numbers to the tag.
            (bands.code.hash_integers)(self, S::reveal(row), unsafe {
                &mut *(&raw mut *tag as *mut [MaybeUninit<u32>])
            });
            return Ok(());
        }
        if self.hashes_by_vectors(row, tag) { Ok(()) } else { self.hash_by_cell(row, tag) }
    }

    /// The bands, if a processor without SIMD has a fast way for them. This is inline so that, for a model in a `static`,
    /// the compiler sees which way is taken and links no other.
    #[inline(always)]
    fn bands_in_words<S: Sample>(&self) -> Option<&Bands<'a>> {
        self.wiring.checked_bands().filter(|_| !HAS_SIMD && !S::Sum::IS_FLOAT)
    }

    #[inline(always)]
    fn hashes_by_vectors<S: Sample>(&self, row: &[S], tag: &mut [u32]) -> bool {
        HAS_SIMD && self.wiring.bands().is_some() && Backend::fastest().hash_banded(self, row, tag).is_some()
    }

    #[inline(always)]
    fn check<S: Sample>(&self, row: &[S], winners: usize) -> Result<(), Error> {
        check_length(self.winners, winners)?;
        Row::new(self, row).map(drop)
    }

    fn hash_by_cell<S: Sample>(&self, row: &[S], tag: &mut [u32]) -> Result<(), Error> {
        match self.winners {
            ..=32 => self.hash_with_heap::<32, S>(row, tag),
            33..=128 => self.hash_with_heap::<128, S>(row, tag),
            _ => self.hash_with_heap::<1024, S>(row, tag),
        }
    }

    // Out of line, so that a call pays for the stack of its own heap alone.
    #[inline(never)]
    fn hash_with_heap<const N: usize, S: Sample>(&self, row: &[S], tag: &mut [u32]) -> Result<(), Error> {
        check_length(self.winners, tag.len())?;
        Row::new(self, row)?.winners(BinaryHeap::<_, Min, N>::new().as_mut_view(), tag);
        Ok(())
    }

    fn fill_by_heap<const N: usize, S: Sample>(model: &Model, row: Samples, tag: &mut [MaybeUninit<u32>]) {
        let tag = zeroed(tag);
        if let (Ok(row), Some(tag)) = (Row::new(model, S::conceal(row)), tag.first_chunk_mut::<N>()) {
            row.winners(BinaryHeap::<_, Min, N>::new().as_mut_view(), tag);
        }
    }

    pub(crate) fn accepts<S: Sample>(&self) -> Result<(), Error> {
        match self.offsets {
            Offsets::Float(_) if !S::Sum::IS_FLOAT => Err(Error::FloatOffsets),
            _ => Ok(()),
        }
    }
}
