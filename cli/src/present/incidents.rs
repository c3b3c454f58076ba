//! A watch's incidents as lines, as JSON and as a table.

use flyhash::Level;
use flyhash_engine::Incident;
use serde_json::{Value, json};

use super::page::escaped;
use super::shown;

/// A row of the input, and when it was.
#[derive(Clone, Default)]
pub struct Moment {
    pub file: String,
    /// Its number in that file, from 0.
    pub row: u64,
    /// Its time as the input has it.
    pub time: Option<String>,
    /// Whether the input has several files.
    pub needs_file: bool,
}

impl Moment {
    /// What a person would call it.
    pub fn name(&self) -> String {
        match &self.time {
            Some(time) => shown(time.as_bytes()),
            None if self.needs_file => format!("{} row {}", self.file, self.row),
            None => format!("row {}", self.row),
        }
    }

    fn json(&self) -> Value {
        json!({"file": self.file, "row": self.row, "time": self.time})
    }
}

pub fn level_name(level: Level) -> &'static str {
    match level {
        Level::Clear => "clear",
        Level::Warning => "warning",
        Level::Alarm => "alarm",
    }
}

/// An incident, and where it lay in the input.
#[derive(Clone)]
pub struct Record {
    pub incident: Incident,
    /// That of its machine, if the input has several.
    pub id: Option<String>,
    pub start: Moment,
    pub alarm: Option<Moment>,
    pub end: Option<Moment>,
}

impl Record {
    pub fn level(&self) -> Level {
        self.alarm.as_ref().map_or(Level::Warning, |_| Level::Alarm)
    }

    fn causes(&self) -> String {
        shown(self.incident.causes.join(", ").as_bytes())
    }

    pub fn json(&self) -> Value {
        json!({
            "id": self.id,
            "level": level_name(self.level()),
            "start": self.start.json(),
            "alarm": self.alarm.as_ref().map(Moment::json),
            "end": self.end.as_ref().map(Moment::json),
            "new_normal": self.incident.is_new_normal,
            "score": self.incident.score,
            "causes": self.incident.causes,
        })
    }

    pub fn sentence(&self) -> String {
        let id = self
            .id
            .as_ref()
            .map(|id| format!("{}: ", shown(id.as_bytes())));
        let since = if self.end.is_some() { "from" } else { "since" };
        let alarm = self
            .alarm
            .as_ref()
            .map(|alarm| format!(", alarm {since} {}", alarm.name()));
        let end = if self.incident.is_new_normal {
            "the new normal from"
        } else {
            "clear at"
        };
        let end = self
            .end
            .as_ref()
            .map(|moment| format!(", {end} {}", moment.name()));
        let [id, alarm, end] = [id, alarm, end].map(Option::unwrap_or_default);
        format!(
            "{id}warning {since} {}{alarm}{end}: {}",
            self.start.name(),
            self.causes()
        )
    }

    /// A table of `records`, which are numbered from 1.
    pub fn table(records: &[Self]) -> String {
        let row = |(record, number): (&Self, usize)| {
            let end = match &record.end {
                Some(end) if record.incident.is_new_normal => {
                    format!("{}, as the new normal", end.name())
                }
                Some(end) => end.name(),
                None => "not yet".to_owned(),
            };
            let alarm = record.alarm.as_ref().map(Moment::name).unwrap_or_default();
            let [start, alarm, end, causes] =
                [record.start.name(), alarm, end, record.causes()].map(|text| escaped(&text));
            let score = record.incident.score;
            format!(
                "<tr><th>{number}</th><td>{start}</td><td>{alarm}</td><td>{end}</td><td>{score}</td><td>{causes}</td></tr>\n"
            )
        };
        let rows: String = records.iter().zip(1..).map(row).collect();
        format!(
            "<div><table class=\"prose\">\n<tr><th></th><th>Warning</th><th>Alarm</th><th>Clear</th><th>Top score</th><th>Causes</th></tr>\n{rows}</table></div>\n"
        )
    }
}
