//! Building an index, and adding and removing rows.
//!
//! New rows become a segment of their own, and removed ones are only marked. Segments are merged
//! once they are of like size, so there are few, and the work of all merges stays within a small
//! multiple of the rows that were added.

use std::collections::HashSet;
use std::path::Path;

use flyhash::{Model, Shape, Wiring};

use super::details::Details;
use super::lists::{Lists, Partition};
use super::names::Names;
use super::segment::{Segment, Stage};
use super::store::{Section, Spool};
use super::tag_index::TagStore;
use super::tags::{Postings, Tagger, recall_of_tags};
use super::trials::Trials;
use super::vectors::Vectors;
use super::{Index, IndexOptions, Metric, RowSpool, Storage, check_recall};
use crate::error::require;
use crate::observer::Meter;
use crate::{Error, ModelSource, Note, Observer, OwnedModel, Result, Rows, Samples, Strings};

/// All is built anew once the first segment has at most so many rows for each that came later, or
/// was removed.
const FIRST_TO_REST: usize = 4;
/// A later segment is merged with those after it once it is at most so many times as large.
const LATER_TO_REST: usize = 2;
const MOST_TAG_RECALL: f64 = 0.999;

/// How to [`Index::append`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AppendOptions {
    /// Whether a new row takes the place of all earlier rows of its name. Otherwise they stay, with
    /// a note.
    pub replace: bool,
    /// A new recall for the index.
    pub recall: Option<f64>,
    /// The name of each input, for an [empty](Index::empty) index that has none yet.
    pub columns: Strings,
}

/// The rows that are left of some segments.
struct Merger {
    spool: RowSpool,
    has_names: bool,
    /// The targets of each row.
    targets: usize,
    numbers: Vec<u32>,
    classes: Vec<u16>,
}

impl Merger {
    fn add<S>(&mut self, segment: &Segment<S>) -> Result<()> {
        for row in segment.live_rows() {
            self.numbers.push(segment.number(row));
            self.classes.push(segment.details.class(row as usize)?);
            self.spool
                .targets
                .extend(segment.details.targets(row as usize, self.targets)?);
            if self.has_names {
                self.spool.names.push(&segment.name(row as usize)?);
            }
        }
        segment.vectors.in_pieces(1 << 16, |first, rows: &Rows| {
            let left: Vec<usize> = (0..rows.len())
                .filter(|row| !segment.is_removed((first + row) as u32))
                .collect();
            self.spool.push(rows.select(&left).samples())
        })
    }

    fn finish(mut self) -> Result<Segment<()>> {
        let rows = Segment::numbered(&self.numbers, self.spool.take_vectors());
        Ok(Segment {
            names: Names::new(self.spool.names)?,
            details: Details::new(&self.classes, &self.spool.targets),
            ..rows
        })
    }
}

fn tagger_for(
    vectors: &Vectors,
    model: &ModelSource,
    metric: Metric,
    columns: &Strings,
) -> Result<(Tagger, Section)> {
    let mut tagger = Tagger::new(vectors, model, metric)?;
    if !columns.is_empty() {
        tagger.model = tagger.model.with_columns(columns.clone())?;
    }
    let stored = Section::of(tagger.model.bytes());
    Ok((tagger, stored))
}

