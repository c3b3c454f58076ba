//! The core's sensor, against its reference and as a device uses it.

use flyhash::fitting::{
    Fitting, FrontEnd, Header, Imprint, Statistics, align, discounted, extract, respond, scale,
    softmax, standardise_pools, z_score,
};
use flyhash::{Cause, Error, Sensor, to_sample};
use flyhash_engine::internal::random::{Generator, generator};
use proptest::prelude::*;
use rand::RngExt;

use crate::{seeded, sensor_reference as reference};

/// A tone in noise about a level, of any size up to well beyond the range of a sample.
pub fn signal(len: usize, rng: &mut Generator) -> Vec<i16> {
    let mut size = || 2f64.powf(rng.random_range(-2.0..17.0));
    let (level, tone, noise, pace) = (size() - size(), size(), size(), size() / 1e3);
    (0..len)
        .map(|n| {
            (level + tone * (n as f64 * pace).sin() + noise * rng.random_range(-1.0..1.0)) as i16
        })
        .collect()
}

fn check_features(channels: &[Vec<i16>], bins: usize) {
    let len = channels[0].len();
    let front_end = FrontEnd::new(
        channels.len(),
        len,
        1,
        Statistics {
            bins: bins as u8,
            pairs: channels.len() > 1,
        },
    )
    .unwrap();
    let mut features = vec![0; front_end.features()];
    extract(&front_end, &channels.concat(), len, &mut features).unwrap();
    let mut found = features.into_iter().map(f64::from);
    let channels: Vec<Vec<f64>> = channels
        .iter()
        .map(|x| x.iter().copied().map(f64::from).collect())
        .collect();
    for x in &channels {
        let expected = reference::of_channel(x);
        // The floor of a log is a whole number over the count, so it is further from a quarter in a
        // short window.
        let quiet = 2f64.powf(
            -expected[5..]
                .iter()
                .fold(expected[1] - 512.0, |least, &next| next.min(least))
                / 256.0,
        );
        let slack = 10.0 + 370.0 * quiet / (len / 2) as f64;
        for (at, expected) in expected.iter().enumerate() {
            let slack = if at == 0 || at == 4 { 0.5 } else { slack };
            assert!(
                (found.next().unwrap() - expected).abs() <= slack,
                "feature {at} of {len}"
            );
        }
        // The transform keeps 12 bits below the largest deviation.
        let peak = x
            .iter()
            .map(|value| (value - expected[0]).abs())
            .fold(2.0, f64::max);
        for magnitude in reference::spectrum(x, bins) {
            let found = 2f64.powf(found.next().unwrap() / 256.0);
            assert!(
                (found - magnitude).abs() <= 0.02 * magnitude + peak / 50.0,
                "{found} {magnitude} {peak}"
            );
        }
    }
    for (at, a) in channels.iter().enumerate() {
        for expected in channels[at + 1..]
            .iter()
            .flat_map(|b| reference::of_pair(a, b))
        {
            assert!((found.next().unwrap() - expected).abs() <= 0.501);
        }
    }
    assert_eq!(found.next(), None);
}

