//! Mel bands in plain arithmetic: in floats, which say what is meant, and in integers, which the
//! core equals bit for bit.

use std::f64::consts::TAU;

type Complex = [i64; 2];

/// The bins of a transform of 512 at which the bands start, peak and end. 256 samples are taken to
/// be at 8 kHz, and 512 at 16.
fn peaks(frame: usize) -> Vec<usize> {
    let (rate, mel) = (31.25 * frame as f64, |hertz: f64| {
        (1.0 + hertz / 700.0).ln()
    });
    let hertz = |at: u8| {
        700.0 * (mel(60.0) + (mel(rate / 2.0) - mel(60.0)) * f64::from(at) / 25.0).exp_m1()
    };
    (0..26)
        .map(|at| (hertz(at) / rate * 512.0).round() as usize)
        .collect()
}

fn step(frame: &[i16], at: usize) -> i64 {
    i64::from(frame[at]) - i64::from(frame[at.max(1) - 1])
}

/// 256 log₂ of 64 times the power under each triangle, of the frame's steps under Hann's taper.
pub fn float_bands(frame: &[i16]) -> Vec<f64> {
    let tapered = |at: usize| {
        step(frame, at) as f64 * (0.5 - 0.5 * (TAU * at as f64 / frame.len() as f64).cos())
    };
    let part = |bin: usize, wave: fn(f64) -> f64| -> f64 {
        (0..frame.len())
            .map(|at| tapered(at) * wave(TAU * (bin * at) as f64 / 512.0))
            .sum()
    };
    let of_band = |edges: &[usize]| {
        let [start, peak, end] = [0, 1, 2].map(|at| edges[at] as f64);
        let weight = |bin: f64| ((bin - start) / (peak - start)).min((end - bin) / (end - peak));
        let power = |bin: usize| {
            weight(bin as f64) * (part(bin, f64::cos).powi(2) + part(bin, f64::sin).powi(2))
        };
        256.0 * (64.0 * (edges[0]..edges[2]).map(power).sum::<f64>()).log2()
    };
    peaks(frame.len()).windows(3).map(of_band).collect()
}

/// The cosine and the sine of so many 512ths of a turn.
fn angle(turns: usize) -> Complex {
    [f64::cos, f64::sin].map(|wave| (32_767.0 * wave(TAU * turns as f64 / 512.0)).round() as i64)
}

/// Half of a point, turned clockwise. Each product is rounded down.
fn turned([x, y]: Complex, turns: usize) -> Complex {
    let [cos, sin] = angle(turns);
    [
        ((x * cos) >> 16) + ((y * sin) >> 16),
        ((y * cos) >> 16) - ((x * sin) >> 16),
    ]
}

/// Fourier's, by quarters. Each division halves the scale.
fn transform(points: &[Complex]) -> Vec<Complex> {
    let quarter = points.len() / 4;
    let mixed = |rest: usize, at: usize| {
        let term = |n: usize| (0..n * rest).fold(points[at + n * quarter], |[x, y], _| [y, -x]);
        [0, 1].map(|part| (0..4).map(|n| term(n)[part]).sum::<i64>())
    };
    if quarter == 1 {
        return (0..4).map(|rest| mixed(rest, 0)).collect();
    }
    let halved = |rest: usize, at: usize| match rest {
        0 => mixed(0, at).map(|part| part >> 1),
        _ => turned(mixed(rest, at), rest * at * 512 / points.len()),
    };
    let parts = [0, 1, 2, 3]
        .map(|rest| transform(&(0..quarter).map(|at| halved(rest, at)).collect::<Vec<_>>()));
    (0..points.len())
        .map(|bin| parts[bin % 4][bin / 4])
        .collect()
}

/// 256 log₂, by a line and a parabola through the 8 bits after the leading one.
fn log(value: i128) -> i128 {
    let octaves = value.max(1).ilog2();
    let fraction = (value.max(1) << 8 >> octaves) - 256;
    256 * i128::from(octaves) + fraction + fraction * (256 - fraction) * 89 / 65_536
}

/// The bands, and the root of the power of all their bins.
pub fn bands(frame: &[i16]) -> (Vec<i16>, u32) {
    let taper = |at: usize| (32_767 - angle(at * 512 / frame.len())[0]) >> 2;
    let tapered = |at: usize| {
        if at < frame.len() {
            (step(frame, at) * taper(at)) >> 6
        } else {
            0
        }
    };
    let pairs = transform(
        &(0..256)
            .map(|at| [tapered(2 * at), tapered(2 * at + 1)])
            .collect::<Vec<_>>(),
    );
    // Those of the even samples and of the odd ones are told apart by a bin's mirror image.
    let power = |bin: usize| {
        let (low, sign) = if bin <= 128 {
            (bin, 1)
        } else {
            (256 - bin, -1)
        };
        let ([a, b], [c, d]) = (pairs[low], pairs[256 - low]);
        let (even, odd) = ([(a + c) >> 1, (b - d) >> 1], turned([b + d, c - a], low));
        i128::from((even[0] + sign * odd[0]).pow(2) + (even[1] + sign * odd[1]).pow(2))
    };
    let of_band = |edges: &[usize]| {
        let rising: i128 = (edges[0]..edges[1])
            .map(|bin| power(bin) * (bin - edges[0]) as i128)
            .sum();
        let falling: i128 = (edges[1]..edges[2])
            .map(|bin| power(bin) * (edges[2] - bin) as i128)
            .sum();
        let [up, down] = [0, 1].map(|side| (edges[side + 1] - edges[side]) as i128);
        (log(rising / 16 * down + falling / 16 * up) - log(up * down)).max(0) as i16
    };
    let peaks = peaks(frame.len());
    (
        peaks.windows(3).map(of_band).collect(),
        (peaks[0]..256).map(power).sum::<i128>().isqrt() as u32,
    )
}
