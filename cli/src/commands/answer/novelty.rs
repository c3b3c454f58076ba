//! `flycli novelty`.

use std::io::Write;

use anyhow::{Result, ensure};
use clap::Args;
use flyhash_engine::Memory;
use flyhash_engine::internal::{Purpose, causes};
use flyhash_formats::output::write_text;
use flyhash_formats::usage;

use super::Files;
use super::lines::Question;
use crate::flags::{ClipFlags, Export, Labels, Part, ReadingFlags, percent};
use crate::present::{Causes, Findings, Gallery, Score, Trace, memory_report, threshold_fact};
use crate::terminal::note;

/// Score how unlike all that a memory has seen each row, window or clip is
#[derive(Args)]
#[command(
    after_help = "Examples:\n  flycli novelty seen.mem samples/digits.csv\n  flycli novelty exercises.mem samples/exercises/new --alarms\n\nA plain memory scores from 0, familiar, to 1. A sensor's scores are a device's, from 0 to 65535. For a sensor or several files, a line starts with the file and the number of the first sample."
)]
pub struct Novelty {
    #[command(flatten)]
    files: Files,
    /// Print only the lines above the memory's threshold
    #[arg(long)]
    alarms: bool,
    /// For a sensor: add a tab, and for an alarm the features that lie furthest from normal, with
    /// their spreads above it
    #[arg(long)]
    why: bool,
    /// For a sensor: 200 halves its threshold, and 50 doubles it [default: the memory's]
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    sensitivity: Option<u16>,
    #[command(flatten)]
    reading: ReadingFlags,
    #[command(flatten)]
    clips: ClipFlags,
}

impl Novelty {
    pub fn run(mut self) -> Result<()> {
        let mut memory = Memory::load(&self.files.memory)?;
        let path = self.files.memory.display();
        ensure!(
            memory.has_novelty(),
            "{path}: it holds classes and no novelty; use `flycli classify`"
        );
        if self
            .sensitivity
            .is_some_and(|percent| memory.set_sensitivity(percent).is_err())
        {
            usage!("{path}: only a memory for a sensor has a --sensitivity");
        }
        if self.why && memory.sensor().is_none() {
            usage!("{path}: only a memory for a sensor can say --why");
        }
        ensure!(
            !self.alarms || memory.threshold().is_some(),
            "{path}: it has no threshold for --alarms, which takes 50 rows"
        );
        let threshold = memory.threshold().unwrap_or(u16::MAX);

        let options = self.reading.options();
        Export::of(&mut self.files.inputs, Part::Testing, &options)?;
        let (lines, report) =
            self.files
                .open(&memory, &Labels::None, (options, &self.clips), self.alarms)?;
        let title = format!("{} by {path}", lines.reader.title());
        let files = lines.reader.locator();
        let mut trace = Trace::default();
        let mut gallery = None;
        let mut alarms = 0;
        let explains = self.why || report.is_some();
        let mut all_causes = Causes::default();
        let question = Question {
            of_rows: &|answerer, rows| {
                Ok(answerer
                    .novelty(rows)?
                    .into_iter()
                    .map(|score| (score, Vec::new()))
                    .collect())
            },
            of_window: &|sensor| {
                let score = sensor.score()?;
                let is_explained = explains && score > threshold;
                Ok((
                    score,
                    is_explained
                        .then(|| causes(sensor))
                        .transpose()?
                        .unwrap_or_default(),
                ))
            },
            vote: None,
            purpose: Purpose::Novelty,
        };
        let (output, answers) = lines.write(question, &mut |answer, line| {
            let score = answer.value.0;
            let reasons = memory.reasons(&answer.value.1);
            let is_alarm = score > threshold;
            alarms += usize::from(is_alarm);
            all_causes.add(&reasons);
            trace.push(&files.names()[answer.place.file], score);
            if !answer.readings.is_empty() {
                let gallery = gallery.get_or_insert_with(|| Gallery::new(memory.dim()));
                gallery.add_scored(&memory, score, &answer.recording(&files), answer.readings);
            }
            write!(line, "{}", Score::new(&memory, score))?;
            if self.why {
                line.push(b'\t');
                write_text(
                    line,
                    reasons
                        .iter()
                        .map(ToString::to_string)
                        .collect::<Vec<_>>()
                        .join(", ")
                        .as_bytes(),
                );
            }
            Ok(is_alarm || !self.alarms)
        })?;
        output.finish()?;
        if let Some(mut report) = report {
            let alarms = memory
                .threshold()
                .map(|_| ("alarms", format!("{alarms} of {answers}")));
            let facts = threshold_fact(&memory).into_iter().chain(alarms).collect();
            let findings = Findings {
                trace: Some(trace),
                gallery,
                causes: all_causes,
                ..Findings::default()
            };
            report
                .put(memory_report(&title, &memory, &facts, "the input", &findings).as_bytes())?;
            report.finish()?;
        }
        if self.alarms {
            note(format_args!(
                "{alarms} of {answers} are above the threshold of {}",
                Score::new(&memory, threshold)
            ));
        }
        Ok(())
    }
}
