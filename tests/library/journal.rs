//! What a device adds to a tag index and removes from it, through power cuts and damage.

use flyhash::{Details, Error, Flash, TagIndex};
use flyhash_engine::{AppendOptions, Index, Metric, RowSpool, Rows, Strings};
use rand::RngExt;

use crate::tag_index::{clumps, generator, on_desktop, on_device, options, spool, words};

const DIM: usize = 12;

/// Flash in which no byte may be written twice, and whose power fails after so many bytes.
struct Part {
    words: Vec<u32>,
    erased: u8,
    bytes_left: usize,
}

impl Part {
    fn new(erased: u8, bytes_left: usize) -> Self {
        Self {
            words: vec![u32::from_le_bytes([erased; 4]); 2048],
            erased,
            bytes_left,
        }
    }
}

impl Flash for &mut Part {
    fn words(&self) -> &[u32] {
        &self.words
    }

    fn write(&mut self, offset: usize, bytes: &[u8]) {
        assert!(offset.is_multiple_of(32) && bytes.len().is_multiple_of(32));
        let room =
            &mut bytemuck::cast_slice_mut::<_, u8>(&mut self.words)[offset..offset + bytes.len()];
        assert!(room.iter().all(|&byte| byte == self.erased));
        let len = bytes.len().min(self.bytes_left);
        room[..len].copy_from_slice(&bytes[..len]);
        self.bytes_left -= len;
    }
}

/// Rows that are named, labelled and placed by their numbers, from `first` on.
fn with_details(values: &[f32], first: usize) -> RowSpool {
    let numbers = || first..first + values.len() / DIM;
    let names: Strings = numbers().map(|number| format!("row {number}")).collect();
    let mut spool = RowSpool::of(&Rows::from_floats(DIM, values).unwrap(), &names).unwrap();
    spool
        .set_labels(
            numbers()
                .map(|number| ["a", "b", "c"][number % 3])
                .collect(),
        )
        .unwrap();
    let targets = Rows::from_floats(
        2,
        numbers()
            .flat_map(|number| [number as f32, 0.5])
            .collect::<Vec<_>>(),
    )
    .unwrap();
    spool.set_targets(&targets, &Strings::default()).unwrap();
    spool
}

fn add<F: Flash>(device: &mut TagIndex<F>, row: &[f32], number: usize) -> Result<u32, Error> {
    device.add(
        row,
        Details::new(
            format!("row {number}").as_bytes(),
            Some(number as u16 % 3),
            &[number as f32, 0.5],
        ),
    )
}

#[test]
fn a_device_changes_an_index_as_the_desktop_does_and_import_takes_that_back() {
    for keep_rows in [false, true] {
        let (rows, queries) = (clumps(800, DIM, 2.0, 1), clumps(60, DIM, 2.0, 2));
        // These lie within the stored ones, so that the desktop does not fit the index anew.
        let new: Vec<f32> = queries[..30 * DIM]
            .iter()
            .map(|value| (0.9 * value).round())
            .collect();
        let index = Index::build(
            with_details(&rows, 0),
            &options(10, keep_rows, Metric::L2),
            &(),
        )
        .unwrap();
        let gone = [on_desktop(&index, &queries, 1)[40][0].0, 803];
        let changed = index
            .append(with_details(&new, 800), &AppendOptions::default(), &())
            .unwrap();
        let changed = changed
            .remove(
                &gone.iter().map(|number| format!("row {number}")).collect(),
                &(),
            )
            .unwrap();

        let (stored, part, ram) = (
            words(&index),
            &mut Part::new(0xff, usize::MAX),
            &mut [0; 2000],
        );
        let mut device = TagIndex::open(&stored, &mut *part, ram).unwrap();
        (800..)
            .zip(new.chunks(DIM))
            .for_each(|(number, row)| assert_eq!(add(&mut device, row, number), Ok(number as u32)));
        gone.into_iter()
            .for_each(|number| device.remove(number).unwrap());
        assert_eq!(
            [device.remove(803), device.remove(830)],
            [Err(Error::NoSuchRow); 2]
        );

        let mut restarted = TagIndex::open(&stored, &mut *part, ram).unwrap();
        assert_eq!(
            on_device(&mut restarted, queries.chunks(DIM), 10),
            on_desktop(&changed, &queries, 10)
        );
        for query in queries.chunks(DIM) {
            for found in restarted.search(query, 3).unwrap() {
                let (name, targets) = (format!("row {}", found.row), [found.row as f32, 0.5]);
                assert_eq!(
                    found.details,
                    Details::new(name.as_bytes(), Some(found.row as u16 % 3), &targets)
                );
            }
        }
        assert_eq!(restarted.len(), 828);
        assert_eq!(
            words(&index.import(restarted.journal(), &()).unwrap()),
            words(&changed)
        );
        assert_eq!(
            words(
                &index
                    .import(bytemuck::cast_slice(&part.words), &())
                    .unwrap()
            ),
            words(&changed)
        );
        assert_eq!(
            TagIndex::open(&words(&changed), part, ram).err(),
            Some(Error::OtherIndex)
        );
    }
}

