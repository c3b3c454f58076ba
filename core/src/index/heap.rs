//! The nearest rows so far, in a heap of fixed capacity that lies in the caller's memory.

/// The words of an [`Entry`].
pub const ENTRY_WORDS: usize = 3;

/// A row as words: its key, its number, and its place. The place is its position, or for a row of the journal the
/// number of stored rows plus its slot.
pub(super) type Entry = [u32; ENTRY_WORDS];

/// The key, and then the number, so that equal distances come in the order of the rows.
#[inline(always)]
fn rank(&[key, number, _]: &Entry) -> i64 {
    i64::from(key as i32) << 32 | i64::from(number)
}

/// A binary heap whose first entry is the furthest. It starts full of entries that every row is nearer than.
pub(super) struct Heap<'h>(&'h mut [Entry]);

const VACANT: Entry = [i32::MAX as u32, u32::MAX, 0];

/// Puts `entry` in place of the first of `entries`, which are a heap.
#[inline(never)]
fn replace_first(entries: &mut [Entry], entry: Entry) {
    let mut hole = 0;
    while let Some(left) = entries.get(2 * hole + 1) {
        let is_right = entries.get(2 * hole + 2).is_some_and(|right| rank(right) > rank(left));
        let child = 2 * hole + 1 + usize::from(is_right);
        let Some(&further) = entries.get(child).filter(|further| rank(further) > rank(&entry)) else { break };
        entries.get_mut(hole).into_iter().for_each(|slot| *slot = further);
        hole = child;
    }
    entries.get_mut(hole).into_iter().for_each(|slot| *slot = entry);
}

impl<'h> Heap<'h> {
    pub(super) fn new(entries: &'h mut [Entry]) -> Self {
        entries.fill(VACANT);
        Self(entries)
    }

    /// No greater key can enter.
    #[inline(always)]
    pub(super) fn bar(&self) -> i32 {
        self.0.first().map_or(i32::MIN, |&[key, ..]| key as i32)
    }

    #[inline(always)]
    pub(super) fn offer(&mut self, entry: Entry) {
        if self.0.first().is_some_and(|furthest| rank(&entry) < rank(furthest)) {
            replace_first(self.0, entry);
        }
    }

    /// Gives each row another key.
    pub(super) fn rekey(&mut self, key: &dyn Fn(u32) -> u32) {
        self.0.iter_mut().filter(|entry| **entry != VACANT).for_each(|entry| entry[0] = key(entry[2]));
        // Sinking an entry into the heap below it needs its subtree alone, which is no slice. So the heap is grown upward.
        for mut at in 1..self.0.len() {
            while let Ok([parent, child]) = self.0.get_disjoint_mut([at.wrapping_sub(1) / 2, at])
                && rank(child) > rank(parent)
            {
                core::mem::swap(parent, child);
                at = (at - 1) / 2;
            }
        }
    }

    /// Its rows, nearest first.
    pub(super) fn into_sorted(self) -> &'h [Entry] {
        let mut unsorted = &mut *self.0;
        while let Some((last, rest)) = unsorted.split_last_mut()
            && let Some(&furthest) = rest.first()
        {
            replace_first(rest, core::mem::replace(last, furthest));
            unsorted = rest;
        }
        let rows = self.0.iter().take_while(|entry| **entry != VACANT).count();
        self.0.get(..rows).unwrap_or_default()
    }
}
