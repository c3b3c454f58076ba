//! Trends, estimates and corrections, against the same in floats.

use flyhash::fitting::{Fitting, FrontEnd, KNOTS, Target, TargetWeights, extract};
use flyhash::{Error, Estimate, Sensor};
use flyhash_engine::{Examples, LearnOptions, Memory, Rows, in_units, learn};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::seeded;

/// The slope of least squares, with `doubt` added to its squares, and the two means.
fn line(points: &[(f64, f64)], doubt: f64) -> (f64, f64, f64) {
    let count = points.len() as f64;
    let x = points.iter().map(|point| point.0).sum::<f64>() / count;
    let y = points.iter().map(|point| point.1).sum::<f64>() / count;
    let squares: f64 = points.iter().map(|point| (point.0 - x).powi(2)).sum();
    let products: f64 = points
        .iter()
        .map(|point| (point.0 - x) * (point.1 - y))
        .sum();
    (products / (squares + doubt), x, y)
}

/// Of two whole numbers: a bent product, and a power of it.
fn memory() -> Memory {
    let inputs =
        || (0..300).map(|at| [(at * 37 % 101) as f32 * 10.0, (at * 11 % 53) as f32 * 20.0]);
    let rows = Rows::from_floats(2, Vec::from_iter(inputs().flatten())).unwrap();
    let targets = inputs().flat_map(|[a, b]| [a.sqrt() * (b - 500.0), ((a + b) / 150.0).exp()]);
    let targets = Rows::from_floats(2, Vec::from_iter(targets)).unwrap();
    learn(
        &Examples::new(&rows).with_targets(&targets),
        &LearnOptions::default(),
        &(),
    )
    .unwrap()
    .memory
}

fn estimates(sensor: &mut Sensor<Vec<u32>>, sample: [i16; 2]) -> [Estimate; 2] {
    let mut estimates = [Estimate::default(); 2];
    sensor.push(&sample).unwrap();
    sensor.estimate(&mut estimates).unwrap();
    estimates
}

/// Each target and its level for the last example, from the stored weights.
fn levels(sensor: &mut Sensor<Vec<u32>>) -> Vec<(Target, f64)> {
    let header = *sensor.header_mut();
    let mut parts = sensor.parts_mut().unwrap();
    let mut all = Vec::new();
    for _ in 0..header.targets {
        let weights = TargetWeights::split(&header, &mut parts.targets).unwrap();
        let target = weights.target[0];
        let of_cells: f64 = parts
            .tag
            .iter()
            .map(|&cell| f64::from(weights.of_cells[cell as usize]))
            .sum();
        let mut total = of_cells * f64::from(target.hash_weight);
        for at in 0..2 {
            total += (f64::from(parts.features[at]) - f64::from(parts.scales[at][0]))
                * f64::from(weights.of_features[at]);
            for (knot, weight) in KNOTS.into_iter().zip(weights.of_bends[at]) {
                total +=
                    (f64::from(parts.z_scores[at]) - f64::from(knot)).max(0.0) * f64::from(weight);
            }
        }
        all.push((
            target,
            f64::from(target.base) + (total / f64::from(target.fraction_bits).exp2()).floor(),
        ));
    }
    all
}

fn steps(target: Target, level: f64) -> f64 {
    let level = level.clamp(target.bounds[0].into(), target.bounds[1].into());
    match target.is_log {
        0 => level,
        _ => ((level / 65536.0).exp2() - f64::from(target.lift)).clamp(0.0, i32::MAX.into()),
    }
}

#[test]
fn estimates_are_the_sums_of_their_weights_and_references_fit_a_line_to_their_errors() {
    let memory = memory();
    assert!(memory.model().is_some());
    let sample = || [-2000..3000i16, -2000..3000i16];
    proptest!(seeded(200), |(sample in sample(), references in vec((sample(), -900_000..900_000), 0..20))| {
        let sensor = &mut memory.sensor().unwrap().listener().unwrap().sensor;
        let found = estimates(sensor, sample);
        let own = levels(sensor);
        prop_assert_eq!([own[0].0.is_log, own[1].0.is_log], [0, 1]);
        for (found, &(target, level)) in found.iter().zip(&own) {
            let width = f64::from(target.half_width);
            for (found, away) in [(found.value, 0.0), (found.low, -width), (found.high, width)] {
                let wanted = steps(target, level + away);
                prop_assert!((f64::from(found) - wanted).abs() <= f64::from(target.is_log) * (1.0 + wanted / 7000.0));
            }
        }

        let mut errors = Vec::new();
        for &(sample, truth) in &references {
            let level = f64::from({ sensor.forget_references(); estimates(sensor, sample)[0].value });
            errors.push((level, f64::from(truth) - level));
        }
        for &(sample, truth) in &references {
            sensor.push(&sample).unwrap();
            sensor.correct(&[truth, 1]).unwrap();
        }
        let (target, level) = own[0];
        let (slope, centre, offset) = match errors.len() {
            0 => (0.0, level, 0.0),
            len => line(&errors[len.saturating_sub(16)..], (2.0 * f64::from(target.half_width)).powi(2)),
        };
        let gap = f64::from(estimates(sensor, sample)[0].value) - (level + offset + slope * (level - centre));
        prop_assert!(gap.abs() <= 3.0 + slope.abs() + (level - centre).abs() / 8000.0, "{gap}");
    });
}

#[test]
fn a_reference_of_a_log_scales_the_estimates_and_no_reference_can_overflow() {
    let memory = memory();
    let sensor = &mut memory.sensor().unwrap().listener().unwrap().sensor;
    assert_eq!(sensor.correct(&[0, 0]), Err(Error::NoWindow));
    let before = estimates(sensor, [900, 900])[1];
    let [even, log] = estimates(sensor, [400, 400]);
    assert!((in_units(log.value, log.exponent) / (800f64 / 150.0).exp() - 1.0).abs() < 0.02);
    assert_eq!(
        sensor.estimate(&mut []),
        Err(Error::Length {
            expected: 2,
            found: 0
        })
    );
    sensor.correct(&[even.value, 2 * log.value]).unwrap();
    assert!(
        (f64::from(estimates(sensor, [900, 900])[1].value) / f64::from(before.value) - 2.0).abs()
            < 0.001
    );

    for (end, truth) in [
        (i16::MIN, i32::MAX),
        (i16::MAX, i32::MIN),
        (0, i32::MAX),
        (1, i32::MIN),
    ] {
        sensor.push(&[end, end]).unwrap();
        sensor.correct(&[truth; 2]).unwrap();
        assert!(
            estimates(sensor, [end, i16::MAX])
                .iter()
                .all(|one| one.low <= one.value && one.value <= one.high)
        );
    }
    sensor.forget_references();
    assert_eq!(estimates(sensor, [900, 900])[1], before);
    assert!(!before.is_extrapolated && estimates(sensor, [9000, 9000])[1].is_extrapolated);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_trend_is_the_line_of_least_squares(samples in vec(any::<i16>(), 2..300)) {
        let len = samples.len();
        let mut features = [0; 2];
        extract(&FrontEnd::of_trends(1, len, 1, None).unwrap(), &samples, len, &mut features).unwrap();
        let points: Vec<_> = samples.iter().enumerate().map(|(at, &sample)| (at as f64, sample.into())).collect();
        let (slope, middle, mean) = line(&points, 0.0);
        for (found, wanted) in features.into_iter().zip([mean + slope * middle, 2.0 * slope * middle]) {
            prop_assert!((f64::from(found) - wanted.clamp(-32768.0, 32767.0)).abs() < 0.501);
        }
    }
}
