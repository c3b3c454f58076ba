//! `flycli spot`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use flyhash::Event;
use flyhash_engine::internal::{Example, InputCheck, Purpose};
use flyhash_engine::{Memory, Spotter};
use flyhash_formats::FileRows;
use flyhash_formats::input::{Divider, Locator, Options, Reader};
use flyhash_formats::message::count;
use flyhash_formats::output::{Output, refuse_overwrites, write_name, write_text};

use super::checking::Checking;
use crate::flags::{ClipFlags, ReadingFlags, percent, reading_for};
use crate::present::{Timeline, spot_report};
use crate::terminal::{Terminal, note};

/// Find the words, sounds or gestures of a memory of clips in a long recording or a live stream
#[derive(Args)]
#[command(
    after_help = "Examples:\n  flycli spot words.mem samples/words/stream.wav --report stream.html\n\nFrom a microphone: arecord -t raw -f S16_LE -r 16000 | flycli spot words.mem -\n\nA line has the file, any id, the event's first sample, the sample after its last, and its label. Samples count from 0, at the file's own rate."
)]
pub struct Spot {
    /// A memory from `flycli learn --clips`
    memory: PathBuf,
    /// Files or folders, or - for standard input. On a pipe each event is printed as it ends
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The file of events [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Above 100 finds less clear events, and more false ones
    #[arg(long, value_name = "PERCENT", value_parser = percent, default_value_t = 100)]
    sensitivity: u16,
    /// The labels that are no events, or "" for none [default: the memory's]
    #[arg(long, value_name = "LABELS", value_delimiter = ',')]
    background: Option<Vec<String>>,
    /// Also write a page that draws the stream with its events
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadingFlags,
    #[command(flatten)]
    clips: ClipFlags,
}

/// What the lines of one stream need.
struct Stream {
    file: usize,
    id: Option<Vec<u8>>,
    /// The file's samples for so many of the memory's.
    ratio: [u64; 2],
}

/// Streams → lines.
struct Search<'s> {
    memory: &'s Memory,
    spotter: Spotter<'s>,
    locator: Locator,
    output: Output,
    timeline: Option<Timeline>,
    stream: Option<Stream>,
    events: usize,
}

impl Search<'_> {
    fn write(&mut self, events: Vec<Event>) -> Result<()> {
        let (Some(stream), mut lines) = (&self.stream, Vec::new()) else {
            return Ok(());
        };
        for event in &events {
            let label = self.memory.labels().get(event.class).unwrap_or_default();
            let [start, end] =
                [event.start, event.end].map(|sample| sample * stream.ratio[0] / stream.ratio[1]);
            write_name(
                &mut lines,
                Some(self.locator.names()[stream.file].as_bytes()),
            );
            write_name(&mut lines, stream.id.as_deref());
            write!(lines, "{start}\t{end}\t")?;
            write_text(&mut lines, label);
            lines.push(b'\n');
            self.timeline
                .iter_mut()
                .for_each(|timeline| timeline.add_event(event));
        }
        self.events += events.len();
        self.output.put(&lines)
    }

    fn end_stream(&mut self) -> Result<()> {
        let events = self.spotter.end()?;
        self.write(events)
    }

    fn begin_stream(&mut self, rows: &FileRows, row: usize, has_ids: bool) {
        let place = rows.places[row];
        let id = rows.names.get(row).filter(|_| has_ids);
        let rates = rows
            .own_rate
            .zip(self.memory.sensor().and_then(|sensor| sensor.rate()));
        let ratio = rates.map_or([1; 2], |(own, rate)| [own.into(), rate.into()]);
        let id = id
            .map(<[u8]>::to_vec)
            .or_else(|| rows.has_cases().then(|| place.row.to_string().into_bytes()));
        self.timeline.iter_mut().for_each(|timeline| {
            timeline.begin(
                self.locator
                    .recording(place, id.as_deref().unwrap_or_default()),
            )
        });
        self.stream = Some(Stream {
            file: place.file,
            id,
            ratio,
        });
    }

    /// Takes a `span` of `rows`, all of which are of the present stream.
    fn hear(&mut self, rows: &FileRows, span: std::ops::Range<usize>) -> Result<()> {
        let readings = &rows.samples().floats()[span.start * rows.dim()..span.end * rows.dim()];
        self.timeline
            .iter_mut()
            .for_each(|timeline| timeline.add_readings(readings));
        let events = self
            .spotter
            .push(&flyhash_engine::Rows::from_floats(rows.dim(), readings)?)?;
        self.write(events)
    }
}

impl Spot {
    pub fn run(self) -> Result<()> {
        let mut memory = Memory::load(&self.memory)?;
        let path = || self.memory.display().to_string();
        if let Some(labels) = &self.background {
            memory
                .set_background(&labels.iter().filter(|label| !label.is_empty()).collect())
                .with_context(path)?;
        }
        let spotter = memory.spotter(self.sensitivity).with_context(path)?;
        let inputs = self
            .inputs
            .iter()
            .chain([&self.memory])
            .map(PathBuf::as_path);
        refuse_overwrites(
            self.output.as_deref(),
            ("--report", self.report.as_deref()),
            inputs,
        )?;
        let options = Options {
            live: true,
            ..reading_for(&memory, &self.memory, self.reading.options())
        };
        let mut reader = Reader::open_all(
            &self.inputs,
            &self.clips.apply(options, Example::Clip)?,
            &Terminal,
        )?;
        let report = self
            .report
            .as_deref()
            .map(|path| Output::create(Some(path)))
            .transpose()?;
        let output = Output::create(self.output.as_deref())?.outlasting_reader(report.is_some());
        let timeline = report.is_some().then(|| Timeline::new(memory.dim()));
        let mut search = Search {
            memory: &memory,
            spotter,
            locator: reader.locator(),
            output,
            timeline,
            stream: None,
            events: 0,
        };

        // As in a log that is cut into windows, ids that tell the time or count the rows divide
        // nothing.
        let mut divider = Divider::new(Example::Window, reader.has_ids());
        let check = InputCheck::of_memory(&memory, Purpose::Spotting)?;
        let mut checking = Checking::new(check, &reader, Example::Window);
        reader.for_each(|rows| {
            let mut first = 0;
            for row in divider.beginnings(rows) {
                search.hear(rows, first..row)?;
                search.end_stream()?;
                search.begin_stream(rows, row, divider.has_ids());
                first = row;
            }
            search.hear(rows, first..rows.len())?;
            checking.see(rows)
        })?;
        search.end_stream()?;
        checking.finish()?;
        search.output.finish()?;
        if let Some((mut report, timeline)) = report.zip(search.timeline) {
            report.put(
                spot_report(
                    &format!("{} by {}", reader.name(), path()),
                    &memory,
                    &timeline,
                )
                .as_bytes(),
            )?;
            report.finish()?;
        }
        note(format_args!(
            "{}: {}",
            reader.name(),
            count(search.events, "event")
        ));
        Ok(())
    }
}
