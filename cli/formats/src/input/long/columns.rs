//! The columns of a long table: how one is known, and what each is for once it is pivoted.

use std::collections::HashSet;

use anyhow::{Context, Result};

use crate::input::Options;
use crate::input::columns::Role;
use crate::input::meaning::{Meaning, is_among, may_order};
use crate::input::text::number::Style;
use crate::input::time::{Candidate, Time, TimeColumns, Timeline};

/// Over a column that says which sensor a row is of.
const SENSOR_WORDS: [&str; 17] = [
    "entity_id",
    "_field",
    "field",
    "sensor",
    "sensor_id",
    "sensor_name",
    "sensor_type",
    "sensortype",
    "type",
    "kind",
    "metric",
    "variable",
    "parameter",
    "channel",
    "tag",
    "topic",
    "measurement",
];
/// Over the only column of values.
const VALUE_WORDS: [&str; 2] = ["value", "_value"];
/// Over Home Assistant's, beside which attributes may stand.
const STATE: &str = "state";
/// Sensors that take turns hand over once in so many rows at least, as they may come in batches.
const ROWS_A_TURN: usize = 32;

/// The columns of a table of any format.
pub struct Columns<'c> {
    pub roles: &'c mut [Role],
    /// Those that the flags give.
    pub stated: &'c [Option<Role>],
    /// Its lowest header, which may be empty.
    pub names: Vec<Vec<u8>>,
    /// Describes a column.
    pub candidate: &'c dyn Fn(usize) -> Candidate,
    /// Whether the first cells are all that there are.
    pub is_all: bool,
}

/// What the columns show of a log.
#[derive(Default)]
pub struct Log {
    /// The columns of its time, if that is read.
    pub time: Option<TimeColumns>,
    /// What to say if it looks like a long table, and is not pivoted.
    pub advice: Option<String>,
}

/// In a long table a switch is 1 or 0, and any other word is a gap.
pub fn state(text: &[u8]) -> Option<f32> {
    match text {
        _ if is_among(text, &["on", "true", "open"]) => Some(1.0),
        _ if is_among(text, &["off", "false", "closed"]) => Some(0.0),
        [first, ..] if first.is_ascii_alphabetic() || !first.is_ascii() => {
            (!text.iter().any(u8::is_ascii_digit)).then_some(f32::NAN)
        }
        _ => None,
    }
}

