//! How a memory did in a stream, in words.

use flyhash_engine::internal::{Miss, Shortfall};
use flyhash_engine::{HeldOutStream, Memory, SensorMemory};
use flyhash_formats::message::{count, quoted};

use super::Facts;

/// The highest `--sensitivity`.
const MOST_SENSITIVITY: f64 = 1000.0;

/// How events at one sensitivity met the true ones.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub sensitivity: u16,
    pub truths: usize,
    pub found: usize,
    pub false_events: usize,
    /// The samples from the end of a usual true event until it was given.
    pub delay: f64,
    pub samples: u64,
    pub hertz: Option<f64>,
}

/// So many `samples` as a time, if there are so many a second.
fn duration(samples: f64, hertz: Option<f64>) -> String {
    match hertz.map(|hertz| samples / hertz) {
        None => count(samples as u64, "sample"),
        Some(seconds @ ..10.0) => format!("{seconds:.2} s"),
        Some(seconds @ ..120.0) => format!("{seconds:.0} s"),
        Some(seconds @ ..7200.0) => format!("{:.0} minutes", seconds / 60.0),
        Some(seconds) => format!("{:.1} hours", seconds / 3600.0),
    }
}

impl Tally {
    pub fn share_found(&self) -> f64 {
        self.found as f64 / self.truths.max(1) as f64
    }

    pub fn false_events_an_hour(&self) -> Option<f64> {
        let hours = self.samples.max(1) as f64 / self.hertz? / 3600.0;
        Some(self.false_events as f64 / hours)
    }

    pub fn facts(&self) -> Facts {
        let found = format!(
            "{:.4} ({} of {})",
            self.share_found(),
            self.found,
            self.truths
        );
        let in_all = format!(
            "{} in {}",
            self.false_events,
            duration(self.samples as f64, self.hertz)
        );
        let rate = self
            .false_events_an_hour()
            .map(|rate| format!("{rate:.2} an hour ({in_all})"));
        let side = if self.delay < 0.0 { "before" } else { "after" };
        let delay = format!(
            "{} {side} the end of the median one",
            duration(self.delay.abs(), self.hertz)
        );
        let mut facts = Facts::new();
        facts.extend((self.truths > 0).then_some(("found", found)));
        facts.push(("false events", rate.unwrap_or(in_all)));
        facts.extend((self.found > 0).then_some(("delay", delay)));
        facts
    }
}

/// What held-out takes and background gave.
pub fn stream_facts(sensor: &SensorMemory, stream: &HeldOutStream) -> Facts {
    let hertz = sensor.hertz().map(f64::from);
    let found = format!(
        "{:.4} of {} are found, {} after their end",
        stream.found,
        count(stream.takes, "held-out take"),
        duration(stream.delay as f64, hertz)
    );
    let seen = format!(
        "{} in {} of held-out background",
        stream.false_events,
        duration(stream.background_samples as f64, hertz)
    );
    let wanted = stream.wanted_false_events;
    let false_events = match stream.background_hours {
        None => format!("{seen}; give --sample-rate to set a rate an hour"),
        Some(hours) if hours < stream.hours_to_tell() => format!(
            "{seen}, which is too little to tell of {wanted} an hour; that takes {}",
            duration(3600.0 * stream.hours_to_tell(), Some(1.0))
        ),
        Some(_) => format!("{seen}; the threshold is set for {wanted} an hour"),
    };
    let grip = "the sensor may be rolled about any of its axes".to_owned();
    let mut facts = vec![("in a stream", found), ("false events", false_events)];
    facts.extend(stream.takes_any_grip.then_some(("grip", grip)));
    facts
}

/// What `miss` was taken for, and why it was no event.
pub fn why_not(memory: &Memory, miss: &Miss) -> String {
    let label = quoted(memory.labels().get(miss.event.class).unwrap_or_default());
    let remedy = |needed: f64| match needed < MOST_SENSITIVITY {
        true => format!(
            "--sensitivity {:.0} would pass it",
            (1.02 * needed + 1.0).min(MOST_SENSITIVITY)
        ),
        false => "no --sensitivity would pass it".to_owned(),
    };
    match miss.shortfall {
        Shortfall::Faint(needed) => format!("{label}, below the threshold; {}", remedy(needed)),
        Shortfall::Unlike(needed) => format!("{label}, too unlike its clips; {}", remedy(needed)),
        Shortfall::Background => format!("{label}, which is background"),
        Shortfall::Rejected => format!("{label}, but like a false event that was taught"),
        Shortfall::Unclear => format!("{label}, but too faint, or too near another class"),
    }
}
