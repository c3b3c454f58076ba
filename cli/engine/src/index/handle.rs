//! An index as its user holds it.

use std::borrow::Cow;
use std::fmt;
use std::path::PathBuf;

use super::segment::{Segment, Stage};
use super::store::Section;
use super::store::file::Snapshot;
use super::tag_index::{Fitted, TagStore};
use super::tags::Tagger;
use super::{Effort, IndexScores, Metric, Storage};
use crate::error::require;
use crate::{Error, OwnedModel, Result, Rows, Strings};

/// Rows, arranged so that those nearest to a query are found without looking at all. It never
/// changes: appending and removing give another index, which shares most of this one, as a clone
/// does.
///
/// Rows are numbered from 0 as they enter. They keep their numbers, and that of a removed row is
/// not used again.
#[derive(Clone)]
pub struct Index {
    pub(super) metric: Metric,
    pub(super) tagger: Tagger,
    /// The bytes of its model.
    pub(super) stored_model: Section,
    /// The recall that was asked for.
    pub(super) wanted: f64,
    /// The recall that was measured, where tags choose the rows.
    pub(super) measured: f32,
    /// The rows that have ever entered.
    pub(super) entered: usize,
    /// In the order of their numbers, and none in an empty index. All have one kind of stage, and a
    /// row that is not removed.
    pub(super) segments: Vec<Segment>,
    /// Present in a tag index.
    pub(super) tags: Option<TagStore>,
    /// The label of each class.
    pub(super) labels: Strings,
    pub(super) target_names: Strings,
    pub(super) near: f32,
    /// What its build found out. Neither is stored.
    pub(super) scores: Option<[IndexScores; 2]>,
    pub(super) fitted: Fitted,
    /// The file that it, or the index that it was made from, was opened from or saved to.
    pub(super) origin: Option<Snapshot>,
    /// Where its scratch files go.
    pub(super) folder: Option<PathBuf>,
}

impl Index {
    /// One with no rows, and nothing measured.
    pub(super) fn new(metric: Metric, tagger: Tagger, stored_model: Section, wanted: f64) -> Self {
        Self {
            metric,
            tagger,
            stored_model,
            wanted,
            measured: 0.0,
            entered: 0,
            segments: Vec::new(),
            tags: None,
            labels: Strings::default(),
            target_names: Strings::default(),
            near: f32::INFINITY,
            scores: None,
            fitted: Fitted::default(),
            origin: None,
            folder: None,
        }
    }

    /// The most winners of an index's model.
    pub const MAX_WINNERS: usize = super::MAX_WINNERS;

    /// The effort of [`Index::search`].
    pub fn effort(&self) -> Effort {
        match self.segments.first().map(|first| &first.stage) {
            Some(Stage::Sketches(_, sketches)) => sketches.effort,
            _ => Effort::for_recall(self.wanted),
        }
    }

    /// The recall that [`Index::search`] reached on a sample: the least for 1 to 100 neighbours, or
    /// that for ten where tags choose the rows.
    pub fn recall(&self) -> f32 {
        self.recall_at(self.wanted)
    }

    /// The recall that was measured for a search at [`Effort::for_recall`] of `wanted`. That
    /// changes nothing where tags choose the rows.
    #[doc(hidden)]
    pub fn recall_at(&self, wanted: f64) -> f32 {
        let reached = |segment: &Segment| match &segment.stage {
            Stage::Lists(lists) => lists.slacks.reached(wanted).unwrap_or(1.0),
            _ => self.measured,
        };
        let found: f64 = self
            .segments
            .iter()
            .map(|segment| f64::from(reached(segment)) * segment.live() as f64)
            .sum();
        if self.is_empty() {
            1.0
        } else {
            (found / self.len() as f64) as f32
        }
    }

    /// Whether such a search is exact: so it is for few rows, and where no sample could vouch for
    /// the recall.
    #[doc(hidden)]
    pub fn is_exact_at(&self, wanted: f64) -> bool {
        let is_exact = |stage: &Stage| matches!(stage, Stage::Lists(lists) if lists.slacks.reached(wanted).is_none());
        self.tags.is_none() && self.segments.iter().all(|segment| is_exact(&segment.stage))
    }

    /// The number of its lists of codes. It has none if it holds tags only, or is
    /// [outdated](Index::is_outdated).
    #[doc(hidden)]
    pub fn lists(&self) -> usize {
        self.segments
            .iter()
            .map(|segment| {
                if let Stage::Lists(lists) = &segment.stage {
                    lists.len()
                } else {
                    0
                }
            })
            .sum()
    }

    /// Whether the index holds rows in format version 1. Such an index is searched by tags and
    /// sketches, as far as an [`Effort`]'s three counts say, and its recall is overstated where
    /// rows have copies. See [`Index::rebuild`].
    pub fn is_outdated(&self) -> bool {
        matches!(
            self.segments[..],
            [Segment {
                stage: Stage::Sketches(..),
                ..
            }]
        )
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.segments.iter().map(Segment::live).sum()
    }

