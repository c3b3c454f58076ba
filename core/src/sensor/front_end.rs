//! How samples are cut into windows, and which features a window has.

use crate::Error;
use crate::time::{GROUP, MAX_DILATIONS, MELS, POOLS, TURN, VIEWS};

/// How a front end hashes time. The default does not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Time {
    /// The dilations of its patches, or 0.
    pub dilations: u8,
    /// The pools are folded into so many features for each pool of a group's cells.
    pub folds: u8,
    /// Whether samples come in clips, for which the window is the room.
    pub clips: bool,
    /// How often every clip is halved as it comes.
    pub halvings: u8,
    /// Whether the statistics are left out, as for very many channels.
    pub is_alone: bool,
    /// For sound: the samples of a frame, in 256s, which is 1 or 2. The channels are then its mel bands, and the window is
    /// the steps that are kept of a clip.
    pub frame: u8,
}

/// The checked sizes of a front end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrontEnd {
    channels: usize,
    window: usize,
    hop: u16,
    bands: u16,
    pairs: bool,
    turns: bool,
    time: Time,
}

/// The flag of a front end that turns its windows.
pub const TURNS: u8 = 8;

/// One that does not fit is out of range either way.
fn narrowed(size: usize) -> u16 {
    u16::try_from(size).unwrap_or(u16::MAX)
}

impl FrontEnd {
    /// The most features, and so the most channels.
    pub const MAX_FEATURES: usize = 1024;
    /// The longest window, at which a sum of differences of samples still fits 32 bits; and the longest hop.
    pub const MAX_WINDOW: usize = 1 << 15;
    /// The numbers of bands that a spectrum may have. It needs a window of twice as many samples.
    pub const BANDS: [usize; 4] = [0, 8, 16, 32];

    /// A window of 1 has its samples for features, and so no bands or pairs.
    pub fn new(channels: usize, window: usize, hop: usize, bands: usize, pairs: bool) -> Result<Self, Error> {
        Self::stored([channels, window, hop, bands], pairs.into())
    }

    /// The same sizes with pools, and with no bands or pairs.
    pub fn over_time(channels: usize, window: usize, hop: usize, time: Time) -> Result<Self, Error> {
        Self { channels, window, hop: narrowed(hop), bands: 0, pairs: false, turns: false, time }.checked()
    }

    /// The same statistics, and pools beside them.
    pub fn with_time(self, time: Time) -> Result<Self, Error> {
        Self { time, ..self }.checked()
    }

    /// The same, with each window turned to axes of its own if it `turns`.
    pub fn turning(self, turns: bool) -> Result<Self, Error> {
        Self { turns, ..self }.checked()
    }

    /// `flags` are as [`FrontEnd::flags`] gives them.
    pub(super) fn stored([channels, window, hop, bands]: [usize; 4], flags: u32) -> Result<Self, Error> {
        let [bits, dilations, folds, halvings] = flags.to_le_bytes();
        let time = Time { dilations, folds, clips: bits & 2 != 0, halvings, is_alone: bits & 4 != 0, frame: bits >> 4 };
        let (hop, bands) = (narrowed(hop), narrowed(bands));
        Self { channels, window, hop, bands, pairs: bits & 1 != 0, turns: bits & TURNS != 0, time }.checked()
    }

    /// The pairs, the turning and the time as a word.
    pub(super) fn flags(self) -> u32 {
        let Time { dilations, folds, clips, halvings, is_alone, frame } = self.time;
        u32::from_le_bytes([
            u8::from(self.pairs)
                | u8::from(clips) << 1
                | u8::from(is_alone) << 2
                | (u8::from(self.turns) * TURNS)
                | frame << 4,
            dilations,
            folds,
            halvings,
        ])
    }

    fn checked(self) -> Result<Self, Error> {
        let Self { channels, window, pairs, turns, time, .. } = self;
        let (hop, bands) = (self.hop(), self.bands());
        let is_valid = (1..=Self::MAX_FEATURES).contains(&channels)
            && [window, hop].iter().all(|samples| (1..=Self::MAX_WINDOW).contains(samples))
            && Self::BANDS.contains(&bands)
            && 2 * bands <= window
            && (!pairs || (window > 1 && channels > 1))
            && if self.has_pools() {
                window > 1 && (!time.clips || window % 2 == 0)
            } else {
                self.flags() & !u32::from(TURNS) < 2
            }
            && (!turns || (window > 1 && time.clips == self.has_pools()))
            && usize::from(time.dilations) <= MAX_DILATIONS
            && time.halvings < 31
            && (time.frame == 0 || (time.frame <= 2 && time.clips && channels == MELS && time.halvings < 8))
            && self.features() <= Self::MAX_FEATURES;
        if is_valid { Ok(self) } else { Err(Error::FrontEnd) }
    }

