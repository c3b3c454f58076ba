//! The flags that set the threshold of novelty.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;
use flyhash_engine::{Learnt, Rows};
use flyhash_formats::input::{Divider, Options, Reader};

use crate::present::example_unit;
use crate::terminal::Terminal;

#[derive(Args)]
#[command(next_help_heading = "Alarms", about = None, long_about = None)]
#[group(multiple = false, conflicts_with_all = ["append", "sensitivity"])]
pub struct AlarmFlags {
    /// Set the threshold so that this share of held-out examples alarm, as in 1% or 0.01
    #[arg(long, value_name = "RATE", value_parser = rate)]
    false_alarms: Option<f64>,
    /// Lower the threshold as far as these known faults need. They are not learnt. It may be given several times
    #[arg(long, value_name = "INPUT")]
    pub faults: Vec<PathBuf>,
}

fn rate(text: &str) -> Result<f64, &'static str> {
    let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
    let share = number.parse().ok().map(|number: f64| number / whole);
    share.filter(|&share| share > 0.0 && share <= 0.5).ok_or("give a share above 0 and up to a half, as in 1% or 0.01")
}

/// The novelty of each example in `inputs`.
fn scores(learnt: &Learnt, inputs: &[PathBuf], options: &Options) -> Result<Vec<u16>> {
    let mut reader = Reader::open_all(inputs, options, &Terminal)?;
    let divider = match example_unit(&learnt.memory) {
        "clip" => Divider::for_clips(reader.has_ids()),
        _ => Divider::for_windows(reader.has_ids(), options.window),
    };
    let all = reader.read_recordings(divider, false)?;
    let (readings, dim) = (all.rows.samples().floats(), all.rows.dim());
    let mut starts = [&all.starts[..], &all.rows.after_gaps, &[all.rows.len()]].concat();
    starts.sort_unstable();
    starts.dedup();
    let of_part =
        |ends: &[usize]| learnt.memory.novelty(&Rows::from_floats(dim, &readings[ends[0] * dim..ends[1] * dim])?);
    let scores = starts.windows(2).map(of_part).collect::<Result<Vec<_>, _>>()?.concat();
    anyhow::ensure!(!scores.is_empty(), "{}: no recording fills a window", reader.name());
    Ok(scores)
}

impl AlarmFlags {
    /// Sets the threshold of the memory for `path`, if any flag asks, and says how. Known faults are read by `options`.
    pub fn apply(&self, learnt: &mut Learnt, path: &Path, options: Options) -> Result<Option<String>> {
        if self.false_alarms.is_none() && self.faults.is_empty() {
            return Ok(None);
        }
        anyhow::ensure!(
            learnt.memory.has_novelty(),
            "plain tags of classes have no alarms; give --sensor or --embeddings"
        );
        if let Some(share) = self.false_alarms {
            learnt.set_false_alarms(share).context("--false-alarms")?;
            let percent = (100.0 * share) as f32;
            return Ok(Some(format!(
                "is set for {percent}% of false alarms, and allows for no drift but that of the held-out examples"
            )));
        }
        let options =
            Options { label_column: None, takes_classes: false, ..super::reading_for(&learnt.memory, path, options) };
        let scores = scores(learnt, &self.faults, &options)?;
        learnt.set_known_faults(&scores).context("--faults")?;
        let alarms = scores.iter().filter(|&&score| Some(score) > learnt.memory.threshold()).count();
        Ok(Some(format!("is set by the known faults, of which {alarms} of {} alarm", scores.len())))
    }
}
