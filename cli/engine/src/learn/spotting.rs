//! The bars that a stretch of a stream must pass to be an event. They are set so that nearly all clips of events would.

use flyhash::fitting::{Bars, Scale, activity};

use super::choice::Choice;
use crate::HeldOutWindow;
use crate::math::quantile;

/// The share of the clips that each bar may turn away.
const MISSED: f64 = 0.01;
/// A stranger in a stream leads by less than the held-out clips did, most of all where those are few and clean.
const SLACK_OF_MARGIN: f64 = 4.0;
/// Lengths that differ by less than this factor are not tried apart.
const LIKE_LENGTH: f64 = 1.2;
/// The longest stretch that a device's ring is made for.
const MOST_SAMPLES: f64 = (1 << 16) as f64;
/// A word in a noisy room stands out less than its clips did, so no more is asked than 1.6 times the quietest loudness.
const MOST_CONTRAST: f64 = 176.0;

/// The clips that are events.
pub struct Events<'e> {
    pub choice: &'e Choice<'e>,
    pub background: &'e [usize],
}

impl Events<'_> {
    fn of<T>(&self, each: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
        let clips = self.choice.windows.all.iter().zip(each);
        clips.filter(|(clip, _)| !self.background.contains(&clip.class)).map(|(_, item)| item)
    }

    /// The bars of sound, given the contrast of each clip. A word that was cut off has none, so each class's usual one counts.
    pub fn of_sound(&self, contrasts: &[u32]) -> Bars {
        let usual = |class: usize| {
            let clips = self.choice.windows.all.iter().zip(contrasts).filter(|(clip, _)| clip.class == class);
            quantile(clips.map(|(_, &contrast)| contrast.into()), 0.5)
        };
        let events = (0..self.choice.windows.classes).filter(|class| !self.background.contains(class));
        let faint = events.map(usual).fold(f64::INFINITY, f64::min);
        Bars { activity: (faint / 2.0).min(MOST_CONTRAST) as u32, ..Bars::default() }
    }

    /// The bars of motion, whose channels have these `scales`.
    pub fn of_motion(&self, scales: &[Scale]) -> Bars {
        let clips = || self.of(&self.choice.windows.all);
        let length = |share| quantile(clips().map(|clip| clip.len as f64), share).clamp(1.0, MOST_SAMPLES);
        let (short, usual, long) = (length(0.1), length(0.5), length(0.9));
        let lengths = [
            if short * LIKE_LENGTH < usual { short } else { usual },
            usual,
            if usual * LIKE_LENGTH < long { long } else { usual },
        ];
        let activities = clips().map(|clip| activity([clip.of(self.choice.samples, scales.len()), &[]], scales).into());
        let activity = (quantile(activities, MISSED) / 2.0).max(1.0) as u32;
        Bars { lengths: lengths.map(|len| len as u32), activity, ..Bars::default() }
    }

    /// With those of the answers, by the held-out clips that were right. `unit` is that of the memory's margins.
    pub fn with_answers(&self, bars: Bars, held_out: &[(HeldOutWindow, f32)], threshold: u32, unit: f32) -> Bars {
        let is_found = |(clip, _): &&(HeldOutWindow, f32)| {
            clip.classes.0 == clip.classes.1 && !self.background.contains(&clip.classes.0)
        };
        let found = || held_out.iter().filter(is_found);
        let score = quantile(found().map(|(clip, _)| clip.score.into()), 1.0 - MISSED);
        // The greatest of a few scores is often passed by the next.
        let score = (score * (1.0 + 3.0 / found().count().max(6) as f64)) as u32;
        let margin =
            (quantile(found().map(|&(_, margin)| f64::from(margin / unit)), 2.0 * MISSED) / SLACK_OF_MARGIN) as u32;
        Bars { score: score.max(threshold), margin, ..bars }
    }
}
