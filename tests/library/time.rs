//! Hashing time against its reference, and a sensor of clips as a device uses it.

use flyhash::fitting::{Banks, Header, patch_words};
use flyhash::{Backend, Error, Model, Sensor, Shape, Wiring};
use flyhash_engine::internal::random::{Generator, generator};
use flyhash_engine::{
    Examples, LearnOptions, Memory, Rows, SensorOptions, SensorUse, Strings, learn,
};
use proptest::prelude::*;
use rand::RngExt;

use crate::sensor::signal;
use crate::{seeded, time_reference as reference};

fn check_pools(channels: &[Vec<i16>], dilations: usize, groups_a_bank: usize, seed: u64) {
    let shape = Shape::new(16 * channels.len(), 16 * dilations * groups_a_bank, 6).unwrap();
    let (mut bands, mut table) = (
        vec![0; Wiring::banded_len(shape)],
        vec![0; shape.synapses()],
    );
    let wiring = Wiring::draw_banded(shape, seed, &mut bands).unwrap();
    let inputs = wiring
        .to_table(&mut table)
        .unwrap()
        .table()
        .unwrap()
        .chunks(6);
    let cells: Vec<Vec<usize>> = inputs
        .map(|inputs| inputs.iter().map(|&input| input.into()).collect())
        .collect();
    let wide = channels
        .iter()
        .map(|x| x.iter().map(|&sample| sample.into()).collect())
        .collect();
    let (expected, len) = (reference::pools(wide, dilations, &cells), channels[0].len());
    for backend in Backend::available().map(Some).chain([None]) {
        let (mut found, mut room) = (Vec::new(), vec![u32::MAX; patch_words(channels.len(), len)]);
        Banks {
            bands: flyhash::fitting::bands_of(&wiring).unwrap(),
            dilations,
            backend,
        }
        .pool(
            &mut channels.concat(),
            len,
            &mut room,
            &mut |bank, pooled| {
                assert_eq!(bank, found.len() / groups_a_bank);
                found.push(*pooled);
            },
        )
        .unwrap();
        assert!(
            found == expected,
            "{backend:?} on {} × {len}",
            channels.len()
        );
    }
}

#[test]
fn the_longest_clip_of_the_extremes_overflows_nothing() {
    let of = |pattern: &[i16]| {
        vec![
            pattern
                .iter()
                .copied()
                .cycle()
                .take(1 << 15)
                .collect::<Vec<_>>(),
        ]
    };
    for pattern in [
        &[i16::MAX][..],
        &[i16::MIN],
        &[i16::MIN, i16::MAX],
        &[i16::MAX, i16::MIN, i16::MIN, i16::MIN, i16::MIN],
    ] {
        check_pools(&of(pattern), 12, 1, 0);
    }
}

/// Teeth that rise slowly, that fall slowly, or that are square; in two channels, at any pace and
/// phase.
fn teeth(class: usize, len: usize, rng: &mut Generator) -> Vec<i16> {
    let (period, phase) = (rng.random_range(14.0..22.0), rng.random::<f64>());
    let mut sample = |at: usize| {
        let part = (at as f64 / period + phase).fract();
        (2000.0 * [part, 1.0 - part, part.round()][class] + rng.random_range(-100.0..100.0)) as i16
    };
    (0..len)
        .flat_map(|at| [sample(at), sample(at + 3) / 10])
        .collect()
}

/// Of the first two kinds of teeth.
fn memory(seed: u64) -> Memory {
    let rng = &mut generator(seed, 0);
    let clips: Vec<Vec<i16>> = (0..24).map(|n| teeth(n % 2, 50 + n, rng)).collect();
    let starts: Vec<usize> = (0..24)
        .map(|n| clips[..n].iter().map(|clip| clip.len() / 2).sum())
        .collect();
    let rows = Rows::from_floats(
        2,
        clips
            .concat()
            .into_iter()
            .map(f32::from)
            .collect::<Vec<_>>(),
    )
    .unwrap();
    let (labels, mut options) = (
        ["a", "b"].repeat(12).into_iter().collect::<Strings>(),
        LearnOptions::default(),
    );
    options.sensor = SensorUse::Always(SensorOptions::for_clips());
    learn(
        &Examples::new(&rows)
            .with_recordings(&starts)
            .with_labels(&labels),
        &options,
        &(),
    )
    .unwrap()
    .memory
}

