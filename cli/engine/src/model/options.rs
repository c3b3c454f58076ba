//! The sizes of a model as a user states them, and their defaults.

use flyhash::{Model, Normalization, Shape, Wiring};

use super::OwnedModel;
use crate::error::require;
use crate::{Error, Result};

const DEFAULT_WINNERS: usize = 32;

/// A count, or a percentage of another count.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Amount {
    /// This count.
    Count(usize),
    /// This percentage, rounded to the nearest count, and to at least 1.
    Percent(f64),
}

impl Amount {
    fn of(self, whole: usize) -> usize {
        match self {
            Self::Count(count) => count,
            Self::Percent(share) => ((whole as f64 * share / 100.0).round() as usize).max(1),
        }
    }
}

/// The number of cells.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cells {
    /// So many cells.
    Count(usize),
    /// So many cells for each input.
    PerInput(f64),
    /// So many cells for each winner.
    PerWinner(f64),
}

/// What seeded wiring is drawn from. The defaults are those of `flycli hash`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct WiringOptions {
    /// The number of cells: by default 10 for each input, and at least 640. An index and a memory
    /// of novelty have more for more rows.
    pub cells: Option<Cells>,
    /// The inputs that a cell sums, or their share of all inputs. By default 6, or half of fewer
    /// than 12.
    pub fan_in: Option<Amount>,
    /// The cells in a tag, or their share of all cells. By default 32.
    pub winners: Option<Amount>,
    /// Whether the wiring is [banded](Wiring::draw_banded), which is far smaller and faster on a
    /// device.
    pub banded: bool,
    /// The seed of the wiring.
    pub seed: u64,
    /// How a row is rescaled for valued tags.
    pub normalization: Normalization,
}

impl WiringOptions {
    /// The shape and the number of winners for rows of `inputs` numbers.
    pub fn sizes(&self, inputs: usize) -> Result<(Shape, usize)> {
        let default = Shape::for_inputs(inputs)?;
        let times = |factor: f64, count: usize| (factor * count as f64).round() as usize;
        let winners = self.winners.unwrap_or(Amount::Count(DEFAULT_WINNERS));
        let cells = match (self.cells, winners) {
            (None, _) => default.cells(),
            (Some(Cells::Count(cells)), _) => cells,
            (Some(Cells::PerInput(expansion)), _) => times(expansion, inputs),
            (Some(Cells::PerWinner(ratio)), Amount::Count(winners)) => times(ratio, winners),
            (Some(Cells::PerWinner(_)), Amount::Percent(_)) => return Err(Error::CircularSizes),
        };
        let fan_in = self
            .fan_in
            .map_or(default.fan_in(), |fan_in| fan_in.of(inputs));
        let refusal = |cause| Error::Sizes {
            inputs,
            cells,
            fan_in,
            cause,
        };
        let shape = Shape::new(inputs, cells, fan_in).map_err(refusal)?;
        let max = Wiring::MAX_BANDED_FAN_IN;
        require(
            !self.banded || fan_in <= max,
            refusal(flyhash::Error::FanIn { max }),
        )?;
        let winners = winners.of(cells);
        require(winners > 0, flyhash::Error::Winners { max: cells })?;
        require(winners <= cells, Error::Winners { winners, cells }).map(|()| (shape, winners))
    }

    /// The seeded model for rows of `inputs` numbers.
    pub fn draw(&self, inputs: usize) -> Result<OwnedModel> {
        let (shape, winners) = self.sizes(inputs)?;
        let mut numbers = vec![
            0;
            if self.banded {
                Wiring::banded_len(shape)
            } else {
                shape.synapses()
            }
        ];
        let wiring = if self.banded {
            Wiring::draw_banded(shape, self.seed, &mut numbers)?
        } else {
            Wiring::draw(shape, self.seed, &mut numbers)?
        };
        OwnedModel::new(&Model::new(wiring, winners)?.with_normalization(self.normalization))
    }

    /// These options, with another default for the cells.
    pub(crate) fn or_cells(self, cells: usize) -> Self {
        Self {
            cells: self.cells.or(Some(Cells::Count(cells))),
            ..self
        }
    }
}

/// Where a memory or an index gets its model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum ModelSource {
    /// Seeded wiring, with offsets that suit the rows.
    Drawn(WiringOptions),
    /// This model, as it is.
    Given(OwnedModel),
}

impl Default for ModelSource {
    fn default() -> Self {
        Self::Drawn(WiringOptions::default())
    }
}
