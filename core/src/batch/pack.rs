//! The candidates of every lane, moved together.

use wide::bytemuck::cast_slice_mut;

use super::marks::mark;
use super::vector::{Key, MOST_LANES, Vector};

/// Moves the keys above `bar` less `margin` to the top of their lane, fills the lanes to one depth with `Key::MIN`, and
/// lists in `cells` where the keys came from. Returns where each lane's list starts, and the depth.
///
/// One crowded lane, such as a row of zeros, would deepen all. It is thinned, or with a margin the block is given up.
#[inline(always)]
pub(super) fn pack<V: Vector>(
    lines: &mut [V],
    bar: V,
    margin: i32,
    k: usize,
    marks: &mut [u64],
    cells: &mut [u32],
) -> Option<([usize; MOST_LANES + 1], usize)> {
    // A lane has about 5/4 k candidates, which are this many in a word of 64.
    let (lanes, usual) = (V::Key::LANES, 80 * k as u64 / lines.len() as u64);
    let marks = mark(lines, bar.plus(-margin), marks);
    let keys: &mut [V::Key] = cast_slice_mut(lines);
    let (mut starts, mut depth) = ([0; MOST_LANES + 1], 0);
    for lane in 0..lanes {
        let cells = &mut cells[starts[lane]..];
        let mut len = V::positions(marks.chunks_exact(lanes).map(|words| words[lane]), usual as usize, cells);
        if len > 4 * k + 128 {
            (margin == 0).then_some(())?;
            len = thin(&mut cells[..len], &keys[lane..], bar.plus(1).lanes().as_ref()[lane], k);
        }
        (starts[lane + 1], depth) = (starts[lane] + len, depth.max(len));
    }
    for lane in 0..lanes {
        let cells = &cells[starts[lane]..starts[lane + 1]];
        for (line, &cell) in cells.iter().enumerate() {
            // SAFETY: only lines are marked, and `line <= cell`.
            unsafe { *keys.get_unchecked_mut(line * lanes + lane) = *keys.get_unchecked(cell as usize * lanes + lane) };
        }
        for line in keys[cells.len() * lanes..depth * lanes].chunks_exact_mut(lanes) {
            line[lane] = V::Key::MIN;
        }
    }
    Some((starts, depth))
}

/// Of the `cells` whose key in the first lane is `tied`, keeps the first k: no later one can win. Returns the new length.
#[cold]
fn thin<K: Key>(cells: &mut [u32], keys: &[K], tied: K, k: usize) -> usize {
    let (mut len, mut ties) = (0, 0);
    for at in 0..cells.len() {
        let is_tied = keys[cells[at] as usize * K::LANES] == tied;
        ties += usize::from(is_tied);
        cells[len] = cells[at];
        len += usize::from(!is_tied | (ties <= k));
    }
    len
}
