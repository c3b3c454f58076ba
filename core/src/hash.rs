//! The hash of one row, and the choice of its way.

use core::mem::MaybeUninit;

use crate::error::check_length;
use crate::heap::Entry;
use crate::row::{HAS_SIMD, Row};
use crate::sample::{Samples, Sum};
use crate::tag::{Fill, zeroed};
use crate::{Backend, Error, Model, Sample, banded};

/// The entries of the heaps that a call may put on its stack.
const HEAPS: [usize; 3] = [32, 128, 1024];

impl Model<'_> {
    /// The tag of `row`: its `K` winning cells in ascending order. `K` must be the model's number
    /// of winners. The lower cell wins a tie, so a row of zeros gets the cells 0 to `K` − 1.
    #[inline]
    pub fn hash<const K: usize, S: Sample>(&self, row: &[S]) -> Result<[u32; K], Error> {
        // The compiler fills the result in place only if one call is all that touches the tag, and
        // a copy of it would be a fifth of a small part's stack.
        let mut tag = [MaybeUninit::uninit(); K];
        if !(HAS_SIMD && self.hashes_by_vectors(row, zeroed(&mut tag))) {
            self.way(row, K, fill_by_heap::<K, true, S>)?(self, S::reveal(row), &mut tag);
        }
        // SAFETY: a `Fill` fills the whole tag.
        Ok(unsafe { (&raw const tag).cast::<[u32; K]>().read() })
    }

    /// [`Model::hash`] for a number of winners known only at run time; `tag` must have that length.
    ///
    /// The heap is on the stack and holds 32, 128 or 1,024 entries of 8 bytes, the least that fits
    /// the tag. A longer tag takes one more pass over the wiring for each further 1,024 winners.
    ///
    /// Banded wiring needs no heap. It takes d + 1.75 k + 63 words of stack, rounded up to 288 times
    /// a power of two, and is very slow above 4,608.
    ///
    /// With SIMD, up to 4,096 inputs and 1,024 winners take a faster way, in about 80 KB of stack.
    #[inline]
    pub fn hash_into<S: Sample>(&self, row: &[S], tag: &mut [u32]) -> Result<(), Error> {
        if HAS_SIMD && self.hashes_by_vectors(row, tag) {
            return Ok(());
        }
        let by_heap = match self.winners() {
            winners if winners <= HEAPS[0] => fill_by_heap::<{ HEAPS[0] }, false, S>,
            winners if winners <= HEAPS[1] => fill_by_heap::<{ HEAPS[1] }, false, S>,
            _ => fill_by_heap::<{ HEAPS[2] }, false, S>,
        };
        let fill = self.way(row, tag.len(), by_heap)?;
        // SAFETY: a `Fill` writes only numbers to the tag.
        fill(self, S::reveal(row), unsafe {
            &mut *(&raw mut *tag as *mut [MaybeUninit<u32>])
        });
        Ok(())
    }

    /// [`Model::hash_into`] with the heap in `room` and not on the stack, which then takes under 1 KB
    /// for any wiring. `room` must have an item for each winner. Banded wiring is no faster than a table
    /// this way.
    pub fn hash_in_room<S: Sample>(
        &self,
        row: &[S],
        tag: &mut [u32],
        room: &mut [i64],
    ) -> Result<(), Error> {
        check_length(self.winners(), tag.len())?;
        check_length(self.winners(), room.len())?;
        Row::new(self, row)?.winners(room, tag);
        Ok(())
    }

    /// The most stack that the heap of [`Model::hash_into`], or its ring and shortlist, take on a
    /// processor without SIMD.
    #[doc(hidden)]
    pub fn hash_stack_bytes(&self) -> usize {
        let entries = HEAPS.into_iter().find(|&entries| entries >= self.winners());
        let heap = size_of::<Entry>() * entries.unwrap_or(HEAPS[2]);
        let words = self.wiring().bands().map(|_| banded::stack_words(self));
        heap.max(4 * words.unwrap_or(0))
    }

    #[inline(always)]
    fn hashes_by_vectors<S: Sample>(&self, row: &[S], tag: &mut [u32]) -> bool {
        Backend::fastest().hash_row(self, row, tag).is_some()
    }

    /// Checks `row`, and gives the way to hash it: that of its bands on a processor without SIMD,
    /// or else `by_heap`. This is inline so that, for a model in a `static`, the compiler sees
    /// which is taken and links no other.
    #[inline(always)]
    fn way<S: Sample>(&self, row: &[S], winners: usize, by_heap: Fill) -> Result<Fill, Error> {
        check_length(self.winners(), winners)?;
        Row::new(self, row)?;
        let bands = self
            .wiring()
            .bands_and_code()
            .filter(|_| !HAS_SIMD && !S::Sum::IS_FLOAT);
        Ok(bands.map_or(by_heap, |(_, code)| code.hash_integers))
    }
}

/// A [`Fill`] by a heap of `N` entries. Knowing that the tag `IS_AS_LONG` saves a microcontroller
/// 4% of its instructions.
// Out of line, so that a call pays for the stack of its own heap alone.
#[inline(never)]
fn fill_by_heap<const N: usize, const IS_AS_LONG: bool, S: Sample>(
    model: &Model,
    row: Samples,
    tag: &mut [MaybeUninit<u32>],
) {
    let len = if IS_AS_LONG { N } else { tag.len() };
    if let (Some(row), Some(tag)) = (
        Row::taken(model, S::conceal(row)),
        zeroed(tag).get_mut(..len),
    ) {
        row.winners(&mut [0; N], tag);
    }
}
