//! Classes from tags.

use super::log_count;
use super::softmax::softmax;
use super::state::{OVERHEAD, State};
use crate::{Error, Model};

const PERCEPTRON: u32 = 1;
const COUNTS: u32 = 2;

// The state's fields.
const CLASSES: usize = 0;
const MARGIN: usize = 1;
const SLOPE: usize = 2;
const LEAST_SCORE: usize = 3;

/// Each class is a `u32` count of its examples, and then a weight for each cell.
const CLASS_HEAD: usize = 4;

/// How a [`Classifier`] learns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// Unless the right class leads by more than `margin`, its weights rise and its best rival's
    /// fall. The more accurate rule where classes come mixed; it forgets a class that stops coming.
    Perceptron {
        /// The lead that the right class must have. Three times the number of winners is a good
        /// start.
        margin: u32,
    },
    /// Each class counts how often each cell won, and touches no other class. For classes that come
    /// one after another.
    Counts,
}

/// The class that an example was taken for, and how clearly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Prediction {
    /// The class with the highest score. The lower class wins a tie.
    pub class: usize,
    /// The lead of that class's score over the next class's, or 0 if no other has been learnt.
    pub margin: u32,
}

/// Classifies tags, by one byte of weight for each cell and class, learnt an example at a time.
/// Weights saturate and never wrap.
///
/// `B` holds the state: `&mut [u8]` or an array to learn, or `&[u8]` in flash just to classify. Any
/// alignment will do.
///
/// ```
/// # use flyhash::{Classifier, Model, Rule, Shape, Wiring};
/// # let model = Model::new(Wiring::tableless(Shape::new(4, 640, 2)?, 0)?, 8)?;
/// let mut classifier = Classifier::new(&model, Rule::Counts, [0; Classifier::byte_len(640, 2)])?;
/// for row in [[9u8, 8, 0, 1], [0, 1, 9, 8]] {
///     let class = classifier.add_class()?;
///     classifier.learn(&model.hash::<8, _>(&row)?, class)?;
/// }
/// assert_eq!(classifier.classify(&model.hash::<8, u8>(&[1, 0, 7, 7])?)?.class, 1);
/// # Ok::<(), flyhash::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Classifier<B>(State<B>);

impl Classifier<()> {
    /// The bytes of state for a model with `cells` cells, with room for `classes` classes.
    pub const fn byte_len(cells: usize, classes: usize) -> usize {
        cells
            .saturating_add(CLASS_HEAD)
            .saturating_mul(classes)
            .saturating_add(OVERHEAD)
    }
}

impl<B: AsRef<[u8]>> Classifier<B> {
    /// Goes on from the state at the start of `bytes`, which [`Classifier::seal`] wrote with the
    /// same model. Any bytes after it are room for more classes.
    pub fn open(model: &Model, bytes: B) -> Result<Self, Error> {
        let state = State::open(model, bytes)?;
        if !matches!(state.kind, PERCEPTRON | COUNTS) {
            return Err(Error::OtherLearner);
        }
        let len = Classifier::byte_len(state.cells, state.fields[CLASSES] as usize);
        if len == OVERHEAD + state.weights().len() {
            Ok(Self(state))
        } else {
            Err(Error::Damaged)
        }
    }

    /// The rule by which the classifier learns.
    pub fn rule(&self) -> Rule {
        if self.0.kind == COUNTS {
            Rule::Counts
        } else {
            Rule::Perceptron {
                margin: self.0.fields[MARGIN],
            }
        }
    }

    /// The number of classes.
    pub fn classes(&self) -> usize {
        self.0.fields[CLASSES] as usize
    }

    /// The best of the classes that have an example.
    pub fn classify(&self, tag: &[u32]) -> Result<Prediction, Error> {
        self.0.check(tag)?;
        let mut best = None::<(usize, i64)>;
        let mut second = None;
        for (class, score) in
            (0..self.classes()).filter_map(|class| Some((class, self.score(class, tag)?)))
        {
            match best {
                Some((_, highest)) if score <= highest => second = second.max(Some(score)),
                _ => second = best.replace((class, score)).map(|(_, highest)| highest),
            }
        }
        let (class, score) = best.ok_or(Error::Class)?;
        Ok(Prediction {
            class,
            margin: second.map_or(0, |second| {
                u32::try_from(score - second).unwrap_or(u32::MAX)
            }),
        })
    }

    /// As [`Classifier::classify`], or `None` for none of the classes: if even the best scores less
    /// than nearly all held-out examples did. It needs the calibration that `flycli learn` makes.
    pub fn recognise(&self, tag: &[u32]) -> Result<Option<Prediction>, Error> {
        if self.0.fields[SLOPE] == 0 {
            return Err(Error::Uncalibrated);
        }
        let least = i64::from(self.0.fields[LEAST_SCORE] as i32);
        Ok(Some(self.classify(tag)?).filter(|best| self.score(best.class, tag) >= Some(least)))
    }

    /// Gives each class its probability, in 65,535ths. It needs the calibration that `flycli learn`
    /// makes.
    pub fn probabilities(&self, tag: &[u32], probabilities: &mut [u16]) -> Result<(), Error> {
        self.0.check(tag)?;
        softmax(
            self.classes(),
            self.0.fields[SLOPE],
            &mut |class| self.score(class, tag),
            probabilities,
        )
    }

