//! Mel bands against their references, and a sensor that spots sounds as a device uses it.

use std::f64::consts::TAU;

use flyhash::fitting::{DEPTH, FFT_LEN, MELS, mel_bands};
use flyhash::{Error, Event, Sensor};
use flyhash_engine::internal::random::{Generator, generator};
use flyhash_engine::{
    Examples, LearnOptions, Memory, Rows, SensorOptions, SensorUse, Strings, learn,
};
use proptest::prelude::*;
use rand::RngExt;

use crate::sensor::signal;
use crate::time::{open, with_damaged_headers};
use crate::{mel_reference as reference, seeded};

const RATE: usize = 8000;

fn bands(frame: &[i16]) -> (Vec<i16>, u32) {
    let mut bands = [i16::MIN; MELS];
    let loudness = mel_bands(frame, &mut [[i32::MAX; 2]; FFT_LEN / 2], &mut bands);
    (bands.to_vec(), loudness)
}

#[test]
fn the_loudest_frames_overflow_nothing() {
    for (len, period) in [256, 512]
        .into_iter()
        .flat_map(|len| [1, 2, 3, 4, 7, 32, 512].map(|period| (len, period)))
    {
        let frame: Vec<i16> = (0..len)
            .map(|at| {
                if at / period % 2 == 0 {
                    i16::MIN
                } else {
                    i16::MAX
                }
            })
            .collect();
        assert_eq!(bands(&frame), reference::bands(&frame));
    }
}

/// A whistle that rises, falls, or does both, in faint noise.
fn whistle(class: usize, rng: &mut Generator) -> Vec<i16> {
    let (len, pitch, mut phase) = (
        rng.random_range(2400..3200),
        rng.random_range(500.0..700.0),
        0.0,
    );
    let sample = |at: usize| {
        let part = at as f64 / len as f64;
        phase +=
            pitch * (1.0 + 3.0 * [part, 1.0 - part, (3.0 * part).fract()][class]) / RATE as f64;
        (8000.0 * (TAU / 2.0 * part).sin() * (TAU * phase).sin()) as i16
    };
    let whistle: Vec<i16> = (0..len).map(sample).collect();
    [&[0; 1600][..], &whistle, &[0; 1600]]
        .concat()
        .iter()
        .map(|sample| sample + rng.random_range(-8..8))
        .collect()
}

/// Of the first two kinds of whistle.
fn memory() -> Memory {
    let rng = &mut generator(0, 0);
    let clips: Vec<Vec<i16>> = (0..12).map(|n| whistle(n % 2, rng)).collect();
    let starts: Vec<usize> = (0..12)
        .map(|n| clips[..n].iter().map(Vec::len).sum())
        .collect();
    let rows = Rows::from_floats(
        1,
        clips
            .concat()
            .into_iter()
            .map(f32::from)
            .collect::<Vec<_>>(),
    )
    .unwrap();
    let (labels, mut options) = (
        ["up", "down"].repeat(6).into_iter().collect::<Strings>(),
        LearnOptions::default(),
    );
    options.sensor = SensorUse::Always(SensorOptions::for_clips());
    let examples = Examples::new(&rows)
        .with_recordings(&starts)
        .with_labels(&labels)
        .with_rate(RATE as u32);
    let memory = learn(&examples, &options, &()).unwrap().memory;
    assert_eq!(memory.sensor().unwrap().mel_bands(), MELS);
    memory
}

fn spot(sensor: &mut Sensor<Vec<u32>>, stream: &[i16], buffer: usize) -> Vec<Event> {
    let mut events = Vec::new();
    for mut buffer in stream.chunks(buffer) {
        events.extend(std::iter::from_fn(|| {
            sensor.spot(&mut buffer, 100).unwrap()
        }));
    }
    events.extend(std::iter::from_fn(|| sensor.end_stream(100).unwrap()));
    events
}

fn labels(memory: &Memory, events: &[Event]) -> String {
    let label =
        |event: &Event| str::from_utf8(memory.labels().get(event.class).unwrap_or(b"new")).unwrap();
    events.iter().map(label).collect::<Vec<_>>().join(" ")
}

