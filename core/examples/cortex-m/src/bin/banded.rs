//! The least firmware that hashes by banded wiring. `run` measures its size.

#![no_std]
#![no_main]

use banded::{INPUTS, MODEL, WINNERS};
use flyhash_firmware::{exit, peak_stack, report};

#[rustfmt::skip]
#[path = "../../generated/banded.rs"]
mod banded;

static ROWS: &[[i16; INPUTS]] = include!("../../generated/circuit-rows.rs").as_chunks().0;
static TAGS: &[[u32; WINNERS]] = include!("../../generated/banded-circuit-tags.rs")
    .as_chunks()
    .0;

#[flyhash_firmware::entry]
fn main() -> ! {
    // The compiler sees that the model is banded, and so links no code for a table.
    let hashes = |(&row, expected)| {
        MODEL
            .hash::<WINNERS, i16>(core::hint::black_box::<&[i16; INPUTS]>(&row))
            .as_ref()
            == Ok(expected)
    };
    let same = ROWS.iter().zip(TAGS).all(hashes);
    report("stack", peak_stack());
    exit(same)
}
