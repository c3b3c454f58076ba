//! The classes that a desktop taught: each has a weight for every level and every cell, and the highest sum wins.

use super::header::{Header, words_of};
use super::held::Held;
use super::receptors::SPREAD;
use crate::Prediction;

/// A level further out than this counts no more, so that one wild feature cannot decide a class.
pub const FURTHEST_LEVEL: i16 = 4 * SPREAD as i16;

/// The weights of one class. Its score is the bias, the weights of the tag's cells, and Σ level × weight / 256.
/// With pools, their levels and weights take the place of the tag.
#[derive(Debug)]
pub struct Weights<'r> {
    /// One number.
    pub bias: Held<'r, i32>,
    /// One for each feature.
    pub of_levels: Held<'r, i16>,
    /// One for each cell.
    pub of_cells: Held<'r, i8>,
}

/// The weights of all taught classes.
#[derive(Debug)]
pub struct Readout<'r> {
    words: Held<'r, u32>,
    class_words: usize,
    classes: usize,
    features: usize,
    cells: usize,
}

impl<'r> Readout<'r> {
    pub(super) fn new(words: Held<'r, u32>, header: &Header) -> Self {
        let features = header.front_end.weighed();
        Self { words, class_words: header.class_words(), classes: header.taught, features, cells: header.tag_cells() }
    }

    /// The weights of `class`.
    pub fn of(&mut self, class: usize) -> Weights<'_> {
        let rest = &mut self.words.from(class * self.class_words);
        Weights {
            bias: rest.take(1, 1),
            of_levels: rest.take(words_of::<i16>(self.features), self.features),
            of_cells: rest.take(words_of::<i8>(self.cells), self.cells),
        }
    }

    pub(super) fn score(&mut self, class: usize, levels: &[i16], tag: &[u32]) -> i32 {
        let Weights { bias, of_levels, of_cells } = self.of(class);
        let term = |(&level, &weight): (&i16, &i16)| {
            (i32::from(level.clamp(-FURTHEST_LEVEL, FURTHEST_LEVEL)) * i32::from(weight)) >> 4
        };
        let of_levels = levels.iter().zip(&*of_levels).map(term).sum::<i32>() >> 4;
        let of_cells: i32 = match tag.get(class) {
            Some(&vote) if of_cells.is_empty() => vote as i32 >> 4,
            _ => tag.iter().filter_map(|&cell| of_cells.get(cell as usize)).map(|&weight| i32::from(weight)).sum(),
        };
        bias.first().map_or(0, |bias| bias.saturating_add(of_levels + of_cells))
    }

    /// The class with the highest score, of equal ones the lowest.
    pub(super) fn best(&mut self, levels: &[i16], tag: &[u32]) -> Prediction {
        let (mut best, mut highest, mut second) = (0, i32::MIN, i32::MIN);
        for class in 0..self.classes {
            let score = self.score(class, levels, tag);
            second = second.max(score.min(highest));
            if score > highest {
                (best, highest) = (class, score);
            }
        }
        Prediction { class: best, margin: if self.classes > 1 { highest.abs_diff(second) } else { 0 } }
    }

    /// A step of the perceptron: after a mistake, the tag's cells speak more for `class` and less for the one that won.
    pub(super) fn correct(&mut self, class: usize, levels: &[i16], tag: &[u32]) {
        let winner = self.best(levels, tag).class;
        for (changed, step) in [(class, 1), (winner, -1)].into_iter().filter(|_| winner != class) {
            let mut weights = self.of(changed).of_cells;
            for &cell in tag {
                if let Some(weight) = weights.to_change().get_mut(cell as usize) {
                    *weight = weight.saturating_add(step);
                }
            }
        }
    }
}
