//! Drives one file's format on all threads, and keeps the rows in order.

use std::any::Any;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Error, Result, bail, ensure};
use flyhash_engine::internal::Meter;
use flyhash_engine::{Note, Observer};

use super::decoder::Decoder;
use super::gaps::Gaps;
use super::record::{Cases, EMPTY, Opened, Piece, advised};
use super::source::{Extent, Source};
use super::time::{Clock, check_rate};
use super::{Options, bits, detect, pipeline};
use crate::FileRows;
use crate::message::count;

/// What was made of a chunk, or of an earlier one whose memory can be used again.
pub type Made = Option<Box<dyn Any + Send>>;
/// One thread's work on chunks. These are trait objects, so that the pipeline is compiled once.
pub type Worker<'w> = Box<dyn FnMut(&FileRows, &mut Made) -> Result<()> + 'w>;
pub type Start<'s> = &'s (dyn Fn() -> Worker<'s> + Sync);
pub type Emit<'e> = &'e mut (dyn FnMut(&Made, &FileRows) -> Result<()> + Send);

/// An open vector file.
pub struct OpenFile {
    pub name: String,
    pub opened: Opened,
    pub extent: Extent,
    pub live: bool,
    skip_bad_rows: bool,
    bad_rows: u64,
    gaps: Option<Mutex<Gaps>>,
    clock: Clock,
    /// The gaps in its time so far.
    pauses: usize,
    /// Whether its first rows look like packed bits.
    looks_packed: bool,
}

/// What goes on from one file to the next.
pub struct Run<'r> {
    pub observer: &'r dyn Observer,
    pub meter: &'r Meter<'r>,
    /// The rows in a chunk.
    pub most_rows: usize,
    /// The files, rows and bytes so far.
    pub files: usize,
    pub rows: u64,
    pub bytes: u64,
}

/// Rows on their way through the threads, and what was made of them.
#[derive(Default)]
struct Chunk {
    rows: FileRows,
    /// The faults of the rows that were skipped.
    skipped: Vec<String>,
    made: Made,
    failure: Option<Error>,
}

impl OpenFile {
    /// Works out the layout, and holds it to what `options` expect.
    pub fn new(name: String, source: Source, extent: Extent, options: &Options) -> Result<Self> {
        let live = source.live;
        let opened = detect::open(source, &name, options).context(name.clone())?;
        let mut clock = Clock::new(opened.time_unit, options);
        if let Some(interval) = opened.interval.filter(|_| options.is_timed()) {
            check_rate(1.0 / interval, 0.0, options.expected_hertz.as_ref(), "")
                .context(name.clone())?;
            clock.hertz = Some((1.0 / interval) as f32);
        }
        let file = Self {
            name,
            clock,
            pauses: 0,
            looks_packed: false,
            opened,
            extent,
            live,
            skip_bad_rows: options.skip_bad_rows,
            bad_rows: 0,
            gaps: options.fill_gaps.then(Mutex::default),
        };
        let name = &file.name;
        let found = file.opened.dim;
        let stated = options.dim.map(|dim| (dim, "--dim".to_owned()));
        let expected = options
            .expected
            .iter()
            .map(|expected| (expected.dim, expected.owner.clone()));
        if let Some((dim, owner)) = expected.chain(stated).find(|(dim, _)| *dim != found) {
            let how = [vec![file.opened.kind.clone()], file.notes()]
                .concat()
                .join("; ");
            let (things, parts) = if options.clips {
                ("clips", "channel")
            } else {
                ("rows", "number")
            };
            let remedy = match dim {
                _ if dim == bits::A_BYTE * found => "; if those are packed bits, give --bits",
                1 if file.opened.is_sound => "; --columns 1 takes the first",
                _ => "",
            };
            bail!(
                "{name}: its {things} have {} but {owner} takes {dim} (read as {how}){remedy}",
                count(found, parts)
            );
        }
        if let (Some(found), Some((rate, owner))) = (file.opened.rate, &options.expected_rate) {
            ensure!(
                found == *rate,
                "{name}: it has {found} samples a second but {owner} has {rate}; resample it: sox FILE -r {rate} OUT.wav"
            );
        }
        Ok(file)
    }

    /// The rows a second, as it says or as its times have shown so far.
    pub fn hertz(&self) -> Option<f32> {
        self.opened
            .rate
            .map(|rate| rate as f32)
            .or(self.clock.hertz)
    }

