//! The steps from a frame to the power of its bins, a number at a time.

use super::{ANGLES, Complex, FFT_LEN, FftPoints, POINTS};

/// ⌊`value` × `factor` / 2¹⁶⌋, which is one instruction on a Cortex-M4.
#[inline(always)]
fn times(value: i32, factor: i16) -> i32 {
    if cfg!(all(cortex_m, not(thumb2))) {
        (value >> 16) * i32::from(factor) + (((value & 0xffff) * i32::from(factor)) >> 16)
    } else {
        ((i64::from(value) * i64::from(factor)) >> 16) as i32
    }
}

/// Half of a point, rotated clockwise.
#[inline(always)]
fn rotated([real, imaginary]: Complex, [cos, sin]: [i16; 2]) -> Complex {
    [
        times(real, cos) + times(imaginary, sin),
        times(imaginary, cos) - times(real, sin),
    ]
}

/// The steps of `frame` under the taper, in 256ths. That is symmetric, so both halves are laid at
/// once.
#[inline(never)]
pub fn lay<const LEN: usize>(frame: &[i16; LEN], points: &mut FftPoints) {
    let steps = points.as_flattened_mut();
    steps[LEN..].fill(0);
    steps[0] = 0;
    let mut early = i32::from(frame[0]);
    let mut late = i32::from(frame[LEN - 1]);
    for before in 0..LEN / 2 {
        let at = before + 1;
        let taper = (32_767 - i32::from(ANGLES[(before + 1) * (FFT_LEN / LEN)][0])) >> 2;
        let next = i32::from(frame[at]);
        let previous = i32::from(frame[LEN - 1 - at]);
        steps[at] = ((next - early) * taper) >> 6;
        steps[LEN - at] = ((late - previous) * taper) >> 6;
        (early, late) = (next, previous);
    }
}

/// The transform of four points, in the order of reversed bits.
#[inline(always)]
fn butterfly([a, b, c, d]: [Complex; 4]) -> [Complex; 4] {
    let even_sum = [a[0] + c[0], a[1] + c[1]];
    let even_gap = [a[0] - c[0], a[1] - c[1]];
    let odd_sum = [b[0] + d[0], b[1] + d[1]];
    let odd_gap = [b[0] - d[0], b[1] - d[1]];
    [
        [even_sum[0] + odd_sum[0], even_sum[1] + odd_sum[1]],
        [even_sum[0] - odd_sum[0], even_sum[1] - odd_sum[1]],
        [even_gap[0] + odd_gap[1], even_gap[1] - odd_gap[0]],
        [even_gap[0] - odd_gap[1], even_gap[1] + odd_gap[0]],
    ]
}

/// Turns each transform of `LEN` points into four of a quarter as many, at half the scale.
#[inline(never)]
pub fn quarter<const LEN: usize>(points: &mut FftPoints) {
    for block in points.as_chunks_mut::<LEN>().0 {
        for at in 0..LEN / 4 {
            let places = [at, at + LEN / 4, at + LEN / 2, at + 3 * LEN / 4];
            let angle = at * (FFT_LEN / LEN);
            let [a, b, c, d] = butterfly([
                block[places[0]],
                block[places[1]],
                block[places[2]],
                block[places[3]],
            ]);
            block[places[0]] = [a[0] >> 1, a[1] >> 1];
            block[places[1]] = rotated(b, ANGLES[2 * angle]);
            block[places[2]] = rotated(c, ANGLES[angle]);
            block[places[3]] = rotated(d, ANGLES[3 * angle]);
        }
    }
}

/// The last pass, which needs no angles.
#[inline(always)]
pub fn finish(points: &mut FftPoints) {
    for four in points.as_chunks_mut().0 {
        *four = butterfly(*four);
    }
}

/// Where the transform leaves a bin.
#[inline(always)]
fn place(bin: usize) -> usize {
    (bin as u8).reverse_bits().into()
}

/// Replaces the transform of the pairs by that of the samples. A bin and its mirror image give one
/// another.
#[inline(never)]
pub fn unpair(points: &mut FftPoints) {
    for bin in 1..POINTS / 2 + 1 {
        let [a, b] = points[place(bin)];
        let [c, d] = points[place(POINTS - bin)];
        let even = [(a + c) >> 1, (b - d) >> 1];
        let odd = rotated([b + d, c - a], ANGLES[bin]);
        points[place(POINTS - bin)] = [even[0] - odd[0], odd[1] - even[1]];
        points[place(bin)] = [even[0] + odd[0], even[1] + odd[1]];
    }
}

/// The power of some bins; and the same, with each counted as often as it lies before their end.
#[inline(never)]
pub fn powers(points: &FftPoints, bins: core::ops::Range<usize>) -> (u64, u64) {
    let mut total = 0;
    let mut falling = 0;
    for bin in bins {
        let [real, imaginary] = points[place(bin)];
        total += i64::from(real) * i64::from(real);
        total += i64::from(imaginary) * i64::from(imaginary);
        falling += total as u64;
    }
    (total as u64, falling)
}
