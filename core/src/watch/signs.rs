//! What speaks for a fault in one row, and how strongly.

use bytemuck::{Pod, Zeroable};

/// The score that raises a warning.
pub const WARNING: u32 = 100;
/// The number of the rule for a stuck sensor, which comes after all others.
pub const OF_STUCK: usize = 15;

/// How something differs from normal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u8)]
pub enum Symptom {
    /// A reading, or a mean of the latest ones, is high.
    High,
    /// A reading, or a mean of the latest ones, is low.
    Low,
    /// The readings have stepped further than they usually do.
    Jump,
    /// The readings vary more from one to the next.
    Noisy,
    /// The readings vary less from one to the next.
    Quiet,
    /// The readings are high for the hour of the day.
    HighForHour,
    /// The readings are low for the hour of the day.
    LowForHour,
    /// The reading has not changed for far longer than ever before.
    Stuck,
    /// The sensor's rows or windows are new. [`Sensor::causes`](crate::Sensor::causes) says how.
    Novel,
}

/// The strongest symptom of a channel, or a sensor's novelty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The channel, counted from 0. It is 0 for [`Symptom::Novel`].
    pub channel: usize,
    /// How it differs from normal.
    pub symptom: Symptom,
    /// How far it differs, where 100 raises a warning.
    pub score: u32,
}

/// `part` in percent of `whole`, from the leading 25 bits of the greater.
// Out of line, as every rule needs it.
#[inline(never)]
pub fn percent(part: u64, whole: u64) -> u32 {
    // A division of 32 bits is several times quicker on a Cortex-M0.
    const BITS: u32 = 25;
    let excess = |value: u64| (u64::BITS - value.leading_zeros()).saturating_sub(BITS);
    let shift = excess(part | whole);
    WARNING * (part >> shift) as u32 / ((whole >> shift) as u32).max(1)
}

/// The signs of one channel, or of a sensor's novelty, in the latest row.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Signs {
    /// The highest score of any rule.
    pub score: u32,
    /// The highest score of the rules that show whether a fault grows.
    pub lasting: u32,
    /// The symptom of the highest score.
    symptom: u8,
    /// 1 if the slowest mean lies beyond its normal range, however little.
    pub drift: u8,
    /// A bit for each rule that has reached a warning, and has not yet fallen back.
    pub tripped: u16,
}

/// One way to tell a fault.
#[derive(Clone, Copy)]
pub struct Rule {
    /// Its place among a channel's rules.
    pub number: usize,
    /// The score below which it is no longer tripped.
    pub release: u32,
    /// Whether its score shows whether a fault grows, as that of one row does not.
    pub is_lasting: bool,
}

impl Signs {
    /// Begins the next row.
    pub fn begin(&mut self) {
        self.score = 0;
        self.lasting = 0;
    }

    /// Takes the `score` of a `rule`.
    // Out of line, as every rule needs it.
    #[inline(never)]
    pub fn add(&mut self, rule: Rule, symptom: Symptom, score: u32) {
        if score > self.score {
            self.score = score;
            self.symptom = symptom as u8;
        }
        if rule.is_lasting {
            self.lasting = self.lasting.max(score);
        }
        if score >= WARNING {
            self.tripped |= 1 << rule.number;
        } else if score < rule.release {
            self.tripped &= !(1 << rule.number);
        }
    }

    pub fn is_stuck(&self) -> bool {
        self.tripped >> OF_STUCK & 1 == 1
    }

    /// The strongest symptom, if any rule is tripped.
    pub fn finding(&self, channel: usize) -> Option<Finding> {
        use Symptom::*;
        const ALL: [Symptom; 9] = [
            High,
            Low,
            Jump,
            Noisy,
            Quiet,
            HighForHour,
            LowForHour,
            Stuck,
            Novel,
        ];
        let symptom = *ALL.get(usize::from(self.symptom))?;
        (self.tripped != 0).then_some(Finding {
            channel,
            symptom,
            score: self.score,
        })
    }
}
