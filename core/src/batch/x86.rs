//! The AVX2 and AVX-512 back ends. `wide` fixes its instructions at compile time, so these two are
//! written here.
//!
//! The vector types are private, and only the entry points instantiate the kernel with them. Their
//! methods therefore run only where the entry point's features were found, which is all that the
//! intrinsics require.

use core::arch::x86_64::*;
use core::mem::MaybeUninit;

use bytemuck::{Pod, Zeroable, cast};

use super::bits::{Lists, PLACES};
use super::compress;
use super::held_row;
use super::kernel::{self, Block};
use super::one_row::{self, OneRow};
use super::vector::{FloatVector, PairedVector, Register, Vector};
use crate::time::{Group, Measure, Pooled};

#[target_feature(enable = "avx2,bmi1,popcnt")]
pub(super) fn run_avx2(block: Block) -> Option<()> {
    kernel::run::<Avx2Words, Avx2Shorts>(block)
}

#[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vbmi2,bmi1,popcnt")]
pub(super) fn run_avx512(block: Block) -> Option<()> {
    kernel::run::<Avx512Words, Avx512Shorts>(block)
}

#[target_feature(enable = "avx2,bmi1,popcnt")]
pub(super) fn run_avx2_row(one: OneRow) -> Option<()> {
    one_row::run::<Avx2Words, Avx2Shorts>(one)
}

#[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vbmi2,bmi1,popcnt")]
pub(super) fn run_avx512_row(one: OneRow) -> Option<()> {
    one_row::run::<Avx512Words, Avx512Shorts>(one)
}

#[target_feature(enable = "avx2,bmi1,popcnt")]
pub(super) fn pool_avx2(group: &Group, measure: Measure, pooled: &mut Pooled) {
    super::time::pool::<Avx2Shorts>(group, measure, pooled)
}

#[target_feature(enable = "avx2,bmi1,popcnt")]
#[inline(never)]
fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vbmi2,bmi1,popcnt")]
#[inline(never)]
fn with_avx512<R>(work: impl FnOnce() -> R) -> R {
    work()
}

macro_rules! apart_by {
    ($with:ident) => {
        #[inline(never)]
        fn apart<R>(work: impl FnOnce() -> R) -> R {
            // SAFETY: see the top of this file.
            unsafe { $with(work) }
        }
    };
}

macro_rules! registers {
    ($($name:ident($($register:ty),*);)*) => {$(
        #[derive(Clone, Copy, Pod, Zeroable)]
        #[repr(C)]
        struct $name($($register),*);
    )*};
}

registers! {
    HalfWords(__m256i);
    HalfShorts(__m256i);
    Avx2Words(__m256i, __m256i);
    Avx2Shorts(__m256i, __m256i);
    Avx512Words(__m512i);
    Avx512Shorts(__m512i);
}

macro_rules! methods {
    ($(fn $name:ident($this:ident $(, $argument:ident)*) -> $result:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name($this $(, $argument: Self)*) -> $result {
            // SAFETY: see the top of this file.
            unsafe { $body }
        }
    )*};
}

macro_rules! ordered {
    ($($register:ty: $max:ident, $min:ident;)*) => {$(
        impl Register for $register {
            methods! {
                fn ordered(self, other) -> (Self, Self) = (Self($max(self.0, other.0)), Self($min(self.0, other.0)));
            }
        }
    )*};
}

ordered! {
    HalfWords: _mm256_max_epi32, _mm256_min_epi32;
    HalfShorts: _mm256_max_epi16, _mm256_min_epi16;
    Avx512Words: _mm512_max_epi32, _mm512_min_epi32;
    Avx512Shorts: _mm512_max_epi16, _mm512_min_epi16;
}

/// Applies an intrinsic to both registers of an AVX2 line.
macro_rules! both {
    ($intrinsic:ident($a:expr, $b:expr)) => {
        Self($intrinsic($a.0, $b.0), $intrinsic($a.1, $b.1))
    };
}

macro_rules! lists {
    ($($vector:ty $(: $positions:path)?),*) => {$(
        impl Lists for $vector {
            #[inline(always)]
            fn count(byte: u8) -> usize {
                u64::from(byte).count_ones() as usize
            }

            #[inline(always)]
            fn filled(words: [u64; 4]) -> [u8; 4] {
                // SAFETY: see the top of this file. AVX-512 includes AVX2.
                (!unsafe { _mm256_movemask_epi8(_mm256_cmpeq_epi8(cast(words), _mm256_setzero_si256())) }).to_le_bytes()
            }

            #[inline(always)]
            fn places(byte: u8, before: u32) -> [u32; 8] {
                // SAFETY: as above.
                cast(unsafe { _mm256_add_epi32(cast(PLACES[usize::from(byte)]), cast([8 * before; 8])) })
            }

            #[inline(always)]
            fn pick(byte: u8, items: &[u32; 8]) -> [u32; 8] {
                // SAFETY: as above.
                cast(unsafe { _mm256_permutevar8x32_epi32(cast(*items), cast(PLACES[usize::from(byte)])) })
            }

            $(#[inline(always)]
            unsafe fn positions(words: &[u64], out: &mut [u32]) -> usize {
                // SAFETY: see the top of this file; and by the caller's promise.
                unsafe { $positions(words, out) }
            })?
        }
    )*};
}

