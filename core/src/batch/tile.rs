//! Rows → a tile: one line for each input, less its offset, with one lane for each row.
//! Lanes past the last row repeat it, so that they cost the selection nothing extra.

use bytemuck::{Pod, cast, cast_slice_mut};
use wide::{f32x4, i16x8};

use super::Scratch;
use crate::sample::Samples;
use crate::{Model, Offsets};

/// How many of the next rows go into one tile as they are: 32 if their sums fit 16 bits, else 16.
pub(super) fn lanes(model: &Model, rows: Samples) -> usize {
    fn range(values: &[i16]) -> (i32, i32) {
        let (low, high) = values.iter().fold((i16::MAX, i16::MIN), |(low, high), &x| {
            (low.min(x), high.max(x))
        });
        (low.into(), high.into())
    }
    let (low, high) = match rows {
        Samples::Byte(_) => (0, 255),
        Samples::Short(rows) => range(&rows[..rows.len().min(32 * model.shape().inputs())]),
        _ => return 16,
    };
    let (least, most) = if let Offsets::Integer(offsets) = model.offsets() {
        range(offsets)
    } else {
        (0, 0)
    };
    let largest = (high - least).max(most - low) as usize;
    if largest * model.shape().fan_in() < i16::MAX as usize {
        32
    } else {
        16
    }
}

/// Transposes in squares of `N` rows by `N` inputs. `square` turns one over.
#[inline(always)]
fn transpose<S: Copy, T: Pod, const N: usize>(
    rows: &[S],
    tile: &mut [Scratch],
    convert: impl Fn(S) -> T,
    square: impl Fn([[T; N]; N]) -> [[T; N]; N],
) {
    let inputs = tile.len();
    let lanes = 64 / size_of::<T>();
    let last = rows.len() / inputs - 1;
    let tile: &mut [T] = cast_slice_mut(tile);
    for first in (0..lanes).step_by(N) {
        let mut band = [rows; N];
        for (n, row) in band.iter_mut().enumerate() {
            *row = &rows[(first + n).min(last) * inputs..][..inputs];
        }
        for (at, lines) in tile.chunks_exact_mut(N * lanes).enumerate() {
            let mut pieces = [[T::zeroed(); N]; N];
            for (piece, row) in pieces.iter_mut().zip(band) {
                // SAFETY: the tile has a line for each input, so each whole `N` lines have `N`
                // samples in the row.
                let samples = unsafe { row.get_unchecked(at * N..at * N + N) };
                for n in 0..N {
                    piece[n] = convert(samples[n]);
                }
            }
            for (n, piece) in square(pieces).iter().enumerate() {
                lines[n * lanes + first..][..N].copy_from_slice(piece);
            }
        }
        for input in inputs / N * N..inputs {
            for (n, row) in band.iter().enumerate() {
                tile[input * lanes + first + n] = convert(row[input]);
            }
        }
    }
}

#[inline(always)]
fn subtract<T: Pod, O: Copy>(
    tile: &mut [Scratch],
    offsets: impl Iterator<Item = O>,
    minus: impl Fn(T, O) -> T,
) {
    for (line, offset) in cast_slice_mut::<_, T>(tile)
        .chunks_exact_mut(64 / size_of::<T>())
        .zip(offsets)
    {
        for lane in line {
            *lane = minus(*lane, offset);
        }
    }
}

#[inline(always)]
pub(super) fn floats(rows: &[f32], offsets: Offsets, tile: &mut [Scratch]) {
    // Adding zero turns -0.0 into 0.0. No difference or sum can then be -0.0, so equal sums have
    // equal keys.
    transpose::<_, _, 4>(
        rows,
        tile,
        |x| x + 0.0,
        |square| cast(f32x4::transpose(cast(square))),
    );
    match offsets {
        Offsets::None => {}
        Offsets::Integer(offsets) => subtract(tile, offsets.iter(), |x: f32, &offset| {
            x - f32::from(offset)
        }),
        Offsets::Float(offsets) => subtract(tile, offsets.iter(), |x: f32, &offset| x - offset),
    }
}

#[inline(always)]
pub(super) fn shorts<S: Copy>(rows: &[S], offsets: Offsets, tile: &mut [Scratch])
where
    i16: From<S>,
{
    transpose::<_, _, 8>(rows, tile, i16::from, |square| {
        cast(i16x8::transpose(cast(square)))
    });
    if let Offsets::Integer(offsets) = offsets {
        subtract(tile, offsets.iter(), |x: i16, &offset| {
            x.wrapping_sub(offset)
        });
    }
}

#[inline(always)]
pub(super) fn words<S: Copy>(rows: &[S], offsets: Offsets, tile: &mut [Scratch])
where
    i32: From<S>,
{
    // The shuffles move bits and do not care that these are integers.
    transpose::<_, _, 4>(rows, tile, i32::from, |square| {
        cast(f32x4::transpose(cast(square)))
    });
    if let Offsets::Integer(offsets) = offsets {
        subtract(tile, offsets.iter(), |x: i32, &offset| x - offset as i32);
    }
}
