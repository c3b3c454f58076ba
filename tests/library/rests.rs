//! Gestures that were learnt with no background, and are cut from a stream at its rests.

use std::sync::LazyLock;

use flyhash::Sensor;
use flyhash_engine::Memory;
use flyhash_engine::internal::random::{Generator, generator};
use rand::RngExt;

use crate::detector::{classes, gesture, learnt, spot, wandering};

/// The class of a circle that is drawn twice, with a pause between.
const TWICE: usize = 2;

fn still(len: usize, rng: &mut Generator) -> Vec<i16> {
    (0..2 * len).map(|_| rng.random_range(-4..=4)).collect()
}

fn take(class: usize, rng: &mut Generator) -> Vec<i16> {
    let clean = match class {
        TWICE => [gesture(0, rng), vec![0; 70], gesture(0, rng)].concat(),
        _ => gesture(class + 1, rng),
    };
    let noise = still(clean.len() / 2, rng);
    clean
        .iter()
        .zip(noise)
        .map(|(value, noise)| value + noise)
        .collect()
}

fn memory_of(classes: usize) -> Memory {
    let rng = &mut generator(0, 3);
    let clip = |at: usize| (["a", "b", "c"][at % classes], take(at % classes, rng));
    learnt(&(0..12 * classes).map(clip).collect::<Vec<_>>()).memory
}

static WITHOUT_PAUSES: LazyLock<Memory> = LazyLock::new(|| memory_of(2));

fn open(memory: &Memory) -> Sensor<'_, Vec<u32>> {
    let model = memory.model().map(|model| model.get());
    Sensor::open(model, &memory.state(), vec![u32::MAX; 16_000]).unwrap()
}

/// Takes of these `classes`, each before what `between` gives; and where each ends.
fn stream(classes: &[usize], between: fn(&mut Generator) -> Vec<i16>) -> (Vec<i16>, Vec<u64>) {
    let rng = &mut generator(1, 3);
    let mut samples = Vec::new();
    let mut ends = Vec::new();
    for &class in classes {
        samples.extend(take(class, rng));
        ends.push(samples.len() as u64 / 2);
        samples.extend(between(rng));
    }
    (samples, ends)
}

#[test]
fn a_gesture_is_given_within_a_third_of_its_length_whatever_the_buffers() {
    let (samples, ends) = stream(&[0, 1, 1, 0, 1], |rng| still(60, rng));
    let sensor = &mut open(&WITHOUT_PAUSES);
    let events = spot(sensor, &samples, 1);
    assert_eq!(classes(&events), [0, 1, 1, 0, 1]);
    for ((event, given), end) in events.iter().zip(ends) {
        assert!(
            event.end.abs_diff(end) <= 10 && *given <= end + 28,
            "{event:?} at {given}, for {end}"
        );
    }
    for buffer_len in [7, 10_000] {
        assert_eq!(spot(sensor, &samples, buffer_len), events);
    }
}

#[test]
fn a_gesture_that_the_stream_ends_with_is_given() {
    let (samples, ends) = stream(&[1, 0], |rng| still(60, rng));
    let events = spot(
        &mut open(&WITHOUT_PAUSES),
        &samples[..2 * ends[1] as usize],
        1,
    );
    assert_eq!(classes(&events), [1, 0]);
    assert_eq!(events[1].0.end, ends[1]);
}

#[test]
fn a_pause_that_the_takes_have_does_not_end_a_gesture() {
    let (samples, _) = stream(&[TWICE, 0, TWICE, 1], |rng| still(150, rng));
    assert_eq!(
        classes(&spot(&mut open(&memory_of(3)), &samples, 1)),
        [TWICE, 0, TWICE, 1]
    );
}

#[test]
fn a_sensor_that_drifts_as_far_as_a_gesture_goes_is_at_rest() {
    let samples: Vec<i16> = (0..1000).flat_map(|at| [25 * at, -20 * at]).collect();
    assert_eq!(spot(&mut open(&WITHOUT_PAUSES), &samples, 1), []);
}

#[test]
fn gestures_with_no_rest_around_them_are_found_by_sliding() {
    let rng = &mut generator(2, 3);
    let mut shaken = |samples: Vec<i16>| -> Vec<i16> {
        let shake = wandering(samples.len() / 2, rng);
        samples
            .iter()
            .zip(shake)
            .map(|(value, shake)| value + 4 * shake)
            .collect()
    };
    let dice = &mut generator(3, 3);
    let clip = |at: usize| (["a", "b"][at % 2], shaken(take(at % 2, dice)));
    let memory = learnt(&(0..24).map(clip).collect::<Vec<_>>()).memory;
    let (samples, ends) = stream(&[0, 1, 0], |rng| still(250, rng));
    let events = spot(&mut open(&memory), &shaken(samples), 1);
    assert_eq!(classes(&events), [0, 1, 0]);
    let is_late = |((_, given), end): (&(_, u64), u64)| *given > end + 40;
    assert!(events.iter().zip(ends).all(is_late), "{events:?}");
}
