//! Estimates a gas, and checks each value against the desktop's. `run` compares its instructions with
//! those of telling three levels of the same gas apart.

#![no_std]
#![no_main]

use flyhash::{Error, Estimate, Sensor};
use flyhash_firmware::{clock, exit, peak_stack, report, require};

#[allow(dead_code)]
#[rustfmt::skip]
#[path = "../../generated/gas.rs"]
mod gas;

#[allow(dead_code)]
#[rustfmt::skip]
#[path = "../../generated/gas-levels.rs"]
mod levels;

/// Each row has its readings, and then the desktop's estimate and interval.
static ROWS: &[[i32; gas::CHANNELS + 3]] = &include!("../../generated/gas-later.rs");

fn sample(row: &[i32; gas::CHANNELS + 3]) -> [i16; gas::CHANNELS] {
    core::array::from_fn(|channel| row[channel] as i16)
}

#[inline(never)]
fn estimate() -> Result<(), Error> {
    let mut ram = [0; gas::RAM_WORDS];
    let mut sensor = Sensor::open_with(gas::STAGES, gas::MODEL, &gas::STATE, &mut ram[..])?;
    clock::measure("estimate", ROWS.len(), |row| {
        let row = ROWS.get(row).ok_or(Error::NoWindow)?;
        let mut estimates = [Estimate::default(); gas::TARGETS];
        sensor.push(&sample(row))?;
        sensor.estimate(&mut estimates)?;
        let [ppm] = estimates;
        require(
            row.last_chunk() == Some(&[ppm.value, ppm.low, ppm.high]),
            "an estimate",
        );
        Ok(())
    });
    report("ram", peak_stack());
    Ok(())
}

#[inline(never)]
fn classify() -> Result<(), Error> {
    let mut ram = [0; levels::RAM_WORDS];
    let mut sensor =
        Sensor::open_with(levels::STAGES, levels::MODEL, &levels::STATE, &mut ram[..])?;
    clock::measure("classify", ROWS.len(), |row| {
        sensor.push(&sample(ROWS.get(row).ok_or(Error::NoWindow)?))?;
        sensor.classify().map(drop)
    });
    Ok(())
}

#[flyhash_firmware::entry]
fn main() -> ! {
    clock::start();
    exit(estimate().and_then(|()| classify()).is_ok())
}
