//! True distances. Bytes against bytes are exact; otherwise the sums are `f32` in 16 lanes, in a
//! fixed order.

use std::borrow::Cow;

use super::bytes::squared_distance;
use super::{Metric, Storage};
use crate::rows::Samples;
use crate::widest;

/// A query in the form that its index's rows are compared with.
pub struct Query<'q> {
    /// Present where both the query and the index are bytes.
    bytes: Option<Cow<'q, [u8]>>,
    /// Present otherwise.
    floats: Cow<'q, [f32]>,
    squared_length: f64,
    metric: Metric,
}

static ZEROS: [u8; flyhash::Shape::MAX_INPUTS] = [0; flyhash::Shape::MAX_INPUTS];

#[inline(always)]
fn squared_length(row: &[u8]) -> f64 {
    squared_distance(row, &ZEROS[..row.len()]).into()
}

#[inline(always)]
fn float_sum<A: Copy + Into<f32>, B: Copy + Into<f32>>(
    a: &[A],
    b: &[B],
    factor: impl Fn(f32, f32) -> (f32, f32),
) -> f64 {
    let term = |a: A, b: B| factor(a.into(), b.into());
    let product = |(x, y): (f32, f32)| x * y;
    let (a_lines, a_rest) = a.as_chunks::<16>();
    let (b_lines, b_rest) = b.as_chunks::<16>();
    let mut lanes = [0.0f32; 16];
    for (a, b) in a_lines.iter().zip(b_lines) {
        for n in 0..16 {
            lanes[n] += product(term(a[n], b[n]));
        }
    }
    // Kept from the optimiser, which otherwise narrows the loop above to suit the additions below.
    let lanes = std::hint::black_box(lanes);
    let quarters: [f32; 4] =
        std::array::from_fn(|n| (lanes[n] + lanes[n + 8]) + (lanes[n + 4] + lanes[n + 12]));
    let rest: f32 = a_rest
        .iter()
        .zip(b_rest)
        .map(|(&a, &b)| product(term(a, b)))
        .sum();
    let total = (quarters[0] + quarters[2]) + (quarters[1] + quarters[3]) + rest;
    if total.is_finite() && total.abs() > 1e-25 {
        return total.into();
    }
    // Very large or small rows overflow or vanish in `f32`.
    a.iter()
        .zip(b)
        .map(|(&a, &b)| term(a, b))
        .map(|(x, y)| f64::from(x) * f64::from(y))
        .sum()
}

/// A row of zeros has no direction: it is at 1 from every other row, and at 0 from its like.
#[inline(always)]
fn cosine(dot: f64, a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        f64::from(a != b)
    } else {
        (1.0 - dot / (a * b).sqrt()).clamp(0.0, 2.0)
    }
}

/// Below this distance the rounding of `f32` sums would show, so they are taken again in `f64`.
pub const FINE_COSINES: f64 = 1e-3;

#[inline(always)]
fn fine_cosine<T: Copy + Into<f32>>(a: &[f32], b: &[T]) -> f64 {
    let mut sums = [[0.0; 8]; 3];
    for (a, b) in a.chunks(8).zip(b.chunks(8)) {
        for (n, (&a, &b)) in a.iter().zip(b).enumerate() {
            let a = f64::from(a);
            let b = f64::from(b.into());
            sums.iter_mut()
                .zip([a * b, a * a, b * b])
                .for_each(|(lanes, term)| lanes[n] += term);
        }
    }
    let [dot, a, b] = sums.map(|lanes| lanes.iter().sum());
    cosine(dot, a, b)
}

impl<'q> Query<'q> {
    pub fn new(values: Samples<'q>, metric: Metric, stored: Storage) -> Self {
        let bytes = (stored == Storage::Bytes).then(|| values.bytes()).flatten();
        let floats = if bytes.is_some() {
            Cow::default()
        } else {
            values.floats()
        };
        let squared_length = match &bytes {
            _ if metric == Metric::L2 => 0.0,
            Some(bytes) => squared_length(bytes),
            None => float_sum(&floats, &floats, |a, b| (a, b)),
        };
        Self {
            bytes,
            floats,
            squared_length,
            metric,
        }
    }

    #[inline(always)]
    fn to_floats<T: Copy + Into<f32>>(&self, row: &[T]) -> f64 {
        match self.metric {
            Metric::L2 => float_sum(&self.floats, row, |a, b| (a - b, a - b)),
            Metric::Dot => 0.0 - float_sum(&self.floats, row, |a, b| (a, b)),
            Metric::Cosine => {
                let dot = float_sum(&self.floats, row, |a, b| (a, b));
                let squared = float_sum(row, row, |a, b| (a, b));
                let coarse = cosine(dot, self.squared_length, squared);
                if coarse < FINE_COSINES {
                    fine_cosine(&self.floats, row)
                } else {
                    coarse
                }
            }
        }
    }

    #[inline(always)]
    fn to_bytes(&self, query: &[u8], row: &[u8], bound: f64) -> f64 {
        if self.metric == Metric::L2 {
            let (query_parts, query_rest) = query.as_chunks::<192>();
            let (row_parts, row_rest) = row.as_chunks::<192>();
            let mut squared = 0;
            let bound = bound as u32;
            for (query, row) in query_parts.iter().zip(row_parts) {
                squared += squared_distance(query, row);
                if squared > bound {
                    return squared.into();
                }
            }
            return (squared + squared_distance(query_rest, row_rest)).into();
        }
        let squared = f64::from(squared_distance(query, row));
        let length = squared_length(row);
        let dot = (self.squared_length + length - squared) / 2.0;
        if self.metric == Metric::Dot {
            0.0 - dot
        } else {
            cosine(dot, self.squared_length, length)
        }
    }
}

widest! {
    /// The query's measure to a row: the distance, but squared for [`Metric::L2`]. If it passes
    /// `bound`, it may be left unfinished.
    pub fn measure(query: &Query, row: Samples, bound: f64) -> f64 {
        match (row, &query.bytes) {
            (Samples::Bytes(row), Some(bytes)) => query.to_bytes(bytes, row, bound),
            (Samples::Bytes(row), None) => query.to_floats(row),
            (Samples::Floats(row), _) => query.to_floats(row),
        }
    }
}

/// Asks for the cache line at `address` to be brought near.
#[inline(always)]
pub fn prefetch_line<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    let _ = address;
}

/// Asks for the start of `items` to be brought into the cache.
#[inline(always)]
pub fn prefetch<T>(items: &[T]) {
    let start = items.as_ptr().cast::<u8>();
    (0..(size_of_val(items) + start.addr() % 64).min(2048))
        .step_by(64)
        .for_each(|at| prefetch_line(start.wrapping_add(at)));
}
