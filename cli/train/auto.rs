//! The best wiring that can be found: random, lifted, and the better of them improved by swaps, judged on held-out rows.

use anyhow::Result;
use indicatif::ProgressBar;

use super::judge::Judge;
use super::swaps::Swaps;
use super::{Task, Trained};
use crate::math::Matrix;
use crate::random::generator;

/// Fewer rows cannot be divided into some to learn from and some to judge by.
const FEWEST_ROWS: usize = 50;
const ROUNDS: usize = 120;
const JUDGED_EVERY: usize = 20;
/// A round of a larger wiring moves no more cells than one of this size, which bounds its time and memory.
const MOST_CELLS: usize = 4000;

pub fn train(task: &Task, rows: &Matrix, bar: &ProgressBar) -> Result<Trained> {
    // Copies go first, or a held-out row could also be a training row.
    let distinct: Vec<usize> =
        (0..).zip(rows.first_copies()).filter(|&(row, first)| row == first).map(|(row, _)| row).collect();
    if distinct.len() < FEWEST_ROWS {
        let why = format!(
            "fewer than {FEWEST_ROWS} distinct rows cannot show that learnt wiring is better, so the random wiring is kept"
        );
        return Ok(Trained { table: None, report: vec![why] });
    }
    let rows = rows.select(&distinct);
    let held_out = (rows.height() / 5).min(500);
    let training = rows.select(&(0..rows.height() - held_out).collect::<Vec<_>>());
    let judge = Judge::new(task, &rows, training.height());

    bar.inc_length(ROUNDS as u64);
    let mut table = task.random_table()?;
    let random = judge.recall(&table)?;
    let mut report = vec![
        format!("recall of {} neighbours for {held_out} held-out rows:", judge.count),
        format!("  random wiring   {random:.4}"),
    ];
    let mut best = (random, None);
    if task.can_lift(training.height()) {
        let lifted = task.lift(&training, bar)?.table.unwrap_or_default();
        let recall = judge.recall(&lifted)?;
        report.push(format!("  lifted wiring   {recall:.4}"));
        if recall > random {
            (best, table) = ((recall, Some(lifted.clone())), lifted);
        }
    } else {
        report.push("  lifted wiring   not tried at this size".to_owned());
    }

    bar.set_message("swapping synapses");
    let (swaps, mut rng, mut swapped) = (Swaps::new(task, &training), generator(task.seed, 2), 0.0f64);
    for round in 1..=ROUNDS {
        // Cells that move in one round cannot see each other move, so ever fewer do: a fifth, then a twentieth.
        let progress = round as f32 / ROUNDS as f32;
        let moving = task.shape.cells().min(MOST_CELLS) as f32 / (5.0 + 15.0 * progress);
        swaps.round(&mut table, (moving as usize).max(1), progress, &mut rng)?;
        bar.inc(1);
        if round % JUDGED_EVERY == 0 {
            let recall = judge.recall(&table)?;
            swapped = swapped.max(recall);
            if recall > best.0 {
                best = (recall, Some(table.clone()));
            }
        }
    }
    report.push(format!("  after swaps     {swapped:.4}"));
    report.push(if best.1.is_some() {
        format!("kept the learnt wiring, at {:.4}", best.0)
    } else {
        "kept the random wiring, which is better".to_owned()
    });
    Ok(Trained { table: best.1, report })
}
