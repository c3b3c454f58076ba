//! `flycli classify`.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::Write;

use anyhow::{Context, Result, ensure};
use clap::Args;
use flyhash::Prediction;
use flyhash_engine::internal::{Classes, Example, Purpose, probabilities};
use flyhash_engine::{Confusion, FileKind, Index, Memory, Strings};
use flyhash_formats::output::{print, write_text};
use flyhash_formats::usage;

use super::Files;
use super::lines::Question;
use super::nearest::{Asking, has_near};
use crate::flags::{ClipFlags, Export, LabelFlags, Part, ReadingFlags, from};
use crate::present::{ConfusionTable, Findings, Gallery, memory_report};
use crate::terminal::note;

/// Give each row, window or clip the label that a memory of classes finds for it, or that its
/// nearest rows in an index have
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
    /// Add each class and its probability, as in cat=0.9312, the most probable first and each after
    /// a tab
    #[arg(long)]
    probabilities: bool,
    /// Answer "none of these" for what is unlike all classes
    #[arg(long)]
    reject: bool,
    /// Give each file, or each id of --id-column, one line: the label of most of its windows or
    /// rows
    #[arg(long, conflicts_with = "features")]
    vote: bool,
    /// For an index, the neighbours that vote [default: 3]
    #[arg(short, long, value_name = "N", value_parser = from(1..))]
    neighbours: Option<usize>,
    #[command(flatten)]
    reading: ReadingFlags,
    #[command(flatten)]
    clips: ClipFlags,
}

/// In place of a label.
const NONE: &[u8] = b"none of these";

#[derive(Clone)]
struct Verdict {
    class: Option<usize>,
    margin: u32,
    /// Of each class, if they were asked for.
    probabilities: Vec<u16>,
}

impl Verdict {
    fn new(found: Option<Prediction>, probabilities: Option<Vec<u16>>) -> Self {
        let class = found.map(|found| found.class);
        let margin = found.map_or(0, |found| found.margin);
        Self {
            class,
            margin,
            probabilities: probabilities.unwrap_or_default(),
        }
    }
}

/// The answer with the most votes, and its lead in votes. Of equal ones, that with the wider
/// margins wins.
fn vote(answers: &[Verdict]) -> Verdict {
    let mut tallies = BTreeMap::<_, (u32, u64)>::new();
    for answer in answers {
        let (votes, margins) = tallies.entry(answer.class).or_default();
        *votes += 1;
        *margins += u64::from(answer.margin);
    }
    let mut tallies = Vec::from_iter(tallies);
    tallies.sort_by_key(|&(_, tally)| Reverse(tally));
    let ((class, (votes, _)), next) = (
        tallies[0],
        tallies.get(1).map_or(0, |(_, (votes, _))| *votes),
    );
    let total = |class: usize| {
        answers
            .iter()
            .map(|answer| usize::from(answer.probabilities[class]))
            .sum::<usize>()
    };
    let probabilities = (0..answers[0].probabilities.len())
        .map(|class| (total(class) / answers.len()) as u16)
        .collect();
    Verdict {
        class,
        margin: votes - next,
        probabilities,
    }
}

fn write_probabilities(line: &mut Vec<u8>, labels: &Strings, verdict: &Verdict) -> Result<()> {
    let mut each: Vec<_> = verdict
        .probabilities
        .iter()
        .zip(labels.iter())
        .enumerate()
        .collect();
    each.sort_by_key(|&(class, (probability, _))| {
        Reverse((probability, Some(class) == verdict.class))
    });
    for (_, (&probability, label)) in each {
        line.push(b'\t');
        write_text(line, label);
        write!(line, "={:.4}", f64::from(probability) / f64::from(u16::MAX))?;
    }
    Ok(())
}

impl Classify {
    /// Says how the answers compare with the true labels, if those `are_given`.
    fn tell(&self, confusion: &Confusion, are_given: bool) -> Result<()> {
        match (are_given, &self.files.output) {
            (false, _) => Ok(()),
            (true, Some(_)) => print(ConfusionTable(confusion).to_string()),
            (true, None) => Ok(write!(std::io::stderr(), "{}", ConfusionTable(confusion))?),
        }
    }

