//! Floats at the speed of 16-bit integers, with the tags of floats.
//!
//! A row is shifted and scaled, which moves no winner, and rounded to integers whose sums fit 16
//! bits. Such a sum is within a known margin of the float sum, so it settles every cell but the few
//! that are level with the k-th. Only those are then added as floats.
//!
//! The margin, in integer steps and for each term of a sum: rounding errs by 1/2, the shift and
//! scaling by less than 2⁻⁸, and float addition by less than 2⁻²⁴ of the largest partial sum, which
//! is below 2¹⁹. That is under 9/16 in all.

use core::ops::Range;

use bytemuck::cast_slice_mut;

use super::Scratch;
use super::referee::{FloatSums, Referee};
use crate::row::add_up;
use crate::sample::{Sum, is_tame};
use crate::{Model, Offsets};

/// Values that are handled at once.
const WIDTH: usize = 16;

/// A larger fan-in leaves too few steps for a value.
const MOST_FAN_IN: usize = 128;

/// Whether rounding can pay: the sums must outweigh it.
pub(super) fn suits(model: &Model) -> bool {
    let shape = model.shape();
    shape.inputs() >= WIDTH
        && shape.fan_in() <= MOST_FAN_IN
        && shape.synapses() >= 8 * shape.inputs()
}

/// Sums of rounded values that differ by more than this have the order of the float sums.
#[inline(always)]
pub(super) fn margin(fan_in: usize) -> i32 {
    (fan_in + fan_in / 8) as i32
}

/// The largest size of a rounded value. It leaves room in 16 bits for a sum and a margin.
#[inline(always)]
fn steps(fan_in: usize) -> f32 {
    ((i32::from(i16::MAX) - margin(fan_in) - 1) / fan_in as i32) as f32
}

/// `rows` less `offsets`, in `room` if there are any.
#[inline(always)]
pub(super) fn centre<'r>(rows: &'r [f32], offsets: Offsets, room: &'r mut [Scratch]) -> &'r [f32] {
    #[inline(always)]
    fn subtract<O: Copy + Into<f32>>(rows: &[f32], offsets: &[O], centred: &mut [f32]) {
        for (row, centred) in rows
            .chunks_exact(offsets.len())
            .zip(centred.chunks_exact_mut(offsets.len()))
        {
            for ((centred, value), &offset) in centred.iter_mut().zip(row).zip(offsets) {
                *centred = value - offset.into();
            }
        }
    }
    let centred = &mut cast_slice_mut(room)[..rows.len()];
    match offsets {
        Offsets::None => return rows,
        Offsets::Integer(offsets) => subtract(rows, offsets, centred),
        Offsets::Float(offsets) => subtract(rows, offsets, centred),
    }
    centred
}

/// Rounds `rows` of a model that [`suits`] into `room`, if they are tame.
#[inline(always)]
pub(super) fn round<'r>(model: &Model, rows: &[f32], room: &'r mut [Scratch]) -> Option<&'r [i16]> {
    let inputs = model.shape().inputs();
    let rounded: &mut [i16] = &mut cast_slice_mut(room)[..rows.len()];
    for (row, rounded) in rows
        .chunks_exact(inputs)
        .zip(rounded.chunks_exact_mut(inputs))
    {
        round_row(row, range(row)?, model.shape().fan_in(), rounded);
    }
    Some(rounded)
}

/// The same for one `row`, given its [`range`].
#[inline(always)]
pub(super) fn round_row(row: &[f32], (low, high): (f32, f32), fan_in: usize, rounded: &mut [i16]) {
    /// Adding this leaves the nearest integer in the low bits.
    const ROUNDER: f32 = (3 << 22) as f32;
    let middle = (low + high) / 2.0;
    // The third keeps the values within 16 times `steps` of zero, and the last keeps the scale
    // finite.
    let reach = greater(
        greater(high - middle, middle - low),
        greater(greater(high, -low) / 16.0, 1e-30),
    );
    let scale = steps(fan_in) / reach;
    for part in parts(row.len()) {
        for (rounded, value) in rounded[part.clone()].iter_mut().zip(&row[part]) {
            *rounded = ((value - middle) * scale + ROUNDER).to_bits() as i16;
        }
    }
}

/// Whether values in a random order are seldom alike. Where they often are, as among zeros and ones
/// or beside a huge outlier, rounding will leave too many sums level.
#[inline(always)]
pub(super) fn are_varied(sample: &[f32; 33], (low, high): (f32, f32)) -> bool {
    let near = (high - low) / 512.0;
    let alike: u32 = sample
        .iter()
        .zip(&sample[1..])
        .map(|(a, b)| u32::from((a - b).abs() <= near))
        .sum();
    alike < 6
}

