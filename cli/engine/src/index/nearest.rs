//! A query's nearest rows so far.

use std::collections::BinaryHeap;

use super::Metric;

/// A row that a search found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// The row's number.
    pub row: u32,
    /// The row's distance from the query: by the metric, or the Hamming distance between tags where
    /// only those are stored.
    pub distance: f64,
}

/// The rows with the least measures so far, up to a count and a limit.
#[derive(Default)]
pub struct Nearest {
    heap: BinaryHeap<(i64, u32)>,
    count: usize,
    limit: f64,
}

/// Turns the bits of a float into an integer that sorts as the float does, and back.
fn flipped(bits: i64) -> i64 {
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

fn measure_of(key: i64) -> f64 {
    f64::from_bits(flipped(key) as u64)
}

impl Nearest {
    pub fn new(count: usize) -> Self {
        Self::within(count, f64::INFINITY)
    }

    /// For rows whose measures are at most `limit`.
    pub fn within(count: usize, limit: f64) -> Self {
        Self {
            heap: BinaryHeap::new(),
            count,
            limit,
        }
    }

    /// The rows that it has.
    pub fn len(&self) -> usize {
        self.heap.len()
    }

    /// The rows that it wants.
    pub fn count(&self) -> usize {
        self.count
    }

    /// No measure above this can enter.
    #[inline]
    pub fn bound(&self) -> f64 {
        self.heap
            .peek()
            .filter(|_| self.heap.len() == self.count)
            .map_or(self.limit, |&(key, _)| measure_of(key))
    }

    #[inline]
    pub fn offer(&mut self, measure: f64, number: u32) {
        let entry = (flipped((measure + 0.0).to_bits() as i64), number);
        if self.heap.len() < self.count {
            if measure <= self.limit {
                self.heap
                    .reserve(self.count.min(128).saturating_sub(self.heap.len()));
                self.heap.push(entry);
            }
        } else if let Some(mut furthest) =
            self.heap.peek_mut().filter(|furthest| entry < **furthest)
        {
            *furthest = entry;
        }
    }

    /// Nearest first, and equals in the order of their numbers.
    pub fn into_hits(self, distance: impl Fn(f64) -> f64) -> Vec<Hit> {
        let mut entries = self.heap.into_vec();
        entries.sort_unstable();
        entries
            .into_iter()
            .map(|(key, row)| Hit {
                row,
                distance: distance(measure_of(key)),
            })
            .collect()
    }
}

impl Metric {
    /// The distance that a measure stands for.
    pub(super) fn distance(self, measure: f64) -> f64 {
        if self == Self::L2 {
            measure.sqrt()
        } else {
            measure
        }
    }

    /// The greatest measure whose distance is at most this.
    pub(super) fn measure(self, distance: f64) -> f64 {
        if self != Self::L2 {
            return distance;
        }
        let near = std::iter::successors(Some(distance.powi(2).next_up().next_up()), |square| {
            Some(square.next_down())
        });
        near.take(5)
            .find(|square| square.sqrt() <= distance)
            .unwrap_or(-1.0)
    }
}
