//! Every way to hash gives the reference's tags, bit for bit.

use std::ops::Add;

use flyhash::fitting::{Samples, bands_of, hash_in_words, scratch_words};
use flyhash::{Backend, Batch, Model, Offsets, Sample, Scratch, Shape, Wiring};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Generator;

use crate::vectors::NORMALIZATIONS;
use crate::{reference, seeded, vectors};

#[derive(Clone, Copy, Debug)]
struct Sizes {
    d: usize,
    m: usize,
    c: usize,
    k: usize,
    rows: usize,
}

fn sizes() -> impl Strategy<Value = Sizes> {
    let rows = prop::sample::select(vec![1, 2, 3, 15, 16, 17, 31, 32, 33, 50]);
    let (d, m) = (
        prop_oneof![1..20usize, 20..60usize, 120..140usize],
        prop_oneof![1..70usize, 1..1500usize],
    );
    (d, m, rows).prop_flat_map(|(d, m, rows)| {
        let (c, k) = (
            prop_oneof![Just(d.min(6)), 1..=d, Just(d)],
            prop_oneof![1..=m, 1..=m.div_ceil(20), Just(m)],
        );
        (c, k).prop_map(move |(c, k)| Sizes { d, m, c, k, rows })
    })
}

/// Hashes `rows` in every way, by both kinds of wiring. `centred` is the rows less the offsets, in
/// the type that the reference adds in.
fn check<S: Sample, T>(sizes: Sizes, seed: u64, rows: &[S], offsets: Offsets, centred: &[T])
where
    T: Copy + Add<Output = T> + Into<f64>,
{
    let Sizes { d, m, c, .. } = sizes;
    let (shape, mut table) = (Shape::new(d, m, c).unwrap(), vec![0; m * c]);
    let drawn = Wiring::draw(shape, seed, &mut table).unwrap();
    check_wiring(
        sizes,
        drawn,
        reference::wiring(seed, d, m, c),
        rows,
        offsets,
        centred,
    );
    if c <= Wiring::MAX_BANDED_FAN_IN {
        let mut numbers = vec![0; Wiring::banded_len(shape)];
        let drawn = Wiring::draw_banded(shape, seed, &mut numbers).unwrap();
        assert_eq!(
            Wiring::banded(shape, drawn.bands().unwrap())
                .unwrap()
                .bands(),
            drawn.bands()
        );
        check_wiring(
            sizes,
            drawn,
            reference::banded_wiring(seed, d, m, c),
            rows,
            offsets,
            centred,
        );
    }
}

