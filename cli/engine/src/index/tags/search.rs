//! Answering queries from postings.

use super::counts::Counts;
use super::sketch::{self, Sketch};
use super::{Postings, Tagger};
use crate::hash::Hasher;
use crate::index::distance::Query;
use crate::index::nearest::Nearest;
use crate::index::segment::Segment;
use crate::index::store::Section;
use crate::index::{Effort, MAX_WINNERS, grown};
use crate::math::smallest;
use crate::{Result, Rows};

/// The second stage of format version 1, and the effort that was stored with it.
#[derive(Clone)]
pub struct Sketches {
    pub projection: Section,
    pub sketches: Section,
    pub effort: Effort,
}

/// One thread's working memory.
pub struct TagSearcher<'i> {
    tagger: &'i Tagger,
    hasher: Option<(usize, Hasher<'i>)>,
    counts: Counts,
    rows: Vec<u32>,
    distances: Vec<f32>,
}

impl<'i> TagSearcher<'i> {
    pub fn new(tagger: &'i Tagger) -> Self {
        Self { tagger, hasher: None, counts: Counts::default(), rows: Vec::new(), distances: Vec::new() }
    }

    /// The `probes` strongest cells of each query.
    pub fn probe(&mut self, queries: &Rows, probes: usize) -> Result<Vec<u32>> {
        let hasher = match &mut self.hasher {
            Some((made_for, hasher)) if *made_for == probes => hasher,
            slot => &mut slot.insert((probes, Hasher::new(self.tagger.model.get().with_winners(probes)?))).1,
        };
        self.tagger.hash(hasher, queries)
    }

    /// Offers the rows that share most with `tag`, at the Hamming distance.
    pub fn by_tag(
        &mut self,
        (segment, postings): (&Segment, &Postings),
        tag: &[u32],
        nearest: &mut Nearest,
    ) -> Result<()> {
        self.counts.tally(postings, tag)?;
        self.counts.clear(segment.removed().iter().copied());
        self.counts.best(nearest.count(), tag.len(), &mut self.rows);
        // Removed rows come in only among those that share nothing.
        if self.rows.iter().any(|&row| segment.is_removed(row)) {
            self.counts.best(nearest.count() + segment.removed().len(), tag.len(), &mut self.rows);
        }
        for &row in self.rows.iter().filter(|&&row| !segment.is_removed(row)) {
            nearest.offer(2.0 * tag.len().saturating_sub(self.counts.of(row).into()) as f64, segment.number(row));
        }
        Ok(())
    }

    /// Offers the finalists, which have the nearest sketches of the candidates, which share the most winners.
    pub fn by_sketch(
        &mut self,
        (segment, postings, stored): (&Segment, &Postings, &Sketches),
        rows: &Rows,
        queries: &[Query],
        effort: Effort,
        nearest: &mut [Nearest],
    ) -> Result<()> {
        let (model, count) = (self.tagger.model.get(), nearest[0].count());
        let [candidates, finalists] = [effort.candidates, effort.finalists]
            .map(|stated| stated.map_or(segment.rows, |stated| grown(stated, count).min(segment.rows)));
        let finalists = finalists.min(candidates);
        if finalists == segment.rows {
            return segment.scan(queries, segment.rows, nearest);
        }
        let probes = effort.probes.unwrap_or(model.winners()).clamp(1, MAX_WINNERS.min(model.shape().cells()));
        let tags = if candidates < segment.rows { self.probe(rows, probes)? } else { Vec::new() };
        let sketches = sketch::sketches(stored.projection.all()?, self.tagger.prepared(rows));
        for (n, (query, nearest)) in queries.iter().zip(nearest).enumerate() {
            if candidates < segment.rows {
                self.counts.tally(postings, &tags[n * probes..][..probes])?;
                self.counts.best(candidates, probes.min(model.winners()), &mut self.rows);
            } else {
                self.rows.clear();
                self.rows.extend(0..segment.rows as u32);
            }
            if finalists < candidates {
                sketch::rank(&sketches[n], stored.sketches.all::<Sketch>()?, &self.rows, &mut self.distances);
                self.rows = smallest(&self.distances, finalists, |at| self.rows[at as usize]);
            }
            for (at, &row) in self.rows.iter().enumerate() {
                self.rows.get(at + 3).inspect(|&&later| segment.vectors.prefetch(later));
                segment.offer(query, row, nearest)?;
            }
        }
        Ok(())
    }
}
