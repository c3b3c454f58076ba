//! How samples are cut into examples, and which features an example has.

use super::kind::{Encoding, Example, Kind};
use crate::Error;
use crate::time::{Frame, GROUP, MAX_DILATIONS, MELS, POOLS, VIEWS};

/// The statistics that every channel has, before its octaves: its mean, strength, trough, crest and
/// rises.
const BASIC_STATISTICS: usize = 5;
const MEAN: usize = 0;
const STRENGTH: usize = 1;
/// A channel's trend is a straight line through its window, and has two features: where it ends, and
/// how far it rises.
const TREND_FEATURES: usize = 2;
/// The coarsest octave of a window still has so many points.
const FEWEST_OCTAVE_POINTS: usize = 8;
/// A count of samples is below 2³¹, so more halvings would leave nothing.
const MAX_HALVINGS: u8 = 30;
/// Sound keeps at most about 1,000 frames, so no step needs more than 2⁷ of them.
const MAX_SOUND_HALVINGS: u8 = 7;

/// The statistics that a window or a clip may have besides the basic ones and the octaves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    /// The bins of each channel's spectrum: one of [`Statistics::BINS`].
    pub bins: u8,
    /// Whether each pair of channels has a correlation and a lead.
    pub pairs: bool,
}

impl Statistics {
    /// The numbers of bins that a spectrum may have. It needs a window of twice as many samples.
    pub const BINS: [u8; 4] = [0, 8, 16, 32];

    /// The choice for a sensor of which nothing more is known. Bins and pairs need samples enough
    /// to be steady, and many channels would have so many that a change in one is lost among them.
    pub fn usual(channels: usize, window: usize) -> Self {
        const SHORTEST_FOR_BINS: usize = 256;
        const SHORTEST_FOR_PAIRS: usize = 16;
        let bins = match channels {
            _ if window < SHORTEST_FOR_BINS => 0,
            ..=2 => 16,
            3..=6 => 8,
            _ => 0,
        };
        Self {
            bins,
            pairs: (2..=6).contains(&channels) && window >= SHORTEST_FOR_PAIRS,
        }
    }
}

/// How time is hashed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pooling {
    /// The dilations of the patches.
    pub dilations: u8,
    /// The blocks of features that the pools are projected to. A block has as many as a group of
    /// cells has pools.
    pub projection_blocks: u8,
    /// How often every clip is halved as it comes. A window never is.
    pub halvings: u8,
}

/// The sizes of a sensor's input and features. Every way to make one checks that they suit its
/// kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrontEnd {
    pub(super) kind: Kind,
    pub(super) channels: u16,
    pub(super) window: u16,
    pub(super) hop: u16,
    /// Clips of very many channels have none, nor have words, nor windows with only their trends.
    pub(super) statistics: Option<Statistics>,
    /// All zeros unless the encoding is pools.
    pub(super) pooling: Pooling,
    /// It counts only for sound.
    pub(super) frame: Frame,
    pub(super) any_orientation: bool,
    pub(super) has_detector: bool,
    pub(super) has_rests: bool,
    pub(super) has_trends: bool,
    // These two follow from the others.
    pub(super) statistic_count: u16,
    pub(super) feature_count: u16,
}

/// A size that does not fit is out of range either way.
fn narrowed(size: usize) -> u16 {
    u16::try_from(size).unwrap_or(u16::MAX)
}

impl FrontEnd {
    /// The most features, and so the most channels.
    pub const MAX_FEATURES: usize = 1024;
    /// The longest window, at which a sum of differences of samples still fits 32 bits; and the
    /// longest hop.
    pub const MAX_WINDOW: usize = 1 << 15;

