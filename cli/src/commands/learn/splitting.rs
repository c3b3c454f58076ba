//! `--split`: recordings of many takes → a clip for each.

use std::ops::Range;

use anyhow::{Result, ensure};
use flyhash_engine::Strings;
use flyhash_engine::internal::{between, quantile};
use flyhash_formats::input::{Split, bursts};
use flyhash_formats::message::count;

use super::reading::Input;
use crate::flags::Labels;
use crate::terminal::note;

/// A recording looks like many takes if it has so many, of so many samples.
const SEVERAL: usize = 4;
const SHORTEST_TAKE: f64 = 8.0;
/// Only where a label has fewer recordings than this are their bursts taken for takes.
const FEW_RECORDINGS: usize = 3;

/// Consecutive rows of one recording and one label, with no gap in their time.
struct Run {
    recording: usize,
    rows: Range<usize>,
    label: Vec<u8>,
}

impl Input {
    fn runs(&self) -> Vec<Run> {
        let all = &self.recordings;
        let labels = self.labels.of_all(all).unwrap_or_default();
        let mut marks = all.rows.after_gaps.clone();
        if let Labels::Column = self.labels {
            marks.extend((1..labels.len()).filter(|&row| labels.get(row) != labels.get(row - 1)));
            marks.sort_unstable();
            marks.dedup();
        }
        let ends = all.starts[1..].iter().copied().chain([all.rows.len()]);
        let mut runs = Vec::new();
        for (recording, (&start, end)) in all.starts.iter().zip(ends).enumerate() {
            for rows in between(start..end, &marks) {
                let at = if let Labels::Column = self.labels {
                    rows.start
                } else {
                    recording
                };
                let label = labels.get(at).unwrap_or_default().to_vec();
                runs.push(Run {
                    recording,
                    rows,
                    label,
                });
            }
        }
        runs
    }

    fn takes(&self, rows: Range<usize>, split: Split) -> Vec<Range<usize>> {
        let all = &self.recordings;
        match split {
            Split::Length(len) => (0..rows.len() / len)
                .map(|take| rows.start + take * len..rows.start + (take + 1) * len)
                .collect(),
            Split::Blank => between(rows, &all.after_blanks).collect(),
            Split::Activity => {
                let dim = all.rows.dim();
                let part = all.rows.samples().slice(rows.start * dim..rows.end * dim);
                let rate = self.reader.rate().filter(|_| self.reader.is_sound());
                let found = bursts(&part.floats(), dim, rate);
                found
                    .into_iter()
                    .map(|take| rows.start + take.start..rows.start + take.end)
                    .collect()
            }
        }
    }

    /// Makes a clip of each take. Recordings of `background` stay whole.
    pub fn split(&mut self, split: Split, background: &Strings) -> Result<()> {
        let mut clips = Vec::new();
        let mut labels = Strings::default();
        let mut names = Vec::new();
        let mut counts = Vec::new();
        for run in self.runs() {
            let name = &self.names[run.recording];
            let is_background = background.iter().any(|label| label == run.label);
            let takes = match is_background {
                true => vec![run.rows.clone()],
                false => self.takes(run.rows.clone(), split),
            };
            match split {
                _ if is_background => {}
                Split::Length(len) => {
                    let samples = count(run.rows.len(), "sample");
                    ensure!(
                        !takes.is_empty(),
                        "{name}: it has {samples}, and --split asks for {len}"
                    );
                    if run.rows.len() % len > 0 {
                        note(format_args!(
                            "warning: {name}: its {samples} are no whole number of takes, so the last {} are left out",
                            run.rows.len() % len
                        ));
                    }
                }
                Split::Activity => ensure!(
                    !takes.is_empty(),
                    "{name}: --split activity finds no rest between takes"
                ),
                Split::Blank => {}
            }
            counts.extend((!is_background).then_some(takes.len()));
            for (number, rows) in (1..).zip(takes) {
                names.push(if is_background {
                    name.clone()
                } else {
                    format!("{name}, take {number}")
                });
                labels.push(&run.label);
                clips.push((run.recording, rows));
            }
        }
        let takes: usize = counts.iter().sum();
        let input = self.reader.name();
        ensure!(
            split != Split::Blank || takes > counts.len(),
            "{input}: --split blank finds no blank line between rows"
        );
        note(format_args!(
            "{input}: split {} into {}",
            count(counts.len(), "recording"),
            count(takes, "take")
        ));
        if let Some(groups) = &mut self.groups {
            let is_of_rows = groups.len() == self.recordings.rows.len();
            let place = |(recording, rows): &(usize, Range<usize>)| {
                if is_of_rows { rows.start } else { *recording }
            };
            *groups = clips
                .iter()
                .filter_map(|clip| groups.get(place(clip)))
                .collect();
        }
        if self.labels.are_given() {
            self.labels = Labels::OfTakes(labels);
        }
        self.recordings = self.recordings.parts(&clips);
        self.names = names;
        Ok(())
    }

    /// Tells of the first recording that looks like many takes.
    pub fn note_many_takes(&self, background: &Strings) {
        let mut runs = self.runs();
        runs.retain(|run| background.iter().all(|label| label != run.label));
        runs.sort_by(|a, b| a.label.cmp(&b.label));
        let hint = |run: &Run, split: Split, flag: &str, between: &str| {
            let takes = self.takes(run.rows.clone(), split);
            let usual = quantile(takes.iter().map(|take| take.len() as f64), 0.5);
            (takes.len() >= SEVERAL && usual >= SHORTEST_TAKE).then(|| {
                let name = &self.names[run.recording];
                format!("warning: {name} is learnt as one clip, but looks like {} takes with {between} between them; see --split {flag}", takes.len())
            })
        };
        let of_few = runs
            .chunk_by(|a, b| a.label == b.label)
            .filter(|runs| runs.len() < FEW_RECORDINGS);
        let by_lines = runs
            .iter()
            .find_map(|run| hint(run, Split::Blank, "blank", "blank lines"));
        let by_rest = || {
            of_few
                .flatten()
                .find_map(|run| hint(run, Split::Activity, "activity", "rest"))
        };
        by_lines.or_else(by_rest).into_iter().for_each(note);
    }
}
