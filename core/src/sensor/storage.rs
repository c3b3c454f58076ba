//! Numbers that a desktop fitted. A sensor that hashes time has too many for its RAM, and reads
//! them where they lie.

use core::ops::Deref;

use bytemuck::{Pod, try_cast_slice, try_cast_slice_mut};

/// The words that `count` items of `T` take.
pub const fn words_of<T>(count: usize) -> usize {
    (count * size_of::<T>()).div_ceil(4)
}

/// Items that can be read, and in RAM changed too.
#[derive(Debug)]
pub enum Storage<'s, T> {
    /// Items of the state, or that a desktop is fitting.
    Ram(&'s mut [T]),
    /// Items of the model.
    Flash(&'s [T]),
}

impl<T> Default for Storage<'_, T> {
    fn default() -> Self {
        Self::Ram(&mut [])
    }
}

impl<T> Deref for Storage<'_, T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        match self {
            Self::Ram(items) => items,
            Self::Flash(items) => items,
        }
    }
}

impl<T> Storage<'_, T> {
    /// The items, which must be in RAM.
    pub fn writable(&mut self) -> &mut [T] {
        debug_assert!(matches!(self, Self::Ram(_)), "flash cannot be written");
        if let Self::Ram(items) = self {
            items
        } else {
            &mut []
        }
    }

    /// The items from `start` on.
    #[inline(always)]
    pub(super) fn starting_at(&mut self, start: usize) -> Option<Storage<'_, T>> {
        Some(match self {
            Self::Ram(items) => Storage::Ram(items.get_mut(start..)?),
            Self::Flash(items) => Storage::Flash(items.get(start..)?),
        })
    }
}

impl<'s> Storage<'s, u32> {
    /// Splits so many `words` off the front.
    // Out of line, so that firmware has it once for all types.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn split_words(&mut self, words: usize) -> Option<Self> {
        Some(match self {
            Self::Ram(ram) => Self::Ram(ram.split_off_mut(..words)?),
            Self::Flash(flash) => Self::Flash(flash.split_off(..words)?),
        })
    }

    /// Splits `count` items off the front, with what pads them to a whole word.
    pub(super) fn split<T: Pod>(&mut self, count: usize) -> Option<Storage<'s, T>> {
        Some(match self.split_words(words_of::<T>(count))? {
            Self::Ram(ram) => Storage::Ram(try_cast_slice_mut(ram).ok()?.get_mut(..count)?),
            Self::Flash(flash) => Storage::Flash(try_cast_slice(flash).ok()?.get(..count)?),
        })
    }

    /// As [`Storage::split`], for words that are in RAM.
    #[inline(always)]
    pub(super) fn split_mut<T: Pod>(&mut self, count: usize) -> Option<&'s mut [T]> {
        let Self::Ram(ram) = self else { return None };
        try_cast_slice_mut(ram.split_off_mut(..words_of::<T>(count))?)
            .ok()?
            .get_mut(..count)
    }
}