    /// The least that a front end of these sizes has. It is yet to be [checked](Self::checked).
    pub(super) fn unchecked(kind: Kind, channels: usize, window: usize, hop: usize) -> Self {
        Self {
            kind,
            channels: narrowed(channels),
            window: narrowed(window),
            hop: narrowed(hop),
            statistics: None,
            pooling: Pooling::default(),
            frame: Frame::Short,
            any_orientation: false,
            has_detector: false,
            has_rests: false,
            has_trends: false,
            statistic_count: 0,
            feature_count: 0,
        }
    }

    /// The front end of windows with these statistics; or of rows, if a window is one sample.
    pub fn new(
        channels: usize,
        window: usize,
        hop: usize,
        statistics: Statistics,
    ) -> Result<Self, Error> {
        let kind = if window == 1 { Kind::Row } else { Kind::Window };
        Self {
            statistics: Some(statistics),
            ..Self::unchecked(kind, channels, window, hop)
        }
        .checked()
    }

    /// The front end of rows or windows with the [usual](Statistics::usual) statistics.
    pub fn usual(channels: usize, window: usize, hop: usize) -> Result<Self, Error> {
        Self::new(channels, window, hop, Statistics::usual(channels, window))
    }

    /// The front end of windows with each channel's trend, and any `statistics`.
    pub fn of_trends(
        channels: usize,
        window: usize,
        hop: usize,
        statistics: Option<Statistics>,
    ) -> Result<Self, Error> {
        Self {
            statistics,
            has_trends: true,
            ..Self::unchecked(Kind::Window, channels, window, hop)
        }
        .checked()
    }

    /// This front end of windows, with pools beside its statistics.
    pub fn with_pools(self, pooling: Pooling) -> Result<Self, Error> {
        Self {
            kind: Kind::PooledWindow,
            pooling,
            ..self
        }
        .checked()
    }

    /// The front end of clips, of which up to `capacity` samples are stored.
    pub fn of_clips(
        channels: usize,
        capacity: usize,
        statistics: Option<Statistics>,
        pooling: Pooling,
    ) -> Result<Self, Error> {
        Self {
            statistics,
            pooling,
            ..Self::unchecked(Kind::Clip, channels, capacity, 1)
        }
        .checked()
    }

    /// The front end of sound, of which so many `steps` of mel bands are kept.
    pub fn of_sound(
        frame: Frame,
        steps: usize,
        statistics: Option<Statistics>,
        pooling: Pooling,
    ) -> Result<Self, Error> {
        Self {
            statistics,
            pooling,
            frame,
            ..Self::unchecked(Kind::Sound, MELS, steps, 1)
        }
        .checked()
    }

    /// This front end, with each example turned to axes of its own or not.
    pub fn with_any_orientation(self, any_orientation: bool) -> Result<Self, Error> {
        Self {
            any_orientation,
            ..self
        }
        .checked()
    }

    /// This front end, for a sensor that has learnt the stream or not.
    pub fn with_detector(self, has_detector: bool) -> Result<Self, Error> {
        Self {
            has_detector,
            ..self
        }
        .checked()
    }

    /// This front end of clips, for a sensor that cuts a stream at its rests or not.
    pub fn with_rests(self, has_rests: bool) -> Result<Self, Error> {
        Self { has_rests, ..self }.checked()
    }

    fn suits_its_kind(&self) -> bool {
        let has_pools = (1..=MAX_DILATIONS).contains(&self.pooling.dilations.into());
        let has_only_statistics =
            self.pooling == Pooling::default() && (self.statistics.is_some() || self.has_trends);
        // The hash over time pairs the two halves of a clip.
        let is_even = self.window.is_multiple_of(2);
        let halvings = self.pooling.halvings;
        match self.kind {
            Kind::Row => {
                has_only_statistics && self.window == 1 && !self.pairs() && !self.any_orientation
            }
            Kind::Window => has_only_statistics && self.window > 1,
            Kind::PooledWindow => {
                has_pools && self.window > 1 && halvings == 0 && !self.any_orientation
            }
            Kind::Clip => has_pools && is_even && halvings <= MAX_HALVINGS,
            Kind::Sound => {
                has_pools && is_even && halvings <= MAX_SOUND_HALVINGS && self.channels() == MELS
            }
        }
    }

