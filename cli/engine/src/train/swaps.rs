//! Improves wiring one synapse at a time, so that tags rank each row's true neighbours first.
//!
//! A round fixes each row's bar (the sum that a cell must reach to win) and its gain from each
//! cell. Some cells then look for swaps that make them win where they gain: a gradient proposes a
//! few, and each is tried in full.

use flyhash::Normalization;

use super::frank_wolfe::best_corner;
use super::ranking::Ranking;
use super::task::{Task, list_lengths};
use crate::hash::{Tags, Values, hash_rows};
use crate::math::Matrix;
use crate::math::random::{Generator, sample};
use crate::neighbours::{shortened, true_neighbours};
use crate::parallel::Parallel;
use crate::{Result, widest};

/// Winning is a soft step of this half-width at first, as a share of the bar, and of half that at
/// the end.
const STEP_WIDTH: f32 = 0.6;
/// The inputs that a cell tries in a round.
const STEEPEST_PROPOSALS: usize = 16;
const RANDOM_PROPOSALS: usize = 8;
/// A cell makes one swap a round for this many of its synapses.
const SYNAPSES_PER_SWAP: usize = 12;

/// Lanes of the sums below, which fixes their order on every processor.
const LANES: usize = 16;

/// A soft step from -1 to 1, and its slope, with no call to `exp`.
#[inline(always)]
fn soft_step(x: f32) -> (f32, f32) {
    let x = x.clamp(-1.0, 1.0);
    (x * (1.5 - 0.5 * x * x), 1.0 - x * x)
}

widest! {
    /// Σ gain × soft_step((lead + added) × sharpness), over the rows that fill whole lanes.
    fn worth(gains: &[f32], leads: &[f32], added: &[f32], sharpness: &[f32]) -> f32 {
        let mut totals = [0.0; LANES];
        let [gains, leads, added, sharpness] = [gains, leads, added, sharpness].map(|values| values.as_chunks::<LANES>().0);
        for (((gains, leads), added), sharpness) in gains.iter().zip(leads).zip(added).zip(sharpness) {
            for n in 0..LANES {
                totals[n] += gains[n] * soft_step((leads[n] + added[n]) * sharpness[n]).0;
            }
        }
        totals.iter().sum()
    }
}

/// Rows, and what stays fixed while their wiring is improved.
pub struct Swaps<'r> {
    task: &'r Task,
    rows: &'r Matrix,
    /// The rows transposed: each input's value in every row.
    inputs: Matrix,
    /// Each row's true neighbours, at each length of list.
    neighbours: [Vec<Vec<u32>>; 2],
}

impl<'r> Swaps<'r> {
    pub fn new(task: &'r Task, rows: &'r Matrix) -> Self {
        let lengths = list_lengths(rows.height());
        let longest = true_neighbours(rows, lengths[0]);
        Self {
            task,
            rows,
            inputs: rows.transposed(),
            neighbours: lengths.map(|length| shortened(&longest, length)),
        }
    }

    fn sums(&self, cell: &[u16]) -> Vec<f32> {
        let mut sums = vec![0.0; self.rows.height()];
        cell.iter().for_each(|&input| {
            sums.iter_mut()
                .zip(self.inputs.row(input.into()))
                .for_each(|(sum, value)| *sum += value)
        });
        sums
    }

