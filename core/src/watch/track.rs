//! A channel that learns what is normal as it goes. It has eight gauges, and each has a fault to tell
//! when it leaves its range by a margin.

use bytemuck::{Pod, Zeroable, bytes_of, try_cast_slice};

use super::day::{HOURS, Hour};
use super::gauge::{Gauge, Range, UNIT, followed};
use super::repeats::Repeats;
use super::signs::{Rule, Signs, Symptom, percent};

/// A sensor's first readings are often wrong, so they only help to make a median.
pub const UNMEASURED: u32 = 2;
const GAUGES: usize = 8;
/// What a gauge measures.
#[derive(Clone, Copy, PartialEq)]
enum Measure {
    Reading,
    /// A running mean of the readings.
    Mean,
    /// The step of the median of three, which a stray reading does not move.
    Jump,
    /// The running mean of the steps.
    Noise,
    /// The running mean of the readings less their hour's usual one.
    ForHour,
}
/// For each gauge: its measure, the rows that it follows, and its margin in 256ths of its range.
const PLAN: [(Measure, u32, u32); GAUGES] = [
    (Measure::Reading, 1, 13),
    (Measure::Mean, 4, 32),
    (Measure::Mean, 16, 32),
    (Measure::Mean, 64, 32),
    (Measure::Mean, 256, 32),
    (Measure::Jump, 1, 96),
    (Measure::Noise, 64, 96),
    (Measure::ForHour, 16, 32),
];
/// The two slowest means. Each counts only as far as the one before agrees, so that an incident ends soon
/// after its fault.
const SLOW: usize = 3;
const SLOWEST: usize = 4;
/// A young range is too narrow. So a margin is wider by twice the gauge's rows and these, over its age.
const ROWS_OF_DOUBT: u32 = 48;
/// No margin is wider than so many 256ths of its range, which keeps it within 64 bits.
const WIDEST_MARGIN: u32 = 1 << 14;
/// A gauge is no longer tripped below this score.
const RELEASE: u32 = 90;
/// All that a track stores of 32-bit readings lies within this.
const FURTHEST: u64 = 1 << 50;

/// What all tracks share in one row.
#[derive(Clone, Copy)]
pub struct Moment {
    /// The rows so far, with this one.
    pub age: u32,
    /// The latest of those, which belong to an open incident and so have taught nothing.
    pub incident_rows: u32,
    pub warm_up: u32,
    pub hour: Option<Hour>,
    /// The rows whose hour was known, and whether those are enough to judge by.
    pub known_rows: u32,
    pub is_day_learnt: bool,
    /// The factor of all margins, in 256ths.
    pub caution: u32,
}

/// The numbers of a track that count in [`UNIT`]s.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(4))]
struct Levels {
    gauges: [Gauge; GAUGES],
    /// The range of all medians of three.
    medians: Range,
    /// The last median, and what the last reading counted as.
    median: i64,
    counted: i64,
    /// Each hour's usual reading.
    hours: [Number; HOURS],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(4))]
struct Number(i64);

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Track {
    levels: Levels,
    /// The last two readings.
    earlier: [i32; 2],
    repeats: Repeats,
    pub signs: Signs,
}

impl Track {
    /// Whether no sum of its numbers can overflow.
    pub fn is_valid(&self) -> bool {
        let numbers = try_cast_slice(bytes_of(&self.levels)).unwrap_or_default();
        numbers
            .iter()
            .all(|&Number(number)| number.unsigned_abs() <= FURTHEST)
    }

    /// Moves each gauge by the last of three readings.
    fn measure(&mut self, [first, second, reading]: [i32; 3], moment: &Moment) {
        let levels = &mut self.levels;
        let value = UNIT * i64::from(reading);
        let median = UNIT * i64::from(reading.max(first.min(second)).min(first.max(second)));
        let measured = moment.age - UNMEASURED;
        if measured == 1 {
            levels.medians = Range::of(median);
            levels.median = median;
            levels.counted = median;
        }
        levels.medians = levels.medians.with(median);
        // A stray reading counts for little more than the medians have reached.
        let counted = levels
            .medians
            .widened(levels.medians.width() >> 2)
            .nearest(value);
        let jump = (median - levels.median).abs();
        let step = (counted - levels.counted).abs();
        levels.median = median;
        levels.counted = counted;

        let mut for_hour = None;
        if let Some(hour) = moment.hour
            && let Some(usual) = levels.hours.get_mut(hour.at)
        {
            for_hour = hour.is_known.then_some(counted - usual.0);
            // A fault must not come back the next day as its opposite.
            if !hour.is_known || moment.incident_rows == 0 {
                usual.0 = followed(usual.0, counted, hour.rows);
            }
        }
        for (gauge, &(measure, rows, _)) in levels.gauges.iter_mut().zip(&PLAN) {
            let (input, rows) = match measure {
                Measure::Reading => (value, rows),
                Measure::Mean => (counted, rows.min(measured)),
                Measure::Jump => (jump, rows),
                Measure::Noise => (step, rows.min(measured)),
                Measure::ForHour => (for_hour.unwrap_or(gauge.value), rows),
            };
            gauge.value = followed(gauge.value, input, rows);
        }
        // Left to itself, a slow mean would seem to creep long after a step, and to last long after a fault.
        for slow in [SLOW, SLOWEST]
            .into_iter()
            .filter(|_| moment.age > moment.warm_up)
        {
            if let Some([quicker, gauge]) = levels.gauges.get_mut(slow - 1..=slow) {
                let near = Range::of(quicker.value).widened(quicker.normal.width());
                gauge.value = near.nearest(gauge.value);
            }
        }
    }

