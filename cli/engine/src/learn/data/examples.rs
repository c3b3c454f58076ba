//! What is learnt from: rows, their labels, and where one recording ends and the next begins.

use std::collections::HashMap;
use std::ops::Range;

use super::dataset::{Dataset, Segment};
use super::labels::{Classes, classes_of, label_order};
use super::targets::Targets;
use super::weights::Weights;
use crate::error::require;
use crate::learn::BackgroundBands;
use crate::rows::audio::Conversion;
use crate::spelling::composed;
use crate::{Error, Observer, Result, Rows, Strings};

/// Rows to [`learn`](crate::learn()) from. Without labels or targets they are examples of what is normal.
#[derive(Clone, Copy, Debug)]
pub struct Examples<'e> {
    rows: &'e Rows<'e>,
    labels: Option<&'e Strings>,
    targets: Option<&'e Rows<'e>>,
    starts: &'e [usize],
    gaps: &'e [usize],
    rate: Option<f32>,
    is_sound: bool,
    groups: Option<&'e Strings>,
    background: Option<&'e Strings>,
    more_background: Option<&'e BackgroundBands>,
    weights: &'e [f32],
}

/// Consecutive rows of one recording and one label.
struct Run<'e> {
    rows: Range<usize>,
    recording: usize,
    label: &'e [u8],
}

/// The number of the recording that holds `row`, where the first of `starts` is 0.
pub fn recording_of(row: usize, starts: &[usize]) -> usize {
    starts.partition_point(|&start| start <= row) - 1
}

/// The parts of `rows` between those of the ascending `marks` that lie in it.
pub fn between(rows: Range<usize>, marks: &[usize]) -> impl Iterator<Item = Range<usize>> {
    let Range { mut start, end } = rows;
    let later = &marks[marks.partition_point(|&mark| mark <= start)..];
    let ends = later
        .iter()
        .copied()
        .take_while(move |&mark| mark < end)
        .chain([end]);
    ends.map(move |end| std::mem::replace(&mut start, end)..end)
}

impl<'e> Examples<'e> {
    /// Examples that are one recording with no labels.
    pub fn new(rows: &'e Rows<'e>) -> Self {
        Self {
            rows,
            labels: None,
            targets: None,
            starts: &[0],
            gaps: &[],
            rate: None,
            is_sound: false,
            groups: None,
            background: None,
            more_background: None,
            weights: &[],
        }
    }

    /// These examples with a label for each row, or for each recording.
    #[must_use]
    pub fn with_labels(self, labels: &'e Strings) -> Self {
        Self {
            labels: Some(labels),
            ..self
        }
    }

    /// These examples with the numbers to [estimate](crate::Memory::estimate): a row of them for each
    /// row, or for each recording. A window or clip has those of its last sample. The memory is then one
    /// for a sensor.
    #[must_use]
    pub fn with_targets(self, targets: &'e Rows<'e>) -> Self {
        Self {
            targets: Some(targets),
            ..self
        }
    }

    /// These examples with the first row of each recording, ascending from 0. No window spans two
    /// recordings, or two labels.
    #[must_use]
    pub fn with_recordings(self, starts: &'e [usize]) -> Self {
        Self { starts, ..self }
    }

    /// These examples with the rows a second, which a memory for a sensor keeps so that others can
    /// be compared with it.
    #[must_use]
    pub fn with_rate(self, rate: u32) -> Self {
        self.with_hertz(rate as f32)
    }

    /// As [`Examples::with_rate`], for a rate that may be no whole number. A rate that is not above
    /// 0 counts as none.
    #[must_use]
    pub fn with_hertz(self, hertz: f32) -> Self {
        Self {
            rate: Some(hertz).filter(|hertz| hertz.is_normal() && *hertz > 0.0),
            ..self
        }
    }

    /// These examples, known to be sound or not, whatever their level.
    #[doc(hidden)]
    #[must_use]
    pub fn with_sound(self, is_sound: bool) -> Self {
        Self { is_sound, ..self }
    }

