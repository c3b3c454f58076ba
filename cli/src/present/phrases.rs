//! Single facts as several commands word them.

use std::fmt::{self, Display};

use flyhash_engine::{Effort, Index, Memory, Storage};
use flyhash_formats::output::write_text;

/// A user's label or name as one line of text.
pub fn shown(label: &[u8]) -> String {
    let mut text = Vec::new();
    write_text(&mut text, label);
    String::from_utf8_lossy(&text).into_owned()
}

/// A measured `value` to four significant digits.
pub fn figure(value: f64) -> String {
    format!("{value:.3e}").parse().unwrap_or(value).to_string()
}

/// A score of novelty, as its memory prints them: a sensor's as a device has it, and others from 0
/// to 1. One that took the place of a plain memory keeps that form.
pub struct Score(u16, bool);

impl Score {
    pub fn new(memory: &Memory, score: u16) -> Self {
        Self(
            score,
            memory.sensor().is_some_and(|sensor| !sensor.is_automatic()),
        )
    }

    pub fn is_whole(&self) -> bool {
        self.1
    }
}

impl Display for Score {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_whole() {
            self.0.fmt(f)
        } else {
            write!(f, "{:.6}", f64::from(self.0) / f64::from(u16::MAX))
        }
    }
}

/// How `index` is searched at `effort`.
pub fn search_method(index: &Index, effort: Effort) -> String {
    let [candidates, finalists] =
        [effort.candidates, effort.finalists].map(|rows| rows.unwrap_or(usize::MAX));
    match effort.probes {
        _ if index.storage() == Storage::Tags => "ranking by tags alone".to_owned(),
        _ if index.storage() == Storage::TagIndex => {
            "the query's sums at each row's winners".to_owned()
        }
        _ if !index.is_outdated() && index.is_exact_at(effort.recall) => {
            "an exact search".to_owned()
        }
        _ if !index.is_outdated() => format!(
            "{} lists, and --probes chosen for each query",
            index.lists()
        ),
        _ if finalists >= index.len() => "an exact scan".to_owned(),
        None => format!("a scan of the sketches, and --finalists {finalists}"),
        Some(probes) => {
            format!("--probes {probes} --candidates {candidates} --finalists {finalists}")
        }
    }
}
