//! `flycli learn`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::{Args, ValueEnum};
use flyhash::Rule;

use super::wiring::ModelFlags;
use super::{from, labels};
use crate::hasher::{BadRow, Values, hash_all};
use crate::input::{Options, Reader};
use crate::memory::{Learner, Memory, fraction};
use crate::model::OwnedModel;
use crate::offsets::Means;
use crate::output::{lock, refuse_overwrite, save};
use crate::random::{generator, shuffled};
use crate::report::{count, note, usage};
use crate::rows::{Rows, Strings};

/// By default a memory of novelty grows with its rows, because once every cell has won, nothing is new.
const NOVELTY_CELLS_PER_ROW: usize = 30;
const MOST_NOVELTY_CELLS: usize = 100_000;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum RuleFlag {
    /// The more accurate rule, where classes come mixed
    Perceptron,
    /// Never forgets, for classes that come one after another
    Counts,
}

/// Learn classes from labelled rows, or what is familiar from unlabelled ones
#[derive(Args)]
#[command(
    after_help = "Examples:\n  flycli learn samples/digits.csv --labels samples/digits-labels.txt -o digits.mem\n  flycli learn samples/digits.csv -o seen.mem\n\nFor novelty the default is 30 cells for each row, up to 100,000."
)]
pub struct Learn {
    /// A file of vectors, or - for standard input
    input: PathBuf,
    /// The memory to write
    #[arg(short, long, value_name = "MEMORY")]
    output: PathBuf,
    /// A file with a label for each row, or the column of labels. Without it, novelty is learnt
    #[arg(long, value_name = "FILE|COLUMN")]
    labels: Option<String>,
    /// Go on from the memory in the output file
    #[arg(long, conflicts_with_all = ["model", "WiringFlags", "rule", "margin", "no_offsets"])]
    append: bool,
    /// How classes are learnt [default: perceptron]
    #[arg(long, requires = "labels")]
    rule: Option<RuleFlag>,
    /// The lead at which the perceptron is content [default: 3 k]
    #[arg(long, value_name = "N", requires = "labels")]
    margin: Option<u32>,
    /// Passes over the rows
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = from(1..), requires = "labels")]
    passes: usize,
    /// Learn classes in file order, as a device would, and not shuffled
    #[arg(long, requires = "labels")]
    in_order: bool,
    /// Novelty: a win takes this many 256ths of a cell's weight [default: 64]
    #[arg(long, value_name = "1-255", value_parser = clap::value_parser!(u8).range(1..), conflicts_with = "labels")]
    rate: Option<u8>,
    /// Novelty: a weight recovers fully over this many rows [default: 0, never]
    #[arg(long, value_name = "ROWS", conflicts_with = "labels")]
    recovery: Option<u32>,
    /// Classes: do not centre each input on its mean
    #[arg(long, conflicts_with = "model", requires = "labels")]
    no_offsets: bool,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    reading: Options,
}

impl Learn {
    fn fresh_memory(&self, model: Option<OwnedModel>, rows: &Rows) -> Result<Memory> {
        let model = match model {
            Some(model) => model,
            // Centring would take away just what sets the seen rows apart from others.
            None if self.labels.is_none() => {
                let cells = self
                    .model
                    .wiring
                    .sizes(rows.dim())?
                    .0
                    .cells()
                    .max((NOVELTY_CELLS_PER_ROW * rows.len()).min(MOST_NOVELTY_CELLS));
                self.model.wiring.or_cells(cells).draw(rows.dim())?
            }
            // One row less its own mean is all zeros.
            None if self.no_offsets || rows.len() == 1 => self.model.wiring.draw(rows.dim())?,
            None => {
                OwnedModel::new(&self.model.wiring.draw(rows.dim())?.get().with_offsets(Means::of(rows).offsets())?)?
            }
        };
        let rule = match self.rule {
            Some(RuleFlag::Counts) => Rule::Counts,
            _ => Rule::Perceptron { margin: self.margin.unwrap_or(3 * model.get().winners() as u32) },
        };
        Memory::new(model, self.labels.is_some().then_some(rule))
    }

