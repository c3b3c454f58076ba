//! The detector against its reference, and a sensor that has learnt the stream as a device uses it.

use std::sync::LazyLock;

use flyhash::fitting::detector::{Class, Detector, NO_TAP, Sizes, Tables};
use flyhash::fitting::{Header, Storage};
use flyhash::{Error, Event, Sensor};
use flyhash_engine::internal::random::{Generator, generator};
use flyhash_engine::{
    Examples, LearnOptions, Learnt, Memory, Rows, SensorOptions, SensorUse, Strings, learn,
};
use proptest::prelude::*;
use rand::RngExt;

use crate::{detector_reference as reference, seeded};

const TAPS: usize = 40;

fn random_words(rng: &mut Generator) -> Vec<u32> {
    let sizes = Sizes {
        channels: rng.random_range(1..=24),
        hop: 1,
        block: rng.random_range(1..=4),
        patience: rng.random_range(1..=3),
        memory: rng.random_range(0..8),
        depth: [0, 3000][rng.random_range(0..2)],
        taps: TAPS as u16,
        tiles: rng.random_range(1..=5),
        classes: rng.random_range(1..=3),
        doubt: rng.random_range(0..5),
        clear: rng.random_range(0..2000),
        stillness: rng.random_range(0..200),
        rest: rng.random_range(1..3),
        threshold: 0,
        unit: rng.random_range(1..5000),
    };
    let mut words = vec![0; sizes.table_words()];
    words[..size_of::<Sizes>() / 4].copy_from_slice(bytemuck::cast_slice(&[sizes]));
    let mut tables = Tables::new(Storage::Ram(&mut words)).unwrap();
    tables
        .scales
        .writable()
        .fill_with(|| [0, rng.random_range(4..16) << 8 | rng.random_range(128..256)]);
    tables
        .taps
        .writable()
        .fill_with(|| match rng.random_ratio(1, 8) {
            true => NO_TAP,
            false => rng.random_range(0..16 * sizes.channels),
        });
    let starts = tables
        .starts
        .writable()
        .as_flattened_mut()
        .as_flattened_mut();
    starts.fill_with(|| rng.random_range(0..=(TAPS as u16 - 16) / 2));
    tables.classes.writable().fill_with(|| Class {
        number: 0,
        bias: rng.random_range(-99_999..99_999),
        gaps: [(); 5].map(|()| [(); 4].map(|()| rng.random_range(-9999..9999))),
    });
    tables
        .weights
        .writable()
        .as_flattened_mut()
        .as_flattened_mut()
        .fill_with(|| rng.random());
    words
}

fn plainly(tables: &Tables) -> reference::Detector {
    let sizes = tables.sizes;
    let cell = |cell: usize| {
        tables.starts[cell / 128][cell % 8].map(|start| {
            let tap = tables.taps[2 * usize::from(start) + cell % 128 / 8];
            (tap != NO_TAP).then(|| {
                (
                    usize::from(tap / sizes.channels),
                    usize::from(tap % sizes.channels),
                )
            })
        })
    };
    let class = |(number, class): (usize, &Class)| {
        let weight = |part: usize, cell: usize| {
            tables.weights[cell / 128 * tables.classes.len() + number][part][cell % 128]
        };
        reference::Class {
            bias: class.bias.into(),
            weights: (0..6)
                .map(|part| {
                    (0..sizes.cells())
                        .map(|cell| weight(part, cell).into())
                        .collect()
                })
                .collect(),
            gaps: class.gaps.map(|gains| gains.map(i64::from)).to_vec(),
        }
    };
    reference::Detector {
        block: sizes.block.into(),
        memory: sizes.memory.into(),
        depth: sizes.depth.into(),
        gains: tables
            .scales
            .iter()
            .map(|&[_, gain]| ((gain & 255).into(), gain as u32 >> 8))
            .collect(),
        cells: (0..sizes.cells()).map(cell).collect(),
        classes: tables.classes.iter().enumerate().map(class).collect(),
        unit: sizes.unit.into(),
        patience: sizes.patience.into(),
        doubt: sizes.doubt.into(),
        clear: sizes.clear.into(),
        stillness: sizes.stillness.into(),
        rest: sizes.rest.into(),
    }
}

/// Runs of rest, of noise and of the extremes.
fn random_frames(channels: usize, rng: &mut Generator) -> Vec<Vec<i16>> {
    let mut frames = Vec::new();
    while frames.len() < 120 {
        let reach = [0, 40, 3000, 90_000][rng.random_range(0..4)];
        for _ in 0..rng.random_range(1..20) {
            frames.push(
                (0..channels)
                    .map(|_| rng.random_range(-reach..=reach).clamp(-32768, 32767) as i16)
                    .collect(),
            );
        }
    }
    frames
}

