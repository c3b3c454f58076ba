//! What the kernel needs from an instruction set: a few operations on 64 bytes.

use core::mem::MaybeUninit;

use bytemuck::{Pod, Zeroable, cast, cast_slice_mut};

use super::bits::Lists;

pub(super) const MOST_LANES: usize = 32;

/// One cache line of working memory for a [`Batch`](crate::Batch).
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Scratch([u8; 64]);

impl Scratch {
    /// A value to fill a buffer with.
    pub const ZERO: Self = Self([0; 64]);
}

/// An integer in one lane.
pub(super) trait Key: Pod + Ord + Into<i32> {
    const MIN: Self;
    /// A line as an array of lanes.
    type Lanes: Pod + AsRef<[Self]> + AsMut<[Self]>;
    const LANES: usize = 64 / size_of::<Self>();
    fn truncate(value: i32) -> Self;
    /// Widens with zeros.
    fn bits(self) -> u64;
}

macro_rules! key {
    ($($key:ty, $lanes:literal, $unsigned:ty;)*) => {$(
        impl Key for $key {
            const MIN: Self = <$key>::MIN;
            type Lanes = [$key; $lanes];
            #[inline(always)]
            fn truncate(value: i32) -> Self {
                value as $key
            }
            #[inline(always)]
            fn bits(self) -> u64 {
                (self as $unsigned).into()
            }
        }
    )*};
}

key! {
    i32, 16, u32;
    i16, 32, u16;
}

/// The lanes of one register, as signed integers. A long chain of steps is best taken a register at
/// a time, as the whole lines would not fit the processor's.
pub(super) trait Register: Pod {
    /// The greater of each lane, and the lesser.
    fn ordered(self, other: Self) -> (Self, Self);
}

/// A line in registers, as signed integers. Arithmetic wraps.
pub(super) trait Vector: Pod + Lists {
    type Key: Key;
    type Register: Register;
    /// The sums that are best kept side by side: more hide latency, and take more registers.
    const CHAINS: usize = 2;
    fn add(self, other: Self) -> Self;
    /// Adds 1 to the lanes of `self` in which `value` is greater than `bar`. On x86 only `bar` can
    /// come straight from memory, so the hot loops count the keys below a bar.
    fn tally(self, value: Self, bar: Self) -> Self;
    /// A bit for each lane that is greater than that of `bar`.
    fn above(self, bar: Self) -> u32;

    /// What `apart!` calls.
    fn apart<R>(work: impl FnOnce() -> R) -> R;

    #[inline(always)]
    fn registers(&mut self) -> &mut [Self::Register] {
        cast_slice_mut(core::slice::from_mut(self))
    }

    #[inline(always)]
    fn max(mut self, mut other: Self) -> Self {
        for (own, other) in self.registers().iter_mut().zip(other.registers()) {
            *own = own.ordered(*other).0;
        }
        self
    }

    #[inline(always)]
    fn min(mut self, mut other: Self) -> Self {
        for (own, other) in self.registers().iter_mut().zip(other.registers()) {
            *own = own.ordered(*other).1;
        }
        self
    }

    #[inline(always)]
    fn not(self) -> Self {
        cast(cast::<_, [u64; 8]>(self).map(|word| !word))
    }

    #[inline(always)]
    fn plus(self, amount: i32) -> Self {
        self.add(Self::splat(Key::truncate(amount)))
    }

    #[inline(always)]
    fn lanes(self) -> <Self::Key as Key>::Lanes {
        cast(self)
    }

    #[inline(always)]
    fn splat(key: Self::Key) -> Self {
        let mut lanes = Self::zeroed().lanes();
        lanes.as_mut().fill(key);
        cast(lanes)
    }
}

/// A vector of 32-bit lanes, which can also hold floats.
pub(super) trait FloatVector: Vector<Key = i32> {
    fn add_floats(self, other: Self) -> Self;
    /// Turns floats into integers of the same order.
    fn float_keys(self) -> Self;

    /// Writes the sums of `cells`, 16 to a line, if permutations can pick their terms from a `row` that is
    /// held in registers. Gives the number of lines.
    #[inline(always)]
    fn add_sixes_in_registers(
        _are_floats: bool,
        _row: &[i32],
        _cells: &[[u16; 6 * 16]],
        _lines: &mut [MaybeUninit<Self>],
    ) -> usize {
        0
    }
}

/// A vector of 16-bit lanes, of which each two are also a word.
pub(super) trait PairedVector: Vector<Key = i16> {
    fn sub(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn times_eight(self) -> Self;
    /// All ones in the lanes that are the same.
    fn equals(self, other: Self) -> Self;
    fn unsigned_max(self, other: Self) -> Self;
    fn add_words(self, other: Self) -> Self;
    /// The upper lane of each word, as a word.
    fn uppers(self) -> Self;
}
