//! The numbers at the start of a sensor's state, and the sizes that follow from them.

use super::front_end::FrontEnd;
use super::receptors::RECEPTORS;
use crate::envelope::{self, HEAD};
use crate::time::{self, GROUP, POOLS};
use crate::{Error, banded};

static HEADS: [envelope::Head; 2] = [*b"FLYSENSE\x01\0\0\0", *b"FLYSENSE\x02\0\0\0"];
const WORDS: usize = 19;
/// Where a sensor that hashes time has its bars for spotting; and their words, which a bit for each class follows.
pub const BARS_AT: usize = HEAD / 4 + WORDS;
pub const BAR_WORDS: usize = 6;

/// The byte that has the front end's flags.
pub const FLAGS_AT: usize = HEAD + 16;

/// The most imprints, and so the most classes.
pub const MAX_IMPRINTS: usize = 1024;

/// What a state holds besides its arrays. The manual's page on formats gives the layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// The windows and their features.
    pub front_end: FrontEnd,
    /// The model's fingerprint, or 0 without one. Its readout's checksum is added without carries.
    pub fingerprint: u32,
    /// The model's cells.
    pub cells: usize,
    /// The model's winners.
    pub winners: usize,
    /// The classes that have weights, because a desktop taught them.
    pub taught: usize,
    /// Those, and the classes that were added since.
    pub classes: usize,
    /// The directions of inhibition.
    pub directions: usize,
    /// The imprints that there is room for.
    pub room: usize,
    /// The imprints so far.
    pub imprints: usize,
    /// The threshold at a sensitivity of 100, or 0 while there are no scales.
    pub threshold: u32,
    /// In percent.
    pub sensitivity: u16,
    /// How far from each of its imprints a taught class keeps its windows, however near an added class comes.
    pub territory: u32,
    /// A bit for each channel, modulo 32, that has reached the end of its range in a window that was learnt.
    pub clipping: u32,
    /// The windows that a device has learnt. It wraps.
    pub lessons: u32,
    /// While there are no scales, one window in 2 to this power is kept.
    pub thinning: u8,
    /// What turns the taught classes' scores into probabilities, or 0.
    pub slope: u32,
    /// Whether it is of the format's first version, which keeps the scores that it had.
    pub is_first_version: bool,
}

/// The words that `count` items of `T` take.
pub fn words_of<T>(count: usize) -> usize {
    (count * size_of::<T>()).div_ceil(4)
}

impl Header {
    /// Of a sensor that knows nothing, and has no room yet.
    pub fn new(front_end: FrontEnd) -> Self {
        Self {
            front_end,
            fingerprint: 0,
            cells: 0,
            winners: 0,
            taught: 0,
            classes: 0,
            directions: 0,
            room: 0,
            imprints: 0,
            threshold: 0,
            sensitivity: 100,
            territory: 0,
            clipping: 0,
            lessons: 0,
            thinning: 0,
            slope: 0,
            is_first_version: false,
        }
    }

