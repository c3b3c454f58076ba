//! Winner-take-all in every lane at once, with no heap and no sort.
//!
//! 1. A bar that k of the group maxima exceed is also exceeded by k keys, and by few more.
//! 2. The keys above it are marked, and packed in cell order to the top of their lane.
//! 3. Bisection among those few finds the k-th key, a [`Referee`] decides among the keys that are level with it, and
//!    the winners are written, already ascending.

use wide::bytemuck::{cast_slice, cast_slice_mut};

use super::bisect::{bisect, count_above, lowest};
use super::marks::mark;
use super::pack::pack;
use super::vector::{Key, Vector};
use super::workspace::Selection;

/// Decides between cells whose keys cannot.
pub(super) trait Referee {
    /// Keys that differ by no more than this are level.
    fn margin(&self) -> i32;

    /// Puts the `losers` last among `level`, which are ascending positions in `cells`, or gives up.
    fn rank(&mut self, lane: usize, cells: &[u32], level: &mut [u32], losers: usize) -> Option<()>;
}

/// For keys that are the sums themselves. The highest cells lose a tie, and they are last already.
pub(super) struct Exact;

impl Referee for Exact {
    #[inline(always)]
    fn margin(&self) -> i32 {
        0
    }

    #[inline(always)]
    fn rank(&mut self, _: usize, _: &[u32], _: &mut [u32], _: usize) -> Option<()> {
        Some(())
    }
}

/// Writes the winners of the first `tags.len() / k` lanes, unless too many keys are level for `referee`.
/// Every key must be more than the margin above `Key::MIN`, and at least the margin below the greatest `Key`.
#[inline(always)]
pub(super) fn winners<V: Vector>(
    space: Selection,
    k: usize,
    tags: &mut [u32],
    mut referee: impl Referee,
) -> Option<()> {
    let (lanes, margin) = (V::Key::LANES, referee.margin());
    let maxima: &[V] = cast_slice(space.maxima);
    let rough = if maxima.len() < k {
        lowest(cast_slice::<_, V>(space.keys)).plus(-1)
    } else {
        bisect(maxima, lowest(maxima).plus(-1), k, k / 16 + 1).bar
    };

    let (marks, sure) = cast_slice_mut(space.marks).split_at_mut(space.keys.len().div_ceil(64) * lanes);
    let (keys, cells) = (cast_slice_mut::<_, V>(space.keys), cast_slice_mut(space.cells));
    let (starts, depth) = pack(keys, rough, margin, k, marks, cells)?;
    let keys = &keys[..depth];

    // At least k keys exceed the bar, and at most k exceed it by more than 1.
    let cut = bisect(keys, rough, k, 0);
    let counts = if margin == 0 { cut.counts } else { count_above(keys, cut.bar.plus(-margin)) };
    let (kept, sure) = (mark(keys, cut.bar.plus(-margin), marks), mark(keys, cut.bar.plus(margin + 1), sure));
    let positions: &mut [u32] = cast_slice_mut(space.positions);
    for (lane, tag) in tags.chunks_exact_mut(k).enumerate() {
        let (cells, losers) = (&cells[starts[lane]..starts[lane + 1]], counts[lane] as usize - k);
        if losers > 0 {
            let level = kept.chunks_exact(lanes).zip(sure.chunks_exact(lanes)).map(|(a, b)| a[lane] & !b[lane]);
            let len = V::positions(level, 0, positions);
            referee.rank(lane, cells, &mut positions[..len], losers)?;
            for &loser in &positions[len - losers..len] {
                kept[loser as usize / 64 * lanes + lane] &= !(1 << (loser % 64));
            }
        }
        V::positions(kept.chunks_exact(lanes).map(|words| words[lane]), 64, positions);
        for (winner, &position) in tag.iter_mut().zip(&*positions) {
            // SAFETY: only the keys that this lane packed can be marked, and `cells` has an item for each.
            *winner = *unsafe { cells.get_unchecked(position as usize) };
        }
    }
    Some(())
}
