//! A tag index: the words that the core searches, on the desktop as on a device. This folder builds
//! and changes them. The names, labels and targets of its rows are in the index's segments, and
//! join the words in an export.

mod calibrate;
mod change;
mod device;
mod fit;
mod frame;
mod plan;
mod search;
mod wiring;
mod words;

use flyhash::indexing::Image;

use super::store::Section;
use crate::Result;
pub use device::TagSizes;
pub use fit::Fitted;
pub use plan::{MOST_FAN_IN, STACK_BYTES, TagOptions};
pub use search::{Request, TagIndexSearcher};

/// What an [`Index`](super::Index) has if it is a tag index.
#[derive(Clone)]
pub struct TagStore {
    /// The core's form of the rows that have not been removed.
    pub words: Section,
    /// The rows that its mean and scale were taken from, which is 0 if they are yet to be.
    pub fitted_rows: u32,
    /// The rows among which its recall was measured.
    pub measured_rows: u32,
    /// Whether its rows must be kept as exactly as points are, and not just as bytes.
    pub keeps_exactly: bool,
}

impl TagStore {
    pub fn image(&self) -> Result<Image<'_>> {
        Ok(Image::new(self.words.all()?)?)
    }
}

/// The [`Samples`](crate::Samples) of a row, as the core takes them.
macro_rules! readings {
    ($header:expr, $samples:expr) => {
        match $samples {
            $crate::Samples::Bytes(bytes) => flyhash::indexing::checked($header, bytes),
            $crate::Samples::Floats(floats) => flyhash::indexing::checked($header, floats),
        }
    };
}
use readings;
