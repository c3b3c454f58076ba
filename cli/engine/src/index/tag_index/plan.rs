//! The sizes of a tag index: what was asked for, within a device's flash and RAM.

use flyhash::EmptyIndex;
use flyhash::indexing::{Effort, FAN_IN_STEP, Header, MAX_INPUTS, MAX_TAG_BYTES};

use crate::error::require;
use crate::index::Metric;
use crate::{Error, Result};

/// The code of firmware that searches, adds and removes. `core/examples/cortex-m/search` holds it
/// to this.
const CODE_BYTES: usize = 18 << 10;
/// The stack of the deepest call, and the handle. That script holds them to this too.
pub const STACK_BYTES: usize = 2176;
/// Tags of this size find nearly all of the true ten among 30 finalists, so beside kept rows more
/// are a waste.
const USUAL_TAG_BYTES: usize = 32;
/// Beside kept rows, shorter tags need so many finalists that longer tags alone do better.
const LEAST_TAG_BYTES_BESIDE_ROWS: usize = 8;
/// Twice as many inputs a cell add 0.01 to the recall, and double the wiring and the time of a
/// query's table.
pub const MOST_FAN_IN: usize = 16;
/// A device takes the true distances of at most so many rows for ten neighbours.
pub const MOST_FINALISTS: u32 = 250;
/// A record has room for names as long as the stored ones, up to this.
const MOST_NAME_ROOM: usize = 64;

/// The sizes of a *tag index*, which stores a short tag in place of each row, and which a device
/// can search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TagOptions {
    /// The bytes of a tag, from 1 to 128. By default the most that fit `flash`, or else 32.
    pub tag_bytes: Option<usize>,
    /// Whether to keep the rows too, for true distances among the best.
    pub keep_rows: bool,
    /// The most bytes of flash, code included. Without `tag_bytes`, the rows are kept as bytes
    /// where those fit.
    pub flash: Option<usize>,
    /// The most bytes of RAM for ten neighbours, stack included.
    pub ram: Option<usize>,
    /// The seed of wiring that is drawn, as for an index that starts empty.
    pub seed: u64,
    /// Whether to build a second index in twice the flash, for
    /// [`TagSizes::more_flash`](crate::TagSizes::more_flash).
    pub tries_more_flash: bool,
}

/// What an index holds besides tags, which its sizes must allow for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Load {
    pub rows: usize,
    pub entered: usize,
    pub targets: usize,
    pub has_labels: bool,
    /// The bytes of the classes' labels in an export.
    pub label_bytes: usize,
    pub name_bytes: usize,
    pub longest_name: usize,
}

impl Load {
    /// `header` with these sizes.
    pub fn put(&self, header: Header) -> Header {
        Header {
            rows: self.rows as u32,
            entered: self.entered as u32,
            targets: self.targets as u32,
            has_labels: self.has_labels.into(),
            name_bytes: self.name_bytes as u32,
            name_room: EmptyIndex::NAME_ROOM.max(self.longest_name.min(MOST_NAME_ROOM) as u32),
            ..header
        }
    }

    /// The flash of an export with the sizes of `header`.
    pub fn flash_bytes(&self, header: &Header) -> usize {
        let words = Header::WORDS + self.put(*header).region_words().iter().sum::<usize>() + 1;
        4 * words + self.label_bytes + CODE_BYTES
    }

    /// The RAM of a search for ten neighbours.
    pub fn ram_bytes(&self, header: &Header) -> usize {
        4 * self
            .put(*header)
            .ram_words(header.effort.finalists as usize)
            + STACK_BYTES
    }
}

