//! The watch in plain arithmetic. A score is in percent of what raises a warning.

use std::collections::BTreeSet;

/// A watch that learns counts in so many parts of a reading's step.
const UNIT: i64 = 1 << 16;
const DAY: i64 = 86_400;
/// The gauges: the reading, four means, the jump, the noise and the mean for the hour.
const ROWS: [i64; 8] = [1, 4, 16, 64, 256, 1, 64, 16];
const MARGINS: [i64; 8] = [13, 32, 32, 32, 32, 96, 96, 32];
const SLOW: [usize; 2] = [3, 4];
const JUMP: usize = 5;
const FOR_HOUR: usize = 7;
const STUCK: usize = 8;

/// From the leading 25 bits of the greater number.
fn percent(part: i64, whole: i64) -> i64 {
    let shift = (part.max(whole).max(1).ilog2() + 1).saturating_sub(25);
    100 * (part >> shift) / (whole >> shift).max(1)
}

/// A running mean of about so many rows, rounded down to a power of two.
fn follow(mean: &mut i64, value: i64, rows: i64) {
    *mean += (value - *mean).div_euclid(1 << rows.ilog2());
}

fn with([low, high]: [i64; 2], value: i64) -> [i64; 2] {
    [low.min(value), high.max(value)]
}

fn widened([low, high]: [i64; 2], by: i64) -> [i64; 2] {
    [low - by, high + by]
}

fn width([low, high]: [i64; 2]) -> i64 {
    high - low
}

fn within(value: i64, [low, high]: [i64; 2]) -> i64 {
    value.clamp(low, high)
}

/// What one rule makes of a row.
pub struct Sign {
    /// Its channel and its number.
    pub rule: (usize, usize),
    pub score: i64,
    pub release: i64,
    pub shows_growth: bool,
}

/// Scores → levels from 0 to 2.
#[derive(Default)]
pub struct Levels {
    pub level: i64,
    tripped: BTreeSet<(usize, usize)>,
    /// Since an incident last began or ended.
    rows: i64,
    hold_off: i64,
    evidence: i64,
    calm: i64,
    peak: i64,
    settled: i64,
    creeps: bool,
}

impl Levels {
    /// Gives the row's score. A watch that learns says whether a channel `drifts`.
    pub fn push(&mut self, signs: &[Sign], drifts: Option<bool>) -> i64 {
        for sign in signs {
            if sign.score >= 100 {
                self.tripped.insert(sign.rule);
            } else if sign.score < sign.release {
                self.tripped.remove(&sign.rule);
            }
        }
        let score = signs.iter().map(|sign| sign.score).max().unwrap_or(0);
        let of_growth = signs.iter().filter(|sign| sign.shows_growth);
        let growing = of_growth.map(|sign| sign.score).max().unwrap_or(0);
        let is_tripped = !self.tripped.is_empty();
        self.rows += 1;
        if self.level == 0 && is_tripped {
            let is_relapse = self.rows < 32 * self.hold_off;
            *self = Self {
                level: 1,
                hold_off: if is_relapse {
                    (2 * self.hold_off).min(256)
                } else {
                    8
                },
                creeps: drifts == Some(true) && score < 125,
                tripped: self.tripped.clone(),
                ..Self::default()
            };
        }
        if self.level == 0 {
            return score;
        }
        let is_tripped = is_tripped || (self.creeps && drifts == Some(true));
        self.evidence = (self.evidence + score.min(300) - 100).max(0);
        if self.evidence >= 600 {
            self.level = 2;
        }
        self.calm = if is_tripped { 0 } else { self.calm + 1 };
        self.settled += 1;
        if growing > self.peak + self.peak / 8 {
            self.peak = growing;
            self.settled = 0;
        }
        let patience = (self.rows / 2).max(if self.creeps { 512 } else { 128 });
        let may_settle =
            drifts.is_some() && is_tripped && self.tripped.iter().all(|rule| rule.1 != STUCK);
        if self.calm >= self.hold_off || (may_settle && self.settled >= patience) {
            self.level = 0;
            self.rows = 0;
        }
        score
    }
}

#[derive(Clone, Copy, Default)]
struct Gauge {
    value: i64,
    /// What is normal, what will be after the next lapse, and what has been seen.
    ranges: [[i64; 2]; 3],
}

#[derive(Clone, Default)]
struct Channel {
    readings: Vec<i64>,
    medians: Vec<i64>,
    /// Each reading, as far as it counts in a mean.
    counted: Vec<i64>,
    gauges: [Gauge; 8],
    hours: [i64; 24],
    /// The rows of each earlier reading, as far as they are normal; and those of the present one.
    runs: Vec<i64>,
    run: i64,
}

