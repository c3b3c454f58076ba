//! A tag index: the core against its reference and against the desktop, and its recall on awkward
//! rows.

use flyhash::indexing::{Image, Region, add_row};
use flyhash::{Details, EmptyIndex, TagIndex};
use flyhash_engine::{
    Effort, Index, IndexExport, IndexOptions, Metric, RowSpool, Rows, Strings, TagOptions,
};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::index_reference::{self as reference, Cell, List, Row};

pub fn generator(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

/// Whole numbers about 20 centres, which lie `apart` times as far from each other as rows do from
/// them.
pub fn clumps(count: usize, dim: usize, apart: f32, seed: u64) -> Vec<f32> {
    let (fixed, rng) = (&mut generator(99), &mut generator(seed));
    let centres: Vec<f32> = (0..20 * dim)
        .map(|_| apart * fixed.sample::<f32, _>(StandardNormal))
        .collect();
    let mut row = |_| {
        let centre = &centres[rng.random_range(0..20) * dim..][..dim];
        centre
            .iter()
            .map(|centre| (8.0 * (centre + rng.sample::<f32, _>(StandardNormal))).round())
            .collect::<Vec<_>>()
    };
    (0..count).flat_map(&mut row).collect()
}

pub fn spool(dim: usize, values: &[f32]) -> RowSpool {
    RowSpool::of(
        &Rows::from_floats(dim, values).unwrap(),
        &Strings::default(),
    )
    .unwrap()
}

pub fn options(tag_bytes: usize, keep_rows: bool, metric: Metric) -> IndexOptions {
    let (mut options, mut sizes) = (IndexOptions::default(), TagOptions::default());
    (sizes.tag_bytes, sizes.keep_rows) = (Some(tag_bytes), keep_rows);
    (options.tag_index, options.metric) = (Some(sizes), metric);
    options
}

pub fn words(index: &Index) -> Vec<u32> {
    IndexExport::of(index).unwrap().words().to_vec()
}

/// The numbers and distances of each query's neighbours.
pub fn on_desktop(index: &Index, queries: &[f32], count: usize) -> Vec<Vec<(u32, f32)>> {
    let found = index
        .search(&Rows::from_floats(index.dim(), queries).unwrap(), count)
        .unwrap();
    found
        .iter()
        .map(|hits| {
            hits.iter()
                .map(|hit| (hit.row, hit.distance as f32))
                .collect()
        })
        .collect()
}

pub fn on_device<F: flyhash::Flash, S: flyhash::Sample>(
    index: &mut TagIndex<F>,
    queries: std::slice::Chunks<S>,
    count: usize,
) -> Vec<Vec<(u32, f32)>> {
    queries
        .map(|query| {
            index
                .search(query, count)
                .unwrap()
                .map(|found| (found.row, found.distance))
                .collect()
        })
        .collect()
}

/// An index's words as the reference takes them.
fn unpacked(image: &Image) -> (Vec<Vec<Cell>>, Vec<List>) {
    let (header, width) = (image.header(), image.header().width());
    let cell = |numbers: &[u16]| {
        let count = |input: usize| {
            numbers[2..]
                .iter()
                .filter(|&&own| usize::from(own) == input)
                .count() as i64
        };
        Cell {
            weights: (0..width)
                .map(|input| count(input) - count(width + input))
                .collect(),
            step: numbers[0].into(),
        }
    };
    let cell_len = header.fan_in as usize + 2;
    let groups = image
        .region::<u16>(Region::Cells)
        .chunks(8 * cell_len)
        .map(|group| group.chunks(cell_len).map(cell).collect());
    let list = |list: usize| {
        let (mut centre, (positions, has_own_table)) = (vec![0; width], image.list(list));
        add_row(image, image.centre(list), 1, &mut centre);
        let row = |position: usize| {
            let mut bytes = vec![0; header.tag_bytes as usize];
            let code = image.read(list, position, &mut bytes);
            let winners = bytes.iter().flat_map(|byte| [byte & 15, byte >> 4]);
            let tag = winners
                .map(|winner| (usize::from(winner % 8), if winner < 8 { 1 } else { -1 }))
                .collect();
            Row {
                number: image.number(position),
                tag,
                scale: code.scale.into(),
                bias: code.bias.into(),
            }
        };
        List {
            centre: centre.into_iter().map(i64::from).collect(),
            has_own_table,
            rows: positions.map(row).collect(),
        }
    };
    (groups.collect(), (0..header.lists()).map(list).collect())
}

#[test]
fn tags_and_neighbours_are_those_of_the_reference() {
    let (mut own_tables, mut shared_tables, mut thrifty) = (0, 0, 0);
    for (dim, tag_bytes, apart) in [(3, 1, 1.0), (10, 5, 9.0), (24, 8, 1.0), (37, 19, 4.0)] {
        let (rows, queries) = (clumps(1200, dim, apart, 1), clumps(30, dim, apart, 2));
        let words = words(
            &Index::build(
                spool(dim, &rows),
                &options(tag_bytes, false, Metric::L2),
                &(),
            )
            .unwrap(),
        );
        let image = Image::new(&words).unwrap();
        let (header, (groups, lists)) = (image.header(), unpacked(&image));
        let point = |values: &[f32]| -> Vec<i64> {
            let each = values.iter().zip(image.region::<i32>(Region::Mean));
            let point =
                each.map(|(&value, &mean)| ((value as i64) << header.exponent) - i64::from(mean));
            point.chain([0; 3]).take(header.width()).collect()
        };
        for (list, row) in lists
            .iter()
            .flat_map(|list| list.rows.iter().take(2).map(move |row| (list, row)))
        {
            let residual = reference::less(
                &point(&rows[row.number as usize * dim..][..dim]),
                &list.centre,
            );
            assert_eq!(
                row.tag,
                reference::tag(&groups, &residual),
                "{dim}: row {}",
                row.number
            );
        }
        let ram = &mut [0; 1000];
        let found = on_device(
            &mut TagIndex::open(&words, (), ram).unwrap(),
            queries.chunks(dim),
            10,
        );
        for (query, found) in queries.chunks(dim).zip(found) {
            let expected = reference::search(&groups, &lists, &point(query), header.effort);
            assert!(
                found
                    .iter()
                    .map(|found| found.0)
                    .eq(expected.iter().map(|expected| expected.1)),
                "{dim}"
            );
            for ((_, distance), (half_square, _)) in found.into_iter().zip(expected) {
                let expected =
                    (2.0 * half_square.max(0) as f32).sqrt() / (1 << header.exponent) as f32;
                assert!(
                    (distance - expected).abs() <= 1e-5 * expected,
                    "{distance} {expected}"
                );
            }
        }
        own_tables += lists.iter().filter(|list| list.has_own_table).count();
        shared_tables += lists.iter().filter(|list| !list.has_own_table).count();
        thrifty += usize::from(header.effort.slack < 1000 && header.effort.hopes[0] < 500);
    }
    assert!(
        own_tables > 10 && shared_tables > 10 && thrifty >= 2,
        "{own_tables} {shared_tables} {thrifty}"
    );
}

#[test]
fn a_device_finds_the_desktop_s_neighbours_in_every_type_of_sample() {
    let as_bytes = |values: Vec<f32>| -> Vec<f32> {
        values
            .iter()
            .map(|value| (value + 128.0).clamp(0.0, 255.0))
            .collect()
    };
    for (count, metric, keep_rows) in [
        (900, Metric::L2, false),
        (900, Metric::Cosine, true),
        (900, Metric::L2, true),
        (70, Metric::Cosine, false),
    ] {
        let (rows, queries) = (
            as_bytes(clumps(count, 21, 3.0, 1)),
            as_bytes(clumps(43, 21, 3.0, 2)),
        );
        let index = Index::build(spool(21, &rows), &options(12, keep_rows, metric), &()).unwrap();
        let (words, ram) = (words(&index), &mut [0; 4000]);
        let device = &mut TagIndex::open(&words, (), ram).unwrap();
        let (bytes, shorts): (Vec<u8>, Vec<i16>) = queries
            .iter()
            .map(|&value| (value as u8, value as i16))
            .unzip();
        for count in [1, 10, 37] {
            let expected = on_desktop(&index, &queries, count);
            assert_eq!(on_device(device, queries.chunks(21), count), expected);
            assert_eq!(on_device(device, bytes.chunks(21), count), expected);
            assert_eq!(on_device(device, shorts.chunks(21), count), expected);
        }
        assert_eq!((device.len(), device.near()), (count, index.near()));
    }
}

#[test]
fn kept_rows_give_true_distances_at_any_scale() {
    for (metric, factor, offset) in [
        (Metric::L2, 1.0, 0.0),
        (Metric::L2, 3e-21, 0.0),
        (Metric::L2, 7e19, 0.0),
        (Metric::L2, 0.37, 1e4),
        (Metric::Cosine, 1e-9, 0.0),
    ] {
        let scaled = |count, seed| -> Vec<f32> {
            clumps(count, 16, 1.0, seed)
                .iter()
                .map(|value| value * factor + offset)
                .collect()
        };
        let (mut rows, mut queries) = (scaled(700, 1), scaled(20, 2));
        // A row of zeros, a query of zeros, and a query far beyond all rows.
        rows[..16].fill(offset);
        queries[..16].fill(offset);
        queries[16..32]
            .iter_mut()
            .for_each(|value| *value = 500.0 * (*value - offset) + offset);
        let mut plain = IndexOptions::default();
        (plain.metric, plain.recall) = (metric, 1.0);
        let [ours, exact] = [options(8, true, metric), plain].map(|options| {
            let index = Index::build(spool(16, &rows), &options, &()).unwrap();
            index
                .searcher()
                .search(&Rows::from_floats(16, &queries).unwrap(), 3, Effort::EXACT)
                .unwrap()
        });
        for (ours, exact) in ours.iter().flatten().zip(exact.iter().flatten()) {
            assert!(
                (ours.distance - exact.distance).abs() <= 2e-3 * exact.distance,
                "{metric:?} {factor}: {ours:?} {exact:?}"
            );
        }
    }
}

/// The share of the neighbours that `index` finds which are as near as the true tenth.
fn recall(index: &Index, rows: &[f32], queries: &[f32]) -> f32 {
    let dim = index.dim();
    let right = |(query, found): (&[f32], Vec<(u32, f32)>)| {
        let square = |row: &[f32]| {
            row.iter()
                .zip(query)
                .map(|(a, b)| f64::from(a - b).powi(2))
                .sum::<f64>()
        };
        let mut squares: Vec<f64> = rows.chunks(dim).map(square).collect();
        let tenth = *squares.select_nth_unstable_by(9, f64::total_cmp).1;
        found
            .iter()
            .filter(|(row, _)| square(&rows[*row as usize * dim..][..dim]) <= tenth)
            .count()
    };
    queries
        .chunks(dim)
        .zip(on_desktop(index, queries, 10))
        .map(right)
        .sum::<usize>() as f32
        / (10 * queries.len() / dim) as f32
}

#[test]
#[ignore = "slow"]
fn the_stated_recall_holds_on_awkward_rows() {
    type Change = fn(usize, &mut [f32]);
    let cases: [(&str, usize, usize, f32, Change, f32); 9] = [
        ("plain", 2000, 32, 1.0, |_, _| {}, 0.8),
        (
            "two inputs",
            2000,
            2,
            1.0,
            |at, row| row[0] += (at as f32).sin(),
            0.8,
        ),
        ("4,096 inputs", 250, 4096, 1.0, |_, _| {}, 0.7),
        ("tight clumps", 2000, 32, 40.0, |_, _| {}, 0.8),
        (
            "sparse",
            2000,
            200,
            1.0,
            |_, row| {
                row.iter_mut()
                    .for_each(|value| *value = (*value - 22.0).max(0.0))
            },
            0.6,
        ),
        (
            "uneven scales",
            2000,
            16,
            1.0,
            |_, row| (0..16).for_each(|input| row[input] *= 2f32.powi(input as i32 - 8)),
            0.8,
        ),
        (
            "rows of zeros",
            2000,
            32,
            1.0,
            |at, row| {
                row.iter_mut()
                    .for_each(|value| *value *= (at % 3).min(1) as f32)
            },
            0.7,
        ),
        (
            "one huge row",
            2000,
            32,
            1.0,
            |at, row| {
                row.iter_mut()
                    .for_each(|value| *value *= if at == 7 { 1e20 } else { 1.0 })
            },
            0.8,
        ),
        (
            "copies",
            2000,
            32,
            3.0,
            |_, row| {
                row.iter_mut()
                    .for_each(|value| *value = (*value / 60.0).round())
            },
            0.8,
        ),
    ];
    for (name, count, dim, apart, change, least) in cases {
        let mut values = clumps(count + 200, dim, apart, 1);
        values
            .chunks_mut(dim)
            .enumerate()
            .for_each(|(at, row)| change(at, row));
        let (rows, queries) = values.split_at(count * dim);
        for keep_rows in [false, true] {
            let index =
                Index::build(spool(dim, rows), &options(24, keep_rows, Metric::L2), &()).unwrap();
            let (stated, found) = (index.recall(), recall(&index, rows, queries));
            let least = if keep_rows { 0.93 } else { least };
            assert!(
                found >= stated - 0.03 && found >= least,
                "{name}, {keep_rows}: {found}, and it says {stated}"
            );
        }
    }
}

#[test]
fn an_index_of_one_row_finds_it_and_takes_more() {
    for keep_rows in [false, true] {
        let one = Index::build(
            spool(2, &[3.0, 4.0]),
            &options(8, keep_rows, Metric::L2),
            &(),
        )
        .unwrap();
        assert_eq!(on_desktop(&one, &[0.0, 0.0], 5), [[(0, 5.0)]]);
        let three = one
            .append(spool(2, &[6.0, 4.0, 0.0, 0.0]), &Default::default(), &())
            .unwrap();
        assert!(
            on_desktop(&three, &[5.5, 4.0], 5)[0]
                .iter()
                .map(|found| found.0)
                .eq([1, 0, 2])
        );
    }
}

#[test]
fn an_index_that_starts_empty_fits_its_stated_ram_and_finds_neighbours() {
    for (inputs, tag_bytes, targets, cosine) in [
        (1, 1, 0, true),
        (5, 1, 255, false),
        (32, 24, 2, false),
        (32, 24, 0, true),
        (7, 128, 0, true),
    ] {
        let mean = vec![3; inputs];
        let mut empty = EmptyIndex::new(inputs, tag_bytes, 300);
        (empty.mean, empty.cosine, empty.targets, empty.seed) = (&mean, cosine, targets, 5);
        let (mut words, mut journal) = (vec![0; EmptyIndex::words(inputs)], vec![!0; 100_000]);
        empty.write(&mut words).unwrap();
        let mut ram = vec![0; EmptyIndex::ram_words(inputs, tag_bytes, targets)];
        let mut index = TagIndex::open(&words, &mut journal[..], &mut ram).unwrap();
        assert_eq!(index.search(&mean, 10).unwrap().count(), 0);
        let rows = clumps(300, inputs, 1.0, 1);
        rows.chunks(inputs).for_each(|row| {
            _ = index
                .add(row, Details::new(b"", None, &vec![1.5; targets]))
                .unwrap()
        });
        let found = on_device(&mut index, rows.chunks(inputs), 10);
        assert!(inputs < 32 || (0..).zip(&found).all(|(row, found)| found[0].0 == row));
        let imported = Index::from_device(bytemuck::cast_slice(&words))
            .unwrap()
            .import(index.journal(), &())
            .unwrap();
        assert_eq!(on_desktop(&imported, &rows, 10), found);
    }
    assert_eq!(
        EmptyIndex::new(8193, 8, 1).write(&mut []),
        Err(flyhash::Error::IndexSizes)
    );
}
