//! Answering queries, one segment after another.

use super::distance::Query;
use super::lists::{ListSearcher, Lists, Reach};
use super::nearest::Nearest;
use super::segment::Stage;
use super::tags::TagSearcher;
use super::{Effort, Hit, Index, Storage, check_recall, grown};
use crate::{Result, Rows};

/// One thread's working memory for searching an index.
pub struct Searcher<'i> {
    index: &'i Index,
    by_lists: ListSearcher,
    by_tags: TagSearcher<'i>,
}

fn reach(lists: &Lists, count: usize, effort: Effort) -> Reach {
    match (effort.probes, effort.candidates) {
        (None, None) => lists.slacks.reach(count, effort.recall),
        (probes, rows) => Reach::Nearest { lists: probes.unwrap_or(1), rows: grown(rows.unwrap_or(1), count) },
    }
}

impl<'i> Searcher<'i> {
    pub(super) fn new(index: &'i Index) -> Self {
        Self { index, by_lists: ListSearcher::default(), by_tags: TagSearcher::new(&index.tagger) }
    }

    /// The nearest `count` rows of each query, or all rows if there are fewer. Equal distances come in row order. Many
    /// queries at once are faster than one at a time, and get the same results.
    pub fn search(&mut self, queries: &Rows, count: usize, effort: Effort) -> Result<Vec<Vec<Hit>>> {
        queries.check_dim(self.index.dim())?;
        queries.check_finite()?;
        check_recall(effort.recall)?;
        let count = count.min(self.index.len());
        if count == 0 || queries.is_empty() {
            return Ok(vec![Vec::new(); queries.len()]);
        }
        if self.index.storage() == Storage::Tags {
            let winners = self.index.model().get().winners();
            return self.by_tags.probe(queries, winners)?.chunks(winners).map(|tag| self.by_tag(tag, count)).collect();
        }
        let most = if let Stage::Lists(lists) = &self.index.segments[0].stage { lists.batch(count) } else { 256 };
        let size = queries.len().div_ceil(queries.len().div_ceil(most));
        let mut hits = Vec::with_capacity(queries.len());
        for first in (0..queries.len()).step_by(size) {
            let nearest = self.batch(&queries.part(first..queries.len().min(first + size)), count, effort);
            let nearest = nearest.map_err(|error| error.renumbered(|row| first + row))?;
            hits.extend(
                nearest.into_iter().map(|nearest| nearest.into_hits(|measure| self.index.metric.distance(measure))),
            );
        }
        Ok(hits)
    }

    fn batch(&mut self, rows: &Rows, count: usize, effort: Effort) -> Result<Vec<Nearest>> {
        let mut nearest: Vec<Nearest> = (0..rows.len()).map(|_| Nearest::new(count)).collect();
        for segment in &self.index.segments {
            let query = |row| Query::new(rows.row(row), self.index.metric, segment.vectors.storage);
            let queries: Vec<Query> = (0..rows.len()).map(query).collect();
            match &segment.stage {
                Stage::Lists(lists) => {
                    let finalists = effort.finalists.map_or(usize::MAX, |stated| grown(stated, count));
                    let reach = reach(lists, count, effort);
                    self.by_lists.search((segment, lists), rows, &queries, reach, finalists, &mut nearest)?;
                }
                Stage::Sketches(postings, sketches) => {
                    self.by_tags.by_sketch((segment, postings, sketches), rows, &queries, effort, &mut nearest)?;
                }
                Stage::Tags(_) => {}
            }
        }
        Ok(nearest)
    }

    fn by_tag(&mut self, tag: &[u32], count: usize) -> Result<Vec<Hit>> {
        let mut nearest = Nearest::new(count);
        for segment in &self.index.segments {
            if let Stage::Tags(postings) = &segment.stage {
                self.by_tags.by_tag((segment, postings), tag, &mut nearest)?;
            }
        }
        Ok(nearest.into_hits(std::convert::identity))
    }

    /// The nearest `count` other rows of the stored row with this number.
    pub fn search_row(&mut self, number: usize, count: usize, effort: Effort) -> Result<Vec<Hit>> {
        let (segment, row) = self.index.locate(number)?;
        let with_itself = count.saturating_add(1).min(self.index.len());
        let mut hits = match &segment.stage {
            Stage::Tags(postings) => self.by_tag(&postings.tag(row)?, with_itself)?,
            _ => self.search(&Rows::of(self.index.dim(), segment.vectors.row(row)?), with_itself, effort)?.remove(0),
        };
        hits.retain(|hit| hit.row as usize != number);
        hits.truncate(count);
        Ok(hits)
    }
}
