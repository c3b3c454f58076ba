//! Results → files.

pub mod arduino;
mod column;
mod escape;
mod file;
mod hits;
mod lock;
pub mod npy;
mod npz;
mod replace;
#[cfg_attr(not(feature = "all-formats"), path = "no_table.rs")]
mod table;
mod tags;
mod vectors;

pub(crate) use escape::is_formula;
pub use escape::{read_text, write_json_string, write_name, write_name_or_number, write_text};
pub use file::{Output, extension, print, refuse_overwrite, refuse_overwrites, save};
pub use hits::{EncodedHits, HitForm, HitWriter};
pub use lock::{Lock, lock};
pub use replace::replace;
pub use tags::{Encoded, Form, TagFormat, TagWriter};
// This serves `flycli export` alone.
#[doc(hidden)]
pub use vectors::stored_vectors;