    /// What was skipped or guessed so far.
    pub fn notes(&self) -> Vec<String> {
        let bad =
            (self.bad_rows > 0).then(|| format!("skipped {}", count(self.bad_rows, "bad row")));
        let filled = self
            .gaps
            .as_ref()
            .map(|gaps| gaps.lock().unwrap_or_else(PoisonError::into_inner).filled);
        let filled = filled
            .filter(|&filled| filled > 0)
            .map(|filled| format!("filled {}", count(filled, "gap")));
        let pauses = (self.pauses > 0).then(|| {
            format!(
                "ended a window at {} in the time",
                count(self.pauses, "gap")
            )
        });
        let disorder = self.clock.is_disordered.then_some(
            "its time falls nearly as often as it rises, and its rows are taken in the order in which they stand",
        );
        let bits = self.looks_packed.then_some(bits::ADVICE);
        let warnings = disorder
            .into_iter()
            .chain(bits)
            .chain(self.opened.advice.as_deref());
        [
            self.opened.notes.clone(),
            self.opened.split.notes(),
            self.opened.decode.notes(),
            bad.into_iter().chain(filled).chain(pauses).collect(),
            warnings.map(|text| format!("warning: {text}")).collect(),
        ]
        .concat()
    }

    /// As [`Reader::stream`](super::Reader::stream).
    pub fn stream(&mut self, run: &mut Run, start: Start, emit: Emit) -> Result<()> {
        let Self {
            name,
            opened: file,
            extent,
            clock,
            pauses,
            looks_packed,
            ..
        } = self;
        let Run {
            observer,
            meter,
            most_rows,
            ..
        } = *run;
        let (has_cases, most_rows) = match file.cases {
            Cases::Of(values) => (true, (most_rows * file.dim / values.max(1)).max(1)),
            _ => (false, most_rows),
        };
        let decoder = Decoder {
            decode: &*file.decode,
            unit: file.unit,
            named: file.named,
            skip: self.skip_bad_rows,
            labels: file.labels.as_ref(),
            gaps: self.gaps.as_ref(),
            file: run.files,
            earlier_rows: run.rows,
        };
        let mut next_row = run.rows;
        let mut has_ended = false;
        let mut good = 0;
        let mut bad = 0;
        let take = |(_, piece): &mut (Worker, Piece), chunk: &mut Chunk| {
            if has_ended {
                return false;
            }
            piece.records.clear();
            chunk.failure = file
                .split
                .split(piece, most_rows)
                .with_context(|| name.clone())
                .err();
            chunk.rows.restart(file.dim, next_row);
            chunk.rows.has_cases = has_cases;
            chunk.rows.own_rate = file.own_rate;
            chunk.rows.stated_rows = file.stated_rows;
            next_row += piece.records.len() as u64;
            has_ended = chunk.failure.is_some() || piece.records.is_empty();
            true
        };
        let work = |(work, piece): &mut (Worker, Piece), chunk: &mut Chunk| {
            let Chunk {
                rows,
                skipped,
                made,
                failure,
            } = chunk;
            // A bad row comes before the fault that stopped the splitter, so it is the one to
            // report.
            match decoder.decode(piece, rows, skipped) {
                Err(error) => *failure = Some(error.context(name.clone())),
                Ok(()) if failure.is_none() && !rows.is_empty() => {
                    *failure = work(rows, made).err()
                }
                Ok(()) => {}
            }
        };
        let give = |chunk: &mut Chunk| {
            chunk.failure.take().map_or(Ok(()), Err)?;
            clock.see(&mut chunk.rows).with_context(|| name.clone())?;
            *looks_packed |= good == 0 && bits::look_packed(&chunk.rows);
            *pauses += chunk.rows.after_gaps.len();
            (good, bad) = (
                good + chunk.rows.len() as u64,
                bad + chunk.skipped.len() as u64,
            );
            chunk
                .skipped
                .drain(..)
                .for_each(|fault| observer.note(&Note::Text(format!("{name}: skipped {fault}"))));
            meter.update(|progress| {
                (progress.detail, progress.done) = (
                    count(run.rows + good, "row"),
                    run.bytes + extent.read.load(Relaxed),
                )
            });
            if chunk.rows.is_empty() {
                Ok(())
            } else {
                emit(&chunk.made, &chunk.rows)
            }
        };
        // On a live pipe a second thread would sit in a read and keep an error from ending the
        // program. Gaps are filled in order.
        let threads = if self.live || self.gaps.is_some() {
            1
        } else {
            rayon::current_num_threads()
        };
        let outcome = pipeline::run(threads, || (start(), Piece::default()), take, work, give);
        self.bad_rows = bad;
        outcome.map_err(|error| advised(error, self.opened.advice.as_ref()))?;
        self.clock.end().with_context(|| self.name.clone())?;
        run.files += 1;
        run.rows = next_row;
        run.bytes += self.extent.total.unwrap_or(0);
        ensure!(
            good > 0,
            "{}: {}",
            self.name,
            if bad > 0 { "every row is bad" } else { EMPTY }
        );
        Ok(())
    }
}
