//! What a sensor says of its last example where it was taught numbers, and how a device corrects
//! that.

use bytemuck::Zeroable;

use super::handle::{Sensor, cut};
use super::kind::Encoding;
use super::readout::correction::Correction;
use super::readout::targets::{Target, TargetWeights};
use crate::Error;
use crate::error::check_length;

/// The number that a [`Sensor`] finds for one target, in steps of 10 to the power of `exponent`. With
/// an exponent of -3, a value of 2,600 is 2.6 in the units that were learnt.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[repr(C)]
pub struct Estimate {
    /// The estimate itself.
    pub value: i32,
    /// The low end of the interval that held the truth of nine in ten held-out examples.
    pub low: i32,
    /// The high end of that interval.
    pub high: i32,
    /// The power of ten of a step. It is the same in every estimate of a target.
    pub exponent: i16,
    /// Whether the estimate lies far outside the targets that were learnt, so that nothing vouches
    /// for it. [`Sensor::score`] says the like of the input.
    pub is_extrapolated: bool,
}

/// Is shown each target's number, the target, its correction and the last example's level.
type LevelVisitor<'v> = &'v mut dyn FnMut(usize, &Target, &mut Correction, i32);

impl<R: AsMut<[u32]>> Sensor<'_, R> {
    /// The number of targets that `flycli learn --targets` taught the sensor.
    pub fn targets(&self) -> usize {
        self.header.targets.into()
    }

    /// Runs the last stages for each target, of which the caller expects so `many`.
    fn visit_levels(&mut self, many: usize, visit: LevelVisitor) -> Result<(), Error> {
        self.check_ready()?;
        check_length(self.targets(), many)?;
        let header = &self.header;
        let parts = &mut cut(header, &self.model, self.ram.as_mut())?;
        if let Some(model) = &self.model {
            parts.standardise();
            parts.hash(header, model, &self.stages)?;
        }
        for (number, correction) in parts.corrections.iter_mut().enumerate() {
            let weights = TargetWeights::split(header, &mut parts.targets).ok_or(Error::Damaged)?;
            let of_hash = match header.kind().encoding() {
                Encoding::Tag => weights.of_tag(parts.tag),
                Encoding::Pools => parts.tag.get(number).map_or(0, |&vote| vote as i32),
            };
            let level = weights.level(parts.features, &parts.scales, of_hash);
            let target = weights.target.first().ok_or(Error::Damaged)?;
            visit(number, target, correction, level);
        }
        Ok(())
    }

    /// Gives each of the [targets](Sensor::targets) its estimate for the last row, window or clip, as
    /// `flycli estimate` prints it.
    pub fn estimate(&mut self, estimates: &mut [Estimate]) -> Result<(), Error> {
        self.visit_levels(estimates.len(), &mut |number, target, correction, level| {
            let level = correction.apply(level);
            let bounded = target.bounded(level);
            let steps = |away: i32| target.steps(target.bounded(bounded.saturating_add(away)));
            if let Some(slot) = estimates.get_mut(number) {
                *slot = Estimate {
                    value: steps(0),
                    low: steps(target.half_width.saturating_neg()),
                    high: steps(target.half_width),
                    exponent: target.exponent,
                    is_extrapolated: level < target.reach[0] || level > target.reach[1],
                };
            }
        })
    }

    /// Learns a reference reading: the `truth` of each target for the last example, in the steps of
    /// its [`Estimate`]. One reference shifts all later estimates, and several that lie apart correct
    /// their gain too. The latest 16 count, and are [sealed](Sensor::seal) with the state.
    pub fn correct(&mut self, truth: &[i32]) -> Result<(), Error> {
        self.visit_levels(truth.len(), &mut |number, target, correction, level| {
            let Some(truth) = truth.get(number).map(|&steps| target.level(steps)) else {
                return;
            };
            // At a cap, an estimate is right however far beyond that its level lies.
            let now = correction.apply(level);
            let is_capped = now != truth && target.bounded(now) == truth;
            correction.add(
                level,
                if is_capped { now } else { truth },
                target.half_width,
            );
        })
    }

    /// Forgets all [references](Sensor::correct), as is right before those of a new sensor.
    pub fn forget_references(&mut self) {
        if let Ok(parts) = cut(&self.header, &self.model, self.ram.as_mut()) {
            parts.corrections.fill(Correction::zeroed());
        }
    }
}
