//! The best wiring that can be found: random, lifted, and the better of them improved by swaps,
//! judged on held-out rows.
//!
//! A fifth of the distinct rows, up to 500, is held out. From the better of random and lifted
//! wiring, 120 rounds swap single inputs of cells:
//!
//! 1. A row's list of neighbours ends at some number of shared winners. Pairs near that cut-off
//!    give both rows a gain for each cell that a true neighbour has, and a loss for each that
//!    another row has. Rounds take turns at two lengths of list, 100 and 50 for 5,000 rows.
//! 2. A fifth of the cells, later a twentieth, look for a swap that makes them win where they gain.
//!    A gradient proposes inputs, and each is tried in full.
//!
//! The held-out recalls are printed, and the best wiring is kept. They flatter swaps a little, as
//! the held-out rows search among the training rows. So where swaps add less than 5% to lifted
//! wiring, as they can at k = 2 or 4, the result is that of `osl` on all rows. Learning the offsets
//! as well, blended rows, more rounds and more proposals each bring little or nothing.

use super::judge::Judge;
use super::osl;
use super::swaps::Swaps;
use super::task::{Found, Task};
use crate::Result;
use crate::math::Matrix;
use crate::math::random::generator;
use crate::observer::Meter;

/// Fewer rows cannot be divided into some to learn from and some to judge by.
const FEWEST_ROWS: usize = 50;
const ROUNDS: usize = 120;
const JUDGED_EVERY: usize = 20;
/// Swaps must beat lifted wiring by this factor. The judge flatters them, as its queries search
/// among the rows that they were fitted to, and the lifting can then have the held-out rows too.
const CLEAR_GAIN: f64 = 1.05;
/// A round of a larger wiring moves no more cells than one of this size, which bounds its time and
/// memory.
const MOST_CELLS: usize = 4000;

pub fn train(task: &Task, rows: &Matrix, meter: &Meter) -> Result<Found> {
    // Copies go first, or a held-out row could also be a training row.
    let distinct: Vec<usize> = (0..)
        .zip(rows.first_copies())
        .filter(|&(row, first)| row == first)
        .map(|(row, _)| row)
        .collect();
    if distinct.len() < FEWEST_ROWS {
        let why = format!(
            "fewer than {FEWEST_ROWS} distinct rows cannot show that learnt wiring is better, so the random wiring is kept"
        );
        return Ok(Found {
            table: None,
            report: vec![why],
        });
    }
    let all_rows = rows;
    let rows = rows.select(&distinct);
    let held_out = (rows.height() / 5).min(500);
    let training = rows.select(&(0..rows.height() - held_out).collect::<Vec<_>>());
    let judge = Judge::new(task, &rows, training.height());

    meter.extend(ROUNDS as u64);
    let table = task.random_table()?;
    let random = judge.recall(&table)?;
    let [long, short] = judge.lengths;
    let mut report = vec![
        format!("mean recall of {short} and of {long} neighbours for {held_out} held-out rows:"),
        format!("  random wiring   {random:.4}"),
    ];
    let lifted = if osl::fits(task, all_rows.height()) {
        osl::train(task, &training, meter)?.table
    } else {
        None
    };
    let lifted = lifted
        .map(|table| judge.recall(&table).map(|recall| (recall, table)))
        .transpose()?;
    let score = lifted
        .as_ref()
        .map_or("not tried at this size".to_owned(), |(recall, _)| {
            format!("{recall:.4}")
        });
    report.push(format!("  lifted wiring   {score}"));
    let (start, table) = lifted
        .filter(|&(recall, _)| recall > random)
        .unwrap_or((random, table));

    let (swapped, table) = swap(task, &training, &judge, table, meter)?;
    report.push(format!("  after swaps     {swapped:.4}"));
    let (table, verdict) = if start > random && swapped < CLEAR_GAIN * start {
        (
            osl::train(task, all_rows, meter)?.table,
            "kept the learnt wiring, lifted again from all rows; swaps gain too little",
        )
    } else if swapped > random {
        (Some(table), "kept the learnt wiring, after swaps")
    } else {
        (None, "kept the random wiring, which is better")
    };
    report.push(verdict.to_owned());
    Ok(Found { table, report })
}

/// The best table on the way from `table`, and its recall.
fn swap(
    task: &Task,
    rows: &Matrix,
    judge: &Judge,
    mut table: Vec<u16>,
    meter: &Meter,
) -> Result<(f64, Vec<u16>)> {
    meter.describe("swapping synapses");
    let swaps = Swaps::new(task, rows);
    let mut rng = generator(task.seed, 2);
    let mut best = (0.0, table.clone());
    for round in 1..=ROUNDS {
        // Cells that move in one round cannot see each other move, so ever fewer do: a fifth, then
        // a twentieth.
        let progress = round as f32 / ROUNDS as f32;
        let moving = task.shape.cells().min(MOST_CELLS) as f32 / (5.0 + 15.0 * progress);
        swaps.round(
            &mut table,
            (moving as usize).max(1),
            round,
            progress,
            &mut rng,
        )?;
        meter.advance(1)?;
        if round % JUDGED_EVERY == 0 {
            let recall = judge.recall(&table)?;
            if recall > best.0 {
                best = (recall, table.clone());
            }
        }
    }
    Ok(best)
}