    /// Refuses sizes that no sensor can have, and counts the features.
    pub(super) fn checked(mut self) -> Result<Self, Error> {
        let bins = self.statistics.unwrap_or_default().bins;
        let has_valid_sizes = (1..=Self::MAX_FEATURES).contains(&self.channels())
            && (1..=Self::MAX_WINDOW).contains(&self.window())
            && (1..=Self::MAX_WINDOW).contains(&self.hop())
            && Statistics::BINS.contains(&bins)
            && 2 * self.bins() <= self.window()
            && (!self.pairs() || self.channels > 1)
            && (!self.has_detector || self.kind.example() == Example::Clip)
            && (!self.has_trends || self.kind == Kind::Window)
            && (!self.has_rests || self.kind == Kind::Clip);
        if !has_valid_sizes || !self.suits_its_kind() {
            return Err(Error::FrontEnd);
        }
        let mut of_channel = usize::from(self.has_trends) * TREND_FEATURES;
        if self.statistics.is_some() {
            // A pair has two features, which is one for each of its channels.
            let of_pairs = if self.pairs() { self.channels() - 1 } else { 0 };
            of_channel += self.channel_features() + of_pairs;
        }
        self.statistic_count = narrowed(self.channels() * of_channel);
        let projected = usize::from(self.pooling.projection_blocks) * POOLS * GROUP;
        self.feature_count = narrowed(self.linear_features() + projected);
        if self.features() <= Self::MAX_FEATURES {
            Ok(self)
        } else {
            Err(Error::FrontEnd)
        }
    }

    /// The kind of sensor that has this front end.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The numbers in a sample as it is pushed.
    pub fn inputs(&self) -> usize {
        if self.kind == Kind::Sound {
            1
        } else {
            self.channels()
        }
    }

    /// The numbers in a sample as the features see it: the inputs, or for sound the mel bands.
    pub fn channels(&self) -> usize {
        self.channels.into()
    }

    /// The samples in a window; the most that are stored of a clip; or the steps that are kept of a
    /// sound.
    pub fn window(&self) -> usize {
        self.window.into()
    }

    /// The samples from the start of one window to that of the next.
    pub fn hop(&self) -> usize {
        self.hop.into()
    }

    /// The frames in which sound is transformed, if the input is sound.
    pub fn frame(&self) -> Option<Frame> {
        (self.kind == Kind::Sound).then_some(self.frame)
    }

    /// Whether each channel has its basic statistics and octaves.
    pub fn has_statistics(&self) -> bool {
        self.kind != Kind::Row && self.statistics.is_some()
    }

    /// Whether each channel has a trend.
    pub fn has_trends(&self) -> bool {
        self.has_trends
    }

    /// The bins of each channel's spectrum, or 0.
    pub fn bins(&self) -> usize {
        self.statistics.unwrap_or_default().bins.into()
    }

    /// Whether each pair of channels has features.
    pub fn pairs(&self) -> bool {
        self.statistics.unwrap_or_default().pairs
    }

    /// Whether each example is turned to axes of its own.
    pub fn takes_any_orientation(&self) -> bool {
        self.any_orientation
    }

    /// Whether the sensor has learnt the stream, so that its model has a detector.
    pub fn has_detector(&self) -> bool {
        self.has_detector
    }

    /// Whether the sensor cuts a stream at its rests, so that its state has limits for those.
    pub fn has_rests(&self) -> bool {
        self.has_rests
    }

    /// Whether a stage overwrites samples that the next example may need, and so takes a copy.
    pub(super) fn needs_copy(&self) -> bool {
        match self.kind {
            Kind::Row | Kind::Window => self.any_orientation,
            Kind::PooledWindow => true,
            Kind::Clip | Kind::Sound => false,
        }
    }

