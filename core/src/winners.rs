//! Winner-take-all over a stream of sums, in a fixed-capacity heap.
//!
//! A heap that keeps the best k from the start replaces about k ln(m / k) of them. This one grows
//! with the share of the cells seen, plus an allowance for chance, and so replaces fewer than k.
//! What it holds is always the best of all that it saw, so if it ends full, it is exact. If the
//! winners crowd into the first cells it ends short, and a second pass runs with the whole heap.

use core::cmp::Ordering;
use core::marker::PhantomData;

use heapless::binary_heap::{BinaryHeapView, Min};

use crate::sample::Sum;

/// A sum and its cell in one integer. The greater entry wins: the larger sum, then the lower cell.
pub(crate) struct Entry<T>(i64, PhantomData<T>);

impl<T: Sum> Entry<T> {
    #[inline(always)]
    fn new(sum: T, cell: u32) -> Self {
        Self(i64::from(sum.key()) << 32 | i64::from(!cell), PhantomData)
    }

    fn sum(&self) -> T {
        T::from_key((self.0 >> 32) as i32)
    }

    fn cell(&self) -> u32 {
        !(self.0 as u32)
    }
}

impl<T: Sum> Ord for Entry<T> {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        T::note_comparison();
        // No two entries are equal, as their cells differ, and leaving that case out halves the
        // comparison.
        if self.0 < other.0 {
            Ordering::Less
        } else {
            Ordering::Greater
        }
    }
}

impl<T: Sum> PartialOrd for Entry<T> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Sum> PartialEq for Entry<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T: Sum> Eq for Entry<T> {}

pub(crate) type Heap<T> = BinaryHeapView<Entry<T>, Min>;

/// One pass over the cells.
pub(crate) struct Contest<'h, T> {
    heap: &'h mut Heap<T>,
    wanted: usize,
    /// The cell from which the heap may hold one more entry. Each entry puts it `step` cells
    /// further.
    room_from: i32,
    /// It rises by `bend` with each entry, so the allowance is small at both ends and widest in
    /// between, as chance is.
    step: i32,
    bend: i32,
    /// Entries from here up were taken by earlier rounds.
    ceiling: i64,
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
        let entry = Entry::new(sum, cell);
        if entry.0 >= self.ceiling {
            return self.bar;
        }
        if cell as i32 >= self.room_from {
            // Cannot fail: `wanted` is within the capacity.
            let _ = self.heap.push(entry);
            self.room_from = if self.heap.len() < self.wanted {
                self.room_from + (self.step >> 4)
            } else {
                i32::MAX
            };
            self.step += self.bend;
            if cell as i32 >= self.room_from {
                return self.bar;
            }
        } else if let Some(mut weakest) = self.heap.peek_mut() {
            *weakest = entry;
        }
        if let Some(weakest) = self.heap.peek() {
            self.bar = weakest.sum();
        }
        self.bar
    }
}

/// Fills `tag` with the winners among `cells` cells, in ascending order. `scan` offers every sum
/// above the bar. A tag longer than the heap is found in rounds, each of which takes the best that
/// the earlier ones left.
pub(crate) fn select<T: Sum>(
    heap: &mut Heap<T>,
    cells: usize,
    tag: &mut [u32],
    scan: &dyn Fn(&mut Contest<T>),
) {
    let mut ceiling = i64::MAX;
    let mut found = 0;
    while found < tag.len() {
        let wanted = (tag.len() - found).min(heap.capacity()).max(1);
        // In 16ths of a cell. Steps go from 9/16 of the winners' mean spacing to 19/16, and so end
        // at 7/8 of the cells. With a few winners chance has too much say, and the whole heap is
        // used from the start.
        let spacing = if wanted < 16 {
            0
        } else {
            (cells / wanted) as i32
        };
        let mut step = 9 * spacing;
        let mut bend = (10 * spacing as u32 / wanted as u32) as i32;
        loop {
            heap.clear();
            scan(&mut Contest {
                heap,
                wanted,
                room_from: -step / 4,
                step,
                bend,
                ceiling,
                bar: T::LOWEST,
            });
            if heap.len() == wanted || step == 0 {
                break;
            }
            (step, bend) = (0, 0);
        }
        let Some(merged) = tag.get_mut(..found + wanted) else {
            return;
        };
        merge(heap, cells as u32, merged, found);
        found += wanted;
        ceiling = heap.peek().map_or(i64::MIN, |weakest| weakest.0);
    }
}

/// Merges the heap's cells into the `sorted` ascending cells at the start of `tag`, working down
/// from its end. Cells are ordered by marking them in a bitmap, a window at a time, which costs far
/// less than a sort.
fn merge<T: Sum>(heap: &Heap<T>, cells: u32, tag: &mut [u32], mut sorted: usize) {
    const WORDS: usize = 64;
    const WINDOW: u32 = 32 * WORDS as u32;
    let mut free = tag.len();
    let mut top = cells;
    let mut marks = [0u32; WORDS];
    while top > 0 {
        // Bit n stands for cell `top - 1 - n`.
        let mut next_top = 0;
        for entry in heap.iter() {
            let depth = (top - 1).wrapping_sub(entry.cell());
            if depth < WINDOW {
                marks[depth as usize / 32] |= 1 << (depth % 32);
            } else if entry.cell() < top {
                next_top = next_top.max(entry.cell() + 1);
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