    /// These examples with the rows that follow a gap in their recording, ascending. No window
    /// spans one.
    #[must_use]
    pub fn with_gaps(self, gaps: &'e [usize]) -> Self {
        Self { gaps, ..self }
    }

    /// These examples with a group, such as the speaker, for each row or for each recording. A
    /// sensor's held-out accuracy is then that on groups of which it learnt nothing. A run of one
    /// label has the group of its first row.
    #[must_use]
    pub fn with_groups(self, groups: &'e Strings) -> Self {
        Self {
            groups: Some(groups),
            ..self
        }
    }

    /// These examples with a weight above 0 for each row or for each recording: how much it counts,
    /// beside the others, as the classes are fitted. Novelty, held-out figures and what is appended
    /// to a sensor's memory take no heed of it.
    #[must_use]
    pub fn with_weights(self, weights: &'e [f32]) -> Self {
        Self { weights, ..self }
    }

    /// These examples with the labels of the clips that [spotting](crate::Memory::spot) is to pass
    /// over, such as silence and other words.
    #[must_use]
    pub fn with_background(self, labels: &'e Strings) -> Self {
        Self {
            background: Some(labels),
            ..self
        }
    }

    /// These examples with `sound` as more of their background.
    #[doc(hidden)]
    #[must_use]
    pub fn with_more_background(self, sound: &'e BackgroundBands) -> Self {
        Self {
            more_background: Some(sound).filter(|sound| !sound.is_empty()),
            ..self
        }
    }

    pub(crate) fn rows(&self) -> &'e Rows<'e> {
        self.rows
    }

    pub(crate) fn has_labels(&self) -> bool {
        self.labels.is_some()
    }

    pub(crate) fn has_targets(&self) -> bool {
        self.targets.is_some()
    }

    pub(crate) fn has_background(&self) -> bool {
        self.background.is_some_and(|labels| !labels.is_empty())
    }

