//! Products of a point with bytes, which choose the lists and give true distances. They wrap.

use super::format::nth;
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
    /// The DSP extension widens the even bytes of a word at once, and then the odd ones. So there, each four coordinates
    /// go to `spare` in that order.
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

    /// Its product with as many `bytes`, which start at a word.
    #[inline(never)]
    pub(super) fn times(&self, bytes: &[i8]) -> i32 {
        #[cfg(dsp)]
        return super::dsp::product(self.0, bytes);
        #[cfg(all(feature = "std", target_arch = "x86_64"))]
        if super::widest::has_avx2() {
            // SAFETY: the feature was just found.
            return unsafe { avx2::products(self.0, [bytes])[0] };
        }
        #[cfg(not(dsp))]
        plain_product(self.0, bytes)
    }

    /// Writes its product with each row of `bytes`. The rows start `stride` bytes apart.
    pub(super) fn times_each(&self, bytes: &[i8], stride: usize, products: &mut [u32]) {
        let row = |row: usize| nth(bytes.get(row * stride..).unwrap_or_default(), self.0.len(), 0);
        #[cfg(all(feature = "std", target_arch = "x86_64"))]
        if super::widest::has_avx2() {
            for (first, slots) in (0..).step_by(avx2::ROWS).zip(products.chunks_mut(avx2::ROWS)) {
                let rows = core::array::from_fn(|at| row(first + at.min(slots.len() - 1)));
                // SAFETY: the feature was just found.
                let found = unsafe { avx2::products::<{ avx2::ROWS }>(self.0, rows) };
                slots.iter_mut().zip(found).for_each(|(slot, product)| *slot = product as u32);
            }
            return;
        }
        products.iter_mut().enumerate().for_each(|(at, slot)| *slot = self.times(row(at)) as u32);
    }
}

#[cfg(not(dsp))]
#[inline(always)]
fn plain_product(point: &[i16], bytes: &[i8]) -> i32 {
    let fours = point.as_chunks::<4>().0.iter().zip(bytes.as_chunks::<4>().0);
    fours.fold(0, |total: i32, (point, bytes)| {
        let term = |at: usize| i32::from(point[at]) * i32::from(bytes[at]);
        total.wrapping_add(term(0) + term(1) + term(2) + term(3))
    })
}

#[cfg(all(feature = "std", target_arch = "x86_64"))]
mod avx2 {
    use core::arch::x86_64::*;

    use wide::bytemuck::cast;

    /// The rows that share each load of the point.
    pub const ROWS: usize = 4;

    #[target_feature(enable = "avx2")]
    pub fn products<const N: usize>(point: &[i16], rows: [&[i8]; N]) -> [i32; N] {
        let (mut lanes, mut totals) = ([_mm256_setzero_si256(); N], [0; N]);
        if rows.iter().any(|row| row.len() != point.len()) {
            return totals;
        }
        let (lines, rest) = point.as_chunks::<16>();
        for (at, &line) in lines.iter().enumerate() {
            for (lanes, row) in lanes.iter_mut().zip(rows) {
                // SAFETY: each row is as long as the point.
                let bytes = unsafe { _mm_loadu_si128(row.as_ptr().add(16 * at).cast()) };
                *lanes = _mm256_add_epi32(*lanes, _mm256_madd_epi16(cast(line), _mm256_cvtepi8_epi16(bytes)));
            }
        }
        for ((total, lanes), row) in totals.iter_mut().zip(lanes).zip(rows) {
            let of_rest = if rest.is_empty() { 0 } else { super::plain_product(rest, &row[16 * lines.len()..]) };
            *total = cast::<_, [i32; 8]>(lanes).into_iter().fold(of_rest, i32::wrapping_add);
        }
        totals
    }
}
