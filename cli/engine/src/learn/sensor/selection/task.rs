//! What a front end is chosen from, and how settings are judged on held-out examples.

use flyhash::fitting::{FrontEnd, Kind};

use crate::Result;
use crate::learn::data::dataset::Dataset;
use crate::learn::recipe::SensorRecipe;
use crate::learn::sensor::budget::Budget;
use crate::learn::sensor::fit::Fit;
use crate::learn::sensor::fit::discriminant::{Discriminant, Method};
use crate::learn::sensor::input::features::Features;
use crate::learn::sensor::input::folds::{Fold, Folds};
use crate::learn::sensor::input::spans::Spans;
use crate::learn::sensor::input::split::Split;
use crate::learn::sensor::plan::Plan;
use crate::math::mean_and_std;
use crate::observer::Meter;
use crate::parallel::Parallel;

/// More imprints cost a device time and gain nothing.
pub const MOST_IMPRINTS: usize = 128;
/// A larger or bolder setting must lose at most this share of what an earlier one does, as a
/// smaller gain may be luck.
const CLEAR_GAIN: f64 = 0.98;
/// Held-out rows are mostly of the same days as those that were learnt, and so reward a bold fit.
/// So they are judged again with each column moved by up to this many spreads.
const DRIFT: f32 = 0.7;
/// A gain on rows of fewer standard errors than this lies within the noise.
const ERRORS_OF_ROWS: f64 = 2.0;

/// All that a candidate is fitted to and judged by.
#[derive(Clone, Copy)]
pub struct Task<'t> {
    pub data: &'t Dataset<'t>,
    pub recipe: &'t SensorRecipe,
    /// All rows as a device would have them, end to end.
    pub samples: &'t [i16],
    pub spans: &'t Spans,
    pub folds: &'t Folds,
    pub budget: Budget,
    pub meter: &'t Meter<'t>,
}

impl<'t> Task<'t> {
    /// This task, on the examples of another `split`.
    pub fn on(self, split: &'t Split) -> Self {
        Self {
            spans: &split.spans,
            folds: &split.folds,
            ..self
        }
    }

    /// A split of no more than `most` of the examples, for work that all would make slow.
    pub fn sample(&self, most: usize) -> Split {
        Split::of_at_most(most, self.data, self.recipe.input)
    }

    /// One `target` of the example `at`, which is that of its last sample.
    pub fn truth(&self, at: usize, target: usize) -> f64 {
        let last = self.spans.all[at].last_row(self.data, self.recipe.input);
        self.data
            .targets
            .map_or(0.0, |targets| targets.get(last, target))
    }

    /// That `target` of each example.
    pub fn truths(&self, target: usize) -> Vec<f64> {
        (0..self.spans.all.len())
            .map(|at| self.truth(at, target))
            .collect()
    }

    pub fn features(&self, plan: &Plan) -> Result<Features> {
        self.meter.check()?;
        Features::of(self.spans, self.samples, plan)
    }

