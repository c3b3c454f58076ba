//! The weights of the targets, as a device stores them.

use flyhash::fitting::{Encoding, HEADROOM_BITS, SPREAD, Scale, Target, TargetWeights};

use super::Fit;
use crate::Result;

/// The largest weight of 32 bits stays below this, which leaves room for rounding.
const MOST_WEIGHT: f64 = (1 << 30) as f64;
const MOST_FRACTION_BITS: f64 = 40.0;

/// A target's level as a sum, before anything is rounded.
pub struct TargetLine {
    pub target: Target,
    pub base: f64,
    /// For a step of each linear feature, and then for one above each knot of those that bend.
    pub of_features: Vec<f64>,
    /// For each winning cell, or for a spread of each pool; or none.
    pub of_hash: Vec<f64>,
    /// How often each cell wins, or the mean of each pool.
    pub hash_means: Vec<f32>,
}

fn largest(weights: &[f64]) -> f64 {
    weights.iter().fold(f64::MIN_POSITIVE, |largest, weight| {
        largest.max(weight.abs())
    })
}

impl Fit<'_> {
    pub fn scales(&mut self) -> Result<Vec<Scale>> {
        Ok(self.fitted.parts()?.scales.to_vec())
    }

    /// Stores a line for each target.
    pub fn set_targets(&mut self, lines: &[TargetLine]) -> Result<()> {
        let header = self.fitted.header;
        for (number, line) in lines.iter().enumerate() {
            let unit = largest(&line.of_hash) / f64::from(i8::MAX);
            let bytes: Vec<i8> = line
                .of_hash
                .iter()
                .map(|weight| (weight / unit).round() as i8)
                .collect();
            // Cells and pools lie far from 0, so the rounding of their weights would shift every level.
            let each = line.of_hash.iter().zip(&bytes).zip(&line.hash_means);
            let lost: f64 = each
                .map(|((weight, &byte), &mean)| (weight - unit * f64::from(byte)) * f64::from(mean))
                .sum();
            let hash_weight = match header.kind().encoding() {
                Encoding::Tag => unit,
                Encoding::Pools => unit / f64::from(SPREAD >> HEADROOM_BITS),
            };
            let room = MOST_WEIGHT / largest(&line.of_features).max(hash_weight);
            let fraction_bits = room.log2().floor().clamp(0.0, MOST_FRACTION_BITS);
            let whole = |weight: f64| (weight * fraction_bits.exp2()).round() as i32;

            let mut words = self.fitted.parts()?.targets;
            let mut all = std::iter::from_fn(|| TargetWeights::split(&header, &mut words));
            let mut own = all.nth(number).ok_or(flyhash::Error::Damaged)?;
            own.target.writable().fill(Target {
                fraction_bits: fraction_bits as u8,
                base: (line.base + lost).round() as i32,
                hash_weight: whole(hash_weight),
                ..line.target
            });
            let of_bends = own.of_bends.writable().as_flattened_mut();
            let slots = own.of_features.writable().iter_mut().chain(of_bends);
            slots
                .zip(&line.of_features)
                .for_each(|(slot, &weight)| *slot = whole(weight));
            own.of_cells
                .writable()
                .iter_mut()
                .zip(&bytes)
                .for_each(|(slot, &byte)| *slot = byte);
            self.fitted.set_pool_weights(number, bytes.into_iter())?;
        }
        Ok(())
    }
}
