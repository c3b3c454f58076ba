//! Its search: candidates by shared winners, finalists by sketches, and then true distances.

use super::sketch::{self, Sketch, Sketches};
use crate::index::distance::Query;
use crate::index::nearest::Nearest;
use crate::index::segment::Segment;
use crate::index::tags::{Postings, TagSearcher};
use crate::index::{Effort, MAX_WINNERS, grown};
use crate::math::smallest;
use crate::{Result, Rows};

impl Sketches {
    /// Offers the finalists, which have the nearest sketches of the candidates, which share the
    /// most winners.
    pub fn search(
        &self,
        by_tags: &mut TagSearcher,
        (segment, postings): (&Segment, &Postings),
        (rows, queries): (&Rows, &[Query]),
        effort: Effort,
        nearest: &mut [Nearest],
    ) -> Result<()> {
        let model = by_tags.tagger.model.get();
        let count = nearest[0].count();
        let [candidates, finalists] = [effort.candidates, effort.finalists].map(|stated| {
            stated.map_or(segment.rows, |stated| {
                grown(stated, count).min(segment.rows)
            })
        });
        let finalists = finalists.min(candidates);
        if finalists == segment.rows {
            return segment.scan(queries, None, segment.rows, nearest);
        }
        let probes = effort
            .probes
            .unwrap_or(model.winners())
            .clamp(1, MAX_WINNERS.min(model.shape().cells()));
        let tags = if candidates < segment.rows {
            by_tags.probe(rows, probes)?
        } else {
            Vec::new()
        };
        let sketches = sketch::sketches(self.projection.all()?, by_tags.tagger.prepared(rows));
        let mut found = Vec::new();
        let mut distances = Vec::new();
        for (n, (query, nearest)) in queries.iter().zip(nearest).enumerate() {
            if candidates < segment.rows {
                by_tags
                    .counts
                    .tally(postings, &tags[n * probes..][..probes])?;
                by_tags
                    .counts
                    .best(candidates, probes.min(model.winners()), &mut found);
            } else {
                found.clear();
                found.extend(0..segment.rows as u32);
            }
            if finalists < candidates {
                sketch::rank(
                    &sketches[n],
                    self.sketches.all::<Sketch>()?,
                    &found,
                    &mut distances,
                );
                found = smallest(&distances, finalists, |at| found[at as usize]);
            }
            for (at, &row) in found.iter().enumerate() {
                found
                    .get(at + 3)
                    .inspect(|&&later| segment.vectors.prefetch(later));
                segment.offer(query, row, nearest)?;
            }
        }
        Ok(())
    }
}
