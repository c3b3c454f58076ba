//! Nearest rows, by vectors or by tags, and how well two lists of them agree.

use rayon::prelude::*;

use crate::math::{Matrix, ordered, smallest};
use crate::postings::Postings;

/// What stands for each row when distances are taken.
pub enum Codes {
    /// Dense vectors.
    Dense(Matrix),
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

/// A search for each query's nearest rows by Euclidean distance between codes, leaving out its own copies.
pub struct Search<'s> {
    /// The length of a list.
    pub count: usize,
    /// From [`Matrix::first_copies`] of the rows themselves.
    pub copies: &'s [usize],
    /// A permutation of the rows: of two at equal distance, the one that comes first in it is nearer.
    pub order: &'s [usize],
}

impl Search<'_> {
    /// Queries whose distances are held at once, so that memory grows only as the rows do.
    const BLOCK: usize = 64;

    /// The list of each of `queries`, nearest first.
    pub fn nearest(&self, codes: &Codes, queries: &[usize]) -> Vec<Vec<u32>> {
        let mut ranks = vec![0; self.order.len()];
        (0..).zip(self.order).for_each(|(rank, &row)| ranks[row] = rank);
        let list = |keys: &mut Vec<u64>, query: usize, distances: &[f32]| {
            let own = self.copies[query];
            let each = distances.iter().zip(&ranks).zip(self.copies);
            keys.clear();
            keys.extend(
                each.map(|((&distance, &rank), &copy)| if copy == own { u64::MAX } else { ordered(distance, rank) }),
            );
            smallest(keys, self.count);
            keys.iter().filter(|&&key| key != u64::MAX).map(|&key| self.order[key as u32 as usize] as u32).collect()
        };
        let blocks = queries.par_chunks(Self::BLOCK);
        let lists: Vec<Vec<Vec<u32>>> = match codes {
            Codes::Dense(vectors) => {
                let lengths: Vec<f32> = vectors.squared_lengths().iter().map(|&length| length as f32).collect();
                let search = |keys: &mut Vec<u64>, block: &[usize]| {
                    let mut dots = Matrix::product(vectors.select(block).view(), vectors.view().transpose());
                    let each = dots.rows_mut().zip(block).map(|(dots, &query)| {
                        // The query's own length is the same for all its rows, so it is left out.
                        dots.iter_mut().zip(&lengths).for_each(|(dot, length)| *dot = length - 2.0 * *dot);
                        list(keys, query, dots)
                    });
                    each.collect()
                };
                blocks.map_init(Vec::new, search).collect()
            }
            Codes::Tags { tags, values, k, cells } => {
                let tags = TagDistances::new(tags, values, *k, *cells);
                let search = |(keys, sums, distances): &mut _, block: &[usize]| {
                    block.iter().map(|&query| list(keys, query, tags.from(query, sums, distances))).collect()
                };
                blocks.map_init(Default::default, search).collect()
            }
        };
        lists.into_iter().flatten().collect()
    }
}

/// Squared distances between tags through inverted lists. They are summed in `f64`, which is exact for binned values.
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
        let values: Vec<f64> = (0..tags.len()).map(|at| values.get(at).map_or(1.0, |&value| value.into())).collect();
        let lengths = values.chunks(k).map(|tag| tag.iter().map(|value| value * value).sum()).collect();
        let postings = Postings::new(tags, k, cells);
        let (mut next, mut doubled) = (postings.starts.clone(), vec![0.0; tags.len()]);
        for (&cell, value) in tags.iter().zip(&values) {
            doubled[next[cell as usize]] = 2.0 * value;
            next[cell as usize] += 1;
        }
        Self { tags, k, values, lengths, postings, doubled }
    }

    fn from<'d>(&self, query: usize, sums: &mut Vec<f64>, distances: &'d mut Vec<f32>) -> &'d [f32] {
        sums.clone_from(&self.lengths);
        for at in query * self.k..(query + 1) * self.k {
            let (cell, value) = (self.tags[at], self.values[at]);
            for (&row, doubled) in self.postings.of(cell).iter().zip(&self.doubled[self.postings.span(cell)]) {
                sums[row as usize] -= value * doubled;
            }
        }
        distances.clear();
        distances.extend(sums.iter().map(|sum| (sum + self.lengths[query]) as f32));
        distances
    }
}

/// The names of the three scores, in the order in which [`scores`] gives them.
pub const SCORES: [&str; 3] = ["map_hits", "map", "recall"];

/// The sum of the precisions at each hit over the hits, the same sum over the list's length, and the share found.
pub fn scores(truth: &[u32], found: &[u32]) -> [f64; 3] {
    let mut truth = truth.to_vec();
    truth.sort_unstable();
    let (mut hits, mut precisions) = (0.0, 0.0);
    for (rank, _) in (1u32..).zip(found).filter(|(_, row)| truth.binary_search(row).is_ok()) {
        hits += 1.0;
        precisions += hits / f64::from(rank);
    }
    if hits == 0.0 { [0.0; 3] } else { [precisions / hits, precisions / found.len() as f64, hits / truth.len() as f64] }
}

/// The mean scores over all queries.
pub fn mean_scores(truths: &[Vec<u32>], found: &[Vec<u32>]) -> [f64; 3] {
    let each: Vec<[f64; 3]> = truths.par_iter().zip(found).map(|(truth, found)| scores(truth, found)).collect();
    [0, 1, 2].map(|score| each.iter().map(|scores| scores[score]).sum::<f64>() / each.len() as f64)
}

/// The nearest `length` of each list.
pub fn shortened(lists: &[Vec<u32>], length: usize) -> Vec<Vec<u32>> {
    lists.iter().map(|list| list.iter().take(length).copied().collect()).collect()
}

/// Each row's true neighbours among rows in random order, as training needs them: the nearest `count`.
pub fn true_neighbours(rows: &Matrix, count: usize) -> Vec<Vec<u32>> {
    let order: Vec<usize> = (0..rows.height()).collect();
    Search { count, copies: &rows.first_copies(), order: &order }
        .nearest(&Codes::Dense(rows.clone().standardised()), &order)
}
