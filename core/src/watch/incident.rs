//! Scores → a level, with hysteresis and a hold-off.

use bytemuck::{Pod, Zeroable};

use super::signs::{Signs, WARNING};

/// Scores above a warning's add up to an alarm at this.
const EVIDENCE_OF_AN_ALARM: u32 = 600;
/// No row adds more, so an alarm takes three.
const MOST_EVIDENCE_A_ROW: u32 = 200;
/// An incident ends after so many rows in which nothing is tripped.
const HOLD_OFF: u32 = 8;
/// An incident that begins within so many hold-offs of the last doubles the hold-off, up to the longest.
const HOLD_OFFS_OF_A_RELAPSE: u32 = 32;
const LONGEST_HOLD_OFF: u32 = 256;
/// An incident that begins below this score while a channel drifts is taken for a fault that creeps, whose
/// noise would end it again and again. It lasts as long as the drift, and takes so many rows to settle.
const GENTLE: u32 = 125;
const PATIENCE_WITH_CREEP: u32 = 512;
/// Any other takes so many.
const PATIENCE: u32 = 128;

/// How a machine stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub enum Level {
    /// There is no incident.
    Clear,
    /// Something is unusual. It may be one stray row.
    Warning,
    /// It has gone on. The level stays here until the incident is over.
    Alarm,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Incident {
    level: u32,
    /// The rows since an incident last began or ended.
    rows: u32,
    evidence: u32,
    /// The rows since anything was tripped, and so many as end the incident; or 0 before the first.
    calm: u32,
    hold_off: u32,
    /// The lasting score when it last grew by an eighth, and the rows since.
    peak: u32,
    settled: u32,
    /// So many of those rows show that it has settled.
    patience: u32,
}

impl Incident {
    pub fn level(&self) -> Level {
        match self.level {
            0 => Level::Clear,
            1 => Level::Warning,
            _ => Level::Alarm,
        }
    }

    /// The rows of the open incident, or 0.
    pub fn rows(&self) -> u32 {
        if self.level() == Level::Clear {
            0
        } else {
            self.rows
        }
    }

    fn begin(&mut self, signs: Signs) {
        let creeps = signs.drift != 0 && signs.score < GENTLE;
        let is_relapse = self.rows < self.hold_off.saturating_mul(HOLD_OFFS_OF_A_RELAPSE);
        let hold_off = match is_relapse {
            true => self.hold_off.saturating_mul(2).min(LONGEST_HOLD_OFF),
            false => HOLD_OFF,
        };
        *self = Self {
            level: Level::Warning as u32,
            hold_off,
            patience: if creeps {
                PATIENCE_WITH_CREEP
            } else {
                PATIENCE
            },
            ..Self::zeroed()
        };
    }

    /// Takes the `signs` of a row. If it `may_settle`, a fault that no longer grows is no more one.
    pub fn push(&mut self, signs: Signs, may_settle: bool) {
        let is_tripped = signs.tripped != 0;
        self.rows = self.rows.saturating_add(1);
        if self.level() == Level::Clear {
            if !is_tripped {
                return;
            }
            self.begin(signs);
        }
        let is_tripped = is_tripped || (self.patience > PATIENCE && signs.drift != 0);
        let counted = signs.score.min(WARNING + MOST_EVIDENCE_A_ROW);
        self.evidence = self
            .evidence
            .saturating_add(counted)
            .saturating_sub(WARNING);
        if self.evidence >= EVIDENCE_OF_AN_ALARM {
            self.level = Level::Alarm as u32;
        }
        self.calm = if is_tripped {
            0
        } else {
            self.calm.saturating_add(1)
        };
        self.settled = self.settled.saturating_add(1);
        if signs.lasting > self.peak.saturating_add(self.peak / 8) {
            self.peak = signs.lasting;
            self.settled = 0;
        }
        // The score of a fault that creeps grows by more than an eighth in half of its time.
        let has_settled =
            may_settle && is_tripped && self.settled >= self.patience.max(self.rows / 2);
        if self.calm >= self.hold_off || has_settled {
            self.level = Level::Clear as u32;
            self.rows = 0;
        }
    }
}
