//! Products of a point with bytes, which choose the lists and give true distances. They wrap.

use super::widest::widest;

widest! {
    /// The product of two points.
    pub(super) fn dot(a: &[i16], b: &[i16]) -> i32 {
        a.iter().zip(b).fold(0, |total: i32, (&a, &b)| total.wrapping_add(i32::from(a) * i32::from(b)))
    }
}

/// A point whose length is a multiple of 4, in the order that this processor multiplies it in.
pub(super) struct Factor<'f>(&'f [i16]);

impl<'f> Factor<'f> {
    /// The DSP extension widens the even bytes of a word at once, and then the odd ones. So there,
    /// each four coordinates go to `spare` in that order.
    pub(super) fn new(point: &'f [i16], spare: &'f mut [i16]) -> Self {
        if !cfg!(dsp) {
            return Self(point);
        }
        spare
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(point.as_chunks().0)
            .for_each(|(slot, &[a, b, c, d])| *slot = [a, c, b, d]);
        Self(spare)
    }

    /// Writes its product with each row of `bytes`. The rows start `stride` bytes apart, each at a
    /// word.
    pub(super) fn times_each(&self, bytes: &[i8], stride: usize, products: &mut [u32]) {
        #[cfg(dsp)]
        super::dsp::products(self.0, bytes, stride, products);
        #[cfg(not(dsp))]
        plain_products(self.0, bytes, stride, products);
    }
}

/// The `len` bytes of a `row` of `bytes`, where rows start `stride` bytes apart.
#[cfg(not(dsp))]
#[inline(always)]
fn row_of(bytes: &[i8], stride: usize, row: usize, len: usize) -> &[i8] {
    super::format::nth(bytes.get(row * stride..).unwrap_or_default(), len, 0)
}

#[cfg(not(dsp))]
#[inline(never)]
fn plain_products(point: &[i16], bytes: &[i8], stride: usize, products: &mut [u32]) {
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    if super::widest::has_avx2() {
        // SAFETY: the feature was just found.
        return unsafe { avx2::products(point, bytes, stride, products) };
    }
    for (row, slot) in products.iter_mut().enumerate() {
        *slot = plain_product(point, row_of(bytes, stride, row, point.len())) as u32;
    }
}

#[cfg(not(dsp))]
#[inline(always)]
fn plain_product(point: &[i16], bytes: &[i8]) -> i32 {
    let fours = point
        .as_chunks::<4>()
        .0
        .iter()
        .zip(bytes.as_chunks::<4>().0);
    fours.fold(0, |total: i32, (point, bytes)| {
        let term = |at: usize| i32::from(point[at]) * i32::from(bytes[at]);
        total.wrapping_add(term(0) + term(1) + term(2) + term(3))
    })
}

#[cfg(all(feature = "std", target_arch = "x86_64"))]
mod avx2 {
    use core::arch::x86_64::*;

    use bytemuck::cast;

    use super::{plain_product, row_of};

    /// Four rows share each load of the point, and the last steps of their sums.
    #[target_feature(enable = "avx2")]
    pub fn products(point: &[i16], bytes: &[i8], stride: usize, products: &mut [u32]) {
        let (lines, rest) = point.as_chunks::<16>();
        for (first, slots) in (0..).step_by(4).zip(products.chunks_mut(4)) {
            let rows = [0, 1, 2, 3]
                .map(|row| row_of(bytes, stride, first + row.min(slots.len() - 1), point.len()));
            if rows.iter().any(|row| row.len() != point.len()) {
                return;
            }
            let mut lanes = [_mm256_setzero_si256(); 4];
            for (at, &line) in lines.iter().enumerate() {
                for (lanes, row) in lanes.iter_mut().zip(rows) {
                    // SAFETY: each row is as long as the point.
                    let bytes = unsafe { _mm_loadu_si128(row.as_ptr().add(16 * at).cast()) };
                    *lanes = _mm256_add_epi32(
                        *lanes,
                        _mm256_madd_epi16(cast(line), _mm256_cvtepi8_epi16(bytes)),
                    );
                }
            }
            let halves = _mm256_hadd_epi32(
                _mm256_hadd_epi32(lanes[0], lanes[1]),
                _mm256_hadd_epi32(lanes[2], lanes[3]),
            );
            let totals: [i32; 4] = cast(_mm_add_epi32(
                _mm256_castsi256_si128(halves),
                _mm256_extracti128_si256(halves, 1),
            ));
            for ((slot, total), row) in slots.iter_mut().zip(totals).zip(rows) {
                let of_rest = if rest.is_empty() {
                    0
                } else {
                    plain_product(rest, &row[16 * lines.len()..])
                };
                *slot = total.wrapping_add(of_rest) as u32;
            }
        }
    }
}
