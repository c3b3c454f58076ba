//! Watching a machine: readings as they arrive → a few incidents. The core's [`Watch`] decides, just as
//! on a device.

mod incident;
mod scaling;

use std::sync::Arc;

use flyhash::fitting::Example;
use flyhash::{Level, Sensor, Status, Symptom, Watch};

use crate::error::require;
use crate::learn::causes;
use crate::{Error, Memory, Result, Rows, Strings};
pub use incident::Incident;
use incident::cause;
use scaling::Scaling;

/// The most causes that are given.
const CAUSES: usize = 3;
/// The seconds of as many whole days as a device's clock can count.
const LONGEST_CLOCK: f64 = (u32::MAX / 86_400 * 86_400) as f64;

/// How a machine stands after one row, or after a window that ends with it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step<'s> {
    /// The row, among those of this push.
    pub row: usize,
    /// The level and the score.
    pub status: Status,
    /// If the level has just risen: why, the strongest cause first.
    pub causes: &'s [String],
    /// The incident that is open, or that has just ended.
    pub incident: Option<&'s Incident>,
}

#[derive(Clone, Debug)]
enum Source {
    /// Readings go to a watch that learns.
    Readings(Scaling),
    /// They go to a memory's sensor, once so many rows have been passed over.
    Memory(Arc<Memory>, usize),
}

/// Follows one machine in flat memory.
///
/// ```
/// use flyhash_engine::{Rows, Strings, Watcher};
///
/// let heat = (0..2000).map(|row| 60.0 + (row * row % 17) as f32 / 10.0 + (row - 1000).max(0) as f32 / 100.0);
/// let mut watcher = Watcher::new(1, ["heat"].into_iter().collect::<Strings>(), 200)?;
/// watcher.push(&Rows::from_floats(1, heat.collect::<Vec<_>>())?, &[], &mut |_| {})?;
/// assert_eq!(watcher.incident().unwrap().causes, ["heat high"]);
/// # Ok::<(), flyhash_engine::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Watcher {
    watch: Watch<Vec<u32>>,
    source: Source,
    channels: usize,
    columns: Strings,
    /// The readings of a window that is not yet complete.
    pending: Vec<f32>,
    rows: u64,
    incident: Option<Incident>,
}

impl Watcher {
    /// A watcher that takes its first `warm_up` rows as normal, and goes on learning. The `columns` name
    /// its `channels`, or are empty.
    pub fn new(channels: usize, columns: Strings, warm_up: u32) -> Result<Self> {
        let most = flyhash::fitting::FrontEnd::MAX_FEATURES;
        require(channels <= most, Error::TooManyChannels { channels, most })?;
        columns.check_columns(channels)?;
        let watch = Watch::new(channels, warm_up, vec![0; Watch::ram_words(channels)])?;
        Ok(Self::of(
            watch,
            Source::Readings(Scaling::new(warm_up)),
            channels,
            columns,
        ))
    }

    /// A watcher for what is unlike a `memory` of a sensor's rows or windows. It learns nothing.
    pub fn with_memory(memory: &Memory) -> Result<Self> {
        let sensor = memory
            .sensor()
            .filter(|_| memory.example() != Example::Clip);
        let watch = sensor.ok_or(Error::NotForWatching)?.watch()?;
        let source = Source::Memory(Arc::new(memory.clone()), 0);
        Ok(Self::of(
            watch,
            source,
            memory.dim(),
            memory.columns().clone(),
        ))
    }

    fn of(watch: Watch<Vec<u32>>, source: Source, channels: usize, columns: Strings) -> Self {
        Self {
            watch,
            source,
            channels,
            columns,
            pending: Vec::new(),
            rows: 0,
            incident: None,
        }
    }

    /// Sets the sensitivity, as [`Watch::set_sensitivity`] does.
    pub fn set_sensitivity(&mut self, percent: u16) {
        self.watch.set_sensitivity(percent);
    }

    /// The incident that is open.
    pub fn incident(&self) -> Option<&Incident> {
        self.incident.as_ref()
    }

    /// The rows so far.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// Drops the rows of a window that is not yet complete, so that none spans a gap.
    pub fn restart_window(&mut self) {
        self.pending.clear();
    }

