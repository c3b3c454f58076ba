//! A table of true events: Audacity's labels, a table with a header, or what `flycli spot` prints.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::source::Source;
use super::text::encoding::as_utf8;
use super::text::lines::Lines;
use super::text::table::as_unicode;
use crate::message::quoted;

/// What the columns of a header may be called.
const STARTS: [&str; 3] = ["start", "begin", "onset"];
const ENDS: [&str; 3] = ["end", "stop", "offset"];
const LABELS: [&str; 4] = ["label", "class", "event", "word"];
const FILES: [&str; 2] = ["file", "path"];
const IDS: [&str; 1] = ["id"];

/// One line of the table.
#[derive(Clone, Debug)]
pub struct TrueEvent {
    /// Its line, from 1.
    pub line: u64,
    /// The file and the id of its stream, if the table says.
    pub file: Option<String>,
    /// The id of its stream within that file.
    pub id: Option<String>,
    /// Where it starts.
    pub start: f64,
    /// Where it ends.
    pub end: f64,
    /// Its label, or an empty one.
    pub label: String,
}

/// All lines of the table.
#[derive(Clone, Debug)]
pub struct Truth {
    /// The events.
    pub events: Vec<TrueEvent>,
    /// Whether they count in seconds, as any decimal mark says, and not in samples.
    pub is_in_seconds: bool,
}

/// The place of each field.
#[derive(Clone, Copy)]
struct Columns {
    file: Option<usize>,
    id: Option<usize>,
    start: usize,
    end: usize,
    label: Option<usize>,
}

impl Columns {
    fn of_header(fields: &[&str]) -> Option<Self> {
        let find = |names: &[&str]| {
            let is_named = |field: &&str| {
                names
                    .iter()
                    .any(|name| field.to_lowercase().starts_with(name))
            };
            fields.iter().position(is_named)
        };
        let is_label = |field: &&str| {
            LABELS
                .iter()
                .any(|name| field.to_lowercase().contains(name))
        };
        Some(Self {
            file: find(&FILES),
            id: find(&IDS),
            start: find(&STARTS)?,
            end: find(&ENDS)?,
            label: fields.iter().rposition(is_label),
        })
    }

    /// With no header the label is last, and any file and id come first.
    fn of_count(count: usize) -> Self {
        let start = count.saturating_sub(3);
        Self {
            file: (start > 0).then_some(0),
            id: (start > 1).then_some(1),
            start,
            end: start + 1,
            label: Some(start + 2),
        }
    }
}

fn fields(line: &str) -> Vec<&str> {
    let fields: Vec<&str> = match ['\t', ';', ',']
        .into_iter()
        .find(|&mark| line.contains(mark))
    {
        Some(mark) => line.split(mark).collect(),
        None => line.split_whitespace().collect(),
    };
    fields
        .into_iter()
        .map(|field| field.trim().trim_matches('"'))
        .collect()
}

fn time(field: Option<&&str>) -> Result<f64> {
    let field = field.context("it needs a start and an end")?;
    let number = field.replace(',', ".").parse().ok();
    number
        .filter(|number: &f64| number.is_finite() && *number >= 0.0)
        .with_context(|| {
            format!(
                "{} is no number of seconds or samples",
                quoted(field.as_bytes())
            )
        })
}

fn read(path: &Path) -> Result<Truth> {
    let (source, _) = Source::open(path, false)?.0.unpacked()?;
    let mut lines = Lines::new(as_utf8(source, None, &mut Vec::new())?, 0)?;
    let mut truth = Truth {
        events: Vec::new(),
        is_in_seconds: false,
    };
    let mut header = None;
    while let Some(next) = lines.next_line()? {
        let line = next.number;
        let text = String::from_utf8_lossy(&as_unicode(&next.text)).into_owned();
        // Audacity gives the frequencies of a label on a line that starts with a backslash.
        if text.trim().is_empty() || text.starts_with('\\') || text.starts_with("# ") {
            continue;
        }
        let fields = fields(text.trim_end_matches(['\t', ';', ',', ' ', '\r']));
        if header.is_none()
            && truth.events.is_empty()
            && !fields.iter().any(|field| time(Some(field)).is_ok())
        {
            header = Columns::of_header(&fields);
            ensure!(
                header.is_some(),
                "line {line}: the header names no start and end"
            );
            continue;
        }
        let columns = header.unwrap_or(Columns::of_count(fields.len()));
        let [start, end] = [columns.start, columns.end]
            .map(|at| time(fields.get(at)).with_context(|| format!("line {line}")));
        let text = |at: Option<usize>| fields.get(at?).map(|&field| field.to_owned());
        let event = TrueEvent {
            line,
            file: text(columns.file),
            id: text(columns.id),
            start: start?,
            end: end?,
            label: text(columns.label).unwrap_or_default(),
        };
        if event.end < event.start {
            bail!("line {line}: it ends before it starts; the columns are start, end and label");
        }
        truth.is_in_seconds |= [columns.start, columns.end]
            .iter()
            .any(|&at| fields[at].contains(['.', ',']));
        truth.events.push(event);
    }
    Ok(truth)
}

/// Reads the true events in `path`.
pub fn read_truth(path: &Path) -> Result<Truth> {
    read(path).with_context(|| path.display().to_string())
}
