//! Firmware built from release 2's exports gives release 2's answers.

#![no_std]
#![no_main]

#[rustfmt::skip]
#[path = "../../../../../tests/release-2/device/answers.rs"]
mod answers;

#[flyhash_firmware::entry]
fn main() -> ! {
    flyhash_firmware::exit(answers::all_hold() == Ok(true))
}
