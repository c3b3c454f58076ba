//! A point as bytes, and what those tell of its distance from a query.
//!
//! Both are taken from the centre of their list, as r and u, and rounded to steps of their own: r̂
//! to ±127 and û to ±63. In |u - r|² = |u|² + |r|² - 2 u·r only the last term needs both, and û·r̂
//! is a sum of products of bytes. By Cauchy-Schwarz it is off by at most |u - û| |r̂| + |u| |r -
//! r̂|. So each row gets a lower and an upper bound that hold for any data, and that are tight
//! wherever the rows of a list are close.

use bytemuck::{cast_slice, cast_slice_mut};

use super::backend::Backend;
use super::rounding::Round;
use super::space::Space;
use crate::index::store::Line;

/// The rows of a block. It has a line for each four coordinates, with four bytes for each row, and
/// then a line each for the rows' steps, their lengths and their numbers.
pub const BLOCK_ROWS: usize = 16;

/// The lines at the end of a block.
pub const ENDS: usize = 3;

/// A row's bytes are stored as unsigned, by adding this.
pub const ZERO: u8 = 128;

pub fn block_lines(space: &Space) -> usize {
    space.width().div_ceil(4) + ENDS
}

/// The step, the length and the number of the row in a `slot` of some blocks.
#[inline]
pub fn row_in(blocks: &[Line], block_lines: usize, slot: usize) -> (f32, f32, u32) {
    let ends = &blocks[(slot / BLOCK_ROWS + 1) * block_lines - ENDS..][..ENDS];
    let [step, length, number] = [0, 1, 2].map(|line| ends[line].as_array()[slot % BLOCK_ROWS]);
    (step, length, number.to_bits())
}

/// What bounds the rows of a list.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extent {
    /// The greatest distance of a row from the centre.
    pub radius: f32,
    /// The greatest share of that distance which rounding lost.
    pub loss: f32,
}

/// Writes rows into blocks.
#[derive(Default)]
pub struct Encoder {
    backend: Backend,
    bytes: Vec<[i32; 4]>,
}

impl Encoder {
    /// Puts `point` into a `lane` of a `block`, under the `number` of its row, and widens `extent`
    /// to hold it.
    pub fn put(
        &mut self,
        [point, centre]: [&[Line]; 2],
        number: u32,
        block: &mut [Line],
        lane: usize,
        extent: &mut Extent,
    ) {
        self.bytes.resize(point.len(), [0; 4]);
        let [rounded] = self.backend.run(Round {
            points: [point],
            centre,
            most: 127.0,
            bytes: &mut self.bytes,
        });
        let length = rounded.squared_length.sqrt();
        let words = cast_slice::<_, u32>(&self.bytes)[..block.len() - ENDS]
            .iter()
            .map(|word| word ^ u32::from_le_bytes([ZERO; 4]));
        let words = words.chain([rounded.step.to_bits(), length.to_bits(), number]);
        cast_slice_mut::<_, [u32; BLOCK_ROWS]>(block)
            .iter_mut()
            .zip(words)
            .for_each(|(line, word)| line[lane] = word);
        extent.radius = extent.radius.max(length);
        if length > 0.0 {
            extent.loss = extent.loss.max((rounded.lost / length).min(1.0));
        }
    }
}
