//! Answering queries, one segment after another.

use super::distance::Query;
use super::lists::{ListSearcher, Reach, Task};
use super::nearest::Nearest;
use super::segment::{Chosen, Stage};
use super::tag_index::{Request, TagIndexSearcher, TagStore};
use super::tags::TagSearcher;
use super::{Effort, Hit, Index, Metric, STATED_NEIGHBOURS, Storage, check_recall, grown};
use crate::error::require;
use crate::{Error, Result, Rows};

/// A true distance takes about as long as the codes of so many rows, so a narrower filter is
/// quickest with no codes.
const CODES_A_DISTANCE: usize = 24;
/// No slack was learnt for more neighbours. A search that is narrowed walks all lists for those.
const GREATEST_CROWD: usize = 100;

/// One thread's working memory for searching an index.
pub struct Searcher<'i> {
    index: &'i Index,
    by_lists: ListSearcher,
    by_tags: TagSearcher<'i>,
    /// Made by the first search of a tag index.
    of_tag_index: Option<TagIndexSearcher<'i>>,
    within: Option<f64>,
    /// For each segment.
    among: Option<Vec<Chosen>>,
}

impl<'i> Searcher<'i> {
    pub(super) fn new(index: &'i Index) -> Self {
        let by_tags = TagSearcher::new(&index.tagger);
        Self {
            index,
            by_lists: ListSearcher::default(),
            by_tags,
            of_tag_index: None,
            within: None,
            among: None,
        }
    }

    /// This searcher, narrowed to find only rows within this `distance`, as a [`Hit`] states it. A
    /// count of `usize::MAX` finds all of those.
    pub fn within(self, distance: f64) -> Result<Self> {
        let is_valid = distance >= 0.0 || (self.index.metric == Metric::Dot && !distance.is_nan());
        require(
            is_valid,
            Error::Option {
                option: "the distance",
                wanted: "at least 0",
            },
        )?;
        Ok(Self {
            within: Some(distance),
            ..self
        })
    }

    /// This searcher, narrowed to find only the rows with these `numbers`. The recall holds however
    /// few they are.
    pub fn among(self, numbers: &[usize]) -> Result<Self> {
        numbers
            .iter()
            .try_for_each(|&number| self.index.locate(number).map(drop))?;
        Ok(Self {
            among: Some(
                self.index
                    .segments
                    .iter()
                    .map(|segment| segment.choose(numbers))
                    .collect(),
            ),
            ..self
        })
    }

    /// The number of rows that the searcher may find.
    pub fn rows(&self) -> usize {
        self.among.as_ref().map_or(self.index.len(), |among| {
            among.iter().map(|chosen| chosen.rows.len()).sum()
        })
    }

    /// The nearest `count` rows of each query, or all rows if there are fewer. Equal distances come
    /// in row order. Many queries at once are faster than one at a time, and get the same results.
    ///
    /// Queries that keep coming one at a time to a large index are sped up by codes of four bits,
    /// which it then holds in memory at about half a byte for each stored number.
    pub fn search(
        &mut self,
        queries: &Rows,
        count: usize,
        effort: Effort,
    ) -> Result<Vec<Vec<Hit>>> {
        queries.check_dim(self.index.dim())?;
        queries.check_finite()?;
        check_recall(effort.recall)?;
        let count = count.min(self.rows());
        if count == 0 || queries.is_empty() {
            return Ok(vec![Vec::new(); queries.len()]);
        }
        if let Some(store) = &self.index.tags {
            return self.by_winners(store, queries, count, effort, &[]);
        }
        if self.index.storage() == Storage::Tags {
            let winners = self.index.model().get().winners();
            return self
                .by_tags
                .probe(queries, winners)?
                .chunks(winners)
                .map(|tag| self.by_tag(tag, count))
                .collect();
        }
        let wanted = if self.within.is_some() {
            count.min(GREATEST_CROWD)
        } else {
            count
        };
        let crowd = match wanted.saturating_mul(self.index.len()) / self.rows() {
            // By a dot product the best rows are a few long ones, and what is best without those
            // may lie anywhere.
            _ if self.among.is_some() && self.index.metric == Metric::Dot => {
                wanted.max(GREATEST_CROWD + 1)
            }
            expected if self.among.is_some() && expected <= GREATEST_CROWD => {
                GREATEST_CROWD.min(2 * expected)
            }
            expected => expected,
        };
        let most = if let Stage::Lists(lists) = &self.index.segments[0].stage {
            lists.batch(crowd)
        } else {
            256
        };
        let size = queries.len().div_ceil(queries.len().div_ceil(most));
        let mut hits = Vec::with_capacity(queries.len());
        for first in (0..queries.len()).step_by(size) {
            let nearest = self.batch(
                &queries.part(first..queries.len().min(first + size)),
                [count, crowd],
                effort,
            );
            let nearest = nearest.map_err(|error| error.renumbered(|row| first + row))?;
            hits.extend(
                nearest.into_iter().map(|nearest| {
                    nearest.into_hits(|measure| self.index.metric.distance(measure))
                }),
            );
        }
        Ok(hits)
    }

