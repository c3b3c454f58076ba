//! `flycli classify`.

use std::cmp::Reverse;
use std::io::Write;

use anyhow::{Result, ensure};
use clap::Args;
use flyhash::Prediction;
use flyhash_engine::{Confusion, Memory};
use flyhash_formats::output::{print, write_text};
use flyhash_formats::usage;

use super::Files;
use super::lines::Question;
use crate::flags::{ClipFlags, LabelFlags, ReadingFlags};
use crate::present::{ConfusionTable, Findings, Gallery, memory_report};

/// Give each row, window or clip the label that a memory of classes finds for it
#[derive(Args)]
#[command(
    after_help = "Examples:\n  flycli classify strokes.mem samples/strokes/test --label-by-name\n  flycli classify digits.mem samples/digits.csv --labels samples/digits-labels.txt -o guesses.txt\n  flycli classify exercises.mem samples/exercises/test --label-by-folder\n\nFor a sensor or several files, a line starts with the file and the number of the first sample, or of the case. With true labels, accuracy and a confusion table go to standard error, or with -o to standard output."
)]
pub struct Classify {
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    labels: LabelFlags,
    /// Add a tab and each label's lead over the next best
    #[arg(long)]
    margins: bool,
    /// Give each file, or each id of --id-column, one line: the label of most of its windows or rows
    #[arg(long, conflicts_with = "features")]
    vote: bool,
    #[command(flatten)]
    reading: ReadingFlags,
    #[command(flatten)]
    clips: ClipFlags,
}

/// The class with the most votes, and its lead in votes. Of equal ones, that with the wider margins wins.
fn vote(answers: &[Prediction]) -> Prediction {
    let mut tallies = vec![(0u32, 0u64); 2 + answers.iter().map(|answer| answer.class).max().unwrap_or(0)];
    for answer in answers {
        tallies[answer.class].0 += 1;
        tallies[answer.class].1 += u64::from(answer.margin);
    }
    let mut classes: Vec<usize> = (0..tallies.len()).collect();
    classes.sort_by_key(|&class| Reverse(tallies[class]));
    let mut outcome = answers[0];
    (outcome.class, outcome.margin) = (classes[0], tallies[classes[0]].0 - tallies[classes[1]].0);
    outcome
}

impl Classify {
    pub fn run(self) -> Result<()> {
        let (memory, path) = (Memory::load(&self.files.memory)?, self.files.memory.display());
        ensure!(!memory.labels().is_empty(), "{path}: it holds novelty and no classes; use `flycli novelty`");
        let mut options = self.reading.options();
        let labels = self.labels.resolve(&self.files.inputs, &mut options)?;
        if self.files.report.is_some() && !labels.are_given() {
            usage!("--report needs the true labels: give --labels, --label-by-folder or --label-by-name");
        }
        let (lines, report) = self.files.open(&memory, &labels, (options, &self.clips), self.vote)?;
        let (title, mut confusion) = (format!("{} by {path}", lines.reader.name()), Confusion::default());
        let (locator, mut gallery) = (lines.reader.locator(), None);
        let question = Question {
            of_rows: |answerer, rows| answerer.classify(rows),
            of_window: |sensor| sensor.classify(),
            vote: self.vote.then_some(vote),
        };
        let (output, _) = lines.write(question, &mut |answer, line| {
            let label = memory.labels().get(answer.value.class).unwrap_or_default();
            answer.truth.inspect(|truth| confusion.add(truth, label));
            if let Some(truth) = answer.truth.filter(|_| !answer.readings.is_empty()) {
                let gallery = gallery.get_or_insert_with(|| Gallery::new(memory.dim()));
                gallery.add_classified(truth, label, &answer.recording(&locator), answer.readings);
            }
            write_text(line, label);
            if self.margins {
                write!(line, "\t{}", answer.value.margin)?;
            }
            Ok(true)
        })?;
        output.finish()?;
        if let Some(mut report) = report {
            let findings = Findings { confusion: Some(confusion.clone()), gallery, trace: None };
            report.put(memory_report(&title, &memory, &Vec::new(), "the input", &findings).as_bytes())?;
            report.finish()?;
        }
        match (labels.are_given(), &self.files.output) {
            (false, _) => Ok(()),
            (true, Some(_)) => print(ConfusionTable(&confusion).to_string()),
            (true, None) => Ok(write!(std::io::stderr(), "{}", ConfusionTable(&confusion))?),
        }
    }
}
