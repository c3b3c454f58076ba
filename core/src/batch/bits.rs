//! Bits → lists, a byte at a time by a table, so that no branch depends on a single bit.

use core::mem::MaybeUninit;

use bytemuck::{cast, cast_slice};
use wide::{u8x32, u32x8};

/// [`Lists::positions`] may write this many items past the last.
pub(super) const OVERRUN: usize = 64;

/// The words whose bytes are listed at once.
pub(super) const STRETCH: usize = 128;

/// For each byte, the places of its bits.
pub(super) static PLACES: [[u32; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 0;
    while byte < 256 {
        let mut rest = byte;
        let mut len = 0;
        while rest != 0 {
            table[byte][len] = rest.trailing_zeros();
            (rest, len) = (rest & (rest - 1), len + 1);
        }
        byte += 1;
    }
    table
};

/// For each byte, the number of its bits. The baseline of x86 has no instruction for that.
static COUNTS: [u8; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = byte.count_ones() as u8;
        byte += 1;
    }
    table
};

/// Lists from bits. An instruction set overrides the steps that it has a better way for.
pub(super) trait Lists {
    #[inline(always)]
    fn count(byte: u8) -> usize {
        COUNTS[usize::from(byte)].into()
    }

    /// For each word, a bit for each of its bytes that is not zero.
    #[inline(always)]
    fn filled(words: [u64; 4]) -> [u8; 4] {
        (!cast::<_, u8x32>(words).simd_eq(u8x32::ZERO).to_bitmask()).to_le_bytes()
    }

    /// The positions of the bits of a `byte` that has `before` bytes before it.
    #[inline(always)]
    fn places(byte: u8, before: u32) -> [u32; 8] {
        cast(cast::<_, u32x8>(PLACES[usize::from(byte)]) + u32x8::splat(8 * before))
    }

    /// The `items` whose bits are set, first.
    #[inline(always)]
    fn pick(byte: u8, items: &[u32; 8]) -> [u32; 8] {
        // SAFETY: a place is below 8.
        PLACES[usize::from(byte)].map(|place| *unsafe { items.get_unchecked(place as usize) })
    }

    /// Writes the positions of the bits of `words`, and returns their number.
    /// Most bytes are zero, so the others are listed first, in the same way.
    ///
    /// # Safety
    ///
    /// `out` has room for the positions and [`OVERRUN`] more.
    #[inline(always)]
    unsafe fn positions(words: &[u64], out: &mut [u32]) -> usize {
        let (bytes, mut room): (&[u8], _) = (
            cast_slice(words),
            [MaybeUninit::<u32>::uninit(); 8 * STRETCH],
        );
        let mut positions = List {
            start: out.as_mut_ptr(),
            len: 0,
        };
        for (first, words) in (0..).step_by(STRETCH).zip(words.chunks(STRETCH)) {
            let mut filled = List {
                start: room.as_mut_ptr().cast(),
                len: 0,
            };
            let (fours, rest) = words.as_chunks::<4>();
            // SAFETY: each word of the stretch writes 8 items and keeps no more. Those are numbers
            // of `bytes`. The caller vouches for the room in `out`.
            unsafe {
                for (first, &four) in (first..).step_by(4).zip(fours) {
                    for (word, bits) in (first..).zip(Self::filled(four)) {
                        filled.add::<Self>(bits, word);
                    }
                }
                for (word, &alone) in (first + 4 * fours.len() as u32..).zip(rest) {
                    filled.add::<Self>(Self::filled([alone, 0, 0, 0])[0], word);
                }
                let (fours, rest) =
                    core::slice::from_raw_parts(filled.start, filled.len).as_chunks::<4>();
                for four in fours {
                    for &at in four {
                        positions.add::<Self>(*bytes.get_unchecked(at as usize), at);
                    }
                }
                for &at in rest {
                    positions.add::<Self>(*bytes.get_unchecked(at as usize), at);
                }
            }
        }
        positions.len
    }

    /// Moves the `items` whose bits are set to the front, eight at a time.
    #[inline(always)]
    fn keep(items: &mut [u32], words: &[u64]) {
        let eights = items.len() / 8;
        let start = items.as_mut_ptr();
        let mut kept = List { start, len: 0 };
        for (at, &byte) in (0..eights).zip(cast_slice::<_, u8>(words)) {
            // SAFETY: these eight are items, and no more than those before them have been kept.
            unsafe {
                kept.push(
                    Self::pick(byte, &*start.cast::<[u32; 8]>().add(at)),
                    Self::count(byte),
                )
            };
        }
    }
}

struct List {
    start: *mut u32,
    len: usize,
}

impl List {
    /// Writes all `items`, of which the first `count` stay.
    ///
    /// # Safety
    ///
    /// There is room for all.
    #[inline(always)]
    unsafe fn push(&mut self, items: [u32; 8], count: usize) {
        // SAFETY: by the caller's promise.
        unsafe { self.start.add(self.len).cast::<[u32; 8]>().write(items) };
        self.len += count;
    }

    /// Pushes the positions of a byte's bits.
    ///
    /// # Safety
    ///
    /// As above.
    #[inline(always)]
    unsafe fn add<L: Lists + ?Sized>(&mut self, byte: u8, before: u32) {
        // SAFETY: by the caller's promise.
        unsafe { self.push(L::places(byte, before), L::count(byte)) }
    }
}
