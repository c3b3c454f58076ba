//! The FlyHash paper's three lemmas as seeded statistical tests.
//!
//! They are about a matrix whose entries are independently 1 with probability p. The product's
//! cells have exactly c = p d inputs, which the last test shows to change the first lemma by
//! little. It becomes E‖Y − Y′‖² = m p ((1 − q) ‖x − x′‖² + q (Σ(x − x′))²), with
//! q = (c − 1) / (d − 1) in place of p.

use flyhash::{Model, Normalization, Shape, Wiring};
use flyhash_engine::internal::mean_and_std;
use flyhash_engine::internal::random::{Generator, generator};
use rand::RngExt;
use rand_distr::Exp1;

const D: usize = 40;
const P: f64 = 0.15;

fn exponential(len: usize, rng: &mut Generator) -> Vec<f64> {
    (0..len).map(|_| rng.sample(Exp1)).collect()
}

fn power_sum(x: &[f64], power: i32) -> f64 {
    x.iter().map(|value| value.powi(power)).sum()
}

/// ‖M x‖² for a new matrix of independent entries.
fn squared_image(x: &[f64], cells: usize, rng: &mut Generator) -> f64 {
    (0..cells)
        .map(|_| x.iter().filter(|_| rng.random_bool(P)).sum::<f64>().powi(2))
        .sum()
}

fn expected_square(x: &[f64], cells: usize) -> f64 {
    cells as f64 * P * ((1.0 - P) * power_sum(x, 2) + P * power_sum(x, 1).powi(2))
}

/// Within four standard errors, which must themselves be small enough to tell formulas apart.
fn assert_mean(draws: &[f64], expected: f64) {
    let (mean, std) = mean_and_std(draws);
    let error = std / (draws.len() as f64).sqrt();
    assert!(
        (mean - expected).abs() < 4.0 * error && error < 0.01 * expected,
        "{mean} ± {error}, not {expected}"
    );
}

fn difference(rng: &mut Generator) -> Vec<f64> {
    exponential(D, rng)
        .iter()
        .zip(exponential(D, rng))
        .map(|(a, b)| a - 0.5 * b)
        .collect()
}

#[test]
fn distances_are_kept_in_expectation() {
    let rng = &mut generator(1, 0);
    let gap = difference(rng);
    assert_mean(
        &(0..2000)
            .map(|_| squared_image(&gap, 50, rng))
            .collect::<Vec<_>>(),
        expected_square(&gap, 50),
    );
}

#[test]
fn enough_cells_keep_a_length_near_its_mean_and_few_do_not() {
    let (rng, epsilon, delta) = (&mut generator(2, 0), 0.3, 0.2);
    let x = exponential(D, rng);
    let enough = 5.0 / (epsilon * epsilon * delta)
        * (2.0 * P * D as f64 + D as f64 * power_sum(&x, 4) / power_sum(&x, 2).powi(2));
    let mut failures = |cells| {
        (0..100)
            .filter(|_| {
                (squared_image(&x, cells, rng) / expected_square(&x, cells) - 1.0).abs() > epsilon
            })
            .count()
    };
    assert!(failures(enough.ceil() as usize) as f64 <= 100.0 * delta);
    assert!(failures(3) as f64 > 100.0 * delta);
}

#[test]
fn exponential_rows_are_spread_as_six_over_d() {
    let rng = &mut generator(3, 0);
    let rows: Vec<_> = (0..40_000).map(|_| exponential(D, rng)).collect();
    let mean_square = rows.iter().map(|x| power_sum(x, 2)).sum::<f64>() / rows.len() as f64;
    assert_mean(
        &rows
            .iter()
            .map(|x| power_sum(x, 4) / mean_square.powi(2))
            .collect::<Vec<_>>(),
        6.0 / D as f64,
    );
}

#[test]
fn a_fixed_fan_in_replaces_p_by_the_chance_of_a_second_input() {
    let (gap, cells, c) = (difference(&mut generator(4, 0)), 50, 6);
    let (row, all): (Vec<f32>, Vec<u32>) = (
        gap.iter().map(|&x| x as f32).collect(),
        (0..cells as u32).collect(),
    );
    let draw = |seed| {
        let (wiring, mut sums) = (
            Wiring::tableless(Shape::new(D, cells, c).unwrap(), seed).unwrap(),
            [0.0; 50],
        );
        Model::new(wiring, 1)
            .unwrap()
            .with_normalization(Normalization::None)
            .values(&row, &all, None, &mut sums)
            .unwrap();
        sums.iter().map(|&sum| f64::from(sum).powi(2)).sum()
    };
    let second = (c - 1) as f64 / (D - 1) as f64;
    let expected = cells as f64
        * P
        * ((1.0 - second) * power_sum(&gap, 2) + second * power_sum(&gap, 1).powi(2));
    assert_mean(&(0..4000).map(draw).collect::<Vec<_>>(), expected);
}
