//! Optimal sparse lifting from end to end.

use super::frank_wolfe;
use super::judge::Judge;
use super::lifting::{self, Lifting};
use super::operator::{self, Operator};
use super::sparse::corner;
use super::task::{Found, Task};
use crate::Result;
use crate::math::Matrix;
use crate::observer::Meter;

/// Whether the dense matrices of optimal sparse lifting fit in about 2 GB.
pub fn fits(task: &Task, rows: usize) -> bool {
    let inputs = task.shape.inputs();
    let cells = task.shape.cells();
    inputs <= 8192 && cells.saturating_mul(cells + rows + 3 * inputs) <= 1 << 29
}

/// Optimal sparse lifting at each μ. The best recall on these rows decides between them.
pub fn train(task: &Task, rows: &Matrix, meter: &Meter) -> Result<Found> {
    let cells = task.shape.cells();
    let fan_in = task.shape.fan_in();
    let random = task.random_table()?;
    let schedule = lifting::schedule(cells);
    meter
        .extend((schedule.steps + operator::SCALE_FACTORS.len() * operator::SCHEDULE.steps) as u64);

    meter.describe("lifting");
    let scaled = rows
        .clone()
        .with_lengths(|_| lifting::squared_length(cells, task.winners));
    let start: Vec<_> = task
        .tags(&random, &scaled)?
        .chunks(task.winners)
        .map(corner)
        .collect();
    let mut lifting = Lifting::new(&scaled, cells);
    let tags = frank_wolfe::solve(&mut lifting, &start, &schedule, |_| meter.advance(1))?;
    let (objective, deviation) = lifting.fit(&tags);
    let lifted =
        format!("lifting: objective {objective:.4e}, deviation ‖XᵀX − YᵀY‖ / ‖XᵀX‖ {deviation:.4}");

    meter.describe("operator");
    let start: Vec<_> = random.chunks(fan_in).map(corner).collect();
    let judge = Judge::new(task, rows, rows.height().saturating_sub(1000));
    let mut operator = Operator::new(&scaled, &tags, cells, fan_in);
    let mut best = (
        -1.0,
        Found {
            table: None,
            report: Vec::new(),
        },
    );
    for scale in operator::SCALE_FACTORS.map(|factor| factor * operator.scale) {
        operator.scale = scale;
        let wiring = frank_wolfe::solve(&mut operator, &start, &operator::SCHEDULE, |_| {
            meter.advance(1)
        })?;
        let table: Vec<u16> = wiring
            .iter()
            .flatten()
            .map(|&(input, _)| input as u16)
            .collect();
        let recall = judge.recall(&table)?;
        if recall > best.0 {
            let fitted = format!(
                "operator at μ = {scale:.4}: objective {:.4e}",
                operator.objective(&wiring)
            );
            best = (
                recall,
                Found {
                    table: Some(table),
                    report: vec![lifted.clone(), fitted],
                },
            );
        }
    }
    Ok(best.1)
}