    /// The rows, with each recording of stereo mixed if one of these `channels` is wanted.
    pub(crate) fn in_channels(&self, channels: usize) -> Result<Rows<'e>> {
        if (self.rows.dim(), channels) != (2, 1) {
            return Ok(self.rows.part(0..self.rows.len()));
        }
        let mut mono = Rows::empty(1);
        let recordings = Self {
            labels: None,
            gaps: &[],
            ..*self
        }
        .runs()?;
        for recording in recordings {
            let stereo = self.rows.part(recording.rows);
            mono.extend(Conversion::to_channels(1).of(&stereo)?.samples());
        }
        Ok(mono)
    }

    /// These examples with other numbers in the place of each row.
    pub(crate) fn with_rows(self, rows: &'e Rows<'e>) -> Self {
        Self { rows, ..self }
    }

    /// The group of each run, numbered as they first come; or none.
    fn groups_of(&self, runs: &[Run]) -> Result<Vec<usize>> {
        let Some(groups) = self.groups else {
            return Ok(Vec::new());
        };
        let rows = self.rows.len();
        let found = groups.len();
        let mut numbers = HashMap::new();
        require(
            found == rows || found == self.starts.len(),
            Error::Count { rows, found },
        )?;
        let number = |run: &Run| {
            let next = numbers.len();
            *numbers
                .entry(
                    groups
                        .get(if found == rows {
                            run.rows.start
                        } else {
                            run.recording
                        })
                        .map(composed),
                )
                .or_insert(next)
        };
        Ok(runs.iter().map(number).collect())
    }

    fn runs(&self) -> Result<Vec<Run<'e>>> {
        let rows = self.rows.len();
        let recordings = self.starts.len();
        let ascend = self.starts.first() == Some(&0)
            && self.starts.iter().chain([&rows]).is_sorted_by(|a, b| a < b);
        require(
            ascend,
            Error::Option {
                option: "the starts of recordings",
                wanted: "rows that ascend from 0",
            },
        )?;
        let found = self.labels.map_or(rows, Strings::len);
        require(
            found == rows || found == recordings,
            Error::Count { rows, found },
        )?;
        let mut runs: Vec<Run> = Vec::new();
        for (recording, &start) in self.starts.iter().enumerate() {
            let span = start..*self.starts.get(recording + 1).unwrap_or(&rows);
            let Some(labels) = self.labels.filter(|_| found == rows) else {
                let label = self
                    .labels
                    .and_then(|labels| labels.get(recording))
                    .unwrap_or_default();
                runs.push(Run {
                    rows: span,
                    recording,
                    label,
                });
                continue;
            };
            for row in span {
                let label = labels.get(row).unwrap_or_default();
                match runs.last_mut() {
                    Some(run) if row > start && run.label == label => run.rows.end += 1,
                    _ => runs.push(Run {
                        rows: row..row + 1,
                        recording,
                        label,
                    }),
                }
            }
        }
        require(
            self.gaps.is_sorted_by(|a, b| a < b),
            Error::Option {
                option: "the gaps",
                wanted: "rows that ascend",
            },
        )?;
        Ok(runs
            .into_iter()
            .flat_map(|run| self.between_gaps(run))
            .collect())
    }

    fn between_gaps(&self, run: Run<'e>) -> impl Iterator<Item = Run<'e>> {
        between(run.rows.clone(), self.gaps).map(move |rows| Run { rows, ..run })
    }

    /// Checks them, and numbers their classes after the `known` ones: in sorted order, or for a
    /// sensor that goes on learning in the order in which they first fill a `window`, as on a
    /// device.
    pub(crate) fn checked(
        &self,
        known: &Strings,
        window: Option<usize>,
        observer: &dyn Observer,
    ) -> Result<Dataset<'e>> {
        self.rows.check_usable()?;
        require(
            !(self.has_labels() && self.has_targets()),
            Error::Option {
                option: "examples with targets",
                wanted: "without labels",
            },
        )?;
        // Targets have no runs of their own, so those of the groups part the rows.
        let groups = self
            .groups
            .filter(|groups| self.has_targets() && groups.len() == self.rows.len());
        let runs = Self {
            labels: self.labels.or(groups),
            ..*self
        }
        .runs()?;
        let longest = runs.iter().map(|run| run.rows.len()).max().unwrap_or(0);
        if let Some(window) = window {
            require(
                longest >= window,
                Error::NoWindow {
                    label: None,
                    longest,
                    window,
                },
            )?;
        }
        let mut new: Vec<&[u8]> = runs
            .iter()
            .filter(|run| self.labels.is_some() && run.rows.len() >= window.unwrap_or(1))
            .map(|run| run.label)
            .collect();
        if window.is_none() {
            new.sort_unstable();
            new.dedup();
            new.sort_by(|a, b| label_order(a, b));
        }
        let mut classes = Classes::new(known);
        new.into_iter().for_each(|label| classes.add(label));
        classes.note().inspect(|note| observer.note(note));
        let labels = classes.labels();
        let segment = |Run {
                           rows,
                           recording,
                           label,
                       }| Segment {
            rows,
            recording,
            class: classes.find(label).unwrap_or(0),
        };
        let groups = self.groups_of(&runs)?;
        let segments = runs.into_iter().map(segment).collect();
        let background = classes_of(self.background.unwrap_or(&Strings::default()), &labels)?;
        Ok(Dataset {
            rows: self.rows,
            segments,
            labels,
            has_labels: self.labels.is_some(),
            targets: self
                .targets
                .map(|values| Targets::new(values, self.starts, self.rows.len()))
                .transpose()?,
            rate: self.rate,
            is_sound: self.is_sound,
            weights: Weights::new(self.weights, self.starts, self.rows.len())?,
            groups,
            background,
            long_background: Vec::new(),
            more_background: self.more_background,
        })
    }
}
