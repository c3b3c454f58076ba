//! One JSON row: a list of numbers, or an object that has one.

use std::borrow::Cow;
use std::collections::BTreeMap;

use anyhow::{Result, anyhow, bail};
use base64::Engine;
use flyhash_engine::internal::folded;
use serde_json::value::RawValue;

use crate::FileRows;
use crate::input::Options;
use crate::input::arrays::dense::Scalar;
use crate::input::meaning::VECTOR_WORDS;
use crate::input::record::{Decode, Fault, Opened, Split, checked_dim};
use crate::input::text::{list, number};
use crate::message::quoted;

/// The keys under which services put their list of rows.
pub const ROW_KEYS: [&str; 9] = [
    "data",
    "embeddings",
    "vectors",
    "predictions",
    "results",
    "points",
    "rows",
    "items",
    "float",
];

/// A batch service has an `id` of its own beside the user's `custom_id`.
const NAME_KEYS: [&str; 7] = ["custom_id", "id", "_id", "name", "key", "word", "token"];

/// Keys from the row down to a field. Arrays of one item on the way are looked through.
pub type Path = Vec<String>;

/// Whether `value` starts an array of arrays or objects.
pub fn starts_rows(value: &[u8]) -> bool {
    value
        .strip_prefix(b"[")
        .is_some_and(|rest| matches!(rest.trim_ascii_start().first(), Some(b'[' | b'{' | b']')))
}

pub fn members(value: &[u8]) -> serde_json::Result<BTreeMap<String, &RawValue>> {
    serde_json::from_slice(value)
}

fn text(value: &RawValue) -> &[u8] {
    value.get().as_bytes()
}

/// The item of an array that has just one object or array in it, or else the value itself.
fn unwrapped(value: &[u8]) -> &[u8] {
    let only = starts_rows(value)
        .then(|| serde_json::from_slice::<[&RawValue; 1]>(value).ok())
        .flatten();
    only.map_or(value, |[item]| text(item))
}

/// Whether `value` is a response with a list of rows, as opposed to a row.
pub fn holds_rows(value: &[u8]) -> bool {
    fn leads_to_rows(value: &[u8], depth: usize) -> bool {
        let Ok(members) = members(value) else {
            return false;
        };
        let is_row = NAME_KEYS.iter().any(|key| members.contains_key(*key));
        ROW_KEYS
            .iter()
            .filter_map(|key| members.get(*key))
            .map(|value| text(value))
            .any(|value| {
                // A named object with a single wrapped vector is a row, and keeps its name.
                (starts_rows(value) && !(is_row && unwrapped(value).len() < value.len()))
                    || (depth > 0 && leads_to_rows(value, depth - 1))
            })
    }
    leads_to_rows(value, 2)
}

fn find_lists(value: &[u8], path: &mut Path, found: &mut Vec<Path>) {
    let value = unwrapped(value);
    let first = list::plain_items(value)
        .filter(|_| !value[1..].trim_ascii_start().starts_with(b"\""))
        .and_then(|mut items| items.next());
    let is_in_text = path
        .last()
        .is_some_and(|key| VECTOR_WORDS.contains(&key.as_str()))
        && value.starts_with(b"\"");
    if is_in_text || first.is_some_and(|item| number::parse(item).is_some() || item == b"null") {
        found.push(path.clone());
    } else if path.len() < 8 && found.len() < 16 {
        for (key, member) in members(value).unwrap_or_default() {
            path.push(key);
            find_lists(text(member), path, found);
            path.pop();
        }
    }
}

/// A fault at `part`, which lies within `record`.
pub fn fault_at(record: &[u8], part: &[u8], cause: String) -> Fault {
    let before =
        &record[..(part.as_ptr().addr().saturating_sub(record.as_ptr().addr())).min(record.len())];
    let column = before.len() - memchr::memrchr(b'\n', before).map_or(0, |at| at + 1) + 1;
    Fault {
        lines_down: memchr::memchr_iter(b'\n', before).count() as u64,
        column,
        cause,
    }
}

