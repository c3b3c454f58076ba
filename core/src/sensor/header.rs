//! What a sensor is and has learnt, besides its arrays.

use super::front_end::FrontEnd;
use super::kind::Kind;

/// The most imprints, and so the most classes.
pub const MAX_IMPRINTS: usize = 1024;
/// Thinning goes no further than to one example in 2 to this power, as chance has only so many bits
/// to pick it by.
pub const MAX_THINNING: u8 = 16;
/// The sensitivity that leaves a threshold as it is, in percent.
pub const USUAL_SENSITIVITY: u16 = 100;

/// How the gaps between a point and its nearest imprint become a score of novelty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scoring {
    /// Their root mean square. A state that was learnt so keeps it, since its threshold was set for
    /// it.
    Distance,
    /// Their root mean square or a share of the widest, whichever is more. A mean alone would hide
    /// one faulty feature.
    DistanceOrWidestGap,
    /// The same, where some scales have a discount.
    DistanceOrDiscountedGap,
}

/// The sizes and settings of a sensor's state. `format.rs` stores them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// The kind, the examples and their features.
    pub front_end: FrontEnd,
    /// The model's fingerprint XOR its readout's checksum, or 0 without a model.
    pub fingerprint: u32,
    /// The model's cells.
    pub cells: usize,
    /// The model's winners.
    pub winners: usize,
    /// The classes that have weights, because a desktop taught them.
    pub taught: usize,
    /// The taught classes, and those that were added since.
    pub classes: usize,
    /// The numbers that a desktop taught it to estimate. It then taught no classes.
    pub targets: u8,
    /// The directions that whitening shrinks.
    pub directions: u8,
    /// The most imprints that the state can hold.
    pub capacity: usize,
    /// The imprints so far.
    pub imprints: usize,
    /// The threshold at the usual sensitivity, or 0 while there are no scales.
    pub threshold: u32,
    /// The sensitivity, in percent.
    pub sensitivity: u16,
    /// How far from each of its imprints a taught class keeps its examples, however near an added
    /// class comes.
    pub territory: u32,
    /// A bit for each channel, modulo 32, that has reached the end of its range in an example that
    /// was learnt.
    pub saturated: u32,
    /// The examples that a device has learnt. The count wraps.
    pub examples: u32,
    /// While there are no scales, one example in 2 to this power is kept.
    pub thinning: u8,
    /// The slope of the softmax that turns the taught classes' scores into probabilities, or 0.
    pub slope: u32,
    /// How novelty is scored.
    pub scoring: Scoring,
}

impl Header {
    /// The header of a sensor that knows nothing, and can hold no imprint yet.
    pub fn new(front_end: FrontEnd) -> Self {
        Self {
            front_end,
            fingerprint: 0,
            cells: 0,
            winners: 0,
            taught: 0,
            classes: 0,
            targets: 0,
            directions: 0,
            capacity: 0,
            imprints: 0,
            threshold: 0,
            sensitivity: USUAL_SENSITIVITY,
            territory: 0,
            saturated: 0,
            examples: 0,
            thinning: 0,
            slope: 0,
            scoring: Scoring::DistanceOrWidestGap,
        }
    }

    /// The kind of the sensor.
    pub fn kind(&self) -> Kind {
        self.front_end.kind()
    }

    /// The classes or targets that have weights.
    pub fn outputs(&self) -> usize {
        self.taught + usize::from(self.targets)
    }

    /// Whether the features have scales. A sensor that starts from nothing gets them at its first
    /// seal.
    pub fn has_scales(&self) -> bool {
        self.threshold > 0
    }
}
