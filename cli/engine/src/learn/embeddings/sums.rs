//! All that a ridge regression needs to know of the tags so far: how often each two cells won
//! together, and each cell for each class.

use crate::math::Matrix;
use crate::parallel::Parallel;
use crate::{Result, widest};

/// The tags that are counted at a time. A cell's bits for them fill 1 KB.
const BLOCK: usize = 8192;

/// The counts as they are stored, in LEB128: for each cell those with itself and all before it, and
/// then for each class one for each cell. Each takes as many bytes of seven bits as it needs.
#[derive(Clone, Debug, Default)]
pub struct Sums(pub Vec<u8>);

/// The same, to work with.
pub struct Counts {
    pairs: Vec<Vec<u32>>,
    pub of_classes: Vec<Vec<u32>>,
}

widest! {
    fn add_overlaps(own: &[u64], others: &[u64], counts: &mut [u32]) {
        for (count, other) in counts.iter_mut().zip(others.chunks_exact(own.len())) {
            *count = count.saturating_add(own.iter().zip(other).map(|(a, b)| (a & b).count_ones()).sum());
        }
    }
}

impl Sums {
    /// With room for so many `classes`, of which those that are not stored yet have no counts.
    pub fn counts(&self, cells: usize, classes: usize) -> Result<Counts> {
        let mut bytes = self.0.iter();
        let mut next = || {
            let mut count = 0;
            for (shift, &byte) in (0..32).step_by(7).zip(&mut bytes) {
                count |= u32::from(byte & 127) << shift;
                if byte < 128 {
                    break;
                }
            }
            count
        };
        let pairs = (0..cells)
            .map(|cell| (0..=cell).map(|_| next()).collect())
            .collect();
        let of_classes = (0..classes)
            .map(|_| (0..cells).map(|_| next()).collect())
            .collect();
        if bytes.len() == 0 {
            Ok(Counts { pairs, of_classes })
        } else {
            Err(flyhash::Error::Damaged.into())
        }
    }
}

impl Counts {
    /// Adds `tags`, which have these `classes`.
    pub fn add(&mut self, tags: &[&[u32]], classes: &[usize]) {
        for (tag, &class) in tags.iter().zip(classes) {
            let counts = &mut self.of_classes[class];
            tag.iter()
                .for_each(|&cell| counts[cell as usize] = counts[cell as usize].saturating_add(1));
        }
        for block in tags.chunks(BLOCK) {
            let words = block.len().div_ceil(64);
            let mut wins = vec![0u64; words * self.pairs.len()];
            for (row, tag) in block.iter().enumerate() {
                tag.iter()
                    .for_each(|&cell| wins[cell as usize * words + row / 64] |= 1 << (row % 64));
            }
            let each = self.pairs.iter_mut().zip(wins.chunks(words));
            each.par_map(|(counts, own)| add_overlaps(own, &wins, counts));
        }
    }

    /// The sum of the squares of the scores that these `weights` give the tags so far.
    pub fn squared_scores(&self, weights: &[f64]) -> f64 {
        let of_cell = |(counts, own): (&Vec<u32>, &f64)| {
            let pairs = counts
                .iter()
                .zip(weights)
                .map(|(&count, weight)| f64::from(count) * weight);
            let with_itself = counts.last().map_or(0.0, |&count| f64::from(count) * own);
            own * (2.0 * pairs.sum::<f64>() - with_itself)
        };
        self.pairs.iter().zip(weights).map(of_cell).sum()
    }

    /// Only its lower triangle is filled.
    pub fn pairs(&self) -> Matrix {
        let mut matrix = Matrix::zeros(self.pairs.len(), self.pairs.len());
        for (row, counts) in matrix.rows_mut().zip(&self.pairs) {
            row.iter_mut()
                .zip(counts)
                .for_each(|(slot, &count)| *slot = count as f32);
        }
        matrix
    }

    pub fn sums(&self) -> Sums {
        let mut bytes = Vec::new();
        for mut count in self.pairs.iter().chain(&self.of_classes).flatten().copied() {
            while count >= 128 {
                bytes.push(count as u8 | 128);
                count >>= 7;
            }
            bytes.push(count as u8);
        }
        Sums(bytes)
    }
}
