//! The imprints, and the inhibition that shapes the space in which they lie.

use flyhash::fitting::{Header, Imprint, MOST_WINDOWS, NORMAL, SPREAD, level};

use super::Fit;
use super::readout::in_spreads;
use crate::learn::discriminant::covariance;
use crate::learn::plan::SPARE_IMPRINTS;
use crate::math::random::generator;
use crate::math::{Matrix, clusters, leading_eigenvectors, nearest_counts};

/// An imprint of fewer windows would make stray ones normal.
const WINDOWS_AN_IMPRINT: usize = 16;
/// An imprint of more is never dropped.
const FEW_WINDOWS: usize = 8;
/// Rows do not overlap.
const ROWS_AN_IMPRINT: usize = 8;
/// Clips are few, and none is a near-copy of its neighbour.
const CLIPS_AN_IMPRINT: usize = 4;

/// The share of a feature's variance within classes that is taken from the mean of all features.
const POOLED_VARIANCE: f32 = 0.3;
/// Added to each variance before a direction is inhibited by their ratio.
const INHIBITION_RIDGE: f32 = 0.2;

impl Fit<'_> {
    /// Evens out how much a class varies: in each feature, and then along the directions in which it varies most.
    pub(super) fn set_inhibition(&mut self) {
        let (features, count) = (self.features.front_end.features(), self.fitted.header.directions);
        let mut levels = Vec::new();
        for &at in &self.learnt {
            levels.extend(self.fitted.levelled(self.features.row(at)).levels.iter().map(|&level| in_spreads(level)));
        }
        let within = covariance(Matrix::new(features, levels), &self.members(&self.learnt));
        let mut parts = self.fitted.parts();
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
        let (stored_stretches, directions) = parts.inhibition.to_change().split_at_mut(features);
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

    pub(super) fn set_imprints(&mut self) {
        let Header { front_end, room, taught, .. } = self.fitted.header;
        let seed = self.fitted.plan.seed;
        let [mut points, mut strays] = [(); 2].map(|()| vec![Vec::new(); self.windows.classes]);
        for &at in self.given {
            let points = if self.learnt.binary_search(&at).is_ok() { &mut points } else { &mut strays };
            let mut parts = self.fitted.levelled(self.features.row(at));
            parts.find_point();
            points[self.windows.all[at].class].extend(parts.point.iter().map(|&value| f32::from(value)));
        }
        let mut imprints = self.fitted.parts().imprints;
        for (class, (points, strays)) in points.into_iter().zip(strays).enumerate() {
            let (points, classes_left) = (Matrix::new(front_end.features(), points), self.windows.classes - class);
            let wanted = match (front_end.time().clips, taught) {
                (false, 0) if front_end.window() == 1 => points.height() / ROWS_AN_IMPRINT,
                (false, _) => points.height() / WINDOWS_AN_IMPRINT,
                (true, 0) => points.height() / CLIPS_AN_IMPRINT,
                // An added class has one imprint too, and several of an old one would crowd it out.
                (true, _) => 1,
            };
            let count = ((room - SPARE_IMPRINTS - imprints.len) / classes_left).min(wanted);
            let (centres, sizes) = clusters(&points, count, &mut generator(seed, class as u64));
            // The faintest of a group of faults pass for usual. Their imprint is the nearest to more strays than it has windows.
            let drawn = nearest_counts(&Matrix::new(front_end.features(), strays), &centres);
            for (at, (centre, size)) in centres.rows().zip(sizes).enumerate() {
                if drawn[at] > size && size <= FEW_WINDOWS && drawn.len() > 1 {
                    continue;
                }
                let point: Vec<i16> = centre.iter().map(|value| value.round() as i16).collect();
                let owner = if taught == 0 { NORMAL } else { class as i16 };
                imprints.push(Imprint { owner, windows: size.min(MOST_WINDOWS as usize) as i16, point: &point });
            }
        }
        self.fitted.header.imprints = imprints.len;
    }
}
