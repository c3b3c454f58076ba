//! Indexes of format version 1, which are read and searched as they are until their first change.
//!
//! By the first byte of each part:
//!
//! - 0: `FLYINDEX`.
//! - 8: `u32` version, metric, storage, rows, probes, candidates, finalists.
//! - 36: `f32` common length under the cosine, recall asked for, recall reached; 8 zeros.
//! - 56: The length of each of eight sections as `u64`; 8 zeros.
//! - 128: Model, starts, postings, vectors, projection, sketches, name ends and names, each padded
//!   to 64 bytes.
//! - Then: A checksum for each 16 KiB of the sections, then one of the header and those checksums.
//!
//! The projection is `f32`: the size of a sketch's step, the mean row and 63 components. A sketch
//! is 64 bytes, where 128 is zero.

mod file;
mod search;
mod sketch;

pub use sketch::Sketches;
