//! Which machine each row is of, and a watcher for each.

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::{Result, ensure};
use flyhash::Level;
use flyhash_engine::internal::to_unicode;
use flyhash_engine::{Rows, Step, Watcher};
use flyhash_formats::FileRows;
use flyhash_formats::input::{Locator, Reader};

use super::telling::Telling;
use crate::present::{Moment, Record};
use crate::terminal::note;

/// More ids would name rows, and not machines.
const MOST_MACHINES: usize = 10_000;

struct Machine {
    watcher: Watcher,
    /// Its place among the charts, if it is drawn.
    chart: Option<usize>,
    open: Option<Record>,
}

pub struct Machines {
    /// What each machine begins with.
    blank: Watcher,
    /// By their ids, or under none.
    all: BTreeMap<Option<String>, Machine>,
    has_ids: bool,
    locator: Locator,
    /// The file of the last row, and its time if that has a date.
    last: Option<(usize, Option<f64>)>,
    /// The most rows of a machine that has ended.
    longest: u64,
}

impl Machines {
    pub fn new(blank: Watcher, reader: &Reader) -> Self {
        Self {
            blank,
            all: BTreeMap::new(),
            has_ids: reader.has_ids(),
            locator: reader.locator(),
            last: None,
            longest: 0,
        }
    }

    /// A row's id, unless that only tells its time.
    fn id<'r>(&self, rows: &'r FileRows, row: usize) -> Option<&'r [u8]> {
        let id = rows.names.get(row).filter(|_| self.has_ids)?;
        (rows.stamps.get(row) != Some(id)).then_some(id)
    }

    /// A file follows on from the last, unless it begins before that one ended.
    fn begin_file(&mut self, rows: &FileRows, telling: &mut Telling) {
        let file = rows.places[0].file;
        let last = self.last.replace((file, rows.unix_time(rows.len() - 1)));
        let Some((_, end)) = last.filter(|last| last.0 != file) else {
            return;
        };
        self.all
            .values_mut()
            .for_each(|machine| machine.watcher.restart_window());
        if !self.has_ids
            && rows
                .unix_time(0)
                .zip(end)
                .is_some_and(|(start, end)| start < end)
        {
            let name = &self.locator.names()[file];
            note(format_args!(
                "{name}: it begins before the last file ended, so it is watched anew"
            ));
            self.finish(telling);
        }
    }

    pub fn push(&mut self, rows: &FileRows, telling: &mut Telling) -> Result<()> {
        self.begin_file(rows, telling);
        let readings = rows.samples().floats();
        let mut first = 0;
        for row in 1..=rows.len() {
            let is_after_gap = rows.after_gaps.binary_search(&row).is_ok();
            if row == rows.len() || is_after_gap || self.id(rows, row) != self.id(rows, first) {
                self.push_run(rows, &readings, first..row, telling)?;
                first = row;
            }
        }
        telling.flush()
    }

    /// Takes a `run` of `rows` that are of one machine, and have no gap.
    fn push_run(
        &mut self,
        rows: &FileRows,
        readings: &[f32],
        run: Range<usize>,
        telling: &mut Telling,
    ) -> Result<()> {
        let names = self.locator.names();
        let file = &names[rows.places[run.start].file];
        let id = self.id(rows, run.start).map(to_unicode);
        ensure!(
            self.all.len() < MOST_MACHINES || self.all.contains_key(&id),
            "{file}: --id-column has more than {MOST_MACHINES} ids; each is watched as a machine of its own, so leave it out if it names rows"
        );
        let machine = self.all.entry(id.clone()).or_insert_with(|| Machine {
            watcher: self.blank.clone(),
            chart: telling.begin_chart(id.as_ref().unwrap_or(file)),
            open: None,
        });
        if rows.after_gaps.binary_search(&run.start).is_ok() {
            machine.watcher.restart_window();
        }
        let moment = |row: usize| Moment {
            file: file.clone(),
            row: rows.places[row].row,
            time: rows.time(row),
            needs_file: names.len() > 1,
        };
        let mut scores = vec![None; run.len()];
        let mut visit = |step: Step| {
            telling.has_steps = true;
            scores[step.row] = Some(step.status.score);
            let Some(incident) = step.incident.filter(|_| step.status.has_changed) else {
                return;
            };
            let now = moment(run.start + step.row);
            telling.change(&step, &now, id.as_deref());
            let record = machine.open.get_or_insert_with(|| Record {
                incident: incident.clone(),
                id: id.clone(),
                start: now.clone(),
                alarm: None,
                end: None,
            });
            record.incident = incident.clone();
            match step.status.level {
                Level::Clear => record.end = Some(now),
                Level::Warning => {}
                Level::Alarm => record.alarm = Some(now),
            }
            if let Some(record) = machine.open.take_if(|record| record.end.is_some()) {
                telling.incident(record, machine.chart);
            }
        };
        let dim = rows.dim();
        let readings = &readings[run.start * dim..run.end * dim];
        let seconds = rows.seconds.get(run.clone()).unwrap_or_default();
        machine
            .watcher
            .push(&Rows::from_floats(dim, readings)?, seconds, &mut visit)?;
        if let Some(chart) = machine.chart.map(|at| &mut telling.charts[at]) {
            for ((row, readings), score) in run.zip(readings.chunks(dim)).zip(scores) {
                let seconds = rows.seconds.get(row).copied().unwrap_or(f64::NAN);
                chart.push(readings, score, seconds, || moment(row).name());
            }
        }
        Ok(())
    }

    /// Ends all machines, and tells of their open incidents. Gives the most rows that any has had.
    pub fn finish(&mut self, telling: &mut Telling) -> u64 {
        for machine in std::mem::take(&mut self.all).into_values() {
            self.longest = self.longest.max(machine.watcher.rows());
            if let Some((mut record, incident)) = machine.open.zip(machine.watcher.incident()) {
                record.incident = incident.clone();
                telling.incident(record, machine.chart);
            }
        }
        self.longest
    }
}
