//! Gestures: it classifies strokes that it has not seen, finds some in a stream, and learns one
//! more shape. Recordings stand in for the sensor, and each result is checked against the
//! desktop's.

#![no_std]
#![no_main]

use flyhash::{Error, Event, Sensor};
use flyhash_firmware::{clock, exit, peak_stack, report, require};
use strokes::{CHANNELS, LABELS, MODEL, SPOT_RAM_WORDS, SPOTTER, STAGES, STATE};

#[allow(dead_code)]
#[rustfmt::skip]
#[path = "../../generated/strokes.rs"]
mod strokes;

type Device<'r> = Sensor<'static, &'r mut [u32]>;

// Each clip is its length, and then its samples.
static UNSEEN: &[i16] = &include!("../../generated/strokes-unseen.rs");
static NEW: &[i16] = &include!("../../generated/strokes-new.rs");
// For each unseen clip, the desktop's features, class, margin and score: before it has learnt the
// new shape, and after.
static BEFORE: &[i32] = &include!("../../generated/strokes-before.rs");
static AFTER: &[i32] = &include!("../../generated/strokes-after.rs");
// Strokes between rests, and the start, end and class of each of the desktop's events.
static STREAM: &[i16] = &include!("../../generated/strokes-stream.rs");
static EVENTS: &[u64] = &include!("../../generated/strokes-events.rs");

/// Takes a clip off the front of `clips`, and gives it to the sensor.
fn hear(sensor: &mut Device, clips: &mut &[i16]) -> Result<(), Error> {
    let len = clips.split_off_first().map_or(0, |&len| len as usize);
    for sample in clips
        .split_off(..len * CHANNELS)
        .unwrap_or_default()
        .as_chunks::<CHANNELS>()
        .0
    {
        sensor.push(sample)?;
    }
    sensor.end_clip()
}

fn compare(sensor: &mut Device, expected: &[i32]) -> Result<(), Error> {
    let (mut clips, mut expected) = (UNSEEN, expected.iter());
    while !clips.is_empty() {
        hear(sensor, &mut clips)?;
        let prediction = sensor.classify()?;
        let answers = [
            prediction.class as i32,
            prediction.margin as i32,
            sensor.score()?.into(),
        ];
        let mut found = sensor
            .features()?
            .iter()
            .map(|&feature| feature.into())
            .chain(answers);
        require(
            found.all(|number| expected.next() == Some(&number)),
            "a clip",
        );
    }
    require(expected.next().is_none(), "the number of clips");
    Ok(())
}

fn spot(sensor: &mut Device) -> Result<(), Error> {
    let (mut stream, mut expected) = (STREAM, EVENTS);
    let mut compare = |event: Event| {
        require(
            expected.split_off(..3) == Some(&[event.start, event.end, event.class as u64]),
            "an event",
        );
    };
    while let Some(event) = sensor.spot_by(SPOTTER, &mut stream, 100)? {
        compare(event);
    }
    while let Some(event) = sensor.end_stream_by(SPOTTER, 100)? {
        compare(event);
    }
    require(expected.is_empty(), "the number of events");
    Ok(())
}

#[inline(never)]
fn go_on_from_the_desktop(ram: &mut [u32]) -> Result<(), Error> {
    let (sensor, mut clips) = (&mut Sensor::open_with(STAGES, MODEL, &STATE, ram)?, UNSEEN);
    clock::measure("clip", 4, |_| {
        hear(sensor, &mut clips)?;
        sensor.classify().and_then(|_| sensor.score()).map(drop)
    });
    compare(sensor, BEFORE)?;
    let instructions = clock::measure("stream", 1, |_| spot(sensor));
    report("sample", instructions / (STREAM.len() / CHANNELS) as u32);
    let mut new = NEW;
    while !new.is_empty() {
        hear(sensor, &mut new)?;
        sensor.learn(LABELS.len())?;
    }
    require(
        sensor.seal() == include_bytes!("../../generated/strokes-after.state"),
        "the state",
    );
    compare(sensor, AFTER)
}

#[flyhash_firmware::entry]
fn main() -> ! {
    clock::start();
    let outcome = go_on_from_the_desktop(&mut [0; SPOT_RAM_WORDS]);
    report("ram", peak_stack());
    exit(outcome.is_ok())
}