    /// How far a query must walk depends on its *crowd*: all rows that lie as near as the last that
    /// it finds. Within a distance or among some rows that is not known beforehand, so one whose
    /// `crowd` proves larger is searched again.
    fn batch(
        &mut self,
        rows: &Rows,
        [count, crowd]: [usize; 2],
        effort: Effort,
    ) -> Result<Vec<Nearest>> {
        let limit = self.within.map_or(f64::INFINITY, |distance| {
            self.index.metric.measure(distance)
        });
        let mut nearest: Vec<Nearest> = (0..rows.len())
            .map(|_| Nearest::within(count, limit))
            .collect();
        let is_narrowed = self.within.is_some() || self.among.is_some();
        let mut crowds = vec![0; rows.len()];
        let mut has_guessed = false;
        for (at, segment) in self.index.segments.iter().enumerate() {
            let query = |row| Query::new(rows.row(row), self.index.metric, segment.vectors.storage);
            let queries: Vec<Query> = (0..rows.len()).map(query).collect();
            let chosen = self.among.as_ref().map(|among| &among[at]);
            let are_many =
                chosen.is_none_or(|chosen| chosen.rows.len() * CODES_A_DISTANCE > segment.rows);
            match &segment.stage {
                Stage::Lists(lists) if are_many => {
                    let least_rows = if self.within.is_some() {
                        count.min(STATED_NEIGHBOURS)
                    } else {
                        count
                    };
                    let reach = match (effort.probes, effort.candidates) {
                        (None, None) if is_narrowed && crowd > GREATEST_CROWD => Reach::All,
                        (None, None) => lists.slacks.reach(crowd, effort.recall),
                        (probes, rows) => Reach::Nearest {
                            lists: probes.unwrap_or(1),
                            rows: grown(rows.unwrap_or(1), least_rows),
                        },
                    };
                    has_guessed |= is_narrowed && matches!(reach, Reach::Slack(_));
                    let finalists = effort
                        .finalists
                        .map_or(usize::MAX, |stated| grown(stated, count));
                    let task = Task {
                        segment,
                        lists,
                        chosen,
                        reach,
                        least_rows,
                        finalists,
                    };
                    self.by_lists
                        .search(task, rows, &queries, &mut nearest, &mut crowds)?;
                }
                Stage::Sketches(postings, sketches) if !is_narrowed => {
                    sketches.search(
                        &mut self.by_tags,
                        (segment, postings),
                        (rows, &queries),
                        effort,
                        &mut nearest,
                    )?;
                }
                _ => segment.scan(&queries, chosen, segment.rows, &mut nearest)?,
            }
        }
        let is_crowded =
            |&query: &usize| has_guessed && crowds[query] + nearest[query].len() > crowd;
        let again: Vec<usize> = (0..rows.len()).filter(is_crowded).collect();
        if !again.is_empty() {
            let found = self.batch(
                &rows.select(&again),
                [count, GREATEST_CROWD.max(crowd + 1)],
                effort,
            )?;
            again
                .into_iter()
                .zip(found)
                .for_each(|(query, found)| nearest[query] = found);
        }
        Ok(nearest)
    }

