//! Points that are stored as bytes: the centres of the lists, and the rows that are kept.
//!
//! A *byte row* is its squared length and then its planes. With one plane, a coordinate is the
//! index's middle plus a byte times the grid's step. With two it is exact: the middle, plus a high
//! byte times 256, plus a low byte. All sums wrap, as only their total is sure to fit.

use super::format::{Image, Region, view, view_mut};
use super::point::squared_length;
use super::products::{Factor, dot};
use super::widest::widest;
use crate::row::HAS_SIMD;

/// The planes of a byte row, each with the power of two that its bytes count.
#[inline(always)]
fn planes<'r>(image: &Image, row: &'r [u32]) -> impl Iterator<Item = (&'r [i8], u32)> {
    let bytes: &[i8] = view(row.get(1..).unwrap_or_default());
    let (first, second) = bytes.split_at(image.header().width().min(bytes.len()));
    [
        (
            first,
            if second.is_empty() {
                image.header().grid
            } else {
                8
            },
        ),
        (second, 0),
    ]
    .into_iter()
    .filter(|(plane, _)| !plane.is_empty())
}

/// Adds the point of a byte `row` to `point`, times a `sign`. An empty row is the mean, and adds
/// nothing.
#[inline(never)]
pub fn add_row(image: &Image, row: &[u32], sign: i16, point: &mut [i16]) {
    let mut middle: &[i16] = image.region(Region::Middle);
    for (plane, shift) in planes(image, row) {
        for (value, &byte) in point.iter_mut().zip(plane) {
            *value = value.wrapping_add((i16::from(byte) << shift).wrapping_mul(sign));
        }
        for (value, middle) in point.iter_mut().zip(core::mem::take(&mut middle)) {
            *value = value.wrapping_add(middle.wrapping_mul(sign));
        }
    }
}

/// Writes the byte `row` that is nearest to `point`, and says whether the grid reaches that far. It
/// overwrites `spare`, which has the point's length.
pub fn write_row(image: &Image, point: &[i16], row: &mut [u32], spare: &mut [i16]) -> bool {
    let Some((_, bytes)) = row.split_first_mut() else {
        return true;
    };
    let Some((high, low)) = view_mut::<i8>(bytes).split_at_mut_checked(point.len()) else {
        return false;
    };
    let shift = if low.is_empty() {
        image.header().grid
    } else {
        8
    };
    let mut low = low.iter_mut();
    let mut is_reached = true;
    for ((&value, &middle), high) in point
        .iter()
        .zip(image.region::<i16>(Region::Middle))
        .zip(high)
    {
        let gap = i32::from(value) - i32::from(middle);
        let steps = (gap + (1 << shift >> 1)) >> shift;
        *high = steps.clamp(-128, 127) as i8;
        is_reached &= steps == i32::from(*high);
        low.next().into_iter().for_each(|low| *low = gap as i8);
    }
    spare.fill(0);
    add_row(image, row, 1, spare);
    row.first_mut()
        .into_iter()
        .for_each(|square| *square = squared_length(spare) as u32);
    is_reached
}

/// A point, ready to be compared with byte rows.
pub(super) struct Ruler<'r> {
    image: &'r Image<'r>,
    factor: Factor<'r>,
    squared: u32,
    /// Its squared length, less twice its product with the middle.
    base: u32,
}

impl<'r> Ruler<'r> {
    /// It may overwrite `spare`, which has the point's length.
    pub(super) fn new(image: &'r Image<'r>, point: &'r [i16], spare: &'r mut [i16]) -> Self {
        let with_middle = dot(point, image.region(Region::Middle));
        let squared = dot(point, point) as u32;
        Self {
            image,
            factor: Factor::new(point, spare),
            squared,
            base: squared.wrapping_sub((with_middle as u32) << 1),
        }
    }

    /// The squared distance to a byte `row`.
    #[inline(never)]
    pub(super) fn to(&self, row: &[u32]) -> u32 {
        let squares = self.base.wrapping_add(row.first().copied().unwrap_or(0));
        let product = |(plane, shift): (&[i8], u32)| {
            let mut product = [0];
            self.factor.times_each(plane, 0, &mut product);
            product[0] << shift
        };
        planes(self.image, row)
            .map(product)
            .fold(squares, |total, product| total.wrapping_sub(product << 1))
    }

    /// Writes the squared distance to each list's centre.
    pub(super) fn to_centres(&self, distances: &mut [u32]) {
        let Some(centres) = self.image.region::<u32>(Region::Centres).get(1..) else {
            return distances.fill(self.squared);
        };
        let words = self.image.header().byte_row_words(1);
        let shift = self.image.header().grid + 1;
        self.factor.times_each(view(centres), 4 * words, distances);
        let squares = self
            .image
            .region::<u32>(Region::Centres)
            .iter()
            .step_by(words.max(1));
        for (distance, &square) in distances.iter_mut().zip(squares) {
            *distance = self
                .base
                .wrapping_add(square)
                .wrapping_sub(*distance << shift);
        }
    }
}

widest! {
    /// The position of the least of `distances`, and that. Of equals it is the first.
    pub(super) fn nearest_list(distances: &[u32]) -> (usize, u32) {
        if HAS_SIMD {
            let least = distances.iter().fold(u32::MAX, |least, &distance| least.min(distance));
            let has_none = |line: &&[u32; 16]| line.iter().fold(true, |none, &distance| none & (distance != least));
            let first = 16 * distances.as_chunks().0.iter().take_while(has_none).count();
            return (first + distances[first..].iter().take_while(|&&distance| distance != least).count(), least);
        }
        let mut rest = distances;
        let mut nearest = (0, u32::MAX);
        loop {
            while let [a, b, c, d, later @ ..] = rest
                && *a >= nearest.1 && *b >= nearest.1 && *c >= nearest.1 && *d >= nearest.1
            {
                rest = later;
            }
            let Some(&next) = rest.split_off_first() else { return nearest };
            if next < nearest.1 {
                nearest = (distances.len() - rest.len() - 1, next);
            }
        }
    }
}
