//! The k-th largest key of every lane at once.

use bytemuck::cast;

use super::vector::{Key, MOST_LANES, Vector};

/// For each lane, a bar that at least k keys exceed. It is just below the k-th of the `leaders`, or
/// at most twice the `tolerance` lower.
#[inline(always)]
pub(super) fn kth_bar<V: Vector>(leaders: &[V], k: usize, tolerance: i32) -> V {
    let lanes = V::Key::LANES;
    let k = k as i32;
    let mut lowest = V::splat(V::Key::MIN).not();
    let mut highest = V::splat(V::Key::MIN);
    // With so many groups, their first leaders are enough to bound the k-th key.
    let stride = if leaders.len() / 4 >= k as usize {
        4
    } else {
        1
    };
    for &line in leaders.iter().step_by(stride) {
        // A line that holds no key wraps to the greatest.
        (lowest, highest) = (lowest.min(line.plus(-1)), highest.max(line));
    }
    // Invariant: at least k keys exceed `low`, and fewer exceed `high`.
    let mut low = widen(lowest);
    let mut high = widen(highest);
    let mut counts = [i32::MAX; MOST_LANES];
    let mut probe = lowest.lanes();
    loop {
        let mut is_open = false;
        for lane in 0..lanes {
            let half = (high[lane].wrapping_sub(low[lane]) as u32 >> 1) as i32;
            is_open |= (half > tolerance) & (counts[lane] > k);
            probe.as_mut()[lane] = Key::truncate(low[lane] + half);
        }
        if !is_open {
            break;
        }
        let above = count_above(leaders, cast(probe));
        for lane in 0..lanes {
            // By masks, as masked stores are slow on some processors.
            let (probe, fails): (i32, i32) = (probe.as_ref()[lane].into(), (above[lane] - k) >> 31);
            low[lane] = low[lane].max(probe & !fails | i32::MIN & fails);
            high[lane] = high[lane].min(probe & fails | i32::MAX & !fails);
            counts[lane] = (counts[lane] as u32).min((above[lane] | fails) as u32) as i32;
        }
    }
    for (bar, low) in probe.as_mut().iter_mut().zip(low) {
        *bar = Key::truncate(low);
    }
    raise(leaders, cast(probe))
}

/// The highest bar that the same keys exceed. Some must.
#[inline(always)]
fn raise<V: Vector>(lines: &[V], bar: V) -> V {
    // This turns the circle of wrapping numbers so that the first one above the bar is the least.
    let turn = bar.not().add(V::splat(V::Key::MIN));
    let mut least = [V::splat(V::Key::MIN).not(); 2];
    for &[a, b] in lines.as_chunks().0 {
        least = [least[0].min(a.add(turn)), least[1].min(b.add(turn))];
    }
    least[0].min(least[1]).add(turn.not())
}

#[inline(always)]
fn widen<V: Vector>(line: V) -> [i32; MOST_LANES] {
    let mut wide = [0; MOST_LANES];
    for (wide, &key) in wide.iter_mut().zip(line.lanes().as_ref()) {
        *wide = key.into();
    }
    wide
}

/// `lines` come in fours.
#[inline(always)]
fn count_above<V: Vector>(lines: &[V], bar: V) -> [i32; MOST_LANES] {
    let mut totals = [lines.len() as i32; MOST_LANES];
    let least = bar.plus(1);
    // In pieces, so that a 16-bit lane cannot overflow.
    for piece in lines.chunks(1 << 14) {
        let mut counts = [V::zeroed(); 4];
        for four in piece.as_chunks::<4>().0 {
            for (n, &line) in four.iter().enumerate() {
                counts[n % V::CHAINS] = counts[n % V::CHAINS].tally(least, line);
            }
        }
        let counts = widen(counts[0].add(counts[1]).add(counts[2].add(counts[3])));
        for lane in 0..V::Key::LANES {
            totals[lane] -= counts[lane];
        }
    }
    totals
}
