//! The imprints, and the whitening that shapes the space in which they lie.

use flyhash::fitting::{
    DIRECTION_UNIT, Example, FACTOR_UNIT, Header, Imprint, MOST_EXAMPLES, NORMAL, SIXTEENTHS,
    SPREAD, z_score,
};

use super::discriminant::covariance;
use super::readout::in_spreads;
use super::{Fit, standardise};
use crate::Result;
use crate::learn::sensor::plan::SPARE_IMPRINTS;
use crate::math::random::generator;
use crate::math::{Matrix, clusters, leading_eigenvectors, nearest_counts};

/// An imprint of fewer windows would make outliers normal.
const WINDOWS_AN_IMPRINT: usize = 16;
/// An imprint of more is never dropped.
const FEW_EXAMPLES: usize = 8;
/// Rows do not overlap.
const ROWS_AN_IMPRINT: usize = 8;
/// Clips are few, and none is a near-copy of its neighbour.
const CLIPS_AN_IMPRINT: usize = 4;

/// The share of a feature's variance within classes that is taken from the mean of all features.
const POOLED_VARIANCE: f32 = 0.3;
/// Added to each variance before a direction is shrunk by their ratio.
const WHITENING_RIDGE: f32 = 0.2;
const FACTOR: f32 = FACTOR_UNIT as f32;

impl Fit<'_> {
    /// Evens out how much a class varies: in each feature, and then along the directions in which
    /// it varies most.
    pub(super) fn set_whitening(&mut self) -> Result<()> {
        let features = self.features.front_end.features();
        let count = usize::from(self.fitted.header.directions);
        let mut z_scores = Vec::new();
        let members = self.members(&self.learnt);
        let parts = &mut self.fitted.parts()?;
        for &at in &self.learnt {
            standardise(parts, self.features.row(at));
            z_scores.extend(parts.z_scores.iter().map(|&z_score| in_spreads(z_score)));
        }
        let within = covariance(Matrix::new(features, z_scores), &members);
        let variance = |feature: usize| {
            let least = self
                .features
                .front_end
                .least_spread(feature, |feature| parts.scales[feature][0]);
            let [_, gain] = parts.scales[feature];
            let least = f32::from(z_score(least.min(i16::MAX as u32) as i16, [0, gain]))
                / (SIXTEENTHS as i32 * SPREAD) as f32;
            within.row(feature)[feature].max(least * least)
        };
        let variances: Vec<f32> = (0..features).map(variance).collect();
        let pooled = POOLED_VARIANCE * variances.iter().sum::<f32>() / features as f32;
        let factor = |variance: &f32| {
            (FACTOR / (pooled + (1.0 - POOLED_VARIANCE) * variance).sqrt())
                .round()
                .clamp(1.0, u8::MAX.into())
        };
        let factors: Vec<f32> = variances.iter().map(factor).collect();
        let (stored_factors, directions) = parts.whitening.writable().split_at_mut(features);
        stored_factors
            .iter_mut()
            .zip(&factors)
            .for_each(|(slot, &factor)| *slot = factor as u8 as i8);
        if count == 0 {
            return Ok(());
        }

        let entry = |at: usize| {
            within.row(at / features)[at % features]
                * factors[at / features]
                * factors[at % features]
                / (FACTOR * FACTOR)
        };
        let stretched = Matrix::new(features, (0..features * features).map(entry).collect());
        let (largest, vectors) = leading_eigenvectors(&stretched, count);
        let total: f32 = (0..features)
            .map(|feature| stretched.row(feature)[feature])
            .sum();
        let rest = (total - largest.iter().sum::<f32>()).max(0.0) / (features - count) as f32;
        for ((stored, vector), variance) in directions
            .chunks_mut(features)
            .zip(vectors.rows())
            .zip(largest)
        {
            // The core takes a direction's share twice, so each carries the root of what is shrunk.
            let shrunk =
                (1.0 - ((rest + WHITENING_RIDGE) / (variance + WHITENING_RIDGE)).sqrt()).max(0.0);
            stored.iter_mut().zip(vector).for_each(|(slot, share)| {
                *slot = (DIRECTION_UNIT as f32 * shrunk.sqrt() * share).round() as i8
            });
        }
        Ok(())
    }

    pub(super) fn set_imprints(&mut self) -> Result<()> {
        let Header {
            front_end,
            capacity,
            taught,
            ..
        } = self.fitted.header;
        let seed = self.fitted.plan.seed;
        let [mut points, mut outliers] = [(); 2].map(|()| vec![Vec::new(); self.spans.classes]);
        let mut parts = self.fitted.parts()?;
        for &at in self.given {
            let points = if self.learnt.binary_search(&at).is_ok() {
                &mut points
            } else {
                &mut outliers
            };
            standardise(&mut parts, self.features.row(at));
            parts.whiten();
            points[self.spans.all[at].class]
                .extend(parts.point.iter().map(|&value| f32::from(value)));
        }
        let mut imprints = parts.imprints;
        for (class, (points, outliers)) in points.into_iter().zip(outliers).enumerate() {
            let points = Matrix::new(front_end.features(), points);
            let classes_left = self.spans.classes - class;
            let wanted = match (front_end.kind().example(), taught) {
                (Example::Row, 0) => points.height() / ROWS_AN_IMPRINT,
                (Example::Row | Example::Window, _) => points.height() / WINDOWS_AN_IMPRINT,
                (Example::Clip, 0) => points.height() / CLIPS_AN_IMPRINT,
                // An added class has one imprint too, and several of an old one would crowd it out.
                (Example::Clip, _) => 1,
            };
            let count = ((capacity - SPARE_IMPRINTS - imprints.len) / classes_left).min(wanted);
            let (centres, sizes) = clusters(&points, count, &mut generator(seed, class as u64));
            // The faintest of a group of faults pass for usual. Their imprint is the nearest to
            // more outliers than it has examples.
            let drawn = nearest_counts(&Matrix::new(front_end.features(), outliers), &centres);
            for (at, (centre, size)) in centres.rows().zip(sizes).enumerate() {
                if drawn[at] > size && size <= FEW_EXAMPLES && drawn.len() > 1 {
                    continue;
                }
                let point: Vec<i16> = centre.iter().map(|value| value.round() as i16).collect();
                let owner = if taught == 0 { NORMAL } else { class as i16 };
                imprints.push(Imprint {
                    owner,
                    examples: size.min(MOST_EXAMPLES as usize) as i16,
                    point: &point,
                });
            }
        }
        self.fitted.header.imprints = imprints.len;
        Ok(())
    }
}
