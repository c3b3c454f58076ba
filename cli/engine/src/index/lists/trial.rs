//! Stored rows as stand-ins for queries that the index has never seen.
//!
//! A stored row finds its own copies, the frames before and after it, and a centre that it has
//! pulled towards itself. An unseen query may have none of that help, so all of it is held out.

use std::ops::Range;

use super::{Finder, Found, Lists, Reach, Walker};
use crate::Result;
use crate::index::nearest::Nearest;
use crate::index::store::Line;
use crate::index::vectors::Vectors;
use crate::parallel::Parallel;

/// Rows closer to a query than this share of the way to the next list's centre count as its copies.
const COPIES_WITHIN: f32 = 0.7;
/// So do those beside it in the input, up to one in this many on each side.
const STRETCH: usize = 200;

/// What is held out for a query.
#[derive(Clone, Copy, PartialEq)]
pub enum Holdout {
    /// Its copies, and all are listed.
    Copies,
    /// Its whole list too, and only the nearest are listed.
    List,
}

/// One stored row as a query. Other rows come nearest first by the codes, with their distances as
/// points.
pub struct Trial {
    pub row: usize,
    /// The rows beside it in the input.
    pub stretch: Range<u32>,
    pub held_out: Vec<(u32, f32)>,
    pub neighbours: Vec<(u32, f32)>,
}

/// Nearest first, with their distances.
fn listed(squares: Nearest) -> Vec<(u32, f32)> {
    squares
        .into_hits(std::convert::identity)
        .iter()
        .map(|hit| (hit.row, (hit.distance as f32).sqrt()))
        .collect()
}

struct Candidate {
    row: u32,
    stretch: Range<u32>,
    /// The squared distance of its copies.
    floor: f32,
    list: Option<u32>,
    held_out: Nearest,
    neighbours: Nearest,
}

struct Batch<'b> {
    candidates: Vec<Candidate>,
    bars: Vec<f32>,
    homes: &'b [u32],
}

impl Finder for Batch<'_> {
    fn bar(&self, query: usize) -> f32 {
        self.bars[query]
    }

    fn take(&mut self, query: usize, found: &[Found]) -> Result<()> {
        let Candidate {
            row,
            stretch,
            floor,
            list,
            held_out,
            neighbours,
        } = &mut self.candidates[query];
        for found in found.iter().filter(|found| found.row != *row) {
            let squared = f32::midpoint(found.lower, found.upper).abs();
            if squared < *floor
                || stretch.contains(&found.row)
                || *list == Some(self.homes[found.row as usize])
            {
                held_out.offer(squared.into(), found.row);
            } else {
                neighbours.offer(squared.into(), found.row);
            }
        }
        self.bars[query] = neighbours.bound() as f32;
        Ok(())
    }
}

impl Lists {
    /// What `judge` makes of each of `rows` as a query for `count` neighbours. It also gets the
    /// distances of the centres.
    pub fn try_rows<T: Send>(
        &self,
        (vectors, homes): (&Vectors, &[u32]),
        rows: &[usize],
        count: usize,
        holdout: Holdout,
        judge: impl Fn(Trial, &[Line]) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let side = (vectors.len() / STRETCH) as u32;
        let part = |walker: &mut Walker, rows: &[usize]| -> Result<Vec<T>> {
            walker.start(self, &vectors.select(rows)?);
            let candidate = |(query, &row): (usize, &usize)| {
                let home = homes[row];
                let row = row as u32;
                let distances = (0..).zip(bytemuck::cast_slice::<_, f32>(
                    walker.distances_of(self, query),
                ));
                let next = distances
                    .filter(|&(list, _)| list != home)
                    .map(|(_, &far)| far)
                    .fold(f32::INFINITY, f32::min);
                Candidate {
                    row,
                    stretch: row.saturating_sub(side)..row + side + 1,
                    floor: if next.is_finite() {
                        (COPIES_WITHIN * next).powi(2)
                    } else {
                        0.0
                    },
                    list: (holdout == Holdout::List).then_some(home),
                    held_out: Nearest::new(if holdout == Holdout::List {
                        count
                    } else {
                        usize::MAX
                    }),
                    neighbours: Nearest::new(count),
                }
            };
            let candidates = rows.iter().enumerate().map(candidate).collect();
            let mut batch = Batch {
                candidates,
                bars: vec![f32::INFINITY; rows.len()],
                homes,
            };
            walker.walk(self, Reach::All, 2 * count, &mut batch)?;
            let judged = |(
                query,
                Candidate {
                    row,
                    stretch,
                    held_out,
                    neighbours,
                    ..
                },
            )| {
                let trial = Trial {
                    row: row as usize,
                    stretch,
                    held_out: listed(held_out),
                    neighbours: listed(neighbours),
                };
                judge(trial, walker.distances_of(self, query))
            };
            batch
                .candidates
                .into_iter()
                .enumerate()
                .map(judged)
                .collect()
        };
        // More queries share a pass over the codes, but take memory, which must stay small beside
        // the rows.
        let size = (vectors.len() / 512 / rayon::current_num_threads()).clamp(64, 512);
        let parts: Vec<Vec<T>> = rows.chunks(size).try_par_map_with(Walker::default, part)?;
        Ok(parts.into_iter().flatten().collect())
    }
}
