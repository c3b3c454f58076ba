//! The cells' products for several queries at once. A lane is a query, so a synapse is one load and
//! one addition for all.

use bytemuck::cast;

use super::cells::{Group, UNIT_BITS, for_each_group};
use super::format::{CELLS, FAN_IN_STEP, Image, view_mut};
use super::products::dot;
use super::table::fine_bits;
use super::widest::widest;

/// The queries that are expanded together.
pub const LANES: usize = 8;

/// One coordinate of each query.
pub type Line = [i32; LANES];

widest! {
    /// Fills the lines of a point, of its negative and of a zero, for each of `points` in a lane.
    fn transpose(points: &[i16], width: usize, lines: &mut [Line]) {
        let (own, rest) = lines.split_at_mut(width);
        for (lane, point) in points.chunks_exact(width).take(LANES).enumerate() {
            own.iter_mut().zip(point).for_each(|(line, &value)| line[lane] = value.into());
        }
        rest.iter_mut().zip(&*own).for_each(|(negative, line)| *negative = line.map(|value| (value as i16).wrapping_neg().into()));
        rest[width] = [0; LANES];
    }
}

widest! {
    fn products_of(cells: Group, lines: &[Line], fine: &[u32; LANES]) -> [[i16; LANES]; CELLS] {
        let mut products = [[0; LANES]; CELLS];
        for (products, cell) in products.iter_mut().zip(cells) {
            let mut sums = [0; LANES];
            for four in cell.inputs.as_chunks::<FAN_IN_STEP>().0 {
                // SAFETY: no input of the image's cells is above twice its width, and
                // `expand_lanes` has checked the lines.
                let [a, b, c, d] = four.map(|input| unsafe { lines.get_unchecked(usize::from(input)) });
                (0..LANES).for_each(|lane| sums[lane] += (a[lane] + b[lane]) + (c[lane] + d[lane]));
            }
            (0..LANES).for_each(|lane| products[lane] = cell.product(sums[lane], UNIT_BITS - fine[lane]));
        }
        products
    }
}

/// Writes the products of up to [`LANES`] `points` with every cell, 8 words for each byte of a tag
/// and each point in turn. `lines` is room for twice the index's width, and one more.
pub fn expand_lanes(image: &Image, points: &[i16], lines: &mut [Line], products: &mut [u32]) {
    let width = image.header().width();
    let groups = 2 * image.header().tag_bytes as usize;
    assert!(lines.len() > 2 * width);
    transpose(points, width, lines);
    let mut fine = [0; LANES];
    fine.iter_mut()
        .zip(points.chunks_exact(width))
        .for_each(|(fine, point)| *fine = fine_bits(dot(point, point) as u32));
    let products: &mut [[i16; CELLS]] = view_mut(products);
    for_each_group(image, &mut |group, cells| {
        let by_query = wide::i16x8::transpose(cast(products_of(cells, lines, &fine)));
        products[group..]
            .iter_mut()
            .step_by(groups)
            .zip(by_query)
            .for_each(|(slot, found)| *slot = cast(found));
    });
}
