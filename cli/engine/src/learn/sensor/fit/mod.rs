//! Examples and a plan → a sensor's state. Z-scores, tags and points come from the core, so they
//! are a device's.

mod discounts;
pub mod discriminant;
mod imprints;
pub mod logistic;
mod readout;
mod scales;
pub mod targets;

use std::borrow::Cow;

use flyhash::Sensor;
use flyhash::fitting::{Encoding, Fitting, Header, Parts, PoolParts, Scoring, Storage};

use super::input::features::Features;
use super::input::spans::Spans;
use super::plan::Plan;
use crate::Result;
use discriminant::{Discriminant, Members, Method, Moments};

/// What a fit writes to.
pub struct Fitted<'f> {
    pub plan: &'f Plan,
    pub header: Header,
    ram: Vec<u32>,
    /// The words of the model's readout, if time is hashed.
    pub readout: Vec<u32>,
    /// The log-likelihood that a margin of 1 stands for.
    pub unit: f32,
}

impl Fitted<'_> {
    pub fn parts(&mut self) -> Result<Parts<'_>> {
        Ok(Parts::new(
            &self.header,
            &mut self.ram,
            Storage::Ram(&mut self.readout),
        )?)
    }

    fn pool_parts(&mut self) -> Result<PoolParts<'_>> {
        Ok(PoolParts::new(
            &self.header,
            Storage::Ram(&mut self.readout),
        )?)
    }

    /// Stores the `weights` of the pools for one class or target, if there are pools.
    fn set_pool_weights(&mut self, output: usize, weights: impl Iterator<Item = i8>) -> Result<()> {
        if self.header.kind().encoding() == Encoding::Pools {
            let outputs = self.header.outputs();
            let mut pools = self.pool_parts()?.weights;
            let groups = pools.writable().iter_mut().skip(output).step_by(outputs);
            groups
                .flatten()
                .zip(weights)
                .for_each(|(slot, weight)| *slot = weight);
        }
        Ok(())
    }

    /// A sensor that knows what this does.
    pub fn sensor(&self) -> Sensor<'_, Vec<u32>> {
        Sensor::with_header(
            self.header,
            self.plan.model_with(&self.readout),
            self.ram.clone(),
        )
    }
}

/// A sensor that is being fitted to some of the examples.
pub struct Fit<'f> {
    fitted: Fitted<'f>,
    spans: &'f Spans,
    /// Where there are pools, a copy in which they are on their scales.
    features: Cow<'f, Features>,
    /// The readout learns all of these, as it follows no z-score far, and a rare example may well
    /// be one of its class.
    given: &'f [usize],
    /// The given examples, less any outliers.
    learnt: Vec<usize>,
    /// What each z-score is multiplied by before the readout is fitted.
    emphases: Vec<f32>,
    /// These two are kept once they are worked out.
    moments: Option<Moments>,
    logistic: Option<Discriminant>,
}

impl<'f> Fit<'f> {
    /// A fit with its scales, and nothing else yet.
    pub fn new(
        plan: &'f Plan,
        spans: &'f Spans,
        features: &'f Features,
        given: &'f [usize],
    ) -> Result<Self> {
        let mut is_kept = vec![false; spans.classes];
        given
            .iter()
            .for_each(|&at| is_kept[spans.all[at].class] |= !features.is_outlier[at]);
        let is_usual = |&at: &usize| !(features.is_outlier[at] && is_kept[spans.all[at].class]);
        let learnt: Vec<usize> = given.iter().copied().filter(is_usual).collect();
        let saturated = learnt
            .iter()
            .fold(0, |saturated, &at| saturated | features.saturated[at]);
        // Any threshold says that there are scales.
        let header = Header {
            threshold: 1,
            saturated,
            ..plan.header
        };
        let fitted = Fitted {
            plan,
            header,
            ram: vec![0; header.ram_words()],
            readout: vec![0; header.readout_words()],
            unit: 1.0,
        };
        let emphases = vec![1.0; header.front_end.linear_features()];
        let mut fit = Self {
            fitted,
            spans,
            features: Cow::Borrowed(features),
            given,
            learnt,
            emphases,
            moments: None,
            logistic: None,
        };
        match header.kind().encoding() {
            Encoding::Tag => fit.set_scales()?,
            Encoding::Pools => {
                fit.set_pool_scales()?;
                fit.set_scales()?;
                fit.set_emphases();
            }
        }
        Ok(fit)
    }

    pub fn members(&self, places: &[usize]) -> Members {
        let (classes, weights) = places
            .iter()
            .map(|&at| (self.spans.all[at].class, self.spans.all[at].weight))
            .unzip();
        Members {
            classes,
            weights,
            count: self.spans.classes,
        }
    }

    /// Fits all but the threshold and the territory.
    pub fn complete(mut self, method: Method) -> Result<Fitted<'f>> {
        if self.fitted.header.taught > 0 {
            self.set_weights(method)?;
            self.set_whitening()?;
        }
        self.set_imprints()?;
        self.set_discounts()?;
        let front_end = self.fitted.header.front_end;
        if front_end.has_detector() || front_end.has_rests() || self.fitted.header.targets > 0 {
            // The only version of the state that has room for those.
            self.fitted.header.scoring = Scoring::DistanceOrDiscountedGap;
        }
        if let [checksum, words @ ..] = &mut self.fitted.readout[..] {
            *checksum = crc32fast::hash(bytemuck::cast_slice(words));
            self.fitted.header.fingerprint ^= *checksum;
        }
        Ok(self.fitted)
    }
}

/// Fills the z-scores of `parts` with those of an example that has these `features`.
fn standardise(parts: &mut Parts, features: &[i16]) {
    parts.features.copy_from_slice(features);
    parts.standardise();
}