#[test]
fn each_sound_is_one_event_where_it_lies_however_the_stream_is_pushed() {
    let (memory, rng) = (memory(), &mut generator(1, 0));
    let clips = [0, 1, 1, 0, 1].map(|class| whistle(class, rng));
    // It ends as the last whistle does.
    let stream = &clips.concat()[..clips.concat().len() - 1600];
    let mut sensor = open(&memory, &memory.state()).unwrap();
    let events = spot(&mut sensor, stream, stream.len());
    assert_eq!(labels(&memory, &events), "up down down up down");
    let mut start = 0;
    for (event, clip) in events.iter().zip(&clips) {
        let end = start + clip.len() as u64;
        assert!(
            event.start.abs_diff(start + 1600) < 500 && event.end.abs_diff(end - 1600) < 500,
            "{event:?}"
        );
        start = end;
    }
    for buffer in [1, 159, 160, 1000] {
        assert_eq!(spot(&mut sensor, stream, buffer), events);
    }
}

#[test]
fn silence_a_level_and_noises_that_begin_and_end_are_no_events() {
    let (memory, rng) = (memory(), &mut generator(2, 0));
    let mut sensor = open(&memory, &memory.state()).unwrap();
    for (level, noise) in [(0, 0), (i16::MAX, 0), (-900, 1), (0, 30), (0, 20_000)] {
        let stream: Vec<i16> = (0..20 * RATE)
            .map(|_| level + rng.random_range(-noise..=noise))
            .collect();
        assert_eq!(spot(&mut sensor, &stream, 256), [], "{level} ± {noise}");
    }
    let noises = [10, 3000, 100, 20_000]
        .repeat(5)
        .into_iter()
        .flat_map(|noise| [noise; 2 * RATE]);
    assert_eq!(
        spot(
            &mut sensor,
            &noises
                .map(|noise| rng.random_range(-noise..noise))
                .collect::<Vec<_>>(),
            256
        ),
        []
    );
}

#[test]
fn a_sound_that_a_device_learnt_and_sealed_is_spotted() {
    let (memory, rng) = (memory(), &mut generator(3, 0));
    let mut sensor = open(&memory, &memory.state()).unwrap();
    for _ in 0..4 {
        sensor.push_buffer(&mut &whistle(2, rng)[..]).unwrap();
        sensor.end_clip().unwrap();
        sensor.learn(2).unwrap();
    }
    let stream = [2, 0, 2, 1].map(|class| whistle(class, rng)).concat();
    assert_eq!(
        labels(
            &memory,
            &spot(&mut open(&memory, sensor.seal()).unwrap(), &stream, 100)
        ),
        "new up new down"
    );
}

#[test]
fn a_sensor_of_windows_cannot_spot() {
    let mut sensor = Sensor::new(1, 32, 16, [0; 1024]).unwrap();
    assert_eq!(
        (sensor.spot(&mut &[0; 64][..], 100), sensor.end_stream(100)),
        (Err(Error::Class), Err(Error::Class))
    );
}

#[test]
fn no_header_of_sound_with_a_right_checksum_causes_a_panic() {
    with_damaged_headers(&memory(), &whistle(0, &mut generator(4, 0)));
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn bands_are_the_reference_s(len in prop_oneof![Just(256), Just(512)], seed: u64) {
        let frame = signal(len, &mut generator(seed, 0));
        prop_assert_eq!(bands(&frame), reference::bands(&frame));
    }

    /// A unit is 0.012 dB.
    #[test]
    fn bands_that_count_are_within_a_fifth_of_a_decibel_of_floats(
        len in prop_oneof![Just(256), Just(512)], strength in 6.0..14.0f64, pitch in 0.01..0.49f64, noise in 0.0..1.0f64, seed: u64,
    ) {
        let rng = &mut generator(seed, 0);
        let mut sample = |at: usize| strength.exp2() * ((TAU * pitch * at as f64).sin() + noise * rng.random_range(-1.0..1.0));
        let frame: Vec<i16> = (0..len).map(|at| sample(at) as i16).collect();
        let (found, expected) = (bands(&frame).0, reference::float_bands(&frame));
        let floor = expected.iter().copied().fold(0.0, f64::max) - f64::from(DEPTH);
        for (found, expected) in found.into_iter().zip(expected) {
            prop_assert!((f64::from(found).max(floor) - expected.max(floor)).abs() < 17.0, "{found} for {expected}");
        }
    }
}