    /// Lets `count` random cells of `table` swap synapses. `progress` runs from 0 to 1 over all
    /// rounds, which take turns at the lengths of list by their `number`.
    pub fn round(
        &self,
        table: &mut [u16],
        count: usize,
        number: usize,
        progress: f32,
        rng: &mut Generator,
    ) -> Result<()> {
        let k = self.task.winners;
        let cells = self.task.shape.cells();
        let fan_in = self.task.shape.fan_in();
        let model = self
            .task
            .model(table)?
            .with_normalization(Normalization::None);
        let Tags {
            cells: tags,
            values,
        } = hash_rows(model, &self.rows.as_rows(), Values::Binned(None), &())?;
        let bars: Vec<f32> = values
            .chunks(k)
            .map(|sums| sums.iter().copied().fold(f32::MAX, f32::min))
            .collect();
        let typical = bars.iter().map(|bar| bar.abs()).sum::<f32>() / bars.len() as f32;
        let width = STEP_WIDTH * (1.0 - progress / 2.0);
        let sharpness: Vec<f32> = bars
            .iter()
            .map(|bar| 2.0 / (width * (bar.abs() + typical)).max(1e-9))
            .collect();

        let chosen = sample(cells, count, rng);
        let mut gains = Ranking::new(&tags, cells, &self.neighbours[number % 2], &chosen)
            .gains()
            .transposed();
        let lead = |&cell: &usize| -> Vec<f32> {
            self.sums(&table[cell * fan_in..][..fan_in])
                .iter()
                .zip(&bars)
                .map(|(sum, bar)| sum - bar)
                .collect()
        };
        let leads: Vec<Vec<f32>> = chosen.iter().par_map(lead);

        // A cell that enters a tag pushes another out, so a row's gains count from those of the
        // cells near its bar.
        let mut slopes = Matrix::new(
            bars.len(),
            leads
                .iter()
                .flat_map(|leads| {
                    leads
                        .iter()
                        .zip(&sharpness)
                        .map(|(lead, sharp)| soft_step(lead * sharp).1)
                })
                .collect(),
        );
        let mut near_gain = vec![0.0; bars.len()];
        let mut near_weight = vec![0.01; bars.len()];
        for (gains, slopes) in gains.rows().zip(slopes.rows()) {
            near_gain
                .iter_mut()
                .zip(gains.iter().zip(slopes))
                .for_each(|(total, (gain, slope))| *total += gain * slope);
            near_weight
                .iter_mut()
                .zip(slopes)
                .for_each(|(total, slope)| *total += slope);
        }
        let displaced: Vec<f32> = near_gain
            .iter()
            .zip(&near_weight)
            .map(|(gain, weight)| gain / weight)
            .collect();
        for (gains, slopes) in gains.rows_mut().zip(slopes.rows_mut()) {
            gains
                .iter_mut()
                .zip(&displaced)
                .for_each(|(gain, displaced)| *gain -= displaced);
            slopes
                .iter_mut()
                .zip(gains.iter().zip(&sharpness))
                .for_each(|(slope, (gain, sharp))| *slope *= gain * sharp);
        }
        let gradients = Matrix::parallel_product(slopes.view(), self.rows.view());

        let extras: Vec<Vec<usize>> = chosen
            .iter()
            .map(|_| sample(self.inputs.height(), RANDOM_PROPOSALS, rng))
            .collect();
        let improve = |(n, leads): (usize, Vec<f32>)| {
            let mut cell = table[chosen[n] * fan_in..][..fan_in].to_vec();
            self.improve(
                &mut cell,
                leads,
                gains.row(n),
                gradients.row(n),
                &sharpness,
                &extras[n],
            );
            cell
        };
        let improved: Vec<Vec<u16>> = leads.into_iter().enumerate().par_map(improve);
        chosen
            .iter()
            .zip(improved)
            .for_each(|(&cell, inputs)| table[cell * fan_in..][..fan_in].copy_from_slice(&inputs));
        Ok(())
    }

    /// Makes the best of the proposed swaps, and more of them in a cell with many synapses.
    fn improve(
        &self,
        cell: &mut [u16],
        mut leads: Vec<f32>,
        gains: &[f32],
        gradient: &[f32],
        sharpness: &[f32],
        extras: &[usize],
    ) {
        let mut outside: Vec<f32> = gradient.iter().map(|slope| -slope).collect();
        cell.iter()
            .for_each(|&input| outside[usize::from(input)] = f32::MAX);
        let steepest = best_corner(&outside, STEEPEST_PROPOSALS.min(outside.len()));
        let proposed: Vec<u16> = steepest
            .iter()
            .map(|&input| input as u16)
            .chain(extras.iter().map(|&input| input as u16))
            .collect();
        let column = |input: u16| self.inputs.row(input.into());
        for _ in 0..cell.len().div_ceil(SYNAPSES_PER_SWAP) {
            let inside: Vec<f32> = cell
                .iter()
                .map(|&input| gradient[usize::from(input)])
                .collect();
            let mut best = (
                worth(gains, &leads, &vec![0.0; leads.len()], sharpness),
                None,
            );
            for slot in best_corner(&inside, cell.len().min(6)) {
                let without: Vec<f32> = leads
                    .iter()
                    .zip(column(cell[slot as usize]))
                    .map(|(lead, value)| lead - value)
                    .collect();
                for &input in proposed.iter().filter(|input| !cell.contains(input)) {
                    let tried = worth(gains, &without, column(input), sharpness);
                    if tried > best.0 {
                        best = (tried, Some((slot as usize, input)));
                    }
                }
            }
            let Some((slot, input)) = best.1 else { break };
            leads
                .iter_mut()
                .zip(column(cell[slot]).iter().zip(column(input)))
                .for_each(|(lead, (old, new))| *lead += new - old);
            cell[slot] = input;
        }
        cell.sort_unstable();
    }
}
