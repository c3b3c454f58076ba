//! The watch against its reference, and as a device uses it.

use flyhash::guarding::{Bounds, with_guards};
use flyhash::{Error, Level, Sensor, Status, Symptom, Watch};
use flyhash_engine::internal::random::{Generator, generator};
use proptest::prelude::*;
use rand::RngExt;

use crate::watch_reference::{Learning, Levels, of_guard, of_novelty};

fn new_watch(channels: usize, warm_up: u32) -> Watch<Vec<u32>> {
    // What a device's RAM held before must not matter.
    Watch::new(
        channels,
        warm_up,
        vec![u32::MAX; Watch::ram_words(channels)],
    )
    .unwrap()
}

/// With a standard deviation of 100.
fn noise(rng: &mut Generator) -> i32 {
    (0..3).map(|_| rng.random_range(-100..=100)).sum()
}

/// Noise with strays, steps, slopes and stuck spells.
fn troubled(rows: usize, rng: &mut Generator) -> Vec<i32> {
    let gain = [1, 1, 1000, 1 << 22][rng.random_range(0..4)];
    let mut level = 0;
    let mut slope = 0;
    let mut stuck = 0;
    let reading = |_| {
        match rng.random_range(0..1500) {
            0 => level += rng.random_range(-1000..1000),
            1 | 2 => slope = rng.random_range(-1..=1),
            3 => stuck = rng.random_range(10..200),
            4..=7 => return rng.random(),
            _ => level += slope,
        }
        stuck -= 1;
        (if stuck > 0 { 0 } else { level + noise(rng) }).saturating_mul(gain)
    };
    (0..rows).map(reading).collect()
}

proptest! {
    #![proptest_config(crate::seeded(24))]

    #[test]
    fn a_watch_that_learns_is_its_reference_through_any_restart(seed: u64, doublings in 0..3, warm_up in 16..400u32, pace in 0..3000u32) {
        let rng = &mut generator(seed, 0);
        let columns: Vec<_> = (0..1 << doublings).map(|_| troubled(1500, rng)).collect();
        let mut watch = new_watch(columns.len(), warm_up);
        let mut reference = Learning::new(columns.len(), warm_up.into());
        let mut seconds = rng.random_range(0..1 << 31);
        for row in 0..1500 {
            let readings: Vec<i32> = columns.iter().map(|column| column[row]).collect();
            seconds += if rng.random_bool(0.01) { 30 * pace } else { pace };
            let clock = (pace > 300).then_some(seconds);
            clock.inspect(|&seconds| watch.set_clock(seconds));
            let status = watch.push(&readings).unwrap();
            let score = reference.push(&readings, clock);
            prop_assert_eq!((status.level as i64, status.score.into()), (reference.levels.level, score), "row {}", row);
            if rng.random_bool(0.01) {
                watch = Watch::open(watch.seal(), vec![u32::MAX; 1000]).unwrap();
            }
        }
    }

    #[test]
    fn a_watch_that_follows_a_sensor_is_its_reference(seed: u64, reach in 0..30_000i32, margin in 128..100_000u32, release in 0..100u32) {
        let rng = &mut generator(seed, 0);
        let mut sensor = Sensor::new(1, 1, 1, vec![0; 1024]).unwrap();
        for _ in 0..300 {
            sensor.push(&[noise(rng) as i16]).unwrap();
            sensor.learn_normal().unwrap();
        }
        sensor.seal();
        let bounds = Bounds { low: -reach, high: reach, margin, release, ..Bounds::default() };
        let mut watch = with_guards(&[bounds], vec![0; 100]).unwrap();
        let mut levels = Levels::default();
        let [mut mean, mut novelty] = [0; 2];
        for reading in troubled(1500, rng) {
            let sample = reading.clamp(-30_000, 30_000);
            sensor.push(&[sample as i16]).unwrap();
            let percent = 100 * i64::from(sensor.score().unwrap()) / i64::from(sensor.threshold());
            let mut signs = Vec::from(of_novelty(&mut novelty, percent));
            signs.push(of_guard(&mut mean, sample, [-reach, reach].map(i64::from), margin.into(), release.into()));
            let score = levels.push(&signs, None);
            let status = watch.follow(&mut sensor).unwrap();
            prop_assert_eq!((status.level as i64, status.score.into()), (levels.level, score));
        }
    }
}

/// The changes in so many rows of noise that a `fault` is given, with their rows.
fn changes(rows: i32, seed: u64, fault: impl Fn(i32, i32) -> i32) -> Vec<(i32, Status)> {
    let rng = &mut generator(seed, 1);
    let mut watch = new_watch(1, Watch::WARM_UP);
    let each = (0..rows).map(|row| (row, watch.push(&[fault(row, noise(rng))]).unwrap()));
    each.filter(|(row, status)| status.has_changed && *row >= 1000)
        .collect()
}

