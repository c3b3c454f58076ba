//! Similarity search by tags, in place and in integers.
//!
//! A stored row is cut to its tag: the winner of each group of eight cells, where each winner
//! inhibits its own inputs before the next group competes. A query is not cut. Its score for a row
//! is the sum of its own cell sums at the row's winners. `tests/library/index_reference.rs` is the
//! whole method on one page.
//!
//! The desktop runs the core's own search, so the two cannot differ. A row is dropped early only by
//! the bar that stood when its list began. So no answer depends on the order within a list, or on
//! whether a row is stored or in the journal. With SIMD a lane is a row, and a shuffle looks up 16
//! winners (`vectors.rs`); eight queries at a time are expanded with a lane each. Without it a word
//! holds a byte of four rows, and on an M4 the three hottest loops are assembly.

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
