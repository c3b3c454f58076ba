//! Vector files → rows. Every command reads through [`Reader`].
//!
//! A format is a `Split`, which cuts the stream into records on one thread, and a
//! `Decode`, which turns a record into a row on any thread. The formats are in the folders, by
//! family, and the files here are what they share.

mod arrays;
mod beside;
mod bits;
mod cases;
mod caught;
#[cfg(feature = "all-formats")]
mod columnar;
mod columns;
mod decoder;
mod detect;
mod file;
mod gaps;
mod labels;
mod locator;
mod long;
mod marks;
mod matching;
mod meaning;
mod notes;
mod options;
mod packed;
mod pipeline;
mod projection;
mod reader;
mod record;
mod recordings;
mod refusals;
mod sound;
mod source;
mod takes;
mod targets;
mod text;
mod time;
mod truth;
mod turns;
mod typed;

pub use encoding_rs::Encoding;

// These serve `flycli` alone.
#[doc(hidden)]
pub use beside::{Listed, Listings, partition};
#[cfg(feature = "all-formats")]
pub(crate) use columnar::parquet::is_empty_shard;
pub use labels::read_labels;
pub use locator::Locator;
pub use options::{ChannelAxis, Decimal, Expected, Format, Options};
pub use reader::Reader;
pub use recordings::{Divider, Fate, Recordings};
pub use takes::{Split, bursts};
pub(crate) use time::Time;
pub use truth::{TrueEvent, Truth, read_truth};
