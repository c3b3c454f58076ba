//! How an index is built and searched.

use super::TagOptions;
use crate::{ModelSource, Strings};

/// The neighbours that a recall and an [`Effort`] are stated for.
pub(super) const STATED_NEIGHBOURS: usize = 10;

/// Shared winners are counted in bytes.
pub(super) const MAX_WINNERS: usize = u8::MAX as usize;

/// How far apart two rows are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// Euclidean distance.
    #[default]
    L2,
    /// 1 less the cosine of the angle.
    Cosine,
    /// The negative of the dot product, so that the greatest product is the nearest.
    Dot,
}

impl Metric {
    /// In the order of their numbers in a file.
    pub(super) const ALL: [Self; 3] = [Self::L2, Self::Cosine, Self::Dot];
}

/// How hard a search tries. `probes` and `candidates` fix what the recall otherwise sets for each
/// query. The two counts of rows are for ten neighbours, and grow in proportion for more.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Effort {
    /// The share of the true neighbours to find. At 1 the search is exact.
    pub recall: f64,
    /// The query's nearest lists that are walked.
    pub probes: Option<usize>,
    /// The rows whose codes are compared: lists are walked until they hold so many.
    pub candidates: Option<usize>,
    /// The most rows, of those with the nearest codes, whose true distances are taken.
    pub finalists: Option<usize>,
}

impl Effort {
    /// The effort that finds the true neighbours.
    pub const EXACT: Self = Self::for_recall(1.0);

    /// As much effort as each query takes for this share of its true neighbours.
    pub const fn for_recall(recall: f64) -> Self {
        Self {
            recall,
            probes: None,
            candidates: None,
            finalists: None,
        }
    }
}

/// A count of rows that is `stated` for ten neighbours, for `count` of them.
pub(super) fn grown(stated: usize, count: usize) -> usize {
    (stated.saturating_mul(count.max(STATED_NEIGHBOURS)) / STATED_NEIGHBOURS).max(count)
}

pub(super) fn check_recall(recall: f64) -> crate::Result<()> {
    let refusal = crate::Error::Option {
        option: "the recall",
        wanted: "above 0 and at most 1",
    };
    crate::error::require(recall > 0.0 && recall <= 1.0, refusal)
}

/// How an index holds its rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Storage {
    /// The rows are not stored, and results are ranked by the Hamming distance between tags.
    Tags,
    /// The rows are stored as bytes.
    Bytes,
    /// The rows are stored as floats.
    Floats,
    /// The rows are stored as a tag index does it: see
    /// [`Index::tag_sizes`](crate::Index::tag_sizes).
    TagIndex,
}

/// How to build an [`Index`](crate::Index).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct IndexOptions {
    /// The model of the tags, which rank only with `tags_only`. Drawn wiring centres its inputs,
    /// and has by default a cell for every four rows, from 1,024 to 32,768.
    pub model: ModelSource,
    /// How far apart rows are.
    pub metric: Metric,
    /// The share of the true neighbours that a search should find, by default 0.95.
    pub recall: f64,
    /// Whether to keep the model's tags and the names alone. A tag index finds far more in as many
    /// bytes.
    pub tags_only: bool,
    /// The sizes of a tag index, if it is to be one. Its search then stops short of `recall` where
    /// its tags give no more.
    pub tag_index: Option<TagOptions>,
    /// The name of each input, or none. Without them it has those of a given model.
    pub columns: Strings,
}

impl Default for IndexOptions {
    fn default() -> Self {
        Self {
            model: ModelSource::default(),
            metric: Metric::L2,
            recall: 0.95,
            tags_only: false,
            tag_index: None,
            columns: Strings::default(),
        }
    }
}

impl IndexOptions {
    pub(super) fn has_no_model(&self) -> bool {
        matches!(&self.model, ModelSource::Drawn(wiring) if *wiring == Default::default())
    }
}
