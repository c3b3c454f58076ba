//! Winner-take-all in every lane at once, with no heap and no sort.
//!
//! 1. Bisection among the [leaders](super::leaders) finds a bar just below their k-th key.
//! 2. All keys above it are marked, and listed in the order of their cells. In most lanes there are
//!    k, which are the tag.
//! 3. A lane with more has a winner that is no leader, or keys that are level with the k-th. Its
//!    [`Shortlist`] is cut.

use bytemuck::{cast_slice, cast_slice_mut};

use super::bisect::kth_bar;
use super::bits::OVERRUN;
use super::marks::mark;
use super::referee::Referee;
use super::shortlist::Shortlist;
use super::vector::{Key, Vector};
use super::workspace::Selection;

/// Writes the winners of the first `tags.len() / k` lanes, unless too many keys are level for
/// `referee`. Every key must be more than the margin above `Key::MIN`, and more than that below the
/// greatest `Key`.
#[inline(always)]
pub(super) fn winners<V: Vector>(
    space: Selection,
    k: usize,
    tags: &mut [u32],
    mut referee: impl Referee,
) -> Option<()> {
    let (lines, margin): (&[V], _) = (cast_slice(space.keys), referee.margin());
    let bar: V = apart!(V, kth_bar(cast_slice(space.leaders), k, margin));
    let mut marks = mark(lines, bar.plus(-margin), cast_slice_mut(space.marks));
    let cells: &mut [u32] = cast_slice_mut(space.candidates);
    assert!(cells.len() >= lines.len() + OVERRUN);
    for (lane, tag) in tags.chunks_exact_mut(k).enumerate() {
        let words = marks.of(lane);
        // SAFETY: no lane has more marks than there are lines.
        let len = unsafe { V::positions(words, cells) };
        if len > k {
            // Opaque, or the compiler adds the lane anew for each key.
            let column: &[V::Key] = core::hint::black_box(&cast_slice(lines)[lane..]);
            // SAFETY: only lines have marks.
            let key = |cell: u32| *unsafe { column.get_unchecked(cell as usize * V::Key::LANES) };
            let shortlist = Shortlist::<V> {
                places: cells,
                len,
                keys: cast_slice_mut(space.shortlist),
                words,
            };
            shortlist.cut(key, bar.lanes().as_ref()[lane].into(), k, &mut referee)?;
        }
        tag.copy_from_slice(&cells[..k]);
        referee.next_row();
    }
    Some(())
}
