//! How well a hash keeps neighbours, by the protocols of the two papers.

mod asymmetric;
mod autoencoder;
mod biohash;
pub(crate) mod encode;
mod itq;
mod method;
mod protocol;
#[cfg(test)]
mod tests;

use crate::error::require;
use crate::math::mean_and_std;
use crate::math::random::{generator, sample, shuffled};
#[doc(hidden)]
pub use crate::neighbours::SCORES;
use crate::neighbours::{Search, mean_scores};
use crate::observer::Meter;
use crate::{Error, Observer, Result};
pub use method::{Method, Point};
pub use protocol::{Dataset, Protocol};

/// How much to measure.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Effort {
    /// Repeats, each with new wiring and new queries.
    pub trials: usize,
    /// Queries in a trial, or every row if there are fewer.
    pub queries: usize,
    /// The seed of all trials.
    pub seed: u64,
}

impl Effort {
    /// So many trials of so many queries, with the seed 0.
    pub fn new(trials: usize, queries: usize) -> Self {
        Self {
            trials,
            queries,
            seed: 0,
        }
    }
}

/// The result for one method and setting. Its fields are those of `eval --json`.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the manual's page on wiring defines them")]
pub struct Outcome {
    pub method: Method,
    pub winners: usize,
    pub cells: usize,
    pub fan_in: usize,
    pub ops: usize,
    pub bits: usize,
    pub least_bits: f64,
    pub map_hits: f64,
    pub map_hits_std: f64,
    pub map: f64,
    pub map_std: f64,
    pub recall: f64,
    pub recall_std: f64,
    pub trials: usize,
    pub queries: usize,
    pub neighbours: usize,
}

impl Outcome {
    /// The mean and standard deviation of each score, in the order of [`SCORES`].
    #[doc(hidden)]
    pub fn scores(&self) -> [(f64, f64); 3] {
        [
            (self.map_hits, self.map_hits_std),
            (self.map, self.map_std),
            (self.recall, self.recall_std),
        ]
    }
}

/// Scores every point. Within a trial all points get the same queries.
///
/// ```
/// use flyhash_engine::eval::{Dataset, Effort, Method, Point, evaluate};
/// use flyhash_engine::{Reservoir, Rows, flyhash::Shape};
///
/// let rows = Rows::from_floats(32, (0..500 * 32).map(|n| (n as f32).powi(2).sin()).collect::<Vec<_>>())?;
/// let shape = Shape::for_inputs(32)?;
/// let points = [Method::Fly, Method::Lsh].map(|method| Point::new(method, shape, 4));
/// let outcomes = evaluate(&Dataset::fly(&Reservoir::of(&rows)?)?, &points, Effort::new(2, 100), &())?;
/// assert!(outcomes[0].recall > outcomes[1].recall);
/// # Ok::<(), flyhash_engine::Error>(())
/// ```
pub fn evaluate(
    dataset: &Dataset,
    points: &[Point],
    effort: Effort,
    observer: &dyn Observer,
) -> Result<Vec<Outcome>> {
    require(
        effort.trials > 0 && effort.queries > 0,
        Error::Option {
            option: "trials and queries",
            wanted: "at least 1",
        },
    )?;
    for point in points {
        dataset.raw.check_dim(point.shape.inputs())?;
        require(
            point.winners > 0,
            Error::Option {
                option: "winners",
                wanted: "at least 1",
            },
        )?;
        require(
            !point.has_too_many_bits(),
            Error::Option {
                option: "the bits of itq",
                wanted: "at most the number of inputs",
            },
        )?;
        let refusal = Error::Option {
            option: "the bits of tag-index",
            wanted: "a multiple of 8 from 40 to 1056",
        };
        require(!point.has_odd_bits(), refusal)?;
        let fits =
            point.method.symmetric() != Method::BioHash || point.winners <= point.shape.cells();
        require(
            fits,
            Error::Winners {
                winners: point.winners,
                cells: point.shape.cells(),
            },
        )?;
        let can_train = !point.method.is_trained() || dataset.training_rows() > 0;
        require(
            can_train,
            Error::Option {
                option: "the protocol of a trained method",
                wanted: "lifting",
            },
        )?;
    }
    let meter = Meter::new(
        observer,
        "scoring",
        Some((effort.trials * points.len()) as u64),
    );
    let rows = dataset.len();
    let mut results = vec![Vec::new(); points.len()];
    for trial in 0..effort.trials as u64 {
        let rng = &mut generator(effort.seed, trial);
        let queries = sample(rows, effort.queries, rng);
        let order = shuffled(rows, rng);
        let truth = dataset.truth(&queries, effort.trials * queries.len() > rows);
        let search = Search {
            count: dataset.neighbours,
            copies: &dataset.copies,
            order: &order,
        };
        for (point, results) in points.iter().zip(&mut results) {
            let codes = point.encode(dataset, effort.seed.wrapping_add(trial))?;
            results.push(mean_scores(&truth, &search.nearest(&codes, &queries)));
            meter.advance(1)?;
        }
    }
    let outcome = |(point, results): (&Point, Vec<[f64; 3]>)| {
        let [
            (map_hits, map_hits_std),
            (map, map_std),
            (recall, recall_std),
        ] = [0, 1, 2].map(|score| {
            mean_and_std(
                &results
                    .iter()
                    .map(|scores| scores[score])
                    .collect::<Vec<_>>(),
            )
        });
        let method = point.method;
        let winners = point.winners;
        let (cells, fan_in) = point.cells_and_fan_in();
        let ops = point.operations();
        let bits = point.bits(dataset.protocol);
        let neighbours = dataset.neighbours;
        let trials = effort.trials;
        let queries = effort.queries.min(rows);
        Outcome {
            method,
            winners,
            cells,
            fan_in,
            ops,
            bits,
            least_bits: point.least_bits(dataset.protocol),
            map_hits,
            map_hits_std,
            map,
            map_std,
            recall,
            recall_std,
            trials,
            queries,
            neighbours,
        }
    };
    Ok(points.iter().zip(results).map(outcome).collect())
}