fn peaks(words: &[u32], frames: &[Vec<i16>]) -> Option<Vec<reference::Peak>> {
    let tables = Tables::new(Storage::Flash(words)).ok()?;
    let mut ram = vec![0; tables.sizes.ram_words()];
    let mut detector = Detector::new(tables, &mut ram).unwrap();
    let peak = |(at, frame): (usize, &Vec<i16>)| {
        let peak = detector.push(frame, &mut |_, _| {})?;
        Some((
            at,
            peak.class as usize,
            peak.margin.into(),
            peak.blocks as usize,
        ))
    };
    Some(frames.iter().enumerate().filter_map(peak).collect())
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn peaks_are_the_reference_s(seed: u64) {
        let rng = &mut generator(seed, 0);
        let words = random_words(rng);
        let tables = Tables::new(Storage::Flash(&words)).unwrap();
        let frames = random_frames(tables.sizes.channels(), rng);
        let wide: Vec<Vec<i64>> = frames.iter().map(|frame| frame.iter().map(|&value| value.into()).collect()).collect();
        let expected = plainly(&tables).peaks(&wide);
        prop_assert!(!expected.is_empty());
        prop_assert_eq!(peaks(&words, &frames), Some(expected));
    }

    #[test]
    fn damaged_tables_are_refused_or_give_peaks_of_their_classes(seed: u64) {
        let rng = &mut generator(seed, 1);
        let mut words = random_words(rng);
        let frames = random_frames(24, rng);
        for _ in 0..40 {
            let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut words);
            let reach = [32, 600][rng.random_range(0..2)];
            let at = rng.random_range(0..reach);
            let old = std::mem::replace(&mut bytes[at], [0, 127, 128, 255][rng.random_range(0..4)]);
            let classes = usize::from(bytemuck::cast_slice::<_, u16>(&words)[8]);
            match peaks(&words, &frames) {
                Some(found) => prop_assert!(found.iter().all(|peak| peak.1 < classes)),
                None => bytemuck::cast_slice_mut(&mut words)[at] = old,
            }
        }
    }
}

/// Two channels that draw a circle, an eight or a zigzag.
pub fn gesture(class: usize, rng: &mut Generator) -> Vec<i16> {
    let len = rng.random_range(70..100);
    let strength = rng.random_range(700.0..1300.0);
    let sample = |at: usize| {
        let turn = std::f32::consts::TAU * at as f32 / len as f32;
        let [x, y] = [
            [turn.sin(), 1.0 - turn.cos()],
            [(2.0 * turn).sin(), turn.sin()],
            [(5.0 * turn).sin(), 0.0],
        ][class];
        [x, y].map(|value| (strength * value) as i16)
    };
    (0..len).flat_map(sample).collect()
}

/// So many samples of a hand that wanders a little.
pub fn wandering(len: usize, rng: &mut Generator) -> Vec<i16> {
    let mut place = [0i16; 2];
    let step = |_| {
        place = place.map(|value| value - value / 16 + rng.random_range(-25..=25));
        place
    };
    (0..len).flat_map(step).collect()
}

/// From labelled clips of two channels, of which any "other" is background.
pub fn learnt(clips: &[(&str, Vec<i16>)]) -> Learnt {
    let starts: Vec<usize> = (0..clips.len())
        .map(|at| clips[..at].iter().map(|clip| clip.1.len() / 2).sum())
        .collect();
    let values: Vec<f32> = clips
        .iter()
        .flat_map(|clip| &clip.1)
        .map(|&value| value.into())
        .collect();
    let labels: Strings = clips.iter().map(|clip| clip.0).collect();
    let background = labels
        .iter()
        .find(|&label| label == b"other")
        .into_iter()
        .collect();
    let rows = Rows::from_floats(2, values).unwrap();
    let examples = Examples::new(&rows)
        .with_recordings(&starts)
        .with_labels(&labels)
        .with_background(&background);
    let mut options = LearnOptions::default();
    options.sensor = SensorUse::Always(SensorOptions::for_clips());
    learn(&examples, &options, &()).unwrap()
}

/// It knows the circle and the eight, and background.
static MEMORY: LazyLock<Memory> = LazyLock::new(|| {
    let rng = &mut generator(0, 2);
    let mut clips: Vec<(&str, Vec<i16>)> = (0..24)
        .map(|at| (["circle", "eight"][at % 2], gesture(at % 2, rng)))
        .collect();
    clips.push(("other", wandering(6000, rng)));
    let learnt = learnt(&clips);
    assert!(learnt.held_out.unwrap().stream.unwrap().found > 0.9);
    learnt.memory
});