/// With room to spot.
pub fn open<'m>(memory: &'m Memory, state: &[u8]) -> Result<Sensor<'m, Vec<u32>>, Error> {
    Sensor::open(
        Some(memory.model().unwrap().get()),
        state,
        vec![0; Header::read(state)?.ram_words() + 200],
    )
}

fn hear(sensor: &mut Sensor<Vec<u32>>, mut clip: &[i16]) {
    assert!(!sensor.push_buffer(&mut clip).unwrap() && clip.is_empty());
    sensor.end_clip().unwrap();
}

#[test]
fn a_new_shape_is_an_alarm_until_a_device_learns_it_and_a_seal_keeps_that() {
    let (memory, rng) = (memory(0), &mut generator(1, 0));
    let mut sensor = open(&memory, &memory.state()).unwrap();
    assert_eq!(
        (sensor.end_clip(), sensor.score()),
        (Err(Error::NoWindow), Err(Error::NoWindow))
    );
    for class in [0, 1, 2].repeat(5) {
        hear(&mut sensor, &teeth(class, 60, rng));
        assert_eq!(sensor.score().unwrap() > sensor.threshold(), class == 2);
    }
    for _ in 0..5 {
        hear(&mut sensor, &teeth(2, 60, rng));
        sensor.learn(2).unwrap();
    }
    let mut sensor = open(&memory, sensor.seal()).unwrap();
    for class in [0, 1, 2].repeat(5) {
        hear(&mut sensor, &teeth(class, 60, rng));
        assert_eq!(sensor.classify().unwrap().class, class);
    }
}

#[test]
fn a_clip_that_the_weights_get_wrong_is_corrected_by_an_imprint() {
    let (memory, rng) = (memory(0), &mut generator(2, 0));
    let mut sensor = open(&memory, &memory.state()).unwrap();
    let square = teeth(2, 60, rng);
    hear(&mut sensor, &square);
    let other = 1 - sensor.classify().unwrap().class;
    sensor.learn(other).unwrap();
    for (clip, class) in [
        (square, other),
        (teeth(0, 60, rng), 0),
        (teeth(1, 60, rng), 1),
    ] {
        hear(&mut sensor, &clip);
        assert_eq!(
            (sensor.classify().unwrap().class, sensor.classes()),
            (class, 2)
        );
    }
}

#[test]
fn a_state_opens_only_with_its_own_wiring_and_weights() {
    let (memory, other) = (memory(0), memory(1));
    let model = memory.model().unwrap().get();
    let (bare, words) = (
        Model::new(*model.wiring(), model.winners()).unwrap(),
        model.readout().unwrap(),
    );
    let cut = bare.with_readout(&words[..words.len() - 1]);
    for (model, opens) in [
        (None, false),
        (Some(bare), false),
        (Some(cut), false),
        (Some(bare.with_readout(words)), true),
    ] {
        assert_eq!(
            Sensor::open(model, &memory.state(), vec![0; 8000]).err(),
            (!opens).then_some(Error::OtherModel)
        );
    }
    assert_eq!(open(&other, &memory.state()).err(), Some(Error::OtherModel));
}