#[inline(always)]
fn greater(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// Covers at least [`WIDTH`] values by whole vectors, some values twice.
#[inline(always)]
fn parts(len: usize) -> [Range<usize>; 2] {
    [
        0..len / WIDTH * WIDTH,
        if len.is_multiple_of(WIDTH) {
            len
        } else {
            len - WIDTH
        }..len,
    ]
}

/// The least and the greatest value, if the row is tame.
#[inline(always)]
pub(super) fn range(row: &[f32]) -> Option<(f32, f32)> {
    // As integers, because the compiler may not reorder comparisons of floats. A NaN sorts to one
    // end.
    let mut low = i32::MAX;
    let mut high = i32::MIN;
    for part in parts(row.len()) {
        for value in &row[part] {
            (low, high) = (low.min(value.key()), high.max(value.key()));
        }
    }
    let low = f32::from_key(low);
    let high = f32::from_key(high);
    is_tame(&[low, high]).then_some((low, high))
}

/// The referee of a block of `rows` that are centred already.
#[inline(always)]
pub(super) fn referee(model: &Model, rows: &[f32]) -> impl Referee {
    let shape = model.shape();
    FloatSums::new(
        margin(shape.fan_in()),
        shape.cells() / 2 + 32,
        move |row, cell| {
            let row = &rows[row * shape.inputs()..][..shape.inputs()];
            let mut buffer = [0; MOST_FAN_IN];
            Some(
                add_up(model.wiring().cell(cell, &mut buffer)?, |input| {
                    row[usize::from(input)]
                })
                .key(),
            )
        },
    )
}

#[cfg(test)]
mod tests {
    extern crate std;

    use std::vec;
    use std::vec::Vec;

    use super::super::ahead::Ahead;
    use super::super::kernel::Block;
    use super::*;
    use crate::sample::Samples;
    use crate::{Backend, Batch, Shape, Wiring};

    /// The tags of `rows`, which fill one block, if rounding settles them.
    fn rounded_tags(model: &Model, rows: &[f32], backend: Backend) -> Option<Vec<u32>> {
        assert!(suits(model));
        let mut tags = vec![0; 32 * model.winners()];
        let scratch = &mut vec![Scratch::ZERO; Batch::scratch_len(model)];
        let (rows, next_rows) = (Samples::Float(rows), Ahead::of(rows));
        backend.run(Block {
            model,
            rows,
            next_rows,
            lanes: 32,
            tags: &mut tags,
            scratch,
            select: true,
        })?;
        Some(tags)
    }

    #[test]
    fn a_cell_wins_though_all_its_terms_round_down_and_its_rivals_round_up() {
        for c in 1..=MOST_FAN_IN {
            // Three runs of c inputs: the rivals' (the first and last cell), the winner's, and
            // those of all others.
            let inputs = 3 * c + WIDTH;
            let top = steps(c);
            let run = |n: usize| (n * c..(n + 1) * c).map(|input| input as u16);
            let table: Vec<u16> = (0..200).flat_map(|cell| run((cell % 199).min(2))).collect();
            let model = Model::new(
                Wiring::new(Shape::new(inputs, 200, c).unwrap(), &table).unwrap(),
                1,
            )
            .unwrap();
            let mut row = [
                vec![0.501; c],
                vec![0.499; c],
                vec![-top; c],
                vec![top; WIDTH],
            ]
            .concat();
            row[0] = 0.0;
            for backend in Backend::available() {
                assert_eq!(
                    rounded_tags(&model, &row.repeat(32), backend),
                    Some(vec![1; 32]),
                    "fan-in {c}"
                );
            }
        }
    }

    #[test]
    fn rounding_gives_up_where_an_outlier_flattens_a_row() {
        let mut table = vec![0; 6000];
        let model = Model::new(
            Wiring::draw(Shape::new(500, 1000, 6).unwrap(), 0, &mut table).unwrap(),
            32,
        )
        .unwrap();
        let mut rows: Vec<f32> = (0..32 * 500).map(|n| (n * 7919 % 10_007) as f32).collect();
        assert!(rounded_tags(&model, &rows, Backend::fastest()).is_some());
        rows[0] = 1e12;
        assert!(rounded_tags(&model, &rows, Backend::fastest()).is_none());
    }
}
