//! Windows and a plan → a sensor's state. Levels, tags and points come from the core, so they are a device's.

mod imprints;
mod readout;
mod scales;

use std::borrow::Cow;

use flyhash::Sensor;
use flyhash::fitting::{Fitting, Header, Held, Parts};

use super::discriminant::{Discriminant, Members, Method, Moments};
use super::features::Features;
use super::plan::Plan;
use super::windows::Windows;
use crate::Result;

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
    pub fn parts(&mut self) -> Parts<'_> {
        Parts::new(&self.header, &mut self.ram, Held::Ram(&mut self.readout))
    }

    /// The parts, with the levels of a window that has these `features`.
    fn levelled(&mut self, features: &[i16]) -> Parts<'_> {
        let mut parts = self.parts();
        parts.features.copy_from_slice(features);
        parts.find_levels();
        parts
    }

    /// A sensor that knows what this does.
    pub fn sensor(&self) -> Sensor<'_, Vec<u32>> {
        Sensor::with_header(self.header, self.plan.model_with(&self.readout), self.ram.clone())
    }
}

/// A sensor that is being fitted to some of the windows.
pub struct Fit<'f> {
    fitted: Fitted<'f>,
    windows: &'f Windows,
    /// Where there are pools, a copy in which they are on their scales.
    features: Cow<'f, Features>,
    /// The readout learns all of these, as it follows no level far, and a rare window may well be one of its class.
    given: &'f [usize],
    /// The same less any strays.
    learnt: Vec<usize>,
    /// What each level is multiplied by before the readout is fitted.
    emphases: Vec<f32>,
    /// If they were worked out already.
    moments: Option<Moments>,
    logistic: Option<Discriminant>,
}

impl<'f> Fit<'f> {
    /// With its scales, and nothing else yet.
    pub fn new(plan: &'f Plan, windows: &'f Windows, features: &'f Features, given: &'f [usize]) -> Self {
        let mut is_kept = vec![false; windows.classes];
        given.iter().for_each(|&at| is_kept[windows.all[at].class] |= !features.is_stray[at]);
        let is_usual = |&at: &usize| !(features.is_stray[at] && is_kept[windows.all[at].class]);
        let learnt: Vec<usize> = given.iter().copied().filter(is_usual).collect();
        let clipping = learnt.iter().fold(0, |clipping, &at| clipping | features.clipping[at]);
        // Any threshold says that there are scales.
        let header = Header { threshold: 1, clipping, ..plan.header };
        let fitted = Fitted {
            plan,
            header,
            ram: vec![0; header.ram_words()],
            readout: vec![0; header.readout_words()],
            unit: 1.0,
        };
        let emphases = vec![1.0; header.front_end.weighed()];
        let mut fit = Self {
            fitted,
            windows,
            features: Cow::Borrowed(features),
            given,
            learnt,
            emphases,
            moments: None,
            logistic: None,
        };
        if header.front_end.has_pools() {
            fit.set_pool_scales();
        }
        fit.set_scales();
        if header.front_end.has_pools() {
            fit.set_emphases();
        }
        fit
    }

    pub fn members(&self, places: &[usize]) -> Members {
        let (classes, weights) =
            places.iter().map(|&at| (self.windows.all[at].class, self.windows.all[at].weight)).unzip();
        Members { classes, weights, count: self.windows.classes }
    }

    /// Fits all but the threshold and the territory.
    pub fn complete(mut self, method: Method) -> Result<Fitted<'f>> {
        if self.fitted.header.taught > 0 {
            self.set_weights(method)?;
            self.set_inhibition();
        }
        self.set_imprints();
        if let [checksum, words @ ..] = &mut self.fitted.readout[..] {
            *checksum = crc32fast::hash(bytemuck::cast_slice(words));
            self.fitted.header.fingerprint ^= *checksum;
        }
        Ok(self.fitted)
    }
}
