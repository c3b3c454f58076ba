//! Keyword spotting: it finds words in a stream, learns one more, and then finds that too. A file
//! stands in for the microphone, and each event is checked against the desktop's.

#![no_std]
#![no_main]

use flyhash::{Error, Event, Sensor};
use flyhash_firmware::{Microphone, clock, exit, peak_stack, report, require};
use words::{LABELS, MODEL, RATE, SPOT_RAM_WORDS, SPOTTER, STAGES, STATE};

#[allow(dead_code)]
#[rustfmt::skip]
#[path = "../../generated/words.rs"]
mod words;

type Device<'r> = Sensor<'static, &'r mut [u32]>;

const SENSITIVITY: u16 = 100;
// The samples of the stream, and of each clip of the new word.
const STREAM: [usize; 1] = include!("../../generated/words-stream.rs");
static NEW: &[usize] = &include!("../../generated/words-new.rs");
// The start, end and class of each of the desktop's events: before it has learnt the new word, and
// after.
static BEFORE: &[u64] = &include!("../../generated/words-before.rs");
static AFTER: &[u64] = &include!("../../generated/words-after.rs");

fn spot(
    sensor: &mut Device,
    microphone: &mut Microphone,
    mut expected: &[u64],
) -> Result<(), Error> {
    let mut compare = |event: Event| {
        require(
            expected.split_off(..3) == Some(&[event.start, event.end, event.class as u64]),
            "an event",
        );
    };
    microphone.listen(STREAM[0], &mut |mut buffer| {
        while let Some(event) = sensor.spot_by(SPOTTER, &mut buffer, SENSITIVITY)? {
            compare(event);
        }
        Ok(())
    })?;
    while let Some(event) = sensor.end_stream_by(SPOTTER, SENSITIVITY)? {
        compare(event);
    }
    require(expected.is_empty(), "the number of events");
    Ok(())
}

#[inline(never)]
fn go_on_from_the_desktop(ram: &mut [u32]) -> Result<(), Error> {
    let (sensor, microphone) = (
        &mut Sensor::open_with(STAGES, MODEL, &STATE, ram)?,
        &mut Microphone::open(),
    );
    let instructions = clock::measure("stream", 1, |_| spot(sensor, microphone, BEFORE));
    report(
        "second",
        instructions / (STREAM[0] * 100 / RATE) as u32 * 100,
    );

    for &samples in NEW {
        microphone.listen(samples, &mut |mut buffer| {
            sensor.push_buffer(&mut buffer).map(drop)
        })?;
        sensor.end_clip()?;
        sensor.learn(LABELS.len())?;
    }
    require(
        sensor.seal() == include_bytes!("../../generated/words-after.state"),
        "the state",
    );
    spot(sensor, microphone, AFTER)
}

#[flyhash_firmware::entry]
fn main() -> ! {
    clock::start();
    let outcome = go_on_from_the_desktop(&mut [0; SPOT_RAM_WORDS]);
    report("ram", peak_stack());
    exit(outcome.is_ok())
}
