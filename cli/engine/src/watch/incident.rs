//! An incident, and its causes in words.

use flyhash::{Finding, Level, Status, Symptom};

use crate::Strings;
use crate::spelling::to_unicode;

/// The time from a warning until all is clear. Rows count from a watcher's first.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Incident {
    /// The row of its warning.
    pub start: u64,
    /// The row of its alarm, if it came to one.
    pub alarm: Option<u64>,
    /// The row at which all was clear, unless it is open.
    pub end: Option<u64>,
    /// Whether it ended because the fault had settled, and now counts as normal.
    pub is_new_normal: bool,
    /// Its highest score, where 100 raises a warning.
    pub score: u32,
    /// What was wrong at that score, the strongest cause first.
    pub causes: Vec<String>,
}

impl Incident {
    pub(super) fn new(start: u64) -> Self {
        Self {
            start,
            alarm: None,
            end: None,
            is_new_normal: false,
            score: 0,
            causes: Vec::new(),
        }
    }

    /// Takes the `status` of a `row`, and its `causes` if it is the worst so far.
    pub(super) fn follow(&mut self, row: u64, status: Status, causes: &[String]) {
        if status.score > self.score && !causes.is_empty() {
            self.score = status.score;
            self.causes = causes.to_vec();
        }
        match status.level {
            Level::Clear => self.end = Some(row),
            Level::Warning => {}
            Level::Alarm => _ = self.alarm.get_or_insert(row),
        }
        self.is_new_normal = status.is_new_normal;
    }
}

/// A channel's `finding`, under its name among `columns` if it has one.
pub fn cause(finding: &Finding, columns: &Strings) -> String {
    let number = || format!("channel {}", finding.channel + 1);
    let name = columns.get(finding.channel).map_or_else(number, to_unicode);
    let symptom = match finding.symptom {
        Symptom::High => "high",
        Symptom::Low => "low",
        Symptom::Jump => "jumped",
        Symptom::Noisy => "noisy",
        Symptom::Quiet => "quiet",
        Symptom::HighForHour => "high for the hour",
        Symptom::LowForHour => "low for the hour",
        Symptom::Stuck => "stuck",
        _ => "unusual",
    };
    format!("{name} {symptom}")
}
