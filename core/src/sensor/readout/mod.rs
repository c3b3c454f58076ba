//! The last stage, for the classes that a desktop taught: each has a weight for every z-score and
//! every cell, and the highest sum wins. `targets.rs` has the same for numbers.

pub mod correction;
mod encoding;
pub mod receptors;
pub mod targets;

use super::features::scale::SPREAD;
use super::header::Header;
use super::kind::Encoding;
use super::storage::{Storage, words_of};
use crate::Prediction;

/// A z-score further out than this counts no more, so that one wild feature cannot decide a class.
pub const FURTHEST_Z_SCORE: i16 = 4 * SPREAD as i16;
/// Products are divided by 256 in two steps of this many bits: before they are added, so that the
/// sum fits, and after.
pub const HEADROOM_BITS: u32 = 4;

/// The weights of one class. Its score is the bias, the weights of the tag's cells, and Σ z-score ×
/// weight / 256. Where there are pools, their vote takes the place of the tag.
#[derive(Debug)]
pub struct Weights<'r> {
    /// The bias, which is one number.
    pub bias: Storage<'r, i32>,
    /// A weight for each linear feature.
    pub of_features: Storage<'r, i16>,
    /// A weight for each cell, or none beside pools.
    pub of_cells: Storage<'r, i8>,
}

/// The weights of all taught classes.
#[derive(Debug)]
pub struct Readout<'r> {
    words: Storage<'r, u32>,
    class_words: usize,
    classes: usize,
    features: usize,
    cells: usize,
}

/// The cells that a class or a target has weights for in its own words. The weights of pools lie apart.
fn tag_cells(header: &Header) -> usize {
    match header.kind().encoding() {
        Encoding::Tag => header.cells,
        Encoding::Pools => 0,
    }
}

impl<'r> Readout<'r> {
    /// The words of the [`Weights`] of one class.
    pub(super) fn class_words(header: &Header) -> usize {
        words_of::<i32>(1)
            + words_of::<i16>(header.front_end.linear_features())
            + words_of::<i8>(tag_cells(header))
    }

    pub(super) fn new(words: Storage<'r, u32>, header: &Header) -> Self {
        Self {
            words,
            class_words: Self::class_words(header),
            classes: header.taught,
            features: header.front_end.linear_features(),
            cells: tag_cells(header),
        }
    }

    /// The weights of `class`, if it was taught.
    pub fn of(&mut self, class: usize) -> Option<Weights<'_>> {
        let mut rest = self.words.starting_at(class * self.class_words)?;
        Some(Weights {
            bias: rest.split(1)?,
            of_features: rest.split(self.features)?,
            of_cells: rest.split(self.cells)?,
        })
    }

    pub(super) fn score(&mut self, class: usize, z_scores: &[i16], tag: &[u32]) -> i32 {
        let Some(Weights {
            bias,
            of_features,
            of_cells,
        }) = self.of(class)
        else {
            return i32::MIN;
        };
        let term = |(&z_score, &weight): (&i16, &i16)| {
            (i32::from(z_score.clamp(-FURTHEST_Z_SCORE, FURTHEST_Z_SCORE)) * i32::from(weight))
                >> HEADROOM_BITS
        };
        let of_features =
            z_scores.iter().zip(&*of_features).map(term).sum::<i32>() >> HEADROOM_BITS;
        let of_cells: i32 = match tag.get(class) {
            Some(&vote) if of_cells.is_empty() => vote as i32 >> HEADROOM_BITS,
            _ => tag
                .iter()
                .filter_map(|&cell| of_cells.get(cell as usize))
                .map(|&weight| i32::from(weight))
                .sum(),
        };
        bias.first()
            .map_or(0, |bias| bias.saturating_add(of_features + of_cells))
    }

    /// The class with the highest score, of equal ones the lowest.
    pub(super) fn best(&mut self, z_scores: &[i16], tag: &[u32]) -> Prediction {
        let mut best = 0;
        let mut highest = i32::MIN;
        let mut second = i32::MIN;
        for class in 0..self.classes {
            let score = self.score(class, z_scores, tag);
            second = second.max(score.min(highest));
            if score > highest {
                best = class;
                highest = score;
            }
        }
        Prediction {
            class: best,
            margin: if self.classes > 1 {
                highest.abs_diff(second)
            } else {
                0
            },
        }
    }

    /// A step of the perceptron: after a mistake, the tag's cells speak more for `class` and less
    /// for the one that won.
    pub(super) fn correct(&mut self, class: usize, z_scores: &[i16], tag: &[u32]) {
        let winner = self.best(z_scores, tag).class;
        if winner == class {
            return;
        }
        for (changed, step) in [(class, 1), (winner, -1)] {
            let Some(Weights { mut of_cells, .. }) = self.of(changed) else {
                return;
            };
            for &cell in tag {
                if let Some(weight) = of_cells.writable().get_mut(cell as usize) {
                    *weight = weight.saturating_add(step);
                }
            }
        }
    }
}
