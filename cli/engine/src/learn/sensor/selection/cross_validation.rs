//! A plan, cross-validated: how it does on held-out examples, and the memory that it gives.

use std::collections::HashSet;

use flyhash::Sensor;
use flyhash::fitting::{
    ENOUGH_RECORDINGS, Encoding, EventLimits, Example, Fitting, Header, Kind, NormalScores,
    Novelty, Scale, threshold,
};

use super::task::{Chosen, Task};
use super::{event_limits, rest_limits};
use crate::learn::sensor::envelope::Envelope;
use crate::learn::sensor::estimation::Trial;
use crate::learn::sensor::fit::discriminant::Method;
use crate::learn::sensor::fit::targets::TargetLine;
use crate::learn::sensor::fit::{Fit, Fitted};
use crate::learn::sensor::input::features::Features;
use crate::learn::sensor::input::folds::{Fold, Folds};
use crate::learn::sensor::plan::Plan;
use crate::learn::validation::bounds::{bound, usual_bound};
use crate::learn::validation::calibration::{Calibration, Scored};
use crate::parallel::Parallel;
use crate::{Gain, HeldOut, HeldOutWindow, OwnedModel, Result, SensorMemory};

/// Among more examples, luck flatters a choice by less than a hundredth.
const MOST_FOR_NESTING: usize = 1000;
/// The share of the normal examples whose scores the threshold starts from.
const NORMAL_SHARE: f64 = 0.95;

pub struct CrossValidation<'t> {
    task: Task<'t>,
    plan: Plan,
    features: Features,
    method: Method,
    /// The weights of the targets, if there are any.
    lines: Vec<TargetLine>,
    pub held_out: HeldOut,
    /// For each held-out example, the log-likelihood by which its answer led.
    leads: Vec<f32>,
    recordings: usize,
}

/// The recordings that the class with fewest has, as far as the folds hold them out whole.
fn recordings(task: &Task) -> usize {
    if task.folds.divides_recordings {
        return 1;
    }
    let mut of_class = vec![HashSet::new(); task.spans.classes];
    for span in &task.spans.all {
        let group = task.data.groups.get(span.segment).copied();
        of_class[span.class].insert(group.unwrap_or(task.data.segments[span.segment].recording));
    }
    // Copies share a fold.
    let most = Some(task.folds.each.len())
        .filter(|&folds| folds < ENOUGH_RECORDINGS - 1)
        .unwrap_or(usize::MAX);
    of_class.iter().map(HashSet::len).fold(most, usize::min)
}

/// How far a taught imprint's examples stay its own: one spread, and a share of their whole
/// distance from it, which grows with the root of the features.
fn territory(learnt: &[Novelty], header: &Header, held_out: &HeldOut) -> u32 {
    /// Words lie nearer to one another than to their own speakers, so a wide one would leave a new
    /// word no room.
    const SHARE_OF_WORDS: f64 = 0.05;
    const SHARE_OF_CLIPS: f64 = 0.15;
    /// The more the taught classes overlap, the more will one that is added later. So mistakes
    /// raise the share.
    const LEAST_SHARE: f64 = 0.13;
    const SHARE_A_MISTAKE: f64 = 5.0;
    const MOST_SHARE: f64 = 0.5;
    let squares: f64 = learnt
        .iter()
        .map(|novelty| f64::from(novelty.distance).powi(2))
        .sum();
    let spread = (squares / learnt.len() as f64).sqrt();
    let mistakes = if held_out.windows.is_empty() {
        0.0
    } else {
        1.0 - held_out.accuracy()
    };
    let share = match header.kind() {
        Kind::Sound => SHARE_OF_WORDS,
        Kind::Clip => SHARE_OF_CLIPS,
        Kind::Row | Kind::Window | Kind::PooledWindow => {
            (LEAST_SHARE + SHARE_A_MISTAKE * mistakes).min(MOST_SHARE)
        }
    };
    (spread * (1.0 + share * (header.front_end.features() as f64).sqrt())) as u32
}

