//! Uninitialised words → zeros. The compiler's own routine takes three instructions a word on a
//! microcontroller, which would be a twentieth of a banded hash.

use core::mem::MaybeUninit;

/// The words that one turn of the loop clears.
const BLOCK: usize = 16;

type Block = [MaybeUninit<u32>; BLOCK];

/// Writes a zero to every word of `blocks`.
#[cfg(cortex_m)]
#[inline(always)]
fn clear(blocks: &mut [Block]) {
    let core::ops::Range { start, end } = blocks.as_mut_ptr_range();
    // SAFETY: each turn stores the 16 words of one block, and the loop ends after the last.
    unsafe {
        core::arch::asm!(
            "b 3f",
            "2:",
            ".rept 4",
            "stm r0!, {{r1, r2, r3, r4}}",
            ".endr",
            "3:",
            "cmp r0, r5",
            "bne 2b",
            inout("r0") start => _, in("r5") end,
            in("r1") 0, in("r2") 0, in("r3") 0, in("r4") 0,
            options(nostack),
        );
    }
}

/// Writes a zero to every word of `blocks`.
#[cfg(not(cortex_m))]
#[inline(always)]
fn clear(blocks: &mut [Block]) {
    // SAFETY: it is a reference. The write is volatile only so that the loop does not become a call
    // of that routine.
    let zero = |word: &mut MaybeUninit<u32>| unsafe { word.as_mut_ptr().write_volatile(0) };
    for [a, b, c, d, e, f, g, h] in blocks.as_flattened_mut().as_chunks_mut().0 {
        _ = [
            zero(a),
            zero(b),
            zero(c),
            zero(d),
            zero(e),
            zero(f),
            zero(g),
            zero(h),
        ];
    }
}

/// `words`, all zeros.
// Out of line, so that the tag and each size of scratch share it.
#[inline(never)]
pub fn cleared(words: &mut [MaybeUninit<u32>]) -> &mut [u32] {
    let (blocks, rest) = words.as_chunks_mut();
    clear(blocks);
    rest.fill(MaybeUninit::new(0));
    // SAFETY: every word has just been written.
    unsafe { &mut *(core::ptr::from_mut(words) as *mut [u32]) }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_word_is_cleared_and_none_beyond() {
        for len in 0..=40 {
            let mut words = [core::mem::MaybeUninit::new(7); 41];
            assert!(
                super::cleared(&mut words[..len])
                    .iter()
                    .all(|&word| word == 0)
            );
            // SAFETY: all were 7 at first.
            assert_eq!(unsafe { words[len].assume_init() }, 7);
        }
    }
}
