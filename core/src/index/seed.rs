//! An index that starts with no rows, and draws its wiring from a seed.

use super::format::{Effort, Header, MAGIC, MAX_INPUTS, MAX_TAG_BYTES, view};
use super::point::{REACH, SPHERE_BITS, scaled_whole};
use crate::Error;
use crate::envelope::{Crc, HEAD, TAIL};
use crate::error::check_length;

/// What a device needs to start a [`TagIndex`](super::TagIndex) from nothing. The same numbers give
/// the same index, and so fit the same journal after a restart.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct EmptyIndex<'e> {
    /// The numbers in a row, up to 8,192.
    pub inputs: usize,
    /// The bytes of a tag, up to 128.
    pub tag_bytes: usize,
    /// The greatest Euclidean distance of a row from the mean. It may be 50 times too large at
    /// little cost; a row that is further is taken to be that far. Under the cosine it is the usual
    /// length of a row, which the mean is measured by.
    pub radius: u32,
    /// The usual row, or nothing for zeros. Tags tell rows apart far better about their mean.
    pub mean: &'e [i16],
    /// Whether the distance is 1 less the cosine, and not the Euclidean one.
    pub cosine: bool,
    /// The numbers that go with each row, such as a position. At most 255.
    pub targets: usize,
    /// The seed of the wiring.
    pub seed: u64,
}

impl EmptyIndex<'_> {
    /// The bytes that a record has for a name, at least.
    #[doc(hidden)]
    pub const NAME_ROOM: u32 = 12;

    /// The sizes of an index by the Euclidean distance, with no mean and no targets, and the
    /// seed 0.
    pub const fn new(inputs: usize, tag_bytes: usize, radius: u32) -> Self {
        Self {
            inputs,
            tag_bytes,
            radius,
            mean: &[],
            cosine: false,
            targets: 0,
            seed: 0,
        }
    }

    /// The words of an index of so many `inputs`.
    pub const fn words(inputs: usize) -> usize {
        Header::WORDS + inputs + TAIL / 4
    }

    /// The words of RAM that are enough for an index of these sizes, for up to ten neighbours. Each
    /// further one takes 3.
    pub const fn ram_words(inputs: usize, tag_bytes: usize, targets: usize) -> usize {
        36 + inputs + 8 * tag_bytes + targets
    }

    /// Writes the index, for [`TagIndex::open`](super::TagIndex::open). It takes
    /// [`EmptyIndex::words`].
    pub fn write(&self, words: &mut [u32]) -> Result<(), Error> {
        let has_sizes = (1..=MAX_INPUTS).contains(&self.inputs)
            && (1..=MAX_TAG_BYTES).contains(&self.tag_bytes);
        if !has_sizes || self.targets > 255 || self.radius == 0 {
            return Err(Error::IndexSizes);
        }
        check_length(Self::words(self.inputs), words.len())?;
        check_length(
            self.inputs,
            if self.mean.is_empty() {
                self.inputs
            } else {
                self.mean.len()
            },
        )?;
        // The scaled mean of 16-bit readings then stays within its 29 bits.
        let exponent = REACH.ilog2() as i32 - self.radius.max(1).ilog2() as i32;
        let header = Header {
            inputs: self.inputs as u32,
            metric: self.cosine.into(),
            exponent,
            tag_bytes: self.tag_bytes as u32,
            seed: [self.seed as u32, (self.seed >> 32) as u32],
            targets: self.targets as u32,
            name_room: Self::NAME_ROOM,
            near: f32::INFINITY.to_bits(),
            effort: Effort::FULL,
            ..Header::default()
        };
        let scaled = |&reading: &i16| match self.cosine {
            true => {
                (i32::from(reading) << SPHERE_BITS) / self.radius.clamp(1, i32::MAX as u32) as i32
            }
            false => scaled_whole(reading, exponent),
        };
        let magic: [u32; HEAD / 4] = bytemuck::cast(MAGIC);
        let fields: [u32; Header::WORDS - HEAD / 4] = bytemuck::cast(header);
        let mean = self
            .mean
            .iter()
            .map(scaled)
            .map(|mean| mean as u32)
            .chain(core::iter::repeat(0));
        words
            .iter_mut()
            .zip(magic.into_iter().chain(fields).chain(mean))
            .for_each(|(slot, word)| *slot = word);
        if let Some((last, rest)) = words.split_last_mut() {
            *last = Crc::START.update(view(rest)).finish();
        }
        Ok(())
    }
}