    pub fn push(&mut self, reading: i32, moment: &Moment) {
        let [first, second] = self.earlier;
        self.earlier = [second, reading];
        if moment.age <= UNMEASURED {
            return;
        }
        self.measure([first, second, reading], moment);
        self.signs.begin();
        let is_warm = moment.age > moment.warm_up;
        let mut before = 0;
        let gauges = self.levels.gauges.iter_mut().zip(&PLAN);
        for (number, (gauge, &(measure, rows, margin))) in gauges.enumerate() {
            let quicker = core::mem::replace(&mut before, gauge.value);
            let is_for_hour = measure == Measure::ForHour;
            let age = if is_for_hour {
                moment.known_rows
            } else {
                moment.age
            };
            // A mean of fewer rows than it will follow is too wild to learn from.
            if age <= UNMEASURED + rows.min(moment.warm_up / 2) && !is_for_hour {
                gauge.restart();
                continue;
            }
            if !is_warm || (is_for_hour && !moment.is_day_learnt) {
                gauge.warm_up();
                continue;
            }
            gauge.see();
            if number == SLOWEST {
                self.signs.drift = (gauge.normal.nearest(gauge.value) != gauge.value).into();
            }

            let doubt =
                2 * 256 * (rows + ROWS_OF_DOUBT) / age.saturating_sub(moment.incident_rows).max(1);
            let share = ((margin + doubt).saturating_mul(moment.caution) >> 8).min(WIDEST_MARGIN);
            let width = gauge.normal.width();
            // Readings are whole numbers, so less than half a step is no change.
            let margin = ((width >> 8) * i64::from(share)).max(UNIT / 2);
            let middle = gauge.normal.middle();
            let is_above = gauge.value > middle;
            let mut gap = (gauge.value - middle).abs();
            if matches!(number, SLOW | SLOWEST) {
                let agreed = if is_above {
                    quicker - middle
                } else {
                    middle - quicker
                };
                gap = gap.min(agreed + (agreed >> 1)).max(0);
            }
            let symptom = match (measure, is_above) {
                (Measure::Reading | Measure::Mean, true) => Symptom::High,
                (Measure::Reading | Measure::Mean, false) => Symptom::Low,
                (Measure::Jump, _) => Symptom::Jump,
                (Measure::Noise, true) => Symptom::Noisy,
                (Measure::Noise, false) => Symptom::Quiet,
                (Measure::ForHour, true) => Symptom::HighForHour,
                (Measure::ForHour, false) => Symptom::LowForHour,
            };
            if measure == Measure::Jump && !is_above {
                gap = 0;
            }
            let rule = Rule {
                number,
                release: RELEASE,
                is_lasting: rows > 1,
            };
            let score = percent(gap as u64, ((width >> 1) + margin) as u64);
            self.signs.add(rule, symptom, score);
        }
        if is_warm {
            self.repeats.adapt(reading);
            self.repeats.judge(&mut self.signs);
        } else {
            self.repeats.learn(reading);
        }
    }

    /// A lapse has passed with no incident, in which this share of each range is `forgotten`.
    pub fn lapse(&mut self, forgotten: u32) {
        self.levels
            .gauges
            .iter_mut()
            .for_each(|gauge| gauge.lapse(forgotten));
    }

    /// Learns what an incident brought.
    pub fn end_incident(&mut self) {
        for (number, gauge) in self.levels.gauges.iter_mut().enumerate() {
            let lasts = self.signs.tripped >> number & 1 == 1;
            // Brief warnings must not make a slow rise normal, step by step.
            if lasts || number != SLOWEST {
                gauge.end_incident(lasts);
            }
            // A slow mean would go on telling of the fault.
            gauge.value = gauge.normal.nearest(gauge.value);
        }
        self.signs.tripped = 0;
    }
}
