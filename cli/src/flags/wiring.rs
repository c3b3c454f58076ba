//! The flags that describe a model.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use flyhash::Normalization;
use flyhash_engine::{Amount, Cells, ModelSource, OwnedModel, WiringOptions};
use flyhash_formats::input::{Options, Reader};

use super::{amount, choices, from, positive};
use crate::terminal::Terminal;

#[derive(Args, Clone, Copy, Debug)]
#[command(next_help_heading = "Wiring")]
pub struct WiringFlags {
    /// The number of cells, m [default: 10 for each input, and at least 640]
    #[arg(long, value_name = "M", value_parser = from(1..), conflicts_with_all = ["expansion", "cells_per_winner"])]
    cells: Option<usize>,
    /// Cells for each input: m = E d
    #[arg(long, value_name = "E", value_parser = positive, conflicts_with = "cells_per_winner")]
    expansion: Option<f64>,
    /// Cells for each winner: m = R k
    #[arg(long, value_name = "R", value_parser = positive)]
    cells_per_winner: Option<f64>,
    /// The inputs that a cell sums, or their share of all inputs [default: 6, or half of fewer than
    /// 12]
    #[arg(long, value_name = "C|P%", value_parser = amount)]
    fan_in: Option<Amount>,
    /// The cells in a tag, or their share of all cells [default: 32]
    #[arg(short = 'k', long, value_name = "K|P%", value_parser = amount)]
    winners: Option<Amount>,
    /// Banded wiring, for devices: a 30th of the memory, one row far faster, and other tags
    #[arg(long)]
    banded: bool,
    /// The seed of the wiring [default: 0]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// How a row is rescaled. It changes values and never winners [default: divisive]
    #[arg(long, value_name = "HOW", value_parser = choices::normalization())]
    normalize: Option<Normalization>,
}

impl WiringFlags {
    /// Whether any of them was given.
    pub fn are_given(&self) -> bool {
        self.seed.is_some()
            || self.normalize.is_some()
            || self.options() != WiringOptions::default()
    }

    pub fn has_seed(&self) -> bool {
        self.seed.is_some()
    }

    pub fn options(&self) -> WiringOptions {
        let mut options = WiringOptions::default();
        options.cells = (self.cells.map(Cells::Count))
            .or(self.expansion.map(Cells::PerInput))
            .or(self.cells_per_winner.map(Cells::PerWinner));
        options.fan_in = self.fan_in;
        options.winners = self.winners;
        options.banded = self.banded;
        options.seed = self.seed.unwrap_or(0);
        options.normalization = self.normalize.unwrap_or_default();
        options
    }
}

#[derive(Args)]
pub struct ModelFlags {
    /// A model from `init` or `train`, in place of the wiring flags
    #[arg(short, long, conflicts_with = "WiringFlags")]
    pub model: Option<PathBuf>,
    #[command(flatten)]
    pub wiring: WiringFlags,
}

impl ModelFlags {
    /// Whether a model or any wiring flag was given.
    pub fn are_given(&self) -> bool {
        self.model.is_some() || self.wiring.are_given()
    }

    /// Opens `inputs`, and the model file if there is one, whose row length they must have.
    pub fn open(
        &self,
        inputs: &[impl AsRef<Path>],
        options: &Options,
    ) -> Result<(Reader<'static>, ModelSource)> {
        let Some(path) = &self.model else {
            return Ok((
                Reader::open_all(inputs, options, &Terminal)?,
                ModelSource::Drawn(self.wiring.options()),
            ));
        };
        let model = OwnedModel::load(path)?;
        let options = options.expecting(
            model.get().shape().inputs(),
            model.columns(),
            path.display(),
        );
        Ok((
            Reader::open_all(inputs, &options, &Terminal)?,
            ModelSource::Given(model),
        ))
    }
}
