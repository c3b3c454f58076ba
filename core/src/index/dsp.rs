//! The hottest loops of a search, for the DSP extension of a Cortex-M4 or M7. The compiler's own
//! take a third longer.

use core::arch::asm;

use super::format::{BLOCK_ROWS, CELLS};
use super::table::Column;
use crate::arithmetic::saturated;

/// Writes the product of a `point` with each row of `bytes`. The rows start `stride` bytes apart,
/// each at a word. Of each four coordinates, the even ones come first.
#[inline(never)]
pub(super) fn products(point: &[i16], bytes: &[i8], stride: usize, products: &mut [u32]) {
    let span = products
        .len()
        .saturating_sub(1)
        .saturating_mul(stride)
        .saturating_add(point.len());
    if span > bytes.len()
        || !(point.as_ptr().addr() | bytes.as_ptr().addr() | stride).is_multiple_of(4)
    {
        return;
    }
    macro_rules! four_products {
        ($bytes:literal, $even:literal, $odd:literal) => {
            concat!(
                "sxtb16 {pair}, {",
                $bytes,
                "}\n smlad {total}, {pair}, ",
                $even,
                ", {total}\n",
                "sxtb16 {pair}, {",
                $bytes,
                "}, ror #8\n smlad {total}, {pair}, ",
                $odd,
                ", {total}",
            )
        };
    }
    let mut row = bytes.as_ptr();
    for product in products {
        // SAFETY: the point and the row are aligned to a word, and the row has as many bytes, as
        // was checked above.
        unsafe {
            asm!(
                "subs {words}, #8",
                "blt 3f",
                "2:",
                ".rept 4",
                "ldrd {first}, {second}, [{bytes}], #8",
                "ldm {point}!, {{r2-r5}}",
                four_products!("first", "r2", "r3"),
                four_products!("second", "r4", "r5"),
                ".endr",
                "subs {words}, #8",
                "bge 2b",
                "3: adds {words}, #8",
                "beq 5f",
                "4: ldr {first}, [{bytes}], #4",
                "ldm {point}!, {{r2-r3}}",
                four_products!("first", "r2", "r3"),
                "subs {words}, #1",
                "bne 4b",
                "5:",
                total = inout(reg) 0 => *product,
                point = inout(reg) point.as_ptr() => _,
                bytes = inout(reg) row => _,
                words = inout(reg) point.len() / 4 => _,
                first = out(reg) _,
                second = out(reg) _,
                pair = out(reg) _,
                out("r2") _, out("r3") _, out("r4") _, out("r5") _,
                options(pure, readonly, nostack),
            );
        }
        row = row.wrapping_add(stride);
    }
}

/// Writes the `products` of the eight cells whose `numbers` are given with the point in `signed`,
/// halved so many times.
///
/// # Safety
///
/// Each cell has a step, a size and then `fours` × 4 inputs. There is at least one four, and no
/// input is beyond `signed`.
#[inline(always)]
pub(super) unsafe fn expand_group(
    signed: &[i16],
    numbers: &[u16],
    fours: usize,
    halvings: u32,
    products: &mut [i16; CELLS],
) {
    let mut cell = numbers.as_ptr();
    for product in products {
        let (sum, step): (i32, i32);
        // SAFETY: the caller vouches for the cells. `UMAAL` adds two inputs at once, and its carry
        // is dropped.
        unsafe {
            asm!(
                "ldrh {step}, [{cell}], #4",
                "2:",
                ".rept 2",
                "ldrh {a}, [{cell}], #2",
                "ldrh {b}, [{cell}], #2",
                "ldrsh {a}, [{signed}, {a}, lsl #1]",
                "ldrsh {b}, [{signed}, {b}, lsl #1]",
                "umaal {sum}, {b}, {a}, {one}",
                ".endr",
                "subs {fours}, #1",
                "bne 2b",
                sum = inout(reg) 0 => sum,
                step = out(reg) step,
                cell = inout(reg) cell,
                fours = inout(reg) fours => _,
                signed = in(reg) signed.as_ptr(),
                one = in(reg) 1,
                a = out(reg) _,
                b = out(reg) _,
                options(pure, readonly, nostack),
            );
        }
        *product = saturated(sum.wrapping_mul(step) >> halvings);
    }
}

/// The sums of four rows, of 16 bits each, plus the entries of `columns` at their winners. Their
/// `tags` share a `word`. `UMAAL` adds both entries of a row in the low half at once.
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
