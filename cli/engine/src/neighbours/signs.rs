//! Codes of one bit a number, and their Hamming distances.

use crate::math::Matrix;

/// Whether each of some rows' numbers is at least 0.
pub struct Signs {
    /// The words of a row.
    width: usize,
    words: Vec<u64>,
}

impl Signs {
    /// For rows of so many numbers.
    pub fn new(numbers: usize) -> Self {
        Self {
            width: numbers.div_ceil(64),
            words: Vec::new(),
        }
    }

    pub fn of(rows: &Matrix) -> Self {
        let mut signs = Self::new(rows.width());
        rows.rows().for_each(|row| signs.push(row));
        signs
    }

    pub fn push(&mut self, row: &[f32]) {
        let word = |values: &[f32]| {
            values
                .iter()
                .fold(0, |word, &value| word << 1 | u64::from(value >= 0.0))
        };
        self.words.extend(row.chunks(64).map(word));
    }

    /// From the row `query` to each row.
    pub(super) fn distances(&self, query: usize) -> Vec<f32> {
        let query = &self.words[query * self.width..][..self.width];
        let distance = |row: &[u64]| {
            row.iter()
                .zip(query)
                .map(|(a, b)| (a ^ b).count_ones())
                .sum::<u32>() as f32
        };
        self.words.chunks(self.width).map(distance).collect()
    }
}
