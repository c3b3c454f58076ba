//! The learner of embeddings: plain tags of the centred rows. Their classes are fitted by ridge
//! regression, which needs only sums over the rows, so classes can come one after another. Novelty
//! is the angle to the nearest of many imprints.
//!
//! Rows are centred on the mean of the first that were learnt, less any that are 30 times as long
//! as most, and 600 of 4,000 cells win, each the sum of 12 inputs. The weights are a ridge
//! regression on those tags. That needs only the counts of which cells won together, so the memory
//! keeps those, in 8 MB or more, and no rows. Novelty is half of 1 less the cosine to the nearest
//! mean of about eight like rows, or up to 1,024 rows to the nearest row itself. An append keeps
//! the threshold, and moves the probabilities only by its share of all rows.

mod imprints;
mod ridge;
mod sums;

pub use imprints::Imprints;
pub use sums::Sums;

use super::data::copies;
use super::data::dataset::Dataset;
use super::plain::training::{FAMILIAR, Findings, calibrate, split};
use super::plain::{Plain, centred_model};
use super::recipe::PlainRecipe;
use super::validation::bounds::bound;
use crate::error::require;
use crate::math::Matrix;
use crate::observer::Meter;
use crate::{Amount, Cells, Error, ModelSource, Note, Observer, Result, Rows, WiringOptions};

const CELLS: usize = 4000;
const PERCENT_OF_WINNERS: f64 = 15.0;
/// Twice the usual, as no number of an embedding means much by itself.
const FAN_IN: usize = 12;
/// The sums grow with the square of the cells, and the fit with their cube.
pub const MOST_CELLS: usize = 10_000;
/// The held-out rows that are scored at a time, and the parts that are enough for a threshold.
const ROWS_A_PART: usize = 1024;
const MOST_PARTS: usize = 8;

/// A memory of embeddings.
#[derive(Clone, Debug)]
pub struct Embeddings {
    /// The model, the threshold, and the weights of any classes in the form that a device takes.
    pub plain: Plain,
    pub imprints: Imprints,
    pub sums: Sums,
}

/// `wiring`, with the sizes that suit embeddings where it has none.
fn sized(wiring: &WiringOptions, inputs: usize) -> WiringOptions {
    let winners = wiring.winners.or(Some(Amount::Percent(PERCENT_OF_WINNERS)));
    let fan_in = wiring
        .fan_in
        .or((inputs >= 4 * FAN_IN).then_some(Amount::Count(FAN_IN)));
    WiringOptions {
        cells: wiring.cells.or(Some(Cells::Count(CELLS))),
        winners,
        fan_in,
        ..*wiring
    }
}

impl Embeddings {
    /// A memory of nothing, with a model that suits `rows`.
    pub fn new(rows: &Rows, has_labels: bool, recipe: &PlainRecipe) -> Result<Self> {
        let model = match &recipe.model {
            ModelSource::Drawn(wiring) => centred_model(
                &ModelSource::Drawn(sized(wiring, rows.dim())),
                rows,
                recipe.offsets,
            )?,
            ModelSource::Given(model) => model.clone(),
        };
        let too_many = Error::Option {
            option: "the cells for embeddings",
            wanted: "at most 10,000",
        };
        require(model.get().shape().cells() <= MOST_CELLS, too_many)?;
        let plain = Plain::with_model(model, has_labels, None)?;
        Ok(Self {
            plain,
            imprints: Imprints(Matrix::zeros(0, rows.dim())),
            sums: Sums::default(),
        })
    }

    /// Learns `data` too.
    pub fn train(&mut self, data: &Dataset, observer: &dyn Observer) -> Result<Findings> {
        let tags = self.plain.tags(data.rows, observer)?;
        let meter = Meter::new(observer, "learning", Some(ridge::STEPS + 1));
        let classes = data.classes();
        let mut findings = Findings::default();
        if data.has_labels {
            let model = self.plain.model.get();
            let cells = model.shape().cells();
            let tags: Vec<&[u32]> = tags.chunks(model.winners()).collect();
            let rows = ridge::Rows {
                tags: &tags,
                classes: &classes,
                repeats: &data.weights.repeats(tags.len()),
            };
            let classifier = self.plain.with_classes(data.labels.len())?;
            let (left_out, earlier) = ridge::fit(&mut self.sums, classifier, cells, rows, &meter)?;
            findings.calibration = calibrate(classifier, &left_out, tags.len(), earlier);
            if copies::are_many(data, |row, copy| tags[row] != tags[copy]) {
                observer.note(&Note::NearCopies);
            }
        }
        // A copy of a row that was learnt would be held out in name only.
        let originals = data.rows.originals();
        let (held_out, learnt) = split(originals.len());
        let [held_out, learnt] = [held_out, learnt]
            .map(|places| places.iter().map(|&at| originals[at]).collect::<Vec<_>>());
        self.imprints.add(data.rows, &classes, &learnt);
        for part in held_out.chunks(ROWS_A_PART).take(MOST_PARTS) {
            findings
                .normal
                .extend(self.imprints.scores(&data.rows.select(part))?);
        }
        self.imprints.add(data.rows, &classes, &held_out);
        let own = bound(findings.normal.iter().copied(), FAMILIAR);
        self.plain.threshold = self.plain.threshold.or(own);
        meter.advance(1).map(|()| findings)
    }
}
