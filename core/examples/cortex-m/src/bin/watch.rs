//! Watches one channel with no memory: the sample pump's vibration. `run` measures its instructions and
//! its size.

#![no_std]
#![no_main]

use flyhash::{Error, Watch};
use flyhash_firmware::{clock, exit, peak_stack, report, require};

const SECONDS_A_ROW: u32 = 600;
static READINGS: &[[i16; 3]] = include!("../../generated/pump-readings.rs").as_chunks().0;
/// The row, level and score of each of the desktop's changes.
static CHANGES: &[[u32; 3]] = include!("../../generated/pump-vibration.rs").as_chunks().0;

fn watch(ram: &mut [u32]) -> Result<(), Error> {
    let mut watch = Watch::new(1, Watch::WARM_UP, ram)?;
    let mut changes = CHANGES.iter();
    let worst = clock::measure("row", READINGS.len(), |row| {
        let [.., vibration] = READINGS.get(row).copied().unwrap_or_default();
        watch.set_clock(row as u32 * SECONDS_A_ROW);
        let status = watch.push(&[vibration.into()])?;
        let own = [row as u32, status.level as u32, status.score];
        require(
            !status.has_changed || changes.next() == Some(&own),
            "a change",
        );
        Ok(())
    });
    require(changes.next().is_none(), "all changes");
    report("worst", worst);
    Ok(())
}

#[flyhash_firmware::entry]
fn main() -> ! {
    clock::start();
    let outcome = watch(&mut [0; Watch::ram_words(1)]);
    report("ram", peak_stack());
    exit(outcome.is_ok())
}
