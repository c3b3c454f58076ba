//! Rows → a line for each answer, in flat memory.

use anyhow::{Context, Result, ensure};
use flyhash_engine::internal::{Example, InputCheck, Purpose};
use flyhash_engine::{Answerer, Memory, Rows, SensorMemory};
use flyhash_formats::FileRows;
use flyhash_formats::input::{Divider, Reader};
use flyhash_formats::message::count;
use flyhash_formats::output::Output;

use super::line::{Answer, Finish, Writer, Written};
use super::listening::{Listening, OfWindow};
use crate::commands::checking::Checking;
use crate::flags::Labels;
use crate::terminal::note;

/// The same question for each kind of memory.
pub struct Question<'q, T> {
    pub of_rows: &'q (dyn Fn(&mut Answerer, &Rows) -> flyhash_engine::Result<Vec<T>> + Sync),
    pub of_window: OfWindow<'q, T>,
    /// If a recording gets one line: what makes one answer of many.
    pub vote: Option<fn(&[T]) -> T>,
    pub purpose: Purpose,
}

/// Open files, and what their lines have.
pub struct Lines<'l> {
    pub memory: &'l Memory,
    pub labels: &'l Labels,
    pub reader: Reader<'static>,
    pub output: Output,
    /// What is shown all rows, where the memory is for a sensor.
    pub see: Option<&'l mut (dyn FnMut(&FileRows) + Send)>,
    pub has_places: bool,
    pub has_features: bool,
    /// Whether an answer comes with the readings of its clip.
    pub keeps_readings: bool,
}

/// Finds the segments of rows that have one recording and one label.
struct Segments<'s> {
    divider: Divider,
    labels: &'s Labels,
    example: Example,
    recordings: usize,
    label: Option<Vec<u8>>,
}

impl<'s> Segments<'s> {
    fn label<'r>(&self, rows: &'r FileRows, row: usize) -> Option<&'r [u8]>
    where
        's: 'r,
    {
        self.labels.of(
            rows,
            row,
            (self.example == Example::Clip).then(|| self.recordings - 1),
        )
    }

    /// It is shown each row in turn.
    fn begins(&mut self, rows: &FileRows, row: usize) -> bool {
        let is_new = self.divider.begins(rows, row);
        self.recordings += usize::from(is_new);
        let label = self.label(rows, row);
        let begins = is_new || label != self.label.as_deref();
        if begins {
            self.label = label.map(<[u8]>::to_vec);
        }
        begins
    }
}

impl Lines<'_> {
    /// Writes all lines. Returns the output, which is not yet in place, and the number of answers.
    pub fn write<T: Clone + Send + 'static>(
        mut self,
        question: Question<T>,
        finish: Finish<T>,
    ) -> Result<(Output, usize)> {
        let example = self.memory.example();
        // A vote takes the rows of an id together, as a clip does.
        let divided = if example == Example::Row && question.vote.is_some() {
            Example::Clip
        } else {
            example
        };
        let divider = Divider::new(divided, self.reader.has_ids());
        let mut segments = Segments {
            divider,
            labels: self.labels,
            example,
            recordings: 0,
            label: None,
        };
        let mut writer = Writer {
            locator: self.reader.locator(),
            has_places: self.has_places,
            has_features: self.has_features,
            finish,
            vote: question.vote.filter(|_| example != Example::Clip),
            state: Written::default(),
        };
        let check = InputCheck::of_memory(self.memory, question.purpose)?;
        let mut checking = Checking::new(check, &self.reader, example);
        let rows = match self.memory.sensor() {
            Some(sensor) => {
                self.of_windows(sensor, &question, &mut segments, &mut writer, &mut checking)?
            }
            None => self.of_rows(&question, &mut segments, &mut writer, &mut checking)?,
        };
        let (total, unit) = match example {
            Example::Row | Example::Window => (rows, "row"),
            Example::Clip => (segments.recordings, "clip"),
        };
        self.labels.check_count(total, unit, self.reader.name())?;
        self.output.put(&writer.state.text)?;
        checking.finish()?;
        Ok((self.output, writer.state.answers))
    }

    /// A plain memory answers on all threads. Returns the number of rows.
    fn of_rows<T: Clone + Send + 'static>(
        &mut self,
        question: &Question<T>,
        segments: &mut Segments,
        writer: &mut Writer<T>,
        checking: &mut Checking,
    ) -> Result<usize> {
        let locator = self.reader.locator();
        let mut total = 0;
        self.reader.reserve_per_row(
            self.memory
                .model()
                .map_or(0, |model| 4 * model.get().winners()),
        );
        self.reader.stream(
            || self.memory.answerer(),
            |answerer, rows, answers| {
                let found = (question.of_rows)(
                    answerer.as_mut().context("not a plain memory")?,
                    &rows.values(),
                );
                *answers = found.map_err(|error| locator.locate(&rows.places, error))?;
                Ok(())
            },
            |answers: &Vec<T>, rows| {
                for (row, value) in answers.iter().cloned().enumerate() {
                    if writer.vote.is_some() && segments.begins(rows, row) {
                        writer.end_recording()?;
                    }
                    writer.add(Answer::of_row(value, segments.label(rows, row), rows, row))?;
                }
                total += rows.len();
                checking.see(rows)?;
                self.output.put(&std::mem::take(&mut writer.state.text))
            },
        )?;
        writer.end_recording().map(|()| total)
    }

    /// Returns the number of rows.
    fn of_windows<T: Send>(
        &mut self,
        sensor: &SensorMemory,
        question: &Question<T>,
        segments: &mut Segments,
        writer: &mut Writer<T>,
        checking: &mut Checking,
    ) -> Result<usize> {
        let mut listening = Listening::new(
            sensor,
            question.of_window,
            self.reader.paths().len(),
            self.keeps_readings,
        )?;
        let mut total = 0;
        self.reader.for_each(|rows: &FileRows| {
            self.see.iter_mut().for_each(|see| see(rows));
            let mut first = 0;
            let mut label = None;
            for row in 0..rows.len() {
                if segments.begins(rows, row) {
                    listening.push(rows, first..row, label, writer)?;
                    listening.end_segment(writer)?;
                    (first, label) = (row, segments.label(rows, row));
                } else if rows.after_gaps.binary_search(&row).is_ok() {
                    listening.push(rows, first..row, label, writer)?;
                    listening.restart();
                    first = row;
                }
            }
            listening.push(rows, first..rows.len(), label, writer)?;
            total += rows.len();
            checking.see(rows)?;
            self.output.put(&std::mem::take(&mut writer.state.text))
        })?;
        listening.end_segment(writer)?;
        self.tell_of_short_files(&listening.has_answer, sensor.window())
            .map(|()| total)
    }

    fn tell_of_short_files(&self, has_answer: &[bool], window: usize) -> Result<()> {
        let locator = self.reader.locator();
        let short: Vec<&String> = locator
            .names()
            .iter()
            .zip(has_answer)
            .filter(|(_, has)| !**has)
            .map(|(name, _)| name)
            .collect();
        ensure!(
            short.len() < has_answer.len(),
            "{}: no recording fills a window of {window} samples with one label",
            self.reader.name()
        );
        if let Some(first) = short.first() {
            note(format_args!(
                "{} got no answer, as shorter than a window of {window}; the first is {first}",
                count(short.len(), "file")
            ));
        }
        Ok(())
    }
}
