//! `--truth`: events against the true ones.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use flyhash::Event;
use flyhash_engine::Memory;
use flyhash_engine::internal::{composed, quantile};
use flyhash_formats::input::{TrueEvent, Truth, read_truth};
use flyhash_formats::message::{count, quoted};

use crate::present::{Tally, listed};
use crate::terminal::note;

/// A true event in a stream's samples, with its class if it has a label.
struct Span {
    start: f64,
    end: f64,
    class: Option<usize>,
}

/// What a stream was.
pub struct Heard<'h> {
    pub file: &'h str,
    pub id: Option<&'h [u8]>,
    /// Its samples, at the memory's rate.
    pub samples: u64,
    /// The file's own samples for one of those.
    pub ratio: f64,
}

/// The true events, and how each of some sensitivities has done so far.
pub struct Scoring {
    path: PathBuf,
    /// Each with its class, until its stream has come.
    waiting: Vec<(TrueEvent, Option<usize>)>,
    is_in_seconds: bool,
    names_streams: bool,
    hertz: Option<f64>,
    streams: usize,
    /// For each sensitivity, its tally and the delay of each true event that it found.
    tallies: Vec<(Tally, Vec<f64>)>,
}

impl Scoring {
    pub fn new(
        path: &Path,
        memory: &Memory,
        sensitivities: &[u16],
        hertz: Option<f32>,
    ) -> Result<Self> {
        let Truth {
            events,
            is_in_seconds,
        } = read_truth(path)?;
        let name = path.display();
        ensure!(
            hertz.is_some() || !is_in_seconds,
            "{name}: it counts in seconds, but the stream's rate is not known; give --sample-rate, or whole numbers of samples"
        );
        let background = memory.background();
        let class_of = |label: &str| {
            let is_same = |own: &[u8]| composed(own) == composed(label.as_bytes());
            memory
                .labels()
                .iter()
                .position(is_same)
                .filter(|_| !background.iter().any(is_same))
        };
        let names_streams = events.iter().any(|event| event.file.is_some());
        let (known, others): (Vec<_>, Vec<_>) = events
            .into_iter()
            .partition(|event| event.label.is_empty() || class_of(&event.label).is_some());
        if let Some(first) = others.first() {
            let text = format!(
                "{name}: line {}: {} is no event of the memory, whose classes are {}",
                first.line,
                quoted(first.label.as_bytes()),
                listed(memory.labels())
            );
            ensure!(!known.is_empty(), text);
            note(format_args!(
                "{text}; passed over {}",
                count(others.len(), "such line")
            ));
        }
        let blank = |&sensitivity: &u16| {
            (
                Tally {
                    sensitivity,
                    ..Tally::default()
                },
                Vec::new(),
            )
        };
        Ok(Self {
            path: path.to_owned(),
            waiting: known
                .into_iter()
                .map(|event| {
                    let class = class_of(&event.label);
                    (event, class)
                })
                .collect(),
            is_in_seconds,
            names_streams,
            hertz: hertz.map(f64::from),
            streams: 0,
            tallies: sensitivities.iter().map(blank).collect(),
        })
    }

    /// Takes the true events of `stream` off those that wait, in the order of their starts.
    fn spans_of(&mut self, stream: &Heard) -> Result<Vec<Span>> {
        let name = self.path.display();
        self.streams += 1;
        ensure!(
            self.names_streams
                || self.streams == 1
                || self.waiting.is_empty() && self.tallies[0].0.truths == 0,
            "{name}: there are several streams, so each line needs its file before its start"
        );
        let is_own = |(event, _): &mut (TrueEvent, Option<usize>)| {
            let is_file = |file: &String| {
                Path::new(stream.file).ends_with(file) || Path::new(file).ends_with(stream.file)
            };
            event.file.as_ref().is_none_or(is_file)
                && event
                    .id
                    .as_ref()
                    .is_none_or(|id| stream.id.is_none_or(|own| own == id.as_bytes()))
        };
        let scale = self
            .hertz
            .filter(|_| self.is_in_seconds)
            .unwrap_or(1.0 / stream.ratio);
        let mut spans = Vec::new();
        for (event, class) in self.waiting.extract_if(.., is_own) {
            let [start, end] = [event.start, event.end].map(|time| time * scale);
            let unit = if self.is_in_seconds {
                "seconds"
            } else {
                "samples"
            };
            ensure!(
                start <= stream.samples as f64,
                "{name}: line {}: {} {unit} lie beyond the end of {}",
                event.line,
                event.start,
                stream.file
            );
            spans.push(Span { start, end, class });
        }
        let are_tiny = spans
            .iter()
            .all(|span| span.end < self.hertz.unwrap_or(0.0) / 10.0);
        ensure!(
            spans.is_empty() || self.is_in_seconds || !are_tiny,
            "{name}: whole numbers are samples, and these all lie at the very start; write seconds with a decimal point"
        );
        spans.sort_by(|a, b| a.start.total_cmp(&b.start));
        Ok(spans)
    }

    /// Scores a whole `stream`. Each sensitivity has its `events`, each with the sample at which it
    /// was given.
    pub fn add(&mut self, stream: &Heard, events: &[Vec<(Event, u64)>]) -> Result<()> {
        let spans = self.spans_of(stream)?;
        let longest = spans
            .iter()
            .map(|span| span.end - span.start)
            .fold(0.0, f64::max);
        for ((tally, delays), events) in self.tallies.iter_mut().zip(events) {
            let mut is_found = vec![false; spans.len()];
            for (event, given) in events {
                let [start, end] = [event.start, event.end].map(|sample| sample as f64);
                let near = spans.partition_point(|span| span.start + longest < start)
                    ..spans.partition_point(|span| span.start < end);
                let is_met = |&at: &usize| {
                    spans[at].end >= start
                        && spans[at].class.is_none_or(|class| class == event.class)
                };
                let met: Vec<usize> = near.filter(is_met).collect();
                tally.false_events += usize::from(met.is_empty());
                for at in met {
                    if !std::mem::replace(&mut is_found[at], true) {
                        delays.push(*given as f64 - spans[at].end);
                    }
                }
            }
            tally.truths += spans.len();
            tally.samples += stream.samples;
        }
        Ok(())
    }

    /// The tally of each sensitivity.
    pub fn finish(self) -> Result<Vec<Tally>> {
        if let Some((event, _)) = self.waiting.first() {
            let file = event.file.as_deref().unwrap_or_default();
            bail!(
                "{}: line {}: no stream is of {}",
                self.path.display(),
                event.line,
                quoted(file.as_bytes())
            );
        }
        let finished = |(tally, delays): (Tally, Vec<f64>)| Tally {
            found: delays.len(),
            delay: quantile(delays.into_iter(), 0.5),
            hertz: self.hertz,
            ..tally
        };
        Ok(self.tallies.into_iter().map(finished).collect())
    }
}