    /// Each row gets the label of most of its nearest rows in an index.
    fn by_index(&self) -> Result<()> {
        let Files {
            memory: path,
            inputs,
            output,
            report,
            features,
        } = &self.files;
        let index = Index::open(path)?;
        ensure!(
            !index.labels().is_empty(),
            "{}: its rows have no labels; build it with --labels",
            path.display()
        );
        if self.probabilities || self.vote || *features || report.is_some() {
            usage!(
                "{}: --probabilities, --vote, --features and --report take a memory, and not an index",
                path.display()
            );
        }
        let mut options = self.clips.apply(self.reading.options(), Example::Row)?;
        let labels = &self.labels.resolve(inputs, &mut options)?;
        let mut confusion = Confusion::default();
        let mut classes = Classes::new(index.labels());
        let output = output.as_deref();
        let neighbours = self.neighbours;
        let asking = Asking {
            index: &index,
            path,
            inputs,
            output,
            labels,
            other_file: None,
            neighbours,
        };
        let (.., output) = asking.write(options, &mut |_| {}, &mut |answer, line| {
            let vote = index
                .vote(answer.value.iter().map(|hit| hit.row))?
                .filter(|_| !self.reject || has_near(&index, &answer.value));
            let label = vote
                .and_then(|(class, _)| index.labels().get(class.into()))
                .unwrap_or(NONE);
            if let Some(truth) = answer.truth {
                classes.add(truth);
                confusion.add(classes.spelling(truth), label);
            }
            write_text(line, label);
            if self.margins {
                write!(line, "\t{}", vote.map_or(0, |(_, lead)| lead))?;
            }
            Ok(true)
        })?;
        output.finish()?;
        classes.note().inspect(|said| note(said));
        self.tell(&confusion, labels.are_given())
    }

    pub fn run(mut self) -> Result<()> {
        if FileKind::of(&self.files.memory) == Some(FileKind::Index) {
            return self.by_index();
        }
        if self.neighbours.is_some() {
            usage!("-n is for an index; a memory has no neighbours");
        }
        let memory = Memory::load(&self.files.memory)?;
        let path = self.files.memory.display();
        ensure!(
            !memory.labels().is_empty() || memory.targets().is_empty(),
            "{path}: it holds numbers and no classes; use `flycli estimate`"
        );
        ensure!(
            !memory.labels().is_empty(),
            "{path}: it holds novelty and no classes; use `flycli novelty`"
        );
        if !memory.is_calibrated()
            && (self.probabilities || (self.reject && memory.threshold().is_none()))
        {
            return Err(flyhash_engine::Error::from(flyhash::Error::Uncalibrated))
                .context(path.to_string());
        }
        let mut options = self.reading.options();
        let export = Export::of(&mut self.files.inputs, Part::Testing, &options)?;
        let mut labels = self.labels.resolve(&self.files.inputs, &mut options)?;
        if let Some(export) = export.filter(|_| !labels.are_given()) {
            labels = export.labels(&mut self.files.inputs, &mut options)?;
        }
        if self.files.report.is_some() && !labels.are_given() {
            usage!(
                "--report needs the true labels: give --labels, --label-by-folder or --label-by-name"
            );
        }
        let (lines, report) =
            self.files
                .open(&memory, &labels, (options, &self.clips), self.vote)?;
        let title = format!("{} by {path}", lines.reader.title());
        let mut confusion = Confusion::default();
        let locator = lines.reader.locator();
        let mut gallery = None;
        let mut classes = Classes::new(memory.labels());
        let question = Question {
            of_rows: &|answerer, rows| {
                let found = if self.reject {
                    answerer.recognise(rows)?
                } else {
                    answerer.classify(rows)?.into_iter().map(Some).collect()
                };
                let mut each = self
                    .probabilities
                    .then(|| answerer.probabilities(rows))
                    .transpose()?
                    .into_iter()
                    .flatten();
                Ok(found
                    .into_iter()
                    .map(|found| Verdict::new(found, each.next()))
                    .collect())
            },
            of_window: &|sensor| {
                let found = if self.reject {
                    sensor.recognise()?
                } else {
                    Some(sensor.classify()?)
                };
                Ok(Verdict::new(
                    found,
                    self.probabilities
                        .then(|| probabilities(sensor))
                        .transpose()?,
                ))
            },
            vote: self.vote.then_some(vote),
            purpose: Purpose::Answers,
        };
        let (output, _) = lines.write(question, &mut |answer, line| {
            let label = answer
                .value
                .class
                .and_then(|class| memory.labels().get(class))
                .unwrap_or(NONE);
            answer.truth.inspect(|truth| classes.add(truth));
            let truth = answer.truth.map(|truth| classes.spelling(truth));
            truth.inspect(|truth| confusion.add(truth, label));
            if let Some(truth) = truth.filter(|_| !answer.readings.is_empty()) {
                let gallery = gallery.get_or_insert_with(|| Gallery::new(memory.dim()));
                gallery.add_classified(truth, label, &answer.recording(&locator), answer.readings);
            }
            write_text(line, label);
            if self.margins {
                write!(line, "\t{}", answer.value.margin)?;
            }
            write_probabilities(line, memory.labels(), &answer.value).map(|()| true)
        })?;
        output.finish()?;
        classes.note().inspect(|said| note(said));
        if let Some(mut report) = report {
            let findings = Findings {
                confusion: Some(confusion.clone()),
                gallery,
                ..Findings::default()
            };
            report.put(
                memory_report(&title, &memory, &Vec::new(), "the input", &findings).as_bytes(),
            )?;
            report.finish()?;
        }
        self.tell(&confusion, labels.are_given())
    }
}