impl Channel {
    /// Gives the inputs of all gauges but the last.
    fn inputs(&mut self) -> [i64; 7] {
        let reading = self.readings[self.readings.len() - 1];
        let back = |list: &[i64], rows: usize| list[list.len().saturating_sub(1 + rows)];
        let mut three = [0, 1, 2].map(|rows| back(&self.readings, rows));
        three.sort_unstable();
        self.medians.push(three[1]);
        let range = self.medians.iter().copied().fold([three[1]; 2], with);
        let counted = within(reading, widened(range, width(range) / 4));
        self.counted.push(counted);
        let step = |list: &[i64]| (back(list, 0) - back(list, 1)).abs();
        [
            reading,
            counted,
            counted,
            counted,
            counted,
            step(&self.medians),
            step(&self.counted),
        ]
    }

    /// The score of being stuck.
    fn repeat(&mut self, is_warm: bool) -> i64 {
        let limit =
            |runs: &[i64]| (runs.len() >= 16).then(|| (4 * runs.iter().max().unwrap()).max(20));
        if matches!(self.readings[2..], [.., before, now] if before != now) {
            let most = limit(&self.runs).filter(|_| is_warm).unwrap_or(i64::MAX);
            self.runs.push(std::mem::take(&mut self.run).min(most));
        }
        self.run += 1;
        limit(&self.runs)
            .filter(|_| is_warm)
            .map_or(0, |limit| percent(self.run, limit))
    }
}

/// A watch with no memory, of 1, 2 or 4 channels. Its clock is set for every row or for none, and never goes
/// back.
#[derive(Default)]
pub struct Learning {
    pub levels: Levels,
    warm_up: i64,
    channels: Vec<Channel>,
    clock: Vec<i64>,
    /// The rows whose hour was known, and those with no incident since the last lapse.
    known: i64,
    unlearnt: i64,
}

impl Learning {
    pub fn new(channels: usize, warm_up: i64) -> Self {
        Self {
            warm_up,
            channels: vec![Channel::default(); channels],
            ..Self::default()
        }
    }

    /// The seconds that have been seen; and with a clock the hour, the rows of its mean, and whether it is known.
    fn hour(&self) -> (i64, Option<(usize, i64, bool)>) {
        let seen: i64 = self
            .clock
            .windows(2)
            .map(|pair| (pair[1] - pair[0]).min(3600))
            .sum();
        let visits: Vec<&[i64]> = self
            .clock
            .get(2..)
            .unwrap_or_default()
            .chunk_by(|a, b| a / 3600 == b / 3600)
            .collect();
        let Some((now, earlier)) = visits.split_last() else {
            return (seen, None);
        };
        let at = now[0] / 3600 % 24;
        let has_passed = earlier.iter().any(|visit| visit[0] / 3600 % 24 == at);
        let rows = match earlier.last().filter(|_| has_passed) {
            Some(before) => now.len().max(before.len()) as i64 * (seen / DAY + 1).min(4),
            None => now.len() as i64,
        };
        (seen, Some((at as usize, rows, has_passed && seen >= DAY)))
    }

