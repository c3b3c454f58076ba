//! The four largest keys of each group of cells. A group has less than one winner on average, so
//! its leaders nearly always include all of its winners, and the k-th key can be sought among far
//! fewer lines than there are cells. A winner that is no leader only lowers that key, which costs
//! time and changes no tag.

use core::slice::IterMut;

use bytemuck::{cast_slice, cast_slice_mut};

use super::vector::{Key, Register, Vector};
use crate::Model;

/// The steps of four cells in a group, which then has at most 4/5 of a winner or is all leaders.
#[inline(always)]
fn steps(model: &Model) -> usize {
    (model.shape().cells() / model.winners() / 5).max(1)
}

/// The lines that the leaders fill. At least as many as the winners hold a key, and the others
/// `Key::MIN`.
#[inline(always)]
pub(super) fn lines(model: &Model) -> usize {
    4 * model.shape().cells().div_ceil(4 * steps(model))
}

/// Takes the keys as they are added, while they are still in registers.
pub(super) struct Leaders<'l, V> {
    slots: IterMut<'l, [V; 4]>,
    /// Those of the present group, from the largest down.
    best: [V; 4],
    /// Whether two winners share a step in at most a quarter of all rows. Only the largest key of a
    /// step then counts.
    is_sparse: bool,
    steps: usize,
    left: usize,
}

/// The four largest of `best`, which descend, and the largest of four more keys.
#[inline(always)]
fn insert_largest<R: Register>(mut best: [R; 4], [a, b, c, d]: [R; 4]) -> [R; 4] {
    let mut key = a.ordered(b).0.ordered(c.ordered(d).0).0;
    for leader in &mut best {
        (*leader, key) = leader.ordered(key);
    }
    best
}

/// The four largest of `best` and all four keys, by a sorting network for those and a bitonic
/// merge.
#[inline(always)]
fn merge<R: Register>(best: [R; 4], [a, b, c, d]: [R; 4]) -> [R; 4] {
    let (a, b) = a.ordered(b);
    let (c, d) = c.ordered(d);
    let (a, c) = a.ordered(c);
    let (b, d) = b.ordered(d);
    let (b, c) = b.ordered(c);
    let [a, b, c, d] = [
        best[0].ordered(d).0,
        best[1].ordered(c).0,
        best[2].ordered(b).0,
        best[3].ordered(a).0,
    ];
    let (a, c) = a.ordered(c);
    let (b, d) = b.ordered(d);
    let (a, b) = a.ordered(b);
    let (c, d) = c.ordered(d);
    [a, b, c, d]
}

/// Updates `best` by one of those two, a register at a time.
#[inline(always)]
fn take<V: Vector, const IS_SPARSE: bool>(best: &mut [V; 4], keys: &[V; 4]) {
    let (best, keys): (&mut [V::Register], &[V::Register]) =
        (cast_slice_mut(best), cast_slice(keys));
    let each = keys.len() / 4;
    for first in 0..each {
        let [a, b, c, d] = [first, first + each, first + 2 * each, first + 3 * each];
        let held = [best[a], best[b], best[c], best[d]];
        let new = [keys[a], keys[b], keys[c], keys[d]];
        [best[a], best[b], best[c], best[d]] = if IS_SPARSE {
            insert_largest(held, new)
        } else {
            merge(held, new)
        };
    }
}

impl<'l, V: Vector> Leaders<'l, V> {
    /// `room` has the model's [`lines`], or none to leave out the work.
    #[inline(always)]
    pub fn new(model: &Model, room: &'l mut [V]) -> Self {
        let slots = room.as_chunks_mut().0.iter_mut();
        let steps = steps(model);
        let is_sparse = model.shape().cells() / model.winners() / 6 >= model.winners();
        Self {
            slots,
            best: [V::splat(V::Key::MIN); 4],
            is_sparse,
            steps,
            left: steps,
        }
    }

    /// Takes the keys of the next four cells.
    #[inline(always)]
    pub fn step(&mut self, keys: &[V; 4]) {
        if self.slots.len() == 0 {
            return;
        }
        if self.is_sparse {
            take::<V, true>(&mut self.best, keys);
        } else {
            take::<V, false>(&mut self.best, keys);
        }
        self.left -= 1;
        if self.left == 0 {
            self.end_group();
        }
    }

    #[inline(always)]
    fn end_group(&mut self) {
        if let Some(slot) = self.slots.next() {
            *slot = self.best;
        }
        (self.best, self.left) = ([V::splat(V::Key::MIN); 4], self.steps);
    }

    /// Takes the `last` keys, which had no step.
    #[inline(always)]
    pub fn finish(mut self, last: &[V]) {
        let (fours, rest) = last.as_chunks();
        for four in fours {
            self.step(four);
        }
        let mut four = [V::splat(V::Key::MIN); 4];
        four[..rest.len()].copy_from_slice(rest);
        self.step(&four);
        self.end_group();
    }
}