pub fn parsed<'r>(
    record: &'r [u8],
    object: &'r [u8],
) -> Result<BTreeMap<String, &'r RawValue>, Fault> {
    members(object).map_err(|error| {
        let line = object
            .split(|&byte| byte == b'\n')
            .nth(error.line().saturating_sub(1))
            .unwrap_or(object);
        let rest = &line[error.column().saturating_sub(1).min(line.len())..];
        let cause = match rest {
            [b'N', b'a', b'N', ..] => "the value is NaN".to_owned(),
            [b'I', b'n', b'f', ..] => "the value is infinite".to_owned(),
            _ if error.is_eof() => "the row is cut short".to_owned(),
            _ => format!(
                "bad JSON: {}",
                error.to_string().split(" at line ").next().unwrap_or("")
            ),
        };
        fault_at(record, rest, cause)
    })
}

/// How a field holds its vector.
enum Spelling<'r> {
    /// As a list, which may stand in a string.
    List(Cow<'r, [u8]>),
    /// As base64.
    Floats(Vec<u8>),
}

impl<'r> Spelling<'r> {
    fn of(field: &'r [u8]) -> Result<Self, String> {
        let Ok(text) = field
            .starts_with(b"\"")
            .then(|| serde_json::from_slice::<String>(field))
            .transpose()
        else {
            return Err(format!("{} is bad JSON", quoted(field)));
        };
        let Some(text) = text else {
            return Ok(Self::List(field.into()));
        };
        if list::is_list(text.as_bytes()) {
            return Ok(Self::List(text.into_bytes().into()));
        }
        let standard: Vec<u8> = text
            .bytes()
            .filter(|byte| !b"=\r\n".contains(byte))
            .map(|byte| match byte {
                b'-' => b'+',
                b'_' => b'/',
                other => other,
            })
            .collect();
        let bytes = base64::prelude::BASE64_STANDARD_NO_PAD
            .decode(standard)
            .ok()
            .filter(|bytes| bytes.len().is_multiple_of(4));
        bytes.map(Self::Floats).ok_or_else(|| {
            format!(
                "{} is neither a list nor f32 in base64",
                quoted(text.as_bytes())
            )
        })
    }
}

/// Where each row has its parts.
pub struct RowLayout {
    dim: usize,
    vector: Path,
    name: Option<Path>,
    label: Option<Path>,
}

impl RowLayout {
    /// The layout of the first row, which starts at `line`, and what was guessed.
    pub fn of(record: &[u8], line: u64, options: &Options) -> Result<(Self, Vec<String>)> {
        let located = |fault: Fault| anyhow!(fault.at("line", line));
        let top = if record.starts_with(b"{") {
            parsed(record, record).map_err(located)?
        } else {
            BTreeMap::new()
        };
        let path = |field: &String| {
            let mut alike = top
                .keys()
                .filter(|key| folded(key.as_bytes()) == folded(field.as_bytes()));
            match (alike.next(), alike.next()) {
                _ if top.contains_key(field) => vec![field.clone()],
                (Some(only), None) => vec![only.clone()],
                _ => field.split('.').map(str::to_owned).collect(),
            }
        };
        let show = |path: &Path| quoted(path.join(".").as_bytes());
        let mut lists = Vec::new();
        find_lists(record, &mut Vec::new(), &mut lists);
        let ends_in = |path: &Path, keys: &[&str]| {
            path.last().is_some_and(|key| keys.contains(&key.as_str()))
        };
        let usual: Vec<&Path> = lists
            .iter()
            .filter(|path| ends_in(path, &VECTOR_WORDS))
            .collect();
        let mut notes = Vec::new();
        let vector = match (&options.columns, &lists[..], &usual[..]) {
            (Some(field), ..) => path(field),
            (None, [], _) => {
                bail!(
                    "line {line}: {} has no list of numbers; --columns names a field in base64, and --pivot reads a log of single readings",
                    quoted(record)
                )
            }
            _ if lists.iter().any(|path| ends_in(path, &["indices"])) => {
                bail!(
                    "line {line}: the row looks like a sparse vector, which is not read; --columns names a dense field"
                )
            }
            (None, [only], _) => only.clone(),
            (None, _, [only]) => (*only).clone(),
            _ => bail!(
                "line {line}: choose the vector with --columns: {}",
                lists.iter().map(show).collect::<Vec<_>>().join(", ")
            ),
        };
        if options.columns.is_none() && !vector.is_empty() {
            notes.push(format!("took the vector from {}", show(&vector)));
        }
        let label = options.label_column.as_ref().map(path);
        if let Some(label) = label.as_ref().filter(|_| !options.skip_bad_rows) {
            field(record, &top, label).map_err(located)?;
        }
        let name = options.id_column.as_ref().map(path).or_else(|| {
            let is_name = |key: &&str| {
                top.get(*key)
                    .is_some_and(|value| !matches!(text(value).first(), Some(b'[' | b'{')))
            };
            let name = vec![NAME_KEYS.into_iter().find(is_name)?.to_owned()];
            notes.push(format!("took names from {}", show(&name)));
            Some(name)
        });
        let list = field(record, &top, &vector).map_err(located)?;
        let dim =
            match Spelling::of(list).map_err(|cause| located(fault_at(record, list, cause)))? {
                Spelling::List(text) => list::items(&text).count(),
                Spelling::Floats(bytes) => {
                    notes.push("took base64 for little-endian f32".to_owned());
                    bytes.len() / 4
                }
            };
        let dim = checked_dim(dim as u64, &format!("line {line}"))?;
        Ok((
            Self {
                dim,
                vector,
                name,
                label,
            },
            notes,
        ))
    }