impl Columns<'_> {
    fn is_called(&self, at: usize, words: &[&str]) -> bool {
        self.names.get(at).is_some_and(|name| is_among(name, words))
    }

    fn those(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<usize> {
        (0..self.roles.len()).filter(|&at| is_wanted(at)).collect()
    }

    /// Finds the time, and for `--pivot` gives each column its role.
    pub fn examine(mut self, options: &Options) -> Result<Log> {
        let is_long = options.pivot.is_some();
        if self.roles.contains(&Role::List) && (is_long || !options.is_timed()) {
            return Ok(Log::default());
        }
        let may_be_time = |at: usize| match (self.roles[at], self.stated[at]) {
            (_, Some(Role::Skip)) => options.skip_columns.is_none(),
            (Role::Name | Role::Skip, _) => true,
            (Role::Value, None) => {
                is_long && self.names.get(at).is_some_and(|name| may_order(name))
            }
            _ => false,
        };
        let candidates: Vec<Candidate> = self
            .those(may_be_time)
            .into_iter()
            .map(self.candidate)
            .collect();
        let time = TimeColumns::among(&candidates, options);
        if is_long {
            let time = time.context("--pivot lines readings up by their time, and no column tells it; call that column time")?;
            self.pivot(time, options);
        }
        Ok(Log {
            advice: time
                .filter(|_| !is_long)
                .and_then(|time| self.advice(time, options)),
            time: time.filter(|_| is_long || options.is_timed()),
        })
    }

    /// A row is named by its id or else by its time. A column called `value` is the only input.
    fn pivot(&mut self, time: TimeColumns, options: &Options) {
        let guessed = self.those(|at| self.stated[at].is_none());
        let value = guessed.iter().find(|&&at| self.is_called(at, &VALUE_WORDS));
        for &at in &guessed {
            let is_value = match value {
                Some(&value) => at == value,
                None => self.roles[at] == Role::Value || self.is_called(at, &[STATE]),
            };
            self.roles[at] = if is_value { Role::Value } else { Role::Skip };
        }
        for at in
            self.those(|at| self.roles[at] == Role::Name && self.stated[at] != Some(Role::Name))
        {
            self.roles[at] = Role::Skip;
        }
        for at in time.each() {
            self.roles[at] = match options.id_column {
                None => Role::Name,
                Some(_) if self.stated[at] == Some(Role::Name) => Role::Name,
                Some(_) => Role::Skip,
            };
        }
    }

    /// Whether the column `at` seems to say which sensor each of the rows with these `times` is of.
    fn names_sensors(&self, at: usize, times: &[Option<f64>], options: &Options) -> bool {
        let keys = (self.candidate)(at).first_cells;
        let distinct = keys.iter().collect::<HashSet<_>>().len();
        let handovers: Vec<_> = (1..keys.len().min(times.len()))
            .filter(|&row| keys[row] != keys[row - 1])
            .map(|row| times[row].partial_cmp(&times[row - 1]))
            .collect();
        let having = |order| handovers.iter().filter(|&&has| has == Some(order)).count();
        let are_few = (2..=keys.len() / 4).contains(&distinct);
        let take_turns = are_few && handovers.len() >= (3 * distinct).max(keys.len() / ROWS_A_TURN);
        let start_anew = are_few && having(std::cmp::Ordering::Less) == handovers.len();
        let share_times = 4 * having(std::cmp::Ordering::Equal) >= handovers.len();
        if !self.is_called(at, &SENSOR_WORDS) {
            let has_one_input = self.those(|at| self.roles[at] == Role::Value).len() == 1;
            let alternate = options.is_timed() && 2 * handovers.len() >= keys.len();
            return (take_turns && (share_times || alternate)) || (start_anew && has_one_input);
        }
        let has = |words: &[&str]| !self.those(|at| self.is_called(at, words)).is_empty();
        // InfluxDB's export is read only by a pivot, even of one field.
        let may_have_several = distinct > 1 || !self.is_all || has(&["_value"]);
        take_turns || start_anew || (may_have_several && (has(&VALUE_WORDS) || has(&[STATE])))
    }

    fn advice(&self, time: TimeColumns, options: &Options) -> Option<String> {
        let mut timeline = Timeline::new(time.unit);
        let cells = (self.candidate)(time.time).first_cells;
        let place = |cell: &Vec<u8>| timeline.place(Time::of_cell(cell, Style::Unknown));
        let times: Vec<Option<f64>> = cells.iter().map(place).collect();
        let may_name_sensors = |at: usize| match (self.roles[at], self.stated[at]) {
            (_, Some(Role::Skip)) if options.skip_columns.is_some() => false,
            (_, Some(Role::Name | Role::Label | Role::Value)) => false,
            _ if self.is_called(at, &SENSOR_WORDS) => true,
            (Role::Name | Role::Skip, _) => {
                let is_label = self
                    .names
                    .get(at)
                    .is_some_and(|name| Meaning::of(name) == Meaning::Label);
                !is_label && !time.are_days && time.each().all(|own| own != at)
            }
            _ => false,
        };
        let mut columns = self.those(may_name_sensors);
        columns.sort_by_key(|&at| !self.is_called(at, &SENSOR_WORDS));
        let at = columns
            .into_iter()
            .find(|&at| self.names_sensors(at, &times, options))?;
        let is_plain = |byte: &u8| byte.is_ascii_alphabetic() || *byte == b'_';
        let column = match self.names.get(at) {
            Some(name) if !name.is_empty() && name.iter().all(is_plain) => {
                String::from_utf8_lossy(name).into_owned()
            }
            _ => (at + 1).to_string(),
        };
        Some(format!(
            "it looks like a long table, in which several sensors share a column; --pivot {column} makes a channel of each"
        ))
    }
}
