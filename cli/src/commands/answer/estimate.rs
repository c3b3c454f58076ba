//! `flycli estimate`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use flyhash_engine::internal::{Example, Purpose, judged_estimates, recording_of};
use flyhash_engine::{FileKind, Index, Memory, in_units};
use flyhash_formats::FileRows;
use flyhash_formats::input::Divider;
use flyhash_formats::message::count;
use flyhash_formats::output::{Output, print, refuse_overwrites};
use flyhash_formats::usage;

use super::Files;
use super::lines::Question;
use super::nearest::Asking;
use crate::flags::{ClipFlags, Labels, ReadingFlags, TargetFlags, Truth, from};
use crate::present::{Findings, Pairs, errors, estimate_plots, memory_report};
use crate::terminal::note;

/// Give each row, window or clip the numbers that a memory finds for it, or the mean targets of its
/// nearest rows in an index
#[derive(Args)]
#[command(
    after_help = "Examples:\n  flycli learn samples/gas/bench.csv --targets ppm -o gas.mem\n  flycli estimate gas.mem samples/gas/later.csv --targets ppm --interval\n  flycli estimate rooms.idx samples/rooms/scans.csv --targets x,y\n\nA line ends with a field for each target. With the true targets, the error goes to standard error, or with -o to standard output."
)]
pub struct Estimate {
    #[command(flatten)]
    files: Files,
    /// For a memory: put the two ends of its 90% interval after each estimate
    #[arg(long)]
    interval: bool,
    /// For a memory: answer NaN for what lies far from all that was learnt
    #[arg(long)]
    reject: bool,
    /// For an index, the neighbours whose targets are averaged [default: 3]
    #[arg(short, long, value_name = "N", value_parser = from(1..))]
    neighbours: Option<usize>,
    #[command(flatten)]
    targets: TargetFlags,
    #[command(flatten)]
    reading: ReadingFlags,
    #[command(flatten)]
    clips: ClipFlags,
}

/// What a memory made of an example whose truth is given.
struct Answered {
    last_row: usize,
    /// For each target: the estimate, and the ends of its interval.
    numbers: Vec<[f64; 3]>,
}

fn write_fields(line: &mut Vec<u8>, numbers: impl Iterator<Item = impl ToString>) {
    line.extend(
        numbers
            .map(|number| number.to_string())
            .collect::<Vec<_>>()
            .join("\t")
            .bytes(),
    );
}

/// `errors` has a line for the error, and one for any interval.
fn write_report(
    mut report: Output,
    title: &str,
    memory: &Memory,
    errors: &str,
    pairs: &[Pairs],
) -> Result<()> {
    let findings = Findings {
        estimates: estimate_plots(memory.targets(), pairs.iter())?,
        ..Findings::default()
    };
    let facts = ["error", "interval"]
        .into_iter()
        .zip(errors.lines().map(str::to_owned))
        .collect();
    report.put(memory_report(title, memory, &facts, "the input", &findings).as_bytes())?;
    report.finish()
}

impl Estimate {
    /// Says how the estimates compare with the truth.
    fn tell(&self, text: String) -> Result<()> {
        match self.files.output {
            Some(_) => print(text),
            None => Ok(write!(std::io::stderr(), "{text}")?),
        }
    }

    fn by_index(&self) -> Result<()> {
        let path = self.files.memory.as_path();
        let index = Index::open(path)?;
        let names = index.target_names();
        ensure!(
            !names.is_empty(),
            "{}: its rows have no targets; build it with --targets",
            path.display()
        );
        ensure!(!index.is_empty(), "{}: it has no rows yet", path.display());
        if self.interval || self.reject || self.files.features || self.files.report.is_some() {
            usage!(
                "{}: --interval, --reject, --features and --report take a memory, and not an index",
                path.display()
            );
        }
        let mut options = self.clips.apply(self.reading.options(), Example::Row)?;
        let mut truth = self.targets.resolve(&mut options)?;
        let own_file = truth.path().map(PathBuf::from);
        let mut estimates = Vec::new();
        let asking = Asking {
            index: &index,
            path,
            inputs: &self.files.inputs,
            output: self.files.output.as_deref(),
            labels: &Labels::None,
            other_file: own_file.as_deref(),
            neighbours: self.neighbours,
        };
        let has_truth = self.targets.are_given();
        let (reader, rows, output) =
            asking.write(options, &mut |rows| truth.add(rows), &mut |answer, line| {
                let means = index.mean_targets(answer.value.iter().map(|hit| hit.row))?;
                write_fields(line, means.iter());
                estimates.extend(means.into_iter().filter(|_| has_truth));
                Ok(true)
            })?;
        let Some(mut truth) = truth.finish(reader.name(), reader.target_names(), rows, None)?
        else {
            return output.finish();
        };
        truth.put_in_order(names, "index")?;
        let pairs = |target: usize| -> Pairs {
            let each = estimates.chunks(names.len()).enumerate();
            each.map(|(row, own)| [truth.get(row, target), own[target].into()])
                .collect()
        };
        let pairs: Vec<Pairs> = (0..names.len()).map(pairs).collect();
        output.finish()?;
        self.tell(errors(names, &pairs, "row"))
    }

