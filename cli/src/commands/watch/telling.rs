//! Where changes and incidents go: the output, the summary and the charts. All stay flat in memory.

use std::collections::VecDeque;
use std::io::Write;

use anyhow::Result;
use flyhash::Level;
use flyhash_engine::Step;
use flyhash_formats::message::count;
use flyhash_formats::output::{Output, write_name, write_text};

use crate::present::{Chart, Moment, Record, level_name};
use crate::terminal::note;

/// The summary lists the latest so many incidents.
const MOST_SUMMED_UP: usize = 20;
/// A report has the first so many machines, and of each the first so many incidents.
const MOST_CHARTS: usize = 20;
const MOST_CHARTED: usize = 500;

pub struct Telling {
    output: Output,
    /// What is yet to be written.
    text: Vec<u8>,
    is_json: bool,
    is_charted: bool,
    pub charts: Vec<Chart>,
    /// Whether the report lacks a machine or an incident.
    is_cut: bool,
    latest: VecDeque<String>,
    incidents: usize,
    alarms: usize,
    /// Whether anything has been judged.
    pub has_steps: bool,
}

impl Telling {
    pub fn new(output: Output, is_json: bool, is_charted: bool) -> Self {
        Self {
            output,
            text: Vec::new(),
            is_json,
            is_charted,
            charts: Vec::new(),
            is_cut: false,
            latest: VecDeque::new(),
            incidents: 0,
            alarms: 0,
            has_steps: false,
        }
    }

    /// The place of a new machine's chart, if it gets one.
    pub fn begin_chart(&mut self, name: &str) -> Option<usize> {
        self.is_cut |= self.charts.len() == MOST_CHARTS;
        (self.is_charted && self.charts.len() < MOST_CHARTS).then(|| {
            self.charts.push(Chart::new(name.to_owned()));
            self.charts.len() - 1
        })
    }

    pub fn change(&mut self, step: &Step, moment: &Moment, id: Option<&str>) {
        if self.is_json {
            return;
        }
        let text = &mut self.text;
        write_name(text, Some(moment.file.as_bytes()));
        let _ = write!(text, "{}\t{}\t", moment.row, level_name(step.status.level));
        write_name(
            text,
            Some(moment.time.as_deref().unwrap_or_default().as_bytes()),
        );
        let _ = write!(text, "{}\t", step.status.score);
        match step.status.is_new_normal {
            true => text.extend(b"the new normal"),
            false => write_text(text, step.causes.join(", ").as_bytes()),
        }
        if let Some(id) = id {
            text.push(b'\t');
            write_text(text, id.as_bytes());
        }
        text.push(b'\n');
    }

    /// Takes an incident that has ended, or whose input has.
    pub fn incident(&mut self, record: Record, chart: Option<usize>) {
        if self.is_json {
            let mark = if self.incidents == 0 { '[' } else { ',' };
            let _ = writeln!(self.text, "{mark}{}", record.json());
        }
        self.incidents += 1;
        self.alarms += usize::from(record.level() == Level::Alarm);
        if self.latest.len() == MOST_SUMMED_UP {
            self.latest.pop_front();
        }
        self.latest.push_back(record.sentence());
        match chart.map(|at| &mut self.charts[at].records) {
            Some(records) if records.len() < MOST_CHARTED => records.push(record),
            _ => self.is_cut = true,
        }
    }

    pub fn flush(&mut self) -> Result<()> {
        self.output.put(&std::mem::take(&mut self.text))
    }

    /// Ends the output, and sums up the input of this `name`. Gives what a report says first, and its charts.
    pub fn finish(mut self, name: &str) -> Result<(String, Vec<Chart>)> {
        if self.is_json {
            self.text
                .extend(if self.incidents == 0 { "[]\n" } else { "]\n" }.bytes());
        }
        self.flush()?;
        self.output.finish()?;
        let mut summary = count(self.incidents, "incident");
        if self.incidents > 0 {
            summary += &format!(", {} with an alarm", self.alarms);
        }
        let is_part = self.incidents > self.latest.len();
        let part = is_part.then(|| format!("; the latest {MOST_SUMMED_UP} follow"));
        note(format_args!(
            "{name}: {summary}{}",
            part.unwrap_or_default()
        ));
        self.latest.iter().for_each(note);
        if self.is_cut {
            summary += &format!(
                ". The first {MOST_CHARTS} machines are drawn, each with its first {MOST_CHARTED} incidents"
            );
        }
        Ok((summary, self.charts))
    }
}
