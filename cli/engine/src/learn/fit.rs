//! Windows and a plan → a sensor's state. Levels, tags and points come from the core, so they are a device's.

use flyhash::Sensor;
use flyhash::fitting::{
    FURTHEST_LEVEL, Fitting, Header, Imprint, MOST_WINDOWS, NORMAL, SPREAD, STRETCHES, level, scale, spread,
};

use super::discriminant::{Discriminant, Moments, Ridge};
use super::windows::{Features, Windows};
use crate::math::random::generator;
use crate::math::{Matrix, clusters, leading_eigenvectors};
use crate::{OwnedModel, Result};

/// The imprints that are left free for what a device learns.
pub const SPARE_IMPRINTS: usize = 2;

/// An imprint of fewer windows would make stray ones normal.
const WINDOWS_AN_IMPRINT: usize = 16;

/// The share of a feature's variance within classes that is taken from the mean of all features.
const POOLED_VARIANCE: f32 = 0.3;
/// Added to each variance before a direction is inhibited by their ratio.
const INHIBITION_RIDGE: f32 = 0.2;

/// All that is decided before a fit.
#[derive(Clone)]
pub struct Plan {
    pub header: Header,
    /// Present just where classes are taught.
    pub model: Option<OwnedModel>,
    pub ridge: Ridge,
    pub seed: u64,
}

/// A sensor that is being fitted to some of the windows.
pub struct Fit<'f> {
    pub sensor: Sensor<'f, Vec<u32>>,
    plan: &'f Plan,
    windows: &'f Windows,
    features: &'f Features,
    learnt: &'f [usize],
}

impl<'f> Fit<'f> {
    /// With its scales, and nothing else yet. Only for novelty do they allow for drift.
    pub fn new(plan: &'f Plan, windows: &'f Windows, features: &'f Features, learnt: &'f [usize]) -> Result<Self> {
        // Any threshold says that there are scales.
        let header = Header { threshold: 1, clipping: features.clipping, ..plan.header };
        let sensor =
            Sensor::with_header(header, plan.model.as_ref().map(OwnedModel::get), vec![0; header.ram_words()])?;
        let mut fit = Self { sensor, plan, windows, features, learnt };
        fit.set_scales();
        Ok(fit)
    }

    /// The mean of `term` over some windows, for each feature. It gets the feature and its value in 16ths.
    fn means(&self, places: &[usize], term: impl Fn(usize, f64) -> f64) -> Vec<f64> {
        let mut totals = vec![0.0; self.features.front_end.features()];
        for &at in places {
            let each = totals.iter_mut().zip(self.features.row(at)).enumerate();
            each.for_each(|(feature, (total, &value))| *total += term(feature, 16.0 * f64::from(value)));
        }
        totals.into_iter().map(|total| total / places.len() as f64).collect()
    }

    /// For each feature the variance among the stretches of a recording, and a recording's windows.
    fn wandering(&self) -> (Vec<f64>, usize) {
        let (mut variances, mut count) = (vec![0.0; self.features.front_end.features()], 0);
        let recordings = self.learnt.chunk_by(|&a, &b| self.windows.all[a].stretch == self.windows.all[b].stretch);
        for places in recordings.filter(|places| places.len() >= STRETCHES && self.windows.classes == 1) {
            let whole = self.means(places, |_, value| value);
            for stretch in places.chunks(places.len().div_ceil(STRETCHES)) {
                let share = stretch.len() as f64 / self.learnt.len() as f64;
                let gaps = self.means(stretch, |feature, value| value - whole[feature]);
                variances.iter_mut().zip(gaps).for_each(|(variance, gap)| *variance += share * gap * gap);
            }
            count += 1;
        }
        (variances, self.learnt.len() / count.max(1))
    }

    fn set_scales(&mut self) {
        let means = self.means(self.learnt, |_, value| value);
        let variances = self.means(self.learnt, |feature, value| (value - means[feature]).powi(2));
        let (wandering, length) = self.wandering();
        let centre = |feature: usize| (means[feature] / 16.0).round() as i16;
        for (feature, slot) in self.sensor.parts_mut().scales.iter_mut().enumerate() {
            let spread = spread(variances[feature] as u64, wandering[feature] as u64, length as u32);
            *slot = scale(centre(feature), spread.max(self.features.front_end.least_spread(feature, centre)));
        }
    }

    pub fn classes_of(&self, places: &[usize]) -> Vec<usize> {
        places.iter().map(|&at| self.windows.all[at].class).collect()
    }

    /// What the readout sees of some windows: their levels in spreads, and a 1 for each winning cell.
    pub fn inputs(&mut self, places: &[usize]) -> Result<Matrix> {
        let features = self.features.front_end.features();
        let mut inputs = Matrix::zeros(places.len(), features + self.plan.header.cells);
        for (row, &at) in inputs.rows_mut().zip(places) {
            self.sensor.present(self.features.row(at));
            let mut parts = self.sensor.parts_mut();
            parts.find_levels();
            let levels = parts.levels.iter().map(|&level| f32::from(level.clamp(-FURTHEST_LEVEL, FURTHEST_LEVEL)));
            row.iter_mut().zip(levels).for_each(|(slot, level)| *slot = level / SPREAD as f32);
            if let Some(model) = &self.plan.model {
                parts.find_tag(&model.get())?.iter().for_each(|&cell| row[features + cell as usize] = 1.0);
            }
        }
        Ok(inputs)
    }

