//! The cells that may yet win, in ascending order.

use core::cell::Cell;

use super::WIDTH;
#[cfg(helium)]
use super::helium::{self, Bar, Ring, cut};
#[cfg(not(helium))]
use super::{
    histogram::cut,
    pairs::{Bar, Ring},
};

/// Each entry is a sum above the complement of its cell, so the greater entry wins and no two are
/// equal.
pub struct Shortlist<'s> {
    // Invariant, relied on by unsafe code: room for a band at least.
    entries: &'s mut [u32],
    pub len: usize,
    cell_bits: u32,
}

impl<'s> Shortlist<'s> {
    /// For sums up to `most`, if they fit 31 bits beside the number of a cell, which is below
    /// `cells`.
    #[inline(always)]
    pub fn new(entries: &'s mut [u32], cells: usize, most: u32) -> Option<Self> {
        let cell_bits = 32 - (cells as u32 - 1).leading_zeros();
        let fits =
            most >> (31 - cell_bits) == 0 && (WIDTH..=u16::MAX.into()).contains(&entries.len());
        fits.then_some(Self {
            entries,
            len: 0,
            cell_bits,
        })
    }

    /// Whether another band might not fit.
    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.len > self.entries.len() - WIDTH
    }

    #[inline(always)]
    fn entry(&self, sum: u32, cell: usize) -> u32 {
        (sum.wrapping_add(1) << self.cell_bits).wrapping_add(!(cell as u32))
    }

    #[inline(always)]
    fn cell(&self, entry: u32) -> usize {
        (!entry & ((1 << self.cell_bits) - 1)) as usize
    }

    /// Takes the cells that reach `bar`, from the `first` on, until it is full or has had all the
    /// bands of `starts`. Gives the number of those that it had.
    ///
    /// # Safety
    ///
    /// `starts` are whole bands, and each is below the number of the ring's inputs.
    #[inline(always)]
    pub unsafe fn take_bands(
        &mut self,
        ring: &mut Ring,
        starts: &[u16],
        first: usize,
        bar: Bar,
    ) -> usize {
        let base_and_unit = [self.entry(0, first), 1 << self.cell_bits];
        let slots = self.entries.get_mut(self.len..).unwrap_or_default();
        // SAFETY: by the caller's promise.
        let (bands, taken) = unsafe { ring.sift(starts, bar, base_and_unit, slots) };
        self.len += taken;
        bands
    }

    /// Gives each entry from `start` on the sum that `exact` has for its cell, or drops it.
    #[inline(always)]
    pub fn revise(&mut self, start: usize, exact: impl Fn(usize) -> Option<u32>) {
        let end = core::mem::replace(&mut self.len, start);
        for at in start..end {
            let cell = self.entries.get(at).map_or(0, |&entry| self.cell(entry));
            if let Some(entry) = exact(cell).map(|sum| self.entry(sum, cell))
                && let Some(slot) = self.entries.get_mut(self.len)
            {
                *slot = entry;
                self.len += 1;
            }
        }
    }

    /// Drops the last entries if they are beyond so many `cells`.
    #[inline(always)]
    pub fn end_at(&mut self, cells: usize) {
        while self
            .entries
            .get(self.len.wrapping_sub(1))
            .is_some_and(|&last| self.cell(last) >= cells)
        {
            self.len -= 1;
        }
    }

    /// The least entry to keep, so that the best `wanted` stay and at most `spare` more.
    #[inline(always)]
    pub fn cut(&self, bar: u32, wanted: usize, spare: usize) -> u32 {
        // Those that set the bar lie just below it.
        cut(
            self.entries.get(..self.len).unwrap_or_default(),
            bar.saturating_sub(1) << self.cell_bits,
            wanted,
            spare,
        )
    }

    /// Keeps the entries from `low` up. Gives the sum that later cells must reach.
    #[inline(always)]
    pub fn keep_from(&mut self, low: u32) -> u32 {
        self.len = keep_from(self.entries.get_mut(..self.len).unwrap_or_default(), low);
        // All that are kept have this sum at least, and a later cell loses a tie.
        (low >> self.cell_bits) + 1
    }

    /// Fills `tag` with the cells of the entries from `low` up, which are as many.
    #[inline(always)]
    pub fn write_cells(&mut self, low: u32, tag: &mut [u32]) {
        #[cfg(helium)]
        {
            self.keep_from(low);
            helium::write_cells(self.entries, (1 << self.cell_bits) - 1, tag);
        }
        #[cfg(not(helium))]
        write_cells(self.entries, low, (1 << self.cell_bits) - 1, tag);
    }
}

#[cfg(not(helium))]
#[inline(never)]
fn write_cells(entries: &[u32], low: u32, mask: u32, tag: &mut [u32]) {
    let mut entries = entries.iter();
    for cell in tag {
        *cell = loop {
            match entries.next() {
                Some(&entry) if entry < low => {}
                Some(&entry) => break !entry & mask,
                None => return,
            }
        };
    }
}

/// Moves the entries from `low` up to the front, and gives their number.
#[inline(never)]
fn keep_from(entries: &mut [u32], low: u32) -> usize {
    let entries = Cell::from_mut(entries).as_slice_of_cells();
    let mut len = 0;
    for entry in entries.iter().map(Cell::get).filter(|&entry| entry >= low) {
        // SAFETY: no more entries are kept than were read.
        unsafe { entries.get_unchecked(len) }.set(entry);
        len += 1;
    }
    len
}
