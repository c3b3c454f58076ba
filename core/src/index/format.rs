//! The stored form of a tag index, which is read in place.
//!
//! What `export` writes of a tag index, in 32-bit words: `FLYTAGIX`, the version, 22 words of sizes
//! and effort, the regions below, each padded to a word, and a checksum. A *byte row* is a `u32`
//! squared length and one or two planes of `i8`.
//!
//! Region:
//!
//! - Mean, middle: An `i32` an input; an `i16` a coordinate, which a byte of 0 stands for.
//! - Cells: `u16`: each cell's step, its number of inputs, and their places in a row that is
//!   followed by its negative and a zero. None if the wiring is drawn.
//! - Ends, centres: For each list, the `u32` position where it ends, with the top bit set if it has
//!   a table of its own; its centre as a byte row.
//! - Blocks: For each 16 rows: each byte of their tags, their `i16` scales and their `i16` biases.
//! - Numbers, labels, targets: For each row: `u16`, or `u32` beyond 65,536 rows; `u16`; `f32`.
//! - Name ends, names, kept rows: `u32` ends, the bytes, and a byte row for each row.
//!
//! A journal is slots of one size, a multiple of 32 bytes. A record has the index's checksum; the
//! row's `u32` number; its `i16` scale and bias; its `u16` list, or 65,534 for a removal, and
//! label; its targets, kept row and tag; its name, padded with zeros; and its own checksum. A slot
//! that is blank or fails its checksum is passed over.

use bytemuck::{Pod, Zeroable, cast_slice, try_cast_slice};

use crate::Error;
use crate::envelope::{self, HEAD, Head, TAIL};

/// The magic and the version.
pub const MAGIC: Head = *b"FLYTAGIX\x01\0\0\0";
/// The cells of a group. Its winner and the winner's sign take four bits.
pub const CELLS: usize = 8;
/// The rows whose tags are interleaved byte by byte, so that one vector holds the same byte of
/// each.
pub const BLOCK_ROWS: usize = 16;
/// A scan may drop a row after the first quarter of its tag, and after the first half.
pub const CHECKPOINTS: usize = 2;
/// Beyond this, the coordinates of a point would be too few steps each.
pub const MAX_INPUTS: usize = 8192;
/// The table's bytes at the winners of a tag are summed in 16 bits.
pub const MAX_TAG_BYTES: usize = 128;
/// The inputs of a cell are added four at a time.
pub const FAN_IN_STEP: usize = 4;
/// Set in the end of a list that is so tight, beside its distance from the mean, that it needs a
/// table of its own.
pub const OWN_TABLE: u32 = 1 << 31;
/// In place of a row's label.
pub const NO_LABEL: u16 = u16::MAX;

/// How hard a search tries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Effort {
    /// The most lists that are walked.
    pub lists: u32,
    /// The k-th nearest list is walked if √k times its centre's squared distance, less that of the
    /// nearest centre, is at most so many 256ths of the squared distance of the furthest row so
    /// far.
    pub slack: u32,
    /// At each checkpoint, the rest of a tag is taken to add so many 1,024ths of the sizes of all
    /// its cells' products.
    pub hopes: [u32; 2],
    /// The rows that are gathered for ten neighbours or fewer. Kept rows then give their true
    /// distances.
    pub finalists: u32,
}

impl Effort {
    /// The neighbours that `finalists` are for.
    pub const NEIGHBOURS: usize = 10;
    /// A hope with which no row is dropped that would have been among the nearest.
    pub const FULL_HOPE: u32 = 1024;
    /// Every tag is read.
    pub const FULL: Self = Self {
        lists: u32::MAX,
        slack: u32::MAX,
        hopes: [Self::FULL_HOPE; CHECKPOINTS],
        finalists: Self::NEIGHBOURS as u32,
    };

    /// The rows that are gathered for so many `neighbours`.
    pub const fn finalists_for(self, neighbours: usize) -> usize {
        let more = neighbours.saturating_sub(Self::NEIGHBOURS);
        (self.finalists as usize).saturating_add(
            more.saturating_mul((self.finalists as usize).div_ceil(Self::NEIGHBOURS)),
        )
    }
}

