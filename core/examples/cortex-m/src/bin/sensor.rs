//! A sensor: it recognises exercises, learns one more, and then learns what is normal from nothing.
//! Recordings stand in for the sensor, and each result is checked against the desktop's.

#![no_std]
#![no_main]
#![allow(
    clippy::approx_constant,
    reason = "the recordings have all sorts of numbers"
)]

use exercises::{CHANNELS, GAINS, HOP, LABELS, MODEL, OFFSETS, RAM_WORDS, STAGES, STATE, WINDOW};
use flyhash::{Error, Sensor, to_sample};
use flyhash_firmware::{exit, peak_stack, report, require};

#[allow(dead_code)]
#[rustfmt::skip]
#[path = "../../generated/exercises.rs"]
mod exercises;

type Recording = [[f32; CHANNELS]; 384];
type Device<'r> = Sensor<'static, &'r mut [u32]>;

static UNSEEN: &[Recording] = include!("../../generated/unseen.rs")
    .as_chunks()
    .0
    .as_chunks()
    .0;
static ROWING: &[Recording] = include!("../../generated/rowing.rs")
    .as_chunks()
    .0
    .as_chunks()
    .0;
// For each unseen window, the desktop's features, class and score: before it has learnt rowing, and
// after.
static BEFORE: &[i32] = &include!("../../generated/before.rs");
static AFTER: &[i32] = &include!("../../generated/after.rs");

/// Calls `on_window` for each window of some recordings, whose readings are multiplied by
/// `strength`.
fn stream(
    sensor: &mut Device,
    recordings: &[Recording],
    strength: f32,
    on_window: &mut dyn FnMut(&mut Device) -> Result<(), Error>,
) -> Result<(), Error> {
    for recording in recordings {
        sensor.restart();
        for reading in recording {
            let sample: [i16; CHANNELS] =
                core::array::from_fn(|n| to_sample(strength * reading[n], OFFSETS[n], GAINS[n]));
            if sensor.push(&sample)? {
                on_window(sensor)?;
            }
        }
    }
    Ok(())
}

fn compare(sensor: &mut Device, expected: &[i32]) -> Result<(), Error> {
    let mut expected = expected.iter();
    stream(sensor, UNSEEN, 1.0, &mut |sensor| {
        let answers = [sensor.classify()?.class as i32, sensor.score()?.into()];
        let mut found = sensor
            .features()?
            .iter()
            .map(|&feature| feature.into())
            .chain(answers);
        require(
            found.all(|number| expected.next() == Some(&number)),
            "a window",
        );
        Ok(())
    })?;
    require(expected.next().is_none(), "the number of windows");
    Ok(())
}

#[inline(never)]
fn go_on_from_the_desktop(ram: &mut [u32]) -> Result<(), Error> {
    let sensor = &mut Sensor::open_with(STAGES, MODEL, &STATE, ram)?;
    compare(sensor, BEFORE)?;
    stream(sensor, ROWING, 1.0, &mut |sensor| {
        sensor.learn(LABELS.len())
    })?;
    require(
        sensor.seal() == include_bytes!("../../generated/rowing.state"),
        "the state",
    );
    compare(sensor, AFTER)
}

#[inline(never)]
fn start_from_nothing(ram: &mut [u32]) -> Result<(), Error> {
    let sensor = &mut Sensor::new(CHANNELS, WINDOW, HOP, ram)?;
    stream(sensor, ROWING, 1.0, &mut |sensor| sensor.learn_normal())?;
    report(
        "checksum",
        sensor
            .seal()
            .last_chunk()
            .map_or(0, |&bytes| u32::from_le_bytes(bytes)),
    );
    let two_others_rowing = UNSEEN.last_chunk::<2>().map_or(&[][..], |last| last);
    for (strength, expected) in [(1.0, 0), (5.0, 10)] {
        let mut alarms = 0;
        stream(sensor, two_others_rowing, strength, &mut |sensor| {
            alarms += u32::from(sensor.score()? > sensor.threshold());
            Ok(())
        })?;
        require(alarms == expected, "the alarms");
    }
    Ok(())
}

#[flyhash_firmware::entry]
fn main() -> ! {
    let mut ram = [0; RAM_WORDS];
    let outcome = go_on_from_the_desktop(&mut ram).and_then(|()| start_from_nothing(&mut ram));
    report("ram", peak_stack());
    exit(outcome.is_ok())
}
