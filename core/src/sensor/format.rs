//! A [`Header`] ↔ the words at the start of a sealed state. No
//! other file knows of versions or flags.
//!
//! What `Sensor::seal` gives, for F features. Each array is padded to 4 bytes; `header.rs` explains
//! the numbers, and `layout.rs` the arrays.
//!
//! By the first byte of each part:
//!
//! - 0: `FLYSENSE`.
//! - 8: `u32` version, channels, window, hop, bands, pairs, cells, winners, taught classes, all
//!   classes, directions, room for imprints, imprints.
//! - 60: `u32` the model's fingerprint, threshold, sensitivity, territory, saturated channels,
//!   examples learnt, thinning.
//! - 88: For each feature an `i16` centre, a `u8` factor and a `u8` shift.
//! - Then: With taught classes: F `u8` factors, then F `i8` for each direction of the whitening.
//! - Then: Each taught class: an `i32` bias, F `i16` weights, an `i8` a cell.
//! - Then: Each imprint: `i16` class (−1 for none), examples, and the F numbers of its point.
//! - Then: The checksum of all before it.
//!
//! All that is learnt anew is of version 2, whose scores heed the widest gap in any feature; or of
//! version 3, in which the top three bits of a shift are the eighths by which that feature's gap is
//! discounted. Where it hashes time, what lies between byte 88 and the imprints is in the model's
//! readout, whose checksum is XORed into the fingerprint.
//!
//! In version 2:
//!
//! - In place of the pairs: Four bytes: flags, dilations, blocks of 32 features that the pools are
//!   projected to, and halvings of a clip. The flags are 1 pairs, 2 clips, 4 no statistics, 8 any
//!   orientation, and 16 or 32 for mel bands of frames of 256 or 512 samples.
//! - In place of the thinning: A byte for that, and three for the slope of the probabilities, or 0:
//!   the 2²⁴ths of a halving for each unit of a class's score.
//! - At byte 88, if time is hashed: The limits for spotting, as `u32`: the samples of a short, a
//!   usual and a long gesture; the least activity; the greatest score; the least margin. Then a bit
//!   for each class that is background, in a `u32` for each 32 of the room for imprints.
//! - With flag 64, in version 3 only: After those bits: a `u32` count of the false events that were
//!   taught, and 16 times an `i8` class and an `i8` for six times each channel. The model's readout
//!   is then followed by the detector's sizes (`detector/sizes.rs`) and tables
//!   (`detector/tables.rs`).
//! - With flag 128, in version 3 only: Next, the limits of rest (`clips/rests.rs`): five `u32` and
//!   four bytes.
//! - With targets, in version 3 only: Their number is the second byte of the directions, and bit 8
//!   of the bands says that windows have trends. In place of the classes stands each target with
//!   its weights (`readout/targets.rs`), and just before the imprints each one's correction
//!   (`readout/correction.rs`).
//! - In an imprint: One that corrects a taught class has 1,024 added to its class.

use bytemuck::{Pod, Zeroable, bytes_of, must_cast_ref, try_cast_slice_mut};

use super::front_end::{FrontEnd, Pooling, Statistics};
use super::header::{Header, MAX_IMPRINTS, MAX_THINNING, Scoring};
use super::kind::{Encoding, Kind};
use super::layout::HEADER_WORDS;
use crate::Error;
use crate::envelope::{self, Crc, HEAD, Head, VERSION_AT};
use crate::time::Frame;

static VERSION_1: Head = *b"FLYSENSE\x01\0\0\0";
static VERSION_2: Head = *b"FLYSENSE\x02\0\0\0";
static VERSION_3: Head = *b"FLYSENSE\x03\0\0\0";
/// The byte of a state that has its flags.
const FLAGS_AT: usize = HEAD + core::mem::offset_of!(StoredHeader, front_end.flags);

// Version 1 has only the first of these flags.
const PAIRS: u8 = 1;
const CLIPS: u8 = 2;
const NO_STATISTICS: u8 = 4;
const ANY_ORIENTATION: u8 = 8;
const SHORT_FRAMES: u8 = 16;
const LONG_FRAMES: u8 = 32;
// Only version 3 has these.
const DETECTOR: u8 = 64;
const RESTS: u8 = 128;

/// This is a bit of the word of the bins, as the flags are full.
const TRENDS: u32 = 1 << 8;

