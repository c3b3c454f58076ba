//! A sensor's features, receptors and imprints in plain arithmetic. The core's integers follow it
//! to within their rounding.

use std::f64::consts::TAU;

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.collect();
    values.iter().sum::<f64>() / values.len().max(1) as f64
}

/// Strengths are in 256ths of an octave. The floor gives silence a log.
fn log(strength: f64, floor: f64) -> f64 {
    256.0 * (strength + floor).log2()
}

fn centred(x: &[f64]) -> Vec<f64> {
    let level = mean(x.iter().copied()).round();
    x.iter().map(|value| value - level).collect()
}

/// Level, strength, trough, crest, rise, and the strength of each octave that has at least eight
/// blocks.
pub fn of_channel(x: &[f64]) -> Vec<f64> {
    let deviations = centred(x);
    let strength = log(mean(deviations.iter().map(|value| value.abs())), 0.25);
    let peak = |sign: f64| {
        log(
            deviations
                .iter()
                .map(|value| sign * value)
                .fold(0.0, f64::max),
            0.25,
        ) - strength
    };
    let rises: f64 = x
        .windows(2)
        .map(|pair| f64::from(pair[1] > pair[0]) - f64::from(pair[1] < pair[0]))
        .sum();
    let mut features = vec![
        x[0] - deviations[0],
        strength + 512.0,
        peak(-1.0),
        peak(1.0),
        1024.0 * rises / x.len() as f64,
    ];
    for size in (0..16)
        .map(|octave| 1 << octave)
        .filter(|&size| size == 1 || 8 * size <= x.len())
    {
        let blocks: Vec<f64> = x
            .chunks_exact(size)
            .map(|block| mean(block.iter().copied()))
            .collect();
        features.push(log(
            mean(blocks.windows(2).map(|pair| (pair[1] - pair[0]).abs())),
            0.25,
        ));
    }
    features
}

/// The mean magnitude in each band, over segments of twice as many samples under Hann's taper.
pub fn spectrum(x: &[f64], bands: usize) -> Vec<f64> {
    let magnitude = |segment: &[f64], band: usize| {
        let turn = |n: usize| TAU * n as f64 / segment.len() as f64;
        let along = |wave: fn(f64) -> f64| {
            let terms = segment
                .iter()
                .enumerate()
                .map(|(n, value)| value * (1.0 - turn(n).cos()) / 2.0 * wave(turn(n * band)));
            terms.sum::<f64>().abs()
        };
        let (a, b) = (along(f64::cos), along(f64::sin));
        a.max(b) + a.min(b) / 2.0
    };
    (1..=bands)
        .map(|band| {
            mean(
                centred(x)
                    .chunks_exact(2 * bands)
                    .map(|segment| magnitude(segment, band)),
            )
        })
        .collect()
}

/// Their correlation, and that with `b` a 32nd of a window later less that with `a` so; both in
/// 512ths.
pub fn of_pair(a: &[f64], b: &[f64]) -> [f64; 2] {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (a, b, lag) = (centred(a), centred(b), (a.len() / 32).max(1));
    let lengths = (dot(&a, &a).sqrt().floor() + 1.0) * (dot(&b, &b).sqrt().floor() + 1.0);
    [dot(&a, &b), dot(&a, &b[lag..]) - dot(&b, &a[lag..])].map(|product| 512.0 * product / lengths)
}

/// The four receptors of a feature that lies `spreads` from its centre, in 32nds.
pub fn receptors(spreads: f64) -> [f64; 4] {
    let tent = |tuning: f64| 32.0 * (4.0 - (spreads - tuning).abs()).max(0.0);
    [
        tent(-2.0) + 33.0,
        tent(-2.0 / 3.0),
        tent(2.0 / 3.0),
        tent(2.0) + 33.0,
    ]
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).powi(2))
        .sum::<f64>()
        .sqrt()
}

/// Of a row: its distance to the nearest imprint as the root of a mean over the features, or if
/// that is more, two sevenths of its widest gap to that one, of which each feature's discount is
/// first taken off, in eighths.
pub fn novelty(point: &[f64], imprints: &[Vec<f64>], discounts: &[u32]) -> f64 {
    let nearest = imprints
        .iter()
        .min_by(|a, b| distance(point, a).total_cmp(&distance(point, b)))
        .unwrap();
    let widest = point
        .iter()
        .zip(nearest)
        .zip(discounts)
        .map(|((own, normal), &eighths)| (own - normal).abs() * (1.0 - f64::from(eighths) / 8.0))
        .fold(0.0, f64::max);
    (distance(point, nearest) / (point.len() as f64).sqrt()).max(widest * 73.0 / 256.0)
}

/// A class's weight halves for each 2²⁴ / `slope` that its score is lower.
pub fn probabilities(scores: &[f64], slope: f64) -> Vec<f64> {
    let weight = |own: &f64, other: &f64| ((other - own) * slope / 2f64.powi(24)).exp2();
    scores
        .iter()
        .map(|own| 1.0 / scores.iter().map(|other| weight(own, other)).sum::<f64>())
        .collect()
}

/// A sample in its window's own axes: along the mean, along the widest swing across that, and at
/// right angles to both.
pub fn turned(window: &[[f64; 3]], sample: [f64; 3]) -> [f64; 3] {
    let cross = |a: [f64; 3], b: [f64; 3]| {
        [0, 1, 2].map(|n| a[(n + 1) % 3] * b[(n + 2) % 3] - a[(n + 2) % 3] * b[(n + 1) % 3])
    };
    let length = |vector: &[f64; 3]| distance(vector, &[0.0; 3]);
    let down = [0, 1, 2].map(|axis| window.iter().map(|sample| sample[axis]).sum());
    let side = window
        .iter()
        .map(|&sample| cross(down, sample))
        .max_by(|a, b| length(a).total_cmp(&length(b)))
        .unwrap();
    [down, cross(side, down), side]
        .map(|axis| (0..3).map(|n| axis[n] * sample[n]).sum::<f64>() / length(&axis))
}

/// How far `point` lies beyond the border, on the way from a taught imprint to that of an added
/// class.
pub fn beyond_border(point: &[f64], taught: &[f64], added: &[f64], territory: f64) -> f64 {
    let apart = distance(taught, added);
    let along: f64 = (0..point.len())
        .map(|at| (point[at] - taught[at]) * (added[at] - taught[at]) / apart)
        .sum();
    along - territory.max(apart / 2.0)
}
