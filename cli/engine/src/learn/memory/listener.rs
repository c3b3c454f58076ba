//! A sensor's memory at work on readings as they arrive.

use flyhash::Sensor;

use super::{Gain, SensorMemory};
use crate::hash::PART_ROWS;
use crate::learn::examples::Lessons;
use crate::observer::go_on;
use crate::{Error, Observer, Result, Rows};

/// Runs the core's [`Sensor`] on readings, just as a device would.
#[derive(Debug)]
pub struct Listener<'m> {
    /// It has the last window, and can be restarted.
    pub sensor: Sensor<'m, Vec<u32>>,
    gains: &'m [Gain],
    sample: Vec<i16>,
}

impl<'m> Listener<'m> {
    /// Takes the reading in one of `rows`, and says whether it completes a window.
    pub fn push(&mut self, rows: &Rows, row: usize) -> Result<bool> {
        rows.check_dim(self.gains.len())?;
        let readings = rows.row(row).floats();
        if let Some(input) = readings.iter().position(|reading| !reading.is_finite()) {
            return Err(Error::Row { row, cause: flyhash::Error::NonFiniteValue { input } });
        }
        self.sample.clear();
        self.sample.extend(readings.iter().zip(self.gains).map(|(&reading, gain)| gain.sample(reading)));
        Ok(self.sensor.push(&self.sample)?)
    }

    /// What `answer` gives for each window that ends within `rows`.
    pub(crate) fn each<T>(
        &mut self,
        rows: &Rows,
        mut answer: impl FnMut(&mut Sensor<'m, Vec<u32>>) -> Result<T, flyhash::Error>,
    ) -> Result<Vec<T>> {
        let mut answers = Vec::new();
        for row in 0..rows.len() {
            if self.push(rows, row)? {
                answers.push(answer(&mut self.sensor)?);
            }
        }
        Ok(answers)
    }
}

impl SensorMemory {
    /// For readings that come a few at a time.
    pub fn listener(&self) -> Result<Listener<'_>> {
        Ok(Listener { sensor: self.open()?, gains: &self.gains, sample: Vec::new() })
    }

    /// A copy that has learnt each window in turn as a device would, and their number.
    pub(crate) fn append(&self, lessons: &Lessons, observer: &dyn Observer) -> Result<(Self, usize)> {
        let (mut listener, mut windows) = (self.listener()?, 0);
        for stretch in &lessons.stretches {
            let learn = |sensor: &mut Sensor<_>| {
                if lessons.has_labels { sensor.learn(stretch.class) } else { sensor.learn_normal() }
            };
            listener.sensor.restart();
            for first in stretch.rows.clone().step_by(PART_ROWS) {
                go_on(observer)?;
                let rows = lessons.rows.part(first..stretch.rows.end.min(first + PART_ROWS));
                windows += match listener.each(&rows, learn) {
                    Err(Error::Core(flyhash::Error::Length { .. })) => return Err(Error::NoRoom),
                    learnt => learnt?.len(),
                };
            }
        }
        Ok((self.with_state_of(&mut listener.sensor), windows))
    }
}
