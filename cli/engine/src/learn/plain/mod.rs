//! The plain learner: the tags of the rows as they are, and one of the core's two learners.

pub mod training;

use flyhash::{Classifier, Novelty, Rule};

use super::data::huge_rows;
use super::recipe::PlainRecipe;
use crate::error::require;
use crate::hash::hash_rows;
use crate::model::Means;
use crate::{Error, ModelSource, Observer, OwnedModel, Result, Rows, Values};

/// The most bytes of weights.
pub const MOST_STATE_BYTES: usize = 1 << 28;

/// By default a memory of novelty grows with its rows, because once every cell has won, nothing is
/// new.
const NOVELTY_CELLS_PER_ROW: usize = 30;
const MOST_NOVELTY_CELLS: usize = 100_000;
/// By default the perceptron learns until a class leads by this much for each winner.
const MARGIN_A_WINNER: u32 = 3;

/// One of the core's learners, over bytes of its own.
#[derive(Clone, Debug)]
pub enum TagLearner {
    Novelty(Novelty<Vec<u8>>),
    Classes(Classifier<Vec<u8>>),
}

#[derive(Clone, Debug)]
pub struct Plain {
    pub model: OwnedModel,
    pub learner: TagLearner,
    pub threshold: Option<u16>,
}

/// The model of `source`. Drawn wiring centres each input on its mean among `rows`, if `offsets`
/// are wanted.
pub fn centred_model(source: &ModelSource, rows: &Rows, offsets: bool) -> Result<OwnedModel> {
    match source {
        ModelSource::Given(model) => Ok(model.clone()),
        // One row less its own mean is all zeros.
        ModelSource::Drawn(wiring) if !offsets || rows.len() == 1 => wiring.draw(rows.dim()),
        ModelSource::Drawn(wiring) => OwnedModel::new(
            &wiring
                .draw(rows.dim())?
                .get()
                .with_offsets(Means::of(&huge_rows::without(rows)).offsets())?,
        ),
    }
}

impl Plain {
    /// A memory of nothing, with a model that suits `rows`.
    pub fn new(rows: &Rows, has_labels: bool, recipe: &PlainRecipe) -> Result<Self> {
        let model = match &recipe.model {
            // Centring would take away just what sets the seen rows apart from others.
            ModelSource::Drawn(wiring) if !has_labels => {
                let for_rows = (NOVELTY_CELLS_PER_ROW * rows.len()).min(MOST_NOVELTY_CELLS);
                wiring
                    .or_cells(wiring.sizes(rows.dim())?.0.cells().max(for_rows))
                    .draw(rows.dim())?
            }
            source => centred_model(source, rows, recipe.offsets)?,
        };
        Self::with_model(model, has_labels, recipe.rule)
    }

    pub fn with_model(model: OwnedModel, has_labels: bool, rule: Option<Rule>) -> Result<Self> {
        let core = model.get();
        let cells = model.get().shape().cells();
        let learner = if has_labels {
            let rule = rule.unwrap_or(Rule::Perceptron {
                margin: MARGIN_A_WINNER * core.winners() as u32,
            });
            TagLearner::Classes(Classifier::new(
                &core,
                rule,
                vec![0; Classifier::byte_len(cells, 0)],
            )?)
        } else {
            TagLearner::Novelty(Novelty::new(&core, vec![0; Novelty::byte_len(cells)])?)
        };
        Ok(Self {
            model,
            learner,
            threshold: None,
        })
    }

    /// With a state that was sealed with `model`.
    pub fn open(model: OwnedModel, state: &[u8], threshold: Option<u16>) -> Result<Self> {
        let learner = match Classifier::open(&model.get(), state.to_vec()) {
            Err(flyhash::Error::OtherLearner) => {
                TagLearner::Novelty(Novelty::open(&model.get(), state.to_vec())?)
            }
            classifier => TagLearner::Classes(classifier?),
        };
        Ok(Self {
            model,
            learner,
            threshold,
        })
    }

    /// The tag of each of `rows`, end to end.
    pub fn tags(&self, rows: &Rows, observer: &dyn Observer) -> Result<Vec<u32>> {
        Ok(hash_rows(self.model.get(), rows, Values::None, observer)?.cells)
    }

    pub fn classifier(&self) -> Option<&Classifier<Vec<u8>>> {
        if let TagLearner::Classes(classifier) = &self.learner {
            Some(classifier)
        } else {
            None
        }
    }

    pub fn state(&self) -> Vec<u8> {
        match self.learner.clone() {
            TagLearner::Novelty(mut novelty) => novelty.seal().to_vec(),
            TagLearner::Classes(mut classifier) => classifier.seal().to_vec(),
        }
    }

    /// Its classifier, grown to `total` classes.
    pub fn with_classes(&mut self, total: usize) -> Result<&mut Classifier<Vec<u8>>> {
        let model = self.model.get();
        let TagLearner::Classes(classifier) = &mut self.learner else {
            return Err(flyhash::Error::OtherLearner.into());
        };
        if classifier.classes() < total {
            let len = Classifier::byte_len(model.shape().cells(), total);
            let mut bytes = classifier.seal().to_vec();
            require(
                len <= MOST_STATE_BYTES,
                Error::TooManyClasses {
                    classes: total,
                    bytes: len,
                },
            )?;
            bytes.resize(len, 0);
            *classifier = Classifier::open(&model, bytes)?;
            (classifier.classes()..total).try_for_each(|_| classifier.add_class().map(drop))?;
        }
        Ok(classifier)
    }

    /// Learns the class of each tag, out of `total`, taking the rows in `order`.
    pub fn learn_classes(
        &mut self,
        tags: &[&[u32]],
        classes: &[usize],
        total: usize,
        mut order: impl Iterator<Item = usize>,
    ) -> Result<()> {
        let classifier = self.with_classes(total)?;
        Ok(order.try_for_each(|row| classifier.learn(tags[row], classes[row]))?)
    }
}
