//! The smallest few of many.

use crate::widest;

/// An integer that sorts as `value` does, with `tie` to decide between equal values.
#[inline(always)]
pub fn ordered(value: f32, tie: u32) -> u64 {
    let bits = (value + 0.0).to_bits();
    u64::from(bits ^ ((bits as i32 >> 31) as u32 | 1 << 31)) << 32 | u64::from(tie)
}

/// The `id` of each of the `count` least `values`, least first. `id` takes a position, and decides
/// between equal values.
pub fn smallest(values: &[f32], count: usize, id: impl Fn(u32) -> u32) -> Vec<u32> {
    let mut keys: Vec<u64> = least_positions(values, count)
        .into_iter()
        .map(|at| ordered(values[at as usize], id(at)))
        .collect();
    if count < keys.len() {
        keys.select_nth_unstable(count);
        keys.truncate(count);
    }
    keys.sort_unstable();
    keys.into_iter().map(|key| key as u32).collect()
}

widest! {
    /// Positions, ascending, among which are those of the `count` least `values`, ties and all;
    /// usually few others.
    fn least_positions(values: &[f32], count: usize) -> Vec<u32> {
        const LANES: usize = 16;
        // Each of twice `count` columns has its least value, so `count` values reach the median of
        // those.
        let width = (2 * count).next_multiple_of(LANES);
        if count == 0 || values.len() < 2 * width {
            return (0..values.len() as u32).collect();
        }
        let mut least = values[..width].to_vec();
        for line in values.chunks(width) {
            least.iter_mut().zip(line).for_each(|(least, &value)| *least = if value < *least { value } else { *least });
        }
        let bound = *least.select_nth_unstable_by(count - 1, f32::total_cmp).1;
        let mut positions = Vec::with_capacity(width);
        let (lines, rest) = values.as_chunks::<LANES>();
        for (first, line) in (0..).step_by(LANES).zip(lines) {
            let mut above = 0u16;
            (0..LANES).for_each(|n| above |= u16::from(line[n] > bound) << n);
            let mut reached = !above;
            while reached != 0 {
                positions.push(first + reached.trailing_zeros());
                reached &= reached - 1;
            }
        }
        positions.extend((values.len() - rest.len()) as u32..values.len() as u32);
        positions
    }
}
