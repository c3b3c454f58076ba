//! Learns the wiring of a tag index, group by group: sparse, and of ones. Each group is a k-means
//! of what the winners before it have left of the rows, whose means are cut to their strongest
//! inputs.

use flyhash::indexing::{CELLS, Header, UNIT_BITS};

use crate::math::Matrix;
use crate::observer::Meter;
use crate::parallel::Parallel;
use crate::{Result, widest};

/// A new group is refined so many times, each on so many rows.
const ROUNDS: usize = 5;
const ROUND_ROWS: usize = 2048;
/// Then each group is fitted again, with all others in place. A fourth sweep adds less than 0.002
/// to the recall.
const SWEEPS: usize = 3;
/// The rows are summed in so many parts, however many threads there are, so that the sums are the
/// same.
const PARTS: usize = 8;

#[derive(Clone, Default)]
struct Cell {
    /// Each input, and 1 or -1.
    synapses: Vec<(usize, f32)>,
    step: f32,
}

impl Cell {
    /// The cell of at most `fan_in` inputs that is nearest to the mean of some rows, whose `totals`
    /// and `count` are given.
    fn nearest_to(totals: &[f32], count: f32, fan_in: usize) -> Self {
        let mut inputs: Vec<usize> = (0..totals.len()).collect();
        let by_strength =
            |&a: &usize, &b: &usize| totals[b].abs().total_cmp(&totals[a].abs()).then(a.cmp(&b));
        inputs.select_nth_unstable_by(fan_in.min(totals.len()) - 1, by_strength);
        inputs.truncate(fan_in);
        inputs.sort_by(by_strength);
        // With k inputs it explains the square of their sum, over k.
        let mut sum = 0.0;
        let mut best = (0.0, 1, 0.0);
        for (size, &input) in (1..).zip(&inputs) {
            sum += totals[input].abs();
            if sum * sum / size as f32 > best.0 {
                best = (sum * sum / size as f32, size, sum);
            }
        }
        let (_, size, sum) = best;
        let synapses = inputs[..size]
            .iter()
            .map(|&input| (input, totals[input].signum()))
            .collect();
        Self {
            synapses,
            step: sum / size as f32 / count,
        }
    }

    fn add_to(&self, row: &mut [f32], sign: f32) {
        self.synapses
            .iter()
            .for_each(|&(input, weight)| row[input] += sign * weight * self.step);
    }
}

type Group = [Cell; CELLS];

/// A cell of a group, and the sign of its sum.
#[derive(Clone, Copy, Default)]
struct Winner {
    cell: u8,
    sign: i8,
}

fn compete(group: &Group, row: &[f32]) -> Winner {
    let mut best = (f32::NEG_INFINITY, Winner::default());
    for (number, cell) in (0..).zip(group) {
        let sum: f32 = cell
            .synapses
            .iter()
            .map(|&(input, weight)| weight * row[input])
            .sum();
        let gain = cell.step * (2.0 * sum.abs() - cell.step * cell.synapses.len() as f32);
        if gain > best.0 {
            best = (
                gain,
                Winner {
                    cell: number,
                    sign: if sum < 0.0 { -1 } else { 1 },
                },
            );
        }
    }
    best.1
}

widest! {
    fn add_scaled(totals: &mut [f32], row: &[f32], factor: f32) {
        totals.iter_mut().zip(row).for_each(|(total, value)| *total += factor * value);
    }
}

/// Writes the `winners` of `rows`, and moves each cell to the mean of the rows that it wins.
fn refine(group: &mut Group, rows: &[f32], winners: &mut [Winner], fan_in: usize) {
    let width = rows.len() / winners.len();
    let part = winners.len().div_ceil(PARTS);
    let parts = rows
        .chunks(part * width)
        .zip(winners.chunks_mut(part))
        .par_map(|(rows, winners)| {
            let mut totals = Matrix::zeros(CELLS, width);
            for (row, winner) in rows.chunks(width).zip(winners) {
                *winner = compete(group, row);
                add_scaled(totals.row_mut(winner.cell.into()), row, winner.sign.into());
            }
            totals
        });
    let mut totals = Matrix::zeros(CELLS, width);
    parts
        .iter()
        .for_each(|part| add_scaled(&mut totals.values, &part.values, 1.0));
    for ((number, cell), totals) in (0..).zip(group).zip(totals.rows()) {
        let count = winners
            .iter()
            .filter(|winner| winner.cell == number)
            .count();
        if count > 0 {
            *cell = Cell::nearest_to(totals, count as f32, fan_in);
        }
    }
}

/// Adds each row's winner to it, times a `sign`.
fn add_winners(group: &Group, left: &mut Matrix, winners: &[Winner], sign: f32) {
    for (row, winner) in left.rows_mut().zip(winners) {
        group[usize::from(winner.cell)].add_to(row, sign * f32::from(winner.sign));
    }
}

/// A group whose cells point along some of the rows that are `left`, and are short, so that each
/// wins a share.
fn started(left: &Matrix, number: usize, fan_in: usize) -> Group {
    std::array::from_fn(|cell| {
        let mut cell = Cell::nearest_to(
            left.row((number * CELLS + cell) % left.height()),
            1.0,
            fan_in,
        );
        cell.step = 1e-6 / (cell.synapses.len() as f32).sqrt();
        cell
    })
}

/// The cells as the core stores them, for the sizes of `header`. The rows that are `left` have unit
/// length and are in random order.
pub fn learn(header: &Header, mut left: Matrix, meter: &Meter) -> Result<Vec<u16>> {
    let fan_in = header.fan_in as usize;
    let width = left.width();
    let rows = left.height();
    let mut groups = Vec::new();
    for number in 0..2 * header.tag_bytes as usize {
        meter.check()?;
        let mut group = started(&left, number, fan_in);
        let mut winners = vec![Winner::default(); rows];
        let some = rows.min(ROUND_ROWS);
        let first = number * some % (rows - some + 1);
        for _ in 0..ROUNDS {
            refine(
                &mut group,
                &left.values[first * width..][..some * width],
                &mut winners[..some],
                fan_in,
            );
        }
        refine(&mut group, &left.values, &mut winners, fan_in);
        add_winners(&group, &mut left, &winners, -1.0);
        groups.push((group, winners));
    }
    for _ in 0..SWEEPS {
        for (group, winners) in &mut groups {
            meter.check()?;
            add_winners(group, &mut left, winners, 1.0);
            refine(group, &left.values, winners, fan_in);
            add_winners(group, &mut left, winners, -1.0);
        }
    }
    let mut numbers = Vec::new();
    for cell in groups.iter().flat_map(|(group, _)| group) {
        numbers.extend([
            (cell.step * (1 << UNIT_BITS) as f32).round() as u16,
            cell.synapses.len() as u16,
        ]);
        let inputs = cell
            .synapses
            .iter()
            .map(|&(input, weight)| if weight < 0.0 { width + input } else { input });
        numbers.extend(
            inputs
                .chain(std::iter::repeat(2 * width))
                .take(fan_in)
                .map(|input| input as u16),
        );
    }
    Ok(numbers)
}
