//! Streams → the lines of their events, and what else is wanted of them.

use std::io::Write;
use std::ops::Range;

use anyhow::Result;
use flyhash::Event;
use flyhash_engine::internal::Miss;
use flyhash_engine::{Memory, Rows, Spotter};
use flyhash_formats::FileRows;
use flyhash_formats::input::Locator;
use flyhash_formats::output::{Output, write_name, write_text};

use super::scoring::{Heard, Scoring};
use crate::present::{Timeline, why_not};
use crate::terminal::note;

/// A miss is near if so many times the sensitivity would find it.
const NEAR: f64 = 4.0;

/// What the lines of one stream need.
struct Stream {
    file: usize,
    id: Option<Vec<u8>>,
    /// What messages call it.
    name: String,
    /// The file's samples for so many of the memory's.
    ratio: [u64; 2],
    /// The memory's samples so far.
    samples: u64,
    /// For a score: the events of each spotter, each with the sample at which it was given.
    events: Vec<Vec<(Event, u64)>>,
}

impl Stream {
    /// The start and the end of `event`, in the file's samples.
    fn span(&self, event: &Event) -> [u64; 2] {
        [event.start, event.end].map(|sample| sample * self.ratio[0] / self.ratio[1])
    }
}

/// What a search writes to, besides its lines.
pub struct Wanted {
    pub timeline: Option<Timeline>,
    pub scoring: Option<Scoring>,
    /// Whether each near miss is told.
    pub why: bool,
}

pub struct Search<'s> {
    memory: &'s Memory,
    /// The first gives the lines. Any others are of other sensitivities, for the score.
    spotters: Vec<Spotter<'s>>,
    sensitivity: u16,
    locator: Locator,
    pub output: Output,
    pub wanted: Wanted,
    stream: Option<Stream>,
    pub events: usize,
    /// How far the closest miss was from an event, and its description.
    pub closest: Option<(f64, String)>,
}

impl<'s> Search<'s> {
    /// A search at the first of `sensitivities`, which scores them all.
    pub fn new(
        memory: &'s Memory,
        sensitivities: &[u16],
        locator: Locator,
        output: Output,
        wanted: Wanted,
    ) -> Result<Self> {
        let mut spotters = vec![memory.spotter_of_misses(sensitivities[0])?];
        for &sensitivity in &sensitivities[1..] {
            spotters.push(memory.spotter(sensitivity)?);
        }
        Ok(Self {
            memory,
            spotters,
            sensitivity: sensitivities[0],
            locator,
            output,
            wanted,
            stream: None,
            events: 0,
            closest: None,
        })
    }

    fn write(&mut self, stream: &Stream, events: &[Event]) -> Result<()> {
        let mut lines = Vec::new();
        for event in events {
            let [start, end] = stream.span(event);
            write_name(
                &mut lines,
                Some(self.locator.names()[stream.file].as_bytes()),
            );
            write_name(&mut lines, stream.id.as_deref());
            write!(lines, "{start}\t{end}\t")?;
            write_text(
                &mut lines,
                self.memory.labels().get(event.class).unwrap_or_default(),
            );
            lines.push(b'\n');
            if let Some(timeline) = &mut self.wanted.timeline {
                timeline.add_event(event);
            }
        }
        self.events += events.len();
        self.output.put(&lines)
    }

    fn tell(&mut self, stream: &Stream, miss: &Miss) {
        let text = || {
            let [start, end] = stream.span(&miss.event);
            format!(
                "{} from {start} to {end}: {}",
                stream.name,
                why_not(self.memory, miss)
            )
        };
        let distance = miss.distance(self.sensitivity);
        if self.wanted.why && distance <= NEAR {
            note(format_args!("no event in {}", text()));
        }
        if self
            .closest
            .as_ref()
            .is_none_or(|closest| miss.rank(self.sensitivity) < closest.0)
        {
            self.closest = Some((miss.rank(self.sensitivity), text()));
        }
    }

    /// Gives each spotter the next `rows` of `stream`, or with none its end.
    fn advance(&mut self, stream: &mut Stream, rows: Option<&Rows>) -> Result<()> {
        for at in 0..self.spotters.len() {
            let spotter = &mut self.spotters[at];
            let events = match rows {
                Some(rows) => spotter.push(rows)?,
                None => spotter.end()?,
            };
            if self.wanted.scoring.is_some() {
                stream.events[at].extend(
                    events
                        .iter()
                        .copied()
                        .zip(spotter.moments().iter().copied()),
                );
            }
            if at == 0 {
                self.write(stream, &events)?;
            }
        }
        for miss in self.spotters[0].take_misses() {
            self.tell(stream, &miss);
        }
        if self.events > 0 && !self.wanted.why {
            self.spotters[0].forget_misses();
        }
        Ok(())
    }

    pub fn end_stream(&mut self) -> Result<()> {
        let Some(mut stream) = self.stream.take() else {
            return Ok(());
        };
        self.advance(&mut stream, None)?;
        let Some(scoring) = &mut self.wanted.scoring else {
            return Ok(());
        };
        let heard = Heard {
            file: &self.locator.names()[stream.file],
            id: stream.id.as_deref(),
            samples: stream.samples,
            ratio: stream.ratio[0] as f64 / stream.ratio[1] as f64,
        };
        scoring.add(&heard, &stream.events)
    }

    pub fn begin_stream(&mut self, rows: &FileRows, row: usize, has_ids: bool) {
        let place = rows.places[row];
        let id = rows.names.get(row).filter(|_| has_ids);
        let rates = rows
            .own_rate
            .zip(self.memory.sensor().and_then(|sensor| sensor.rate()));
        let id = id
            .map(<[u8]>::to_vec)
            .or_else(|| rows.has_cases().then(|| place.row.to_string().into_bytes()));
        let name = self
            .locator
            .recording(place, id.as_deref().unwrap_or_default());
        if let Some(timeline) = &mut self.wanted.timeline {
            timeline.begin(name.clone());
        }
        self.stream = Some(Stream {
            file: place.file,
            id,
            name,
            ratio: rates.map_or([1; 2], |(own, rate)| [own.into(), rate.into()]),
            samples: 0,
            events: vec![Vec::new(); self.spotters.len()],
        });
    }

    /// Takes a `span` of `rows`, all of which are of the present stream.
    pub fn hear(&mut self, rows: &FileRows, span: Range<usize>) -> Result<()> {
        let Some(mut stream) = self.stream.take() else {
            return Ok(());
        };
        let readings = &rows.samples().floats()[span.start * rows.dim()..span.end * rows.dim()];
        if let Some(timeline) = &mut self.wanted.timeline {
            timeline.add_readings(readings);
        }
        stream.samples += span.len() as u64;
        self.advance(&mut stream, Some(&Rows::from_floats(rows.dim(), readings)?))?;
        self.stream = Some(stream);
        Ok(())
    }
}
