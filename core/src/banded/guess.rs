//! A bar that somewhat more cells than the winners are likely to reach. A poor guess costs time and
//! changes no tag.

#[cfg(helium)]
use super::helium::moments;
use crate::Shape;

/// The deviations, in 64ths, that a half of all sums exceed, and then each 4/5 as many. The far
/// ones are less than a normal distribution's, as a sum of a few inputs is bounded.
static DEVIATIONS: [u8; 24] = [
    0, 16, 30, 42, 53, 63, 72, 80, 88, 96, 103, 109, 116, 122, 127, 133, 138, 143, 148, 152, 156,
    160, 164, 168,
];

/// The sum of `values` less `lowest` and `shift` bits, and that of their squares.
#[cfg(not(helium))]
#[inline(always)]
fn moments(values: &[u32], lowest: i32, shift: u32) -> (u32, u32) {
    let lowered = values
        .iter()
        .map(|value| value.wrapping_sub(lowest as u32) >> shift);
    lowered.fold((0, 0), |(total, squares), value| {
        (total + value, squares + value * value)
    })
}

/// From the mean and spread of `values`, which lie within `range` of `lowest`.
#[inline(never)]
pub fn bar(shape: &Shape, winners: usize, values: &[u32], lowest: i32, range: u32) -> u32 {
    let inputs = shape.inputs().max(1) as u32;
    let fan_in = shape.fan_in() as u32;
    // Eight bits of each value are enough, and their squares add up within a word.
    let shift = 32 - (range >> 8).leading_zeros();
    let (total, squares) = moments(values, lowest, shift);
    let mean = 16 * total / inputs;
    let variance = (squares / inputs).saturating_sub(mean * mean / 256);
    // A cell's inputs are distinct, which narrows its sum.
    let variance = (variance - variance * (fan_in - 1) / inputs) * fan_in;
    let spread = (0..12).rev().fold(0, |root: u32, bit| {
        if (root | 1 << bit).pow(2) > variance {
            root
        } else {
            root | 1 << bit
        }
    });

    let mut passing = shape.cells() / 2;
    let mut bar = 0;
    for &deviations in &DEVIATIONS {
        if passing < winners + winners / 8 + 12 {
            break;
        }
        (passing, bar) = (
            passing - passing * 13 / 64,
            (fan_in * mean + spread * u32::from(deviations) / 4) << shift >> 4,
        );
    }
    bar
}
