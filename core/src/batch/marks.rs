//! A bit for each line and lane, and the positions of a lane's bits.

use super::vector::{Key, Vector};

/// [`Vector::positions`] may write this many items past the last position.
pub(super) const OVERRUN: usize = 64;

/// Sets a bit for each key above its lane's bar. Each 64 lines give a word for each lane. Returns the words in use.
#[inline(always)]
pub(super) fn mark<'w, V: Vector>(lines: &[V], bar: V, words: &'w mut [u64]) -> &'w mut [u64] {
    let (lanes, width) = (V::Key::LANES, 8 * size_of::<V::Key>());
    let words = &mut words[..lines.len().div_ceil(64) * lanes];
    for (lines, words) in lines.chunks(64).zip(words.chunks_exact_mut(lanes)) {
        // A lane collects as many bits as it is wide, from the last line to the first.
        let mut parts = [V::zeroed(); 4];
        if let Ok(lines) = <&[V; 64]>::try_from(lines) {
            for bit in (0..width).rev() {
                for part in 0..64 / width {
                    parts[part] = parts[part].add(parts[part]).tally(lines[part * width + bit], bar);
                }
            }
        } else {
            for (part, lines) in parts.iter_mut().zip(lines.chunks(width)) {
                for &line in lines.iter().rev() {
                    *part = part.add(*part).tally(line, bar);
                }
            }
        }
        let parts = [parts[0].lanes(), parts[1].lanes(), parts[2].lanes(), parts[3].lanes()];
        let mut joined = [0; 32];
        for (part, keys) in parts[..64 / width].iter().enumerate() {
            for (word, key) in joined.iter_mut().zip(keys.as_ref()) {
                *word |= key.bits() << (part * width);
            }
        }
        words.copy_from_slice(&joined[..lanes]);
    }
    words
}

/// [`Vector::positions`] in plain instructions.
///
/// Bits are decoded `BURST` at a time whether or not a word has that many, because a mispredicted branch for each
/// word would cost more than the waste.
#[inline(always)]
pub(super) fn positions_in_bursts<const BURST: usize>(words: impl Iterator<Item = u64>, out: &mut [u32]) -> usize {
    let (mut len, mut base) = (0, 0);
    for word in words {
        let mut bits = word;
        for burst in out[len..len + OVERRUN].as_chunks_mut::<BURST>().0 {
            for position in burst {
                *position = base + bits.trailing_zeros();
                bits &= bits.wrapping_sub(1);
            }
            if bits == 0 {
                break;
            }
        }
        len += word.count_ones() as usize;
        base += 64;
    }
    len
}
