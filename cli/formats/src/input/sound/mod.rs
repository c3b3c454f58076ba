//! Sound: a row for each moment, and a column for each channel. Every depth is read in the units of
//! 16-bit samples, so that recordings of one sound agree.

#[cfg(feature = "all-formats")]
pub mod compressed;
mod conversion;
mod feed;
#[cfg(feature = "all-formats")]
mod framing;
pub mod pcm;
pub mod wav;

pub use conversion::converted;
