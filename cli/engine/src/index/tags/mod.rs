//! Search by shared winners: alone where only tags are stored, and before the sketches in format
//! version 1.

mod counts;
mod postings;
mod recall;
mod search;
mod tagger;

pub use postings::Postings;
pub use recall::recall_of_tags;
pub use search::TagSearcher;
pub use tagger::Tagger;
