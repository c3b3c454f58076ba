//! Numbers that a desktop fitted. A sensor that hashes time has too many for its RAM, and reads
//! them where they lie.

use core::ops::Deref;

use bytemuck::{Pod, must_cast_slice, must_cast_slice_mut, try_cast_slice, try_cast_slice_mut};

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

impl<'s> Storage<'s, u8> {
    /// The items that these bytes are, which must be whole and aligned.
    #[inline(always)]
    pub(super) fn cast<T: Pod>(self) -> Storage<'s, T> {
        debug_assert!(
            self.len().is_multiple_of(size_of::<T>()),
            "they hold another type"
        );
        match self {
            Self::Ram(bytes) => Storage::Ram(try_cast_slice_mut(bytes).unwrap_or_default()),
            Self::Flash(bytes) => Storage::Flash(try_cast_slice(bytes).unwrap_or_default()),
        }
    }
}

impl<'s, T> Storage<'s, T> {
    /// The items, which must be in RAM.
    #[inline(always)]
    pub(super) fn into_writable(self) -> &'s mut [T] {
        debug_assert!(matches!(self, Self::Ram(_)), "flash cannot be written");
        if let Self::Ram(items) = self {
            items
        } else {
            &mut []
        }
    }

    /// The items, which must be in RAM.
    pub fn writable(&mut self) -> &mut [T] {
        self.starting_at(0)
            .map(Storage::into_writable)
            .unwrap_or_default()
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

    /// The first `len` bytes of these words.
    #[inline(always)]
    pub(super) fn into_bytes(self, len: usize) -> Storage<'s, u8> {
        match self {
            Self::Ram(words) => Storage::Ram(
                must_cast_slice_mut(words)
                    .get_mut(..len)
                    .unwrap_or_default(),
            ),
            Self::Flash(words) => {
                Storage::Flash(must_cast_slice(words).get(..len).unwrap_or_default())
            }
        }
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
