//! The two Frank-Wolfe steps of optimal sparse lifting.

use rand::RngExt;

use super::frank_wolfe::{Objective, Schedule, best_corner, penalty, penalty_slope, solve};
use super::lifting::{self, Lifting};
use super::operator::{self, Operator};
use super::sparse::{Sparse, corner};
use crate::math::Matrix;
use crate::math::random::{generator, sample};

/// More cells than one band holds.
const CELLS: usize = 70;

fn rows() -> Matrix {
    Matrix::gaussian(9, 5, &mut generator(0, 0))
}

/// Vectors with about half their entries inside (0, 1).
fn point(count: usize, width: u32) -> Vec<Sparse> {
    let rng = &mut generator(1, 0);
    (0..count)
        .map(|_| {
            (0..width)
                .map(|at| (at, rng.random_range(-1.0..1.0)))
                .filter(|entry| entry.1 > 0.0)
                .collect()
        })
        .collect()
}

fn dense(point: &[Sparse], width: usize) -> Vec<Vec<f64>> {
    let entry = |vector: &Sparse, at| {
        vector
            .iter()
            .find(|entry| entry.0 as usize == at)
            .map_or(0.0, |entry| entry.1.into())
    };
    point
        .iter()
        .map(|vector| (0..width).map(|at| entry(vector, at)).collect())
        .collect()
}

fn dot<A: Copy + Into<f64>, B: Copy + Into<f64>>(a: &[A], b: &[B]) -> f64 {
    a.iter().zip(b).map(|(&a, &b)| a.into() * b.into()).sum()
}

/// Holds the reported value and every entry of the gradient to the objective as the paper writes
/// it.
fn check(
    objective: &impl Objective,
    point: &[Sparse],
    reported: f64,
    plain: impl Fn(&[Vec<f64>]) -> f64,
) {
    let mut at = dense(point, objective.width());
    let bands = objective.gradient(point);
    assert!((reported / plain(&at) - 1.0).abs() < 1e-4);
    for n in 0..point.len() {
        let gradient: Vec<f32> = bands.iter().flat_map(|band| band.row(n)).copied().collect();
        assert_eq!(gradient.len(), objective.width());
        for (entry, &slope) in gradient.iter().enumerate() {
            let [up, down, _] = [1e-4, -2e-4, 1e-4].map(|step| {
                at[n][entry] += step;
                plain(&at)
            });
            assert!(
                ((up - down) / 2e-4 - f64::from(slope)).abs() < 1e-3,
                "{n}, {entry}"
            );
        }
    }
}

#[test]
fn the_lifting_gradient_matches_finite_differences() {
    let x = rows();
    let y = point(9, CELLS as u32);
    let pairs = || (0..9).flat_map(|i| (0..9).map(move |j| (i, j)));
    let plain = |y: &[Vec<f64>]| {
        pairs()
            .map(|(i, j)| (dot(x.row(i), x.row(j)) - dot(&y[i], &y[j])).powi(2) / 2.0)
            .sum::<f64>()
    };
    let mut lifting = Lifting::new(&x, CELLS);
    let (objective, deviation) = lifting.fit(&y);
    check(&lifting, &y, objective, plain);
    assert!((deviation.powi(2) * plain(&vec![vec![]; 9]) / objective - 1.0).abs() < 1e-4);
}

#[test]
fn the_operator_gradient_matches_finite_differences() {
    let x = rows();
    let y = point(9, CELLS as u32);
    let w = point(CELLS, 5);
    let mut operator = Operator::new(&x, &y, CELLS, 2);
    let targets = dense(&y, CELLS);
    let reported = operator.objective(&w);
    let gap = |w: &[Vec<f64>], row: usize, cell: usize| {
        f64::from(operator.scale) * dot(&w[cell], x.row(row)) - targets[row][cell]
    };
    check(&operator, &w, reported, |w| {
        (0..9 * CELLS)
            .map(|n| gap(w, n % 9, n / 9).powi(2) / 2.0)
            .sum()
    });
}

#[test]
fn the_penalty_slope_matches_finite_differences() {
    for entry in [0.0, 0.1, 0.5, 1.0] {
        assert!(
            ((penalty(entry + 1e-3) - penalty(entry - 1e-3)) / 2e-3 / penalty_slope(entry) - 1.0)
                .abs()
                < 0.01
        );
    }
}

