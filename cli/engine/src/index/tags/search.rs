//! Answering queries from postings.

use super::counts::Counts;
use super::{Postings, Tagger};
use crate::hash::Hasher;
use crate::index::nearest::Nearest;
use crate::index::segment::{Chosen, Segment};
use crate::{Result, Rows};

/// One thread's working memory.
pub struct TagSearcher<'i> {
    pub tagger: &'i Tagger,
    hasher: Option<(usize, Hasher<'i>)>,
    pub counts: Counts,
    rows: Vec<u32>,
}

impl<'i> TagSearcher<'i> {
    pub fn new(tagger: &'i Tagger) -> Self {
        Self {
            tagger,
            hasher: None,
            counts: Counts::default(),
            rows: Vec::new(),
        }
    }

    /// The `probes` strongest cells of each query.
    pub fn probe(&mut self, queries: &Rows, probes: usize) -> Result<Vec<u32>> {
        let hasher = match &mut self.hasher {
            Some((made_for, hasher)) if *made_for == probes => hasher,
            slot => {
                &mut slot
                    .insert((
                        probes,
                        Hasher::new(self.tagger.model.get().with_winners(probes)?),
                    ))
                    .1
            }
        };
        self.tagger.hash(hasher, queries)
    }

    /// Offers the rows that share most with `tag`, at the Hamming distance.
    pub fn by_tag(
        &mut self,
        (segment, postings): (&Segment, &Postings),
        chosen: Option<&Chosen>,
        tag: &[u32],
        nearest: &mut Nearest,
    ) -> Result<()> {
        self.counts.tally(postings, tag)?;
        self.counts.clear(segment.removed().iter().copied());
        if chosen.is_none() {
            self.counts.best(nearest.count(), tag.len(), &mut self.rows);
            // Removed rows come in only among those that share nothing.
            if self.rows.iter().any(|&row| segment.is_removed(row)) {
                self.counts.best(
                    nearest.count() + segment.removed().len(),
                    tag.len(),
                    &mut self.rows,
                );
            }
        }
        for &row in chosen
            .map_or(&self.rows, |chosen| &chosen.rows)
            .iter()
            .filter(|&&row| !segment.is_removed(row))
        {
            nearest.offer(
                2.0 * tag.len().saturating_sub(self.counts.of(row).into()) as f64,
                segment.number(row),
            );
        }
        Ok(())
    }
}
