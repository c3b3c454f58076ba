//! A sensor's answers for rows as they come. It takes its samples in order, as a device does.

use std::collections::VecDeque;
use std::ops::Range;

use anyhow::Result;
use flyhash::Sensor;
use flyhash_engine::internal::Example;
use flyhash_engine::{Listener, SensorMemory};
use flyhash_formats::FileRows;

use super::line::{Answer, Start, Writer};

pub type OfWindow<'q, T> = &'q (dyn Fn(&mut Sensor<Vec<u32>>) -> Result<T, flyhash::Error> + Sync);

/// Rows of one recording and one label.
#[derive(Default)]
struct Segment {
    label: Option<Vec<u8>>,
    rows: usize,
    /// Of the windows that have begun, or of the clip; each with the number of its row.
    starts: VecDeque<(Start, usize)>,
    readings: Vec<f32>,
}

pub struct Listening<'l, T> {
    memory: &'l SensorMemory,
    listener: Listener<'l>,
    question: OfWindow<'l, T>,
    /// Whether an answer comes with the readings of its clip.
    keeps_readings: bool,
    segment: Segment,
    /// The rows of all segments so far.
    rows: usize,
    /// For each file, whether it got an answer.
    pub has_answer: Vec<bool>,
}

impl<'l, T> Listening<'l, T> {
    pub fn new(
        memory: &'l SensorMemory,
        question: OfWindow<'l, T>,
        files: usize,
        keeps_readings: bool,
    ) -> Result<Self> {
        let listener = memory.listener()?;
        let has_answer = vec![false; files];
        Ok(Self {
            memory,
            listener,
            question,
            keeps_readings,
            segment: Segment::default(),
            rows: 0,
            has_answer,
        })
    }

    /// Adds a `span` of `rows`, which have this `label`, to the segment.
    pub fn push(
        &mut self,
        rows: &FileRows,
        span: Range<usize>,
        label: Option<&[u8]>,
        writer: &mut Writer<T>,
    ) -> Result<()> {
        let segment = &mut self.segment;
        let hop = match self.memory.kind().example() {
            Example::Row | Example::Window => self.memory.hop(),
            Example::Clip => usize::MAX,
        };
        if segment.rows == 0 {
            segment.label = label.map(<[u8]>::to_vec);
        }
        let starts = span
            .clone()
            .skip(segment.rows.next_multiple_of(hop) - segment.rows)
            .step_by(hop);
        segment
            .starts
            .extend(starts.map(|row| (Start::of(rows, row), self.rows + row - span.start)));
        self.rows += span.len();
        segment.rows += span.len();
        if self.keeps_readings {
            segment.readings.extend_from_slice(
                &rows.samples().floats()[span.start * rows.dim()..span.end * rows.dim()],
            );
        }
        let mut answers = Vec::new();
        self.listener.push_all(&rows.values(), span, |sensor| {
            answers.push(((self.question)(sensor)?, sensor.features()?.to_vec()));
            Ok(())
        })?;
        answers
            .into_iter()
            .try_for_each(|(value, features)| self.answer(value, &features, writer))
    }

    fn answer(&mut self, value: T, features: &[i16], writer: &mut Writer<T>) -> Result<()> {
        let Some((Start { place, name }, first)) = self.segment.starts.pop_front() else {
            return Ok(());
        };
        self.has_answer[place.file] = true;
        let last_row = match self.memory.kind().example() {
            Example::Row | Example::Window => first + self.memory.window() - 1,
            Example::Clip => self.rows - 1,
        };
        let truth = self.segment.label.as_deref();
        let readings = &self.segment.readings;
        writer.add(Answer {
            value,
            truth,
            place,
            last_row,
            name: name.as_deref(),
            features,
            readings,
        })
    }

    /// A clip is answered now. So is a recording that is shorter than a window, if each is to get a
    /// line.
    pub fn end_segment(&mut self, writer: &mut Writer<T>) -> Result<()> {
        let is_due = match self.memory.kind().example() {
            Example::Row | Example::Window => {
                writer.vote.is_some() && self.segment.rows < self.memory.window()
            }
            Example::Clip => true,
        };
        if self.segment.rows > 0 && is_due {
            let sensor = &mut self.listener.sensor;
            sensor.end_clip()?;
            let value = (self.question)(sensor)?;
            let features = sensor.features()?.to_vec();
            self.answer(value, &features, writer)?;
        }
        self.restart();
        writer.end_recording()
    }

    /// Drops the samples that wait for their window.
    pub fn restart(&mut self) {
        self.listener.sensor.restart();
        self.segment = Segment::default();
    }
}