lists!(Avx2Words, Avx2Shorts, Avx512Words: compress::positions, Avx512Shorts: compress::positions);

impl Vector for Avx2Words {
    type Register = HalfWords;
    apart_by!(with_avx2);
    type Key = i32;
    methods! {
        fn add(self, other) -> Self = both!(_mm256_add_epi32(self, other));
        fn tally(self, value, bar) -> Self = {
            let above = both!(_mm256_cmpgt_epi32(value, bar));
            both!(_mm256_sub_epi32(self, above))
        };
        fn above(self, bar) -> u32 = {
            let above = both!(_mm256_cmpgt_epi32(self, bar));
            (_mm256_movemask_ps(_mm256_castsi256_ps(above.0)) | _mm256_movemask_ps(_mm256_castsi256_ps(above.1)) << 8) as u32
        };
    }
}

impl FloatVector for Avx2Words {
    methods! {
        fn add_floats(self, other) -> Self = {
            let add = |a, b| _mm256_castps_si256(_mm256_add_ps(_mm256_castsi256_ps(a), _mm256_castsi256_ps(b)));
            both!(add(self, other))
        };
        fn float_keys(self) -> Self = {
            let key = |bits| _mm256_xor_si256(bits, _mm256_srli_epi32::<1>(_mm256_srai_epi32::<31>(bits)));
            Self(key(self.0), key(self.1))
        };
    }
}

impl Vector for Avx2Shorts {
    type Register = HalfShorts;
    apart_by!(with_avx2);
    type Key = i16;
    methods! {
        fn add(self, other) -> Self = both!(_mm256_add_epi16(self, other));
        fn tally(self, value, bar) -> Self = {
            let above = both!(_mm256_cmpgt_epi16(value, bar));
            both!(_mm256_sub_epi16(self, above))
        };
        fn above(self, bar) -> u32 = {
            let above = both!(_mm256_cmpgt_epi16(self, bar));
            _mm256_movemask_epi8(_mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packs_epi16(above.0, above.1))) as u32
        };
    }
}

impl PairedVector for Avx2Shorts {
    methods! {
        fn sub(self, other) -> Self = both!(_mm256_sub_epi16(self, other));
        fn and(self, other) -> Self = both!(_mm256_and_si256(self, other));
        fn times_eight(self) -> Self = Self(_mm256_slli_epi16::<3>(self.0), _mm256_slli_epi16::<3>(self.1));
        fn equals(self, other) -> Self = both!(_mm256_cmpeq_epi16(self, other));
        fn unsigned_max(self, other) -> Self = both!(_mm256_max_epu16(self, other));
        fn add_words(self, other) -> Self = both!(_mm256_add_epi32(self, other));
        fn uppers(self) -> Self = Self(_mm256_srli_epi32::<16>(self.0), _mm256_srli_epi32::<16>(self.1));
    }
}

/// Hides a constant. The compiler would turn a masked addition of ones into two instructions.
#[target_feature(enable = "avx512f")]
#[inline]
fn opaque(mut line: __m512i) -> __m512i {
    // SAFETY: there is no instruction.
    unsafe {
        core::arch::asm!("/* {0} */", inout(zmm_reg) line, options(pure, nomem, nostack, preserves_flags))
    };
    line
}

impl Vector for Avx512Words {
    type Register = Self;
    apart_by!(with_avx512);
    const CHAINS: usize = 4;
    type Key = i32;
    methods! {
        fn add(self, other) -> Self = Self(_mm512_add_epi32(self.0, other.0));
        fn tally(self, value, bar) -> Self = {
            let above = _mm512_cmpgt_epi32_mask(value.0, bar.0);
            Self(_mm512_mask_add_epi32(self.0, above, self.0, opaque(_mm512_set1_epi32(1))))
        };
        fn above(self, bar) -> u32 = _mm512_cmpgt_epi32_mask(self.0, bar.0).into();
    }
}

impl FloatVector for Avx512Words {
    #[inline(always)]
    fn add_sixes_in_registers(
        are_floats: bool,
        row: &[i32],
        cells: &[[u16; 96]],
        lines: &mut [MaybeUninit<Self>],
    ) -> usize {
        // SAFETY: see the top of this file.
        unsafe { held_row::add_sixes(are_floats, row, cells, lines) }
    }

    methods! {
        fn add_floats(self, other) -> Self =
            Self(_mm512_castps_si512(_mm512_add_ps(_mm512_castsi512_ps(self.0), _mm512_castsi512_ps(other.0))));
        fn float_keys(self) -> Self = {
            let flip = _mm512_and_si512(_mm512_srai_epi32::<31>(self.0), _mm512_set1_epi32(i32::MAX));
            Self(_mm512_xor_si512(self.0, flip))
        };
    }
}

impl Vector for Avx512Shorts {
    type Register = Self;
    apart_by!(with_avx512);
    const CHAINS: usize = 4;
    type Key = i16;
    methods! {
        fn add(self, other) -> Self = Self(_mm512_add_epi16(self.0, other.0));
        fn tally(self, value, bar) -> Self = {
            let above = _mm512_cmpgt_epi16_mask(value.0, bar.0);
            Self(_mm512_mask_add_epi16(self.0, above, self.0, opaque(_mm512_set1_epi16(1))))
        };
        fn above(self, bar) -> u32 = _mm512_cmpgt_epi16_mask(self.0, bar.0);
    }
}
