//! `flycli classify` and `flycli novelty`: an answer from a memory for each row.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;

use super::labels;
use crate::hasher::{BadRow, Hasher, Values};
use crate::input::{Options, Reader};
use crate::memory::{Confusion, Learner, Memory, fraction};
use crate::output::{Output, print, refuse_overwrite, write_name, write_text};
use crate::rows::Rows;

#[derive(Args)]
struct Files {
    /// A memory from `flycli learn`
    memory: PathBuf,
    /// A file of vectors, or - for standard input. On a pipe each line is answered as it comes
    input: PathBuf,
    /// The file of answers [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

impl Files {
    /// Writes a line for each row: its name, then what `answer` adds for its tag. Returns the output, unfinished,
    /// the number of rows and the name of the input.
    fn answer_rows(
        &self,
        memory: &Memory,
        options: &Options,
        mut answer: impl FnMut(&[u32], &Rows, usize, &mut Vec<u8>) -> Result<()> + Send,
    ) -> Result<(Output, usize, String)> {
        refuse_overwrite(self.output.as_deref(), [self.memory.as_path(), &self.input])?;
        let model = memory.model.get();
        let options = Options { live: true, ..options.expecting(model.shape().inputs(), self.memory.display()) };
        let mut reader = Reader::open(&self.input, &options)?;
        let (mut output, locate, mut count) = (Output::create(self.output.as_deref())?, reader.locator(), 0);
        reader.reserve_per_row(4 * model.winners());
        reader.stream(
            || Hasher::new(model),
            |hasher, rows, tags| {
                hasher
                    .hash(rows.samples(), Values::None)
                    .map_err(|BadRow(row, error)| locate(rows.places[row], &error))?;
                std::mem::swap(tags, &mut hasher.tags);
                Ok(())
            },
            |tags, rows| {
                let mut lines = Vec::new();
                for (row, tag) in tags.chunks(model.winners()).enumerate() {
                    write_name(&mut lines, rows.names.get(row));
                    answer(tag, rows, row, &mut lines)?;
                    lines.push(b'\n');
                }
                count += rows.len();
                output.put(&lines)
            },
        )?;
        Ok((output, count, reader.name().to_owned()))
    }
}

/// Give each row the label that a memory of classes finds for it
#[derive(Args)]
#[command(
    after_help = "Example:\n  flycli classify digits.mem samples/digits.csv --labels samples/digits-labels.txt -o guesses.txt"
)]
pub struct Classify {
    #[command(flatten)]
    files: Files,
    /// The true labels. Accuracy and a confusion table go to standard error, or with -o to standard output
    #[arg(long, value_name = "FILE|COLUMN")]
    labels: Option<String>,
    /// Add a tab and each label's lead over the next best
    #[arg(long)]
    margins: bool,
    #[command(flatten)]
    reading: Options,
}

impl Classify {
    pub fn run(mut self) -> Result<()> {
        let memory = Memory::load(&self.files.memory)?;
        let Learner::Classes(classifier) = &memory.learner else {
            bail!("{}: it holds novelty and no classes; use `flycli novelty`", self.files.memory.display());
        };
        let label_file = labels::resolve(self.labels.as_deref(), &mut self.reading)?;
        refuse_overwrite(self.files.output.as_deref(), label_file.as_ref().map(|file| file.path))?;
        let mut confusion = Confusion::default();
        let (output, rows, input) = self.files.answer_rows(&memory, &self.reading, |tag, rows, row, line| {
            let prediction = classifier.classify(tag)?;
            let label = memory.labels.get(prediction.class).unwrap_or_default();
            let truth =
                label_file.as_ref().map_or(rows.labels.get(row), |file| file.labels.get(rows.first_row as usize + row));
            truth.inspect(|truth| confusion.add(truth, label));
            write_text(line, label);
            if self.margins {
                write!(line, "\t{}", prediction.margin)?;
            }
            Ok(())
        })?;
        label_file.map(|file| file.check_count(rows, &input)).transpose()?;
        output.finish()?;
        match (self.labels, self.files.output) {
            (None, _) => Ok(()),
            (Some(_), Some(_)) => print(confusion.to_string()),
            (Some(_), None) => Ok(write!(std::io::stderr(), "{confusion}")?),
        }
    }
}

/// Score each row from 0, familiar, to 1, unlike all that a memory has seen
#[derive(Args)]
#[command(after_help = "Example:\n  flycli novelty seen.mem samples/digits.csv")]
pub struct Novelty {
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    reading: Options,
}

impl Novelty {
    pub fn run(self) -> Result<()> {
        let memory = Memory::load(&self.files.memory)?;
        let Learner::Novelty(novelty) = &memory.learner else {
            bail!("{}: it holds classes and no novelty; use `flycli classify`", self.files.memory.display());
        };
        let score =
            |tag: &[u32], _: &Rows, _, line: &mut Vec<u8>| Ok(write!(line, "{:.6}", fraction(novelty.score(tag)?))?);
        self.files.answer_rows(&memory, &self.reading, score)?.0.finish()
    }
}