fn tagged(
    vectors: &Vectors,
    tagger: &Tagger,
    folder: Option<&Path>,
    meter: &Meter,
) -> Result<(Section, Postings)> {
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
        let &IndexOptions {
            metric, tags_only, ..
        } = options;
        rows.check(None)?;
        require(
            !(tags_only && metric == Metric::Dot),
            Error::NoDot("tags ignore a row's length"),
        )?;
        let mut index = Self::with_no_rows(rows.dim(), options, options.tag_index.is_some())?;
        index.folder = rows.folder.clone();
        let new = index.new_segment(rows, &[], observer)?;
        if let Some(sizes) = &options.tag_index {
            index.segments.push(new.clone().with_stage(Stage::TagIndex));
            return index.fit_tags(&new, sizes, None, observer).map(|()| index);
        }
        let meter = Meter::new(observer, "indexing", None);
        let folder = index.folder.as_deref();
        (index.tagger, index.stored_model) =
            tagger_for(&new.vectors, &options.model, metric, &options.columns)?;
        let stage = if tags_only {
            let (tags, postings) = tagged(&new.vectors, &index.tagger, folder, &meter)?;
            index.measured =
                recall_of_tags(&new.vectors, &tags, &postings, metric, folder, &meter)?;
            Stage::Tags(postings)
        } else {
            Stage::Lists(Lists::calibrated(&new.vectors, metric, folder, &meter)?)
        };
        index.segments.push(new.clone().with_stage(stage));
        if !index.labels.is_empty() || !index.target_names.is_empty() {
            let exact = match tags_only {
                true => index.exact_index(&new, &Partition::new(&new.vectors, metric, &meter)?)?,
                false => index.clone(),
            };
            index.try_out(&Trials::new(exact, &meter)?)?;
        }
        Ok(index)
    }

    /// An index with no rows, to [append](Index::append) rows of `dim` numbers to. Its model is
    /// drawn for the first of those, so `options` must have no model of their own, and not
    /// `tags_only`.
    ///
    /// A tag index is fitted to the first rows that the desktop appends. If a device adds them,
    /// they must be bytes or of that size, and are told apart less well than after
    /// [`Index::empty_like`].
    pub fn empty(dim: usize, options: &IndexOptions) -> Result<Self> {
        let refusal = Error::Option {
            option: "an empty index",
            wanted: "of vectors, with no model",
        };
        require(options.has_no_model() && !options.tags_only, refusal)?;
        let mut index = Self::with_no_rows(dim, options, options.tag_index.is_some())?;
        index.tags = options
            .tag_index
            .map(|sizes| TagStore::empty(&index, None, &sizes))
            .transpose()?;
        Ok(index)
    }

    /// A tag index with no rows and with drawn wiring, for a device to fill. It takes its mean, its
    /// scale, its classes and the names of its targets from some `rows` like those that will come.
    pub fn empty_like(
        rows: RowSpool,
        options: &IndexOptions,
        observer: &dyn Observer,
    ) -> Result<Self> {
        rows.check(None)?;
        let sizes = options.tag_index.ok_or(Error::NotATagIndex)?;
        let mut index = Self::with_no_rows(rows.dim(), options, true)?;
        let like = index.new_segment(rows, &[], observer)?;
        index.entered = 0;
        index.tags = Some(TagStore::empty(&index, Some(&like.vectors), &sizes)?);
        Ok(index)
    }

    /// One with a model that stands in until there are rows. That of a tag index stays, to name the
    /// inputs.
    pub(super) fn with_no_rows(
        dim: usize,
        options: &IndexOptions,
        is_tag_index: bool,
    ) -> Result<Self> {
        check_recall(options.recall)?;
        let refusal = Error::TagIndex(
            "learns or draws its own wiring, so it takes no model and is not of tags only",
        );
        require(
            !is_tag_index || (options.has_no_model() && !options.tags_only),
            refusal,
        )?;
        let mut zeros = RowSpool::new(dim, None)?;
        zeros.push(Samples::Bytes(&vec![0; dim]))?;
        let model = match is_tag_index {
            true => ModelSource::Given(OwnedModel::new(&Model::new(
                Wiring::tableless(Shape::new(dim, 1, 1)?, 0)?,
                1,
            )?)?),
            false => ModelSource::default(),
        };
        let (tagger, stored_model) = tagger_for(
            &zeros.take_vectors(),
            &model,
            options.metric,
            &options.columns,
        )?;
        // A recall of 1 asks for an exact search, which a device does not do.
        let wanted = if is_tag_index {
            options.recall.min(MOST_TAG_RECALL)
        } else {
            options.recall
        };
        Ok(Self::new(options.metric, tagger, stored_model, wanted))
    }

    /// Enters `rows`, whose numbers count on. Those that are `replaced` are dropped at once.
    fn new_segment(
        &mut self,
        mut rows: RowSpool,
        replaced: &[u32],
        observer: &dyn Observer,
    ) -> Result<Segment<()>> {
        let details = self.details_of(&rows, observer)?;
        let vectors = rows.take_vectors();
        let first = self.entered as u32;
        self.entered += vectors.len();
        require(self.entered < 1 << 31, Error::TooManyRows)?;
        let names = Names::new(rows.names)?;
        let numbers = Section::default();
        let removed = Section::of(replaced);
        Ok(Segment {
            rows: vectors.len(),
            first,
            numbers,
            removed,
            names,
            details,
            vectors,
            stage: (),
        })
    }

    /// An index of these rows and then `rows`. Its time follows the new rows, but for a merge now
    /// and then. A tag index also copies the tags that it has.
    pub fn append(
        &self,
        rows: RowSpool,
        options: &AppendOptions,
        observer: &dyn Observer,
    ) -> Result<Self> {
        rows.check(Some(self.dim()))?;
        options.recall.map_or(Ok(()), check_recall)?;
        require(!(options.replace && rows.names.is_empty()), Error::NoNames)?;
        let meter = Meter::new(observer, "indexing", None);
        let mut index = self.searchable_by_name()?.into_owned();
        index.folder = rows.folder.clone().or(index.folder);
        index.wanted = options.recall.unwrap_or(index.wanted);

        let mut known = Vec::new();
        let mut earlier = Vec::new();
        let mut replaced = Vec::new();
        let mut seen = HashSet::new();
        for (row, name) in rows
            .names
            .iter()
            .collect::<Vec<_>>()
            .into_iter()
            .enumerate()
            .rev()
        {
            let numbers = index.find(name)?;
            known.extend((!numbers.is_empty()).then_some(name));
            if options.replace {
                earlier.extend(numbers);
                replaced.extend((!seen.insert(name)).then_some(row as u32));
            }
        }
        replaced.reverse();
        if let Some(first) = known.last() {
            observer.note(&Note::KnownNames {
                count: known.len(),
                first: first.to_vec(),
                replaced: options.replace,
            });
        }
        index.mark_removed(&earlier);
        let new = index.new_segment(rows, &replaced, observer)?;
        if self.tags.is_some() {
            require(
                options.recall.is_none(),
                Error::TagIndex("gets its recall when it is built"),
            )?;
            if self.entered == 0 && self.columns().is_empty() && !options.columns.is_empty() {
                index.tagger.model = index.tagger.model.with_columns(options.columns.clone())?;
                index.stored_model = Section::of(index.tagger.model.bytes());
            }
            let mut index = index.settled(Some(new.clone()), &meter)?;
            return index.retag(Some(&new), observer).map(|()| index);
        }
        if self.is_empty() {
            let columns = if self.columns().is_empty() {
                &options.columns
            } else {
                self.columns()
            };
            (index.tagger, index.stored_model) =
                tagger_for(&new.vectors, &ModelSource::default(), self.metric, columns)?;
        }
        index.settled(Some(new), &meter)
    }

    /// An index without any row that goes by one of `names`. Each must be that of a row, and a row
    /// must be left.
    pub fn remove(&self, names: &Strings, observer: &dyn Observer) -> Result<Self> {
        let meter = Meter::new(observer, "indexing", None);
        let mut index = self.clone();
        index.mark_removed(&self.find_all(names)?);
        require(
            index.segments.iter().any(|segment| segment.live() > 0),
            Error::NoRowLeft,
        )?;
        index.retag(None, observer)?;
        index.settled(None, &meter)
    }

    /// An index of this one's rows as one segment, in today's format. It takes as long as a build.
    pub fn rebuild(&self, observer: &dyn Observer) -> Result<Self> {
        let meter = Meter::new(observer, "indexing", None);
        let merged = (!self.is_empty())
            .then(|| self.merged(&self.segments, None, &meter))
            .transpose()?;
        Ok(Self {
            segments: Vec::from_iter(merged),
            ..self.clone()
        })
    }

    pub(super) fn mark_removed(&mut self, numbers: &[usize]) {
        for segment in &mut self.segments {
            let rows = numbers
                .iter()
                .filter_map(|&number| segment.row(number as u32));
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
    pub(super) fn settled(mut self, new: Option<Segment<()>>, meter: &Meter) -> Result<Self> {
        (self.scores, self.fitted) = Default::default();
        let mut kept = self.segments.len();
        let mut later = new.as_ref().map_or(0, |new| new.rows);
        for (at, segment) in self.segments.iter().enumerate().rev() {
            let ratio = if at == 0 {
                FIRST_TO_REST
            } else {
                LATER_TO_REST
            };
            if segment.live() <= ratio * (later + segment.removed().len()) || self.is_outdated() {
                kept = at;
            }
            later += segment.live();
        }
        let merged = match new {
            Some(new) if kept == self.segments.len() => Some(self.segment_of(new, meter)?),
            None if self.segments[kept..]
                .iter()
                .all(|segment| segment.live() == 0) =>
            {
                None
            }
            new => Some(self.merged(&self.segments[kept..], new, meter)?),
        };
        self.segments.splice(kept.., merged);
        Ok(self)
    }

    fn segment_of(&self, new: Segment<()>, meter: &Meter) -> Result<Segment> {
        let folder = self.folder.as_deref();
        let stage = match self.storage() {
            Storage::TagIndex => Stage::TagIndex,
            Storage::Tags => Stage::Tags(tagged(&new.vectors, &self.tagger, folder, meter)?.1),
            _ => Stage::Lists(Lists::calibrated(&new.vectors, self.metric, folder, meter)?),
        };
        Ok(new.with_stage(stage))
    }

    /// One segment of the rows of `segments` that are left, and then of `new`.
    fn merged(
        &self,
        segments: &[Segment],
        new: Option<Segment<()>>,
        meter: &Meter,
    ) -> Result<Segment> {
        let folder = self.folder.as_deref();
        let mut names = segments
            .iter()
            .map(|segment| &segment.names)
            .chain(new.as_ref().map(|new| &new.names));
        let has_names = names.any(|names| !names.is_empty());
        let spool = RowSpool::new(self.dim(), folder)?;
        let targets = self.target_names.len();
        let mut merger = Merger {
            spool,
            has_names,
            targets,
            numbers: Vec::new(),
            classes: Vec::new(),
        };
        if self.storage() != Storage::Tags {
            // The segments of a tag index hold no vectors.
            let vectors = |new: &Segment<()>| {
                if self.tags.is_some() {
                    Vectors::none(self.dim())
                } else {
                    new.vectors.clone()
                }
            };
            let new = new.map(|new| Segment {
                vectors: vectors(&new),
                ..new
            });
            segments
                .iter()
                .try_for_each(|segment| merger.add(segment))?;
            new.iter().try_for_each(|new| merger.add(new))?;
            return self.segment_of(merger.finish()?, meter);
        }
        let (new, mut tags) = (
            new.map(|new| self.segment_of(new, meter)).transpose()?,
            Spool::new(folder),
        );
        for segment in segments.iter().chain(&new) {
            merger.add(segment)?;
            if let Stage::Tags(postings) = &segment.stage {
                postings.copy_tags(|row| !segment.is_removed(row), &mut tags)?;
            }
        }
        Ok(merger.finish()?.with_stage(Stage::Tags(Postings::new(
            &tags.finish(),
            &self.model().get(),
            folder,
        )?)))
    }
}
