//! Optimal sparse lifting from end to end.
//!
//! X is the rows, Y their tags and W the wiring, as matrices. Step 1 finds tags Y that minimise ½
//! ‖XᵀX − YᵀY‖², and step 2 finds wiring W that minimises ½ ‖μ W X − Y‖². Both run Frank-Wolfe with
//! the step 2 / (t + 2) and a growing ℓp penalty. The linear step is the k, or c, smallest entries
//! of the gradient. Iterates are kept sparse, Y Yᵀ, Y Xᵀ and W X Xᵀ are updated from each step's
//! corner, and no rows × rows matrix exists. It takes up to 8,192 inputs, and cells × (cells + rows
//! + 3 inputs) up to 2²⁹.
//!
//! The paper leaves these open. The values were compared on splits of the training rows of SIFT,
//! GloVe and MNIST.
//!
//! - Scale of X: Each centred row has the squared length 2.7 k / ∛m: 0.63 k at 80 cells, 0.21 k at
//!   2,000.
//! - Start: Y: the tags of the seed's wiring. W: that wiring.
//! - Steps for Y: From t = 10, because a longer first step throws most rows to the same few cells.
//!   100 up to 1,000 cells, falling to 50 from 2,000.
//! - Steps for W: 40 from t = 0.
//! - Penalty: Σ (y + 0.01)^0.5. Its weight grows by 1.1 a step. It ends at the first gradient's
//!   root mean square times steps / 100 for Y, and times 0.1 for W.
//! - Rounding: The k, or c, largest entries.
//! - μ: 0.5, 1, 2, 3.5 or 6 times the least-squares scale of the wiring that takes each cell's most
//!   correlated inputs: whichever recalls best on the training rows.
//!
//! **Why a plain version loses on SIFT.** Two scales decide it. With rows of squared length k and
//! the least-squares μ, lifting loses to random wiring there from k = 16 on. Shorter rows and a
//! larger μ each win part back, and together they beat it. Our reading is that tags cannot have
//! negative inner products, so long rows push the fit toward a few large clusters; and that
//! neighbouring bins of SIFT say much the same, so with a small μ a cell takes several of them. The
//! lead over random wiring still shrinks as k grows, because the objective weighs far pairs as much
//! as near ones.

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
