//! The nearest rows so far, in a heap of fixed capacity that lies in the caller's memory.

/// The words that the heap takes for each row.
pub const ENTRY_WORDS: usize = 3;

/// A row as words: its key, its number, and its place. The place is its position, or for a row of
/// the journal the number of stored rows plus its slot.
pub(super) type Entry = [u32; ENTRY_WORDS];

/// The key, and then the number, so that equal distances come in the order of the rows.
#[inline(always)]
fn rank(&[key, number, _]: &Entry) -> i64 {
    i64::from(key as i32) << 32 | i64::from(number)
}

/// A binary heap whose first entry is the furthest. It starts full of entries that every row is
/// nearer than.
pub(super) struct Heap<'h>(&'h mut [Entry]);

const VACANT: Entry = [i32::MAX as u32, u32::MAX, 0];

fn is_vacant(&[_, number, _]: &Entry) -> bool {
    number == u32::MAX
}

/// Word by word, which links no routine to copy memory.
#[inline(always)]
fn swap(a: &mut Entry, b: &mut Entry) {
    let [key, number, place] = *a;
    let [other_key, other_number, other_place] = *b;
    (*a, *b) = ([other_key, other_number, other_place], [key, number, place]);
}

/// Moves the entry `at` a position down to where it belongs. All below it are in the order of a
/// heap.
#[inline(never)]
fn sink(entries: &mut [Entry], mut at: usize) {
    while let Some(left) = entries.get(2 * at + 1) {
        let is_right = entries
            .get(2 * at + 2)
            .is_some_and(|right| rank(right) > rank(left));
        let below = 2 * at + 1 + usize::from(is_right);
        match entries.get_disjoint_mut([at, below]) {
            Ok([parent, child]) if rank(child) > rank(parent) => swap(parent, child),
            _ => return,
        }
        at = below;
    }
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
        if let Some(furthest) = self
            .0
            .first_mut()
            .filter(|furthest| rank(&entry) < rank(furthest))
        {
            *furthest = entry;
            sink(self.0, 0);
        }
    }

    /// Gives each row the key that its place now has.
    pub(super) fn rekey(&mut self, key: &dyn Fn(u32) -> u32) {
        self.0
            .iter_mut()
            .filter(|entry| !is_vacant(entry))
            .for_each(|entry| entry[0] = key(entry[2]));
        (0..self.0.len()).rev().for_each(|hole| sink(self.0, hole));
    }

    /// Its rows, nearest first.
    pub(super) fn into_sorted(self) -> &'h [Entry] {
        let mut unsorted = &mut *self.0;
        while let [furthest, .., last] = unsorted {
            swap(furthest, last);
            unsorted.split_off_last_mut();
            sink(unsorted, 0);
        }
        let rows = self.0.iter().take_while(|entry| !is_vacant(entry)).count();
        self.0.get(..rows).unwrap_or_default()
    }
}
