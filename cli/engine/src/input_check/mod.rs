//! Tells of input that is unlike all that a memory or an index has seen, such as readings in other
//! units. Answers for it would look as sure as any.
//!
//! It examines ever fewer of a recording's examples, so it costs little however long that is.
//!
//! A sample of each recording is examined. The warning comes if most of one is far, and that is
//! eight examples or a quarter of all; `novelty` always needs eight.
//!
//! When an example is far, for each kind:
//!
//! - Rows, windows and clips: Its novelty is 1.5 times the threshold; or for each class some
//!   channel is 2.5 times larger or smaller than in any of its windows or clips.
//! - A stream of gestures: A channel is 2.5 times as large as in any clip, or never nears the
//!   least. Readings that are ten times too small may pass.
//! - Sound: It is clipped, or does not change.
//! - Plain classes and embeddings: It is 4 times larger or smaller than the mean row, or is an
//!   embedding above the threshold.
//! - An index of vectors, by the Euclidean distance: It lies 4 times further out, or is 4 times
//!   shorter, than any of 64 stored rows, and has no near neighbour.

mod cause;
mod judge;

use std::ops::Range;

use crate::{Index, Memory, Result, Rows, Strings};
use cause::Readings;
use judge::{Judge, Verdict};

/// Of a recording, about so many examples are examined each time that its length grows by a factor
/// of e. Clips are thinned likewise.
const EXAMINED_OF_A_RECORDING: usize = 12;
const EXAMINED_CLIPS: usize = 64;
/// So many examples that are far are no mishap.
const MANY: usize = 8;
/// Recordings of fewer count where they hold one in so many of all examples.
const EXAMPLES_A_STRANGE_ONE: usize = 4;

/// What the input is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    /// Each example gets a class or neighbours.
    Answers,
    /// Some examples are meant to be far, so a few tell nothing.
    Novelty,
    /// Most of a stream is like no clip, so only the size of its readings tells.
    Spotting,
}

/// Input that is unlike all that was learnt.
#[derive(Clone, Debug)]
pub struct Mismatch {
    /// The first such recording, counted from 0.
    pub recording: usize,
    /// The warning, to follow that recording's name.
    pub text: String,
}

/// What the examples of one recording have shown.
#[derive(Default)]
struct Tally {
    examined: usize,
    /// Each of those stands for the examples up to the next. These count all, and the far ones.
    examples: usize,
    far: usize,
    /// For each channel, the far examples that lay furthest in it.
    blames: Vec<usize>,
    is_last_an_alarm: bool,
    readings: Readings,
}

/// Is shown each recording's rows in order.
pub struct InputCheck<'s> {
    judge: Judge<'s>,
    purpose: Purpose,
    columns: &'s Strings,
    tally: Tally,
    /// The rows of this recording so far, the first of the next example to examine, and those of
    /// that example that have come.
    rows: usize,
    next: usize,
    example: Vec<f32>,
    /// The recordings that have ended, and their examples.
    recordings: usize,
    examples: usize,
    /// The same for those that are unlike what was learnt, and the first of them.
    strange_recordings: usize,
    strange_examples: usize,
    most_strange_examples: usize,
    first: Option<Mismatch>,
}

impl<'s> InputCheck<'s> {
    fn new(judge: Judge<'s>, purpose: Purpose, columns: &'s Strings) -> Self {
        Self {
            judge,
            purpose,
            columns,
            tally: Tally::default(),
            rows: 0,
            next: 0,
            example: Vec::new(),
            recordings: 0,
            examples: 0,
            strange_recordings: 0,
            strange_examples: 0,
            most_strange_examples: 0,
            first: None,
        }
    }

    /// For the input of `memory`.
    pub fn of_memory(memory: &'s Memory, purpose: Purpose) -> Result<Self> {
        Ok(Self::new(
            Judge::of_memory(memory)?,
            purpose,
            memory.columns(),
        ))
    }

    /// For the queries of `index`.
    pub fn of_index(index: &'s Index) -> Self {
        Self::new(Judge::of_index(index), Purpose::Answers, index.columns())
    }

    /// The clips that this one stands for, or 0 if it is not examined.
    fn weight_of_clip(&self) -> usize {
        let step = 1 + self.recordings / EXAMINED_CLIPS;
        if self.recordings.is_multiple_of(step) {
            step
        } else {
            0
        }
    }

    fn count(&mut self, verdict: Verdict, weight: usize) {
        let tally = &mut self.tally;
        tally.examined += 1;
        tally.examples += weight;
        tally.is_last_an_alarm = verdict != Verdict::Usual;
        if let Verdict::Far(channel) = verdict {
            tally.far += weight;
            if let Some(channel) = channel {
                tally.blames.resize(tally.blames.len().max(channel + 1), 0);
                tally.blames[channel] += weight;
            }
        }
    }

