//! Many rows at once. Rows are transposed so that each SIMD lane is one row, and a synapse is one
//! load and one add.
//!
//! A block has 32 lanes of 16 bits where the sums fit, or else 16 of 32 bits. Selection runs in all
//! lanes at once, and needs no heap:
//!
//! 1. While the sums are still in registers, a sorting network keeps the four largest of each group
//!    of cells, its *leaders* (`leaders.rs`). A group has less than one winner on average, so few
//!    winners are not leaders.
//! 2. Bisection among the leaders finds a bar just below their k-th.
//! 3. One pass over all sums marks those above the bar, and the marks become cell numbers, in
//!    order. In most rows these are the tag.
//! 4. A row with more than k has ties, or a winner that is no leader. Only its sums are fetched one
//!    by one, and cut to k (`shortlist.rs`).
//!
//! The leaders and the marks grow with k, and so the selection's share of the time grows with k /
//! m. On x86 the next block's rows are prefetched between the sums. SSE2 has no maximum of 32-bit
//! lanes, so there the portable back end is slow for rows that need those.
//!
//! Floats take the 16-bit lanes too. Each row is shifted, scaled and rounded, which puts its sums
//! within a proven margin of the float sums (`rounding.rs`). Only the few cells that close to the
//! k-th are then added as floats, so the tags are those of floats, bit for bit. Where too many are
//! close, as in a flat row or beside a huge outlier, the block is summed again as floats, which are
//! up to twice as slow. So are rows of fewer than 16 inputs, a fan-in above 128, and wiring with
//! fewer than 8 synapses an input.
//!
//! `wide` is the portable back end. It fixes its instructions at compile time, so AVX2 and AVX-512
//! are two more implementations of the vector trait, picked at run time under the feature `std`;
//! the second needs VBMI2, as in Ice Lake and Zen 4.

/// Runs a hot loop in a function of its own, compiled for the vector `$V`, where it has all the
/// registers.
macro_rules! apart {
    ($V:ty, $work:expr) => {
        <$V>::apart(
            #[inline(always)]
            || $work,
        )
    };
}

mod ahead;
mod backend;
mod bisect;
mod bits;
#[cfg(target_arch = "x86_64")]
mod compress;
mod expand;
#[cfg(target_arch = "x86_64")]
mod held_row;
mod kernel;
mod leaders;
mod marks;
mod one_row;
mod portable;
mod referee;
mod rounding;
mod select;
mod shortlist;
mod tile;
mod time;
mod vector;
mod workspace;
#[cfg(target_arch = "x86_64")]
mod x86;

use crate::error::check_length;
use crate::row::HAS_SIMD;
use crate::sample::Sum;
use crate::{BatchError, Error, Model, Sample};
use ahead::Ahead;
pub use backend::Backend;
use kernel::Block;
pub use vector::Scratch;
use workspace::Workspace;

/// Hashes many rows with SIMD, several times faster than one by one and with the same tags. It
/// works on 32 rows at a time, so give it at least as many. Tableless wiring is hashed row by row.
///
/// ```
/// use flyhash::{Batch, Model, Scratch, Shape, Wiring};
///
/// let shape = Shape::for_inputs(128)?;
/// let mut table = vec![0; shape.synapses()];
/// let model = Model::new(Wiring::draw(shape, 0, &mut table)?, 32)?;
/// let mut scratch = vec![Scratch::ZERO; Batch::scratch_len(&model)];
/// let (rows, mut tags) = (vec![1u8; 1000 * 128], vec![0; 1000 * 32]);
/// Batch::new(model, &mut scratch)?.hash(&rows, &mut tags)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Batch<'a> {
    model: Model<'a>,
    scratch: &'a mut [Scratch],
    backend: Backend,
    select: bool,
}

impl<'a> Batch<'a> {
    /// Fewer rows than this are faster one by one than in a block that is mostly empty.
    const FEWEST_ROWS: usize = 3;

    /// Where rounding fails, it rests for this many rows, and for twice as many each time until it
    /// works again.
    const FIRST_REST: usize = 128;

    /// How much scratch `model` needs: up to about 256 d + 140 m bytes, and 64 d more for banded
    /// wiring.
    pub fn scratch_len(model: &Model) -> usize {
        Workspace::lengths(model)
            .iter()
            .fold(0, |total, &part| total.saturating_add(part))
    }

    /// A batch that uses the fastest back end. `scratch` must have at least [`Batch::scratch_len`]
    /// items, with any content.
    pub fn new(model: Model<'a>, scratch: &'a mut [Scratch]) -> Result<Self, Error> {
        let expected = Self::scratch_len(&model);
        check_length(expected, scratch.len().min(expected))?;
        Ok(Self {
            model,
            scratch,
            backend: Backend::fastest(),
            select: true,
        })
    }

    /// A batch that uses `backend`, to test or to compare.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Leaves out the selection and writes no tags: the floor that benchmarks compare with.
    #[cfg(feature = "unstable-measure")]
    #[doc(hidden)]
    pub fn sums_only(self) -> Self {
        Self {
            select: false,
            ..self
        }
    }

    /// Hashes `rows`, laid end to end, into `tags`, laid end to end.
    pub fn hash<S: Sample>(&mut self, rows: &[S], tags: &mut [u32]) -> Result<(), BatchError> {
        let model = &self.model;
        let inputs = model.shape().inputs();
        let winners = model.winners();
        let count = rows.len().div_ceil(inputs);
        check_length(count * inputs, rows.len())
            .and(check_length(count.saturating_mul(winners), tags.len()))
            .and(model.accepts::<S>())
            .map_err(|error| BatchError { row: 0, error })?;
        let mut first = 0;
        let mut rounds_from = 0;
        let mut rest = Self::FIRST_REST;
        while first < count {
            let rounds = S::Sum::IS_FLOAT
                && first >= rounds_from
                && count - first > 16
                && rounding::suits(model);
            let lanes = if rounds {
                32
            } else {
                tile::lanes(model, S::reveal(&rows[first * inputs..]))
            };
            let end = count.min(first + lanes);
            let later = &rows[end * inputs..];
            let next_rows = Ahead::of(&later[..later.len().min(lanes * inputs)]);
            let rows = &rows[first * inputs..end * inputs];
            let tags = &mut tags[first * winners..end * winners];
            let block = Block {
                model,
                rows: S::reveal(rows),
                next_rows,
                lanes,
                tags,
                scratch: self.scratch,
                select: self.select,
            };
            let is_done = end - first >= Self::FEWEST_ROWS && self.backend.run(block).is_some();
            if rounds && !is_done {
                (rounds_from, rest) = (first + rest, 2 * rest);
                continue;
            } else if rounds {
                rest = Self::FIRST_REST;
            } else if !is_done {
                let each = rows
                    .chunks_exact(inputs)
                    .zip(tags.chunks_exact_mut(winners));
                for (row, (samples, tag)) in (first..).zip(each) {
                    if !HAS_SIMD || self.backend.hash_row(model, samples, tag).is_none() {
                        model
                            .hash_into(samples, tag)
                            .map_err(|error| BatchError { row, error })?;
                    }
                }
            }
            first = end;
        }
        Ok(())
    }
}
