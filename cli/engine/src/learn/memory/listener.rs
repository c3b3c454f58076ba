//! A sensor's memory at work on readings as they arrive.

use std::ops::Range;

use flyhash::Sensor;
use flyhash::fitting::{Example, Fitting, Kind};

use crate::error::require;
use crate::hash::PART_ROWS;
use crate::learn::data::dataset::Dataset;
use crate::learn::sensor::bounds;
use crate::learn::sensor::input::gains;
use crate::learn::sensor::input::spans::Spans;
use crate::observer::go_on;
use crate::{Error, Gain, Observer, Result, Rows, SensorMemory};

/// Runs the core's [`Sensor`] on readings, just as a device would.
#[derive(Debug)]
pub struct Listener<'m> {
    /// The core's sensor. It has the last window, and can be restarted.
    pub sensor: Sensor<'m, Vec<u32>>,
    gains: &'m [Gain],
    kind: Kind,
    pub(super) samples: Vec<i16>,
}

impl<'m> Listener<'m> {
    /// Puts the samples of `rows` in `self.samples`.
    pub(super) fn convert(&mut self, rows: &Rows) -> Result<()> {
        rows.check_dim(self.gains.len())?;
        rows.check_finite()?;
        gains::convert(rows, self.gains, &mut self.samples);
        Ok(())
    }

    /// Takes the reading in one of `rows`, and says whether it completes a window. No reading
    /// completes a clip.
    pub fn push(&mut self, rows: &Rows, row: usize) -> Result<bool> {
        self.convert(&rows.part(row..row + 1))
            .map_err(|error| error.renumbered(|_| row))?;
        Ok(self.sensor.push(&self.samples)?)
    }

    /// Takes the readings in a `span` of `rows`, and calls `visit` for each window that ends there.
    pub fn push_all(
        &mut self,
        rows: &Rows,
        span: Range<usize>,
        mut visit: impl FnMut(&mut Sensor<'m, Vec<u32>>) -> Result<(), flyhash::Error>,
    ) -> Result<()> {
        for first in span.clone().step_by(PART_ROWS) {
            let part = rows.part(first..span.end.min(first + PART_ROWS));
            self.convert(&part)
                .map_err(|error| error.renumbered(|row| first + row))?;
            let mut samples = &self.samples[..];
            while self.sensor.push_buffer(&mut samples)? {
                visit(&mut self.sensor)?;
            }
        }
        Ok(())
    }

    /// What `answer` gives for each window of one recording, or for it as a clip.
    pub fn each<T>(
        &mut self,
        rows: &Rows,
        mut answer: impl FnMut(&mut Sensor<'m, Vec<u32>>) -> Result<T, flyhash::Error>,
    ) -> Result<Vec<T>> {
        let mut answers = Vec::new();
        self.sensor.restart();
        self.push_all(rows, 0..rows.len(), |sensor| {
            answer(sensor).map(|found| answers.push(found))
        })?;
        if self.kind.example() == Example::Clip {
            require(
                !rows.is_empty(),
                Error::TooFewRows {
                    needed: 1,
                    found: 0,
                },
            )?;
            self.sensor.end_clip()?;
            answers.push(answer(&mut self.sensor)?);
        }
        Ok(answers)
    }

    /// Takes `rows` as a whole clip, or as the samples of one window, and gives its pools as
    /// z-scores: 128 for one standard deviation. There are four for each cell, or none if time is
    /// not hashed.
    pub fn pools(&mut self, rows: &Rows) -> Result<Vec<i16>> {
        require(
            !rows.is_empty(),
            Error::TooFewRows {
                needed: 1,
                found: 0,
            },
        )?;
        self.convert(rows)?;
        if self.kind == Kind::Sound {
            let sound = std::mem::take(&mut self.samples);
            self.sensor.spectrogram(&sound, &mut self.samples)?;
        }
        let mut pools = Vec::new();
        self.sensor.present_samples(&self.samples, &mut pools)?;
        Ok(pools)
    }
}

impl SensorMemory {
    /// A listener that runs this memory on readings that come a few at a time.
    pub fn listener(&self) -> Result<Listener<'_>> {
        self.listener_in(self.header.ram_words())
    }

    pub(super) fn listener_in(&self, words: usize) -> Result<Listener<'_>> {
        Ok(Listener {
            sensor: self.open_in(words)?,
            gains: &self.gains,
            kind: self.kind(),
            samples: Vec::new(),
        })
    }

    /// Every row, window or clip of `data` that this memory answers for.
    pub(super) fn spans_in(&self, data: &Dataset) -> Spans {
        let window = (self.kind().example() != Example::Clip).then(|| self.window());
        let hop = window.map_or(1, |_| self.hop());
        Spans::cut(&data.segments, window, hop, usize::MAX)
    }

    /// A copy that has learnt each window in turn as a device would, and their number.
    pub(crate) fn append(&self, data: &Dataset, observer: &dyn Observer) -> Result<(Self, usize)> {
        let mut listener = self.listener()?;
        let mut windows = 0;
        for segment in &data.segments {
            let learn = |sensor: &mut Sensor<_>| {
                if data.has_labels {
                    sensor.learn(segment.class)
                } else {
                    sensor.learn_normal()
                }
            };
            let learnt = listener.each(&data.rows.part(segment.rows.clone()), |sensor| {
                // Any error ends a long recording early, and the right one follows.
                if observer.is_cancelled() {
                    Err(flyhash::Error::NoWindow)
                } else {
                    learn(sensor)
                }
            });
            go_on(observer)?;
            windows += match learnt {
                Err(Error::Core(flyhash::Error::Length { .. })) => return Err(Error::NoRoom),
                learnt => learnt?.len(),
            };
        }
        let mut memory = self.with_state_of(&mut listener.sensor);
        // One that an earlier release began would know only these examples.
        if !self.envelope.0.is_empty() {
            let spans = self.spans_in(data);
            memory
                .envelope
                .widen(self.header.front_end, data.rows, &spans.all);
        }
        if !self.bounds.is_empty() {
            memory.bounds = bounds::fit(data, &self.gains, &self.bounds);
        }
        Ok((memory, windows))
    }
}