/// The words after the magic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Header {
    /// The numbers in a row.
    pub inputs: u32,
    /// 0 for the Euclidean distance, and 1 for the cosine.
    pub metric: u32,
    /// Under the Euclidean distance, readings are multiplied by 2 to this power.
    pub exponent: i32,
    /// The bytes of a tag.
    pub tag_bytes: u32,
    /// The room for inputs in each stored cell, or 0 where the wiring is drawn from the seed.
    pub fan_in: u32,
    /// The seed of drawn wiring, low word first.
    pub seed: [u32; 2],
    /// The stored centres. With none, all rows are in one list about the mean.
    pub centres: u32,
    /// A byte of a centre, or of a row that is kept in one plane, counts 2 to this power.
    pub grid: u32,
    /// The bytes that are kept of each coordinate of a row: 0, 1 or 2.
    pub planes: u32,
    /// The stored rows.
    pub rows: u32,
    /// The rows that have ever entered, which is the number of the next.
    pub entered: u32,
    /// 1 if the stored rows have labels.
    pub has_labels: u32,
    /// The targets of each row.
    pub targets: u32,
    /// The bytes of all stored names together.
    pub name_bytes: u32,
    /// The least room for a name in a record.
    pub name_room: u32,
    /// The bits of the `f32` distance within which a row like the stored ones has a neighbour.
    pub near: u32,
    /// That of a search which asks for no other.
    pub effort: Effort,
}

/// The arrays after the header, in their order. Each is padded to a word.
#[derive(Clone, Copy, Debug)]
pub enum Region {
    /// For each input, the `i32` that is taken from its scaled reading.
    Mean,
    /// For each coordinate, the `i16` that a byte of 0 stands for. Empty where no bytes need it.
    Middle,
    /// For each cell, as `u16`: its step, the number of its inputs, and those.
    Cells,
    /// For each list, the `u32` position at which it ends, and [`OWN_TABLE`].
    Ends,
    /// For each list, its centre as a byte row of one plane.
    Centres,
    /// For each 16 rows: each byte of their tags, then their `i16` scales, and then their `i16`
    /// biases.
    Blocks,
    /// Each row's number: `u16` until more than 65,536 have entered, and then `u32`.
    Numbers,
    /// Each row's `u16` label.
    Labels,
    /// Each row's `f32` targets.
    Targets,
    /// Where each row's name ends, as `u32`.
    NameEnds,
    /// The names, end to end.
    Names,
    /// Each row as a byte row: its `u32` squared length, and then each plane of `i8`.
    Kept,
}

/// The number of [`Region`]s.
pub const REGIONS: usize = Region::Kept as usize + 1;

impl Header {
    /// The words before the regions.
    pub const WORDS: usize = (HEAD + size_of::<Self>()) / 4;

    /// Whether rows are compared by their angle.
    pub const fn is_cosine(&self) -> bool {
        self.metric == 1
    }

    /// The coordinates of a point, in whole words of bytes. The cosine has one more than the
    /// inputs, for a row of zeros.
    pub const fn width(&self) -> usize {
        (self.inputs as usize + self.metric as usize + 3) & !3
    }

    /// The lists, of which there is one even with no centre.
    pub const fn lists(&self) -> usize {
        if self.centres == 0 {
            1
        } else {
            self.centres as usize
        }
    }

    /// The words of a byte row with so many `planes`.
    #[cfg_attr(target_os = "none", inline(never))]
    pub const fn byte_row_words(&self, planes: u32) -> usize {
        if planes == 0 {
            0
        } else {
            1 + planes as usize * self.width() / 4
        }
    }

    /// The bytes of a block.
    pub const fn block_bytes(&self) -> usize {
        BLOCK_ROWS * (self.tag_bytes as usize + 4)
    }

    /// Whether [`Region::Numbers`] holds `u32`.
    pub const fn has_wide_numbers(&self) -> bool {
        self.entered > 1 << 16
    }

    /// The words of each region.
    pub fn region_words(&self) -> [usize; REGIONS] {
        let rows = self.rows as usize;
        let centres = self.centres as usize;
        let any = |count: u32| usize::from(count > 0);
        let bytes = [
            (self.inputs as usize, 4),
            (any(self.centres | self.planes), 2 * self.width()),
            (
                any(self.fan_in),
                self.tag_bytes as usize * 4 * CELLS * (self.fan_in as usize + 2),
            ),
            (centres, 4),
            (centres, 4 * self.byte_row_words(1)),
            (rows.div_ceil(BLOCK_ROWS), self.block_bytes()),
            (rows, 2 << usize::from(self.has_wide_numbers())),
            (rows, 2 * any(self.has_labels)),
            (rows, 4 * self.targets as usize),
            (rows, 4 * any(self.name_bytes)),
            (self.name_bytes as usize, 1),
            (rows, 4 * self.byte_row_words(self.planes)),
        ];
        bytes.map(|(items, bytes)| words_of(items, bytes))
    }

