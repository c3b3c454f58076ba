//! A time column: the rate that it shows, and its gaps.

use anyhow::{Result, ensure};

use super::stamp::Timeline;
use crate::FileRows;
use crate::input::Options;

/// A rate is worked out once there are so many steps, and so many of them in which the clock moved.
const ENOUGH_STEPS: usize = 64;
const ENOUGH_TICKS: usize = 16;
/// Or at the end of a file, from so many such.
const FEWEST_TICKS: usize = 4;
/// Rates that differ by less are one: a sensor's own clock is seldom better.
const TOLERANCE: f64 = 0.08;
/// A gap takes at least so many usual steps. It is also three times what 98% of the ticks take, as
/// samples may come in bursts.
const STEPS_OF_A_GAP: usize = 8;
/// Time runs backwards if it falls so many times as often as it rises.
const FALLS_A_RISE: usize = 4;
/// Seconds, milliseconds, microseconds and nanoseconds.
const UNITS: [f64; 4] = [1.0, 1e-3, 1e-6, 1e-9];

/// Fails unless a rate that was `found`, give or take a `doubt`, is the `expected` one.
pub fn check_rate(
    found: f64,
    doubt: f64,
    expected: Option<&(f32, String)>,
    remedy: &str,
) -> Result<()> {
    let Some((rate, owner)) = expected else {
        return Ok(());
    };
    let is_alike = (found / f64::from(*rate)).ln().abs() <= TOLERANCE + doubt;
    ensure!(
        is_alike,
        "it has {} Hz but {owner} has {rate} Hz; record at that rate{remedy}",
        found as f32
    );
    Ok(())
}

/// The unit in which `time` is a Unix time of our age, if it is one.
fn unit_of_unix_time(time: f64) -> Option<f64> {
    UNITS
        .into_iter()
        .find(|unit| (1e9..4e9).contains(&(unit * time)))
}

/// Is shown the rows of one file in order.
#[derive(Default)]
pub struct Clock {
    /// The seconds in a unit of the column, if its header or its form says.
    unit: Option<f64>,
    window: usize,
    keeps_time: bool,
    expected: Option<(f32, String)>,
    timeline: Timeline,
    last: Option<f64>,
    /// From each of the first rows to the next.
    steps: Vec<f64>,
    /// The longest step that is no gap.
    longest: Option<f64>,
    /// The rows a second, to three digits.
    pub hertz: Option<f32>,
    /// Whether the time falls nearly as often as it rises, and so shows no rate.
    pub is_disordered: bool,
}

impl Clock {
    /// A gap of less than a quarter of a window is borne.
    pub fn new(unit: Option<f64>, options: &Options) -> Self {
        Self {
            unit,
            window: if options.clips {
                usize::MAX
            } else {
                options.window
            },
            keeps_time: options.keeps_time,
            expected: options.expected_hertz.clone(),
            timeline: Timeline::new(unit),
            ..Self::default()
        }
    }

    /// Where nothing says: that which gives the expected rate; or that of a Unix time of this size;
    /// or else seconds for steps below 1, and milliseconds for others.
    fn unit(&self, step: f64) -> f64 {
        let unfit = |unit: &f64, rate: f32| (unit * step * f64::from(rate)).ln().abs();
        let expected = self
            .expected
            .iter()
            .find_map(|(rate, _)| UNITS.into_iter().find(|unit| unfit(unit, *rate) < 3.0));
        self.unit
            .or(expected)
            .or(self.last.and_then(unit_of_unix_time))
            .unwrap_or(UNITS[usize::from(step >= 0.9)])
    }

    fn settle(&mut self, fewest_ticks: usize) -> Result<()> {
        if self.longest.is_some() {
            return Ok(());
        }
        let mut ticks: Vec<f64> = self
            .steps
            .iter()
            .copied()
            .filter(|&step| step > 0.0)
            .collect();
        let falls = self.steps.iter().filter(|&&step| step < 0.0).count();
        ensure!(
            falls < fewest_ticks || falls < FALLS_A_RISE * ticks.len(),
            "its time runs backwards; put its rows in order with the earliest first, or leave its time out with --skip-columns"
        );
        if ticks.len() < fewest_ticks {
            return Ok(());
        }
        ticks.sort_by(f64::total_cmp);
        let tick = ticks[(ticks.len() - 1) * 49 / 50];
        let usual: Vec<f64> = self
            .steps
            .iter()
            .copied()
            .filter(|step| step.abs() <= 3.0 * tick)
            .collect();
        let span = usual.iter().sum::<f64>();
        self.is_disordered = 2 * falls > ticks.len();
        if span <= 0.0 || self.is_disordered {
            self.longest = Some(f64::INFINITY);
            return Ok(());
        }
        let step = span / usual.len() as f64;
        self.longest = Some((3.0 * tick).max(step * STEPS_OF_A_GAP.max(self.window / 4) as f64));
        let hertz: f64 = format!("{:.2e}", 1.0 / (step * self.unit(step))).parse()?;
        self.hertz = Some(hertz as f32);
        check_rate(
            hertz,
            2.0 * tick / span,
            self.expected.as_ref(),
            ", or leave its time out with --skip-columns",
        )
    }

    /// Marks those of `rows` that follow a gap, and gives each its seconds if the time is kept.
    pub fn see(&mut self, rows: &mut FileRows) -> Result<()> {
        let step = |(row, &time)| {
            let time = self.timeline.place(time);
            if self.keeps_time {
                let in_seconds = |time: f64| Some(time * self.unit.or(unit_of_unix_time(time))?);
                rows.seconds
                    .push(time.and_then(in_seconds).unwrap_or(f64::NAN));
            }
            let time = time?;
            Some((row, time - self.last.replace(time)?))
        };
        let steps: Vec<(usize, f64)> = rows.times.iter().enumerate().filter_map(step).collect();
        if self.longest.is_none() && self.steps.len() < 1 << 20 {
            self.steps.extend(steps.iter().map(|&(_, step)| step));
            if self.steps.len() >= ENOUGH_STEPS {
                self.settle(ENOUGH_TICKS)?;
            }
        }
        let is_gap =
            |(_, step): &(usize, f64)| self.longest.is_some_and(|longest| step.abs() > longest);
        rows.after_gaps = steps
            .into_iter()
            .filter(|step| self.window > 1 && is_gap(step))
            .map(|(row, _)| row)
            .collect();
        Ok(())
    }

    /// The file has ended.
    pub fn end(&mut self) -> Result<()> {
        self.settle(FEWEST_TICKS)
    }
}