fn check_wiring<S: Sample, T>(
    sizes: Sizes,
    drawn: Wiring,
    wiring: Vec<Vec<u16>>,
    rows: &[S],
    offsets: Offsets,
    centred: &[T],
) where
    T: Copy + Add<Output = T> + Into<f64>,
{
    let (Sizes { d, m, c, k, .. }, seed) = (sizes, drawn.seed().unwrap());
    let (normalization, bin_width) = (seed as usize % 3, [None, Some(2.5)][seed as usize % 2]);
    assert_eq!(
        drawn
            .to_table(&mut vec![0; m * c])
            .unwrap()
            .table()
            .unwrap(),
        wiring.concat()
    );
    let tableless = Wiring::tableless(drawn.shape(), seed)
        .ok()
        .filter(|_| drawn.bands().is_none());
    let model = |wiring| {
        Model::new(wiring, k)
            .unwrap()
            .with_offsets(offsets)
            .unwrap()
            .with_normalization(NORMALIZATIONS[normalization])
    };
    let mut expected = Vec::new();
    for (n, (row, centred)) in rows.chunks(d).zip(centred.chunks(d)).enumerate() {
        let sums = reference::sums(&wiring, centred);
        let winners = reference::winners(&sums, k);
        let centred: Vec<f64> = centred.iter().map(|&x| x.into()).collect();
        let value = |&cell: &u32| {
            reference::value(sums[cell as usize], &centred, c, normalization, bin_width).to_bits()
        };
        for wiring in [Some(drawn), tableless.filter(|_| n == 0)]
            .into_iter()
            .flatten()
        {
            let (mut tag, mut values) = (vec![0; k], vec![0.0; k]);
            model(wiring).hash_into(row, &mut tag).unwrap();
            assert_eq!(tag, winners, "row {n} alone");
            tag.fill(0);
            model(wiring)
                .hash_in_room(row, &mut tag, &mut vec![-1; k])
                .unwrap();
            assert_eq!(tag, winners, "row {n} in room that is lent");
            model(wiring)
                .values(row, &tag, bin_width, &mut values)
                .unwrap();
            assert!(
                values
                    .iter()
                    .map(|value| value.to_bits())
                    .eq(winners.iter().map(value)),
                "values of row {n}"
            );
        }
        if drawn.bands().is_some() && !matches!(S::reveal(row), Samples::Float(_)) {
            let mut tag = vec![0; k];
            let room = &mut vec![
                u32::MAX;
                if n == 1 && m < 300 {
                    0
                } else {
                    scratch_words(d, k)
                }
            ];
            hash_in_words(
                bands_of(&drawn).unwrap(),
                &|at| centred[at] as i32,
                room,
                &mut tag,
            );
            assert_eq!(tag, winners, "row {n} as on a microcontroller");
        }
        expected.extend(winners);
    }
    let mut scratch = vec![Scratch::ZERO; Batch::scratch_len(&model(drawn))];
    bytemuck::cast_slice_mut::<_, u8>(&mut scratch).fill(0xa5);
    for backend in Backend::available() {
        let mut tags = vec![0; expected.len()];
        let mut alone = Batch::new(model(drawn), &mut scratch)
            .unwrap()
            .with_backend(backend);
        alone.hash(&rows[..d], &mut tags[..k]).unwrap();
        assert_eq!(tags[..k], expected[..k], "one row by {}", backend.name());
        Batch::new(model(drawn), &mut scratch)
            .unwrap()
            .with_backend(backend)
            .hash(rows, &mut tags)
            .unwrap();
        assert!(tags == expected, "{backend:?}");
        Batch::new(model(drawn), &mut scratch)
            .unwrap()
            .with_backend(backend)
            .hash(&rows[rows.len() - d..], &mut tags[..k])
            .unwrap();
        assert!(expected.ends_with(&tags[..k]), "one row by {backend:?}");
    }
}

fn check_integers<S: Sample + Into<f64>>(
    sizes: Sizes,
    seed: u64,
    rows: &[S],
    offsets: Option<&[i16]>,
) {
    let offset = |at: usize| offsets.map_or(0.0, |offsets| f64::from(offsets[at % sizes.d]));
    let centred: Vec<f64> = rows
        .iter()
        .enumerate()
        .map(|(at, &x)| x.into() - offset(at))
        .collect();
    check(
        sizes,
        seed,
        rows,
        offsets.map_or(Offsets::None, Offsets::Integer),
        &centred,
    );
}

fn float(rng: &mut Generator, style: u8) -> f32 {
    match style {
        0 => rng.random(),
        1 => rng.random_range(-1.0..1.0) * 10f32.powi(rng.random_range(-44..25)),
        2 => [0.0, -0.0, 1.0, -1.0][rng.random_range(0..4)],
        3 => [0.0, -0.0][rng.random_range(0..2)] + f32::from(rng.random_bool(0.02)),
        4 => -rng.random::<f32>(),
        5 => [0.0, -0.0][rng.random_range(0..2)],
        _ => rng.random_range(-1e35..1e35),
    }
}