    /// The features for a sensor of which nothing more is known. Bands and pairs need samples enough to be steady, and
    /// many channels would have so many that a change in one is lost among them.
    pub fn usual(channels: usize, window: usize, hop: usize) -> Result<Self, Error> {
        let bands = match channels {
            _ if window < 256 => 0,
            ..=2 => 16,
            3..=6 => 8,
            _ => 0,
        };
        Self::new(channels, window, hop, bands, (2..=6).contains(&channels) && window >= 16)
    }

    /// The numbers in a sample as it is pushed.
    pub fn inputs(self) -> usize {
        if self.is_sound() { 1 } else { self.channels }
    }

    /// The numbers in a sample as it is described: the same, or mel bands.
    pub fn channels(self) -> usize {
        self.channels
    }

    /// Whether they are mel bands.
    pub fn is_sound(self) -> bool {
        self.time.frame > 0
    }

    /// The samples of a frame of sound, or 0.
    pub fn frame(self) -> usize {
        usize::from(self.time.frame) * TURN / 2
    }

    /// The samples in a window.
    pub fn window(self) -> usize {
        self.window
    }

    /// The samples from the start of one window to that of the next.
    pub fn hop(self) -> usize {
        self.hop.into()
    }

    /// The bands of each channel's spectrum.
    pub fn bands(self) -> usize {
        self.bands.into()
    }

    /// Whether each pair of channels has features.
    pub fn pairs(self) -> bool {
        self.pairs
    }

    /// Whether a window is turned to axes of its own.
    pub fn turns(self) -> bool {
        self.turns
    }

    /// How it hashes time.
    pub fn time(self) -> Time {
        self.time
    }

    /// Whether it does.
    pub fn has_pools(self) -> bool {
        self.time.dilations > 0
    }

    /// The banks of cells: one for each view at each dilation.
    pub fn banks(self) -> usize {
        VIEWS * usize::from(self.time.dilations)
    }

    /// The halvings of a window that leave at least eight points, counting the window itself.
    pub fn octaves(self) -> usize {
        (usize::BITS - (self.window / 8).leading_zeros()).max(1) as usize
    }

    /// The statistics of one channel.
    pub fn channel_features(self) -> usize {
        if self.window == 1 { 1 } else { 5 + self.octaves() + self.bands() }
    }

    /// The statistics of a window: those of each channel, and then two for each pair.
    #[inline(never)]
    pub fn statistics(self) -> usize {
        let each = self.channel_features() + if self.pairs { self.channels - 1 } else { 0 };
        if self.time.is_alone { 0 } else { self.channels * each }
    }

    /// The features that a class has weights for: the statistics, and with pools the log of the length.
    pub fn weighed(self) -> usize {
        self.statistics() + usize::from(self.has_pools())
    }

    /// All features: those, and then the folded pools.
    #[inline(never)]
    pub fn features(self) -> usize {
        self.weighed() + usize::from(self.time.folds) * POOLS * GROUP
    }

    /// The channel that `feature` is of, if it is of one.
    pub(super) fn channel_of(self, feature: usize) -> Option<usize> {
        Some(feature / self.channel_features().max(1)).filter(|&channel| channel < self.channels && !self.time.is_alone)
    }

    /// Which of that channel's features it is.
    fn of_channel(self, feature: usize) -> Option<usize> {
        self.channel_of(feature).map(|channel| feature - channel * self.channel_features())
    }

    /// Whether `feature` is the log of a strength: of a whole channel, of an octave or of a band.
    pub(super) fn is_strength(self, feature: usize) -> bool {
        matches!(self.of_channel(feature), Some(1 | 5..))
    }

    /// The least spread that `feature` is taken to have, in 16ths, given the mean of each feature. A steady recording
    /// understates what is normal: this allows a fifth in any strength, and a small part of it in a level.
    pub fn least_spread(self, feature: usize, mean_of: impl Fn(usize) -> i16) -> u32 {
        if self.window == 1 {
            8
        } else if feature >= self.weighed() {
            16 * 16
        } else if self.of_channel(feature) == Some(0) {
            // The next feature is 256 log₂ of four times the mean deviation.
            1 << (mean_of(feature + 1) >> 8).clamp(4, 20)
        } else {
            16 * 64
        }
    }
}
