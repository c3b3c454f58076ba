//! A bit for each line and lane.

use super::vector::{Key, MOST_LANES, Vector};

/// The bits of all lanes, one lane after another.
pub(super) struct Marks<'m> {
    words: &'m mut [u64],
    each: usize,
}

impl Marks<'_> {
    #[inline(always)]
    pub fn of(&mut self, lane: usize) -> &mut [u64] {
        &mut self.words[lane * self.each..][..self.each]
    }
}

/// Sets a bit for each key above its lane's bar. `room` needs a word for each lane and 64 lines.
#[inline(always)]
pub(super) fn mark<'m, V: Vector>(lines: &[V], bar: V, room: &'m mut [u64]) -> Marks<'m> {
    let each = lines.len().div_ceil(64);
    let words = &mut room[..each * V::Key::LANES];
    apart!(V, {
        // From the end, which is what the cache still holds.
        for (at, lines) in lines.chunks(64).enumerate().rev() {
            for (lane, &word) in mark_word(lines, bar)[..V::Key::LANES].iter().enumerate() {
                // SAFETY: `at` is below `each`, and `words` has `each` for every lane.
                *unsafe { words.get_unchecked_mut(lane * each + at) } = word;
            }
        }
    });
    Marks { words, each }
}

/// Each lane's bits for up to 64 lines.
#[inline(always)]
fn mark_word<V: Vector>(lines: &[V], bar: V) -> [u64; MOST_LANES] {
    let width = 8 * size_of::<V::Key>();
    // A lane collects as many bits as it is wide, from the last line to the first.
    let mut parts = [V::zeroed(); 4];
    if let Ok(lines) = <&[V; 64]>::try_from(lines) {
        let least = bar.plus(1);
        for part in (0..64 / width).rev() {
            let mut below = V::zeroed();
            for bit in (0..width).rev() {
                below = below.add(below).tally(least, lines[part * width + bit]);
            }
            parts[part] = below.not();
        }
    } else {
        for (part, lines) in parts.iter_mut().zip(lines.chunks(width)) {
            for &line in lines.iter().rev() {
                *part = part.add(*part).tally(line, bar);
            }
        }
    }
    let parts = [
        parts[0].lanes(),
        parts[1].lanes(),
        parts[2].lanes(),
        parts[3].lanes(),
    ];
    let mut joined = [0; MOST_LANES];
    for (part, keys) in parts[..64 / width].iter().enumerate() {
        for (word, key) in joined.iter_mut().zip(keys.as_ref()) {
            *word |= key.bits() << (part * width);
        }
    }
    joined
}