#[test]
fn a_write_that_is_cut_off_at_any_byte_loses_only_itself() {
    let (rows, new) = (clumps(50, DIM, 2.0, 1), clumps(4, DIM, 2.0, 2));
    let index = Index::build(with_details(&rows, 0), &options(10, true, Metric::L2), &()).unwrap();
    let (stored, ram, record) = (
        words(&index),
        &mut [0; 2000],
        index.tag_sizes().unwrap().unwrap().record_bytes,
    );
    for (erased, cut) in [0xff, 0]
        .into_iter()
        .flat_map(|erased| (0..3 * record).map(move |cut| (erased, cut)))
    {
        let part = &mut Part::new(erased, cut);
        let mut device = TagIndex::open(&stored, &mut *part, ram).unwrap();
        let written = (50..)
            .zip(new.chunks(DIM))
            .take_while(|(number, row)| add(&mut device, row, *number).is_ok())
            .count();
        // The last bytes of a record may be as they were erased.
        assert!([cut / record, (cut + 3) / record].contains(&written));
        part.bytes_left = usize::MAX;
        let mut device = TagIndex::open(&stored, &mut *part, ram).unwrap();
        assert_eq!(
            add(&mut device, &new[3 * DIM..], 50 + written),
            Ok(50 + written as u32)
        );
        let mut numbers: Vec<u32> = device
            .search(&new[..DIM], 99)
            .unwrap()
            .map(|found| found.row)
            .collect();
        numbers.sort_unstable();
        assert!(
            numbers.into_iter().eq(0..=50 + written as u32),
            "{erased} {cut}"
        );
        assert_eq!(
            index.import(device.journal(), &()).unwrap().len(),
            51 + written
        );
    }
}

#[test]
fn what_a_device_cannot_do_is_refused_and_changes_nothing() {
    let index = Index::build(
        with_details(&clumps(50, DIM, 2.0, 1), 0),
        &options(10, false, Metric::L2),
        &(),
    )
    .unwrap();
    let (stored, mut journal, ram, row) = (words(&index), [0; 24], &mut [0; 200], [1.0; DIM]);
    let Err(Error::Length { expected, found: 9 }) = TagIndex::open(&stored, (), &mut ram[..9])
    else {
        panic!()
    };
    let mut device = TagIndex::open(&stored, &mut journal[..], &mut ram[..expected]).unwrap();
    assert!(matches!(
        device.search(&row, 11).err(),
        Some(Error::Length { .. })
    ));
    assert_eq!(
        device.search(&row[1..], 1).err(),
        Some(Error::Length {
            expected: DIM,
            found: DIM - 1
        })
    );
    assert_eq!(
        device.search(&[f32::NAN; DIM], 1).err(),
        Some(Error::NonFiniteValue { input: 0 })
    );
    assert_eq!(
        device.add(&row, Details::default()),
        Err(Error::Length {
            expected: 2,
            found: 0
        })
    );
    for name in [&[b'x'; 27][..], b"a\0b"] {
        assert_eq!(
            device.add(&row, Details::new(name, None, &[0.0; 2])),
            Err(Error::Name { max: 26 })
        );
    }
    assert_eq!(
        (device.room(), add(&mut device, &row, 50), device.room()),
        (1, Ok(50), 0)
    );
    assert_eq!(
        (add(&mut device, &row, 51), device.remove(0)),
        (Err(Error::JournalFull), Err(Error::JournalFull))
    );
    let near = device.near();
    assert_eq!(
        device
            .search(&row, 5)
            .unwrap()
            .within(near)
            .next()
            .map(|found| found.row),
        Some(50)
    );
    assert_eq!(
        device
            .search(&[900.0; DIM], 5)
            .unwrap()
            .within(near)
            .count(),
        0
    );
    assert_eq!(device.search(&row, 5).unwrap().within(-1.0).count(), 0);
    assert_eq!(
        device
            .search(&[900.0; DIM], 5)
            .unwrap()
            .within(near)
            .within(f32::MAX)
            .count(),
        0
    );
}

#[test]
fn damaged_words_are_refused_and_forged_ones_cause_no_panic() {
    let (rng, ram, mut opened) = (&mut generator(0), &mut [0; 3000], 0);
    for (metric, keep_rows) in [(Metric::L2, true), (Metric::Cosine, false)] {
        let rows = clumps(600, DIM, 5.0, 1);
        let sound =
            words(&Index::build(spool(DIM, &rows), &options(6, keep_rows, metric), &()).unwrap());
        for round in 0..1500 {
            let mut forged = sound.clone();
            for _ in 0..if round % 3 == 0 { 1 } else { 200 } {
                let at = if round % 3 == 0 {
                    rng.random_range(3..25)
                } else {
                    rng.random_range(25..forged.len() - 1)
                };
                let wiring = 25 + DIM + DIM / 2..25 + 2 * DIM + 6 * 8 * 6;
                // Nearly any change to the inputs of a cell is refused, so only its step and its
                // size are forged.
                if !wiring.contains(&at) || forged[at] & 0xffff > 40 {
                    forged[at] ^= (rng.random::<u32>() | 1)
                        >> if round % 2 == 0 {
                            0
                        } else {
                            rng.random_range(0..32)
                        };
                }
            }
            assert!(forged == sound || TagIndex::open(&forged, (), ram).is_err());
            let (last, body) = forged.split_last_mut().unwrap();
            *last = crc32fast::hash(bytemuck::cast_slice(body));
            let mut journal = [!0; 512];
            let Ok(mut device) = TagIndex::open(&forged, &mut journal[..], ram) else {
                continue;
            };
            opened += 1;
            for row in [&rows[..DIM], &[3e38; DIM], &[0.0; DIM]] {
                _ = device
                    .add(row, Details::default())
                    .and_then(|number| device.remove(number / 2));
                _ = device.search(row, 12).map(Iterator::count);
            }
        }
    }
    assert!(opened > 1000, "{opened}");
}
