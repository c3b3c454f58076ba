//! Binary formats in which all numbers have one type.

mod axes;
mod bands;
pub mod cbor;
pub mod dense;
pub mod fbin;
#[cfg(feature = "all-formats")]
pub mod hdf5;
pub mod idx;
pub mod npy;
pub mod npz;
pub mod tensors;
pub mod vecs;
pub mod word2vec;
