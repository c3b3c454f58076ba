//! A sensor's whole chain for windows of 128 × 3 and six classes: samples, features, hash, class
//! and novelty. `run` measures its instructions and its size.

#![no_std]
#![no_main]

use chain::{CHANNELS, HOP, MODEL, RAM_WORDS, STAGES, STATE, WINDOW};
use flyhash::{Error, Sensor};
use flyhash_firmware::{clock, exit, peak_stack, report, require};

#[allow(dead_code)]
#[rustfmt::skip]
#[path = "../../generated/chain.rs"]
mod chain;

static SAMPLES: &[i16] = &include!("../../generated/chain-samples.rs");
/// The desktop's class and score of each window.
static ANSWERS: &[[u16; 2]] = include!("../../generated/chain-answers.rs").as_chunks().0;

fn listen(ram: &mut [u32]) -> Result<(), Error> {
    let (mut sensor, mut samples) = (Sensor::open_with(STAGES, MODEL, &STATE, ram)?, SAMPLES);
    require(
        !sensor.push_buffer(
            &mut samples
                .split_off(..(WINDOW - HOP) * CHANNELS)
                .unwrap_or_default(),
        )?,
        "a start",
    );
    let worst = clock::measure("chain", ANSWERS.len(), |window| {
        require(sensor.push_buffer(&mut samples)?, "a window");
        require(
            ANSWERS.get(window) == Some(&[sensor.classify()?.class as u16, sensor.score()?]),
            "an answer",
        );
        Ok(())
    });
    report("worst", worst);
    Ok(())
}

#[flyhash_firmware::entry]
fn main() -> ! {
    clock::start();
    let outcome = listen(&mut [0; RAM_WORDS]);
    report("ram", peak_stack());
    exit(outcome.is_ok())
}