    /// Whether its sizes are within the limits, which keep all sums of sizes from overflowing.
    pub(super) fn is_valid(&self) -> bool {
        (1..=MAX_INPUTS as u32).contains(&self.inputs)
            && (1..=MAX_TAG_BYTES as u32).contains(&self.tag_bytes)
            && (-256..256).contains(&self.exponent)
            && self.metric < 2
            && self.planes < 3
            && self.grid < 8
            && self.centres < 1 << 15
            && (self.fan_in | self.targets | self.name_room) < 1 << 8
            && (self.fan_in as usize).is_multiple_of(FAN_IN_STEP)
            && (self.rows | self.entered) < 1 << 31
            && self.effort.finalists as usize >= Effort::NEIGHBOURS
    }
}

/// The words that so many `items` of so many `bytes` take.
#[inline(never)]
fn words_of(items: usize, bytes: usize) -> usize {
    items.saturating_mul(bytes).div_ceil(4)
}

/// The words of an index, once their sizes and wiring have been checked.
#[derive(Clone, Copy, Debug)]
pub struct Image<'i> {
    header: &'i Header,
    // Invariant, relied on by unsafe code: each has the length that the header gives it, and no
    // stored cell has an input above twice the width.
    regions: [&'i [u32]; REGIONS],
}

impl<'i> Image<'i> {
    /// Checks all but the checksum.
    pub fn new(words: &'i [u32]) -> Result<Self, Error> {
        envelope::after_head(&MAGIC, cast_slice(words))?;
        let stored = words
            .get(HEAD / 4..Header::WORDS)
            .and_then(|words| view::<Header>(words).first());
        let header = stored
            .filter(|header| header.is_valid())
            .ok_or(Error::Damaged)?;
        let mut rest = words.get(Header::WORDS..).unwrap_or_default();
        let mut image = Self {
            header,
            regions: [&[]; REGIONS],
        };
        for (region, words) in image.regions.iter_mut().zip(header.region_words()) {
            *region = rest.split_off(..words).ok_or(Error::Damaged)?;
        }
        let mut cells: &[u16] = image.region(Region::Cells);
        let mut highest = 0;
        while let Some([_step, _size, inputs @ ..]) = cells.split_off(..header.fan_in as usize + 2)
        {
            highest = inputs
                .iter()
                .fold(highest, |highest, &input| input.max(highest));
        }
        if rest.len() == TAIL / 4 && usize::from(highest) <= 2 * header.width() {
            Ok(image)
        } else {
            Err(Error::Damaged)
        }
    }

    /// Its sizes.
    pub fn header(&self) -> &'i Header {
        self.header
    }

    /// The items of a region, with any that pad it.
    #[inline(always)]
    pub fn region<T: Pod>(&self, region: Region) -> &'i [T] {
        view(self.regions[region as usize])
    }

    /// The number of the row at a `position`. Positions run through the lists in turn.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn number(&self, position: usize) -> u32 {
        let number = if self.header.has_wide_numbers() {
            self.region(Region::Numbers).get(position).copied()
        } else {
            self.region::<u16>(Region::Numbers)
                .get(position)
                .map(|&number| number.into())
        };
        number.unwrap_or(0)
    }

    /// The positions of a list's rows, and whether it has a table of its own.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn list(&self, list: usize) -> (core::ops::Range<usize>, bool) {
        let ends: &[u32] = self.region(Region::Ends);
        let end = ends.get(list).copied().unwrap_or(self.header.rows);
        let start = ends.get(list.wrapping_sub(1)).copied().unwrap_or(0);
        (
            (start & !OWN_TABLE) as usize..(end & !OWN_TABLE) as usize,
            end & OWN_TABLE != 0,
        )
    }

    /// The byte row of a list's centre, or nothing where that is the mean.
    pub fn centre(&self, list: usize) -> &'i [u32] {
        nth(
            self.region(Region::Centres),
            self.header.byte_row_words(1),
            list,
        )
    }

    /// The byte row that is kept of the row at a `position`, if any is.
    pub fn kept(&self, position: usize) -> &'i [u32] {
        nth(
            self.region(Region::Kept),
            self.header.byte_row_words(self.header.planes),
            position,
        )
    }
}

/// `words` as other items.
#[inline(always)]
pub(super) fn view<T: Pod>(words: &[u32]) -> &[T] {
    try_cast_slice(words).unwrap_or_default()
}

/// The same to write to.
#[inline(always)]
pub(super) fn view_mut<T: Pod>(words: &mut [u32]) -> &mut [T] {
    bytemuck::try_cast_slice_mut(words).unwrap_or_default()
}

/// The stretch of `len` items that has `at` others before it, or nothing past the end.
#[cfg_attr(target_os = "none", inline(never))]
pub(super) fn nth<T>(items: &[T], len: usize, at: usize) -> &[T] {
    items
        .get(at.wrapping_mul(len)..)
        .and_then(|rest| rest.get(..len))
        .unwrap_or_default()
}
