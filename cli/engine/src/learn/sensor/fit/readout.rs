//! The weights of the taught classes.

use flyhash::fitting::{Encoding, FURTHEST_Z_SCORE, POOLS, SPREAD};
use flyhash::{SensorModel, Stages};
use rand::RngExt;

use super::discriminant::{Discriminant, Method, Moments};
use super::{Fit, logistic, standardise};
use crate::Result;
use crate::math::Matrix;
use crate::math::random::generator;
use crate::parallel::Parallel;

/// A stored weight of a z-score, for a weight of 1 of a spread.
const PER_Z_SCORE: f32 = 256.0 / SPREAD as f32;

/// What a device's correction of a cell counts for at least, where no cell has a weight to set
/// that.
const LEAST_LOGISTIC_UNIT: f32 = 0.01;
/// Weights that are all 0 still need a unit to be divided by.
const LEAST_UNIT: f32 = 1e-9;
/// Weights in RAM fill most of a byte, which leaves a device room to correct them. Those in flash
/// fill all of it.
const MOST_CORRECTABLE_WEIGHT: f32 = 100.0;
/// A feature's weight is an `i16`, with some room for rounding.
const MOST_LINEAR_WEIGHT: f32 = 32_000.0;

/// A z-score in spreads, as far as the readout follows it.
pub fn in_spreads(z_score: i16) -> f32 {
    f32::from(z_score.clamp(-FURTHEST_Z_SCORE, FURTHEST_Z_SCORE)) / SPREAD as f32
}

impl Fit<'_> {
    /// What the readout sees of some examples: their z-scores in spreads, and then those of their
    /// pools, or else a 1 for each winning cell. Each z-score is first moved by chance, by up to so
    /// many spreads of `drift`.
    pub fn inputs(&mut self, places: &[usize], drift: f32) -> Result<Matrix> {
        let rng = &mut generator(0, 0);
        let reach = (drift * SPREAD as f32) as i16;
        let header = self.fitted.header;
        let model = self.fitted.plan.model_with(&[]);
        let linear = header.front_end.linear_features();
        let of_hash = match header.kind().encoding() {
            Encoding::Tag => header.cells,
            Encoding::Pools => POOLS * header.cells,
        };
        let mut inputs = Matrix::zeros(places.len(), linear + of_hash);
        let parts = &mut self.fitted.parts()?;
        for (row, &at) in inputs.rows_mut().zip(places) {
            let (of_features, of_hash) = row.split_at_mut(linear);
            standardise(parts, self.features.row(at));
            for z_score in parts.z_scores.iter_mut().filter(|_| reach > 0) {
                *z_score = z_score.saturating_add(rng.random_range(-reach..=reach));
            }
            for (slot, (&z_score, emphasis)) in of_features
                .iter_mut()
                .zip(parts.z_scores.iter().zip(&self.emphases))
            {
                *slot = in_spreads(z_score) * emphasis;
            }
            match header.kind().encoding() {
                Encoding::Tag => {
                    let Some(model) = &model else { continue };
                    parts.hash(&header, &SensorModel::of(model)?, &Stages::ALL)?;
                    parts
                        .tag
                        .iter()
                        .for_each(|&cell| of_hash[cell as usize] = 1.0);
                }
                Encoding::Pools => {
                    for (slot, &pool) in of_hash.iter_mut().zip(self.features.pools_of(at)) {
                        *slot = f32::from(pool) / SPREAD as f32;
                    }
                }
            }
        }
        Ok(inputs)
    }

    /// The weights of the classes by each of `methods`.
    pub fn solve(&mut self, methods: &[Method]) -> Result<Vec<Discriminant>> {
        let wants_logistic = methods.contains(&Method::Logistic) && self.logistic.is_none();
        if self.moments.is_none() || wants_logistic {
            let z_scores = self.emphases.len();
            let inputs = self.inputs(self.given, 0.0)?;
            let members = self.members(self.given);
            self.logistic = wants_logistic.then(|| logistic::fit(&inputs, z_scores, &members));
            self.moments = Some(Moments::of(inputs, z_scores, &members));
        }
        let solved = |method: &Method| match method {
            Method::Logistic => self.logistic.clone(),
            Method::Discriminant(ridge) => {
                self.moments.as_ref().map(|moments| moments.solve(*ridge))
            }
        };
        Ok(methods
            .iter()
            .par_map(solved)
            .into_iter()
            .flatten()
            .collect())
    }

    pub(super) fn set_weights(&mut self, method: Method) -> Result<()> {
        let header = self.fitted.header;
        let linear = self.emphases.len();
        let Discriminant {
            mut weights,
            biases,
            priors,
        } = self.solve(&[method])?.swap_remove(0);
        let (per_cell, most) = match header.kind().encoding() {
            Encoding::Tag => (1.0, MOST_CORRECTABLE_WEIGHT),
            Encoding::Pools => (PER_Z_SCORE, f32::from(i8::MAX)),
        };
        let stored_per_unit = |at: usize| {
            self.emphases
                .get(at)
                .map_or(per_cell, |emphasis| PER_Z_SCORE * emphasis)
        };
        let needed = |(at, weight): (usize, &f32)| {
            weight.abs() * stored_per_unit(at)
                / if at < linear {
                    MOST_LINEAR_WEIGHT
                } else {
                    most
                }
        };
        let least = if method == Method::Logistic {
            LEAST_LOGISTIC_UNIT
        } else {
            LEAST_UNIT
        };
        let unit = weights
            .rows()
            .flat_map(|row| row.iter().enumerate().map(needed))
            .fold(least, f32::max);

        self.fitted.unit = unit;
        for (class, row) in weights.rows_mut().enumerate() {
            let mut stored = row.iter_mut().enumerate().map(|(at, weight)| {
                let whole = (*weight * stored_per_unit(at) / unit).round();
                *weight = whole / stored_per_unit(at);
                whole
            });
            let mut parts = self.fitted.parts()?;
            let mut own = parts.readout.of(class).ok_or(flyhash::Error::Class)?;
            own.of_features
                .writable()
                .iter_mut()
                .zip(&mut stored)
                .for_each(|(slot, weight)| *slot = weight as i16);
            own.of_cells
                .writable()
                .iter_mut()
                .zip(&mut stored)
                .for_each(|(slot, weight)| *slot = weight as i8);
            self.fitted
                .set_pool_weights(class, stored.map(|weight| weight as i8))?;
        }
        // Pools lie far from 0, so the rounding of their weights would shift a class.
        let biases = match self.moments.as_ref().filter(|_| method != Method::Logistic) {
            Some(moments) => moments.with_weights(weights, priors, unit).biases,
            None => biases.into_iter().map(|bias| bias / unit).collect(),
        };
        let mut parts = self.fitted.parts()?;
        for (class, bias) in biases.into_iter().enumerate() {
            parts
                .readout
                .of(class)
                .ok_or(flyhash::Error::Class)?
                .bias
                .writable()
                .fill(bias.round() as i32);
        }
        Ok(())
    }
}
