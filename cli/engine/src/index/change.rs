//! Building an index, and adding and removing rows.
//!
//! New rows become a segment of their own, and removed ones are only marked. Segments are merged once they are of like
//! size, so there are few, and the work of all merges stays within a small multiple of the rows that were added.

use std::collections::HashSet;
use std::path::Path;

use super::lists::Lists;
use super::names::Names;
use super::segment::{Segment, Stage};
use super::store::{Section, Spool};
use super::tags::{Postings, Tagger, recall_of_tags};
use super::vectors::Vectors;
use super::{Index, IndexOptions, Metric, RowSpool, Storage, check_recall};
use crate::error::require;
use crate::observer::Meter;
use crate::{Error, Note, Observer, Result, Rows, Strings};

/// All is built anew once the first segment has at most so many rows for each that came later, or was removed.
const FIRST_TO_REST: usize = 4;
/// A later segment is merged with those after it once it is at most so many times as large.
const LATER_TO_REST: usize = 2;

/// How to [`Index::append`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AppendOptions {
    /// Whether a new row takes the place of all earlier rows of its name. Otherwise they stay, with a note.
    pub replace: bool,
    /// A new recall for the index.
    pub recall: Option<f64>,
}

/// Rows that have no first stage yet.
struct NewRows {
    first: usize,
    vectors: Vectors,
    names: Strings,
    /// Those that are dropped at once, ascending.
    replaced: Vec<u32>,
}

impl NewRows {
    fn new(mut spool: RowSpool, first: usize) -> Result<Self> {
        let vectors = spool.take_vectors();
        require(first + vectors.len() < 1 << 31, Error::TooManyRows)?;
        Ok(Self { first, vectors, names: spool.names, replaced: Vec::new() })
    }

    /// As a segment. That holds no vectors if its `stage` is tags.
    fn into_segment(self, stage: Stage) -> Result<Segment> {
        let Self { first, vectors, names, replaced } = self;
        Ok(Segment {
            rows: vectors.len(),
            first: first as u32,
            numbers: Section::default(),
            removed: Section::of(&replaced),
            names: Names::new(names)?,
            vectors: if matches!(stage, Stage::Tags(_)) { Vectors::none(vectors.dim) } else { vectors },
            stage,
        })
    }
}

fn tagged(vectors: &Vectors, tagger: &Tagger, folder: Option<&Path>, meter: &Meter) -> Result<(Section, Postings)> {
    let mut tags = Spool::new(folder);
    tagger.hash_all(vectors, &mut tags, meter)?;
    let tags = tags.finish();
    Postings::new(&tags, &tagger.model.get(), folder).map(|postings| (tags, postings))
}

impl Index {
    /// Indexes `rows`, and learns what effort each recall takes.
    ///
    /// ```
    /// use flyhash_engine::{Index, IndexOptions, RowSpool, Rows, Strings};
    ///
    /// let rows = Rows::from_floats(8, (0..9000 * 8).map(|n| (n as f32).powi(2).sin()).collect::<Vec<_>>())?;
    /// let index = Index::build(RowSpool::of(&rows, &Strings::default())?, &IndexOptions::default(), &())?;
    /// assert!(index.len() == 9000 && index.recall() >= 0.95);
    /// # Ok::<(), flyhash_engine::Error>(())
    /// ```
    pub fn build(rows: RowSpool, options: &IndexOptions, observer: &dyn Observer) -> Result<Self> {
        let &IndexOptions { metric, recall: wanted, tags_only, .. } = options;
        rows.check(None)?;
        check_recall(wanted)?;
        require(!(tags_only && metric == Metric::Dot), Error::NoDot("tags ignore a row's length"))?;
        let (meter, folder) = (Meter::new(observer, "indexing", None), rows.folder.clone());
        let new = NewRows::new(rows, 0)?;
        let (mut tagger, scratch) = (Tagger::new(&new.vectors, &options.model, metric)?, folder.as_deref());
        if !options.columns.is_empty() {
            tagger.model = tagger.model.with_columns(options.columns.clone())?;
        }
        let (stage, measured) = if tags_only {
            let (tags, postings) = tagged(&new.vectors, &tagger, scratch, &meter)?;
            let measured = recall_of_tags(&new.vectors, &tags, &postings, metric, scratch, &meter)?;
            (Stage::Tags(postings), measured)
        } else {
            (Stage::Lists(Lists::calibrated(&new.vectors, metric, scratch, &meter)?), 0.0)
        };
        let (entered, segments) = (new.vectors.len(), vec![new.into_segment(stage)?]);
        let stored_model = Section::of(tagger.model.bytes());
        Ok(Self { metric, tagger, stored_model, wanted, measured, entered, segments, origin: None, folder })
    }