// These bounds keep every size of the layout, and the squares of a territory, within 32 and 64
// bits.
const MAX_CELLS: u32 = 1 << 16;
const MAX_DIRECTIONS: u8 = 64;
const MAX_TERRITORY: u32 = (1 << 24) - 1;
/// Thinning and joining each need two imprints.
const LEAST_CAPACITY: u32 = 2;

/// Whether the sensor of `state` turns its examples. The compiler can tell for a state in a
/// `static`.
#[inline(always)]
pub fn takes_any_orientation(state: &[u8]) -> bool {
    state
        .get(FLAGS_AT)
        .is_some_and(|flags| flags & ANY_ORIENTATION != 0)
}

fn head(scoring: Scoring) -> &'static Head {
    match scoring {
        Scoring::Distance => &VERSION_1,
        Scoring::DistanceOrWidestGap => &VERSION_2,
        Scoring::DistanceOrDiscountedGap => &VERSION_3,
    }
}

/// A front end as it is stored.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct StoredFrontEnd {
    channels: u32,
    window: u32,
    hop: u32,
    /// The bins in its low byte, and above it a bit for trends, which only version 3 has.
    bins: u32,
    flags: u8,
    dilations: u8,
    projection_blocks: u8,
    halvings: u8,
}

/// A header as it is stored, after the magic and the version.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct StoredHeader {
    front_end: StoredFrontEnd,
    cells: u32,
    winners: u32,
    taught: u32,
    classes: u32,
    /// The directions in its low byte, and the targets in the next, which only version 3 has.
    directions_and_targets: u32,
    capacity: u32,
    imprints: u32,
    fingerprint: u32,
    threshold: u32,
    sensitivity: u32,
    territory: u32,
    saturated: u32,
    examples: u32,
    /// The thinning in its low byte, and the slope above it.
    thinning_and_slope: u32,
}

fn encode(front_end: &FrontEnd) -> StoredFrontEnd {
    let of_kind = match (front_end.kind, front_end.frame) {
        (Kind::Row | Kind::Window | Kind::PooledWindow, _) => 0,
        (Kind::Clip, _) => CLIPS,
        (Kind::Sound, Frame::Short) => CLIPS | SHORT_FRAMES,
        (Kind::Sound, Frame::Long) => CLIPS | LONG_FRAMES,
    };
    let flags = of_kind
        | (u8::from(front_end.pairs()) * PAIRS)
        | (u8::from(front_end.statistics.is_none()) * NO_STATISTICS)
        | (u8::from(front_end.any_orientation) * ANY_ORIENTATION)
        | (u8::from(front_end.has_detector) * DETECTOR)
        | (u8::from(front_end.has_rests) * RESTS);
    let Pooling {
        dilations,
        projection_blocks,
        halvings,
    } = front_end.pooling;
    StoredFrontEnd {
        channels: front_end.channels.into(),
        window: front_end.window.into(),
        hop: front_end.hop.into(),
        bins: front_end.bins() as u32 | (u32::from(front_end.has_trends) * TRENDS),
        flags,
        dilations,
        projection_blocks,
        halvings,
    }
}

fn decode(stored: &StoredFrontEnd) -> Option<FrontEnd> {
    let StoredFrontEnd {
        channels,
        window,
        hop,
        bins,
        flags,
        dilations,
        projection_blocks,
        halvings,
    } = *stored;
    let has = |flag: u8| flags & flag != 0;
    let kind = if has(SHORT_FRAMES | LONG_FRAMES) {
        Kind::Sound
    } else if has(CLIPS) {
        Kind::Clip
    } else if dilations > 0 {
        Kind::PooledWindow
    } else if window > 1 {
        Kind::Window
    } else {
        Kind::Row
    };
    let front_end = FrontEnd {
        statistics: (!has(NO_STATISTICS)).then_some(Statistics {
            bins: bins as u8,
            pairs: has(PAIRS),
        }),
        pooling: Pooling {
            dilations,
            projection_blocks,
            halvings,
        },
        frame: if has(LONG_FRAMES) {
            Frame::Long
        } else {
            Frame::Short
        },
        any_orientation: has(ANY_ORIENTATION),
        has_detector: has(DETECTOR),
        has_rests: has(RESTS),
        has_trends: bins & TRENDS != 0,
        ..FrontEnd::unchecked(kind, channels as usize, window as usize, hop as usize)
    };
    // Words that say anything more than this front end does were not written for one.
    front_end
        .checked()
        .ok()
        .filter(|front_end| bytes_of(&encode(front_end)) == bytes_of(stored))
}