    /// Whether the index is one from [`Index::empty`] that has had no rows yet.
    pub fn is_empty(&self) -> bool {
        self.segments.is_empty()
    }

    /// The length of a row.
    pub fn dim(&self) -> usize {
        self.model().get().shape().inputs()
    }

    /// How far apart rows are.
    pub fn metric(&self) -> Metric {
        self.metric
    }

    /// How the index holds its rows: as floats, if it so holds any.
    pub fn storage(&self) -> Storage {
        if self.tags.is_some() {
            return Storage::TagIndex;
        }
        let has_floats = self
            .segments
            .iter()
            .any(|segment| segment.vectors.storage == Storage::Floats);
        self.segments
            .first()
            .filter(|_| !has_floats)
            .map_or(Storage::Floats, |first| first.vectors.storage)
    }

    /// The model of the index's tags. That of a tag index only names the inputs, as its wiring is
    /// of another kind.
    pub fn model(&self) -> &OwnedModel {
        &self.tagger.model
    }

    /// The name of each input, or none.
    pub fn columns(&self) -> &Strings {
        self.model().columns()
    }

    /// Whether any row has a name. Those that have none then go by their numbers.
    pub fn has_names(&self) -> bool {
        self.segments
            .iter()
            .any(|segment| !segment.names.is_empty())
    }

    /// The name of the row with this number, if rows have names.
    pub fn name(&self, number: usize) -> Result<Option<Cow<'_, [u8]>>> {
        let (segment, row) = self.locate(number)?;
        self.has_names().then(|| segment.name(row)).transpose()
    }

    /// The numbers of the rows that go by `name`, ascending. A row with no name goes by its number.
    pub fn find(&self, name: &[u8]) -> Result<Vec<usize>> {
        let mut numbers = Vec::new();
        for segment in &self.segments {
            numbers.extend(
                segment
                    .find(name)?
                    .into_iter()
                    .map(|row| segment.number(row as u32) as usize),
            );
        }
        Ok(numbers)
    }

    /// The numbers of the rows that go by each of `names` in turn. All must be known.
    pub fn find_all(&self, names: &Strings) -> Result<Vec<usize>> {
        let index = self.searchable_by_name()?;
        let mut numbers = Vec::new();
        for name in names.iter() {
            let found = index.find(name)?;
            require(!found.is_empty(), Error::NoSuchName(name.to_vec()))?;
            numbers.extend(found);
        }
        Ok(numbers)
    }

    /// Format version 1 has no order of names.
    pub(super) fn searchable_by_name(&self) -> Result<Cow<'_, Self>> {
        if self
            .segments
            .iter()
            .all(|segment| segment.names.is_sorted())
        {
            return Ok(Cow::Borrowed(self));
        }
        let mut index = self.clone();
        index.segments[0].names = index.segments[0].names.clone().sorted()?;
        Ok(Cow::Owned(index))
    }

    /// The stored rows with these `numbers`, as they were given. A tag index that keeps its rows
    /// gives them as it has rounded them, and under the cosine at unit length.
    pub fn vectors(&self, numbers: &[usize]) -> Result<Rows<'static>> {
        if let Some(store) = &self.tags {
            require(store.image()?.header().planes > 0, Error::NoVectors)?;
            numbers
                .iter()
                .try_for_each(|&number| self.locate(number).map(drop))?;
            return store.rows(numbers);
        }
        require(self.storage() != Storage::Tags, Error::NoVectors)?;
        let mut rows = Rows::empty(self.dim());
        for &number in numbers {
            let (segment, row) = self.locate(number)?;
            rows.extend(segment.vectors.row(row)?);
        }
        Ok(rows)
    }

    /// Up to `most` of the stored rows, evenly spread, if the index holds any.
    pub(crate) fn some_vectors(&self, most: usize) -> Option<Rows<'static>> {
        let numbers = (0..self.entered).step_by(self.entered.div_ceil(most).max(1));
        let numbers: Vec<usize> = numbers
            .filter(|&number| self.locate(number).is_ok())
            .collect();
        self.vectors(&numbers).ok().filter(|rows| !rows.is_empty())
    }

    /// The segment of the row with this number, and the row within it.
    pub(super) fn locate(&self, number: usize) -> Result<(&Segment, usize)> {
        if number >= self.entered {
            return Err(Error::NoSuchRow {
                row: number,
                rows: self.entered,
            });
        }
        let found = self
            .segments
            .iter()
            .find_map(|segment| Some((segment, segment.row(number as u32)?)));
        found.ok_or(Error::RemovedRow { row: number })
    }
}

impl fmt::Debug for Index {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Index");
        fields
            .field("rows", &self.len())
            .field("dim", &self.dim())
            .field("metric", &self.metric);
        fields
            .field("recall", &self.recall())
            .finish_non_exhaustive()
    }
}
