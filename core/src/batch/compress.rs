//! Bits → lists with AVX-512. One instruction gathers the filled bytes of eight words, and one
//! lists the bits of eight such bytes.

use core::arch::x86_64::*;
use core::mem::MaybeUninit;

use bytemuck::cast;

use super::bits::STRETCH;

/// The bytes of a stretch, and a word of padding.
const MOST_BYTES: usize = 8 * STRETCH + 8;

/// The positions of the bits of `word`, first.
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi2")]
#[inline]
fn list(word: u64) -> __m512i {
    let every: __m512i = cast(core::array::from_fn::<u8, 64, _>(|position| position as u8));
    _mm512_mask_compress_epi8(every, word, every)
}

/// [`Lists::positions`](super::bits::Lists::positions).
///
/// # Safety
///
/// As there, and the processor has AVX-512 with VBMI2.
#[inline(always)]
pub(super) unsafe fn positions(words: &[u64], out: &mut [u32]) -> usize {
    let mut bytes = MaybeUninit::<[u8; MOST_BYTES]>::uninit();
    // The position of each filled byte's first bit in its stretch.
    let mut firsts = MaybeUninit::<[u16; MOST_BYTES]>::uninit();
    let bytes = bytes.as_mut_ptr().cast::<u8>();
    let firsts = firsts.as_mut_ptr().cast::<u16>();
    let mut len = 0;
    for (base, words) in (0u32..).step_by(64 * STRETCH).zip(words.chunks(STRETCH)) {
        let mut filled = 0;
        for (before, eight) in (0..).step_by(512).zip(words.chunks(8)) {
            // SAFETY: the mask loads only `eight`. They write 64 items to each list, and keep no
            // more.
            unsafe {
                let eight =
                    _mm512_maskz_loadu_epi64(u8::MAX >> (8 - eight.len()), eight.as_ptr().cast());
                let mask = _mm512_test_epi8_mask(eight, eight);
                bytes
                    .add(filled)
                    .cast::<__m512i>()
                    .write_unaligned(_mm512_mask_compress_epi8(eight, mask, eight));
                for (n, half) in cast::<_, [__m256i; 2]>(list(mask)).into_iter().enumerate() {
                    let bits = _mm512_slli_epi16::<3>(_mm512_cvtepu8_epi16(half));
                    let slot = firsts.add(filled + 32 * n).cast::<__m512i>();
                    slot.write_unaligned(_mm512_add_epi16(bits, _mm512_set1_epi16(before)));
                }
                filled += mask.count_ones() as usize;
            }
        }
        // SAFETY: both lists are read up to their padding. A word writes at most 64 positions, for
        // which `out` has room.
        unsafe {
            bytes.add(filled).write_bytes(0, 8);
            firsts.add(filled).write_bytes(0, 8);
            for at in (0..filled).step_by(8) {
                let word = bytes.add(at).cast::<u64>().read_unaligned();
                let firsts =
                    _mm256_cvtepu16_epi32(firsts.add(at).cast::<__m128i>().read_unaligned());
                let firsts = _mm512_zextsi256_si512(_mm256_add_epi32(firsts, cast([base; 8])));
                let count = word.count_ones() as usize;
                let slots = out.as_mut_ptr().add(len).cast::<__m512i>();
                for (n, quarter) in cast::<_, [__m128i; 4]>(list(word)).into_iter().enumerate() {
                    let bits = _mm512_cvtepu8_epi32(quarter);
                    let first = _mm512_permutexvar_epi32(_mm512_srli_epi32::<3>(bits), firsts);
                    slots.add(n).write_unaligned(_mm512_or_si512(
                        first,
                        _mm512_and_si512(bits, _mm512_set1_epi32(7)),
                    ));
                    if count <= 16 {
                        break;
                    }
                }
                len += count;
            }
        }
    }
    len
}