impl StoredHeader {
    fn is_consistent(&self, kind: Kind) -> bool {
        let [directions, targets, 0, 0] = self.directions_and_targets.to_le_bytes() else {
            return false;
        };
        let suits_encoding = match kind.encoding() {
            Encoding::Tag => targets > 0 || (self.taught > 0) == (self.cells > 0),
            Encoding::Pools => self.cells > 0 && self.threshold > 0,
        };
        suits_encoding
            && (targets == 0 || (self.taught == 0 && self.threshold > 0))
            && self.taught <= self.classes
            && self.classes <= self.imprints
            && self.imprints <= self.capacity
            && (LEAST_CAPACITY..=MAX_IMPRINTS as u32).contains(&self.capacity)
            && self.winners <= self.cells
            && self.cells <= MAX_CELLS
            && directions <= MAX_DIRECTIONS
            && self.territory <= MAX_TERRITORY
            && self.thinning_and_slope as u8 <= MAX_THINNING
            && self.threshold <= u16::MAX.into()
            && (1..=u16::MAX.into()).contains(&self.sensitivity)
    }
}

impl Header {
    /// Checks the state at the start of `bytes`, which may be longer, and gives its header.
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        let scoring = match bytes.get(VERSION_AT) {
            Some(2) => Scoring::DistanceOrWidestGap,
            Some(3) => Scoring::DistanceOrDiscountedGap,
            _ => Scoring::Distance,
        };
        let (words, _) =
            envelope::words::<HEADER_WORDS>(envelope::after_head(head(scoring), bytes)?)?;
        let stored: &StoredHeader = must_cast_ref(&words);
        let front_end = decode(&stored.front_end).ok_or(Error::Damaged)?;
        let StoredFrontEnd {
            flags, dilations, ..
        } = stored.front_end;
        let [directions, targets, ..] = stored.directions_and_targets.to_le_bytes();
        let needs_version_3 = flags >= DETECTOR || targets > 0 || front_end.has_trends;
        let suits_version = match scoring {
            Scoring::Distance => !needs_version_3 && flags <= PAIRS && dilations == 0,
            Scoring::DistanceOrWidestGap => !needs_version_3,
            Scoring::DistanceOrDiscountedGap => true,
        };
        if !suits_version || !stored.is_consistent(front_end.kind) {
            return Err(Error::Damaged);
        }
        let header = Self {
            front_end,
            fingerprint: stored.fingerprint,
            cells: stored.cells as usize,
            winners: stored.winners as usize,
            taught: stored.taught as usize,
            classes: stored.classes as usize,
            targets,
            directions,
            capacity: stored.capacity as usize,
            imprints: stored.imprints as usize,
            threshold: stored.threshold,
            sensitivity: stored.sensitivity as u16,
            territory: stored.territory,
            saturated: stored.saturated,
            examples: stored.examples,
            thinning: stored.thinning_and_slope as u8,
            slope: stored.thinning_and_slope >> u8::BITS,
            scoring,
        };
        let state = bytes
            .get(..4 * header.state_words())
            .ok_or(Error::Damaged)?;
        envelope::open(head(scoring), state).map(|_| header)
    }

    /// Writes this header at the start of `state`, and the checksum of all in its last word.
    pub(super) fn seal(&self, state: &mut [u32]) {
        let stored = StoredHeader {
            front_end: encode(&self.front_end),
            cells: self.cells as u32,
            winners: self.winners as u32,
            taught: self.taught as u32,
            classes: self.classes as u32,
            directions_and_targets: u32::from(self.directions)
                | u32::from(self.targets) << u8::BITS,
            capacity: self.capacity as u32,
            imprints: self.imprints as u32,
            fingerprint: self.fingerprint,
            threshold: self.threshold,
            sensitivity: self.sensitivity.into(),
            territory: self.territory,
            saturated: self.saturated,
            examples: self.examples,
            thinning_and_slope: u32::from(self.thinning) | self.slope << u8::BITS,
        };
        let Some((checksum, body)) = state.split_last_mut() else {
            return;
        };
        let body: &mut [u8] = try_cast_slice_mut(body).unwrap_or_default();
        body.iter_mut()
            .zip(head(self.scoring).iter().chain(bytes_of(&stored)))
            .for_each(|(slot, &byte)| *slot = byte);
        *checksum = Crc::START.update(body).finish();
    }
}
