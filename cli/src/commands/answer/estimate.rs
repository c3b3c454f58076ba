//! `flycli estimate`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use flyhash_engine::{Index, Rows, Strings};
use flyhash_formats::message::{count, quoted};
use flyhash_formats::output::print;

use super::nearest::Asking;
use crate::flags::{Labels, ReadingFlags, TargetFlags, from};
use crate::present::figure;

/// Give each row the mean targets of its nearest rows in an index, such as a position
#[derive(Args)]
#[command(
    after_help = "Example:\n  flycli estimate rooms.idx samples/rooms/scans.csv --targets x,y\n\nA line ends with a field for each target. With the true targets, the error goes to standard error, or with -o to standard output."
)]
pub struct Estimate {
    /// An index from `flycli index --targets`
    index: PathBuf,
    /// Files or folders, or - for standard input. On a pipe each row is answered as it comes
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The file of answers [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// The neighbours whose targets are averaged [default: 3]
    #[arg(short, long, value_name = "N", value_parser = from(1..))]
    neighbours: Option<usize>,
    #[command(flatten)]
    targets: TargetFlags,
    #[command(flatten)]
    reading: ReadingFlags,
}

/// The mean distance of `estimates` from the `truth`, and each target's root mean square error.
/// Where the truth has the index's names, it goes by those.
fn errors(index: &Index, estimates: &[f32], truth: &Rows, names: &Strings) -> Result<String> {
    let own = index.target_names();
    let each = truth.dim();
    ensure!(
        each == own.len(),
        "--targets gives {}, and the index has {}",
        count(each, "target"),
        own.len()
    );
    let by_name: Option<Vec<usize>> = own
        .iter()
        .map(|own| names.iter().position(|name| name == own))
        .collect();
    let order = by_name.unwrap_or_else(|| (0..each).collect());
    let mut distances = 0.0;
    let mut squares = vec![0.0; each];
    for (estimate, truth) in estimates
        .chunks(each)
        .zip(truth.samples().floats().chunks(each))
    {
        let gaps = estimate
            .iter()
            .zip(&order)
            .map(|(&value, &at)| (f64::from(value) - f64::from(truth[at])).powi(2));
        distances += gaps.clone().sum::<f64>().sqrt();
        squares
            .iter_mut()
            .zip(gaps)
            .for_each(|(total, square)| *total += square);
    }
    let rows = truth.len() as f64;
    let of_target =
        |(name, total): (&[u8], f64)| format!("{} {}", quoted(name), figure((total / rows).sqrt()));
    let each: Vec<String> = own.iter().zip(squares).map(of_target).collect();
    Ok(format!(
        "mean error {} on {}; root mean square: {}\n",
        figure(distances / rows),
        count(truth.len(), "row"),
        each.join(", ")
    ))
}

impl Estimate {
    pub fn run(self) -> Result<()> {
        let index = Index::open(&self.index)?;
        let path = self.index.as_path();
        ensure!(
            !index.target_names().is_empty(),
            "{}: its rows have no targets; build it with --targets",
            path.display()
        );
        ensure!(!index.is_empty(), "{}: it has no rows yet", path.display());
        let mut options = self.reading.options();
        let mut truth = self.targets.resolve(&mut options)?;
        let own_file = truth.path().map(PathBuf::from);
        let mut estimates = Vec::new();
        let keeps_estimates = own_file.is_some() || options.target_columns.is_some();
        let asking = Asking {
            index: &index,
            path,
            inputs: &self.inputs,
            output: self.output.as_deref(),
            labels: &Labels::None,
            other_file: own_file.as_deref(),
            neighbours: self.neighbours,
        };
        let (reader, rows, output) =
            asking.write(options, &mut |rows| truth.add(rows), &mut |answer, line| {
                let means = index.mean_targets(answer.value.iter().map(|hit| hit.row))?;
                write!(
                    line,
                    "{}",
                    means
                        .iter()
                        .map(f32::to_string)
                        .collect::<Vec<_>>()
                        .join("\t")
                )?;
                estimates.extend(means.into_iter().filter(|_| keeps_estimates));
                Ok(true)
            })?;
        let report = truth
            .finish(&reader, rows)?
            .map(|(truth, names)| errors(&index, &estimates, &truth, &names))
            .transpose()?;
        output.finish()?;
        match (report, &self.output) {
            (None, _) => Ok(()),
            (Some(report), Some(_)) => print(report),
            (Some(report), None) => Ok(write!(std::io::stderr(), "{report}")?),
        }
    }
}
