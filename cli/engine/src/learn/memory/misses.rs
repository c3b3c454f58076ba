//! What came near to being an event, and why it was none.
//!
//! A detector tells of each of its peaks. Spotting by clips does not, so there a second spotter takes
//! all that it can, and what it alone finds is a miss.

use flyhash::Event;
use flyhash::fitting::detector::DOUBLING;
use flyhash::fitting::{Fitting, Outcome, SCORE_AT_THRESHOLD, USUAL_SENSITIVITY};

use super::{Memory, Spotter};
use crate::{Result, Rows};

/// Why a stretch was no event.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shortfall {
    /// It lies below a detector's threshold, and would take this sensitivity.
    Faint(f64),
    /// Its class is background.
    Background,
    /// It is like a false event that was taught.
    Rejected,
    /// As a clip it is too unlike those of its class, and would take this sensitivity.
    Unlike(f64),
    /// As a clip it stands out too little, or leads the next class by too little.
    Unclear,
}

/// A stretch that was no event.
#[derive(Clone, Copy, Debug)]
pub struct Miss {
    /// The event that it would have been.
    pub event: Event,
    /// Why it was none.
    pub shortfall: Shortfall,
}

impl Miss {
    /// The sensitivity that it lacks, as a share of the one that was used; or 1 if it lacks none.
    pub fn distance(&self, sensitivity: u16) -> f64 {
        match self.shortfall {
            Shortfall::Faint(needed) | Shortfall::Unlike(needed) => needed / f64::from(sensitivity),
            Shortfall::Background | Shortfall::Rejected | Shortfall::Unclear => 1.0,
        }
    }

    /// Orders misses from the closest on. Background comes last, as it is meant to be none.
    pub fn rank(&self, sensitivity: u16) -> f64 {
        match self.shortfall {
            Shortfall::Background => f64::MAX,
            _ => self.distance(sensitivity),
        }
    }
}

fn overlap(a: &Event, b: &Event) -> bool {
    a.start < b.end && b.start < a.end
}

/// Follows a spotter, and keeps its misses.
#[derive(Debug)]
pub struct Misses<'m> {
    sensitivity: u16,
    /// For a memory with no detector: the second spotter, the background, and the greatest novelty
    /// of an event at the usual sensitivity.
    lenient: Option<(Box<Spotter<'m>>, Vec<bool>, u32)>,
    /// The latest events, and the misses that a later one may yet overlap.
    events: Vec<Event>,
    open: Vec<Miss>,
    settled: Vec<Miss>,
}

impl<'m> Misses<'m> {
    pub fn new(memory: &'m Memory, sensitivity: u16) -> Result<Self> {
        let mut lenient = None;
        if memory.for_spotting()?.detector_sizes().is_none() {
            let mut spotter = memory.spotter(u16::MAX)?;
            let mut parts = spotter.listener.sensor.event_parts_mut()?;
            let background = (0..memory.labels.len())
                .map(|class| parts.is_background(class))
                .collect();
            parts.set_background(&[]);
            // Stillness and silence stay what they are at four times the sensitivity.
            parts.limits.activity = parts
                .limits
                .activity
                .saturating_mul(u32::from(u16::MAX / 4 / sensitivity.max(1)));
            let most = parts.limits.score;
            lenient = Some((Box::new(spotter), background, most));
        }
        Ok(Self {
            sensitivity,
            lenient,
            events: Vec::new(),
            open: Vec::new(),
            settled: Vec::new(),
        })
    }

    /// Of misses that overlap, the nearest is kept.
    fn add(&mut self, miss: Miss) {
        match self
            .open
            .last_mut()
            .filter(|last| overlap(&last.event, &miss.event))
        {
            Some(last) if miss.rank(self.sensitivity) < last.rank(self.sensitivity) => *last = miss,
            Some(_) => {}
            None => self.open.push(miss),
        }
    }

    pub fn see_peak(&mut self, event: Event, outcome: Outcome) {
        let doublings =
            (f64::from(event.score) - f64::from(SCORE_AT_THRESHOLD)) / f64::from(DOUBLING);
        let shortfall = match outcome {
            Outcome::Event | Outcome::Repeat => return,
            Outcome::Faint => Shortfall::Faint(f64::from(USUAL_SENSITIVITY) * doublings.exp2()),
            Outcome::Background => Shortfall::Background,
            Outcome::Rejected => Shortfall::Rejected,
        };
        self.add(Miss { event, shortfall });
    }

    /// Takes the `rows` that gave these `events`, or with none the end of the stream.
    pub fn follow(&mut self, rows: Option<&Rows>, events: &[Event]) -> Result<()> {
        if let Some((mut spotter, background, most)) = self.lenient.take() {
            for event in spotter.hear(rows, &mut |_, _, _| {})? {
                // The inverse of the core's rule for scores.
                let needed = f64::from(USUAL_SENSITIVITY)
                    * (4.0 * f64::from(event.score) / f64::from(most) - 3.0);
                let shortfall = if background[event.class] {
                    Shortfall::Background
                } else if needed > self.sensitivity.into() {
                    Shortfall::Unlike(needed)
                } else {
                    Shortfall::Unclear
                };
                self.add(Miss { event, shortfall });
            }
            self.lenient = Some((spotter, background, most));
        }
        self.events.extend(events);
        // An event comes no later than the second miss after one that it overlaps.
        let waiting = if rows.is_some() { 2 } else { 0 };
        let ripe = self.open.drain(..self.open.len().saturating_sub(waiting));
        let is_missed = |miss: &Miss| !self.events.iter().any(|event| overlap(event, &miss.event));
        self.settled.extend(ripe.filter(is_missed));
        match self.open.first() {
            Some(first) => self.events.retain(|event| event.end > first.event.start),
            None if rows.is_none() => self.events.clear(),
            None => drop(self.events.drain(..self.events.len().saturating_sub(1))),
        }
        Ok(())
    }

    pub fn take(&mut self) -> Vec<Miss> {
        std::mem::take(&mut self.settled)
    }
}
