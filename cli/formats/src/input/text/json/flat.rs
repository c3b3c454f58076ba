//! A JSON row with a field for each input, as loggers write it: `{"t": 20, "x": 0.1, "y": 9.8,
//! "label": "idle"}`.

use anyhow::Result;

use super::row::{Path, fault_at, field, members, parsed};
use crate::FileRows;
use crate::input::Options;
use crate::input::columns::Role;
use crate::input::options::Decimal;
use crate::input::record::{Decode, Fault, Opened, Split, checked_dim};
use crate::input::text::number::{self, Style};
use crate::input::time::TimeColumns;
use crate::input::typed::{self, Column, Kind, Plan};

const MOST_DEPTH: usize = 4;

/// A value without its quotes, if it has any.
pub fn text(value: &[u8]) -> Vec<u8> {
    serde_json::from_slice::<String>(value).map_or_else(|_| value.to_vec(), String::into_bytes)
}

/// A word for a missing number without its quotes, and any other value as it is.
fn unquoted_gap(value: &[u8]) -> &[u8] {
    match value {
        [b'"', word @ .., b'"'] if number::is_missing(word) || number::is_outage(word) => word,
        _ => value,
    }
}

/// The first values that `key` has anywhere in `head`, which need not be whole JSON.
pub fn cells(head: &[u8], key: &str) -> Vec<Vec<u8>> {
    let key = format!("\"{key}\"");
    let value = |at: usize| {
        let rest = head[at + key.len()..]
            .trim_ascii_start()
            .strip_prefix(b":")?;
        Some(text(
            rest[..memchr::memchr2(b',', b'}', rest)?].trim_ascii(),
        ))
    };
    memchr::memmem::find_iter(head, &key)
        .filter_map(value)
        .take(256)
        .collect()
}

/// Whether a field whose first value is this `word` is one of numbers. A status may well be
/// "unknown".
fn is_gap(word: &[u8]) -> bool {
    !word.is_empty() && (number::is_missing(word) || word == b"unavailable")
}

/// Adds the fields of `object`, in the file's order. It gives up on a list of numbers, and on keys
/// that count rows.
fn find_fields(object: &[u8], path: &mut Path, found: &mut Vec<(Path, Kind)>) -> Option<()> {
    let mut members = Vec::from_iter(members(object).ok()?);
    members.sort_by_key(|(_, value)| value.get().as_ptr());
    for (key, value) in members {
        let value = value.get().as_bytes();
        let is_row_number = !path.is_empty() && key == "0";
        path.push(key);
        match value {
            _ if is_row_number => return None,
            [b'[', rest @ ..]
                if matches!(rest.trim_ascii_start(), [b'-' | b'0'..=b'9' | b'[', ..]) =>
            {
                return None;
            }
            [b'{', ..] if path.len() < MOST_DEPTH => find_fields(value, path, found)?,
            [b'"', word @ .., b'"'] if is_gap(word) => found.push((path.clone(), Kind::Number)),
            [b'"', ..] => found.push((path.clone(), Kind::Text)),
            [b'-' | b'0'..=b'9' | b'n', ..] => found.push((path.clone(), Kind::Number)),
            _ => found.push((path.clone(), Kind::Other)),
        }
        path.pop();
    }
    Some(())
}

pub struct Fields {
    plan: Plan,
    layout: Layout,
}

struct Layout {
    fields: Vec<(Path, Role)>,
    clock: Option<TimeColumns>,
}

impl Fields {
    /// Those of the first `record`, unless it is no such row. `head` is the text from there on.
    pub fn of(record: &[u8], head: &[u8], options: &Options) -> Result<Option<Self>> {
        let mut found = Vec::new();
        let is_flat = find_fields(record, &mut Vec::new(), &mut found).is_some();
        // A lone number is more often a count or a code beside text.
        let fewest = if options.is_timed() || options.pivot.is_some() {
            1
        } else {
            2
        };
        if !is_flat
            || found
                .iter()
                .filter(|(_, kind)| *kind == Kind::Number)
                .count()
                < fewest
        {
            return Ok(None);
        }
        let column = |(path, kind): &(Path, Kind)| Column {
            name: path.join(".").into_bytes(),
            kind: *kind,
            is_index: false,
        };
        let columns: Vec<Column> = found.iter().map(column).collect();
        let plan = typed::plan(&columns, options, |at| {
            cells(head, found[at].0.last().map_or("", String::as_str))
        })?;
        checked_dim(plan.inputs() as u64, "the first row")?;
        let fields = found
            .into_iter()
            .zip(&plan.roles)
            .map(|((path, _), &role)| (path, role));
        let layout = Layout {
            fields: fields.collect(),
            clock: plan.clock,
        };
        Ok((!plan.roles.contains(&Role::List)).then_some(Self { plan, layout }))
    }

    pub fn into_file(self, kind: &str, split: impl Split + 'static) -> Opened {
        let file = Opened::new(kind, self.plan.inputs(), split, self.layout);
        self.plan.describe(file)
    }
}

impl Decode for Layout {
    fn decode(&self, record: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        let top = parsed(record, record)?;
        let mut name = Vec::new();
        let mut key = Vec::new();
        for (path, role) in self.fields.iter().filter(|(_, role)| *role != Role::Skip) {
            match (role, field(record, &top, path)) {
                // Spark leaves out a field that is null.
                (Role::Value, Err(_)) if rows.has_gaps => rows.floats.push(f32::NAN),
                (_, Err(fault)) => return Err(fault),
                (Role::Label, Ok(value @ (b"null" | b"\"\""))) => {
                    return Err(fault_at(
                        record,
                        value,
                        "the label is null or empty".to_owned(),
                    ));
                }
                (Role::Label, Ok(value)) => rows.labels.push(&text(value)),
                (Role::Name, Ok(value)) => name.push(text(value)),
                (Role::Key, Ok(value)) => key.push(text(value)),
                (_, Ok(value)) => {
                    let number = number::value(
                        unquoted_gap(value),
                        Style::Plain(Decimal::Point),
                        rows.has_gaps,
                    );
                    rows.floats
                        .push(number.map_err(|cause| fault_at(record, value, cause))?);
                }
            }
        }
        rows.add_name_and_key(&name, &key);
        let cell = |at: usize| field(record, &top, &self.fields[at].0).map_or(Vec::new(), text);
        self.clock
            .inspect(|clock| clock.read(cell, Style::Unknown, rows));
        Ok(())
    }
}
