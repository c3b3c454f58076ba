//! Winner-take-all over a stream of sums, in a fixed-capacity heap.
//!
//! A heap that keeps the best k from the start replaces about k ln(m / k) of them. This one grows
//! with the share of the cells seen, plus an allowance for chance, and so replaces fewer than k.
//! What it holds is always the best of all that it saw, so if it ends full, it is exact. If the
//! winners crowd into the first cells it ends short, and a second pass runs with the whole heap.

use crate::heap::{Entry, Heap, cell_of, entry, sum_of};
use crate::sample::Sum;

/// One pass over the cells.
pub(crate) struct Contest<'h, T> {
    heap: Heap<'h, T>,
    /// The cell from which the heap may hold one more entry. Each entry puts it `step` cells
    /// further.
    room_from: i32,
    /// It rises by `bend` with each entry, so the allowance is small at both ends and widest in
    /// between, as chance is.
    step: i32,
    bend: i32,
    /// Entries from here up were taken by earlier rounds.
    ceiling: Entry,
    bar: T,
}

impl<T: Sum> Contest<'_, T> {
    /// Only a sum above the bar is worth offering.
    #[inline(always)]
    pub(crate) fn bar(&self) -> T {
        self.bar
    }

    /// Takes a sum above the bar, and returns the new bar. Cells must come in ascending order, so a
    /// later tie loses.
    #[inline(never)]
    pub(crate) fn offer(&mut self, sum: T, cell: u32) -> T {
        let entry = entry(sum, cell);
        if entry >= self.ceiling {
            return self.bar;
        }
        if cell as i32 >= self.room_from {
            self.heap.push(entry);
            self.room_from = if self.heap.is_full() {
                i32::MAX
            } else {
                self.room_from + (self.step >> 4)
            };
            self.step += self.bend;
            if cell as i32 >= self.room_from {
                return self.bar;
            }
        } else {
            self.heap.replace_weakest(entry);
        }
        if let Some(weakest) = self.heap.weakest() {
            self.bar = sum_of(weakest);
        }
        self.bar
    }
}

/// Fills `tag` with the winners among `cells` cells, in ascending order. `scan` offers every sum
/// above the bar. The heap lies in `room`. A longer tag is found in rounds, each of which takes the best that
/// the earlier ones left.
pub(crate) fn select<T: Sum>(
    room: &mut [Entry],
    cells: usize,
    tag: &mut [u32],
    scan: &dyn Fn(&mut Contest<T>),
) {
    let mut ceiling = Entry::MAX;
    let mut found = 0;
    while found < tag.len() {
        let wanted = (tag.len() - found).min(room.len());
        let Some(entries @ [_, ..]) = room.get_mut(..wanted) else {
            return;
        };
        // In 16ths of a cell. Steps go from 9/16 of the winners' mean spacing to 19/16, and so end
        // at 7/8 of the cells. With a few winners chance has too much say, and the whole heap is
        // used from the start.
        let spacing = if wanted < 16 {
            0
        } else {
            (cells / entries.len()) as i32
        };
        let mut step = 9 * spacing;
        let mut bend = (10 * spacing as u32 / entries.len() as u32) as i32;
        loop {
            let mut contest = Contest {
                heap: Heap::new(entries),
                room_from: -step / 4,
                step,
                bend,
                ceiling,
                bar: T::LOWEST,
            };
            scan(&mut contest);
            if contest.heap.is_full() || step == 0 {
                break;
            }
            (step, bend) = (0, 0);
        }
        let Some(merged) = tag.get_mut(..found + wanted) else {
            return;
        };
        merge(entries, cells as u32, merged, found);
        found += wanted;
        ceiling = entries[0];
    }
}

/// Merges the cells of `entries` into the `sorted` ascending cells at the start of `tag`, working down
/// from its end. Cells are ordered by marking them in a bitmap, a window at a time, which costs far
/// less than a sort.
fn merge(entries: &[Entry], cells: u32, tag: &mut [u32], mut sorted: usize) {
    const WORDS: usize = 64;
    const WINDOW: u32 = 32 * WORDS as u32;
    let mut free = tag.len();
    let mut top = cells;
    let mut marks = [0u32; WORDS];
    while top > 0 {
        // Bit n stands for cell `top - 1 - n`.
        let mut next_top = 0;
        for cell in entries.iter().copied().map(cell_of) {
            let depth = (top - 1).wrapping_sub(cell);
            if depth < WINDOW {
                marks[depth as usize / 32] |= 1 << (depth % 32);
            } else if cell < top {
                next_top = next_top.max(cell + 1);
            }
        }
        for (word, bits) in (0..).zip(&mut marks) {
            while *bits != 0 {
                let cell = top - 1 - (32 * word + bits.trailing_zeros());
                *bits &= *bits - 1;
                loop {
                    let above = tag
                        .get(sorted.wrapping_sub(1))
                        .copied()
                        .filter(|&earlier| earlier > cell);
                    free -= 1;
                    if let Some(slot) = tag.get_mut(free) {
                        *slot = above.unwrap_or(cell);
                    }
                    if above.is_none() {
                        break;
                    }
                    sorted -= 1;
                }
            }
        }
        top = next_top;
    }
}
