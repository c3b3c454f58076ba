//! Checks that the device gives the desktop's results, bit for bit.

#![no_std]
#![no_main]

use digits::{CELLS, FAN_IN, INPUTS, MODEL, WINNERS};
use flyhash::{Classifier, Error, Model, Novelty, Rule, Shape, Wiring, include_aligned};
use flyhash_firmware::{exit, print_hex, require};

#[rustfmt::skip]
#[path = "../../generated/digits.rs"]
mod digits;
#[allow(dead_code)]
#[rustfmt::skip]
#[path = "../../generated/halfway.rs"]
mod halfway;
#[allow(dead_code)]
#[rustfmt::skip]
#[path = "../../generated/tableless.rs"]
mod tableless;
#[path = "../../../../../tests/vectors/mod.rs"]
mod vectors;

static FILE: &[u8] = include_aligned!("../../generated/digits.fly");
static ROWS: &[u8] = &include!("../../generated/digits-rows.rs");
static LABELS: &[u8] = &include!("../../generated/digits-labels.rs");
// What the desktop made of the first rows, and of the rows after the first 1,000.
static TAGS: &[u32] = &include!("../../generated/digits-tags.rs");
static VALUES: &[f32] = &include!("../../generated/digits-values.rs");
static CLASSES: &[u8] = &include!("../../generated/digits-classes.rs");
static SCORES: &[u16] = &include!("../../generated/digits-scores.rs");

fn rows() -> &'static [[u8; INPUTS]] {
    ROWS.as_chunks().0
}

#[inline(never)]
fn test_vectors() -> Result<(), Error> {
    let mut table = [0; CELLS * FAN_IN];
    for case in vectors::cases() {
        require(
            case.holds_with(Wiring::tableless(case.shape, case.seed)?)?,
            "a test vector without a table",
        );
        if let Some(table) = table.get_mut(..case.shape.synapses()) {
            require(
                case.holds_with(Wiring::draw(case.shape, case.seed, table)?)?,
                "a test vector with a table",
            );
        }
    }
    Ok(())
}

#[inline(never)]
fn banded_test_vectors() -> Result<(), Error> {
    let mut numbers = [0; 2300];
    for case in vectors::banded_cases() {
        let numbers = &mut numbers[..Wiring::banded_len(case.shape)];
        require(
            case.holds_with(Wiring::draw_banded(case.shape, case.seed, numbers)?)?,
            "a banded test vector",
        );
    }
    Ok(())
}

#[inline(never)]
fn real_rows() -> Result<(), Error> {
    let mut table = [0; CELLS * FAN_IN];
    let drawn = Model::new(Wiring::draw(MODEL.shape(), 0, &mut table)?, WINNERS)?
        .with_offsets(MODEL.offsets())?;
    for model in [MODEL, Model::from_bytes(FILE)?, drawn, tableless::MODEL] {
        for ((row, tag), expected) in rows()
            .iter()
            .zip(TAGS.chunks(WINNERS))
            .zip(VALUES.chunks(WINNERS))
        {
            require(model.hash::<WINNERS, _>(row)? == tag, "u8 tags");
            require(
                model.hash::<WINNERS, _>(&row.map(i16::from))? == tag,
                "i16 tags",
            );
            require(
                model.hash::<WINNERS, _>(&row.map(f32::from))? == tag,
                "f32 tags",
            );
            let mut values = [0.0; WINNERS];
            model.values(row, tag, None, &mut values)?;
            require(values == expected, "values");
        }
    }
    Ok(())
}

/// The assembly for bands against their table, on rows of every range and with many ties.
#[inline(never)]
fn banded_rows() -> Result<(), Error> {
    let (mut numbers, mut table, mut chance) = ([0; 400], [0; 3000], 1u32);
    let mut below = |bound: usize| {
        chance = chance.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (chance >> 8) as usize % bound
    };
    for seed in 0..400 {
        let shape = Shape::new(
            12 + below(88),
            40 + below(460),
            if seed % 4 == 0 { 1 + below(5) } else { 6 },
        )?;
        let banded = Wiring::draw_banded(shape, seed, &mut numbers[..Wiring::banded_len(shape)])?;
        let (range, winners) = ([2, 256, 5462, 5463, 65_536][below(5)], 1 + below(32));
        let row: [i16; 100] =
            core::array::from_fn(|_| (below(range) as i32 - range as i32 / 2) as i16);
        let mut tags = [[0; 32]; 2];
        for (wiring, tag) in [banded, banded.to_table(&mut table[..shape.synapses()])?]
            .into_iter()
            .zip(&mut tags)
        {
            Model::new(wiring, winners)?.hash_into(&row[..shape.inputs()], &mut tag[..winners])?;
        }
        require(tags[0] == tags[1], "a banded tag");
    }
    Ok(())
}

#[inline(never)]
fn any_alignment() -> Result<(), Error> {
    let mut buffer = [0; 8000];
    for shift in 0..4 {
        let start = buffer.as_ptr().align_offset(4) + shift;
        let copy = &mut buffer[start..][..FILE.len()];
        copy.copy_from_slice(FILE);
        require(
            Model::from_bytes(copy).err() == (shift > 0).then_some(Error::Misaligned),
            "a shifted model",
        );
        copy[100] ^= 1;
        require(
            Model::from_bytes(copy).err() == Some(Error::Damaged),
            "a damaged model",
        );
        let copy = &mut buffer[start..][..halfway::STATE.len()];
        copy.copy_from_slice(&halfway::STATE);
        Classifier::open(&MODEL, copy)?.learn(&TAGS[..WINNERS], 0)?;
    }
    Ok(())
}

#[inline(never)]
fn learners() -> Result<(), Error> {
    let tag = |row: usize| MODEL.hash::<WINNERS, _>(&rows()[row]);
    let bytes = &mut [0; Classifier::byte_len(CELLS, 10)][..];

    let mut novelty = Novelty::new(&MODEL, &mut *bytes)?;
    novelty.set_recovery(500);
    (0..1000).try_for_each(|row| novelty.learn(&tag(row)?).map(drop))?;
    require(
        novelty.seal() == include_bytes!("../../generated/novelty.state"),
        "novelty's state",
    );
    for (row, &score) in (1000..).zip(SCORES) {
        require(novelty.score(&tag(row)?)? == score, "novelty");
    }

    let mut counts = Classifier::new(&MODEL, Rule::Counts, &mut *bytes)?;
    while counts.add_class().is_ok() {}
    (0..1000).try_for_each(|row| counts.learn(&tag(row)?, LABELS[row].into()))?;
    require(
        counts.seal() == include_bytes!("../../generated/counts.state"),
        "the counts' state",
    );

    // The desktop learnt the first 500 rows. `run` reads the result back.
    bytes.copy_from_slice(&halfway::STATE);
    let mut perceptron = Classifier::open(&halfway::MODEL, bytes)?;
    (500..1000).try_for_each(|row| perceptron.learn(&tag(row)?, LABELS[row].into()))?;
    for (row, &class) in (1000..).zip(CLASSES) {
        require(
            perceptron.classify(&tag(row)?)?.class == class.into(),
            "classes",
        );
    }
    print_hex("state", perceptron.seal());
    Ok(())
}

#[flyhash_firmware::entry]
fn main() -> ! {
    let checks = [
        test_vectors,
        banded_test_vectors,
        banded_rows,
        real_rows,
        any_alignment,
        learners,
    ];
    require(checks.iter().all(|check| check().is_ok()), "an error");
    exit(true)
}
