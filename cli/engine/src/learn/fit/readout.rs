//! The weights of the taught classes.

use flyhash::fitting::{FURTHEST_LEVEL, POOLS, PoolParts, SPREAD};
use rand::RngExt;

use super::Fit;
use crate::Result;
use crate::learn::discriminant::{Discriminant, Method, Moments};
use crate::learn::logistic;
use crate::math::Matrix;
use crate::math::random::generator;
use crate::parallel::Parallel;

/// A stored weight of a level, for a weight of 1 of a spread.
const PER_LEVEL: f32 = 256.0 / SPREAD as f32;

/// What a device's correction of a cell counts for at least, where no cell has a weight to set that.
const LEAST_UNIT: f32 = 0.01;

/// A level in spreads, as far as the readout follows it.
pub fn in_spreads(level: i16) -> f32 {
    f32::from(level.clamp(-FURTHEST_LEVEL, FURTHEST_LEVEL)) / SPREAD as f32
}

impl Fit<'_> {
    /// What the readout sees of some windows: their levels in spreads, and then those of their pools, or else a 1 for each
    /// winning cell. Each level is first moved by chance, by up to so many spreads of `drift`.
    pub fn inputs(&mut self, places: &[usize], drift: f32) -> Result<Matrix> {
        let (rng, reach) = (&mut generator(0, 0), (drift * SPREAD as f32) as i16);
        let (header, plan) = (self.fitted.header, self.fitted.plan);
        let (weighed, has_pools) = (header.front_end.weighed(), header.front_end.has_pools());
        let mut inputs = Matrix::zeros(places.len(), weighed + header.cells * if has_pools { POOLS } else { 1 });
        for (row, &at) in inputs.rows_mut().zip(places) {
            let (mut parts, (levels, cells)) = (self.fitted.levelled(self.features.row(at)), row.split_at_mut(weighed));
            for level in parts.levels.iter_mut().filter(|_| reach > 0) {
                *level = level.saturating_add(rng.random_range(-reach..=reach));
            }
            for (slot, (&level, emphasis)) in levels.iter_mut().zip(parts.levels.iter().zip(&self.emphases)) {
                *slot = in_spreads(level) * emphasis;
            }
            if has_pools {
                let each = cells.iter_mut().zip(self.features.pools_of(at));
                each.for_each(|(slot, &level)| *slot = f32::from(level) / SPREAD as f32);
            } else if let Some(model) = &plan.model {
                parts.find_tag(&model.get())?.iter().for_each(|&cell| cells[cell as usize] = 1.0);
            }
        }
        Ok(inputs)
    }

    /// Their weights by each of `methods`.
    pub fn solve(&mut self, methods: &[Method]) -> Result<Vec<Discriminant>> {
        let wants_logistic = methods.contains(&Method::Logistic) && self.logistic.is_none();
        if self.moments.is_none() || wants_logistic {
            let levels = self.emphases.len();
            let (inputs, members) = (self.inputs(self.given, 0.0)?, self.members(self.given));
            self.logistic = wants_logistic.then(|| logistic::fit(&inputs, levels, &members));
            self.moments = Some(Moments::of(inputs, levels, &members));
        }
        let solved = |method: &Method| match method {
            Method::Logistic => self.logistic.clone(),
            Method::Discriminant(ridge) => self.moments.as_ref().map(|moments| moments.solve(*ridge)),
        };
        Ok(methods.iter().par_map(solved).into_iter().flatten().collect())
    }

    /// Weights in RAM fill most of a byte, which leaves a device room to correct them. Those in flash fill all of it.
    pub(super) fn set_weights(&mut self, method: Method) -> Result<()> {
        let (header, weighed) = (self.fitted.header, self.emphases.len());
        let Discriminant { mut weights, biases } = self.solve(&[method])?.swap_remove(0);
        let (per_cell, most) = if header.front_end.has_pools() { (PER_LEVEL, 127.0) } else { (1.0, 100.0) };
        let stored_per_unit = |at: usize| self.emphases.get(at).map_or(per_cell, |emphasis| PER_LEVEL * emphasis);
        let needed = |(at, weight): (usize, &f32)| {
            weight.abs() * stored_per_unit(at) / if at < weighed { 32_000.0 } else { most }
        };
        let least = if method == Method::Logistic { LEAST_UNIT } else { 1e-9 };
        let unit = weights.rows().flat_map(|row| row.iter().enumerate().map(needed)).fold(least, f32::max);

        self.fitted.unit = unit;
        let mut parts = self.fitted.parts();
        for (class, row) in weights.rows_mut().enumerate() {
            let mut stored = row.iter_mut().enumerate().map(|(at, weight)| {
                let whole = (*weight * stored_per_unit(at) / unit).round();
                *weight = whole / stored_per_unit(at);
                whole
            });
            let mut own = parts.readout.of(class);
            own.of_levels.to_change().iter_mut().zip(&mut stored).for_each(|(slot, weight)| *slot = weight as i16);
            own.of_cells.to_change().iter_mut().zip(&mut stored).for_each(|(slot, weight)| *slot = weight as i8);
            let mut pools = PoolParts::new(&header, &mut parts.pools).weights;
            let groups = pools.to_change().iter_mut().skip(class).step_by(header.taught);
            groups.flatten().zip(stored).for_each(|(slot, weight)| *slot = weight as i8);
        }
        // Pools lie far from 0, so the rounding of their weights would shift a class.
        let biases = match self.moments.as_ref().filter(|_| method != Method::Logistic) {
            Some(moments) => moments.with_weights(weights, unit).biases,
            None => biases.into_iter().map(|bias| bias / unit).collect(),
        };
        for (class, bias) in biases.into_iter().enumerate() {
            parts.readout.of(class).bias.to_change().fill(bias.round() as i32);
        }
        Ok(())
    }
}