#[test]
fn the_linear_step_is_the_best_of_all_corners() {
    for (n, gradient) in Matrix::gaussian(50, 10, &mut generator(2, 0))
        .rows()
        .enumerate()
    {
        let corners = (0u32..1 << 10).filter(|bits| bits.count_ones() as usize == n % 11);
        let corners = corners.map(|bits| {
            (0..10)
                .filter(|at| bits >> at & 1 == 1)
                .collect::<Vec<u32>>()
        });
        let cost = |corner: &Vec<u32>| {
            corner
                .iter()
                .map(|&at| f64::from(gradient[at as usize]))
                .sum::<f64>()
        };
        assert_eq!(
            Some(best_corner(gradient, n % 11)),
            corners.min_by(|a, b| cost(a).total_cmp(&cost(b)))
        );
    }
}

#[test]
fn the_linear_step_of_a_long_gradient_takes_its_least_entries_and_the_first_of_equal_ones() {
    let rng = &mut generator(5, 0);
    for _ in 0..500 {
        let len = rng.random_range(1..700);
        let levels = rng.random_range(1..1000);
        let gradient: Vec<f32> = (0..len)
            .map(|_| rng.random_range(-levels..levels) as f32)
            .collect();
        let mut least: Vec<u32> = (0..len).collect();
        least.sort_by(|&a, &b| gradient[a as usize].total_cmp(&gradient[b as usize]));
        least.truncate(rng.random_range(0..60));
        least.sort();
        assert_eq!(best_corner(&gradient, least.len()), least);
    }
}

/// Solves from random corners, and checks every iterate, and that the products updated along the
/// way have not drifted. Returns the start and the result.
fn solve_feasibly(
    objective: &mut impl Objective,
    count: usize,
    ones: usize,
    schedule: &Schedule,
) -> [Vec<Sparse>; 2] {
    let rng = &mut generator(3, 0);
    let mut steps = 0;
    let mut start: Vec<Vec<u32>> = (0..count)
        .map(|_| {
            sample(objective.width(), ones, rng)
                .iter()
                .map(|&at| at as u32)
                .collect()
        })
        .collect();
    start.iter_mut().for_each(|corner| corner.sort());
    let first = start.iter().map(|ones| corner(ones)).collect::<Vec<_>>();
    let mut last = Vec::new();
    let result = solve(objective, &first, schedule, |point| {
        (steps, last) = (steps + 1, point.to_vec());
        for vector in point {
            assert!(
                vector.is_sorted_by(|a, b| a.0 < b.0)
                    && vector.iter().all(|entry| (0.0..1.00001).contains(&entry.1))
            );
            assert!((vector.iter().map(|entry| entry.1).sum::<f32>() - ones as f32).abs() < 1e-4);
        }
        Ok(())
    })
    .unwrap();
    assert_eq!(steps, schedule.steps);
    assert!(
        result
            .iter()
            .all(|vector| vector.len() == ones && vector.iter().all(|entry| entry.1 == 1.0))
    );

    let followed = objective.gradient(&last);
    objective.follow(&last, 1.0, &last);
    for (followed, fresh) in followed.iter().zip(objective.gradient(&last)) {
        let largest = fresh
            .values
            .iter()
            .fold(0.0, |largest, slope| slope.abs().max(largest));
        assert!(
            followed
                .values
                .iter()
                .zip(&fresh.values)
                .all(|(a, b)| (a - b).abs() < 1e-3 * largest)
        );
    }
    [first, result]
}

#[test]
fn every_iterate_is_feasible_and_both_objectives_fall() {
    let x = Matrix::gaussian(200, 12, &mut generator(4, 0)).with_lengths(|_| 4.0);
    let mut lifting = Lifting::new(&x, CELLS);
    let [start, tags] = solve_feasibly(&mut lifting, 200, 4, &lifting::schedule(CELLS));
    assert!(lifting.fit(&tags).0 < 0.8 * lifting.fit(&start).0);
    let mut operator = Operator::new(&x, &tags, CELLS, 3);
    let [start, wiring] = solve_feasibly(&mut operator, CELLS, 3, &operator::SCHEDULE);
    assert!(operator.objective(&wiring) < 0.9 * operator.objective(&start));
}