    pub fn moments(&mut self) -> Result<Moments> {
        Ok(Moments::of(self.inputs(self.learnt)?, &self.classes_of(self.learnt), self.windows.classes))
    }

    /// Fits all but the threshold.
    pub fn complete(mut self) -> Result<Sensor<'f, Vec<u32>>> {
        if self.plan.model.is_some() {
            let moments = self.moments()?;
            self.set_weights(&moments.solve(self.features.front_end.features(), self.plan.ridge));
            self.set_inhibition(&moments.covariance);
        }
        self.set_imprints();
        Ok(self.sensor)
    }

    /// The cells' weights fill most of a byte, which leaves a device room to correct them.
    fn set_weights(&mut self, discriminant: &Discriminant) {
        let features = self.features.front_end.features();
        let per_level = 256.0 / SPREAD as f32;
        let needed =
            |(at, weight): (usize, &f32)| weight.abs() * if at < features { per_level / 32_000.0 } else { 0.01 };
        let unit = discriminant.weights.rows().flat_map(|row| row.iter().enumerate().map(needed)).fold(1e-6, f32::max);
        let mut parts = self.sensor.parts_mut();
        for (class, (row, bias)) in discriminant.weights.rows().zip(&discriminant.biases).enumerate() {
            let weights = parts.readout.of(class);
            weights.bias.fill((bias / unit).round() as i32);
            weights
                .of_levels
                .iter_mut()
                .zip(row)
                .for_each(|(slot, weight)| *slot = (weight * per_level / unit).round() as i16);
            weights
                .of_cells
                .iter_mut()
                .zip(&row[features..])
                .for_each(|(slot, weight)| *slot = (weight / unit).round() as i8);
        }
    }

    /// Evens out how much a class varies: in each feature, and then along the directions in which it varies most.
    fn set_inhibition(&mut self, within: &Matrix) {
        let (features, count) = (self.features.front_end.features(), self.plan.header.directions);
        let parts = self.sensor.parts_mut();
        let variance = |feature: usize| {
            let least = self.features.front_end.least_spread(feature, |feature| parts.scales[feature][0]);
            let [_, gain] = parts.scales[feature];
            let least = f32::from(level(least.min(i16::MAX as u32) as i16, [0, gain])) / (16 * SPREAD) as f32;
            within.row(feature)[feature].max(least * least)
        };
        let variances: Vec<f32> = (0..features).map(variance).collect();
        let pooled = POOLED_VARIANCE * variances.iter().sum::<f32>() / features as f32;
        let stretch =
            |variance: &f32| (16.0 / (pooled + (1.0 - POOLED_VARIANCE) * variance).sqrt()).round().clamp(1.0, 255.0);
        let stretches: Vec<f32> = variances.iter().map(stretch).collect();
        let (stored_stretches, directions) = parts.inhibition.split_at_mut(features);
        stored_stretches.iter_mut().zip(&stretches).for_each(|(slot, &stretch)| *slot = stretch as u8 as i8);
        if count == 0 {
            return;
        }

        let entry = |at: usize| {
            within.row(at / features)[at % features] * stretches[at / features] * stretches[at % features] / 256.0
        };
        let stretched = Matrix::new(features, (0..features * features).map(entry).collect());
        let (largest, vectors) = leading_eigenvectors(&stretched, count);
        let total: f32 = (0..features).map(|feature| stretched.row(feature)[feature]).sum();
        let rest = (total - largest.iter().sum::<f32>()).max(0.0) / (features - count) as f32;
        for ((stored, vector), variance) in directions.chunks_mut(features).zip(vectors.rows()).zip(largest) {
            // The core takes a direction's share twice, so each carries the root of what is inhibited.
            let inhibited = (1.0 - ((rest + INHIBITION_RIDGE) / (variance + INHIBITION_RIDGE)).sqrt()).max(0.0);
            stored
                .iter_mut()
                .zip(vector)
                .for_each(|(slot, share)| *slot = (128.0 * inhibited.sqrt() * share).round() as i8);
        }
    }

    fn set_imprints(&mut self) {
        let Header { front_end, room, taught, .. } = self.plan.header;
        let mut points = vec![Vec::new(); self.windows.classes];
        for &at in self.learnt {
            self.sensor.present(self.features.row(at));
            let mut parts = self.sensor.parts_mut();
            parts.find_levels();
            parts.find_point();
            points[self.windows.all[at].class].extend(parts.point.iter().map(|&value| f32::from(value)));
        }
        let mut imprints = self.sensor.parts_mut().imprints;
        for (class, points) in points.into_iter().enumerate() {
            let (points, classes_left) = (Matrix::new(front_end.features(), points), self.windows.classes - class);
            let count =
                ((room - SPARE_IMPRINTS - imprints.len) / classes_left).min(points.height() / WINDOWS_AN_IMPRINT);
            let (centres, sizes) = clusters(&points, count, &mut generator(self.plan.seed, class as u64));
            for (centre, size) in centres.rows().zip(sizes) {
                let point: Vec<i16> = centre.iter().map(|value| value.round() as i16).collect();
                let owner = if taught == 0 { NORMAL } else { class as i16 };
                imprints.push(Imprint { owner, windows: size.min(MOST_WINDOWS as usize) as i16, point: &point });
            }
        }
        let len = imprints.len;
        self.sensor.header_mut().imprints = len;
    }
}