impl TagOptions {
    /// Checks them for rows of `dim` numbers, and gives the header of an index with no sizes yet.
    pub(super) fn blank_header(&self, dim: usize, metric: Metric) -> Result<Header> {
        require(
            metric != Metric::Dot,
            Error::NoDot("a tag index ranks by l2 or the cosine"),
        )?;
        require(
            dim <= MAX_INPUTS,
            Error::Option {
                option: "the rows of a tag index",
                wanted: "at most 8192 numbers",
            },
        )?;
        let has_size = self
            .tag_bytes
            .is_none_or(|bytes| (1..=MAX_TAG_BYTES).contains(&bytes));
        require(
            has_size,
            Error::Option {
                option: "the bytes of a tag",
                wanted: "from 1 to 128",
            },
        )?;
        Ok(Header {
            inputs: dim as u32,
            metric: (metric == Metric::Cosine).into(),
            tag_bytes: 1,
            seed: bytemuck::cast(self.seed),
            near: f32::INFINITY.to_bits(),
            effort: Effort::FULL,
            ..Header::default()
        })
    }

    /// `blank` with the best sizes that they allow for this `load`. Exact rows take so many
    /// `exact_planes`. The finalists are the most that the RAM has room for.
    pub(super) fn sizes(&self, blank: Header, load: &Load, exact_planes: u32) -> Result<Header> {
        let chooses_planes = self.flash.is_some() && self.tag_bytes.is_none() && !self.keep_rows;
        let planes = if chooses_planes {
            vec![1, 0]
        } else {
            vec![if self.keep_rows { exact_planes } else { 0 }]
        };
        let of_planes = |planes: u32| {
            let most = if planes == 0 && self.flash.is_some() {
                MAX_TAG_BYTES
            } else {
                USUAL_TAG_BYTES
            };
            let least = if chooses_planes && planes > 0 {
                LEAST_TAG_BYTES_BESIDE_ROWS.min(blank.inputs as usize)
            } else {
                1
            };
            let bytes = self.tag_bytes.map_or(least..=most, |bytes| bytes..=bytes);
            bytes
                .rev()
                .map(move |tag_bytes| with_sizes(blank, load.rows, tag_bytes, planes))
        };
        let candidates: Vec<Header> = planes.into_iter().flat_map(of_planes).collect();
        let flash = self.flash.unwrap_or(usize::MAX);
        let ram = self.ram.unwrap_or(usize::MAX);
        let fits =
            |header: &&Header| load.flash_bytes(header) <= flash && load.ram_bytes(header) <= ram;
        let Some(mut header) = candidates.iter().find(fits).copied() else {
            let least = |bytes: fn(&Load, &Header) -> usize| {
                candidates.iter().map(|header| bytes(load, header)).min()
            };
            return Err(
                match least(Load::flash_bytes).filter(|&needed| needed > flash) {
                    Some(needed) => Error::IndexFlash {
                        needed,
                        allowed: flash,
                    },
                    None => Error::IndexRam {
                        needed: least(Load::ram_bytes).unwrap_or(0),
                        allowed: ram,
                    },
                },
            );
        };
        let with = |finalists: u32| Header {
            effort: Effort {
                finalists,
                ..Effort::FULL
            },
            ..header
        };
        let most = if header.planes > 0 { MOST_FINALISTS } else { 0 };
        header = (Effort::FULL.finalists..=most)
            .map(with)
            .rfind(|header| load.ram_bytes(header) <= ram)
            .unwrap_or(header);
        Ok(header)
    }
}

/// `blank` with the centres and the wiring that suit so many `rows`.
fn with_sizes(blank: Header, rows: usize, tag_bytes: usize, planes: u32) -> Header {
    // The centres take at most a sixth as much flash as the tags.
    let affordable = rows * tag_bytes / (6 * blank.width());
    let centres = affordable.min((4 * rows).isqrt()).min((1 << 15) - 1);
    // The wiring takes at most a third as much as the tags. For few rows it is drawn, and takes
    // none.
    let room = (rows / 96).saturating_sub(2) / FAN_IN_STEP * FAN_IN_STEP;
    // Up to 128 inputs, more than 8 a cell add only 0.003 to the recall.
    let useful = (blank.width() / 16)
        .next_multiple_of(FAN_IN_STEP)
        .clamp(8, MOST_FAN_IN);
    let fan_in = room.min(useful).min(blank.width());
    let centres = if centres > 1 { centres as u32 } else { 0 };
    Header {
        tag_bytes: tag_bytes as u32,
        planes,
        centres,
        fan_in: fan_in as u32,
        ..blank
    }
}
