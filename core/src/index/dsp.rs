//! The two hottest loops of a search, for the DSP extension of a Cortex-M4 or M7. The compiler's own take a third longer.

use core::arch::asm;

use super::format::BLOCK_ROWS;
use super::table::Column;

/// The product of a `point` with as many `bytes`, which start at a word. Of each four coordinates, the even ones come first.
#[inline(always)]
pub(super) fn product(point: &[i16], bytes: &[i8]) -> i32 {
    const STEP: usize = 32;
    let (steps, mut total) = (point.len().min(bytes.len()) / STEP, 0);
    if steps > 0 && (point.as_ptr().addr() | bytes.as_ptr().addr()).is_multiple_of(4) {
        // SAFETY: both are aligned to a word, and have so many steps.
        unsafe {
            asm!(
                "2:",
                ".rept 4",
                "ldrd {first}, {second}, [{bytes}], #8",
                "ldm {point}!, {{r2-r5}}",
                "sxtb16 {pair}, {first}",
                "smlad {total}, {pair}, r2, {total}",
                "sxtb16 {pair}, {first}, ror #8",
                "smlad {total}, {pair}, r3, {total}",
                "sxtb16 {pair}, {second}",
                "smlad {total}, {pair}, r4, {total}",
                "sxtb16 {pair}, {second}, ror #8",
                "smlad {total}, {pair}, r5, {total}",
                ".endr",
                "subs {steps}, #1",
                "bne 2b",
                total = inout(reg) total,
                point = inout(reg) point.as_ptr() => _,
                bytes = inout(reg) bytes.as_ptr() => _,
                steps = inout(reg) steps => _,
                first = out(reg) _,
                second = out(reg) _,
                pair = out(reg) _,
                out("r2") _, out("r3") _, out("r4") _, out("r5") _,
                options(pure, readonly, nostack),
            );
        }
    }
    let (point, bytes) = (point.get(steps * STEP..).unwrap_or_default(), bytes.get(steps * STEP..).unwrap_or_default());
    point.as_chunks().0.iter().zip(bytes.as_chunks::<4>().0).fold(total, |total, (&[a, c, b, d], bytes)| {
        let term = |value: i16, at: usize| i32::from(value) * i32::from(bytes[at]);
        total.wrapping_add(term(a, 0) + term(b, 1) + term(c, 2) + term(d, 3))
    })
}

/// The sums of four rows, of 16 bits each, plus the entries of `columns` at their winners. Their `tags` share a `word`.
/// `UMAAL` adds both entries of a row in the low half at once.
#[inline(always)]
pub(super) fn add_four_rows(
    [mut front, mut back]: [u32; 2],
    columns: &[Column],
    tags: &[[u8; BLOCK_ROWS]],
    word: usize,
) -> [u32; 2] {
    if !(1..=tags.len()).contains(&columns.len()) {
        return [front, back];
    }
    macro_rules! two_rows {
        ($sums:literal, $bit:literal) => {
            concat!(
                "ubfx {a}, {word}, #",
                $bit,
                ", #4\n ldrb {a}, [{low}, {a}]\n",
                "ubfx {b}, {word}, #",
                $bit,
                " + 4, #4\n ldrb {b}, [{high}, {b}]\n",
                "umaal {",
                $sums,
                "}, {b}, {a}, {one}\n",
                "ubfx {a}, {word}, #",
                $bit,
                " + 8, #4\n ldrb {a}, [{low}, {a}]\n",
                "ubfx {b}, {word}, #",
                $bit,
                " + 12, #4\n ldrb {b}, [{high}, {b}]\n",
                "add {a}, {b}\n add {",
                $sums,
                "}, {",
                $sums,
                "}, {a}, lsl #16",
            )
        };
    }
    // SAFETY: there is a column, and the tags have a word for each.
    unsafe {
        asm!(
            "2:",
            "ldr {word}, [{tags}], #16",
            "add {high}, {low}, #16",
            two_rows!("front", 0),
            two_rows!("back", 16),
            "add {low}, #32",
            "subs {count}, #1",
            "bne 2b",
            front = inout(reg) front,
            back = inout(reg) back,
            tags = inout(reg) tags.as_ptr().cast::<u32>().add(word % (BLOCK_ROWS / 4)) => _,
            low = inout(reg) columns.as_ptr() => _,
            count = inout(reg) columns.len() => _,
            one = in(reg) 1,
            high = out(reg) _,
            word = out(reg) _,
            a = out(reg) _,
            b = out(reg) _,
            options(pure, readonly, nostack),
        );
    }
    [front, back]
}
