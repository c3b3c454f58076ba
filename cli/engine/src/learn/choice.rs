//! What a front end is chosen from, and how settings are judged on held-out windows.

use rayon::prelude::*;

use super::cost::Budget;
use super::discriminant::Ridge;
use super::features::Features;
use super::fit::Fit;
use super::folds::{Fold, Folds};
use super::plan::Plan;
use super::windows::Windows;
use crate::Result;
use crate::observer::Meter;

/// More imprints cost a device time and gain nothing.
pub const MOST_IMPRINTS: usize = 128;
/// A larger or bolder setting must lose at most this share of what an earlier one does, as a smaller gain may be luck.
const CLEAR_GAIN: f64 = 0.98;
/// A bolder ridge or more cells must also spare this many windows. Where no setting errs, as when each class has one
/// recording, held-out windows do not show the drift between recordings, which the most cautious setting bears best.
pub const CLEAR_WINDOWS: f64 = 1.0;

/// What a choice is made from.
#[derive(Clone, Copy)]
pub struct Choice<'c> {
    pub samples: &'c [i16],
    pub windows: &'c Windows,
    pub folds: &'c Folds,
    pub has_labels: bool,
    /// The channels, the window and the hop.
    pub sizes: [usize; 3],
    pub budget: Budget,
    pub seed: u64,
    pub meter: &'c Meter<'c>,
}

impl Choice<'_> {
    pub fn features(&self, plan: &Plan) -> Result<Features> {
        self.meter.check()?;
        Features::of(self.windows, self.samples, plan)
    }

    /// A fit for each fold, as far as no ridge matters; and the loss over all folds at each of `ridges`.
    pub fn judge<'j>(
        &'j self,
        plan: &'j Plan,
        features: &'j Features,
        ridges: &[Ridge],
    ) -> Result<(Vec<Fit<'j>>, Vec<f64>)> {
        let of_fold = |fold: &'j Fold| -> Result<(Fit, Vec<f64>)> {
            self.meter.check()?;
            let mut fit = Fit::new(plan, self.windows, features, &fold.learnt);
            if ridges.is_empty() {
                return Ok((fit, Vec::new()));
            }
            let (held_out, classes) = (fit.inputs(&fold.held_out)?, fit.classes_of(&fold.held_out));
            let moments = fit.moments()?;
            let losses = ridges.par_iter().map(|&ridge| moments.solve(ridge).loss(&held_out, &classes)).collect();
            Ok((fit.with_moments(moments), losses))
        };
        let (fits, each): (Vec<Fit>, Vec<Vec<f64>>) = self.folds.each.par_iter().map(of_fold).collect::<Result<_>>()?;
        self.meter.advance(1)?;
        Ok((fits, (0..ridges.len()).map(|ridge| each.iter().map(|losses| losses[ridge]).sum()).collect()))
    }
}

/// What a front end chose.
pub struct Chosen {
    pub plan: Plan,
    pub features: Features,
    /// Those that are still to be chosen among, the most cautious first.
    pub ridges: Vec<Ridge>,
}

/// Of some settings and their losses, the cheapest first: the last that clearly gained on those before it.
pub fn clearly_best<T>(judged: impl Iterator<Item = Result<(f64, T)>>, least_gain: f64) -> Result<(f64, T)> {
    let mut best: Option<(f64, T)> = None;
    for next in judged {
        let next = next?;
        if best.as_ref().is_none_or(|best| next.0 + least_gain < CLEAR_GAIN * best.0) {
            best = Some(next);
        }
    }
    best.ok_or(flyhash::Error::FrontEnd.into())
}
