//! The squared distance between two rows of bytes. Compilers widen this loop to 32 bits too early,
//! so AVX2 is spelt out.

/// Exact for up to 65,536 bytes.
#[inline(always)]
pub fn squared_distance(a: &[u8], b: &[u8]) -> u32 {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx2") {
        // SAFETY: the feature was just found.
        return unsafe { avx2(a, b) };
    }
    plain(a, b)
}

#[inline(always)]
fn plain(a: &[u8], b: &[u8]) -> u32 {
    a.iter()
        .zip(b)
        .map(|(&a, &b)| u32::from(a.abs_diff(b)).pow(2))
        .sum()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
#[inline]
fn avx2(a: &[u8], b: &[u8]) -> u32 {
    use std::arch::x86_64::*;

    use bytemuck::cast;
    let mut sums = _mm256_setzero_si256();
    let (a_lines, a) = a.as_chunks::<32>();
    let (b_lines, b) = b.as_chunks::<32>();
    for (&a, &b) in a_lines.iter().zip(b_lines) {
        // Multiplying the pair (a, b) by (1, -1) widens and subtracts in one step.
        let square = |pairs| {
            let gaps =
                _mm256_maddubs_epi16(pairs, _mm256_set1_epi16(i16::from_le_bytes([1, 0xff])));
            _mm256_madd_epi16(gaps, gaps)
        };
        let low = _mm256_unpacklo_epi8(cast(a), cast(b));
        let high = _mm256_unpackhi_epi8(cast(a), cast(b));
        sums = _mm256_add_epi32(sums, _mm256_add_epi32(square(low), square(high)));
    }
    let (a_halves, a) = a.as_chunks::<16>();
    let (b_halves, b) = b.as_chunks::<16>();
    if let (Some(&a), Some(&b)) = (a_halves.first(), b_halves.first()) {
        let gaps = _mm256_sub_epi16(_mm256_cvtepu8_epi16(cast(a)), _mm256_cvtepu8_epi16(cast(b)));
        sums = _mm256_add_epi32(sums, _mm256_madd_epi16(gaps, gaps));
    }
    cast::<_, [u32; 8]>(sums).iter().sum::<u32>() + plain(a, b)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::{plain, squared_distance};

    #[test]
    fn every_length_and_the_extremes_match_the_plain_loop() {
        let rng = &mut crate::math::random::generator(0, 0);
        for len in 0..200 {
            let (a, b): (Vec<u8>, Vec<u8>) = (0..len).map(|_| rng.random::<(u8, u8)>()).unzip();
            assert_eq!(squared_distance(&a, &b), plain(&a, &b));
        }
        assert_eq!(
            squared_distance(&[0; 65_536], &[255; 65_536]),
            65_536 * 255 * 255
        );
    }
}
