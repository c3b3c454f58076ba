//! A memory of numbers: its estimates, and its correction by reference readings.

use flyhash::fitting::REFERENCES;
use flyhash::{Estimate, Sensor};

use super::Memory;
use crate::error::require;
use crate::learn::data::dataset::Dataset;
use crate::learn::data::targets::Targets;
use crate::{Error, Result, Rows, SensorMemory, Strings};

/// [`Sensor::estimate`], in a list of their own.
fn estimates(sensor: &mut Sensor<Vec<u32>>) -> Result<Vec<Estimate>, flyhash::Error> {
    let mut estimates = vec![Estimate::default(); sensor.targets()];
    sensor.estimate(&mut estimates).map(|()| estimates)
}

/// The same, each with whether it is far from all that was learnt: its example is new, or it lies
/// beyond the targets.
pub fn judged_estimates(
    sensor: &mut Sensor<Vec<u32>>,
) -> Result<Vec<(Estimate, bool)>, flyhash::Error> {
    let found = estimates(sensor)?;
    let is_new = sensor.score()? > sensor.threshold();
    Ok(found
        .into_iter()
        .map(|one| (one, is_new || one.is_extrapolated))
        .collect())
}

/// So many `steps` of an [`Estimate`] that has this `exponent`, in the units that were learnt. The
/// number prints with just the digits of the steps.
pub fn in_units(steps: i32, exponent: i16) -> f64 {
    format!("{steps}e{exponent}").parse().unwrap_or(f64::NAN)
}

impl Memory {
    /// The name of each number that the memory [estimates](Memory::estimate), or none. They are
    /// numbered from 1 until they are named.
    pub fn targets(&self) -> &Strings {
        &self.targets
    }

    /// Names each target.
    pub fn set_targets(&mut self, names: Strings) -> Result<()> {
        let expected = self.targets.len();
        let found = names.len();
        require(
            found == expected,
            flyhash::Error::Length { expected, found },
        )
        .map(|()| self.targets = names)
    }

    /// An estimate of each [target](crate::Examples::with_targets), for each row, each window of one
    /// recording, or one clip.
    ///
    /// ```
    /// # use flyhash_engine::{Examples, LearnOptions, Rows, in_units, learn};
    /// let volts = Rows::from_floats(1, Vec::from_iter((0..50).map(|at| at as f32 / 10.0)))?;
    /// let grams = Rows::from_floats(1, Vec::from_iter((0..50).map(|at| at as f32 * 20.0)))?;
    /// let memory = learn(&Examples::new(&volts).with_targets(&grams), &LearnOptions::default(), &())?.memory;
    /// let estimate = memory.estimate(&Rows::from_floats(1, vec![1.25])?)?[0][0];
    /// assert_eq!(in_units(estimate.value, estimate.exponent).round(), 250.0);
    /// # Ok::<(), flyhash_engine::Error>(())
    /// ```
    pub fn estimate(&self, rows: &Rows) -> Result<Vec<Vec<Estimate>>> {
        let sensor = self.sensor().filter(|_| !self.targets.is_empty());
        sensor
            .ok_or(Error::NoTargets)?
            .listener()?
            .each(rows, estimates)
    }
}

impl SensorMemory {
    /// A copy that has the examples of `data` as its only references, and their number.
    pub(crate) fn corrected(&self, data: &Dataset, targets: Targets) -> Result<(Self, usize)> {
        require(
            targets.count() == self.header.targets,
            Error::Option {
                option: "the targets of references",
                wanted: "as many as were learnt",
            },
        )?;
        let spans = self.spans_in(data).all;
        require(
            spans.len() <= REFERENCES,
            Error::TooManyReferences { found: spans.len() },
        )?;
        let mut listener = self.listener()?;
        listener.sensor.forget_references();
        for span in &spans {
            let end = span.start + span.len;
            listener.each(&data.rows.part(span.start..end), |sensor| {
                let steps = |(target, estimate): (usize, &Estimate)| {
                    (targets.get(end - 1, target) / in_units(1, estimate.exponent)).round() as i32
                };
                let truth: Vec<i32> = estimates(sensor)?.iter().enumerate().map(steps).collect();
                sensor.correct(&truth)
            })?;
        }
        Ok((self.with_state_of(&mut listener.sensor), spans.len()))
    }
}
