//! What a front end is chosen from, and how settings are judged on held-out windows.

use flyhash::fitting::FrontEnd;

use super::cost::Budget;
use super::discriminant::{Discriminant, Method};
use super::features::Features;
use super::fit::Fit;
use super::folds::{Fold, Folds};
use super::plan::Plan;
use super::windows::Windows;
use crate::Result;
use crate::math::mean_and_std;
use crate::observer::Meter;
use crate::parallel::Parallel;

/// More imprints cost a device time and gain nothing.
pub const MOST_IMPRINTS: usize = 128;
/// A larger or bolder setting must lose at most this share of what an earlier one does, as a smaller gain may be luck.
const CLEAR_GAIN: f64 = 0.98;
/// Held-out rows are mostly of the same days as those that were learnt, and so reward a bold fit. So they are judged
/// again with each column moved by up to this many spreads.
const DRIFT: f32 = 0.7;

/// What a choice is made from.
#[derive(Clone, Copy)]
pub struct Choice<'c> {
    pub samples: &'c [i16],
    pub windows: &'c Windows,
    pub folds: &'c Folds,
    pub has_labels: bool,
    /// The channels, the window and the hop.
    pub sizes: [usize; 3],
    /// Whether windows are turned to axes of their own.
    pub turns: bool,
    pub budget: Budget,
    pub seed: u64,
    pub meter: &'c Meter<'c>,
}

impl Choice<'_> {
    pub fn features(&self, plan: &Plan) -> Result<Features> {
        self.meter.check()?;
        Features::of(self.windows, self.samples, plan)
    }

    /// The fits of [`Choice::judge`], and the clearly best of `methods`.
    pub fn best_method<'j>(
        &'j self,
        plan: &'j Plan,
        features: &'j Features,
        methods: &[Method],
    ) -> Result<(Vec<Fit<'j>>, Method)> {
        let compared = if methods.len() > 1 && plan.header.taught > 1 { methods } else { &[] };
        let (fits, losses) = self.judge(plan, features, compared)?;
        let best = clearly_best(losses.into_iter().zip(methods).map(Ok), Bar::of(features.front_end));
        Ok((fits, best.map_or(methods[0], |(_, &method)| method)))
    }

    /// A fit for each fold, as far as no method matters; and the losses over all folds by each of `methods`.
    pub fn judge<'j>(
        &'j self,
        plan: &'j Plan,
        features: &'j Features,
        methods: &[Method],
    ) -> Result<(Vec<Fit<'j>>, Vec<Losses>)> {
        let is_of_rows = features.front_end.window() == 1;
        let of_fold = |fold: &'j Fold| -> Result<(Fit, Vec<Vec<f64>>)> {
            self.meter.check()?;
            let mut fit = Fit::new(plan, self.windows, features, &fold.learnt);
            if methods.is_empty() {
                return Ok((fit, Vec::new()));
            }
            let (held_out, members) = (fit.inputs(&fold.held_out, 0.0)?, fit.members(&fold.held_out));
            let drifted = is_of_rows.then(|| fit.inputs(&fold.held_out, DRIFT)).transpose()?;
            let losses = |fitted: &Discriminant| {
                let mut losses = fitted.losses(&held_out, &members);
                let later = drifted.iter().flat_map(|drifted| fitted.losses(drifted, &members));
                losses.iter_mut().zip(later).for_each(|(loss, later)| *loss = loss.midpoint(later));
                losses
            };
            let losses = fit.solve(methods)?.iter().map(losses).collect();
            Ok((fit, losses))
        };
        let (fits, each): (Vec<Fit>, Vec<Vec<_>>) = self.folds.each.iter().try_par_map(of_fold)?.into_iter().unzip();
        self.meter.advance(1)?;
        let of_method = |method: usize| Losses(each.iter().flat_map(|losses| &losses[method]).copied().collect());
        Ok((fits, (0..methods.len()).map(of_method).collect()))
    }
}

/// What a front end chose.
pub struct Chosen {
    pub plan: Plan,
    pub features: Features,
    /// Those that are still to be chosen among, the most cautious first.
    pub methods: Vec<Method>,
}

/// Those of a setting, on each held-out window.
pub struct Losses(Vec<f64>);

/// What a later setting must spare, besides its share, to be taken.
#[derive(Clone, Copy)]
pub struct Bar {
    windows: f64,
    /// In standard errors of the gain.
    errors: f64,
}

impl Bar {
    pub const NONE: Self = Self { windows: 0.0, errors: 0.0 };

    /// Where no setting errs, as when each class has one recording, held-out windows do not show the drift between
    /// recordings, which the most cautious setting bears best. So a later one must spare a whole window. Rows seldom show
    /// drift at all, and get the simplest fit that lies within the noise of the best.
    pub fn of(front_end: FrontEnd) -> Self {
        Self { windows: 1.0, errors: if front_end.window() == 1 { 2.0 } else { 0.0 } }
    }

    fn is_passed(self, later: &Losses, earlier: &Losses) -> bool {
        let gains: Vec<f64> = earlier.0.iter().zip(&later.0).map(|(earlier, later)| earlier - later).collect();
        let noise = self.errors * mean_and_std(&gains).1 * (gains.len() as f64).sqrt();
        later.0.iter().sum::<f64>() + self.windows.max(noise) < CLEAR_GAIN * earlier.0.iter().sum::<f64>()
    }
}

/// Of some settings and their losses, the cheapest first: the last that clearly gained on those before it.
pub fn clearly_best<T>(judged: impl Iterator<Item = Result<(Losses, T)>>, bar: Bar) -> Result<(Losses, T)> {
    let mut best: Option<(Losses, T)> = None;
    for next in judged {
        let next = next?;
        if best.as_ref().is_none_or(|best| bar.is_passed(&next.0, &best.0)) {
            best = Some(next);
        }
    }
    best.ok_or(flyhash::Error::FrontEnd.into())
}