fn levels(changes: &[(i32, Status)]) -> Vec<Level> {
    changes.iter().map(|change| change.1.level).collect()
}

#[test]
fn stray_readings_are_warnings_however_far_and_often() {
    let found = changes(6000, 0, |row, noise| {
        if row >= 1000 && row % 50 == 0 {
            i32::MIN
        } else {
            noise
        }
    });
    assert_eq!(
        (found[0].0, found[0].1.cause.unwrap().symptom),
        (1000, Symptom::Low)
    );
    assert!(!levels(&found).contains(&Level::Alarm), "{found:?}");
}

#[test]
fn a_step_is_reported_and_then_is_the_new_normal() {
    let found = changes(2500, 0, |row, noise| {
        noise + if row >= 1000 { 1000 } else { 0 }
    });
    assert_eq!(levels(&found), [Level::Warning, Level::Alarm, Level::Clear]);
    assert!(
        found[1].0 < 1005 && found[2].0 < 1500 && found[2].1.is_new_normal,
        "{found:?}"
    );
}

#[test]
fn a_slow_rise_is_a_few_incidents_of_which_the_last_is_an_open_alarm() {
    for seed in 0..10 {
        let levels = levels(&changes(6000, seed, |row, noise| {
            noise + (row - 2000).max(0) / 8
        }));
        let incidents = levels
            .iter()
            .filter(|&&level| level == Level::Warning)
            .count();
        assert!(
            incidents <= 3 && levels.last() == Some(&Level::Alarm),
            "{seed}: {levels:?}"
        );
    }
}

#[test]
fn a_stuck_sensor_is_an_alarm_that_never_becomes_normal() {
    let found = changes(20_000, 0, |row, noise| if row >= 1000 { 7 } else { noise });
    assert_eq!(levels(&found), [Level::Warning, Level::Alarm]);
    assert_eq!(found[1].1.cause.unwrap().symptom, Symptom::Stuck);
}

#[test]
fn wrong_sizes_and_damaged_states_are_refused() {
    let expected = Watch::ram_words(2);
    assert_eq!(
        Watch::new(2, 0, [0; 9]).err(),
        Some(Error::Length { expected, found: 9 })
    );
    assert_eq!(
        Watch::new(usize::MAX, 0, [0; 9]).err(),
        Some(Error::FrontEnd)
    );
    let mut watch = new_watch(2, 0);
    assert_eq!(
        watch.push(&[1]),
        Err(Error::Length {
            expected: 2,
            found: 1
        })
    );
    let mut state = watch.seal().to_vec();
    assert_eq!(
        Watch::open(&state[..state.len() - 1], [0; 1000]).err(),
        Some(Error::Damaged)
    );
    state[100] ^= 1;
    assert_eq!(Watch::open(&state, [0; 1000]).err(), Some(Error::Damaged));
}

#[test]
fn no_state_with_a_right_checksum_causes_a_panic() {
    let rng = &mut generator(0, 1);
    let mut learning = new_watch(1, 16);
    troubled(300, rng)
        .iter()
        .for_each(|&reading| _ = learning.push(&[reading]));
    let mut guarding = with_guards(&[Bounds::default()], vec![0; 100]).unwrap();
    let mut opened = 0;
    for state in [learning.seal(), guarding.seal()] {
        let words: Vec<u32> = bytemuck::pod_collect_to_vec(state);
        for (at, word) in
            (3..words.len()).flat_map(|at| [0, 1 << 18, 1 << 31, u32::MAX].map(|word| (at, word)))
        {
            let mut words = words.clone();
            words[at] = word;
            let (checksum, body) = words.split_last_mut().unwrap();
            *checksum = crc32fast::hash(bytemuck::cast_slice(body));
            let Ok(mut watch) = Watch::open(bytemuck::cast_slice(&words), [0; 1000]) else {
                continue;
            };
            opened += 1;
            for reading in troubled(100, rng) {
                watch.set_clock(rng.random());
                _ = watch.push(&[reading]);
            }
        }
    }
    assert!(opened > 500, "{opened}");
}

#[test]
fn a_stored_state_of_version_1_goes_on_with_its_warning() {
    let state = include_bytes!("../fixtures/guarded/watch.state");
    let mut watch = Watch::open(state, [0; Watch::ram_words(1)]).unwrap();
    let statuses = [900, 910, 890].map(|reading| watch.push(&[reading]).unwrap());
    assert_eq!(
        statuses.map(|status| (status.level, status.score)),
        [
            (Level::Warning, 267),
            (Level::Warning, 261),
            (Level::Alarm, 299)
        ]
    );
}
