//! Numbers that a desktop fitted. A sensor that hashes time has too many for its RAM, and reads them where they lie.

use core::ops::Deref;

use wide::bytemuck::{Pod, try_cast_slice, try_cast_slice_mut};

/// Splits `words` off the front of `ram`, and gives the first `count` items in them.
#[inline(never)]
pub fn take<'r, T: Pod>(ram: &mut &'r mut [u32], words: usize, count: usize) -> &'r mut [T] {
    let items: &mut [T] = try_cast_slice_mut(ram.split_off_mut(..words).unwrap_or_default()).unwrap_or_default();
    items.get_mut(..count).unwrap_or_default()
}

/// Items that can be read, and in RAM changed too.
#[derive(Debug)]
pub enum Held<'h, T> {
    /// In the state, or being fitted.
    Ram(&'h mut [T]),
    /// In the model.
    Flash(&'h [T]),
}

impl<T> Deref for Held<'_, T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        match self {
            Self::Ram(items) => items,
            Self::Flash(items) => items,
        }
    }
}

impl<'h, T> Held<'h, T> {
    /// The items, or none if they are in flash.
    pub fn to_change(&mut self) -> &mut [T] {
        if let Self::Ram(items) = self { items } else { &mut [] }
    }

    /// The items from `start` on.
    #[inline(always)]
    pub(super) fn from(&mut self, start: usize) -> Held<'_, T> {
        match self {
            Self::Ram(items) => Held::Ram(items.get_mut(start..).unwrap_or_default()),
            Self::Flash(items) => Held::Flash(items.get(start..).unwrap_or_default()),
        }
    }
}

impl<'h> Held<'h, u32> {
    /// Splits `words` off the front.
    #[inline(never)]
    fn split(&mut self, words: usize) -> Self {
        match self {
            Self::Ram(ram) => Held::Ram(ram.split_off_mut(..words).unwrap_or_default()),
            Self::Flash(flash) => Held::Flash(flash.split_off(..words).unwrap_or_default()),
        }
    }

    /// As [`take`].
    pub(super) fn take<T: Pod>(&mut self, words: usize, count: usize) -> Held<'h, T> {
        match self.split(words) {
            Self::Ram(ram) => {
                Held::Ram(try_cast_slice_mut(ram).unwrap_or_default().get_mut(..count).unwrap_or_default())
            }
            Self::Flash(flash) => {
                Held::Flash(try_cast_slice(flash).unwrap_or_default().get(..count).unwrap_or_default())
            }
        }
    }
}
