//! A plan on trial: how it does on held-out windows, and the memory that it gives.

use std::collections::HashSet;

use flyhash::Sensor;
use flyhash::fitting::{Bars, Fitting, Header, Scale, threshold};
use rayon::prelude::*;

use super::choice::{CLEAR_WINDOWS, Choice, Chosen, clearly_best};
use super::discriminant::Ridge;
use super::examples::Lessons;
use super::features::Features;
use super::fit::Fit;
use super::folds::{Fold, Folds};
use super::memory::set_background;
use super::plan::Plan;
use super::spotting::Events;
use crate::{Gain, HeldOut, HeldOutWindow, OwnedModel, Result, SensorMemory};

pub struct Trial<'t> {
    choice: Choice<'t>,
    plan: Plan,
    features: Features,
    ridge: Ridge,
    pub held_out: HeldOut,
    /// Each held-out window, and the log-likelihood by which its answer led.
    answers: Vec<(HeldOutWindow, f32)>,
}

/// The score that 95% of `scores` stay within.
fn reach(mut scores: Vec<u16>) -> Option<u16> {
    scores.sort_unstable();
    scores.get((95 * scores.len()).div_ceil(100).checked_sub(1)?).copied()
}

/// How far a taught imprint's windows stay its own: one spread, and a share of their whole distance from it, which
/// grows with the root of the features. The more the taught classes overlap, the more will one that is added later.
fn territory(scores: &[u16], header: &Header, held_out: &HeldOut) -> u32 {
    let spread = (scores.iter().map(|&score| f64::from(score).powi(2)).sum::<f64>() / scores.len() as f64).sqrt();
    let mistakes = if held_out.windows.is_empty() { 0.0 } else { 1.0 - held_out.accuracy() };
    let share = match (header.front_end.is_sound(), header.front_end.time().clips) {
        // Words lie nearer to one another than to their own speakers, so a wide one would leave a new word no room.
        (true, _) => 0.05,
        (_, true) => 0.15,
        _ => (0.15 + 5.0 * mistakes).min(0.5),
    };
    (spread * (1.0 + share * (header.front_end.features() as f64).sqrt())) as u32
}

impl<'t> Trial<'t> {
    pub fn new(lessons: &Lessons, choice: Choice<'t>, Chosen { plan, features, ridges }: Chosen) -> Result<Self> {
        choice.meter.describe("holding out");
        choice.meter.extend(choice.folds.each.len() as u64 + 1);
        let Folds { divides_recordings, shares_groups, .. } = *choice.folds;
        let held_out = choice.folds.each.iter().flat_map(|fold| &fold.held_out);
        let groups: HashSet<_> =
            held_out.filter_map(|&at| lessons.groups.get(choice.windows.all[at].stretch)).collect();
        let held_out = HeldOut { divides_recordings, groups: groups.len(), shares_groups, ..HeldOut::default() };
        let mut trial = Self { choice, plan, features, ridge: ridges[0], held_out, answers: Vec::new() };
        let compared = if ridges.len() > 1 && trial.plan.header.taught > 1 { &ridges[..] } else { &[] };
        let (fits, losses) = choice.judge(&trial.plan, &trial.features, compared)?;
        if let Ok((_, ridge)) = clearly_best(losses.into_iter().zip(ridges).map(Ok), CLEAR_WINDOWS) {
            trial.ridge = ridge;
        }
        let each = fits.into_par_iter().zip(&choice.folds.each).map(|(fit, fold)| trial.hold_out(lessons, fit, fold));
        trial.answers = each.collect::<Result<Vec<_>>>()?.concat();
        trial.answers.sort_by_key(|(window, _)| window.row);
        trial.held_out.windows = trial.answers.iter().map(|&(window, _)| window).collect();
        Ok(trial)
    }

    pub fn header(&self) -> Header {
        self.plan.header
    }

    /// Shows `sensor` a window, and gives its score. Pools are worked out anew, as each fit has its own scales for them.
    fn score(&self, sensor: &mut Sensor<Vec<u32>>, at: usize) -> Result<u16> {
        let front_end = self.features.front_end;
        if front_end.has_pools() {
            let samples = self.choice.windows.all[at].of(self.choice.samples, front_end.channels());
            sensor.present_samples(samples, &mut Vec::new())?;
        } else {
            sensor.present(self.features.row(at));
        }
        Ok(sensor.score()?)
    }

    fn hold_out(&self, lessons: &Lessons, fit: Fit, fold: &Fold) -> Result<Vec<(HeldOutWindow, f32)>> {
        self.choice.meter.check()?;
        let fitted = fit.complete(self.ridge)?;
        let mut sensor = fitted.sensor();
        let answer = |&at: &usize| {
            let (window, score) = (self.choice.windows.all[at], self.score(&mut sensor, at)?);
            let answer = lessons.has_labels.then(|| sensor.classify()).transpose()?;
            let (stretch, classes) =
                (&lessons.stretches[window.stretch], (window.class, answer.map_or(0, |answer| answer.class)));
            // A sound's window lies among the mel bands.
            let rows = if self.features.front_end.is_sound() {
                stretch.rows.clone()
            } else {
                window.start..window.start + window.len
            };
            let window =
                HeldOutWindow { recording: stretch.recording, row: rows.start, len: rows.len(), classes, score };
            Ok((window, answer.map_or(0.0, |answer| answer.margin as f32 * fitted.unit)))
        };
        let answers = fold.held_out.iter().map(answer).collect();
        self.choice.meter.advance(1).and(answers)
    }

    /// What makes each channel as strong as the others.
    pub fn channel_scales(&self) -> &[Scale] {
        &self.features.channels
    }

    /// Learns all windows. Clips come with their `events`, and the bars that follow from their samples.
    pub fn finish(&self, gains: Vec<Gain>, rate: Option<u32>, events: Option<(Events, Bars)>) -> Result<SensorMemory> {
        let all: Vec<usize> = (0..self.choice.windows.all.len()).collect();
        let mut fitted = Fit::new(&self.plan, self.choice.windows, &self.features, &all).complete(self.ridge)?;
        let scores = all.par_iter().map_init(|| fitted.sensor(), |sensor, &at| self.score(sensor, at));
        let scores: Vec<u16> = scores.collect::<Result<_>>()?;
        fitted.header.territory = territory(&scores, &fitted.header, &self.held_out);
        let familiar = reach(scores).unwrap_or(0);
        let unfamiliar = reach(self.held_out.windows.iter().map(|window| window.score).collect()).unwrap_or(u16::MAX);
        fitted.header.threshold =
            threshold(self.features.front_end, &fitted.parts(), unfamiliar.max(familiar), familiar);
        let model = self.plan.model_with(&fitted.readout).as_ref().map(OwnedModel::new).transpose()?;
        let mut sensor = fitted.sensor();
        if let Some(((events, bars), (slot, background))) = events.zip(sensor.bars_mut()) {
            *slot = events.with_answers(bars, &self.answers, fitted.header.threshold, fitted.unit);
            set_background(background, events.background);
        }
        Ok(SensorMemory {
            model,
            state: sensor.seal().to_vec(),
            header: fitted.header,
            gains,
            rate,
            is_automatic: false,
        })
    }
}
