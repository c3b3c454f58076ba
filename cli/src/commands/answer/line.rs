//! The form of a line of answers, and the vote that gives a recording one.

use std::io::Write;

use anyhow::Result;
use flyhash_formats::input::Locator;
use flyhash_formats::output::write_name;
use flyhash_formats::{FileRows, Place};

/// The first row of a window or a recording.
#[derive(Clone)]
pub struct Start {
    pub place: Place,
    pub name: Option<Vec<u8>>,
}

impl Start {
    pub fn of(rows: &FileRows, row: usize) -> Self {
        Self {
            place: rows.places[row],
            name: rows.names.get(row).map(<[u8]>::to_vec),
        }
    }
}

/// The answer for a row, a window or a recording.
pub struct Answer<'a, T> {
    pub value: T,
    /// Its true label, if that is known.
    pub truth: Option<&'a [u8]>,
    /// Of its first row.
    pub place: Place,
    /// For a sensor: the number of its last row, among all that were read.
    pub last_row: usize,
    pub name: Option<&'a [u8]>,
    pub features: &'a [i16],
    /// Those of a clip, if they were asked for.
    pub readings: &'a [f32],
}

impl<'a, T> Answer<'a, T> {
    /// The answer for one of `rows`, which has no features.
    pub fn of_row(value: T, truth: Option<&'a [u8]>, rows: &'a FileRows, row: usize) -> Self {
        Self {
            value,
            truth,
            place: rows.places[row],
            last_row: 0,
            name: rows.names.get(row),
            features: &[],
            readings: &[],
        }
    }

    /// What a page calls its recording.
    pub fn recording(&self, locator: &Locator) -> String {
        locator.recording(self.place, self.name.unwrap_or_default())
    }
}

/// Adds the answer to its line, or says by returning false that it gets none.
pub type Finish<'f, T> = &'f mut (dyn FnMut(Answer<T>, &mut Vec<u8>) -> Result<bool> + Send);

/// The answers of a recording so far.
struct Ballots<T> {
    start: Start,
    truth: Option<Vec<u8>>,
    values: Vec<T>,
}

/// A line has the file and the number of the first sample, the row's name if it has one, the
/// features, and the answer, with tabs between.
pub struct Writer<'w, T> {
    pub locator: Locator,
    pub has_places: bool,
    pub has_features: bool,
    pub finish: Finish<'w, T>,
    /// If a recording gets one line: what makes one answer of many.
    pub vote: Option<fn(&[T]) -> T>,
    pub state: Written<T>,
}

/// What a writer has so far.
pub struct Written<T> {
    /// Lines that are not yet in the output.
    pub text: Vec<u8>,
    pub answers: usize,
    ballots: Option<Ballots<T>>,
}

impl<T> Default for Written<T> {
    fn default() -> Self {
        Self {
            text: Vec::new(),
            answers: 0,
            ballots: None,
        }
    }
}

impl<T> Writer<'_, T> {
    pub fn add(&mut self, answer: Answer<T>) -> Result<()> {
        if self.vote.is_none() {
            return self.write(answer);
        }
        let start = || Start {
            place: answer.place,
            name: answer.name.map(<[u8]>::to_vec),
        };
        let first = || Ballots {
            start: start(),
            truth: answer.truth.map(<[u8]>::to_vec),
            values: Vec::new(),
        };
        self.state
            .ballots
            .get_or_insert_with(first)
            .values
            .push(answer.value);
        Ok(())
    }

    /// Writes the line of a vote.
    pub fn end_recording(&mut self) -> Result<()> {
        let Some((
            Ballots {
                start,
                truth,
                values,
            },
            vote,
        )) = self.state.ballots.take().zip(self.vote)
        else {
            return Ok(());
        };
        let value = vote(&values);
        let truth = truth.as_deref();
        let name = start.name.as_deref();
        self.write(Answer {
            value,
            truth,
            place: start.place,
            last_row: 0,
            name,
            features: &[],
            readings: &[],
        })
    }

    fn write(&mut self, answer: Answer<T>) -> Result<()> {
        let Answer {
            place,
            name,
            features,
            ..
        } = &answer;
        let text = &mut self.state.text;
        let start = text.len();
        if self.has_places {
            write_name(text, Some(self.locator.names()[place.file].as_bytes()));
            write!(text, "{}\t", place.row)?;
        }
        write_name(text, *name);
        for (at, feature) in features.iter().enumerate().filter(|_| self.has_features) {
            write!(
                text,
                "{feature}{}",
                if at + 1 < features.len() { ' ' } else { '\t' }
            )?;
        }
        self.state.answers += 1;
        if (self.finish)(answer, text)? {
            text.push(b'\n')
        } else {
            text.truncate(start)
        }
        Ok(())
    }
}