    fn learn_classes(&self, memory: &mut Memory, tags: &[u32], labels: &Strings) -> Result<String> {
        let absent = memory.labels.iter().filter(|known| !labels.iter().any(|label| label == *known)).count();
        if absent > 0 && matches!(&memory.learner, Learner::Classes(classes) if classes.rule() != Rule::Counts) {
            note(format_args!(
                "warning: these rows lack {absent} of the known classes, which the perceptron may forget; a memory begun with --rule counts does not"
            ));
        }
        let pass = |pass| {
            if self.in_order { (0..labels.len()).collect() } else { shuffled(labels.len(), &mut generator(0, pass)) }
        };
        memory.learn_classes(tags, labels, (0..self.passes as u64).flat_map(pass))?;
        Ok(format!("classes: {}", memory.labels.len()))
    }

    fn learn_novelty(&self, memory: &mut Memory, tags: &[u32]) -> Result<String> {
        if let Learner::Novelty(novelty) = &mut memory.learner {
            self.rate.inspect(|&rate| novelty.set_rate(rate));
            self.recovery.inspect(|&rows| novelty.set_recovery(rows));
        }
        Ok(match (memory.learn_novelty(tags)?, memory.threshold.map(fraction)) {
            (held_out @ 1.., Some(threshold)) => {
                format!("suggested alarm threshold {threshold:.6}, which 99% of {held_out} held-out rows stay within")
            }
            _ => "too few to suggest an alarm threshold, which takes 50".to_owned(),
        })
    }

    pub fn run(mut self) -> Result<()> {
        if self.rule == Some(RuleFlag::Counts) && self.margin.is_some() {
            usage!("--margin belongs to the perceptron, not to --rule counts");
        }
        let label_file = labels::resolve(self.labels.as_deref(), &mut self.reading)?;
        let inputs =
            [Some(self.input.as_path()), self.model.model.as_deref(), label_file.as_ref().map(|file| file.path)];
        refuse_overwrite(Some(&self.output), inputs.into_iter().flatten())?;
        let _lock = lock(&self.output)?;
        let earlier = self.append.then(|| Memory::load(&self.output)).transpose()?;
        let (mut reader, model) = match &earlier {
            Some(memory) => {
                match (&memory.learner, &self.labels) {
                    (Learner::Classes(_), None) => {
                        usage!("{}: it holds classes, so give --labels", self.output.display())
                    }
                    (Learner::Novelty(_), Some(_)) => {
                        usage!("{}: it holds novelty, so give no --labels", self.output.display())
                    }
                    _ => {}
                }
                let dim = memory.model.get().shape().inputs();
                (Reader::open(&self.input, &self.reading.expecting(dim, self.output.display()))?, None)
            }
            None => self.model.open(&self.input, &self.reading)?,
        };
        let rows = reader.read_all()?;
        label_file.as_ref().map(|file| file.check_count(rows.len(), reader.name())).transpose()?;
        let mut memory = earlier.map_or_else(|| self.fresh_memory(model, &rows), Ok)?;
        let (tags, _) = match hash_all(memory.model.get(), rows.samples(), Values::None) {
            Ok(hashed) => hashed,
            Err(BadRow(row, error)) => bail!(reader.locator()(rows.places[row], &error)),
        };
        let outcome = match &self.labels {
            Some(_) => {
                self.learn_classes(&mut memory, &tags, label_file.as_ref().map_or(&rows.labels, |file| &file.labels))?
            }
            None => self.learn_novelty(&mut memory, &tags)?,
        };
        save(&self.output, &memory.to_bytes())?;
        note(format_args!("{}: learnt {}; {outcome}", self.output.display(), count(rows.len(), "row")));
        Ok(())
    }
}