    pub fn into_file(self, kind: &str, split: impl Split + 'static, notes: Vec<String>) -> Opened {
        Opened {
            named: self.name.is_some(),
            notes,
            ..Opened::new(kind, self.dim, split, self)
        }
    }
}

pub fn field<'r>(
    record: &'r [u8],
    top: &BTreeMap<String, &'r RawValue>,
    path: &Path,
) -> Result<&'r [u8], Fault> {
    let mut value = record;
    for (depth, key) in path.iter().enumerate() {
        let member = if depth == 0 {
            top.get(key).copied()
        } else {
            parsed(record, value)?.get(key).copied()
        };
        value = unwrapped(text(member.ok_or_else(|| {
            fault_at(
                record,
                value,
                format!("the row has no field {}", quoted(key.as_bytes())),
            )
        })?));
    }
    Ok(if path.is_empty() {
        unwrapped(value.trim_ascii())
    } else {
        value
    })
}

impl Decode for RowLayout {
    fn decode(&self, record: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        let top = if self.vector.is_empty() {
            BTreeMap::new()
        } else {
            parsed(record, record)?
        };
        let list = field(record, &top, &self.vector)?;
        let fault = |cause: String| fault_at(record, list, cause);
        match Spelling::of(list).map_err(fault)? {
            Spelling::List(Cow::Borrowed(text)) => list::read(text, self.dim, rows)
                .map_err(|(part, cause)| fault_at(record, part, cause))?,
            Spelling::List(Cow::Owned(text)) => {
                list::read(&text, self.dim, rows).map_err(|(_, cause)| fault(cause))?
            }
            Spelling::Floats(bytes) if bytes.len() == 4 * self.dim => Scalar::FLOAT
                .decode(&bytes, rows)
                .map_err(|found| fault(found.cause))?,
            Spelling::Floats(bytes) => {
                return Err(fault(format!(
                    "the base64 has {} numbers where {} are expected",
                    bytes.len() / 4,
                    self.dim
                )));
            }
        }
        for (path, strings) in [
            (&self.name, &mut rows.names),
            (&self.label, &mut rows.labels),
        ] {
            if let Some(path) = path {
                let value = field(record, &top, path)?;
                strings.push(
                    serde_json::from_slice::<String>(value)
                        .as_ref()
                        .map_or(value, String::as_bytes),
                );
            }
        }
        Ok(())
    }
}
