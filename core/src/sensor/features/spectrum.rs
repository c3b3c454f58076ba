//! The strength of a channel in bins of equal width: the mean magnitude of short Fourier
//! transforms, in fixed point. Two segments share each transform, one as its real part and one as
//! its imaginary part. Each step is out of line, so that its loop fits the few registers of a
//! Cortex-M0.

use crate::arithmetic::log;

/// The most samples in a transform.
const MAX_LEN: usize = 64;
const COSINE_BITS: i32 = 13;
const ONE: i16 = 1 << COSINE_BITS;
/// cos (2π n / 64) in units of 2⁻¹³.
static COSINES: [i16; MAX_LEN] = [
    8192, 8153, 8035, 7839, 7568, 7225, 6811, 6333, 5793, 5197, 4551, 3862, 3135, 2378, 1598, 803,
    0, -803, -1598, -2378, -3135, -3862, -4551, -5197, -5793, -6333, -6811, -7225, -7568, -7839,
    -8035, -8153, -8192, -8153, -8035, -7839, -7568, -7225, -6811, -6333, -5793, -5197, -4551,
    -3862, -3135, -2378, -1598, -803, 0, 803, 1598, 2378, 3135, 3862, 4551, 5197, 5793, 6333, 6811,
    7225, 7568, 7839, 8035, 8153,
];
/// Samples are shifted to this many bits. A transform adds five, which leaves room for the products
/// with cosines.
const BITS: i32 = 12;

type Points = [[i32; 2]; MAX_LEN];
/// For each sample of a segment: its weight under Hann's taper, and its place. The transform takes
/// its points in the order of reversed bits.
type Taper = [[u16; 2]; MAX_LEN];

/// A channel's mean, and the furthest that it strays from that.
#[derive(Clone, Copy)]
pub struct Swing {
    pub mean: i32,
    pub peak: u32,
}

/// Gives the log of each bin's magnitude, from the lowest. No sample is further than `peak` from
/// `mean`.
#[inline(never)]
pub fn spectrum(
    mut samples: &[i16],
    Swing { mean, peak }: Swing,
    bins: usize,
    put: &mut dyn FnMut(i32),
) {
    let len = 2 * bins.clamp(1, MAX_LEN / 2);
    let spare_bits = peak.leading_zeros().min(30) as i32 - (32 - BITS);
    let mut points = [[0; 2]; MAX_LEN];
    let mut magnitudes = [0u32; MAX_LEN / 2];
    let mut count = 0;
    let mut taper = [[0; 2]; MAX_LEN];
    let shift = (COSINE_BITS + 1 - spare_bits) as u32;
    for (slot, angle) in taper.iter_mut().zip((0..MAX_LEN).step_by(MAX_LEN / len)) {
        *slot = [
            (ONE - COSINES[angle % MAX_LEN]) as u16,
            ((angle as u8).reverse_bits() / 4).into(),
        ];
    }
    while let Some(segment) = samples.split_off(..len) {
        lay(segment, &taper, mean, shift, points.as_flattened_mut());
        count += 1;
        if let Some(segment) = samples.split_off(..len) {
            lay(
                segment,
                &taper,
                mean,
                shift,
                &mut points.as_flattened_mut()[1..],
            );
            count += 1;
        } else {
            points.iter_mut().for_each(|point| point[1] = 0);
        }
        transform(&mut points, len);
        add_magnitudes(&points, len, &mut magnitudes);
    }
    let log_count = log(2 * count) + 256 * spare_bits;
    for &magnitude in magnitudes.iter().take(bins) {
        put(log(magnitude + 2 * count) - log_count);
    }
}

/// Puts `segment`, less its `mean` and under the `taper`, in every other of `parts`.
#[inline(never)]
fn lay(segment: &[i16], taper: &Taper, mean: i32, shift: u32, parts: &mut [i32]) {
    let Some(parts) = parts.first_chunk_mut::<{ 2 * MAX_LEN - 1 }>() else {
        return;
    };
    for (&sample, &[weight, place]) in segment.iter().zip(taper) {
        parts[2 * (usize::from(place) % MAX_LEN)] =
            ((i32::from(sample) - mean) * i32::from(weight)) >> shift;
    }
}

/// The radix-2 transform of the first `len` points, in place.
#[inline(never)]
fn transform(points: &mut Points, len: usize) {
    for [[a, b], [c, d]] in points.as_chunks_mut().0.iter_mut().take(len / 2) {
        (*a, *b, *c, *d) = (*a + *c, *b + *d, *a - *c, *b - *d);
    }
    let mut half = 2;
    let mut stride = MAX_LEN / 4;
    while half < len {
        for offset in 0..half {
            let angle = offset * stride;
            let mut at = offset;
            let cos = i32::from(COSINES[angle % MAX_LEN]);
            let sin = i32::from(COSINES[angle.wrapping_sub(MAX_LEN / 4) % MAX_LEN]);
            while at < len {
                let [mut c, mut d] = points[(at + half) % MAX_LEN];
                if offset > 0 {
                    (c, d) = (
                        (c * cos + d * sin) >> COSINE_BITS,
                        (d * cos - c * sin) >> COSINE_BITS,
                    );
                }
                let [a, b] = points[at % MAX_LEN];
                points[at % MAX_LEN] = [a + c, b + d];
                points[(at + half) % MAX_LEN] = [a - c, b - d];
                at += 2 * half;
            }
        }
        half *= 2;
        stride /= 2;
    }
}

/// Adds twice the magnitudes of both segments. A point and its mirror image give one by their sum,
/// and the other by their difference.
#[inline(never)]
fn add_magnitudes(points: &Points, len: usize, magnitudes: &mut [u32; MAX_LEN / 2]) {
    // Within 12% of the root of their squares.
    let size = |a: i32, b: i32| {
        let a = a.unsigned_abs();
        let b = b.unsigned_abs();
        if a > b { a + b / 2 } else { b + a / 2 }
    };
    for (bin, magnitude) in (1..).zip(magnitudes).take(len / 2) {
        let [a, b] = points[bin % MAX_LEN];
        let [c, d] = points[(len - bin) % MAX_LEN];
        *magnitude += size(a + c, b - d) + size(b + d, a - c);
    }
}
