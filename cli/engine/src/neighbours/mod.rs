//! Nearest rows, by vectors or by tags.

mod scores;
mod signs;
#[cfg(test)]
mod tests;

use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::hash::Postings;
use crate::math::{Matrix, smallest};
use crate::parallel::Parallel;
pub use scores::{SCORES, mean_scores, shortened};
pub use signs::Signs;

/// What stands for each row when distances are taken.
pub enum Codes {
    /// Dense vectors.
    Dense(Matrix),
    /// Vectors of ±1.
    Signs(Signs),
    /// For the row that is the query, a number for each row that ranks as its distance does.
    Scored(Box<dyn Fn(usize) -> Vec<f32> + Send + Sync + RefUnwindSafe + UnwindSafe>),
    /// Tags of `k` out of `cells` cells, with a value for each or with none.
    Tags {
        /// The winners, end to end.
        tags: Vec<u32>,
        /// Their values, or nothing for binary tags.
        values: Vec<f32>,
        /// The length of a tag.
        k: usize,
        /// The number of cells.
        cells: usize,
    },
}

/// A search for each query's nearest rows by Euclidean distance between codes, leaving out its own
/// copies.
pub struct Search<'s> {
    /// The length of a list.
    pub count: usize,
    /// From [`Matrix::first_copies`] of the rows themselves.
    pub copies: &'s [usize],
    /// A permutation of the rows: of two at equal distance, the one that comes first in it is
    /// nearer.
    pub order: &'s [usize],
}

impl Search<'_> {
    /// Queries whose distances are held at once, so that memory grows only as the rows do.
    const BLOCK: usize = 64;

    /// The list of each of `queries`, nearest first.
    pub fn nearest(&self, codes: &Codes, queries: &[usize]) -> Vec<Vec<u32>> {
        let mut ranks = vec![0; self.order.len()];
        (0..)
            .zip(self.order)
            .for_each(|(rank, &row)| ranks[row] = rank);
        let list = |query: usize, distances: &mut [f32]| -> Vec<u32> {
            // NaN sorts after every distance.
            let own = self.copies[query];
            let each = distances.iter_mut().zip(self.copies);
            each.for_each(|(distance, &copy)| {
                *distance = if copy == own { f32::NAN } else { *distance }
            });
            let nearest = smallest(distances, self.count, |row| ranks[row as usize]);
            let rows = nearest.into_iter().map(|rank| self.order[rank as usize]);
            rows.filter(|&row| self.copies[row] != own)
                .map(|row| row as u32)
                .collect()
        };
        let blocks = queries.chunks(Self::BLOCK);
        let lists: Vec<Vec<Vec<u32>>> = match codes {
            Codes::Dense(vectors) => {
                let lengths: Vec<f32> = vectors
                    .squared_lengths()
                    .iter()
                    .map(|&length| length as f32)
                    .collect();
                let search = |block: &[usize]| {
                    let mut dots =
                        Matrix::product(vectors.select(block).view(), vectors.view().transpose());
                    let each = dots.rows_mut().zip(block).map(|(dots, &query)| {
                        // The query's own length is the same for all its rows, so it is left out.
                        dots.iter_mut()
                            .zip(&lengths)
                            .for_each(|(dot, length)| *dot = length - 2.0 * *dot);
                        list(query, dots)
                    });
                    each.collect()
                };
                blocks.par_map(search)
            }
            Codes::Signs(signs) => blocks.par_map(|block| {
                block
                    .iter()
                    .map(|&query| list(query, &mut signs.distances(query)))
                    .collect()
            }),
            Codes::Scored(score) => blocks.par_map(|block| {
                block
                    .iter()
                    .map(|&query| list(query, &mut score(query)))
                    .collect()
            }),
            Codes::Tags {
                tags,
                values,
                k,
                cells,
            } => {
                let tags = TagDistances::new(tags, values, *k, *cells);
                let search = |(sums, distances): &mut _, block: &[usize]| {
                    block
                        .iter()
                        .map(|&query| list(query, tags.from(query, sums, distances)))
                        .collect()
                };
                blocks.par_map_with(Default::default, search)
            }
        };
        lists.into_iter().flatten().collect()
    }
}

/// Squared distances between tags through inverted lists. They are summed in `f64`, which is exact
/// for binned values.
struct TagDistances<'t> {
    tags: &'t [u32],
    k: usize,
    values: Vec<f64>,
    lengths: Vec<f64>,
    postings: Postings,
    /// Twice the value of each posting.
    doubled: Vec<f64>,
}

impl<'t> TagDistances<'t> {
    fn new(tags: &'t [u32], values: &[f32], k: usize, cells: usize) -> Self {
        let values: Vec<f64> = (0..tags.len())
            .map(|at| values.get(at).map_or(1.0, |&value| value.into()))
            .collect();
        let lengths = values
            .chunks(k)
            .map(|tag| tag.iter().map(|value| value * value).sum())
            .collect();
        let postings = Postings::new(tags, k, cells);
        let mut next = postings.starts.clone();
        let mut doubled = vec![0.0; tags.len()];
        for (&cell, value) in tags.iter().zip(&values) {
            doubled[next[cell as usize]] = 2.0 * value;
            next[cell as usize] += 1;
        }
        Self {
            tags,
            k,
            values,
            lengths,
            postings,
            doubled,
        }
    }

    fn from<'d>(
        &self,
        query: usize,
        sums: &mut Vec<f64>,
        distances: &'d mut Vec<f32>,
    ) -> &'d mut [f32] {
        sums.clone_from(&self.lengths);
        for at in query * self.k..(query + 1) * self.k {
            let cell = self.tags[at];
            let value = self.values[at];
            for (&row, doubled) in self
                .postings
                .of(cell)
                .iter()
                .zip(&self.doubled[self.postings.span(cell)])
            {
                sums[row as usize] -= value * doubled;
            }
        }
        distances.clear();
        distances.extend(sums.iter().map(|sum| (sum + self.lengths[query]) as f32));
        distances
    }
}

/// Each row's true neighbours among rows in random order, as training needs them: the nearest
/// `count`.
pub fn true_neighbours(rows: &Matrix, count: usize) -> Vec<Vec<u32>> {
    let order: Vec<usize> = (0..rows.height()).collect();
    Search {
        count,
        copies: &rows.first_copies(),
        order: &order,
    }
    .nearest(&Codes::Dense(rows.clone().standardised()), &order)
}
