//! How well two lists of neighbours agree.

use crate::parallel::Parallel;

/// The names of the three scores, in their order.
pub const SCORES: [&str; 3] = ["map_hits", "map", "recall"];

/// The sum of the precisions at each hit over the hits, the same sum over the list's length, and
/// the share found.
pub fn scores(truth: &[u32], found: &[u32]) -> [f64; 3] {
    let mut truth = truth.to_vec();
    truth.sort_unstable();
    let mut hits = 0.0;
    let mut precisions = 0.0;
    for (rank, _) in (1u32..)
        .zip(found)
        .filter(|(_, row)| truth.binary_search(row).is_ok())
    {
        hits += 1.0;
        precisions += hits / f64::from(rank);
    }
    if hits == 0.0 {
        [0.0; 3]
    } else {
        [
            precisions / hits,
            precisions / found.len() as f64,
            hits / truth.len() as f64,
        ]
    }
}

/// The mean scores over all queries.
pub fn mean_scores(truths: &[Vec<u32>], found: &[Vec<u32>]) -> [f64; 3] {
    let each: Vec<[f64; 3]> = truths
        .iter()
        .zip(found)
        .par_map(|(truth, found)| scores(truth, found));
    [0, 1, 2].map(|score| each.iter().map(|scores| scores[score]).sum::<f64>() / each.len() as f64)
}

/// The nearest `length` of each list.
pub fn shortened(lists: &[Vec<u32>], length: usize) -> Vec<Vec<u32>> {
    lists
        .iter()
        .map(|list| list.iter().take(length).copied().collect())
        .collect()
}