    /// The search of a tag index, for rows whose numbers are not `excluded`.
    fn by_winners(
        &mut self,
        store: &'i TagStore,
        queries: &Rows,
        count: usize,
        effort: Effort,
        excluded: &[u32],
    ) -> Result<Vec<Vec<Hit>>> {
        let searcher = match &mut self.of_tag_index {
            Some(searcher) => searcher,
            none => none.insert(TagIndexSearcher::new(store.image()?)),
        };
        let effort = self
            .index
            .tag_effort(&searcher.image, effort, self.among.is_some())?;
        let is_among = |among: &Vec<Chosen>, number: u32| {
            let mut each = self.index.segments.iter().zip(among);
            each.any(|(segment, chosen)| {
                segment
                    .row(number)
                    .is_some_and(|row| chosen.has(row as u32))
            })
        };
        let allows = |number: u32| {
            !excluded.contains(&number)
                && self
                    .among
                    .as_ref()
                    .is_none_or(|among| is_among(among, number))
        };
        searcher.search(
            queries,
            Request {
                count,
                effort,
                within: self.within.map(|within| within as f32),
                allows: &allows,
            },
        )
    }

    /// The nearest `count` rows of one `query` at the index's own effort, as if the `excluded` rows
    /// were not there.
    pub(super) fn search_without(
        &mut self,
        query: &Rows,
        count: usize,
        excluded: &[u32],
    ) -> Result<Vec<Hit>> {
        let mut hits = match &self.index.tags {
            Some(store) => self.by_winners(store, query, count, self.index.effort(), excluded)?,
            None => self.search(query, count + excluded.len(), self.index.effort())?,
        };
        Ok(hits
            .remove(0)
            .into_iter()
            .filter(|hit| !excluded.contains(&hit.row))
            .take(count)
            .collect())
    }

    fn by_tag(&mut self, tag: &[u32], count: usize) -> Result<Vec<Hit>> {
        let mut nearest = Nearest::within(count, self.within.unwrap_or(f64::INFINITY));
        for (at, segment) in self.index.segments.iter().enumerate() {
            if let Stage::Tags(postings) = &segment.stage {
                let chosen = self.among.as_ref().map(|among| &among[at]);
                self.by_tags
                    .by_tag((segment, postings), chosen, tag, &mut nearest)?;
            }
        }
        Ok(nearest.into_hits(std::convert::identity))
    }

    /// The nearest `count` other rows of the stored row with this number. In a tag index that keeps
    /// no rows, the query is what the row's tag says of it, and so finds fewer of them than the row
    /// itself would.
    pub fn search_row(&mut self, number: usize, count: usize, effort: Effort) -> Result<Vec<Hit>> {
        let (segment, row) = self.index.locate(number)?;
        let with_itself = count.saturating_add(1).min(self.index.len());
        let mut hits = match (&segment.stage, &self.index.tags) {
            (_, Some(store)) => self
                .search(&store.rows(&[number])?, with_itself, effort)?
                .remove(0),
            (Stage::Tags(postings), _) => self.by_tag(&postings.tag(row)?, with_itself)?,
            _ => self
                .search(
                    &Rows::of(self.index.dim(), segment.vectors.row(row)?),
                    with_itself,
                    effort,
                )?
                .remove(0),
        };
        hits.retain(|hit| hit.row as usize != number);
        hits.truncate(count);
        Ok(hits)
    }
}

impl Index {
    /// The nearest `count` rows of each query, nearest first, at the index's own effort and on all
    /// threads.
    ///
    /// ```
    /// # use flyhash_engine::{Index, IndexOptions, RowSpool, Rows};
    /// let names = ["origin", "east", "north"].into_iter().collect();
    /// let rows = RowSpool::of(&Rows::from_bytes(2, &[0, 0, 9, 0, 0, 9])?, &names)?;
    /// let index = Index::build(rows, &IndexOptions::default(), &())?;
    /// let hit = index.search(&Rows::from_floats(2, &[3.0, 5.0])?, 1)?[0][0];
    /// assert_eq!((&*index.name(hit.row as usize)?.unwrap(), hit.distance), (&b"north"[..], 5.0));
    /// # Ok::<(), flyhash_engine::Error>(())
    /// ```
    pub fn search(&self, queries: &Rows, count: usize) -> Result<Vec<Vec<Hit>>> {
        let search =
            |searcher: &mut Searcher, _, part: &Rows| searcher.search(part, count, self.effort());
        let size = queries
            .len()
            .div_ceil(rayon::current_num_threads())
            .clamp(16, 4096);
        Ok(queries
            .in_parts(size, || self.searcher(), search)?
            .into_iter()
            .flatten()
            .collect())
    }

    /// A searcher for queries that come a few at a time, or need another effort.
    pub fn searcher(&self) -> Searcher<'_> {
        Searcher::new(self)
    }
}
