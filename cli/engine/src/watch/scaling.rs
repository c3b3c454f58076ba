//! Readings in any unit → the whole numbers that a watch takes. Whole readings stay as they are but for an
//! offset, which changes nothing, so a device that pushes them gives the same levels.

use flyhash::{Status, Watch};

use crate::Result;
use crate::math::quantile;

/// The first so many rows are held, to find the gains.
const MOST_HELD: u32 = Watch::WARM_UP;
/// The steps that a usual deviation becomes. That leaves room for two million of them.
const STEPS: f64 = 1024.0;
/// Whole readings that deviate by more are scaled too, to have that room.
const WIDEST_WHOLE: f64 = 65_536.0;

#[derive(Clone, Copy, Debug)]
struct Gain {
    offset: f64,
    /// It is unknown for as long as the channel has had one reading.
    factor: Option<f64>,
}

impl Gain {
    /// A glitch among the `readings` does not matter.
    fn of(readings: &[f64]) -> Self {
        let offset = quantile(readings.iter().copied(), 0.5);
        let gaps = readings.iter().map(|reading| (reading - offset).abs());
        let deviation = quantile(gaps.filter(|&gap| gap > 0.0), 0.5);
        let are_whole = readings.iter().all(|reading| reading.fract() == 0.0);
        let factor = match are_whole && deviation < WIDEST_WHOLE {
            true => 1.0,
            false => STEPS / deviation,
        };
        Self {
            offset,
            factor: (deviation > 0.0).then_some(factor),
        }
    }

    fn steps(&mut self, reading: f64) -> i32 {
        let factor = self
            .factor
            .or_else(|| Self::of(&[self.offset, reading]).factor);
        self.factor = factor;
        ((reading - self.offset) * factor.unwrap_or(0.0)).round() as i32
    }
}

#[derive(Clone, Debug)]
pub struct Scaling {
    /// The first rows with their clocks, until there are so many.
    held: Vec<(Vec<f32>, Option<u32>)>,
    wanted: usize,
    /// It is empty until then.
    gains: Vec<Gain>,
    steps: Vec<i32>,
}

impl Scaling {
    pub fn new(warm_up: u32) -> Self {
        Self {
            held: Vec::new(),
            wanted: warm_up.min(MOST_HELD) as usize,
            gains: Vec::new(),
            steps: Vec::new(),
        }
    }

    /// Gives `watch` a row, unless that is held for now.
    pub fn push(
        &mut self,
        watch: &mut Watch<Vec<u32>>,
        readings: &[f32],
        clock: Option<u32>,
    ) -> Result<Option<Status>> {
        if self.gains.is_empty() {
            self.held.push((readings.to_vec(), clock));
            if self.held.len() >= self.wanted {
                let held = std::mem::take(&mut self.held);
                let column =
                    |at: usize| held.iter().map(|row| row.0[at].into()).collect::<Vec<_>>();
                self.gains = (0..readings.len())
                    .map(|at| Gain::of(&column(at)))
                    .collect();
                for (readings, clock) in &held {
                    self.push(watch, readings, *clock)?;
                }
            }
            return Ok(None);
        }
        clock.inspect(|&seconds| watch.set_clock(seconds));
        let steps = self.gains.iter_mut().zip(readings);
        self.steps.clear();
        self.steps
            .extend(steps.map(|(gain, &reading)| gain.steps(reading.into())));
        Ok(Some(watch.push(&self.steps)?))
    }
}
