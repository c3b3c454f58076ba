//! The strength of a channel in bands of equal width: the mean magnitude of short Fourier transforms, in fixed point.
//! Two segments share each transform, one as its real part and one as its imaginary part.

use crate::arithmetic::log;

/// The most samples in a transform.
const TURN: usize = 64;
/// cos (2π n / 64) in units of 2⁻¹³.
static COSINES: [i16; TURN] = [
    8192, 8153, 8035, 7839, 7568, 7225, 6811, 6333, 5793, 5197, 4551, 3862, 3135, 2378, 1598, 803, 0, -803, -1598,
    -2378, -3135, -3862, -4551, -5197, -5793, -6333, -6811, -7225, -7568, -7839, -8035, -8153, -8192, -8153, -8035,
    -7839, -7568, -7225, -6811, -6333, -5793, -5197, -4551, -3862, -3135, -2378, -1598, -803, 0, 803, 1598, 2378, 3135,
    3862, 4551, 5197, 5793, 6333, 6811, 7225, 7568, 7839, 8035, 8153,
];
/// Samples are shifted to this many bits. A transform adds five, which leaves room for the products with cosines.
const BITS: i32 = 12;

type Points = [[i32; 2]; TURN];
/// For each sample of a segment: its weight under Hann's taper, and its place. The transform takes its points in the
/// order of reversed bits.
type Taper = [[u16; 2]; TURN];

/// Gives the log of each band's magnitude, from the lowest. No sample is further than `peak` from `level`.
#[inline(never)]
pub fn spectrum(mut samples: &[i16], level: i32, peak: u32, bands: usize, put: &mut dyn FnMut(i32)) {
    let (len, spare_bits) = (2 * bands.clamp(1, TURN / 2), peak.leading_zeros().min(30) as i32 - (32 - BITS));
    let (mut points, mut magnitudes, mut count) = ([[0; 2]; TURN], [0u32; TURN / 2], 0);
    let (mut taper, shift) = ([[0; 2]; TURN], (14 - spare_bits) as u32);
    for (slot, angle) in taper.iter_mut().zip((0..TURN).step_by(TURN / len)) {
        *slot = [(8192 - COSINES[angle % TURN]) as u16, ((angle as u8).reverse_bits() / 4).into()];
    }
    while let Some(segment) = samples.split_off(..len) {
        lay(segment, &taper, level, shift, points.as_flattened_mut());
        count += 1;
        if let Some(segment) = samples.split_off(..len) {
            lay(segment, &taper, level, shift, &mut points.as_flattened_mut()[1..]);
            count += 1;
        } else {
            points.iter_mut().for_each(|point| point[1] = 0);
        }
        transform(&mut points, len);
        add_magnitudes(&points, len, &mut magnitudes);
    }
    let log_count = log(2 * count) + 256 * spare_bits;
    for &magnitude in magnitudes.iter().take(bands) {
        put(log(magnitude + 2 * count) - log_count);
    }
}

/// Puts `segment`, less its `level` and under the `taper`, in every other of `parts`.
#[inline(never)]
fn lay(segment: &[i16], taper: &Taper, level: i32, shift: u32, parts: &mut [i32]) {
    let Some(parts) = parts.first_chunk_mut::<{ 2 * TURN - 1 }>() else { return };
    for (&sample, &[weight, place]) in segment.iter().zip(taper) {
        parts[2 * (usize::from(place) % TURN)] = ((i32::from(sample) - level) * i32::from(weight)) >> shift;
    }
}

/// The radix-2 transform of the first `len` points, in place.
#[inline(never)]
fn transform(points: &mut Points, len: usize) {
    for [[a, b], [c, d]] in points.as_chunks_mut().0.iter_mut().take(len / 2) {
        (*a, *b, *c, *d) = (*a + *c, *b + *d, *a - *c, *b - *d);
    }
    let (mut half, mut stride) = (2, TURN / 4);
    while half < len {
        for offset in 0..half {
            let (angle, mut at) = (offset * stride, offset);
            let (cos, sin) =
                (i32::from(COSINES[angle % TURN]), i32::from(COSINES[angle.wrapping_sub(TURN / 4) % TURN]));
            while at < len {
                let [mut c, mut d] = points[(at + half) % TURN];
                if offset > 0 {
                    (c, d) = ((c * cos + d * sin) >> 13, (d * cos - c * sin) >> 13);
                }
                let [a, b] = points[at % TURN];
                points[at % TURN] = [a + c, b + d];
                points[(at + half) % TURN] = [a - c, b - d];
                at += 2 * half;
            }
        }
        half *= 2;
        stride /= 2;
    }
}

/// Adds twice the magnitudes of both segments. A point and its mirror image give one by their sum, and the other by
/// their difference.
#[inline(never)]
fn add_magnitudes(points: &Points, len: usize, magnitudes: &mut [u32; TURN / 2]) {
    // Within 12% of the root of their squares.
    let size = |a: i32, b: i32| {
        let (a, b) = (a.unsigned_abs(), b.unsigned_abs());
        if a > b { a + b / 2 } else { b + a / 2 }
    };
    for (band, magnitude) in (1..).zip(magnitudes).take(len / 2) {
        let ([a, b], [c, d]) = (points[band % TURN], points[(len - band) % TURN]);
        *magnitude += size(a + c, b - d) + size(b + d, a - c);
    }
}
