//! Frank-Wolfe over vectors with entries in [0, 1] and a fixed sum, with a growing ℓp penalty.
//!
//! Both steps of optimal sparse lifting have this form. Each iterate is a blend of the few corners
//! visited so far, so it is kept sparse.

use super::sparse::{Sparse, corner};
use crate::Result;
use crate::math::smallest;
use crate::parallel::Parallel;

/// Keeps the slope of the penalty Σ (y + ε)ᵖ, with p = ½, finite at 0.
const EPSILON: f32 = 0.01;
/// The penalty's weight grows by this at each step.
const GROWTH: f32 = 1.1;

/// The smooth part of an objective over many vectors.
pub trait Objective: Sync {
    /// The length of each vector.
    fn width(&self) -> usize;

    /// Takes note that the vectors moved by `step` toward `toward`, and are now `point`. A corner
    /// has far fewer entries than an iterate, so products are cheaper to update than to form anew.
    /// A step of 1 forgets all earlier ones.
    fn follow(&mut self, toward: &[Sparse], step: f32, point: &[Sparse]);

    /// The gradient at `point`, which was followed last, in bands of columns: each band holds its
    /// part of every vector's gradient in turn.
    fn gradient(&self, point: &[Sparse]) -> Vec<crate::math::Matrix>;
}

/// How long to run, and how hard to push toward 0 and 1.
pub struct Schedule {
    /// The number of steps.
    pub steps: usize,
    /// The t of the first step 2 / (t + 2). Above 0, some of the start survives it.
    pub first: usize,
    /// The penalty's last weight, as a multiple of the first gradient's root mean square.
    pub last_weight: f32,
}

/// The penalty on one entry.
pub fn penalty(entry: f32) -> f32 {
    (entry + EPSILON).sqrt()
}

/// Its slope.
pub fn penalty_slope(entry: f32) -> f32 {
    0.5 / penalty(entry)
}

/// The linear step: the corner with `ones` ones that has the least inner product with `gradient`,
/// ascending.
pub fn best_corner(gradient: &[f32], ones: usize) -> Vec<u32> {
    let mut corner = smallest(gradient, ones, |at| at);
    corner.sort_unstable();
    corner
}

/// Moves `vector` by `step` toward `corner`.
fn blend(vector: &mut Sparse, corner: &[u32], step: f32) {
    vector
        .iter_mut()
        .for_each(|(_, entry)| *entry *= 1.0 - step);
    let known = vector.len();
    for &at in corner {
        match vector[..known].binary_search_by_key(&at, |&(at, _)| at) {
            Ok(found) => vector[found].1 += step,
            Err(_) => vector.push((at, step)),
        }
    }
    vector.retain(|&(_, entry)| entry > 0.0);
    // Two ascending runs, which this sort merges in one pass.
    vector.sort_by_key(|&(at, _)| at);
}

/// Minimises from the corners `start`, whose numbers of ones are kept, and rounds to the nearest
/// corners. `on_step` sees each iterate, and can end the work by failing.
pub fn solve(
    objective: &mut impl Objective,
    start: &[Sparse],
    schedule: &Schedule,
    mut on_step: impl FnMut(&[Sparse]) -> Result<()>,
) -> Result<Vec<Sparse>> {
    let mut point = start.to_vec();
    let mut weight = 0.0;
    objective.follow(start, 1.0, start);
    for t in 0..schedule.steps {
        let bands = objective.gradient(&point);
        if t == 0 {
            let mean_square = bands.iter().map(|band| band.squared_norm()).sum::<f64>()
                / (point.len() * objective.width()) as f64;
            weight = schedule.last_weight * mean_square.sqrt() as f32
                / GROWTH.powi(schedule.steps as i32 - 1);
        }
        let step = 2.0 / (t + schedule.first + 2) as f32;
        let advance = |gradient: &mut Vec<f32>, (n, vector): (usize, &mut Sparse)| {
            gradient.clear();
            bands
                .iter()
                .for_each(|band| gradient.extend_from_slice(band.row(n)));
            // The slope at 0 is taken off every entry, which moves no corner and leaves the zeros
            // alone.
            vector.iter().for_each(|&(at, entry)| {
                gradient[at as usize] += weight * (penalty_slope(entry) - penalty_slope(0.0))
            });
            let best = best_corner(gradient, start[n].len());
            blend(vector, &best, step);
            corner(&best)
        };
        let corners: Vec<Sparse> = point.iter_mut().enumerate().par_map_with(Vec::new, advance);
        objective.follow(&corners, step, &point);
        weight *= GROWTH;
        on_step(&point)?;
    }
    let round = |(vector, start): (&Sparse, &Sparse)| {
        let negated: Vec<f32> = vector.iter().map(|&(_, entry)| -entry).collect();
        best_corner(&negated, start.len())
            .into_iter()
            .map(|n| (vector[n as usize].0, 1.0))
            .collect()
    };
    Ok(point.iter().zip(start).map(round).collect())
}
