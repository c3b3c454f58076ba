//! `flycli paper`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Args, ValueEnum};
use flyhash_engine::eval::Effort;

use crate::flags::from;
use crate::paper::{Folder, deviations, flyhash, lifting, s2, successors, training_times};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// The FlyHash paper's Figs. 2, 3, S1 and S3
    Flyhash,
    /// Its Fig. S2, on GIST descriptors
    S2,
    /// The lifting paper's Fig. 2: neighbours found
    Lifting,
    /// Its Fig. 1: deviations, and digits above their liftings
    Deviation,
    /// Its Fig. 3: training times
    Times,
    /// Learnt wiring beside DenseFly, BioHash, ITQ and simhash
    Successors,
}

/// Reproduce the FlyHash and optimal sparse lifting papers
#[derive(Args)]
#[command(
    after_help = "Example:\n  flycli paper data -o figures\n\nFiles are found by words in their names: sift, glove, t10k and images (MNIST's test set), train and images, and for Fig. S2 gist, or crops for a stand-in."
)]
pub struct Paper {
    /// The folder of data sets
    data: PathBuf,
    /// The folder for the plots and tables
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// The folder of Fashion-MNIST, to add it as a fourth set
    #[arg(long, value_name = "FOLDER")]
    fashion: Option<PathBuf>,
    /// The parts to run [default: all]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    only: Vec<Part>,
    /// Trials for each point [default: 50 for FlyHash, 1 for lifting, 3 for successors]
    #[arg(long, value_name = "N", value_parser = from(1..=1_000_000))]
    trials: Option<usize>,
    /// The images of the deviation experiment; the paper has 5,000
    #[arg(long, value_name = "N", default_value_t = 500, value_parser = from(2..))]
    images: usize,
}

impl Paper {
    pub fn run(self) -> Result<()> {
        let data = Folder::open(&self.data)?;
        let fashion = self.fashion.as_deref().map(Folder::open).transpose()?;
        std::fs::create_dir_all(&self.output).with_context(|| self.output.display().to_string())?;
        let effort = |trials| Effort::new(self.trials.unwrap_or(trials), 1000);
        for part in if self.only.is_empty() {
            Part::value_variants()
        } else {
            &self.only
        } {
            match part {
                Part::Flyhash => flyhash(&data, fashion.as_ref(), effort(50), &self.output),
                Part::S2 => s2(&data, !self.only.is_empty(), effort(50), &self.output),
                Part::Lifting => lifting(&data, effort(1), &self.output),
                Part::Deviation => deviations(&data, self.images, &self.output),
                Part::Times => training_times(&data, &self.output),
                Part::Successors => successors(&data, fashion.as_ref(), effort(3), &self.output),
            }?;
        }
        Ok(())
    }
}
