//! Learning wiring from rows. The manual's page on training gives each choice and its reason.

mod auto;
pub mod frank_wolfe;
mod judge;
pub mod lifting;
pub mod operator;
mod ranking;
pub mod sparse;
mod swaps;

use anyhow::Result;
use clap::ValueEnum;
use flyhash::{Model, Shape, Wiring};
use indicatif::ProgressBar;

use crate::hasher::{Values, hash_all};
use crate::math::Matrix;
use crate::report::usage;
use judge::Judge;
use lifting::Lifting;
use operator::Operator;
use sparse::corner;

/// How wiring is found.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Method {
    /// The best of several ways, judged on held-out rows
    Auto,
    /// Optimal sparse lifting
    Osl,
    /// Seeded wiring; only the offsets are learnt
    Random,
}

/// The rows that are trained on unless a user asks for more.
pub const DEFAULT_ROWS: usize = 5000;

/// What is wanted.
#[derive(Clone, Copy, Debug)]
pub struct Task {
    /// The sizes of the wiring.
    pub shape: Shape,
    /// The length of a tag.
    pub winners: usize,
    /// The seed of the random wiring and of every choice.
    pub seed: u64,
}

/// What was found.
pub struct Trained {
    /// The table, or `None` for the seed's own.
    pub table: Option<Vec<u16>>,
    /// What to tell the user, a line each.
    pub report: Vec<String>,
}

/// The neighbours that wiring should keep among so many rows: the lifting paper's 100, but from 2% to 12% of the rows.
/// And half as many, because wiring that is fitted to one length of list alone loses at others.
fn list_lengths(rows: usize) -> [usize; 2] {
    let long = (rows / 8).clamp(5, 100).max(rows / 50).min(400);
    [long, long.div_ceil(2)]
}

impl Task {
    /// The seed's table.
    pub fn random_table(&self) -> Result<Vec<u16>> {
        let mut table = vec![0; self.shape.synapses()];
        Wiring::draw(self.shape, self.seed, &mut table)?;
        Ok(table)
    }

    /// A model of `table`.
    pub fn model<'t>(&self, table: &'t [u16]) -> Result<Model<'t>> {
        Ok(Model::new(Wiring::new(self.shape, table)?, self.winners)?)
    }

    fn tags(&self, table: &[u16], rows: &Matrix) -> Result<Vec<u32>> {
        Ok(hash_all(self.model(table)?, rows.samples(), Values::None)?.0)
    }

    /// Whether the dense matrices of optimal sparse lifting fit in about 2 GB.
    fn can_lift(&self, rows: usize) -> bool {
        let (inputs, cells) = (self.shape.inputs(), self.shape.cells());
        inputs <= 8192 && cells.saturating_mul(cells + rows + 3 * inputs) <= 1 << 29
    }

    /// Learns from `rows`, which are centred and in random order.
    pub fn train(&self, method: Method, rows: &Matrix, bar: &ProgressBar) -> Result<Trained> {
        let rows = rows.clone().standardised();
        match method {
            Method::Random => Ok(Trained { table: None, report: Vec::new() }),
            _ if rows.squared_norm() == 0.0 => Ok(Trained {
                table: None,
                report: vec!["all rows are the same, so the random wiring is kept".to_owned()],
            }),
            Method::Osl if !self.can_lift(rows.height()) => {
                usage!(
                    "osl takes up to 8192 inputs, and cells × (cells + rows + 3 inputs) up to 2^29; lower --cells or --rows"
                )
            }
            Method::Osl => self.lift(&rows, bar),
            Method::Auto => auto::train(self, &rows, bar),
        }
    }

    /// Optimal sparse lifting at each μ. The best recall on these rows decides between them.
    fn lift(&self, rows: &Matrix, bar: &ProgressBar) -> Result<Trained> {
        let (cells, fan_in, random) = (self.shape.cells(), self.shape.fan_in(), self.random_table()?);
        let schedule = lifting::schedule(cells);
        bar.inc_length((schedule.steps + operator::SCALE_FACTORS.len() * operator::SCHEDULE.steps) as u64);

        bar.set_message("lifting");
        let scaled = rows.clone().with_lengths(|_| lifting::squared_length(cells, self.winners));
        let start: Vec<_> = self.tags(&random, &scaled)?.chunks(self.winners).map(corner).collect();
        let mut lifting = Lifting::new(&scaled, cells);
        let tags = frank_wolfe::solve(&mut lifting, &start, &schedule, |_| bar.inc(1));
        let (objective, deviation) = lifting.fit(&tags);
        let lifted = format!("lifting: objective {objective:.4e}, deviation ‖XᵀX − YᵀY‖ / ‖XᵀX‖ {deviation:.4}");

        bar.set_message("operator");
        let start: Vec<_> = random.chunks(fan_in).map(corner).collect();
        let judge = Judge::new(self, rows, rows.height().saturating_sub(1000));
        let mut operator = Operator::new(&scaled, &tags, cells, fan_in);
        let mut best = (-1.0, Trained { table: None, report: Vec::new() });
        for scale in operator::SCALE_FACTORS.map(|factor| factor * operator.scale) {
            operator.scale = scale;
            let wiring = frank_wolfe::solve(&mut operator, &start, &operator::SCHEDULE, |_| bar.inc(1));
            let table: Vec<u16> = wiring.iter().flatten().map(|&(input, _)| input as u16).collect();
            let recall = judge.recall(&table)?;
            if recall > best.0 {
                let fitted = format!("operator at μ = {scale:.4}: objective {:.4e}", operator.objective(&wiring));
                best = (recall, Trained { table: Some(table), report: vec![lifted.clone(), fitted] });
            }
        }
        Ok(best.1)
    }
}