    /// The slope of its probabilities, or 0, and the least score that it recognises.
    #[doc(hidden)]
    pub fn calibration(&self) -> (u32, i32) {
        (self.0.fields[SLOPE], self.0.fields[LEAST_SCORE] as i32)
    }

    fn span(&self, class: usize) -> core::ops::Range<usize> {
        let size = CLASS_HEAD + self.0.cells;
        class * size..(class + 1) * size
    }

    /// The examples that a class has learnt.
    #[doc(hidden)]
    pub fn examples(&self, class: usize) -> u32 {
        let head = self
            .0
            .weights()
            .get(self.span(class))
            .and_then(<[u8]>::first_chunk);
        head.map_or(0, |&examples| u32::from_le_bytes(examples))
    }

    /// `None` for a class with no example.
    #[doc(hidden)]
    pub fn score(&self, class: usize, tag: &[u32]) -> Option<i64> {
        let (examples, weights) = self
            .0
            .weights()
            .get(self.span(class))?
            .split_first_chunk()?;
        let examples = core::num::NonZero::new(u32::from_le_bytes(*examples))?.get();
        let active = tag.iter().filter_map(|&cell| weights.get(cell as usize));
        Some(match self.0.kind {
            COUNTS => {
                active.map(|&weight| i64::from(weight)).sum::<i64>()
                    - log_count::handicap(examples, tag.len())
            }
            _ => active.map(|&weight| i64::from(weight as i8)).sum(),
        })
    }
}

impl<B: AsRef<[u8]> + AsMut<[u8]>> Classifier<B> {
    /// A classifier with no classes yet. [`Classifier::byte_len`] says how long `bytes` must be for
    /// those to come.
    pub fn new(model: &Model, rule: Rule, bytes: B) -> Result<Self, Error> {
        let (kind, margin) = if let Rule::Perceptron { margin } = rule {
            (PERCEPTRON, margin)
        } else {
            (COUNTS, 0)
        };
        State::new(model, kind, [0, margin, 0, 0, 0], bytes).map(Self)
    }

    /// Adds a class, at any time, and returns its number.
    pub fn add_class(&mut self) -> Result<usize, Error> {
        self.0.grow(CLASS_HEAD + self.0.cells, 0)?;
        self.0.fields[CLASSES] += 1;
        Ok(self.classes() - 1)
    }

    /// Learns that `tag` belongs to `class`. [`Rule::Counts`] learns from the first 262,144
    /// examples of a class.
    pub fn learn(&mut self, tag: &[u32], class: usize) -> Result<(), Error> {
        self.0.check(tag)?;
        if class >= self.classes() {
            return Err(Error::Class);
        }
        let span = self.span(class);
        let head = self
            .0
            .weights_mut()
            .get_mut(span)
            .and_then(<[u8]>::first_chunk_mut)
            .ok_or(Error::Damaged)?;
        let examples = u32::from_le_bytes(*head);
        if examples < log_count::MOST_EXAMPLES {
            *head = (examples + 1).to_le_bytes();
        }
        match self.rule() {
            Rule::Counts if examples >= log_count::MOST_EXAMPLES => {}
            Rule::Counts => {
                let mut noise = (examples + 1).wrapping_mul(0x9e37_79b9);
                self.change(class, tag, |weight| {
                    log_count::increment(weight, &mut noise)
                });
            }
            Rule::Perceptron { margin } => {
                let others = (0..self.classes()).rev().filter(|&other| other != class);
                let rival = others
                    .filter_map(|other| Some((other, self.score(other, tag)?)))
                    .max_by_key(|rival| rival.1);
                if self.score(class, tag).unwrap_or(0) - rival.map_or(0, |rival| rival.1)
                    <= margin.into()
                {
                    self.change(class, tag, |weight| (weight as i8).saturating_add(1) as u8);
                    if let Some((rival, _)) = rival {
                        self.change(rival, tag, |weight| (weight as i8).saturating_sub(1) as u8);
                    }
                }
            }
        }
        Ok(())
    }

    fn change(&mut self, class: usize, tag: &[u32], mut step: impl FnMut(u8) -> u8) {
        let span = self.span(class);
        let weights = self
            .0
            .weights_mut()
            .get_mut(span.start + CLASS_HEAD..span.end)
            .unwrap_or_default();
        for &cell in tag {
            if let Some(weight) = weights.get_mut(cell as usize) {
                *weight = step(*weight);
            }
        }
    }

    /// Sets what [`Classifier::calibration`] gives.
    #[doc(hidden)]
    pub fn calibrate(&mut self, (slope, least_score): (u32, i32)) {
        (self.0.fields[SLOPE], self.0.fields[LEAST_SCORE]) = (slope, least_score as u32);
    }

    /// Gives a class the `weights` that were fitted to so many `examples`.
    #[doc(hidden)]
    pub fn set_weights(&mut self, class: usize, examples: u32, weights: impl Iterator<Item = i8>) {
        let span = self.span(class);
        let bytes = examples
            .to_le_bytes()
            .into_iter()
            .chain(weights.map(|weight| weight as u8));
        self.0
            .weights_mut()
            .get_mut(span)
            .unwrap_or_default()
            .iter_mut()
            .zip(bytes)
            .for_each(|(slot, byte)| *slot = byte);
    }

    /// The state as bytes to store or send, with a fresh checksum. Learning can go on afterwards.
    pub fn seal(&mut self) -> &[u8] {
        self.0.seal()
    }
}
