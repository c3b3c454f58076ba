//! Similarity search by tags, in place and in integers.
//!
//! A stored row is cut to its tag: the winner of each group of eight cells, where each winner
//! inhibits its own inputs before the next group competes. A query is not cut. Its score for a row
//! is the sum of its own cell sums at the row's winners. `tests/library/index_reference.rs` is the
//! whole method on one page.

#[cfg(feature = "std")]
mod batch;
mod byte_rows;
mod cells;
#[cfg(dsp)]
mod dsp;
mod encode;
mod format;
mod handle;
mod heap;
#[cfg(feature = "std")]
pub mod indexing;
mod journal;
mod point;
mod products;
mod scan;
mod search;
mod seed;
mod table;
#[cfg(any(
    target_feature = "sse2",
    target_feature = "neon",
    target_feature = "simd128"
))]
mod vectors;
mod widest;

pub use handle::{Details, Flash, Neighbour, Neighbours, TagIndex};
pub use seed::EmptyIndex;