impl<'t> CrossValidation<'t> {
    pub fn new(
        task: Task<'t>,
        Chosen {
            plan,
            features,
            methods,
        }: Chosen,
    ) -> Result<Self> {
        task.meter.describe("holding out");
        task.meter.extend(task.folds.each.len() as u64 + 1);
        let places = task.folds.each.iter().flat_map(|fold| &fold.held_out);
        let groups: HashSet<_> = places
            .filter_map(|&at| task.data.groups.get(task.spans.all[at].segment))
            .collect();
        let recordings = recordings(&task);
        let show_drift =
            recordings >= ENOUGH_RECORDINGS || plan.header.kind().example() == Example::Clip;
        let held_out = HeldOut {
            divides_recordings: task.folds.divides_recordings,
            groups: groups.len(),
            shares_groups: task.folds.shares_groups,
            drift_recordings: if show_drift { recordings } else { 0 },
            ..HeldOut::default()
        };
        let mut own = Self {
            task,
            plan,
            features,
            method: methods[0],
            lines: Vec::new(),
            held_out,
            leads: Vec::new(),
            recordings,
        };
        if task.data.targets.is_some() {
            let trial = Trial::new(&task, &own.plan, &own.features)?;
            own.held_out.targets = trial.held_out();
            own.lines = trial.lines();
        }
        let (fits, method) = task.best_method(&own.plan, &own.features, &methods)?;
        own.method = method;
        let each = fits.into_iter().zip(&task.folds.each);
        let mut answers = each
            .try_par_map(|(fit, fold)| own.hold_out(fit, fold))?
            .concat();
        answers.sort_by_key(|(window, _)| window.row);
        let (windows, scored): (_, Vec<Scored>) = answers.into_iter().unzip();
        own.held_out.windows = windows;
        own.held_out.calibration = task
            .data
            .has_labels
            .then(|| Calibration::fit(&scored))
            .flatten();
        own.leads = scored.iter().map(Scored::lead).collect();
        Ok(own)
    }

    /// Nested cross-validation. The setting that did best on a few examples was partly lucky there.
    /// So each fold gets the answers of what `choose`, which gave this plan, gives without it.
    pub fn nested(mut self, choose: impl Fn(&Task) -> Result<Chosen> + Sync) -> Result<Self> {
        let task = self.task;
        if self.plan.header.taught < 2 || self.held_out.windows.len() > MOST_FOR_NESTING {
            return Ok(self);
        }
        let of_fold = |fold: &Fold| -> Result<_> {
            let inner = Task {
                folds: &task.folds.within(fold, task.spans),
                ..task
            };
            let outer = Task {
                folds: &Folds {
                    each: vec![fold.clone()],
                    ..*task.folds
                },
                ..task
            };
            let mut chosen = choose(&inner)?;
            chosen.methods = vec![
                inner
                    .best_method(&chosen.plan, &chosen.features, &chosen.methods)?
                    .1,
            ];
            Ok(CrossValidation::new(outer, chosen)?.held_out.windows)
        };
        let mut answers = task.folds.each.iter().try_par_map(of_fold)?.concat();
        answers.sort_by_key(|window| window.row);
        self.held_out
            .windows
            .iter_mut()
            .zip(answers)
            .for_each(|(window, answer)| window.classes = answer.classes);
        Ok(self)
    }

    pub fn header(&self) -> Header {
        self.plan.header
    }

    /// What makes each channel as strong as the others.
    pub fn channel_scales(&self) -> &[Scale] {
        &self.features.channels
    }

    /// Shows `sensor` an example, and gives its novelty.
    fn present(&self, sensor: &mut Sensor<Vec<u32>>, at: usize) -> Result<Novelty> {
        match self.plan.header.kind().encoding() {
            Encoding::Tag => sensor.present(self.features.row(at))?,
            // Pools are worked out anew, as each fit has its own scales for them.
            Encoding::Pools => {
                let samples = self.task.spans.all[at]
                    .of(self.task.samples, self.features.front_end.channels());
                sensor.present_samples(samples, &mut Vec::new())?;
            }
        }
        Ok(sensor.novelty_and_distance()?)
    }

