//! A query's table: for each group, the query's product with each of the 16 winners that a row can
//! have there, as a byte. So the expansion takes the place of a product quantiser's codebook.

use super::cells::{Signed, UNIT_BITS, for_each_group};
use super::format::{CELLS, CHECKPOINTS, Effort, Image, view_mut};
use super::widest::widest;
use crate::arithmetic::saturated;

/// The byte of a product of 0.
const ZERO: i32 = 128;
/// How far from that the byte of the largest product lies.
const LARGEST: i32 = 127;
/// A scan takes a tag in parts, which end at the checkpoints and at its end.
pub(super) const PARTS: usize = CHECKPOINTS + 1;

/// The entries for one byte of a tag: for its low four bits, and for its high four.
pub(super) type Column = [[u8; 2 * CELLS]; 2];

/// What turns the entries of a table into distances.
#[derive(Clone, Copy, Default)]
pub(super) struct Gauge {
    /// The bytes of a tag at which its parts end.
    pub ends: [usize; PARTS],
    /// For each part: what is hoped for from the rest of the tag, less the zeros of the entries so
    /// far.
    pub lifts: [i32; PARTS],
    /// An entry counts `unit` × 2^−`shift`.
    pub unit: i32,
    pub shift: u32,
}

impl Gauge {
    /// Half a row's squared distance less that of its list's centre, from the `sum` of its entries
    /// up to the end of a part, and that part's `lift`.
    #[inline(always)]
    pub(super) fn estimate(&self, lift: i32, sum: u32, scale: i16, bias: i16) -> i32 {
        let product = ((sum as i32 + lift) * self.unit) >> self.shift;
        i32::from(scale) * i32::from(saturated(i32::from(bias) - product))
    }
}

widest! {
    /// Turns each group's eight products into its 16 bytes. Gives the largest product.
    fn narrow(groups: &mut [[i16; CELLS]]) -> i32 {
        let largest = groups.as_flattened().iter().fold(1, |largest, product| product.unsigned_abs().max(largest));
        let factor = (LARGEST << 16) / i32::from(largest).max(1);
        for group in groups {
            let [a, b, c, d, e, f, g, h] = *group;
            let byte = |product: i16| ((i32::from(product) * factor + (2 * ZERO + 1) * (1 << 15)) >> 16) as u8;
            let positive = u64::from_le_bytes([byte(a), byte(b), byte(c), byte(d), byte(e), byte(f), byte(g), byte(h)]);
            // Each byte of the negative winners is 256 less one of these, which is its complement
            // and 1. No byte is 0.
            *group = bytemuck::cast([positive, !positive + u64::from_le_bytes([1; CELLS])]);
        }
        largest.into()
    }
}

widest! {
    /// The sizes of the products in `columns`, added up.
    fn strength(columns: &[Column]) -> u32 {
        let size = |entry: &u8| u32::from(entry.abs_diff(ZERO as u8));
        columns.as_flattened().iter().map(|entries| entries[..CELLS].iter().map(size).sum::<u32>()).sum()
    }
}

/// The bits by which the products of a point of this `squared` length are kept finer than the point
/// itself.
pub(super) fn fine_bits(squared: u32) -> u32 {
    (squared.leading_zeros().saturating_sub(2) / 2).min(UNIT_BITS)
}

/// Writes each cell's product with the point in `signed` to the room of a `table`.
#[inline(never)]
pub(super) fn expand(image: &Image, signed: &mut Signed, fine_bits: u32, table: &mut [u32]) {
    signed.mirror();
    let mut groups = view_mut::<[i16; CELLS]>(table).iter_mut();
    for_each_group(image, &mut |_, cells| {
        groups
            .next()
            .into_iter()
            .for_each(|products| signed.products(cells, UNIT_BITS - fine_bits, products));
    });
}

/// Turns the products that [`expand`] wrote into a `table`.
#[inline(never)]
pub(super) fn finish(fine_bits: u32, effort: &Effort, table: &mut [u32]) -> Gauge {
    let largest = narrow(view_mut(table));
    let columns: &[Column] = view_mut(table);
    // Even, as AVX2 takes two bytes of a tag at a time.
    let ends = [columns.len() / 8 * 2, columns.len() / 4 * 2, columns.len()];
    let mut gauge = Gauge {
        ends,
        lifts: [0; PARTS],
        unit: ((largest * 128 + LARGEST / 2) / LARGEST).min(i16::MAX.into()),
        shift: 7 + fine_bits,
    };
    let mut strengths = 0;
    let mut later = columns.len();
    for part in (0..PARTS).rev() {
        let end = ends[part];
        strengths += strength(columns.get(end..later).unwrap_or_default());
        let hope = effort
            .hopes
            .get(part)
            .map_or(0, |&hope| hope.min(Effort::FULL_HOPE));
        let most = 2 * LARGEST * (columns.len() - end) as i32;
        gauge.lifts[part] =
            most.min((strengths * hope / Effort::FULL_HOPE) as i32) - 2 * ZERO * end as i32;
        later = end;
    }
    gauge
}