fn short(rng: &mut Generator, style: u8) -> i16 {
    match style {
        0 => rng.random(),
        1 => [i16::MIN, i16::MAX][rng.random_range(0..2)],
        2 => rng.random_range(-2..=2),
        3 => [-5461, 5461][rng.random_range(0..2)],
        4 => [-5462, 5461][rng.random_range(0..2)],
        5 => rng.random_range(0..256),
        _ => [rng.random_range(0..4096), 4095][usize::from(rng.random_bool(0.9))],
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn floats_match_the_reference(sizes in sizes(), seed: u64, style in 0..7u8, kind in 0..4) {
        let rng = &mut Generator::seed_from_u64(seed);
        let rows: Vec<f32> = (0..sizes.rows * sizes.d).map(|_| float(rng, style)).collect();
        let whole: Vec<i16> = (0..sizes.d).map(|_| short(rng, 2)).collect();
        let floats: Vec<f32> = (0..sizes.d).map(|_| float(rng, style)).collect();
        let (offsets, subtracted) = match kind {
            0 => (Offsets::Integer(&whole), whole.iter().map(|&x| x.into()).collect()),
            1 => (Offsets::Float(&floats), floats.clone()),
            _ => (Offsets::None, vec![0.0; sizes.d]),
        };
        let centred: Vec<f32> = rows.iter().zip(subtracted.iter().cycle()).map(|(x, offset)| x - offset).collect();
        check(sizes, seed, &rows, offsets, &centred);
    }

    /// Batches round floats to 16 bits where that can settle a row. Here rows that it cannot are
    /// mixed among them.
    #[test]
    fn rounded_floats_match_the_reference(d in 16..200usize, m in 200..700usize, c in 1..140usize, k in 1..200usize, seed: u64) {
        let rng = &mut Generator::seed_from_u64(seed);
        let sizes = Sizes { d, m, c: if c % 2 == 0 { 6 } else { c.min(d) }, k, rows: rng.random_range(17..130) };
        let (centre, spread) = ([0.0, 1.0, -30.0, 3000.0][rng.random_range(0..4)], 10f32.powi(rng.random_range(-33..30)));
        let levels = [7.0, 255.0, 1e3, 1e7][rng.random_range(0..4)];
        let mut rows: Vec<f32> = (0..sizes.rows * d).map(|_| (centre + (rng.random::<f32>() * levels).round() / levels) * spread).collect();
        for _ in 0..rng.random_range(0..3) {
            rows[rng.random_range(0..sizes.rows * d)] = spread * 10f32.powi(rng.random_range(0..7));
        }
        let offsets: Vec<f32> = (0..d).map(|_| (centre + rng.random::<f32>()) * spread).collect();
        let centred: Vec<f32> = rows.iter().zip(offsets.iter().cycle()).map(|(x, offset)| x - offset).collect();
        if rng.random() {
            check(sizes, seed, &rows, Offsets::Float(&offsets), &centred);
        } else {
            check(sizes, seed, &rows, Offsets::None, &rows);
        }
    }

    #[test]
    fn shorts_match_the_reference(sizes in sizes(), seed: u64, style in 0..7u8, offset_style in 0..12u8) {
        let rng = &mut Generator::seed_from_u64(seed);
        let rows: Vec<i16> = (0..sizes.rows * sizes.d).map(|_| short(rng, style)).collect();
        let offsets: Vec<i16> = (0..sizes.d).map(|_| short(rng, offset_style)).collect();
        check_integers(sizes, seed, &rows, (offset_style < 6).then_some(&offsets));
    }

    #[test]
    fn bytes_match_the_reference(sizes in sizes(), seed: u64, style in 0..3u8, offset_style in 0..12u8) {
        let rng = &mut Generator::seed_from_u64(seed);
        let mut byte = || [rng.random(), rng.random_range(254..=255), rng.random_range(0..2)][usize::from(style)];
        let rows: Vec<u8> = (0..sizes.rows * sizes.d).map(|_| byte()).collect();
        let offsets: Vec<i16> = (0..sizes.d).map(|_| short(rng, offset_style)).collect();
        check_integers(sizes, seed, &rows, (offset_style < 6).then_some(&offsets));
    }

    #[test]
    fn distances_match_dense_vectors(pairs in prop::collection::vec((-3..4i8, -3..4i8), 0..40)) {
        let sparse = |side: fn(&(i8, i8)) -> i8| -> (Vec<u32>, Vec<f32>) {
            (0..).zip(pairs.iter().map(side)).filter(|&(_, y)| y != 0).map(|(cell, y)| (cell, f32::from(y))).unzip()
        };
        let (a, b) = (sparse(|pair| pair.0), sparse(|pair| pair.1));
        prop_assert_eq!(flyhash::overlap(&a.0, &b.0), pairs.iter().filter(|(x, y)| x * y != 0).count());
        prop_assert_eq!(flyhash::hamming(&a.0, &b.0), pairs.iter().filter(|&&(x, y)| (x == 0) != (y == 0)).count());
        let squared: f32 = pairs.iter().map(|(x, y)| f32::from(x - y).powi(2)).sum();
        prop_assert_eq!(flyhash::euclidean((&a.0, &a.1), (&b.0, &b.1)), Ok(squared.sqrt()));
    }
}

#[test]
fn cells_past_65535_and_tags_longer_than_the_heap_match_the_reference() {
    let rng = &mut Generator::seed_from_u64(0);
    for (d, k) in [
        (40, 20),
        (40, 3000),
        (65_536, 33),
        (4096, 1024),
        (7, 1000),
        (8192, 9),
        (8193, 9),
        (40, 33_000),
    ] {
        let sizes = Sizes {
            d,
            m: 70_001,
            c: 6,
            k,
            rows: 4,
        };
        let floats: Vec<f32> = (0..if k == 20 { 17 * d } else { 4 * d })
            .map(|_| rng.random())
            .collect();
        check(sizes, 5, &floats, Offsets::None, &floats);
        // A flat row makes every cell a candidate, which would overflow a 16-bit count.
        let bytes: Vec<u8> = (0..4 * d)
            .map(|at| if at < d { 9 } else { rng.random() })
            .collect();
        check_integers(sizes, 6, &bytes, None);
    }
}

#[test]
fn the_largest_integer_sums_are_exact() {
    let sizes = Sizes {
        d: 32_769,
        m: 2,
        c: Shape::MAX_FAN_IN,
        k: 1,
        rows: 3,
    };
    let rows: Vec<i16> = (0..3 * sizes.d)
        .map(|at| i16::MIN + (at % 2) as i16)
        .collect();
    check_integers(sizes, 2, &rows, Some(&vec![i16::MAX; sizes.d]));
}

#[test]
fn sums_at_the_edge_of_16_bits_are_exact() {
    for (c, edge) in [(6, 5461), (7, 4681), (1, i16::MAX - 1), (1, i16::MAX)] {
        let sizes = Sizes {
            d: 8,
            m: 300,
            c,
            k: 5,
            rows: 4,
        };
        let rows = [
            [edge; 8],
            [-edge; 8],
            [edge, edge, edge, edge, edge, edge, edge, 0],
            [0, 1, 2, 3, 4, 5, 6, -edge],
        ];
        check_integers(sizes, 3, rows.as_flattened(), None);
    }
}

#[test]
fn winners_crowded_into_the_first_or_last_cells_are_found() {
    let table: Vec<u16> = (0..1000).collect();
    let model = Model::new(
        Wiring::new(Shape::new(1000, 1000, 1).unwrap(), &table).unwrap(),
        50,
    )
    .unwrap();
    let rising: Vec<i16> = (0..1000).collect();
    let falling: Vec<i16> = (0..1000).rev().collect();
    assert!(
        model
            .hash::<50, _>(&rising)
            .unwrap()
            .into_iter()
            .eq(950..1000)
    );
    assert!(model.hash::<50, _>(&falling).unwrap().into_iter().eq(0..50));
}

#[test]
fn a_batch_finds_winners_that_crowd_into_a_few_groups_of_cells() {
    let rng = &mut Generator::seed_from_u64(0);
    // Cell n sums inputs n to n + 7, so a broad hill in a row is a run of winners.
    let (d, m, c) = (3010, 3003, 8);
    let wiring: Vec<Vec<u16>> = (0..m as u16)
        .map(|cell| (cell..cell + c as u16).collect())
        .collect();
    let table = wiring.concat();
    let tops: Vec<i32> = (0..32)
        .map(|row| [0, d as i32, rng.random_range(0..d as i32)][row % 3])
        .collect();
    let rows: Vec<i16> = tops
        .iter()
        .flat_map(|top| (0..d as i32).map(move |at| -(at - top).abs() as i16))
        .collect();
    let floats: Vec<f32> = rows.iter().map(|&x| x.into()).collect();
    let wide: Vec<i16> = rows.iter().map(|x| 10 * x).collect();
    for k in [1, 10, 101, 700] {
        let model = Model::new(
            Wiring::new(Shape::new(d, m, c).unwrap(), &table).unwrap(),
            k,
        )
        .unwrap();
        let expected: Vec<u32> = floats
            .chunks(d)
            .flat_map(|row| reference::winners(&reference::sums(&wiring, row), k))
            .collect();
        let mut scratch = vec![Scratch::ZERO; Batch::scratch_len(&model)];
        for backend in Backend::available() {
            let mut batch = Batch::new(model, &mut scratch)
                .unwrap()
                .with_backend(backend);
            let mut tags = [0; 3].map(|_| vec![0; expected.len()]);
            batch.hash(&rows, &mut tags[0]).unwrap();
            batch.hash(&floats, &mut tags[1]).unwrap();
            batch.hash(&wide, &mut tags[2]).unwrap();
            assert!(
                tags.iter().all(|tags| *tags == expected),
                "k = {k} by {backend:?}"
            );
        }
    }
}

#[test]
fn a_banded_row_is_exact_where_its_range_just_fits_16_bits_or_just_does_not() {
    let rng = &mut Generator::seed_from_u64(0);
    for c in [1, 2, 6, 7] {
        let widest = 2 * (32_766 / c as i32);
        for (range, k) in (widest - 1..=widest + 3).flat_map(|range| [(range, 5), (range, 299)]) {
            let ends = [i16::MIN, (i32::from(i16::MIN) + range) as i16];
            let rows: Vec<i16> = (0..2 * 40).map(|_| ends[rng.random_range(0..2)]).collect();
            check_integers(
                Sizes {
                    d: 40,
                    m: 300,
                    c,
                    k,
                    rows: 2,
                },
                3,
                &rows,
                None,
            );
        }
    }
}

#[test]
fn the_test_vectors_hold() {
    assert_eq!(vectors::cases().count(), 12);
    for (n, case) in vectors::cases().enumerate() {
        let mut table = vec![0; case.shape.synapses()];
        assert_eq!(
            case.holds_with(Wiring::draw(case.shape, case.seed, &mut table).unwrap()),
            Ok(true),
            "case {n}"
        );
        assert_eq!(
            case.holds_with(Wiring::tableless(case.shape, case.seed).unwrap()),
            Ok(true),
            "case {n}"
        );
        assert_eq!(
            case.holds_with(Wiring::new(case.shape, &table).unwrap()),
            Ok(true),
            "case {n}"
        );
    }
}

#[test]
fn the_banded_test_vectors_hold() {
    assert_eq!(vectors::banded_cases().count(), 12);
    for (n, case) in vectors::banded_cases().enumerate() {
        let (mut numbers, mut table) = (
            vec![0; Wiring::banded_len(case.shape)],
            vec![0; case.shape.synapses()],
        );
        let banded = Wiring::draw_banded(case.shape, case.seed, &mut numbers).unwrap();
        assert_eq!(case.holds_with(banded), Ok(true), "case {n}");
        assert_eq!(
            case.holds_with(banded.to_table(&mut table).unwrap()),
            Ok(true),
            "case {n}"
        );
    }
}

#[test]
fn banded_numbers_that_are_no_ring_or_no_starts_are_refused() {
    let shape = Shape::new(4, 6, 2).unwrap();
    assert!(Wiring::banded(shape, &[2, 0, 3, 1, 0, 3, 1, 2]).is_ok());
    for numbers in [
        [2, 0, 2, 1, 0, 3, 1, 2],
        [2, 0, 4, 1, 0, 3, 1, 2],
        [2, 0, 3, 1, 0, 4, 1, 2],
        [2, 0, 3, 1, 0, 3, 2, 2],
    ] {
        assert_eq!(Wiring::banded(shape, &numbers), Err(flyhash::Error::Bands));
    }
    assert_eq!(
        Wiring::banded(shape, &[0; 7]),
        Err(flyhash::Error::Length {
            expected: 8,
            found: 7
        })
    );
}
