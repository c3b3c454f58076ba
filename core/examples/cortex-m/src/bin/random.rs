//! Holds the processor's own banded kernel to the definition of a tag, on seeded shapes and rows of
//! every kind.

#![no_std]
#![no_main]

use core::cmp::Reverse;

use flyhash::{Error, Model, Offsets, Shape, Wiring};
use flyhash_firmware::{exit, require};

const CASES: u64 = 1500;
const MOST_INPUTS: usize = 100;
const MOST_SYNAPSES: usize = 3000;
const MOST_WINNERS: usize = 200;

struct Xorshift(u32);

impl Xorshift {
    /// From 1 to `most`.
    fn up_to(&mut self, most: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 17;
        self.0 ^= self.0 << 5;
        1 + (self.0 >> 8) as usize % most
    }

    /// Of a range from none to all 16 bits; even, or mostly at its top.
    fn row(&mut self) -> [i16; MOST_INPUTS] {
        let (range, is_even) = (1 << (self.up_to(17) - 1), self.up_to(3) > 1);
        core::array::from_fn(|_| {
            let step = if is_even || self.up_to(8) == 1 {
                self.up_to(range)
            } else {
                range
            };
            (step as i32 - 1 - range as i32 / 2) as i16
        })
    }
}

fn check(seed: u64, rng: &mut Xorshift) -> Result<(), Error> {
    let inputs = rng.up_to(MOST_INPUTS);
    let fan_in = if seed.is_multiple_of(2) {
        6
    } else {
        rng.up_to(12)
    }
    .min(inputs);
    let cells = rng.up_to((MOST_SYNAPSES / fan_in).min(30 * inputs));
    let (shape, winners) = (
        Shape::new(inputs, cells, fan_in)?,
        rng.up_to(cells.min(MOST_WINNERS)),
    );
    let (mut numbers, mut table, mut tag) = (
        [0; 2 * MOST_INPUTS + 31 * 12],
        [0; MOST_SYNAPSES],
        [0; MOST_WINNERS],
    );
    let wiring = Wiring::draw_banded(shape, seed, &mut numbers[..Wiring::banded_len(shape)])?;
    let has_offsets = seed.is_multiple_of(3);
    let (row, offsets) = (
        rng.row(),
        if has_offsets {
            rng.row()
        } else {
            [0; MOST_INPUTS]
        },
    );
    let mut model = Model::new(wiring, winners)?;
    if has_offsets {
        model = model.with_offsets(Offsets::Integer(&offsets[..inputs]))?;
    }
    let tag = &mut tag[..winners];
    model.hash_into(&row[..inputs], tag)?;

    wiring.to_table(&mut table[..shape.synapses()])?;
    let input = |&at: &u16| i32::from(row[usize::from(at)]) - i32::from(offsets[usize::from(at)]);
    let strength = |cell: u32| {
        (
            table[cell as usize * fan_in..][..fan_in]
                .iter()
                .map(input)
                .sum::<i32>(),
            Reverse(cell),
        )
    };
    let losers = (0..cells as u32).filter(|cell| tag.binary_search(cell).is_err());
    require(tag.is_sorted_by(|a, b| a < b), "the order of a tag");
    require(
        tag.iter().copied().map(strength).min() > losers.map(strength).max(),
        "the winners",
    );
    Ok(())
}

#[flyhash_firmware::entry]
fn main() -> ! {
    let rng = &mut Xorshift(1);
    exit((0..CASES).all(|seed| check(seed, rng).is_ok()))
}
