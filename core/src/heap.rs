//! The strongest cells so far, in a heap of fixed capacity that lies in room which it is lent.

use core::marker::PhantomData;

use crate::sample::Sum;

/// A sum and its cell in one integer. The greater entry wins: the larger sum, then the lower cell.
pub(crate) type Entry = i64;

#[inline(always)]
pub(crate) fn entry<T: Sum>(sum: T, cell: u32) -> Entry {
    i64::from(sum.key()) << 32 | i64::from(!cell)
}

pub(crate) fn sum_of<T: Sum>(entry: Entry) -> T {
    T::from_key((entry >> 32) as i32)
}

pub(crate) fn cell_of(entry: Entry) -> u32 {
    !(entry as u32)
}

/// A binary heap of sums of `T`, whose first entry is the weakest.
pub(crate) struct Heap<'h, T> {
    room: &'h mut [Entry],
    len: usize,
    sums: PhantomData<T>,
}

impl<'h, T: Sum> Heap<'h, T> {
    /// An empty heap, whose capacity is the length of `room`.
    pub(crate) fn new(room: &'h mut [Entry]) -> Self {
        Self {
            room,
            len: 0,
            sums: PhantomData,
        }
    }

    #[inline(always)]
    fn is_weaker(a: Entry, b: Entry) -> bool {
        T::note_comparison();
        a < b
    }

    pub(crate) fn is_full(&self) -> bool {
        self.len == self.room.len()
    }

    #[inline(always)]
    pub(crate) fn weakest(&self) -> Option<Entry> {
        self.room.first().copied()
    }

    /// Adds `entry`, unless the heap is full.
    #[inline(always)]
    pub(crate) fn push(&mut self, entry: Entry) {
        let Some(mut path) = self.room.get_mut(..self.len + 1) else {
            return;
        };
        self.len += 1;
        // The hole is the last place of `path`, and rises while its parent is stronger.
        while let Some((hole, above)) = path.split_last_mut() {
            match above.get_mut(..above.len().div_ceil(2)) {
                Some(rest @ &mut [.., parent]) if Self::is_weaker(entry, parent) => {
                    *hole = parent;
                    path = rest;
                }
                _ => return *hole = entry,
            }
        }
    }

    /// Puts `entry` in the place of the weakest.
    #[inline(always)]
    pub(crate) fn replace_weakest(&mut self, entry: Entry) {
        let entries = self.room.get_mut(..self.len).unwrap_or_default();
        let entries = core::cell::Cell::from_mut(entries).as_slice_of_cells();
        let Some(mut hole) = entries.first() else {
            return;
        };
        let mut at = 1;
        while let Some(mut child) = entries.get(at) {
            if let Some(right) = entries.get(at + 1) {
                let is_right = Self::is_weaker(right.get(), child.get());
                at += usize::from(is_right);
                child = if is_right { right } else { child };
            }
            if Self::is_weaker(entry, child.get()) {
                break;
            }
            hole.set(child.get());
            hole = child;
            at = 2 * at + 1;
        }
        hole.set(entry);
    }
}