    /// How time is hashed. All its sizes are 0 unless the encoding is pools.
    pub fn pooling(&self) -> Pooling {
        self.pooling
    }

    /// The banks of cells: one for each view at each dilation.
    pub fn banks(&self) -> usize {
        VIEWS * usize::from(self.pooling.dilations)
    }

    /// The halvings of a window that leave enough points, counting the window itself.
    pub fn octaves(&self) -> usize {
        (usize::BITS - (self.window() / FEWEST_OCTAVE_POINTS).leading_zeros()).max(1) as usize
    }

    /// The statistics of one channel.
    // Out of line, as a Cortex-M0 counts leading zeros by a call.
    #[inline(never)]
    pub fn channel_features(&self) -> usize {
        if self.kind == Kind::Row {
            1
        } else {
            BASIC_STATISTICS + self.octaves() + self.bins()
        }
    }

    /// The number of statistics: those of each channel, two for each pair, and two for each trend.
    pub fn statistics(&self) -> usize {
        self.statistic_count.into()
    }

    /// The features that a class has weights for: the statistics, and beside pools the log of the
    /// length.
    pub fn linear_features(&self) -> usize {
        self.statistics() + usize::from(self.kind.encoding() == Encoding::Pools)
    }

    /// The number of all features: the linear ones, and then the projection of the pools.
    pub fn features(&self) -> usize {
        self.feature_count.into()
    }

    /// The place of `feature` among those of the trends, if it is one of them.
    pub fn place_in_trends(&self, feature: usize) -> Option<usize> {
        let first = self
            .statistics()
            .checked_sub(TREND_FEATURES * self.channels())?;
        feature.checked_sub(first).filter(|_| self.has_trends)
    }

    /// The channel that `feature` is of, if it is of one.
    pub(super) fn channel_of(&self, feature: usize) -> Option<usize> {
        let of_trend = self
            .place_in_trends(feature)
            .map(|place| place / TREND_FEATURES);
        of_trend.or(self.channel_of_statistic(feature))
    }

    fn channel_of_statistic(&self, feature: usize) -> Option<usize> {
        let channel = feature / self.channel_features().max(1);
        (channel < self.channels() && self.statistics.is_some()).then_some(channel)
    }

    /// The place of `feature` among the statistics of its channel.
    fn place_in_channel(&self, feature: usize) -> Option<usize> {
        self.channel_of_statistic(feature)
            .map(|channel| feature - channel * self.channel_features())
    }

    /// Whether `feature` is the log of a strength: of a whole channel, of an octave or of a bin.
    pub(super) fn is_strength(&self, feature: usize) -> bool {
        matches!(
            self.place_in_channel(feature),
            Some(STRENGTH | BASIC_STATISTICS..)
        )
    }

    /// The least spread that `feature` is taken to have, in 16ths, given the mean of each feature.
    /// A steady recording understates what is normal.
    pub fn least_spread(&self, feature: usize, mean_of: impl Fn(usize) -> i16) -> u32 {
        /// Half the step between two samples.
        const OF_A_READING: u32 = 8;
        /// An eighth of the spread of one pool.
        const OF_A_PROJECTION: u32 = 16 * 16;
        /// A quarter of an octave, which is a fifth of a strength.
        const OF_A_STATISTIC: u32 = 16 * 64;
        if self.kind == Kind::Row || self.place_in_trends(feature).is_some() {
            OF_A_READING
        } else if feature >= self.linear_features() {
            OF_A_PROJECTION
        } else if self.place_in_channel(feature) == Some(MEAN) {
            // A strength is 256 log₂ of four times the mean deviation, so this is up to a quarter
            // of that deviation, and from 1 to 2¹⁶ steps.
            1 << (mean_of(feature + STRENGTH) >> 8).clamp(4, 20)
        } else {
            OF_A_STATISTIC
        }
    }
}