    fn hold_out(&self, fit: Fit, fold: &Fold) -> Result<Vec<(HeldOutWindow, Scored)>> {
        self.task.meter.check()?;
        let fitted = fit.complete(self.method)?;
        let mut sensor = fitted.sensor();
        let answer = |&at: &usize| {
            let span = self.task.spans.all[at];
            let segment = &self.task.data.segments[span.segment];
            let score = self.present(&mut sensor, at)?.score;
            let answer = if self.task.data.has_labels {
                sensor.classify()?.class
            } else {
                0
            };
            let rows = match fitted.header.kind() {
                // A sound's span lies among the mel bands.
                Kind::Sound => segment.rows.clone(),
                Kind::Row | Kind::Window | Kind::PooledWindow | Kind::Clip => {
                    span.start..span.start + span.len
                }
            };
            let mut parts = sensor.parts_mut()?;
            parts.standardise();
            let scores = (0..fitted.header.taught)
                .map(|class| parts.class_score(class) as f32 * fitted.unit)
                .collect();
            let window = HeldOutWindow {
                recording: segment.recording,
                row: rows.start,
                len: rows.len(),
                classes: (span.class, answer),
                score,
                is_set_aside: self.features.is_outlier[at],
            };
            Ok((
                window,
                Scored {
                    scores,
                    class: span.class,
                },
            ))
        };
        let answers = fold.held_out.iter().map(answer).collect();
        self.task.meter.advance(1).and(answers)
    }

    /// The scores that normal examples stay within, given the novelty of those that were `learnt`.
    fn normal_scores(&self, learnt: &[Novelty]) -> NormalScores {
        let normal: Vec<_> = self
            .held_out
            .windows
            .iter()
            .copied()
            .filter(|window| !window.is_set_aside)
            .collect();
        let held_out = match self.plan.header.kind().example() {
            Example::Clip => bound(normal.iter().map(|clip| clip.score), NORMAL_SHARE),
            Example::Row | Example::Window => usual_bound(&normal),
        };
        let learnt = bound(learnt.iter().map(|novelty| novelty.score), NORMAL_SHARE).unwrap_or(0);
        NormalScores {
            held_out: held_out.unwrap_or(u16::MAX).max(learnt),
            learnt,
            recordings: self.recordings,
        }
    }

    /// Learns all examples. Clips come with the `limits` of events that follow from their samples.
    pub fn finish(
        &self,
        gains: Vec<Gain>,
        rate: Option<f32>,
        limits: Option<EventLimits>,
    ) -> Result<SensorMemory> {
        self.task.meter.describe("fitting to all");
        let all: Vec<usize> = (0..self.task.spans.all.len()).collect();
        let mut fit = Fit::new(&self.plan, self.task.spans, &self.features, &all)?;
        fit.set_targets(&self.lines)?;
        let mut fitted: Fitted = fit.complete(self.method)?;
        let usual = all.iter().filter(|&&at| !self.features.is_outlier[at]);
        let learnt =
            usual.try_par_map_with(|| fitted.sensor(), |sensor, &at| self.present(sensor, at))?;
        self.task.meter.advance(1)?;
        fitted.header.territory = territory(&learnt, &fitted.header, &self.held_out);
        fitted.header.threshold = threshold(
            &self.features.front_end,
            &fitted.parts()?,
            self.normal_scores(&learnt),
        );
        fitted.header.slope = self
            .held_out
            .calibration
            .map_or(0, |calibration| calibration.slope(fitted.unit));
        let mut sensor = fitted.sensor();
        if let Some(limits) = limits {
            let background = &self.task.data.background;
            let answers = self
                .held_out
                .windows
                .iter()
                .zip(self.leads.iter().map(|lead| lead / fitted.unit));
            let mut parts = sensor.event_parts_mut()?;
            *parts.limits =
                event_limits::with_answers(limits, background, answers, fitted.header.threshold);
            parts.set_background(background);
            if let Some(rests) = parts.rests {
                *rests = rest_limits::of_clips(&self.task, self.channel_scales());
            }
        }
        Ok(SensorMemory {
            model: self
                .plan
                .model_with(&fitted.readout)
                .as_ref()
                .map(OwnedModel::new)
                .transpose()?,
            state: sensor.seal().to_vec(),
            header: fitted.header,
            gains,
            rate,
            is_automatic: false,
            envelope: Envelope::default(),
            bounds: Vec::new(),
        })
    }
}
