//! A group's contest over time, with a lane for each patch.

use wide::bytemuck::cast;

use super::vector::Vector;
use crate::time::{GROUP, Group, Tally};

/// The words of a line. Each has a lane for each half of the clip.
const WORDS: usize = 16;

/// For each lane: the greatest key, less 2¹⁵ as lanes have a sign; and the total of the sums.
#[inline(always)]
fn contest<V: Vector<Key = i16>>(group: &Group, first: usize) -> (V, V) {
    let (mut keys, mut totals) = (V::splat(i16::MIN), V::zeroed());
    for cell in 0..GROUP {
        let sums = group.sums(cell, first, V::add);
        let twice = sums.add(sums);
        let four_times = twice.add(twice);
        keys = keys.max(four_times.add(four_times).plus(i32::from(i16::MIN) + (GROUP - 1 - cell) as i32));
        totals = totals.add(sums);
    }
    (keys, totals)
}

#[inline(always)]
pub(super) fn tally<V: Vector<Key = i16>>(group: &Group, tally: &mut Tally) {
    let halves = group.halves();
    for first in (0..halves[0]).step_by(WORDS) {
        let (keys, totals) = contest::<V>(group, first);
        let (keys, totals): ([u16; 32], [u16; 32]) = (cast(keys), cast(totals));
        for lane in 0..(halves[0] + halves[1] - 2 * first).min(32) {
            let (key, total) = (keys[lane] ^ 1 << 15, totals[lane]);
            tally[lane % 2][usize::from(key) % GROUP].add((key & !7).wrapping_sub(total));
        }
    }
}
