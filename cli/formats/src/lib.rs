#![doc = include_str!("../README.md")]
#![cfg_attr(
    not(feature = "all-formats"),
    allow(dead_code, reason = "what serves those formats alone")
)]

mod folder;
pub mod input;
pub mod message;
pub mod output;
mod rows;

pub use folder::Files;
pub use rows::{FileRows, Place, Places};

#[cfg(not(feature = "all-formats"))]
const LEFT_OUT: &str =
    "this build leaves out Parquet, HDF5, FLAC, Ogg and MP3; build without --no-default-features";
