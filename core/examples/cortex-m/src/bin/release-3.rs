//! Firmware built from release 3's exports gives release 3's answers.

#![no_std]
#![no_main]

#[rustfmt::skip]
#[path = "../../../../../tests/release-3/device/answers.rs"]
mod answers;

#[flyhash_firmware::entry]
fn main() -> ! {
    flyhash_firmware::exit(answers::all_hold() == Ok(true))
}
