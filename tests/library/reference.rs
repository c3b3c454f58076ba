//! The whole hash, as plainly as it can be written and with no dependencies. Every fast path must
//! agree with it.

use std::ops::Add;

/// xoshiro128++ (Blackman and Vigna), its state filled by SplitMix64.
fn generator(mut seed: u64) -> impl FnMut() -> u32 {
    let mut split_mix = || {
        seed = seed.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (seed ^ (seed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    };
    let (first, second) = (split_mix(), split_mix());
    let [mut a, mut b, mut c, mut d] =
        [first, first >> 32, second, second >> 32].map(|word| word as u32);
    move || {
        let output = a.wrapping_add(d).rotate_left(7).wrapping_add(a);
        (a, b, c, d) = (
            a ^ b ^ d,
            a ^ b ^ c,
            a ^ c ^ (b << 9),
            (b ^ d).rotate_left(11),
        );
        output
    }
}

fn below(next: &mut impl FnMut() -> u32, bound: usize) -> usize {
    ((u64::from(next()) * bound as u64) >> 32) as usize
}

/// `count` distinct numbers below `inputs` by Floyd's sampling, in ascending order.
fn distinct(next: &mut impl FnMut() -> u32, inputs: usize, count: usize) -> Vec<u16> {
    let mut numbers = Vec::new();
    for top in inputs - count..inputs {
        let pick = below(next, top + 1) as u16;
        numbers.push(if numbers.contains(&pick) {
            top as u16
        } else {
            pick
        });
    }
    numbers.sort();
    numbers
}

/// The inputs of each cell.
pub fn wiring(seed: u64, inputs: usize, cells: usize, fan_in: usize) -> Vec<Vec<u16>> {
    let next = &mut generator(seed);
    (0..cells).map(|_| distinct(next, inputs, fan_in)).collect()
}

/// The same in bands: the inputs are shuffled into a ring, and each cell of a band takes the next
/// after its neighbour's.
pub fn banded_wiring(seed: u64, inputs: usize, cells: usize, fan_in: usize) -> Vec<Vec<u16>> {
    let (next, mut ring) = (
        &mut generator(seed),
        Vec::from_iter((0..inputs).map(|input| input as u16)),
    );
    (0..inputs).for_each(|place| ring.swap(place, below(next, place + 1)));
    let mut wiring = Vec::new();
    while wiring.len() < cells {
        let starts = distinct(next, inputs, fan_in);
        let cell = |turn: usize| {
            starts
                .iter()
                .map(|&start| ring[(usize::from(start) + turn) % inputs])
                .collect()
        };
        wiring.extend((0..inputs.min(32)).map(cell));
    }
    wiring.truncate(cells);
    wiring
}

/// Each cell adds its inputs in wiring order. `row` is less its offsets: `f32` for floats, `f64`
/// for exact integers.
pub fn sums<T: Copy + Add<Output = T> + Into<f64>>(wiring: &[Vec<u16>], row: &[T]) -> Vec<f64> {
    wiring
        .iter()
        .map(|cell| {
            cell.iter()
                .map(|&input| row[usize::from(input)])
                .reduce(T::add)
                .unwrap()
                .into()
        })
        .collect()
}

/// The cells of the k largest sums, ascending. The sort is stable, so the lower cell wins a tie.
pub fn winners(sums: &[f64], k: usize) -> Vec<u32> {
    let mut cells: Vec<u32> = (0..sums.len() as u32).collect();
    cells.sort_by(|&a, &b| sums[b as usize].partial_cmp(&sums[a as usize]).unwrap());
    cells.truncate(k);
    cells.sort();
    cells
}

/// The sum that a cell would have had if the row had been normalised first: 0 divisive, 1 centred,
/// 2 not at all.
pub fn value(
    sum: f64,
    row: &[f64],
    fan_in: usize,
    normalization: usize,
    bin_width: Option<f32>,
) -> f32 {
    let (inputs, magnitude) = (row.len() as f64, row.iter().map(|x| x.abs()).sum::<f64>());
    let y = match normalization {
        0 if magnitude > 0.0 => sum * (100.0 * inputs) / magnitude,
        1 => sum - fan_in as f64 * row.iter().sum::<f64>() / inputs,
        _ => sum,
    };
    bin_width.map_or(y, |width| (y / f64::from(width)).floor()) as f32 + 0.0
}
