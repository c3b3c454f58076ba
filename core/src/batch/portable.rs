//! The back end for every processor: SSE2, NEON or whatever else the build targets.

use bytemuck::cast;
use wide::{f32x16, i16x8, i16x32, i32x4, i32x16, u16x32, u32x16};

use super::bits::Lists;
use super::vector::{FloatVector, PairedVector, Register, Vector};

macro_rules! vector {
    ($($vector:ty, $register:ty, $key:ty;)*) => {$(
        impl Lists for $vector {}

        impl Vector for $vector {
            type Key = $key;
            type Register = $register;
            #[inline(never)]
            fn apart<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            #[inline(always)]
            fn add(self, other: Self) -> Self {
                self + other
            }
            #[inline(always)]
            fn tally(self, value: Self, bar: Self) -> Self {
                self - value.simd_gt(bar)
            }
            #[inline(always)]
            fn above(self, bar: Self) -> u32 {
                self.simd_gt(bar).to_bitmask()
            }
        }
    )*};
}

vector! {
    i32x16, i32x4, i32;
    i16x32, i16x8, i16;
}

impl Register for i16x8 {
    #[inline(always)]
    fn ordered(self, other: Self) -> (Self, Self) {
        (self.max(other), self.min(other))
    }
}

impl Register for i32x4 {
    #[inline(always)]
    fn ordered(self, other: Self) -> (Self, Self) {
        let greater = self.max(other);
        // SSE2 has no instruction for either, so there the second is cheaper from the first.
        (
            greater,
            if cfg!(target_feature = "sse2") {
                self ^ other ^ greater
            } else {
                self.min(other)
            },
        )
    }
}

impl FloatVector for i32x16 {
    #[inline(always)]
    fn add_floats(self, other: Self) -> Self {
        cast(cast::<_, f32x16>(self) + cast::<_, f32x16>(other))
    }

    #[inline(always)]
    fn float_keys(self) -> Self {
        self ^ ((self >> 31) & i32x16::splat(i32::MAX))
    }
}

impl PairedVector for i16x32 {
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self - other
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self & other
    }

    #[inline(always)]
    fn times_eight(self) -> Self {
        self << 3
    }

    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        self.simd_eq(other)
    }

    #[inline(always)]
    fn unsigned_max(self, other: Self) -> Self {
        cast(cast::<_, u16x32>(self).max(cast(other)))
    }

    #[inline(always)]
    fn add_words(self, other: Self) -> Self {
        cast(cast::<_, u32x16>(self) + cast::<_, u32x16>(other))
    }

    #[inline(always)]
    fn uppers(self) -> Self {
        cast(cast::<_, u32x16>(self) >> 16_u32)
    }
}
