//! The least firmware that hashes: the fly's circuit on `i16` with its table in flash. `run`
//! measures its size.

#![no_std]
#![no_main]

use core::hint::black_box;

use flyhash_firmware::{exit, peak_stack, report};

#[rustfmt::skip]
#[path = "../../generated/circuit.rs"]
mod circuit;

static ROWS: &[[i16; circuit::INPUTS]] = include!("../../generated/circuit-rows.rs").as_chunks().0;
static TAGS: &[[u32; circuit::WINNERS]] = include!("../../generated/circuit-tags.rs").as_chunks().0;

#[flyhash_firmware::entry]
fn main() -> ! {
    // The row is copied to RAM, as a reading would be, and the model is hidden from the optimiser.
    let same = ROWS.iter().zip(TAGS).all(|(&row, expected)| {
        black_box(&circuit::MODEL)
            .hash::<{ circuit::WINNERS }, _>(black_box(&row))
            .as_ref()
            == Ok(expected)
    });
    report("stack", peak_stack());
    exit(same)
}
