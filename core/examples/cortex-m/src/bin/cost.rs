//! Counts the instructions of the hash, of a dense product in its place, and of the learners.

#![no_std]
#![no_main]

use core::hint::black_box;

use circuit::{CELLS, FAN_IN, INPUTS, MODEL, WINNERS};
use flyhash::{Classifier, Error, Model, Novelty, Rule, Shape, Wiring};
use flyhash_firmware::{clock, exit, report, require};

#[rustfmt::skip]
#[path = "../../generated/circuit.rs"]
mod circuit;

static ROWS: &[[i16; INPUTS]] = include!("../../generated/circuit-rows.rs").as_chunks().0;
static TAGS: &[[u32; WINNERS]] = include!("../../generated/circuit-tags.rs").as_chunks().0;

const CLASSES: usize = 4;

/// Two `i16` in each word.
type Packed = [u32; INPUTS / 2];

/// The same wiring as a dense matrix of 0 and 1.
#[allow(long_running_const_eval)]
static MATRIX: [Packed; CELLS] = {
    let (mut matrix, mut at) = ([[0; INPUTS / 2]; CELLS], 0);
    while at < CELLS * FAN_IN {
        let input = MODEL.wiring().table().unwrap()[at] as usize;
        matrix[at / FAN_IN][input / 2] |= 1 << (16 * (input % 2));
        at += 1;
    }
    matrix
};

/// Wiring that passes each input on as it is, so that the dense sums go through the core's own
/// selection.
static IDENTITY: [u16; CELLS] = {
    let (mut table, mut cell) = ([0; CELLS], 0);
    while cell < CELLS {
        (table[cell], cell) = (cell as u16, cell + 1);
    }
    table
};

/// `sum` plus the products of both halves: one instruction with the DSP extension.
#[cfg(not(feature = "helium"))]
#[inline(always)]
fn multiply_add(a: u32, b: u32, mut sum: i32) -> i32 {
    #[cfg(dsp)]
    // SAFETY: it only computes in registers.
    unsafe {
        core::arch::asm!("smlad {sum}, {a}, {b}, {sum}", sum = inout(reg) sum, a = in(reg) a, b = in(reg) b, options(pure, nomem, nostack));
    }
    #[cfg(not(dsp))]
    {
        sum += i32::from(a as i16) * i32::from(b as i16) + (a as i32 >> 16) * (b as i32 >> 16);
    }
    sum
}

/// The dense product, as a DSP library has it: two cells share each load of the row, and the loop
/// is unrolled by five.
#[cfg(not(feature = "helium"))]
#[inline(never)]
fn dense_sums(matrix: &[Packed; CELLS], row: &[i16; INPUTS], sums: &mut [i16; CELLS]) {
    let row: Packed =
        core::array::from_fn(|n| u32::from(row[2 * n] as u16) | (row[2 * n + 1] as u32) << 16);
    for ([upper, lower], sums) in matrix.as_chunks().0.iter().zip(sums.as_chunks_mut().0) {
        let (mut a, mut b) = (0, 0);
        for ((x, upper), lower) in row
            .as_chunks::<5>()
            .0
            .iter()
            .zip(upper.as_chunks::<5>().0)
            .zip(lower.as_chunks::<5>().0)
        {
            macro_rules! unrolled {
                ($($n:literal)*) => {$((a, b) = (multiply_add(x[$n], upper[$n], a), multiply_add(x[$n], lower[$n], b));)*};
            }
            unrolled!(0 1 2 3 4);
        }
        *sums = [a as i16, b as i16];
    }
}

/// The same with Helium, where the row stays in seven vectors. Its last ends in zeros, which hide
/// the next cell's weights.
#[cfg(feature = "helium")]
#[inline(never)]
fn dense_sums(matrix: &[Packed; CELLS], row: &[i16; INPUTS], sums: &mut [i16; CELLS]) {
    let row: [i16; 56] = core::array::from_fn(|n| row.get(n).copied().unwrap_or(0));
    // SAFETY: it writes only `sums`, and restores the higher vectors. It reads 12 bytes past the
    // matrix, which is in flash.
    unsafe {
        core::arch::asm!(
            ".cpu cortex-m55",
            "vpush {{d8-d15}}",
            ".irp at, 0, 1, 2, 3, 4, 5, 6",
            "vldrh.u16 q\\at, [r1, #16 * \\at]",
            ".endr",
            "2:",
            "vldrh.u16 q7, [r0], #100",
            "vmlav.s16 r12, q0, q7",
            ".irp at, 1, 2, 3, 4, 5, 6",
            "vldrh.u16 q7, [r0, #16 * \\at - 100]",
            "vmlava.s16 r12, q\\at, q7",
            ".endr",
            "strh r12, [r2], #2",
            "le lr, 2b",
            "vpop {{d8-d15}}",
            inout("r0") matrix => _, in("r1") &row, inout("r2") sums => _, inout("lr") CELLS => _, out("r12") _,
            out("d0") _, out("d1") _, out("d2") _, out("d3") _, out("d4") _, out("d5") _, out("d6") _, out("d7") _,
        );
    }
}

fn measure(name: &str, step: impl FnMut(usize) -> Result<(), Error>) -> u32 {
    clock::measure(name, ROWS.len(), step)
}

fn hashing() -> Result<(), Error> {
    let hash = |model: &Model, row: usize| {
        black_box(model)
            .hash::<WINNERS, _>(&ROWS[row])
            .map(|tag| _ = black_box(&tag))
    };
    report("worst", measure("table", |row| hash(&MODEL, row)));
    let tableless = Model::new(Wiring::tableless(MODEL.shape(), 0)?, WINNERS)?;
    measure("tableless", |row| hash(&tableless, row));

    let selection = Model::new(
        Wiring::new(Shape::new(CELLS, CELLS, 1)?, &IDENTITY)?,
        WINNERS,
    )?;
    let mut sums = [0; CELLS];
    measure("product", |row| {
        dense_sums(black_box(&MATRIX), &ROWS[row], black_box(&mut sums));
        Ok(())
    });
    measure("dense", |row| {
        dense_sums(black_box(&MATRIX), &ROWS[row], &mut sums);
        require(selection.hash(&sums)? == TAGS[row], "dense tags");
        Ok(())
    });
    Ok(())
}

#[inline(never)]
fn learning() -> Result<(), Error> {
    let bytes = &mut [0; Classifier::byte_len(CELLS, CLASSES)][..];
    let mut novelty = Novelty::new(&MODEL, &mut *bytes)?;
    measure("novelty", |row| {
        novelty.learn(&TAGS[row]).map(|score| _ = black_box(score))
    });
    for (rule, name) in [
        (Rule::Counts, "counts"),
        (
            Rule::Perceptron {
                margin: 3 * WINNERS as u32,
            },
            "perceptron",
        ),
    ] {
        let mut classifier = Classifier::new(&MODEL, rule, &mut *bytes)?;
        while classifier.add_class().is_ok() {}
        measure(name, |row| classifier.learn(&TAGS[row], row % CLASSES));
        if rule != Rule::Counts {
            measure("classify", |row| {
                classifier
                    .classify(&TAGS[row])
                    .map(|class| _ = black_box(class))
            });
        }
    }
    Ok(())
}

#[flyhash_firmware::entry]
fn main() -> ! {
    clock::start();
    exit(hashing().and_then(|()| learning()).is_ok())
}
