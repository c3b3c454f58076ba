//! Counts the instructions of a hash by banded wiring, and checks each tag against the desktop's.

#![no_std]
#![no_main]

use core::hint::black_box;

use banded::{INPUTS, MODEL, WINNERS};
use flyhash_firmware::{clock, exit, report, require};

#[rustfmt::skip]
#[path = "../../generated/banded.rs"]
mod banded;

/// Reports the mean instructions as `name`, and the most as `worst`.
fn measure([name, worst]: [&str; 2], rows: &[i16], tags: &[u32]) {
    let rows = rows.as_chunks::<INPUTS>().0;
    let hash = |row: usize| black_box(&MODEL).hash::<WINNERS, _>(&rows[row]);
    report(
        worst,
        clock::measure(name, rows.len(), |row| {
            hash(row).map(|tag| _ = black_box(&tag))
        }),
    );
    require(
        tags.as_chunks()
            .0
            .iter()
            .enumerate()
            .all(|(row, tag)| hash(row) == Ok(*tag)),
        name,
    );
}

macro_rules! measure {
    ($($rows:literal),*) => {$(measure(
        [$rows, concat!($rows, "-worst")],
        &include!(concat!("../../generated/", $rows, "-rows.rs")),
        &include!(concat!("../../generated/banded-", $rows, "-tags.rs")),
    );)*};
}

#[flyhash_firmware::entry]
fn main() -> ! {
    clock::start();
    measure!("circuit", "awkward", "wide");
    exit(true)
}