fn open(state: &[u8]) -> Sensor<'static, Vec<u32>> {
    // What a device's RAM held before must not matter.
    Sensor::open(
        MEMORY.model().map(|model| model.get()),
        state,
        vec![u32::MAX; 16_000],
    )
    .unwrap()
}

/// Gestures of these `classes` among background, of which the last ends the stream; and where each ends.
fn stream(classes: &[usize]) -> (Vec<i16>, Vec<u64>) {
    let rng = &mut generator(1, 2);
    let mut samples = Vec::new();
    let mut ends = Vec::new();
    for &class in classes {
        samples.extend(wandering(250, rng));
        samples.extend(gesture(class, rng));
        ends.push(samples.len() as u64 / 2);
    }
    (samples, ends)
}

/// Each event, and the samples that had come when it was given.
pub fn spot(
    sensor: &mut Sensor<Vec<u32>>,
    samples: &[i16],
    buffer_len: usize,
) -> Vec<(Event, u64)> {
    let mut events = Vec::new();
    let mut given = 0;
    for mut buffer in samples.chunks(2 * buffer_len) {
        given += buffer.len();
        while let Some(event) = sensor.spot(&mut buffer, 100).unwrap() {
            events.push((event, (given - buffer.len()) as u64 / 2));
        }
    }
    events.extend(
        std::iter::from_fn(|| sensor.end_stream(100).unwrap())
            .map(|event| (event, given as u64 / 2)),
    );
    events
}

pub fn classes(events: &[(Event, u64)]) -> Vec<usize> {
    events.iter().map(|(event, _)| event.class).collect()
}

#[test]
fn gestures_are_found_once_and_soon_whatever_the_buffers() {
    let (samples, ends) = stream(&[0, 1, 1, 0, 1]);
    let sensor = &mut open(&MEMORY.state());
    let events = spot(sensor, &samples, 1);
    assert_eq!(classes(&events), [0, 1, 1, 0, 1]);
    for ((event, given), end) in events.iter().zip(ends) {
        assert!(
            *given <= end + 25 && event.end.abs_diff(end) < 20 && event.start + 40 < end,
            "{event:?} at {given} for {end}"
        );
    }
    for buffer_len in [7, 10_000] {
        assert_eq!(spot(sensor, &samples, buffer_len), events);
    }
}

#[test]
fn a_rejected_event_stays_rejected_in_a_sealed_state_and_the_other_class_is_still_found() {
    let (samples, _) = stream(&[1, 0]);
    let sensor = &mut open(&MEMORY.state());
    assert_eq!(sensor.reject_event(), Err(Error::NoWindow));
    let first = sensor.spot(&mut &samples[..], 100).unwrap().unwrap();
    assert_eq!(first.class, 1);
    assert_eq!(sensor.reject_event(), Ok(()));
    assert_eq!(sensor.reject_event(), Err(Error::NoWindow));
    let events = spot(&mut open(sensor.seal()), &samples, 50);
    assert_eq!(classes(&events), [0]);
}

#[test]
fn a_class_that_is_added_is_found_beside_those_of_the_detector() {
    let rng = &mut generator(2, 2);
    let sensor = &mut open(&MEMORY.state());
    for _ in 0..8 {
        sensor.push_buffer(&mut &gesture(2, rng)[..]).unwrap();
        sensor.end_clip().unwrap();
        sensor.learn(3).unwrap();
    }
    let (samples, _) = stream(&[0, 2, 1]);
    let events = spot(sensor, &samples, 1);
    assert_eq!(classes(&events), [0, 3, 1]);
    assert_eq!(classes(&spot(sensor, &samples, 10_000)), [0, 3, 1]);
}

#[test]
fn too_little_ram_and_a_part_of_a_sample_are_errors() {
    let state = MEMORY.state();
    let words = Header::read(&state).unwrap().ram_words();
    let mut small = Sensor::open(
        MEMORY.model().map(|model| model.get()),
        &state,
        vec![0; words],
    )
    .unwrap();
    assert!(
        matches!(small.spot(&mut &[0, 0][..], 100), Err(Error::Length { found, .. }) if found == words)
    );
    assert_eq!(
        open(&state).spot(&mut &[0; 5][..], 100),
        Err(Error::Length {
            expected: 2,
            found: 1
        })
    );
}
