//! Similarity search. An index is a few segments of rows, and each has a first stage that picks the
//! rows worth a true distance: `lists` of codes, or `tags` where only those are stored and in
//! indexes of format version 1. A `tag_index` has no such stage: the core searches all its rows, as
//! it does on a device.

mod bytes;
mod change;
mod dedup;
mod details;
mod distance;
mod handle;
mod layout;
mod lists;
mod names;
mod nearest;
mod options;
mod row_spool;
mod search;
mod segment;
mod store;
mod tag_index;
mod tags;
mod trials;
mod vectors;
mod version_1;

pub use change::AppendOptions;
pub use dedup::{DedupOptions, Duplicates, dedup, dedup_against};
pub use handle::Index;
pub use nearest::Hit;
pub use options::{Effort, IndexOptions, Metric, Storage};
use options::{MAX_WINNERS, STATED_NEIGHBOURS, check_recall, grown};
pub use row_spool::RowSpool;
pub use search::Searcher;
pub(crate) use tag_index::STACK_BYTES as TAG_INDEX_STACK_BYTES;
pub use tag_index::{MOST_FAN_IN as MOST_TAG_FAN_IN, TagOptions, TagSizes};
pub use trials::IndexScores;
