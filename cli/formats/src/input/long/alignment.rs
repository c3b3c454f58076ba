//! Readings in order of time → rows of all channels, in which each keeps its last value.
//!
//! A row ends where a sensor would report a second time in it. So no reading is lost, rows come at
//! the pace of the quickest sensor, and sensors that report a moment apart share a row.

use std::collections::VecDeque;

use anyhow::{Result, bail};
use bytemuck::{bytes_of, cast_slice, pod_read_unaligned};
use flyhash_engine::Strings;

use super::readings::Reading;
use crate::FileRows;
use crate::input::arrays::dense::Scalar;
use crate::input::record::{Decode, Fault};
use crate::input::time::Time;
use crate::message::{count, quoted};

/// The values that may wait for the first number of some channel.
const MOST_WAITING_VALUES: usize = 1 << 28;

/// The values of all channels after the `last` reading.
struct Row {
    values: Vec<f32>,
    last: Reading,
}

pub struct Alignment {
    channels: Strings,
    /// Each channel's last value in this recording, or NaN.
    held: Vec<f32>,
    /// The sensors of the open row, and its last reading.
    reported: Vec<usize>,
    last: Option<Reading>,
    /// Readings of one time and of different sensors, with their channels. They join a row together.
    moment: Vec<(Reading, Vec<Option<usize>>)>,
    /// Rows that have ended. The last so many are `incomplete`: they wait for a channel's first value.
    rows: VecDeque<Row>,
    incomplete: usize,
    gaps: usize,
    repeats: usize,
}

impl Alignment {
    pub fn new(channels: Strings) -> Self {
        Self {
            held: vec![f32::NAN; channels.len()],
            channels,
            reported: Vec::new(),
            last: None,
            moment: Vec::new(),
            rows: VecDeque::new(),
            incomplete: 0,
            gaps: 0,
            repeats: 0,
        }
    }

    /// Takes the next `reading`, whose values go to these `slots`.
    pub fn add(&mut self, reading: Reading, slots: &[Option<usize>]) -> Result<()> {
        if let Some((first, _)) = self.moment.first() {
            let is_repeat = || {
                self.moment
                    .iter()
                    .any(|(other, _)| other.sensor == reading.sensor)
            };
            if first.recording != reading.recording {
                self.end_recording()?;
            } else if first.time != reading.time {
                self.end_moment()?;
            } else if is_repeat() {
                self.repeats += 1;
                self.end_moment()?;
            }
        }
        self.moment.push((reading, slots.to_vec()));
        Ok(())
    }

    fn end_moment(&mut self) -> Result<()> {
        let belongs = |reading: &Reading| {
            !self.reported.contains(&reading.sensor)
                && self.last.iter().all(|last| last.label == reading.label)
        };
        if !self.moment.iter().all(|(reading, _)| belongs(reading)) {
            self.end_row()?;
        }
        for (reading, slots) in self.moment.drain(..) {
            for (&value, slot) in reading.values.iter().zip(slots) {
                match slot {
                    Some(_) if value.is_nan() => self.gaps += 1,
                    Some(channel) => self.held[channel] = value,
                    None => {}
                }
            }
            self.reported.push(reading.sensor);
            self.last = Some(reading);
        }
        Ok(())
    }

    fn end_row(&mut self) -> Result<()> {
        let Some(last) = self.last.take() else {
            return Ok(());
        };
        self.reported.clear();
        // Before its first value, a channel takes that.
        let waiting = self.rows.len() - self.incomplete..;
        if let Some(before) = self.rows.back().filter(|_| self.incomplete > 0) {
            let is_first = |&at: &usize| before.values[at].is_nan() && !self.held[at].is_nan();
            for at in Vec::from_iter((0..self.held.len()).filter(is_first)) {
                let rows = self.rows.range_mut(waiting.clone());
                rows.for_each(|row| row.values[at] = self.held[at]);
            }
        }
        let is_whole = !self.held.iter().any(|value| value.is_nan());
        self.incomplete = if is_whole { 0 } else { self.incomplete + 1 };
        let values = self.held.clone();
        self.rows.push_back(Row { values, last });
        if self.incomplete * self.held.len() > MOST_WAITING_VALUES {
            self.check_whole()?;
        }
        Ok(())
    }

    /// Fails if rows wait for a channel that has had no value.
    fn check_whole(&self) -> Result<()> {
        let missing = self.held.iter().position(|value| value.is_nan());
        match (missing, self.rows.back()) {
            (Some(channel), Some(row)) if self.incomplete > 0 => bail!(
                "{} has no number in the {} up to {}",
                quoted(self.channels.get(channel).unwrap_or_default()),
                count(self.incomplete, "row"),
                quoted(&row.last.name)
            ),
            _ => Ok(()),
        }
    }

    pub fn end_recording(&mut self) -> Result<()> {
        self.end_moment()?;
        self.end_row()?;
        self.check_whole()?;
        self.held.fill(f32::NAN);
        Ok(())
    }

    /// The next row that is whole, as [`Records`] reads it, and its place.
    pub fn next_record(&mut self) -> Option<(Vec<u8>, u64)> {
        let has_whole_row = self.rows.len() > self.incomplete;
        let Row { values, last } = has_whole_row.then(|| self.rows.pop_front())??;
        let name_len = last.name.len() as u64;
        let parts = [
            bytes_of(&last.time),
            bytes_of(&name_len),
            cast_slice(&values),
            &last.name,
            &last.label,
        ];
        Some((parts.concat(), last.place))
    }

    pub fn notes(&self) -> Vec<String> {
        let gaps =
            (self.gaps > 0).then(|| format!("held a value over {}", count(self.gaps, "gap")));
        let repeats = (self.repeats > 0).then(|| {
            format!(
                "warning: a sensor has a second reading of one time in {}; if another column tells those apart, add it to --pivot",
                count(self.repeats, "row")
            )
        });
        gaps.into_iter().chain(repeats).collect()
    }
}

/// Reads what [`Alignment::next_record`] gives.
pub struct Records {
    pub dim: usize,
    pub is_labelled: bool,
    pub is_timed: bool,
    /// Whether a row's name is its time, and that is kept.
    pub has_stamps: bool,
}

impl Decode for Records {
    fn decode(&self, record: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        let (time, rest) = record.split_at(size_of::<f64>());
        let (name_len, rest) = rest.split_at(size_of::<u64>());
        let (values, rest) = rest.split_at(self.dim * size_of::<f32>());
        let (name, label) = rest.split_at(pod_read_unaligned::<u64>(name_len) as usize);
        Scalar::FLOAT.decode(values, rows)?;
        rows.names.push(name);
        if self.has_stamps {
            rows.stamps.push(name);
        }
        if self.is_labelled {
            rows.labels.push(label);
        }
        if self.is_timed {
            rows.times.push(Time::of_number(pod_read_unaligned(time)));
        }
        Ok(())
    }
}