    /// The words and the pairs that say how `answers` compare with the `truth`, whose row for an example's
    /// last row `row_of` gives.
    fn compare(
        &self,
        memory: &Memory,
        answers: &[Answered],
        truth: &Truth,
        row_of: impl Fn(usize) -> usize,
    ) -> (String, Vec<Pairs>) {
        let mut pairs = Vec::new();
        let mut shares = Vec::new();
        for target in 0..memory.targets().len() {
            let each = || {
                answers
                    .iter()
                    .map(|one| (truth.get(row_of(one.last_row), target), one.numbers[target]))
            };
            pairs.push(each().map(|(truth, [value, ..])| [truth, value]).collect());
            let held = each().filter(|&(truth, [_, low, high])| {
                (low as f32..=high as f32).contains(&(truth as f32))
            });
            shares.push(format!(
                "{:.1}%",
                100.0 * held.count() as f64 / answers.len() as f64
            ));
        }
        let mut text = errors(memory.targets(), &pairs, memory.example().noun());
        if self.interval {
            text += &format!("the 90% interval holds {} of them\n", shares.join(", "));
        }
        (text, pairs)
    }

    /// The memory, if it has learnt numbers and the flags suit it.
    fn load_memory(&self) -> Result<Memory> {
        let memory = Memory::load(&self.files.memory)?;
        ensure!(
            !memory.targets().is_empty(),
            "{}: it has learnt no numbers; see `flycli learn --targets`",
            self.files.memory.display()
        );
        if self.neighbours.is_some() {
            usage!("-n is for an index; a memory has no neighbours");
        }
        if self.files.report.is_some() && !self.targets.are_given() {
            usage!("--report needs the truth: give --targets");
        }
        Ok(memory)
    }

    fn warn_of_far(&self, how_many: &str, first: &str) {
        let fate = if self.reject {
            "and got NaN"
        } else {
            "so their estimates may be far off (--reject marks them)"
        };
        note(format_args!(
            "warning: {how_many} lie far from all that was learnt, {fate}; the first is {first}"
        ));
    }

    fn by_memory(&self) -> Result<()> {
        let memory = self.load_memory()?;
        let path = self.files.memory.display();
        let has_truth = self.targets.are_given();
        let mut options = self.reading.options();
        let mut truth = self.targets.resolve(&mut options)?;
        let report_path = ("--report", self.files.report.as_deref());
        refuse_overwrites(self.files.output.as_deref(), report_path, truth.path())?;
        let (mut lines, report) =
            self.files
                .open(&memory, &Labels::None, (options, &self.clips), false)?;
        let title = format!("{} by {path}", lines.reader.title());
        let input = lines.reader.name().to_owned();
        let names = lines.reader.target_names().clone();
        let locator = lines.reader.locator();

        let mut divider = Divider::new(memory.example(), lines.reader.has_ids());
        let mut starts = Vec::new();
        let mut total = 0;
        let mut see = |rows: &FileRows| {
            truth.add(rows);
            starts.extend(divider.beginnings(rows).into_iter().map(|row| total + row));
            total += rows.len();
        };
        if has_truth {
            lines.see = Some(&mut see);
        }
        let question = Question {
            of_rows: &|_, _| Err(flyhash_engine::Error::NoTargets),
            of_window: &judged_estimates,
            vote: None,
            purpose: Purpose::Answers,
        };
        let mut answers = Vec::new();
        let mut far = 0;
        let mut first_far = None;
        let (output, all) = lines.write(question, &mut |answer, line| {
            let is_far = answer.value.iter().any(|&(_, is_far)| is_far);
            let in_units = |(one, _): &(flyhash::Estimate, bool)| {
                [one.value, one.low, one.high].map(|steps| in_units(steps, one.exponent))
            };
            let numbers: Vec<[f64; 3]> = answer.value.iter().map(in_units).collect();
            let is_rejected = is_far && self.reject;
            let fields = numbers
                .iter()
                .flat_map(|three| &three[..if self.interval { 3 } else { 1 }]);
            write_fields(
                line,
                fields.map(|&number| if is_rejected { f64::NAN } else { number }),
            );
            far += usize::from(is_far);
            first_far = first_far.or(is_far.then_some(answer.place));
            answers.extend((has_truth && !is_rejected).then_some(Answered {
                last_row: answer.last_row,
                numbers,
            }));
            Ok(true)
        })?;

        let recordings = (memory.example() != Example::Row).then_some(starts.len());
        let truth = truth
            .finish(&input, &names, total, recordings)?
            .filter(|_| !answers.is_empty());
        let compared = truth.map(|mut truth| -> Result<_> {
            truth.put_in_order(memory.targets(), "memory")?;
            Ok(self.compare(&memory, &answers, &truth, |row| {
                match truth.values.len() == total {
                    true => row,
                    false => recording_of(row, &starts),
                }
            }))
        });
        let (text, pairs) = compared.transpose()?.unwrap_or_default();
        output.finish()?;
        if let Some(first) = first_far {
            let all = count(all, memory.example().noun());
            let place = format!("{} at {}", locator.names()[first.file], first.row);
            self.warn_of_far(&format!("{far} of {all}"), &place);
        }
        if let Some(report) = report {
            write_report(report, &title, &memory, &text, &pairs)?;
        }
        self.tell(text)
    }

    pub fn run(self) -> Result<()> {
        match FileKind::of(&self.files.memory) {
            Some(FileKind::Memory) => self.by_memory(),
            _ => self.by_index(),
        }
    }
}
