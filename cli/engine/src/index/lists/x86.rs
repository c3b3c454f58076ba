//! The lanes in AVX2, and in AVX-512 with VNNI.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::codes::ZERO;
use super::lanes::{Job, Lanes, Run, prefetch_ahead};
use crate::index::store::Line;

#[target_feature(enable = "avx2,popcnt,bmi1")]
pub fn run_avx2<J: Job>(job: J) -> J::Output {
    job.run::<Avx2>()
}

#[target_feature(enable = "avx512f,avx512bw,avx512vnni,popcnt,bmi1")]
pub fn run_vnni<J: Job>(job: J) -> J::Output {
    job.run::<Vnni>()
}

/// Methods whose bodies are intrinsics.
macro_rules! intrinsics {
    ($(fn $name:ident $arguments:tt -> $result:ty $body:block)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe, reason = "some are plain casts")]
        fn $name $arguments -> $result {
            // SAFETY: the type is private, and only the function above that has its features names
            // it.
            unsafe { $body }
        }
    )*};
}

#[derive(Clone, Copy)]
struct Vnni(__m512);

impl Lanes for Vnni {
    type Sums = __m512i;
    const HAS_REGISTERS: bool = true;

    intrinsics! {
        fn load(line: Line) -> Self { Self(std::mem::transmute::<Line, __m512>(line)) }
        fn store(self) -> Line { std::mem::transmute::<__m512, Line>(self.0) }
        fn splat(value: f32) -> Self { Self(_mm512_set1_ps(value)) }
        fn add(self, other: Self) -> Self { Self(_mm512_add_ps(self.0, other.0)) }
        fn sub(self, other: Self) -> Self { Self(_mm512_sub_ps(self.0, other.0)) }
        fn mul(self, other: Self) -> Self { Self(_mm512_mul_ps(self.0, other.0)) }
        fn min(self, other: Self) -> Self { Self(_mm512_min_ps(self.0, other.0)) }
        fn max(self, other: Self) -> Self { Self(_mm512_max_ps(self.0, other.0)) }
        fn abs(self) -> Self { Self(_mm512_abs_ps(self.0)) }
        fn sqrt(self) -> Self { Self(_mm512_sqrt_ps(self.0)) }
        fn shifted(self) -> Self {
            Self(_mm512_castsi512_ps(_mm512_alignr_epi32::<15>(_mm512_castps_si512(self.0), _mm512_setzero_si512())))
        }
        fn at_most(self, other: Self) -> u16 { _mm512_cmp_ps_mask::<_CMP_LE_OQ>(self.0, other.0) }
        fn low_bytes(self) -> [u8; 16] { cast(_mm512_cvtepi32_epi8(_mm512_castps_si512(self.0))) }
        fn sums(start: i32) -> Self::Sums { _mm512_set1_epi32(start) }
        fn add_products(sums: Self::Sums, rows: Line, query: i32) -> Self::Sums {
            _mm512_dpbusd_epi32(sums, _mm512_castps_si512(Self::load(rows).0), _mm512_set1_epi32(query))
        }
        fn add_nibble_products(sums: Self::Sums, lines: &[Line], query: &[[i32; 2]]) -> Self::Sums {
            let mut low = sums;
            let mut high = Self::sums(0);
            let mask = _mm512_set1_epi8(15);
            for (line, pair) in lines.iter().zip(query) {
                prefetch_ahead(line);
                let rows = _mm512_castps_si512(Self::load(*line).0);
                low = _mm512_dpbusd_epi32(low, _mm512_and_si512(rows, mask), _mm512_set1_epi32(pair[0]));
                high = _mm512_dpbusd_epi32(high, _mm512_andnot_si512(mask, rows), _mm512_set1_epi32(pair[1]));
            }
            _mm512_add_epi32(low, _mm512_srai_epi32::<4>(high))
        }
        fn from_sums(sums: Self::Sums) -> Self { Self(_mm512_cvtepi32_ps(sums)) }
    }
}

#[derive(Clone, Copy)]
struct Avx2([__m256; 2]);

/// An expression for each half, whose number is `$half`.
macro_rules! halves {
    ($half:ident => $value:expr) => {
        [
            {
                let $half = 0;
                $value
            },
            {
                let $half = 1;
                $value
            },
        ]
    };
}

impl Lanes for Avx2 {
    type Sums = [__m256i; 2];
    const HAS_RUNS: bool = true;

    /// A lane takes two bytes of each word. Their products with rows of up to ±128 fit it if those eight
    /// add up to no more than 255 in size, as they nearly always do. The sums wrap, so starting at -128
    /// times those bytes takes the rows' 128 off.
    #[inline(always)]
    fn run_of(words: [i32; 4]) -> Option<Run> {
        // SAFETY: as for the intrinsics below.
        unsafe {
            let negated = _mm_sub_epi8(_mm_setzero_si128(), cast(words));
            let starts = _mm_maddubs_epi16(_mm_set1_epi8(ZERO as i8), negated);
            let sizes = _mm_maddubs_epi16(_mm_set1_epi8(1), _mm_abs_epi8(negated));
            let halves = _mm_add_epi16(
                _mm_unpacklo_epi32(starts, sizes),
                _mm_unpackhi_epi32(starts, sizes),
            );
            let [start, sizes, ..]: [i32; 4] =
                cast(_mm_add_epi16(halves, _mm_unpackhi_epi64(halves, halves)));
            (sizes & !0x00ff_00ff == 0).then_some(Run { words, start })
        }
    }

