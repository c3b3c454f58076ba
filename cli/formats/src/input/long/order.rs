//! Puts readings in order of recording and time. Each waits only as long as an earlier one may still
//! come, so memory is flat where the sensors take turns.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use anyhow::{Context, Result};

use super::readings::Reading;
use crate::message::count;

/// Each takes about 200 bytes.
const MOST_WAITING: usize = 1 << 25;

/// How far out of order some readings have come.
#[derive(Default)]
pub struct Disorder {
    /// The last recording so far, and the latest time in it.
    latest: Option<(usize, f64)>,
    /// The most that a reading lay before one above it.
    lag: f64,
    /// Whether a recording went on after another had begun.
    has_mixed_recordings: bool,
}

impl Disorder {
    pub fn see(&mut self, reading: &Reading) {
        let own = (reading.recording, reading.time);
        match self.latest {
            Some((recording, _)) if recording > own.0 => self.has_mixed_recordings = true,
            Some(latest) if latest > own => self.lag = self.lag.max(latest.1 - own.1),
            _ => self.latest = Some(own),
        }
    }

    /// Whether nothing that lies before `reading` can still come.
    fn is_due(&self, reading: &Reading) -> bool {
        !self.has_mixed_recordings
            && self.latest.is_some_and(|(recording, time)| {
                recording > reading.recording || time - reading.time > self.lag
            })
    }
}

/// A reading, which is the greater the earlier it is.
struct Waiting(Reading);

impl Ord for Waiting {
    fn cmp(&self, Self(other): &Self) -> Ordering {
        let Self(own) = self;
        (other.recording.cmp(&own.recording))
            .then(other.time.total_cmp(&own.time))
            .then(other.place.cmp(&own.place))
    }
}

impl PartialOrd for Waiting {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Waiting {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Waiting {}

pub struct Order {
    disorder: Disorder,
    waiting: BinaryHeap<Waiting>,
    /// The recording and time of the last reading that left.
    last: Option<(usize, f64)>,
    /// The readings that came after later ones had left. That takes a live pipe.
    late: usize,
}

impl Order {
    /// For readings that are known to have at least this `disorder`.
    pub fn new(disorder: Disorder) -> Self {
        Self {
            disorder: Disorder {
                latest: None,
                ..disorder
            },
            waiting: BinaryHeap::new(),
            last: None,
            late: 0,
        }
    }

    pub fn push(&mut self, reading: Reading) -> Result<()> {
        let has_room = self.waiting.len() < MOST_WAITING && self.waiting.try_reserve(1).is_ok();
        has_room.then_some(()).with_context(|| {
            format!(
                "its sensors do not take turns, so its rows are held in memory, and the limit is {MOST_WAITING}; sort them by time"
            )
        })?;
        self.disorder.see(&reading);
        self.late += usize::from(self.last > Some((reading.recording, reading.time)));
        self.waiting.push(Waiting(reading));
        Ok(())
    }

    /// The earliest reading.
    pub fn pop(&mut self) -> Option<Reading> {
        let Waiting(reading) = self.waiting.pop()?;
        self.last = Some((reading.recording, reading.time));
        Some(reading)
    }

    /// The earliest reading, unless an earlier one may still come.
    pub fn pop_if_due(&mut self) -> Option<Reading> {
        let is_due = self.disorder.is_due(&self.waiting.peek()?.0);
        is_due.then(|| self.pop())?
    }

    pub fn notes(&self) -> Vec<String> {
        Vec::from_iter((self.late > 0).then(|| {
            format!(
                "warning: {} came too late on the pipe to be put in order of time; a file is put in order whole",
                count(self.late, "reading")
            )
        }))
    }
}
