//! What the engine builds and searches a tag index with. Not a stable interface.

pub use super::batch::{LANES, Line, expand_lanes};
pub use super::byte_rows::{add_row, write_row};
pub use super::cells::UNIT_BITS;
use super::cells::for_each_group;
pub use super::encode::Code;
use super::encode::{add_winner, encode, winner};
pub use super::format::{
    BLOCK_ROWS, CELLS, CHECKPOINTS, Effort, FAN_IN_STEP, Header, Image, MAGIC, MAX_INPUTS,
    MAX_TAG_BYTES, NO_LABEL, OWN_TABLE, REGIONS, Region,
};
pub use super::heap::ENTRY_WORDS;
pub use super::journal::{Journal, Record, Tally};
pub use super::point::{Placed, REACH, SCALED_BITS, SPHERE_BITS, checked, place};
use super::scan::Block;
pub use super::search::{Found, Hit, Room, Task};
use crate::arithmetic::saturated;

impl Room<'_> {
    /// Its point, and as much room that is spare.
    pub fn point(&mut self) -> (&mut [i16], &mut [i16]) {
        self.signed.halves()
    }

    /// Writes the `tag` of its point, which is lost.
    pub fn encode(&mut self, tag: &mut [u8]) -> Code {
        encode(self.image, &mut self.signed, self.distances, tag)
    }

    /// Makes its point the one that a `tag` and its `code` stand for.
    pub fn decode(&mut self, tag: &[u8], code: Code) {
        self.signed.halves().0.fill(0);
        self.signed.mirror();
        for_each_group(self.image, &mut |group, cells| {
            add_winner(&mut self.signed, cells, winner(tag, group), 1)
        });
        let (point, _) = self.signed.halves();
        let scaled = |value: i16| (i32::from(value) * i32::from(code.scale)) >> UNIT_BITS;
        point
            .iter_mut()
            .for_each(|value| *value = saturated(scaled(*value)));
        add_row(self.image, self.image.centre(code.list.into()), 1, point);
    }
}

impl Image<'_> {
    /// Writes the `tag` of the row at a `position` of a `list`, and gives its code.
    pub fn read(&self, list: usize, position: usize, tag: &mut [u8]) -> Code {
        let Some(block) = Block::of(self, position) else {
            return Code::default();
        };
        let lane = position % BLOCK_ROWS;
        tag.iter_mut()
            .zip(block.tags)
            .for_each(|(byte, bytes)| *byte = bytes[lane]);
        Code {
            list: list as u16,
            scale: block.scales[lane],
            bias: block.biases[lane],
        }
    }
}