    /// A run takes five multiplications where `add_products` takes eight.
    #[inline(always)]
    #[expect(
        clippy::needless_range_loop,
        reason = "loops over small arrays in step, which are unrolled"
    )]
    fn add_runs(all: &mut [Self::Sums; 2], lines: &[[Line; 4]], runs: [&[Run]; 2]) {
        let runs = runs.map(|runs| &runs[..lines.len()]);
        let mut sums = *all;
        for (at, lines) in lines.iter().enumerate() {
            let mut shorts = [Self::sums(0); 2];
            // SAFETY: as for the intrinsics below.
            unsafe {
                for seat in 0..2 {
                    shorts[seat] = Self::sums(runs[seat][at].start);
                }
                for word in 0..4 {
                    let rows: [__m256i; 2] = cast(lines[word]);
                    for seat in 0..2 {
                        let query = _mm256_set1_epi32(runs[seat][at].words[word]);
                        shorts[seat] = halves!(n => _mm256_add_epi16(shorts[seat][n], _mm256_maddubs_epi16(rows[n], query)));
                    }
                }
                for seat in 0..2 {
                    sums[seat] = halves!(n => _mm256_add_epi32(sums[seat][n], _mm256_madd_epi16(shorts[seat][n], _mm256_set1_epi16(1))));
                }
            }
        }
        *all = sums;
    }

    intrinsics! {
        fn load(line: Line) -> Self { Self(cast(line)) }
        fn store(self) -> Line { cast(self.0) }
        fn splat(value: f32) -> Self { Self([_mm256_set1_ps(value); 2]) }
        fn add(self, other: Self) -> Self { Self(halves!(n => _mm256_add_ps(self.0[n], other.0[n]))) }
        fn sub(self, other: Self) -> Self { Self(halves!(n => _mm256_sub_ps(self.0[n], other.0[n]))) }
        fn mul(self, other: Self) -> Self { Self(halves!(n => _mm256_mul_ps(self.0[n], other.0[n]))) }
        fn min(self, other: Self) -> Self { Self(halves!(n => _mm256_min_ps(self.0[n], other.0[n]))) }
        fn max(self, other: Self) -> Self { Self(halves!(n => _mm256_max_ps(self.0[n], other.0[n]))) }
        fn abs(self) -> Self { Self(halves!(n => _mm256_andnot_ps(_mm256_set1_ps(-0.0), self.0[n]))) }
        fn sqrt(self) -> Self { Self(halves!(n => _mm256_sqrt_ps(self.0[n]))) }
        fn shifted(self) -> Self {
            let [low, high] = halves!(n => _mm256_permutevar8x32_ps(self.0[n], _mm256_setr_epi32(7, 0, 1, 2, 3, 4, 5, 6)));
            Self([_mm256_blend_ps::<1>(low, _mm256_setzero_ps()), _mm256_blend_ps::<1>(high, low)])
        }
        fn at_most(self, other: Self) -> u16 {
            let [low, high] = halves!(n => _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_LE_OQ>(self.0[n], other.0[n])));
            (low | high << 8) as u16
        }
        fn low_bytes(self) -> [u8; 16] {
            let [low, high] = halves!(n => _mm256_and_si256(_mm256_castps_si256(self.0[n]), _mm256_set1_epi32(0xff)));
            let words = _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packus_epi32(low, high));
            cast(_mm_packus_epi16(_mm256_castsi256_si128(words), _mm256_extracti128_si256::<1>(words)))
        }
        fn sums(start: i32) -> Self::Sums { [_mm256_set1_epi32(start); 2] }
        fn add_products(sums: Self::Sums, rows: Line, query: i32) -> Self::Sums {
            // A pair of products fits 16 bits, as the query's bytes are within ±63.
            let pairs = halves!(n => _mm256_maddubs_epi16(cast::<_, [__m256i; 2]>(rows)[n], _mm256_set1_epi32(query)));
            halves!(n => _mm256_add_epi32(sums[n], _mm256_madd_epi16(pairs[n], _mm256_set1_epi16(1))))
        }
        fn add_nibble_products(sums: Self::Sums, lines: &[Line], query: &[[i32; 2]]) -> Self::Sums {
            // The 32 products of eight lines fit 16 bits.
            let mut pairs = [_mm256_setzero_si256(); 2];
            let mask = _mm256_set1_epi8(15);
            for (line, pair) in lines.iter().zip(query) {
                prefetch_ahead(line);
                let rows: [__m256i; 2] = cast(*line);
                let low = halves!(n => _mm256_maddubs_epi16(_mm256_and_si256(rows[n], mask), _mm256_set1_epi32(pair[0])));
                let high = halves!(n => _mm256_and_si256(_mm256_srli_epi16::<4>(rows[n]), mask));
                let both = halves!(n => _mm256_add_epi16(low[n], _mm256_maddubs_epi16(high[n], _mm256_set1_epi32(pair[1]))));
                pairs = halves!(n => _mm256_add_epi16(pairs[n], both[n]));
            }
            halves!(n => _mm256_add_epi32(sums[n], _mm256_madd_epi16(pairs[n], _mm256_set1_epi16(1))))
        }
        fn from_sums(sums: Self::Sums) -> Self { Self(halves!(n => _mm256_cvtepi32_ps(sums[n]))) }
    }
}
