//! The smallest few of many.

use super::widest;

/// An integer that sorts as `value` does, with `tie` to decide between equal values.
#[inline(always)]
pub fn ordered(value: f32, tie: u32) -> u64 {
    let bits = (value + 0.0).to_bits();
    u64::from(bits ^ ((bits as i32 >> 31) as u32 | 1 << 31)) << 32 | u64::from(tie)
}

/// Leaves the `count` smallest of `keys`, ascending.
///
/// Where those are few, a sample gives a bound that nearly always holds them, and one pass drops all above it.
pub fn smallest(keys: &mut Vec<u64>, count: usize) {
    const STRIDE: usize = 16;
    let rank = count / STRIDE + 3 * (count / STRIDE).isqrt() + 4;
    if keys.len() > 4 * STRIDE * rank {
        let mut sample: Vec<u64> = keys.iter().step_by(STRIDE).copied().collect();
        let bound = *sample.select_nth_unstable(rank).1;
        if keys.iter().filter(|&&key| key <= bound).count() >= count {
            let mut kept = 0;
            for at in 0..keys.len() {
                let key = keys[at];
                keys[kept] = key;
                kept += usize::from(key <= bound);
            }
            keys.truncate(kept);
        }
    }
    if count < keys.len() {
        keys.select_nth_unstable(count);
        keys.truncate(count);
    }
    keys.sort_unstable();
}

widest! {
    /// Positions, ascending, among which are those of the `count` least `values`, ties and all; usually few others.
    pub fn least_positions(values: &[f32], count: usize) -> Vec<u32> {
        const LANES: usize = 16;
        // Each of twice `count` columns has its least value, so `count` values reach the median of those.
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
