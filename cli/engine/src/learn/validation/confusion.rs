//! True labels against predicted ones.

use std::collections::BTreeMap;

use crate::learn::data::labels::label_order;

/// How often each true label got each prediction.
#[derive(Clone, Debug, Default)]
pub struct Confusion(BTreeMap<(Vec<u8>, Vec<u8>), usize>);

impl Confusion {
    /// Counts one row.
    pub fn add(&mut self, truth: &[u8], predicted: &[u8]) {
        *self
            .0
            .entry((truth.to_vec(), predicted.to_vec()))
            .or_default() += 1;
    }

    /// Each true label and prediction that occurred together, and how often.
    pub fn pairs(&self) -> impl Iterator<Item = (&[u8], &[u8], usize)> {
        self.0
            .iter()
            .map(|((truth, predicted), &rows)| (&truth[..], &predicted[..], rows))
    }

    /// The number of rows of one true label that got one prediction.
    pub fn count(&self, truth: &[u8], predicted: &[u8]) -> usize {
        self.0
            .get(&(truth.to_vec(), predicted.to_vec()))
            .copied()
            .unwrap_or(0)
    }

    /// All labels that occurred: numbers in their order, and then the others.
    pub fn labels(&self) -> Vec<&[u8]> {
        let mut labels: Vec<&[u8]> = self
            .pairs()
            .flat_map(|(truth, predicted, _)| [truth, predicted])
            .collect();
        labels.sort_by(|a, b| label_order(a, b));
        labels.dedup();
        labels
    }

    /// The number of rows that were predicted rightly.
    pub fn right(&self) -> usize {
        self.pairs()
            .filter(|(truth, predicted, _)| truth == predicted)
            .map(|(.., rows)| rows)
            .sum()
    }

    /// The number of all rows that were counted.
    pub fn total(&self) -> usize {
        self.0.values().sum()
    }

    /// The share of the rows that were predicted rightly.
    pub fn accuracy(&self) -> f64 {
        self.right() as f64 / self.total() as f64
    }
}