    /// The fits of [`Task::judge`], and the clearly best of `methods`.
    pub fn best_method<'j>(
        &'j self,
        plan: &'j Plan,
        features: &'j Features,
        methods: &[Method],
    ) -> Result<(Vec<Fit<'j>>, Method)> {
        let compared = if methods.len() > 1 && plan.header.taught > 1 {
            methods
        } else {
            &[]
        };
        let (fits, losses) = self.judge(plan, features, compared)?;
        let best = clearly_best(
            losses.into_iter().zip(methods).map(Ok),
            Hurdle::of(features.front_end),
        );
        Ok((fits, best.map_or(methods[0], |(_, &method)| method)))
    }

    /// A fit for each fold, as far as no method matters; and the losses over all folds by each of
    /// `methods`.
    pub fn judge<'j>(
        &'j self,
        plan: &'j Plan,
        features: &'j Features,
        methods: &[Method],
    ) -> Result<(Vec<Fit<'j>>, Vec<Losses>)> {
        if !methods.is_empty() {
            self.meter.extend(self.folds.each.len() as u64);
        }
        let is_of_rows = features.front_end.kind() == Kind::Row;
        let of_fold = |fold: &'j Fold| -> Result<(Fit, Vec<Vec<f64>>)> {
            self.meter.check()?;
            let mut fit = Fit::new(plan, self.spans, features, &fold.training)?;
            if methods.is_empty() {
                return Ok((fit, Vec::new()));
            }
            let held_out = fit.inputs(&fold.held_out, 0.0)?;
            let members = fit.members(&fold.held_out);
            let drifted = is_of_rows
                .then(|| fit.inputs(&fold.held_out, DRIFT))
                .transpose()?;
            let losses = |fitted: &Discriminant| {
                let mut losses = fitted.losses(&held_out, &members);
                let later = drifted
                    .iter()
                    .flat_map(|drifted| fitted.losses(drifted, &members));
                losses
                    .iter_mut()
                    .zip(later)
                    .for_each(|(loss, later)| *loss = loss.midpoint(later));
                losses
            };
            let losses = fit.solve(methods)?.iter().map(losses).collect();
            self.meter.advance(1)?;
            Ok((fit, losses))
        };
        let (fits, each): (Vec<Fit>, Vec<Vec<_>>) = self
            .folds
            .each
            .iter()
            .try_par_map(of_fold)?
            .into_iter()
            .unzip();
        self.meter.advance(1)?;
        let of_method = |method: usize| {
            Losses(
                each.iter()
                    .flat_map(|losses| &losses[method])
                    .copied()
                    .collect(),
            )
        };
        Ok((fits, (0..methods.len()).map(of_method).collect()))
    }
}

/// What a front end chose.
pub struct Chosen {
    pub plan: Plan,
    pub features: Features,
    /// The methods that are still to be chosen among, the most cautious first.
    pub methods: Vec<Method>,
}

/// The losses of a setting, on each held-out example.
pub struct Losses(Vec<f64>);

/// What a later setting must spare, besides its share, to be taken.
#[derive(Clone, Copy)]
pub struct Hurdle {
    examples: f64,
    /// In standard errors of the gain.
    errors: f64,
}

impl Hurdle {
    pub const NONE: Self = Self {
        examples: 0.0,
        errors: 0.0,
    };

    /// Where no setting errs, as when each class has one recording, held-out windows do not show
    /// the drift between recordings, which the most cautious setting bears best. So a later one
    /// must spare a whole window. Rows seldom show drift at all, and get the simplest fit that lies
    /// within the noise of the best.
    pub fn of(front_end: FrontEnd) -> Self {
        Self {
            examples: 1.0,
            errors: if front_end.kind() == Kind::Row {
                ERRORS_OF_ROWS
            } else {
                0.0
            },
        }
    }

    fn is_passed(self, later: &Losses, earlier: &Losses) -> bool {
        let gains: Vec<f64> = earlier
            .0
            .iter()
            .zip(&later.0)
            .map(|(earlier, later)| earlier - later)
            .collect();
        let noise = self.errors * mean_and_std(&gains).1 * (gains.len() as f64).sqrt();
        later.0.iter().sum::<f64>() + self.examples.max(noise)
            < CLEAR_GAIN * earlier.0.iter().sum::<f64>()
    }
}

/// Of some settings and their losses, the cheapest first: the last that clearly gained on those
/// before it.
pub fn clearly_best<T>(
    judged: impl Iterator<Item = Result<(Losses, T)>>,
    hurdle: Hurdle,
) -> Result<(Losses, T)> {
    last_to_gain(judged, |later, earlier| hurdle.is_passed(later, earlier))
}

/// The last of some candidates and their losses that `gains` on the one that was taken before it.
pub fn last_to_gain<L, T>(
    mut judged: impl Iterator<Item = Result<(L, T)>>,
    gains: impl Fn(&L, &L) -> bool,
) -> Result<(L, T)> {
    let first = judged.next().ok_or(flyhash::Error::FrontEnd)??;
    judged.try_fold(first, |best, next| {
        next.map(|next| if gains(&next.0, &best.0) { next } else { best })
    })
}
