//! One wiring to learn, and optimal sparse lifting from end to end.

use flyhash::{Model, Shape, Wiring};

use super::judge::Judge;
use super::lifting::{self, Lifting};
use super::operator::{self, Operator};
use super::sparse::corner;
use super::{TrainMethod, auto, frank_wolfe};
use crate::hash::{Values, hash_all};
use crate::math::Matrix;
use crate::observer::Meter;
use crate::{Error, Result};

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
pub struct Found {
    /// The table, or `None` for the seed's own.
    pub table: Option<Vec<u16>>,
    /// What to tell the user, a line each.
    pub report: Vec<String>,
}

/// The neighbours that wiring should keep among so many rows: the lifting paper's 100, but from 2% to 12% of the rows.
/// And half as many, because wiring that is fitted to one length of list alone loses at others.
pub fn list_lengths(rows: usize) -> [usize; 2] {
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

    pub fn tags(&self, table: &[u16], rows: &Matrix) -> Result<Vec<u32>> {
        Ok(hash_all(self.model(table)?, &rows.as_rows(), Values::None)?.cells)
    }

    /// Whether the dense matrices of optimal sparse lifting fit in about 2 GB.
    pub fn can_lift(&self, rows: usize) -> bool {
        let (inputs, cells) = (self.shape.inputs(), self.shape.cells());
        inputs <= 8192 && cells.saturating_mul(cells + rows + 3 * inputs) <= 1 << 29
    }

    /// Learns from `rows`, which are centred and in random order.
    pub fn train(&self, method: TrainMethod, rows: &Matrix, meter: &Meter) -> Result<Found> {
        let rows = rows.clone().standardised();
        match method {
            TrainMethod::Random => Ok(Found { table: None, report: Vec::new() }),
            _ if rows.squared_norm() == 0.0 => Ok(Found {
                table: None,
                report: vec!["all rows are the same, so the random wiring is kept".to_owned()],
            }),
            TrainMethod::Osl if !self.can_lift(rows.height()) => Err(Error::TooLargeToLift),
            TrainMethod::Osl => self.lift(&rows, meter),
            TrainMethod::Auto => auto::train(self, &rows, meter),
        }
    }

    /// Optimal sparse lifting at each μ. The best recall on these rows decides between them.
    pub fn lift(&self, rows: &Matrix, meter: &Meter) -> Result<Found> {
        let (cells, fan_in, random) = (self.shape.cells(), self.shape.fan_in(), self.random_table()?);
        let schedule = lifting::schedule(cells);
        meter.extend((schedule.steps + operator::SCALE_FACTORS.len() * operator::SCHEDULE.steps) as u64);

        meter.describe("lifting");
        let scaled = rows.clone().with_lengths(|_| lifting::squared_length(cells, self.winners));
        let start: Vec<_> = self.tags(&random, &scaled)?.chunks(self.winners).map(corner).collect();
        let mut lifting = Lifting::new(&scaled, cells);
        let tags = frank_wolfe::solve(&mut lifting, &start, &schedule, |_| meter.advance(1))?;
        let (objective, deviation) = lifting.fit(&tags);
        let lifted = format!("lifting: objective {objective:.4e}, deviation ‖XᵀX − YᵀY‖ / ‖XᵀX‖ {deviation:.4}");

        meter.describe("operator");
        let start: Vec<_> = random.chunks(fan_in).map(corner).collect();
        let judge = Judge::new(self, rows, rows.height().saturating_sub(1000));
        let mut operator = Operator::new(&scaled, &tags, cells, fan_in);
        let mut best = (-1.0, Found { table: None, report: Vec::new() });
        for scale in operator::SCALE_FACTORS.map(|factor| factor * operator.scale) {
            operator.scale = scale;
            let wiring = frank_wolfe::solve(&mut operator, &start, &operator::SCHEDULE, |_| meter.advance(1))?;
            let table: Vec<u16> = wiring.iter().flatten().map(|&(input, _)| input as u16).collect();
            let recall = judge.recall(&table)?;
            if recall > best.0 {
                let fitted = format!("operator at μ = {scale:.4}: objective {:.4e}", operator.objective(&wiring));
                best = (recall, Found { table: Some(table), report: vec![lifted.clone(), fitted] });
            }
        }
        Ok(best.1)
    }
}