    /// Takes a `span` of `rows`, which goes on the present recording.
    pub fn see(&mut self, rows: &Rows, span: Range<usize>) -> Result<()> {
        let first = self.rows;
        self.rows += span.len();
        let Some(len) = self
            .judge
            .example_len()
            .filter(|_| self.purpose != Purpose::Spotting)
        else {
            if self.weight_of_clip() > 0 {
                self.tally.readings.add(&rows.part(span.clone()));
                if self.purpose != Purpose::Spotting {
                    self.judge.add_to_clip(&rows.part(span))?;
                }
            }
            return Ok(());
        };
        while self.next + self.example.len() / rows.dim() < self.rows {
            let from = self.next + self.example.len() / rows.dim() - first;
            let to = (self.next + len).min(self.rows) - first;
            let part = rows.part(span.start + from..span.start + to);
            self.example.extend_from_slice(&part.samples().floats());
            if self.example.len() == len * rows.dim() {
                let example = Rows::from_floats(rows.dim(), std::mem::take(&mut self.example))?;
                let weight = 1 + self.next / len / EXAMINED_OF_A_RECORDING;
                let verdict = self.judge.of_example(&example)?;
                self.tally.readings.add(&example);
                self.count(verdict, weight);
                self.next += weight * len;
            }
        }
        Ok(())
    }

    /// Why the present recording is unlike what was learnt, if it is.
    fn finding(&self, has_ended: bool) -> Option<String> {
        let Tally {
            far,
            examples,
            blames,
            readings,
            ..
        } = &self.tally;
        let causes = self.judge.causes(readings, self.columns);
        let is_far = 2 * far > *examples;
        let blamed = (0..blames.len())
            .rev()
            .max_by_key(|&channel| blames[channel]);
        match self.purpose {
            _ if self.judge.is_of_sound() => causes.of_sound(),
            Purpose::Spotting => causes.of_stream(has_ended),
            Purpose::Answers | Purpose::Novelty if is_far => {
                let share = if far == examples { "all" } else { "most" };
                let cause = blamed.map_or_else(
                    || self.judge.cause_of_all().to_owned(),
                    |channel| causes.of_channel(channel),
                );
                Some(format!(
                    "{share} of it lies far outside what was learnt: {cause}"
                ))
            }
            Purpose::Answers | Purpose::Novelty => {
                causes.counter().filter(|_| self.tally.is_last_an_alarm)
            }
        }
    }

    /// Ends the present recording, if it has any rows.
    pub fn end_recording(&mut self) -> Result<()> {
        if self.rows == 0 {
            return Ok(());
        }
        let weight = self.weight_of_clip();
        if self.purpose == Purpose::Spotting {
            self.count(Verdict::Usual, MANY);
        } else if self.judge.example_len().is_none() && weight > 0 {
            let verdict = self.judge.of_clip(&self.tally.readings)?;
            self.count(verdict, weight);
        }
        let examples = self.tally.examples;
        if let Some(text) = self.finding(true) {
            let is_clip = self.judge.example_len().is_none() && self.purpose != Purpose::Spotting;
            self.strange_recordings += if is_clip { weight } else { 1 };
            self.strange_examples += examples;
            self.most_strange_examples =
                self.most_strange_examples
                    .max(if is_clip { 1 } else { examples });
            let recording = self.recordings;
            self.first.get_or_insert(Mismatch { recording, text });
        }
        self.examples += examples;
        self.recordings += 1;
        self.tally = Tally::default();
        self.example.clear();
        (self.rows, self.next) = (0, 0);
        Ok(())
    }

    /// What a stream that may never end has shown so far, once that is enough.
    pub fn so_far(&self) -> Option<Mismatch> {
        let is_enough = match self.purpose {
            Purpose::Spotting => self.rows >= self.judge.enough_of_a_stream(),
            Purpose::Answers | Purpose::Novelty => self.tally.examined >= 2 * MANY,
        };
        let text = is_enough.then(|| self.finding(false))??;
        let recording = self.recordings;
        Some(Mismatch { recording, text })
    }

    /// Ends the input, and tells if enough of it is unlike what was learnt.
    pub fn finish(mut self) -> Result<Option<Mismatch>> {
        self.end_recording()?;
        let fewest = if self.purpose == Purpose::Novelty {
            MANY
        } else {
            1
        };
        let is_much = self.strange_examples >= fewest
            && EXAMPLES_A_STRANGE_ONE * self.strange_examples >= self.examples;
        let mut first = self
            .first
            .filter(|_| is_much || self.most_strange_examples >= MANY);
        if let (Some(first), others @ 1..) = (
            &mut first,
            self.strange_recordings
                .min(self.recordings)
                .saturating_sub(1),
        ) {
            let about = if self.recordings > EXAMINED_CLIPS && self.judge.example_len().is_none() {
                "about "
            } else {
                ""
            };
            first.text += &format!(
                " Likewise {about}{others} more of the {} recordings",
                self.recordings
            );
        }
        Ok(first)
    }
}