    /// An index of these rows and then `rows`. Its time follows the new rows, but for a merge now and then.
    pub fn append(&self, rows: RowSpool, options: &AppendOptions, observer: &dyn Observer) -> Result<Self> {
        rows.check(Some(self.dim()))?;
        options.recall.map_or(Ok(()), check_recall)?;
        require(!(options.replace && rows.names.is_empty()), Error::NoNames)?;
        let meter = Meter::new(observer, "indexing", None);
        let mut index = self.searchable_by_name()?;
        index.folder = rows.folder.clone().or(index.folder);
        index.wanted = options.recall.unwrap_or(index.wanted);
        let mut new = NewRows::new(rows, self.entered)?;
        index.entered += new.vectors.len();

        let (mut known, mut earlier, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
        for (row, name) in new.names.iter().collect::<Vec<_>>().into_iter().enumerate().rev() {
            let numbers = index.find(name)?;
            known.extend((!numbers.is_empty()).then_some(name));
            if options.replace {
                earlier.extend(numbers);
                new.replaced.extend((!seen.insert(name)).then_some(row as u32));
            }
        }
        new.replaced.reverse();
        if let Some(first) = known.last() {
            observer.note(&Note::KnownNames { count: known.len(), first: first.to_vec(), replaced: options.replace });
        }
        index.mark_removed(&earlier);
        index.settled(Some(new), &meter)
    }

    /// An index without any row that goes by one of `names`. Each must be that of a row, and a row must be left.
    pub fn remove(&self, names: &Strings, observer: &dyn Observer) -> Result<Self> {
        let meter = Meter::new(observer, "indexing", None);
        let (mut index, mut numbers) = (self.searchable_by_name()?, Vec::new());
        for name in names.iter() {
            let found = index.find(name)?;
            require(!found.is_empty(), Error::NoSuchName(name.to_vec()))?;
            numbers.extend(found);
        }
        index.mark_removed(&numbers);
        require(index.len() > 0, Error::NoRowLeft)?;
        index.settled(None, &meter)
    }

    /// The same rows as one segment, in today's format. It takes as long as a build.
    pub fn rebuild(&self, observer: &dyn Observer) -> Result<Self> {
        let meter = Meter::new(observer, "indexing", None);
        Ok(Self { segments: vec![self.merged(&self.segments, None, &meter)?], ..self.clone() })
    }

    fn searchable_by_name(&self) -> Result<Self> {
        let mut index = self.clone();
        index.segments[0].names = index.segments[0].names.clone().sorted()?;
        Ok(index)
    }

    fn mark_removed(&mut self, numbers: &[usize]) {
        for segment in &mut self.segments {
            let rows = numbers.iter().filter_map(|&number| segment.row(number as u32));
            let mut removed: Vec<u32> = rows.map(|row| row as u32).collect();
            if !removed.is_empty() {
                removed.extend(segment.removed());
                removed.sort_unstable();
                removed.dedup();
                segment.removed = Section::of(&removed);
            }
        }
    }

    /// With `new` added, and merged with the segments that are due.
    fn settled(mut self, new: Option<NewRows>, meter: &Meter) -> Result<Self> {
        let (mut kept, mut later) = (self.segments.len(), new.as_ref().map_or(0, |new| new.vectors.len()));
        for (at, segment) in self.segments.iter().enumerate().rev() {
            let ratio = if at == 0 { FIRST_TO_REST } else { LATER_TO_REST };
            if segment.live() <= ratio * (later + segment.removed().len()) || self.is_outdated() {
                kept = at;
            }
            later += segment.live();
        }
        let merged = match new {
            Some(new) if kept == self.segments.len() => Some(self.segment_of(new, meter)?),
            None if self.segments[kept..].iter().all(|segment| segment.live() == 0) => None,
            new => Some(self.merged(&self.segments[kept..], new, meter)?),
        };
        self.segments.splice(kept.., merged);
        Ok(self)
    }

    fn segment_of(&self, new: NewRows, meter: &Meter) -> Result<Segment> {
        let folder = self.folder.as_deref();
        let stage = match self.storage() {
            Storage::Tags => Stage::Tags(tagged(&new.vectors, &self.tagger, folder, meter)?.1),
            _ => Stage::Lists(Lists::calibrated(&new.vectors, self.metric, folder, meter)?),
        };
        new.into_segment(stage)
    }

    /// One segment of the rows of `segments` that are left, and then of `new`.
    fn merged(&self, segments: &[Segment], new: Option<NewRows>, meter: &Meter) -> Result<Segment> {
        let folder = self.folder.as_deref();
        let new = match new {
            // Lists would be wasted on rows that are merged at once.
            Some(new) if self.storage() != Storage::Tags => Some(new.into_segment(segments[0].stage.clone())?),
            new => new.map(|new| self.segment_of(new, meter)).transpose()?,
        };
        let segments: Vec<&Segment> = segments.iter().chain(&new).collect();
        let has_names = segments.iter().any(|segment| !segment.names.is_empty());
        let (mut spool, mut tags) = (RowSpool::new(self.dim(), folder)?, Spool::new(folder));
        let (mut names, mut numbers) = (Strings::default(), Vec::new());
        for segment in segments {
            let is_left = |row: u32| !segment.is_removed(row);
            for row in (0..segment.rows as u32).filter(|&row| is_left(row)) {
                numbers.push(segment.number(row));
                has_names.then(|| segment.name(row as usize)).transpose()?.inspect(|name| names.push(name));
            }
            match &segment.stage {
                Stage::Tags(postings) => postings.copy_tags(is_left, &mut tags)?,
                _ => segment.vectors.in_pieces(1 << 16, |first, rows: &Rows| {
                    let left: Vec<usize> = (0..rows.len()).filter(|row| is_left((first + row) as u32)).collect();
                    spool.push(rows.select(&left).samples())
                })?,
            }
        }
        let (stage, vectors) = if self.storage() == Storage::Tags {
            (Stage::Tags(Postings::new(&tags.finish(), &self.model().get(), folder)?), Vectors::none(self.dim()))
        } else {
            let vectors = spool.take_vectors();
            (Stage::Lists(Lists::calibrated(&vectors, self.metric, folder, meter)?), vectors)
        };
        let (rows, first) = (numbers.len(), numbers[0]);
        let numbers = Section::of(if numbers[rows - 1] - first == rows as u32 - 1 { &[] } else { &numbers[..] });
        Ok(Segment { rows, first, numbers, removed: Section::default(), names: Names::new(names)?, vectors, stage })
    }
}