/// Changes each bit of a state's header and bars in turn, under a right checksum, and makes all
/// calls with `samples`.
pub fn with_damaged_headers(memory: &Memory, samples: &[i16]) {
    let (words, mut opened): (Vec<u32>, _) = (bytemuck::pod_collect_to_vec(&memory.state()), 0);
    for (at, change) in (3..36).flat_map(|at| (0..34).map(move |change| (at, change))) {
        let mut words = words.clone();
        words[at] = if change < 32 {
            words[at] ^ 1 << change
        } else {
            change - 32
        };
        let (checksum, body) = words.split_last_mut().unwrap();
        *checksum = crc32fast::hash(bytemuck::cast_slice(body));
        let Ok(mut sensor) = open(memory, bytemuck::cast_slice(&words)) else {
            continue;
        };
        opened += 1;
        _ = (
            sensor.spot(&mut &*samples, 100),
            sensor.end_stream(u16::MAX),
            sensor.push_buffer(&mut &*samples),
        );
        if sensor.end_clip().is_ok() {
            _ = (
                sensor.classify(),
                sensor.score(),
                sensor.learn(0),
                sensor.learn(2),
                sensor.seal(),
            );
        }
    }
    assert!(opened > 100, "{opened}");
}

#[test]
fn no_header_with_a_right_checksum_causes_a_panic() {
    with_damaged_headers(&memory(0), &teeth(0, 300, &mut generator(4, 0)));
}

#[test]
fn shapes_between_rests_are_each_spotted_once() {
    let (memory, rng) = (memory(0), &mut generator(5, 0));
    let rest = [1000, 100].repeat(90);
    let stream = [0, 1, 1, 0]
        .map(|class| [teeth(class, 60, rng), rest.clone()].concat())
        .concat();
    let rows = Rows::from_floats(2, stream.into_iter().map(f32::from).collect::<Vec<_>>()).unwrap();
    let events = memory.spot(&rows, 100).unwrap();
    let found: Vec<_> = events
        .iter()
        .map(|event| (event.class, (event.start + event.end) / 2 / 75))
        .collect();
    assert_eq!(found, [(0, 0), (1, 2), (1, 4), (0, 6)]);
    let ram = vec![0; Header::read(&memory.state()).unwrap().ram_words()];
    let mut without_room =
        Sensor::open(Some(memory.model().unwrap().get()), &memory.state(), ram).unwrap();
    assert!(matches!(
        without_room.spot(&mut &rest[..], 100),
        Err(Error::Length { .. })
    ));
}

#[test]
fn a_clip_beyond_the_room_is_the_clip_halved_however_it_is_pushed() {
    let (memory, rng) = (memory(0), &mut generator(3, 0));
    let (mut sensor, room) = (
        open(&memory, &memory.state()).unwrap(),
        memory.sensor().unwrap().window(),
    );
    for (len, halvings) in [
        (1, 0),
        (room, 0),
        (room + 1, 1),
        (2 * room - 1, 1),
        (2 * room, 1),
        (8 * room, 3),
    ] {
        // Multiples of 8 leave nothing to round.
        let clip: Vec<i16> = teeth(0, len, rng)
            .iter()
            .map(|sample| sample & !7)
            .collect();
        let mut channels = [0, 1].map(|at| {
            clip[at..]
                .iter()
                .step_by(2)
                .map(|&sample| sample.into())
                .collect::<Vec<i64>>()
        });
        (0..halvings).for_each(|_| channels = [0, 1].map(|at| reference::halved(&channels[at])));
        hear(
            &mut sensor,
            &channels[0]
                .iter()
                .zip(&channels[1])
                .flat_map(|(&a, &b)| [a as i16, b as i16])
                .collect::<Vec<_>>(),
        );
        let expected = sensor.features().unwrap().to_vec();
        clip.chunks(2)
            .for_each(|sample| assert!(!sensor.push(sample).unwrap()));
        sensor.end_clip().unwrap();
        // Only the log of the length tells them apart.
        let differing = sensor
            .features()
            .unwrap()
            .iter()
            .zip(expected)
            .filter(|(found, expected)| *found != expected);
        assert_eq!(differing.count(), halvings.min(1), "{len}");
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn pools_are_the_reference_s_on_every_back_end(
        len in prop_oneof![1..70usize, 1..700usize], channels in 1..5usize, dilations in 1..7usize, groups in 1..4usize, seed: u64,
    ) {
        let rng = &mut generator(seed, 0);
        check_pools(&(0..channels).map(|_| signal(len, rng)).collect::<Vec<_>>(), dilations, groups, seed);
    }
}
