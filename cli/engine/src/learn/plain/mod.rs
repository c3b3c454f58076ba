//! A plain memory: the tags of the rows as they are, and one of the core's two learners.

pub mod blindness;

use flyhash::{Classifier, Novelty, Rule};

use super::LearnOptions;
use crate::error::require;
use crate::hash::hash_unless_cancelled;
use crate::math::random::{generator, shuffled};
use crate::model::Means;
use crate::{Error, ModelSource, Observer, OwnedModel, Result, Rows, Values};

/// The most bytes of weights.
pub const MOST_STATE_BYTES: usize = 1 << 28;

/// By default a memory of novelty grows with its rows, because once every cell has won, nothing is new.
const NOVELTY_CELLS_PER_ROW: usize = 30;
const MOST_NOVELTY_CELLS: usize = 100_000;

/// One of the core's learners, over bytes of its own.
#[derive(Clone, Debug)]
pub enum Learner {
    Novelty(Novelty<Vec<u8>>),
    Classes(Classifier<Vec<u8>>),
}

#[derive(Clone, Debug)]
pub struct Plain {
    pub model: OwnedModel,
    pub learner: Learner,
    pub threshold: Option<u16>,
}

impl LearnOptions {
    fn model_for(&self, rows: &Rows, has_labels: bool) -> Result<OwnedModel> {
        match &self.model {
            ModelSource::Given(model) => Ok(model.clone()),
            // Centring would take away just what sets the seen rows apart from others.
            ModelSource::Drawn(wiring) if !has_labels => {
                let for_rows = (NOVELTY_CELLS_PER_ROW * rows.len()).min(MOST_NOVELTY_CELLS);
                wiring.or_cells(wiring.sizes(rows.dim())?.0.cells().max(for_rows)).draw(rows.dim())
            }
            // One row less its own mean is all zeros.
            ModelSource::Drawn(wiring) if !self.offsets || rows.len() == 1 => wiring.draw(rows.dim()),
            ModelSource::Drawn(wiring) => {
                OwnedModel::new(&wiring.draw(rows.dim())?.get().with_offsets(Means::of(rows).offsets())?)
            }
        }
    }
}

impl Plain {
    /// A memory of nothing, with a model that suits `rows`.
    pub fn new(rows: &Rows, has_labels: bool, options: &LearnOptions) -> Result<Self> {
        let model = options.model_for(rows, has_labels)?;
        Self::with_model(model, has_labels, options.rule)
    }

    pub fn with_model(model: OwnedModel, has_labels: bool, rule: Option<Rule>) -> Result<Self> {
        let (core, cells) = (model.get(), model.get().shape().cells());
        let learner = if has_labels {
            let rule = rule.unwrap_or(Rule::Perceptron { margin: 3 * core.winners() as u32 });
            Learner::Classes(Classifier::new(&core, rule, vec![0; Classifier::byte_len(cells, 0)])?)
        } else {
            Learner::Novelty(Novelty::new(&core, vec![0; Novelty::byte_len(cells)])?)
        };
        Ok(Self { model, learner, threshold: None })
    }

    /// With a state that was sealed with `model`.
    pub fn open(model: OwnedModel, state: &[u8], threshold: Option<u16>) -> Result<Self> {
        let learner = match Classifier::open(&model.get(), state.to_vec()) {
            Err(flyhash::Error::OtherLearner) => Learner::Novelty(Novelty::open(&model.get(), state.to_vec())?),
            classifier => Learner::Classes(classifier?),
        };
        Ok(Self { model, learner, threshold })
    }

    /// The tag of each of `rows`, end to end.
    pub fn tags(&self, rows: &Rows, observer: &dyn Observer) -> Result<Vec<u32>> {
        Ok(hash_unless_cancelled(self.model.get(), rows, Values::None, observer)?.cells)
    }

    pub fn classifier(&self) -> Option<&Classifier<Vec<u8>>> {
        if let Learner::Classes(classifier) = &self.learner { Some(classifier) } else { None }
    }

    pub fn state(&self) -> Vec<u8> {
        match self.learner.clone() {
            Learner::Novelty(mut novelty) => novelty.seal().to_vec(),
            Learner::Classes(mut classifier) => classifier.seal().to_vec(),
        }
    }

    /// Grows to `total` classes, and learns the class of each tag, taking the rows in `order`.
    pub fn learn_classes(
        &mut self,
        tags: &[u32],
        classes: &[usize],
        total: usize,
        order: impl Iterator<Item = usize>,
    ) -> Result<()> {
        let (model, k) = (self.model.get(), self.model.get().winners());
        let Learner::Classes(classifier) = &mut self.learner else { return Err(flyhash::Error::OtherLearner.into()) };
        let (len, mut bytes) = (Classifier::byte_len(model.shape().cells(), total), classifier.seal().to_vec());
        require(len <= MOST_STATE_BYTES, Error::TooManyClasses { classes: total, bytes: len })?;
        bytes.resize(len, 0);
        *classifier = Classifier::open(&model, bytes)?;
        while classifier.classes() < total {
            classifier.add_class()?;
        }
        for row in order {
            classifier.learn(&tags[row * k..][..k], classes[row])?;
        }
        Ok(())
    }

    /// Learns the tags in order. Before that, a copy learns four fifths of them and scores the others: the score that
    /// 99% of those stay within becomes the threshold. Returns how many were held out.
    pub fn learn_novelty(&mut self, tags: &[u32]) -> Result<usize> {
        const FEWEST_HELD_OUT: usize = 10;
        let Learner::Novelty(novelty) = &mut self.learner else { return Err(flyhash::Error::OtherLearner.into()) };
        let tags: Vec<&[u32]> = tags.chunks(self.model.get().winners()).collect();
        let order = shuffled(tags.len(), &mut generator(0, 0));
        let (held_out, learnt) = order.split_at(if tags.len() / 5 < FEWEST_HELD_OUT { 0 } else { tags.len() / 5 });
        if !held_out.is_empty() {
            let mut trial = novelty.clone();
            learnt.iter().try_for_each(|&row| trial.learn(tags[row]).map(drop))?;
            let mut scores = held_out.iter().map(|&row| trial.score(tags[row])).collect::<Result<Vec<_>, _>>()?;
            scores.sort_unstable();
            self.threshold = Some(scores[(99 * scores.len()).div_ceil(100) - 1]);
        }
        tags.iter().try_for_each(|tag| novelty.learn(tag).map(drop))?;
        Ok(held_out.len())
    }
}