    /// Checks the state at the start of `bytes`, which may be longer.
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        let is_first_version = bytes.get(8) != Some(&2);
        let head = &HEADS[usize::from(!is_first_version)];
        let (words, _) = envelope::words::<WORDS>(envelope::after_head(head, bytes)?)?;
        let [sizes @ .., fingerprint, threshold, sensitivity, territory, clipping, lessons, last] = words;
        let (thinning, slope) = (last as u8, last >> 8);
        let [channels, window, hop, bands, flags, cells, winners, taught, classes, directions, room, imprints] =
            sizes.map(|size| size as usize);
        let front_end = FrontEnd::stored([channels, window, hop, bands], flags as u32).map_err(|_| Error::Damaged)?;
        let header = Self {
            front_end,
            fingerprint,
            cells,
            winners,
            taught,
            classes,
            directions,
            room,
            imprints,
            threshold,
            sensitivity: sensitivity as u16,
            territory,
            clipping,
            lessons,
            thinning,
            slope,
            is_first_version,
        };
        let has_pools = front_end.has_pools();
        // The bounds keep every size below within 32 bits.
        let is_valid = [taught, classes, imprints, room, MAX_IMPRINTS].is_sorted()
            && [winners, cells, 1 << 16].is_sorted()
            && (flags < 2 || !is_first_version)
            && (taught == 0 && !has_pools) == (cells == 0)
            && (threshold > 0 || !has_pools)
            && room >= 2
            && directions <= 64
            && territory < 1 << 24
            && thinning <= 16
            && threshold <= u16::MAX.into()
            && (1..=u16::MAX.into()).contains(&sensitivity);
        let state = bytes.get(..if is_valid { 4 * header.state_words() } else { usize::MAX });
        envelope::open(head, state.ok_or(Error::Damaged)?).map(|_| header)
    }

    pub(super) fn head(&self) -> &'static envelope::Head {
        &HEADS[usize::from(!self.is_first_version)]
    }

    pub(super) fn words(&self) -> [u32; WORDS] {
        let front_end = self.front_end;
        [
            front_end.channels() as u32,
            front_end.window() as u32,
            front_end.hop() as u32,
            front_end.bands() as u32,
            front_end.flags(),
            self.cells as u32,
            self.winners as u32,
            self.taught as u32,
            self.classes as u32,
            self.directions as u32,
            self.room as u32,
            self.imprints as u32,
            self.fingerprint,
            self.threshold,
            self.sensitivity.into(),
            self.territory,
            self.clipping,
            self.lessons,
            u32::from(self.thinning) | self.slope << 8,
        ]
    }

    /// What a score takes of the widest gap in any feature, in 256ths. A machine under another load moves one band of a
    /// window further than chance moves a column. Folded pools are many, and none means anything by itself.
    pub(super) fn peak_share(&self) -> u32 {
        match self.front_end.window() {
            _ if self.is_first_version || self.front_end.has_pools() => 0,
            1 => 73,
            _ => 64,
        }
    }

    /// The words of an imprint: its owner and count, and a point.
    #[inline(never)]
    pub fn imprint_words(&self) -> usize {
        1 + words_of::<i16>(self.front_end.features())
    }

    /// The cells that a class has weights for in its own words. Those of pools lie apart.
    pub(super) fn tag_cells(&self) -> usize {
        if self.front_end.has_pools() { 0 } else { self.cells }
    }

    /// The words of a taught class: a bias, and a weight for each feature and cell.
    pub(super) fn class_words(&self) -> usize {
        1 + words_of::<i16>(self.front_end.weighed()) + words_of::<i8>(self.tag_cells())
    }

    /// The words of the scales, the inhibition and the classes. With pools they end the model's readout, and else they
    /// follow the header.
    #[inline(never)]
    pub(super) fn fitted_words(&self) -> [usize; 3] {
        let features = self.front_end.features();
        let inhibition = if self.taught == 0 { 0 } else { words_of::<i8>((1 + self.directions) * features) };
        [features, inhibition, self.taught * self.class_words()]
    }

    /// The words that start the model's readout: its checksum, and the scales of the channels, and the pools' scales and weights.
    pub(super) fn pool_words(&self) -> [usize; 4] {
        let weights = words_of::<i8>(POOLS * GROUP) * self.winners * self.taught;
        [1, self.front_end.channels(), POOLS * self.front_end.banks(), weights]
    }

    /// The words of the model's readout.
    #[inline(never)]
    pub fn readout_words(&self) -> usize {
        if self.front_end.has_pools() { self.pool_words().iter().chain(&self.fitted_words()).sum() } else { 0 }
    }

    /// The words of the state before its imprints.
    pub(super) fn front_words(&self) -> usize {
        BARS_AT
            + if self.front_end.has_pools() {
                BAR_WORDS + self.room.div_ceil(32)
            } else {
                self.fitted_words().iter().sum()
            }
    }

    /// The words of the sealed state.
    pub fn state_words(&self) -> usize {
        self.front_words() + self.imprints * self.imprint_words() + 1
    }

    /// The words of the samples; for clips of a total for each channel; and for sound of the ear's ring, its loudness and
    /// a frame. They lie before the state in RAM.
    #[inline(never)]
    pub(super) fn sample_words(&self) -> usize {
        let (front_end, samples) =
            (self.front_end, words_of::<i16>(self.front_end.channels() * self.front_end.window()));
        let ear = if front_end.is_sound() { samples + front_end.window() + front_end.frame() / 2 } else { 0 };
        samples + usize::from(front_end.time().clips) * front_end.channels() + ear
    }

    /// The words of the copy of a window that is turned, or hashed over time.
    pub(super) fn copy_words(&self) -> usize {
        if self.front_end.time().clips { 0 } else { self.sample_words() }
    }

    /// The words that lie after the state: of the features, the tag or the votes, and the room to work in. That holds
    /// the levels and the point, and beside them the hash of the receptors; or before them the patches.
    #[inline(never)]
    pub(super) fn work_words(&self) -> [usize; 3] {
        let (front_end, features) = (self.front_end, self.front_end.features());
        let row = words_of::<i16>(features);
        if front_end.has_pools() {
            let patches = self.copy_words() + time::room_words(front_end.channels(), front_end.window());
            return [row, self.taught, patches.max(2 * row)];
        }
        let hash = if self.cells == 0 { 0 } else { banded::room_words(RECEPTORS * features, self.winners) };
        [row, self.winners, (2 * row + hash).max(usize::from(front_end.turns()) * self.copy_words())]
    }

    /// The words of RAM: the samples, the state with all its room, and the work on a window.
    pub fn ram_words(&self) -> usize {
        let free = (self.room - self.imprints) * self.imprint_words();
        self.sample_words() + self.state_words() + free + self.work_words().iter().sum::<usize>()
    }
}
