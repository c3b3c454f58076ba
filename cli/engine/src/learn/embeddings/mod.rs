//! The front end for embeddings: plain tags of the centred rows. Their classes are fitted by ridge regression, which needs
//! only sums over the rows, so classes can come one after another. Novelty is the angle to the nearest of many imprints.

mod imprints;
mod likeness;
mod ridge;
mod sums;

pub use imprints::Imprints;
pub use likeness::are_embeddings;
pub use ridge::fit;
pub use sums::Sums;

use crate::error::require;
use crate::{Amount, Cells, Error, Result, WiringOptions};

const CELLS: usize = 4000;
/// Twice the usual, as no number of an embedding means much by itself.
const FAN_IN: usize = 12;
/// The sums grow with the square of the cells, and the fit with their cube.
pub const MOST_CELLS: usize = 10_000;

/// What a memory of embeddings has besides its tags' weights.
#[derive(Clone, Debug)]
pub struct Embeddings {
    pub imprints: Imprints,
    pub sums: Sums,
}

/// `wiring`, with the sizes that suit embeddings where it has none.
pub fn sized(wiring: &WiringOptions, inputs: usize) -> WiringOptions {
    let winners = wiring.winners.or(Some(Amount::Percent(15.0)));
    let fan_in = wiring.fan_in.or((inputs >= 4 * FAN_IN).then_some(Amount::Count(FAN_IN)));
    WiringOptions { cells: wiring.cells.or(Some(Cells::Count(CELLS))), winners, fan_in, ..*wiring }
}

pub fn check_cells(cells: usize) -> Result<()> {
    require(cells <= MOST_CELLS, Error::Option { option: "the cells for embeddings", wanted: "at most 10,000" })
}
