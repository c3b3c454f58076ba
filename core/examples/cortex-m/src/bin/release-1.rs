//! Firmware built from release 1's exports gives release 1's answers.

#![no_std]
#![no_main]

#[rustfmt::skip]
#[path = "../../../../../tests/release-1/device/answers.rs"]
mod answers;

#[flyhash_firmware::entry]
fn main() -> ! {
    flyhash_firmware::exit(answers::all_hold() == Ok(true))
}
