//! `flycli init`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use flyhash::Shape;
use flyhash_formats::message::Usage;
use flyhash_formats::output::save;

use crate::flags::WiringFlags;

/// Write a model with seeded wiring
#[derive(Args)]
#[command(after_help = "Example:\n  flycli init --dim 50 --cells 2000 -k 100 -o model.fly")]
pub struct Init {
    /// The length of a row, d
    #[arg(long, value_name = "D")]
    dim: usize,
    /// The model file to write
    #[arg(short, long, value_name = "MODEL")]
    output: PathBuf,
    #[command(flatten)]
    wiring: WiringFlags,
}

impl Init {
    pub fn run(self) -> Result<()> {
        Shape::for_inputs(self.dim)
            .map_err(|error| Usage(format!("--dim {}: {error}", self.dim)))?;
        save(&self.output, self.wiring.options().draw(self.dim)?.bytes())
    }
}
