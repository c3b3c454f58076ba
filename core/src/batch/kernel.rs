//! One block of rows from samples to tags, written once for every back end and sample type.
//!
//! Everything here and below is `#[inline(always)]`, so that it is compiled with the features of
//! its entry point.

use super::ahead::Ahead;
use super::expand::{Floats, Integers, expand};
use super::referee::Exact;
use super::rounding;
use super::select::winners;
use super::vector::{FloatVector, Key, Vector};
use super::workspace::Workspace;
use super::{Scratch, tile};
use crate::sample::{Samples, is_tame};
use crate::{Model, Offsets};

/// Up to `lanes` rows and the room for their tags.
pub(super) struct Block<'b> {
    pub model: &'b Model<'b>,
    pub rows: Samples<'b>,
    /// Those of the block after this.
    pub next_rows: Ahead,
    pub lanes: usize,
    pub tags: &'b mut [u32],
    pub scratch: &'b mut [Scratch],
    pub select: bool,
}

/// Returns `None` for a block that must be hashed in another way: a tableless one, with floats near
/// overflow, or with floats that 16 bits cannot tell apart.
#[inline(always)]
pub(super) fn run<Words: FloatVector, Shorts: Vector<Key = i16>>(block: Block) -> Option<()> {
    let Block {
        model,
        rows,
        next_rows,
        lanes,
        tags,
        scratch,
        select,
    } = block;
    model.wiring().table().or(model.wiring().bands())?;
    let offsets = model.offsets();
    let k = model.winners();
    let Workspace {
        centred,
        rounded,
        tile,
        ring,
        mut selection,
    } = Workspace::new(model, scratch)?;
    if !select {
        selection.leaders = &mut [];
    }
    let ahead = [next_rows, Ahead::of(if select { tags } else { &[] })];
    let narrow = lanes == Shorts::Key::LANES;
    let mut referee = None;
    match rows {
        Samples::Float(rows) if narrow => {
            let rows = rounding::centre(rows, offsets, centred);
            tile::shorts(rounding::round(model, rows, rounded)?, Offsets::None, tile);
            referee = Some(rounding::referee(model, rows));
        }
        Samples::Float(rows) if is_tame(rows) && offsets.are_tame() => {
            tile::floats(rows, offsets, tile)
        }
        Samples::Short(rows) if narrow => tile::shorts(rows, offsets, tile),
        Samples::Byte(rows) if narrow => tile::shorts(rows, offsets, tile),
        Samples::Short(rows) => tile::words(rows, offsets, tile),
        Samples::Byte(rows) => tile::words(rows, offsets, tile),
        _ => return None,
    }
    match rows {
        _ if narrow => expand::<Shorts, Integers>(model, tile, ring, &mut selection, ahead),
        Samples::Float(_) => expand::<Words, Floats>(model, tile, ring, &mut selection, ahead),
        _ => expand::<Words, Integers>(model, tile, ring, &mut selection, ahead),
    }
    match referee {
        _ if !select => Some(()),
        Some(referee) => winners::<Shorts>(selection, k, tags, referee),
        None if narrow => winners::<Shorts>(selection, k, tags, Exact),
        None => winners::<Words>(selection, k, tags, Exact),
    }
}