    /// Takes the next `rows`, and shows `visit` each step but those of the first rows of a warm-up.
    /// `seconds` has the Unix time of each row or NaN, or is empty.
    pub fn push(
        &mut self,
        rows: &Rows,
        seconds: &[f64],
        visit: &mut dyn FnMut(Step),
    ) -> Result<()> {
        rows.check_dim(self.channels)?;
        rows.check_finite()?;
        let readings = rows.samples().floats();
        match self.source.clone() {
            Source::Memory(memory, skip) => self.follow(memory, skip, &readings, visit)?,
            Source::Readings(mut scaling) => {
                for (row, readings) in readings.chunks(self.channels).enumerate() {
                    let time = seconds.get(row).filter(|time| time.is_finite());
                    let clock = time.map(|time| time.rem_euclid(LONGEST_CLOCK) as u32);
                    if let Some(status) = scaling.push(&mut self.watch, readings, clock)? {
                        self.step(row, status, &mut || Ok(Vec::new()), visit)?;
                    }
                }
                self.source = Source::Readings(scaling);
            }
        }
        self.rows += rows.len() as u64;
        Ok(())
    }

    fn follow(
        &mut self,
        memory: Arc<Memory>,
        mut skip: usize,
        readings: &[f32],
        visit: &mut dyn FnMut(Step),
    ) -> Result<()> {
        let sensor = memory.sensor().ok_or(Error::NotForWatching)?;
        let mut listener = sensor.listener()?;
        let window = sensor.window();
        for (row, readings) in readings.chunks(self.channels).enumerate() {
            if skip > 0 {
                skip -= 1;
                continue;
            }
            self.pending.extend(readings);
            if self.pending.len() < window * self.channels {
                continue;
            }
            let rows = Rows::from_floats(self.channels, &self.pending[..])?;
            listener.each(&rows, |_| Ok(()))?;
            let mut status = self.watch.follow(&mut listener.sensor)?;
            // A sample cannot tell how far beyond its range a reading lies.
            let gains = sensor.gains().iter().cycle();
            let beyond = self
                .pending
                .iter()
                .zip(gains)
                .map(|(&reading, gain)| gain.times_the_range(reading));
            status.score = (f64::from(status.score) * beyond.fold(1.0, f64::max)) as u32;
            self.step(
                row,
                status,
                &mut || reasons(&memory, &mut listener.sensor),
                visit,
            )?;
            self.pending
                .drain(..sensor.hop().min(window) * self.channels);
            skip = sensor.hop().saturating_sub(window);
        }
        self.source = Source::Memory(memory.clone(), skip);
        Ok(())
    }

    /// The strongest findings in words. Those of novelty are what `reasons` gives.
    fn causes(&mut self, status: Status, reasons: Reasons) -> Result<Vec<String>> {
        let mut findings: Vec<_> = (0..self.channels)
            .filter_map(|at| self.watch.finding(at))
            .collect();
        findings.sort_by_key(|finding| std::cmp::Reverse(finding.score));
        let mut causes: Vec<String> = findings
            .iter()
            .map(|finding| cause(finding, &self.columns))
            .collect();
        if status
            .cause
            .is_some_and(|cause| cause.symptom == Symptom::Novel)
        {
            let own = reasons()?;
            causes.retain(|cause| !own.contains(cause));
            causes.splice(..0, own);
        }
        causes.truncate(CAUSES);
        Ok(causes)
    }

    fn step(
        &mut self,
        row: usize,
        status: Status,
        reasons: Reasons,
        visit: &mut dyn FnMut(Step),
    ) -> Result<()> {
        let has_risen = status.has_changed && status.level != Level::Clear;
        let is_worst = self
            .incident
            .as_ref()
            .is_some_and(|incident| status.score > incident.score);
        let causes = match has_risen || is_worst {
            true => self.causes(status, reasons)?,
            false => Vec::new(),
        };
        let at = self.rows + row as u64;
        if has_risen || self.incident.is_some() {
            let incident = self.incident.get_or_insert_with(|| Incident::new(at));
            incident.follow(at, status, &causes);
        }
        visit(Step {
            row,
            status,
            causes: if has_risen { &causes } else { &[] },
            incident: self.incident.as_ref(),
        });
        self.incident.take_if(|_| status.level == Level::Clear);
        Ok(())
    }
}

/// Gives the reasons for a sensor's novelty, in words.
type Reasons<'r> = &'r mut dyn FnMut() -> Result<Vec<String>>;

fn reasons(memory: &Memory, sensor: &mut Sensor<Vec<u32>>) -> Result<Vec<String>> {
    let reasons = memory.reasons(&causes(sensor)?);
    let text = |reason: &crate::Reason| {
        let way = if reason.spreads > 0.0 { "high" } else { "low" };
        format!("{} {way}", reason.name_in_hertz())
    };
    let mut texts: Vec<String> = reasons.iter().map(text).collect();
    texts.dedup();
    Ok(texts)
}
