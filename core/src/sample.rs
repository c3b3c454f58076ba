//! The number types of a row, and the arithmetic that the kernels need from them.

use core::ops::{Add, Sub};

use wide::f32x4;

/// A number type that rows can hold: `f32`, `i16` or `u8`.
///
/// Integers are summed exactly and floats in wiring order. The same numbers give the same tag in
/// every type while their sums stay within ±2²⁴, which holds for any `i16` row up to a fan-in
/// of 256.
pub trait Sample: Widen {}

impl Sample for f32 {}
impl Sample for i16 {}
impl Sample for u8 {}

/// A slice of samples with its type made visible.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "each variant is a type of sample")]
pub enum Samples<'a> {
    Float(&'a [f32]),
    Short(&'a [i16]),
    Byte(&'a [u8]),
    /// The numbers of samples that count their operations.
    #[cfg(feature = "unstable-measure")]
    Counted(&'a [i32]),
}

/// Seals [`Sample`].
pub trait Widen: Copy {
    type Sum: Sum;
    fn widen(self) -> Self::Sum;
    fn reveal(samples: &[Self]) -> Samples<'_>;

    /// The reverse, or nothing for samples of another type.
    fn conceal(samples: Samples<'_>) -> &[Self];
}

macro_rules! widen {
    ($($sample:ty => $sum:ty, $variant:ident;)*) => {$(
        impl Widen for $sample {
            type Sum = $sum;
            #[inline(always)]
            fn widen(self) -> $sum {
                self.into()
            }
            fn reveal(samples: &[Self]) -> Samples<'_> {
                Samples::$variant(samples)
            }
            fn conceal(samples: Samples<'_>) -> &[Self] {
                if let Samples::$variant(samples) = samples { samples } else { &[] }
            }
        }
    )*};
}

widen! {
    f32 => f32, Float;
    i16 => i32, Short;
    u8 => i32, Byte;
}

/// The type in which samples are added.
pub trait Sum:
    Copy + PartialOrd + Add<Output = Self> + Sub<Output = Self> + From<i16> + Into<f64>
{
    const IS_FLOAT: bool;
    /// Below every sum of a valid row.
    const LOWEST: Self;

    /// Reached only where `IS_FLOAT` holds.
    fn from_offset(offset: f32) -> Self;

    /// An integer that sorts as the sum does.
    fn key(self) -> i32;

    fn from_key(key: i32) -> Self;

    /// A hook for counting: called for each comparison of two heap entries.
    #[inline(always)]
    fn note_comparison() {}

    /// The sum of five terms, in order.
    #[inline(always)]
    fn add_five([a, b, c, d, e]: [Self; 5]) -> Self {
        a + b + c + d + e
    }

    /// The sums of four cells, whose n-th terms are `terms(n)`, and a bit for each that exceeds
    /// `bar`.
    #[inline(always)]
    fn add_four(fan_in: usize, terms: impl Fn(usize) -> [Self; 4], bar: Self) -> ([Self; 4], u32) {
        let mut sums = terms(0);
        for n in 1..fan_in {
            let next = terms(n);
            sums = [
                sums[0] + next[0],
                sums[1] + next[1],
                sums[2] + next[2],
                sums[3] + next[3],
            ];
        }
        (
            sums,
            (0..4).fold(0, |marks, n| marks | u32::from(sums[n] > bar) << n),
        )
    }
}

impl Sum for i32 {
    const IS_FLOAT: bool = false;
    const LOWEST: Self = i32::MIN;

    fn from_offset(offset: f32) -> Self {
        offset as i32
    }

    fn key(self) -> i32 {
        self
    }

    fn from_key(key: i32) -> Self {
        key
    }

    /// `UMAAL` with a factor of 1 adds three registers in one cycle.
    #[cfg(dsp)]
    #[inline(always)]
    fn add_five([a, b, c, d, e]: [Self; 5]) -> Self {
        let add_three = |mut sum: i32, second: i32, third: i32| {
            // SAFETY: it only computes in registers.
            unsafe {
                core::arch::asm!(
                    "umaal {}, {}, {}, {}", inout(reg) sum, inout(reg) second => _, in(reg) third, in(reg) 1,
                    options(pure, nomem, nostack, preserves_flags),
                );
            }
            sum
        };
        add_three(add_three(a, b, c), d, e)
    }
}

/// Maps a float's bits to an integer of the same order, and back.
#[inline(always)]
fn flip_negative(bits: i32) -> i32 {
    bits ^ ((bits >> 31) & i32::MAX)
}

impl Sum for f32 {
    const IS_FLOAT: bool = true;
    const LOWEST: Self = f32::NEG_INFINITY;

    fn from_offset(offset: f32) -> Self {
        offset
    }

    #[inline(always)]
    fn key(self) -> i32 {
        // Adding zero turns -0.0 into 0.0, with which it ties.
        flip_negative((self + 0.0).to_bits() as i32)
    }

    #[inline(always)]
    fn from_key(key: i32) -> Self {
        f32::from_bits(flip_negative(key) as u32)
    }

    #[inline(always)]
    fn add_four(fan_in: usize, terms: impl Fn(usize) -> [Self; 4], bar: Self) -> ([Self; 4], u32) {
        let mut sums = f32x4::from_array(terms(0));
        for n in 1..fan_in {
            sums += f32x4::from_array(terms(n));
        }
        (
            sums.to_array(),
            sums.simd_gt(f32x4::splat(bar)).to_bitmask(),
        )
    }
}

/// Whether floats are finite and so far from overflow that no sum of them, less offsets that pass
/// too, can reach it.
#[inline(always)]
pub(crate) fn is_tame(values: &[f32]) -> bool {
    // 2¹¹⁰: twice that, times the largest fan-in of 2¹⁵, is a quarter of the range of `f32`.
    const LIMIT: i32 = (127 + 110) << 23;
    !values.iter().fold(false, |wild, value| {
        wild | (value.to_bits() as i32 & i32::MAX > LIMIT)
    })
}