#[test]
fn the_longest_window_of_the_extremes_overflows_nothing() {
    let of = |pattern: &[i16]| {
        pattern
            .iter()
            .copied()
            .cycle()
            .take(1 << 15)
            .collect::<Vec<_>>()
    };
    let halves = [vec![i16::MIN; 1 << 14], vec![i16::MAX; 1 << 14]].concat();
    for bins in [8, 32] {
        check_features(
            &[
                of(&[i16::MIN]),
                of(&[i16::MAX]),
                of(&[i16::MIN, i16::MAX]),
                halves.clone(),
            ],
            bins,
        );
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn features_follow_the_reference(len in prop_oneof![2..40usize, 2..700usize], channels in 1..5usize, bins in 0..4usize, seed: u64) {
        let (rng, bins) = (&mut generator(seed, 0), usize::from(Statistics::BINS[bins]));
        check_features(&(0..channels).map(|_| signal(len, rng)).collect::<Vec<_>>(), if 2 * bins <= len { bins } else { 0 });
    }

    #[test]
    fn z_scores_and_receptors_follow_the_reference(centre: i16, octaves in 3.0..20.0f64, away in -6.0..6.0f64) {
        let spread = octaves.exp2() as u32;
        let feature = (f64::from(centre) + away * f64::from(spread) / 16.0) as i16;
        let spreads = 16.0 * (f64::from(feature) - f64::from(centre)) / f64::from(spread);
        let found = z_score(feature, scale(centre, spread));
        let mut pooled = [[feature, i16::MIN, i16::MAX, 0, centre, -1, 1, !feature]; 4];
        let expected = pooled.map(|pools| pools.map(|pool| z_score(pool, scale(centre, spread))));
        standardise_pools(&mut pooled, &[scale(centre, spread); 4]);
        prop_assert_eq!(pooled, expected);
        prop_assert!((f64::from(found) - 128.0 * spreads).abs() <= 1.0 + 0.6 * spreads.abs());
        for (found, expected) in (0..4).map(|receptor| respond(found, receptor)).zip(reference::receptors(spreads)) {
            prop_assert!((f64::from(found) - expected).abs() <= 2.5);
        }
    }

    #[test]
    fn scores_and_borders_follow_the_reference(features in 1..40usize, size in 1..15u32, territory in 0..3000u32, seed: u64) {
        let rng = &mut generator(seed, 0);
        let points: [Vec<i16>; 3] = [(); 3].map(|()| (0..features).map(|_| rng.random_range(-1 << size..1 << size)).collect());
        let front_end = FrontEnd::usual(features, 1, 1).unwrap();
        let header = Header { taught: 1, classes: 2, capacity: 2, threshold: 1, territory, ..Header::new(front_end) };
        let mut sensor = Sensor::with_header(header, None, vec![0; header.ram_words()]);
        let mut parts = sensor.parts_mut().unwrap();
        let discounts: Vec<u32> = (0..features).map(|_| rng.random_range(0..8)).collect();
        parts.scales.writable().iter_mut().zip(&discounts).for_each(|(slot, &eighths)| *slot = discounted(scale(0, 16 * 128), eighths));
        parts.whitening.writable().fill(16);
        (0..2).for_each(|owner| parts.imprints.push(Imprint { owner, examples: 1, point: &points[owner as usize] }));
        sensor.header_mut().imprints = 2;
        sensor.present(&points[2]).unwrap();
        let [taught, added, point] = points.map(|point| point.into_iter().map(f64::from).collect::<Vec<_>>());
        let beyond = reference::beyond_border(&point, &taught, &added, territory.into());
        // With no model, a window that the taught class keeps has no answer.
        let is_added = sensor.classify().is_ok_and(|answer| answer.class == 1);
        prop_assert!(is_added == (beyond > 0.0) || beyond.abs() < 1.0 + f64::from(territory) / 10.0, "{beyond}");
        prop_assert!((f64::from(sensor.score().unwrap()) - reference::novelty(&point, &[taught, added], &discounts)).abs() <= 1.3);
    }

    #[test]
    fn probabilities_follow_the_reference(scores in prop::collection::vec(-3000..3000i32, 1..12), octaves in 0.0..24.0f64) {
        let (slope, mut found) = (octaves.exp2() as u32, vec![0; scores.len()]);
        softmax(scores.len(), slope, &mut |class| Some(scores[class].into()), &mut found).unwrap();
        let expected = reference::probabilities(&scores.iter().map(|&score| score.into()).collect::<Vec<_>>(), slope.into());
        prop_assert!(found.iter().zip(expected).all(|(&found, expected)| (f64::from(found) / 65_535.0 - expected).abs() < 0.002));
    }

    #[test]
    fn logs_of_readings_follow_the_reference(octaves in -20.0..60.0f32, is_negative: bool) {
        let (reading, sign) = (octaves.exp2(), if is_negative { -1.0 } else { 1.0 });
        prop_assert!((f32::from(to_sample(sign * reading, 4.0, 0.0)) - sign * 512.0 * (1.0 + 4.0 * reading).log2()).abs() < 6.0);
    }

    #[test]
    fn a_turned_window_follows_the_reference(gravity: [i8; 3], len in 8..80usize, seed: u64) {
        let rng = &mut generator(seed, 0);
        let mut sample = |reach: i16| gravity.map(|part| 60 * i16::from(part | 64) + rng.random_range(-reach..reach));
        let mut window: Vec<[i16; 3]> = (0..len).map(|_| sample(50)).collect();
        // The widest swing is so beyond doubt.
        window[len / 2] = [window[0][0] + 1500, window[0][1] - 1500 * (gravity[0] | 64).signum() as i16 * (gravity[1] | 64).signum() as i16, window[0][2]];
        let mut found: Vec<i16> = (0..3).flat_map(|axis| window.iter().map(move |sample| sample[axis])).collect();
        align(&mut found, len);
        let window: Vec<[f64; 3]> = window.iter().map(|sample| sample.map(f64::from)).collect();
        for (at, expected) in window.iter().map(|&sample| reference::turned(&window, sample)).enumerate() {
            prop_assert!((0..3).all(|axis| (f64::from(found[axis * len + at]) - expected[axis]).abs() < 6.0));
        }
        align(&mut signal(7 * len, rng), len);
    }

    #[test]
    fn windows_are_the_same_by_sample_and_by_buffer(channels in 1..4usize, window in 1..40usize, hop in 1..60usize, buffer in 1..90usize, seed: u64) {
        let samples = signal(200 * channels, &mut generator(seed, 0));
        let front_end = FrontEnd::usual(channels, window, hop).unwrap();
        let features_at = |start: usize| {
            let rows = &samples[start * channels..][..window * channels];
            let by_channel: Vec<i16> = (0..channels).flat_map(|at| rows[at..].iter().step_by(channels)).copied().collect();
            let mut features = vec![0; front_end.features()];
            extract(&front_end, &by_channel, window, &mut features).unwrap();
            features
        };
        let expected: Vec<_> = (0..=200 - window).step_by(hop).map(features_at).collect();
        let (mut sensor, mut by_sample, mut by_buffer) = (Sensor::new(channels, window, hop, [0; 2000]).unwrap(), vec![], vec![]);
        for sample in samples.chunks(channels) {
            if sensor.push(sample).unwrap() {
                by_sample.push(sensor.features().unwrap().to_vec());
            }
        }
        sensor.restart();
        for mut buffer in samples.chunks(buffer * channels) {
            while sensor.push_buffer(&mut buffer).unwrap() {
                by_buffer.push(sensor.features().unwrap().to_vec());
            }
        }
        prop_assert!(by_sample == expected && by_buffer == expected);
    }
}

#[test]
fn a_forged_state_is_refused_or_works_without_a_panic() {
    let rng = &mut generator(0, 0);
    let mut sensor = Sensor::new(2, 8, 4, vec![0; 300]).unwrap();
    each_window(&mut sensor, &signal(400, rng), Sensor::learn_normal);
    let sealed = sensor.seal().to_vec();
    let (mut refused, mut with_other_header, mut with_other_arrays) = (0, 0, 0);
    for _ in 0..1000 {
        let mut state = sealed.clone();
        for _ in 0..rng.random_range(1..4) {
            // Small numbers in the header's words are the likeliest to pass its checks.
            let (at, byte) = match rng.random() {
                true => (4 * rng.random_range(2..22), rng.random_range(0..20)),
                false => (rng.random_range(0..state.len()), rng.random()),
            };
            state[at] = byte;
        }
        // The checksum lies where the forged sizes say, and nobody else knows where that is.
        let with_checksum_at = |end: usize| {
            let mut state = state.clone();
            state.resize(state.len().max(end + 4), 0);
            let checksum = crc32fast::hash(&state[..end]).to_le_bytes();
            state[end..end + 4].copy_from_slice(&checksum);
            state
        };
        let ends = (88..sealed.len() + 200).step_by(4);
        let state = ends
            .map(with_checksum_at)
            .find(|state| Header::read(state).is_ok());
        let Some(Ok(mut sensor)) = state
            .as_ref()
            .map(|state| Sensor::open(None, state, vec![0; 5000]))
        else {
            refused += 1;
            continue;
        };
        let is_same_header = *sensor.header_mut() == Header::read(&sealed).unwrap();
        *if is_same_header {
            &mut with_other_arrays
        } else {
            &mut with_other_header
        } += 1;
        for class in [0, 1, 0, 2] {
            let _ = sensor.push_buffer(&mut &signal(640, rng)[..]);
            let _ = (
                sensor.learn(class),
                sensor.learn_normal(),
                sensor.classify(),
                sensor.score(),
            );
            let _ = (sensor.causes(&mut [Cause::default(); 2]), sensor.seal());
        }
    }
    let counts = [refused, with_other_header, with_other_arrays];
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}

type Device = Sensor<'static, Vec<u32>>;

fn each_window<T>(
    sensor: &mut Device,
    mut samples: &[i16],
    answer: impl Fn(&mut Device) -> Result<T, Error>,
) -> Vec<T> {
    sensor.restart();
    std::iter::from_fn(|| {
        sensor
            .push_buffer(&mut samples)
            .unwrap()
            .then(|| answer(sensor).unwrap())
    })
    .collect()
}

/// Three axes under gravity, shaken at `pace` radians a sample.
fn machine(windows: usize, strength: f64, pace: f64, seed: u64) -> Vec<i16> {
    let rng = &mut generator(seed, 0);
    let phases = (0..32 * (windows + 1))
        .flat_map(|n| [0.0, 1.0, 2.0].map(|axis| (axis, n as f64 * pace + axis)));
    phases
        .map(|(axis, phase)| {
            (500.0 * axis + strength * (phase.sin() + rng.random_range(-0.3..0.3))) as i16
        })
        .collect()
}

fn mounted(words: usize) -> Device {
    let mut sensor = Sensor::new(3, 64, 32, vec![0; words]).unwrap();
    each_window(
        &mut sensor,
        &machine(1000, 100.0, 0.7, 0),
        Sensor::learn_normal,
    );
    sensor.seal();
    sensor
}

fn alarms(sensor: &mut Device, samples: &[i16]) -> usize {
    each_window(sensor, samples, |sensor| {
        Ok(sensor.score()? > sensor.threshold())
    })
    .into_iter()
    .filter(|&is| is)
    .count()
}

#[test]
fn a_device_learns_what_is_normal_from_nothing_and_bears_some_drift() {
    for words in [600, 2500] {
        let sensor = &mut mounted(words);
        let mut count = |strength, pace| alarms(sensor, &machine(100, strength, pace, 1));
        assert_eq!(
            [count(100.0, 0.7), count(125.0, 0.72), count(85.0, 0.68)],
            [0; 3]
        );
        assert_eq!(
            [
                count(500.0, 0.7),
                count(200.0, 0.7),
                count(0.0, 0.7),
                count(100.0, 2.1)
            ],
            [100; 4]
        );
        sensor.set_sensitivity(300);
        assert_eq!(alarms(sensor, &machine(100, 135.0, 0.7, 1)), 100);
    }
}

#[test]
fn a_device_that_starts_from_nothing_sets_glitches_aside_and_says_why_it_alarms() {
    let (mut sensor, rng) = (
        Sensor::new(40, 1, 1, vec![0; 3000]).unwrap(),
        &mut generator(0, 0),
    );
    let mut rows = |count: usize| {
        (0..40 * count)
            .map(|_| rng.random_range(1980..2020))
            .collect::<Vec<i16>>()
    };
    let (mut learnt, later) = (rows(120), rows(100));
    [3, 50, 51]
        .into_iter()
        .for_each(|row| learnt[40 * row + 7] = -12_700);
    each_window(&mut sensor, &learnt, Sensor::learn_normal);
    sensor.seal();
    let faults: Vec<i16> = later
        .iter()
        .zip(0..)
        .map(|(&reading, at)| if at % 40 == 7 { 1870 } else { reading })
        .collect();
    assert_eq!(
        [alarms(&mut sensor, &later), alarms(&mut sensor, &faults)],
        [0, 100]
    );
    let mut causes = [Cause::default(); 2];
    sensor.causes(&mut causes).unwrap();
    assert!(
        causes[0].channel == 7 && causes[0].gap < -1000 && causes[1].gap.abs() < 500,
        "{causes:?}"
    );
}

#[test]
fn a_device_that_starts_from_nothing_sees_a_fault_beside_two_states() {
    let mut sensor = Sensor::new(3, 64, 32, vec![0; 2500]).unwrap();
    let cycle = |seed| [machine(30, 5.0, 0.7, seed), machine(30, 1000.0, 0.7, seed)].concat();
    each_window(
        &mut sensor,
        &(0..10).flat_map(cycle).collect::<Vec<_>>(),
        Sensor::learn_normal,
    );
    sensor.seal();
    assert_eq!(
        [5.0, 1000.0, 2200.0].map(|strength| alarms(&mut sensor, &machine(50, strength, 0.7, 11))),
        [0, 0, 50]
    );
}

#[test]
fn a_worse_fault_scores_higher_and_saturation_highest_until_it_is_learnt() {
    let sensor = &mut mounted(2500);
    let scores = [100.0, 300.0, 3000.0, 40_000.0]
        .map(|size| each_window(sensor, &machine(1, size, 0.7, 1), Sensor::score)[0]);
    assert!(
        scores.is_sorted_by(|a, b| a < b) && scores[3] == u16::MAX,
        "{scores:?}"
    );
    each_window(sensor, &machine(20, 40_000.0, 0.7, 2), Sensor::learn_normal);
    let learnt = each_window(sensor, &machine(20, 40_000.0, 0.7, 3), Sensor::score);
    assert!(learnt.iter().all(|&score| score < u16::MAX), "{learnt:?}");
    assert_eq!(
        [1e9, -1e9, f32::NAN, 10.25, 9.75].map(|x| to_sample(x, 10.0, 2.0)),
        [i16::MAX, i16::MIN, i16::MAX, 1, -1]
    );
}

#[test]
fn a_state_learnt_after_the_seal_is_normal_beside_the_first() {
    let sensor = &mut mounted(2500);
    assert_eq!(alarms(sensor, &machine(50, 400.0, 0.7, 1)), 50);
    each_window(sensor, &machine(20, 400.0, 0.7, 2), Sensor::learn_normal);
    assert_eq!(
        [100.0, 400.0].map(|strength| alarms(sensor, &machine(50, strength, 0.7, 1))),
        [0, 0]
    );
}

#[test]
fn classes_are_added_one_after_another_and_outlast_a_seal() {
    let mut sensor = mounted(600);
    let kinds = [(100.0, 0.7), (400.0, 0.7), (100.0, 2.1), (30.0, 0.2)];
    for (class, (strength, pace)) in kinds.into_iter().enumerate() {
        each_window(&mut sensor, &machine(20, strength, pace, 1), |sensor| {
            sensor.learn(class)
        });
    }
    let mut sensor =
        Sensor::open(None, &[sensor.seal(), b"and more"].concat(), vec![0; 600]).unwrap();
    for (class, (strength, pace)) in kinds.into_iter().enumerate() {
        let later = machine(50, strength, pace, 2);
        assert_eq!(
            each_window(&mut sensor, &later, |sensor| Ok(sensor.classify()?.class)),
            [class; 50]
        );
        assert_eq!(alarms(&mut sensor, &later), 0);
    }
    let full = (4..100).find_map(|class| sensor.learn(class).err());
    assert!(
        matches!(full, Some(Error::Length { .. })) && sensor.classes() > 15,
        "{full:?}"
    );
}

#[test]
fn calls_out_of_turn_and_wrong_sizes_are_errors() {
    for [channels, window, hop] in [
        [0, 8, 4],
        [1, 0, 1],
        [1, 8, 0],
        [1, 40_000, 1],
        [200, 64, 1],
        [usize::MAX; 3],
    ] {
        assert_eq!(
            Sensor::new(channels, window, hop, [0; 10]).err(),
            Some(Error::FrontEnd)
        );
    }
    let Some(Error::Length {
        expected,
        found: 10,
    }) = Sensor::new(2, 1, 1, [0; 10]).err()
    else {
        panic!()
    };
    let mut sensor = Sensor::new(2, 1, 1, vec![0; expected]).unwrap();
    assert_eq!(
        (sensor.learn_normal(), sensor.score()),
        (Err(Error::NoWindow), Err(Error::NoWindow))
    );
    assert_eq!(
        sensor.push(&[1]),
        Err(Error::Length {
            expected: 2,
            found: 1
        })
    );
    for lesson in 0..8 {
        sensor.seal();
        assert_eq!(
            (sensor.push(&[lesson, 5]), sensor.score()),
            (Ok(true), Err(Error::NoScales))
        );
        sensor.learn_normal().unwrap();
    }
    let mut state = sensor.seal().to_vec();
    assert!(sensor.score().unwrap() < sensor.threshold());
    assert_eq!(
        (sensor.classify(), sensor.learn(1)),
        (Err(Error::Class), Err(Error::Class))
    );
    assert!(matches!(
        Sensor::open(None, &state, [0; 10]),
        Err(Error::Length { .. })
    ));
    state[100] ^= 1;
    assert_eq!(
        Sensor::open(None, &state, [0; 500]).err(),
        Some(Error::Damaged)
    );
}