    /// Gives the row's score.
    pub fn push(&mut self, readings: &[i32], clock: Option<u32>) -> i64 {
        self.clock.extend(clock.map(i64::from));
        let (seen, hour) = self.hour();
        self.known += i64::from(hour.is_some_and(|hour| hour.2));
        let age = self.channels[0].readings.len() as i64 + 1;
        let is_warm = age > self.warm_up;
        let was_raised = self.levels.level > 0;
        let unlearnt = if was_raised { self.levels.rows } else { 0 };
        let caution = 256 + 77 * i64::from(self.channels.len().ilog2());
        let mut signs = Vec::new();
        let mut drifts = false;
        for (number, (channel, &reading)) in self.channels.iter_mut().zip(readings).enumerate() {
            channel.readings.push(UNIT * i64::from(reading));
            // The first two rows only help to make a median.
            if age <= 2 {
                continue;
            }
            let inputs = channel.inputs();
            let gauges = &mut channel.gauges;
            for (at, input) in inputs.into_iter().enumerate() {
                follow(&mut gauges[at].value, input, ROWS[at].min(age - 2));
            }
            if let Some((at, rows, is_known)) = hour {
                if is_known {
                    follow(
                        &mut gauges[FOR_HOUR].value,
                        inputs[1] - channel.hours[at],
                        ROWS[FOR_HOUR],
                    );
                }
                if !is_known || unlearnt == 0 {
                    follow(&mut channel.hours[at], inputs[1], rows);
                }
            }
            for at in SLOW.into_iter().filter(|_| is_warm) {
                let quicker = gauges[at - 1];
                gauges[at].value = within(
                    gauges[at].value,
                    widened([quicker.value; 2], width(quicker.ranges[0])),
                );
            }
            for at in 0..8 {
                let Gauge {
                    value,
                    ranges: [normal, _, seen_so_far],
                } = gauges[at];
                let is_daily = at == FOR_HOUR;
                if !is_daily && age - 2 <= ROWS[at].min(self.warm_up / 2) {
                    gauges[at].ranges = [[value; 2]; 3];
                } else if !is_warm || (is_daily && seen < 2 * DAY) {
                    gauges[at].ranges = [with(seen_so_far, value); 3];
                } else {
                    gauges[at].ranges[2] = with(seen_so_far, value);
                    drifts |= at == SLOW[1] && within(value, normal) != value;
                    let learnt = (if is_daily { self.known } else { age } - unlearnt).max(1);
                    let share = ((MARGINS[at] + 512 * (ROWS[at] + 48) / learnt) * caution / 256)
                        .min(1 << 14);
                    let margin = (width(normal) / 256 * share).max(UNIT / 2);
                    let middle = (normal[0] + normal[1]).div_euclid(2);
                    let side = if value > middle || at == JUMP { 1 } else { -1 };
                    let mut gap = side * (value - middle);
                    if SLOW.contains(&at) {
                        gap = gap.min(3 * side * (gauges[at - 1].value - middle) / 2);
                    }
                    signs.push(Sign {
                        rule: (number, at),
                        score: percent(gap.max(0), width(normal) / 2 + margin),
                        release: 90,
                        shows_growth: ROWS[at] > 1,
                    });
                }
            }
            signs.push(Sign {
                rule: (number, STUCK),
                score: channel.repeat(is_warm),
                release: 100,
                shows_growth: true,
            });
        }
        let score = self.levels.push(&signs, Some(drifts));
        if self.levels.level == 0 {
            self.learn(age, was_raised);
        }
        score
    }

    fn learn(&mut self, age: i64, has_ended: bool) {
        self.unlearnt += 1;
        let lapse = (age / 16).clamp(16, 4096);
        let forgotten = (lapse << 16) / age.max(1 << 16);
        let has_lapsed = !has_ended && self.unlearnt >= lapse;
        for (number, channel) in self.channels.iter_mut().enumerate() {
            for (at, gauge) in channel.gauges.iter_mut().enumerate() {
                let [normal, next, seen] = gauge.ranges;
                let lasts = self.levels.tripped.remove(&(number, at));
                if has_lapsed {
                    gauge.ranges = [
                        next,
                        seen,
                        widened(seen, -(width(seen) / 256 * forgotten / 512)),
                    ];
                } else if has_ended && (lasts || width(normal) == 0 && at != SLOW[1]) {
                    gauge.ranges = [seen; 3];
                } else if has_ended && at != SLOW[1] {
                    let most = widened(normal, 3 * width(normal));
                    gauge.ranges = [[seen[0].max(most[0]), seen[1].min(most[1])]; 3];
                }
                if has_ended {
                    gauge.value = within(gauge.value, gauge.ranges[0]);
                }
            }
        }
        if has_lapsed {
            self.unlearnt = 0;
        }
    }
}

/// The signs of a sensor's novelty, in `percent` of its threshold. `mean` is eight times a running mean.
pub fn of_novelty(mean: &mut i64, percent: i64) -> [Sign; 2] {
    *mean += percent.min(200) - *mean / 8;
    let lasting = *mean / 8 * if *mean >= 800 { percent.max(200) } else { 200 } / 200;
    [(0, percent / 2, 80), (1, lasting, 85)].map(|(number, score, release)| Sign {
        rule: (usize::MAX, number),
        score,
        release,
        shows_growth: false,
    })
}

/// The sign of a channel whose running `mean` has these bounds, all in 256ths.
pub fn of_guard(mean: &mut i64, reading: i32, bounds: [i64; 2], margin: i64, release: i64) -> Sign {
    *mean +=
        (within(256 * i64::from(reading), widened(bounds, 4 * margin)) - *mean + 8).div_euclid(16);
    Sign {
        rule: (0, 0),
        score: percent((*mean - within(*mean, bounds)).abs(), margin),
        release,
        shows_growth: false,
    }
}
