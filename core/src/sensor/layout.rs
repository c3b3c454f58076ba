//! The one table of a sensor's regions in RAM and in flash: their order, their sizes, and the arena
//! that cuts them.
//!
//! The totals are a promise, as exports have them and budgets are held to them.

use bytemuck::Pod;

use super::features::scale::Scale;
use super::header::Header;
use super::kind::{Encoding, Kind};
use super::readout::Readout;
use super::readout::correction::Correction;
use super::readout::receptors::RECEPTORS;
use super::readout::targets::TargetWeights;
use super::spotting::clips::limits::EventLimits;
use super::spotting::clips::rests::{RestLimits, Rests};
use super::spotting::detection::Feed;
use super::spotting::detector::{FalseEvents, Sizes};
use super::spotting::stream::Stream;
use super::storage::{Storage, words_of};
use crate::envelope::{HEAD, TAIL};
use crate::time::{self, FftPoints, GROUP, MELS, POOLS, SpectrogramState};
use crate::{Error, banded};

/// The words of a header as it is stored, after the magic and the version.
pub const HEADER_WORDS: usize = 19;

/// An array of a sensor. Each starts at a whole word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Region {
    /// The samples of a window or clip, or the kept steps of a sound: one channel after another.
    Samples,
    /// For each channel of a clip, the total of the samples that become its next mean.
    Totals,
    /// How far the spectrogram of a sound has come.
    SpectrogramState,
    /// How far spotting has come in a stream of sound.
    SoundStream,
    /// Sound is promised a word for each mel band, of which the two before this leave some over.
    Unused,
    /// The latest steps of a sound.
    MelRing,
    /// The loudness of each of those steps.
    Loudness,
    /// The samples of a sound's next frame.
    Frame,

    /// The magic, the version and the header, as they were last sealed.
    Head,
    /// What a stretch of a stream must be like to be an event.
    EventLimits,
    /// A bit for each class that is background.
    Background,
    /// The false events that a detector was taught.
    FalseEvents,
    /// What tells a rest from a pause in a gesture.
    RestLimits,
    /// What reference readings say of each target.
    Corrections,
    /// All imprints that the state can hold.
    Imprints,
    /// A state's checksum follows its last imprint, so it needs a word of its own when all are in
    /// use.
    Checksum,

    /// The features of the last example.
    Features,
    /// The winning cells; or beside pools, the vote of each taught class or target.
    Tag,

    /// The checksum of a model's readout.
    ReadoutChecksum,
    /// For each channel, what makes it as strong as the others.
    ChannelScales,
    /// A scale for each pool of each bank.
    PoolScales,
    /// For each group of cells, and within it each taught class or target, the weight of each pool.
    PoolWeights,

    /// A scale for each feature.
    Scales,
    /// With taught classes: a factor for each feature, and then each direction.
    Whitening,
    /// The bias and the weights of each taught class.
    Classes,
    /// Each target and its weights.
    Targets,

    /// The points of a frame's Fourier transform.
    FftPoints,
    /// A window that a stage will overwrite, though the next one needs some of its samples.
    Copy,
    /// The patches of one view.
    Patches,
    /// Each feature on its scale.
    ZScores,
    /// The whitened z-scores.
    Point,
    /// The ring and the shortlist of the receptors' hash.
    Hash,
}

/// The buffer that a sensor of this `kind` is given, up to its scratch. The samples and their totals come
/// first, so that a push need not work out where the rest lies. The state runs from the head to the checksum.
#[rustfmt::skip]
fn ram(kind: Kind) -> &'static [Region] {
    use Region::*;
    match kind {
        Kind::Row | Kind::Window => &[
            Samples,
            Head, Scales, Whitening, Classes, Targets, Corrections, Imprints, Checksum,
            Features, Tag,
        ],
        Kind::PooledWindow => &[
            Samples,
            Head, EventLimits, Background, Corrections, Imprints, Checksum,
            Features, Tag,
        ],
        Kind::Clip => &[
            Samples, Totals,
            Head, EventLimits, Background, FalseEvents, RestLimits, Corrections, Imprints, Checksum,
            Features, Tag,
        ],
        Kind::Sound => &[
            Samples, SpectrogramState, SoundStream, Unused, MelRing, Loudness, Frame,
            Head, EventLimits, Background, FalseEvents, Corrections, Imprints, Checksum,
            Features, Tag,
        ],
    }
}

// The rest of that buffer is scratch, which each stage cuts in its own way.
/// The scratch while sound becomes mel bands.
pub const FFT: &[Region] = &[Region::FftPoints];
/// The scratch while samples become features.
pub const EXTRACTION: &[Region] = &[Region::Copy, Region::Patches];
/// The scratch while features become an answer.
pub const INFERENCE: &[Region] = &[Region::ZScores, Region::Point, Region::Hash];

/// The readout of a model that hashes time, which stays in flash.
const READOUT: &[Region] = &[
    Region::ReadoutChecksum,
    Region::ChannelScales,
    Region::PoolScales,
    Region::PoolWeights,
    Region::Scales,
    Region::Whitening,
    Region::Classes,
    Region::Targets,
];

/// The bytes of `count` items of `T`.
const fn bytes_of<T>(count: usize) -> usize {
    count * size_of::<T>()
}

impl Region {
    fn words(self, header: &Header) -> usize {
        self.bytes(header).div_ceil(4)
    }

    /// The size of the region in the sensor that has this `header`.
    // Out of line, so that firmware has the whole table once.
    #[inline(never)]
    fn bytes(self, header: &Header) -> usize {
        let front_end = &header.front_end;
        let encoding = header.kind().encoding();
        match self {
            Self::Copy if !front_end.needs_copy() => 0,
            Self::Samples | Self::MelRing | Self::Copy => bytes_of::<i16>(header.sample_values()),
            Self::Totals => bytes_of::<i32>(front_end.channels()),
            Self::SpectrogramState => size_of::<SpectrogramState>(),
            Self::SoundStream => size_of::<Stream>(),
            Self::Unused => {
                bytes_of::<u32>(MELS) - size_of::<SpectrogramState>() - size_of::<Stream>()
            }
            Self::Loudness => bytes_of::<u32>(front_end.window()),
            Self::Frame => bytes_of::<i16>(front_end.frame.samples()),

            Self::Head => HEAD + bytes_of::<u32>(HEADER_WORDS),
            Self::EventLimits => size_of::<EventLimits>(),
            Self::Background => bytes_of::<u32>(header.capacity.div_ceil(u32::BITS as usize)),
            Self::FalseEvents if !front_end.has_detector() => 0,
            Self::FalseEvents => bytes_of::<u32>(FalseEvents::words(front_end.channels())),
            Self::RestLimits => bytes_of::<RestLimits>(front_end.has_rests().into()),
            Self::Corrections => bytes_of::<Correction>(header.targets.into()),
            Self::Imprints => bytes_of::<u32>(header.capacity * header.imprint_words()),
            Self::Checksum | Self::ReadoutChecksum => TAIL,

            Self::Features | Self::ZScores | Self::Point => bytes_of::<i16>(front_end.features()),
            Self::Tag => match encoding {
                Encoding::Tag => bytes_of::<u32>(header.winners),
                Encoding::Pools => bytes_of::<i32>(header.outputs()),
            },

            Self::ChannelScales => bytes_of::<Scale>(front_end.channels()),
            Self::PoolScales => bytes_of::<Scale>(POOLS * front_end.banks()),
            Self::PoolWeights => bytes_of::<i8>(POOLS * GROUP * header.winners * header.outputs()),

            Self::Scales => bytes_of::<Scale>(front_end.features()),
            Self::Whitening if header.taught == 0 => 0,
            Self::Whitening => {
                bytes_of::<i8>((1 + usize::from(header.directions)) * front_end.features())
            }
            Self::Classes => bytes_of::<u32>(header.taught * Readout::class_words(header)),
            Self::Targets => {
                bytes_of::<u32>(usize::from(header.targets) * TargetWeights::words(header))
            }

            Self::FftPoints if header.kind() != Kind::Sound => 0,
            Self::FftPoints => size_of::<FftPoints>(),
            Self::Patches if encoding == Encoding::Tag => 0,
            Self::Patches => bytes_of::<u32>(time::scratch_words(
                front_end.channels(),
                front_end.window(),
            )),
            Self::Hash if encoding == Encoding::Pools || header.cells == 0 => 0,
            Self::Hash => bytes_of::<u32>(banded::scratch_words(
                RECEPTORS * front_end.features(),
                header.winners,
            )),
        }
    }
}

impl Header {
    // Out of line, as every total needs it.
    #[inline(never)]
    fn words_in(&self, regions: &[Region]) -> usize {
        regions.iter().map(|region| region.words(self)).sum()
    }

    /// The numbers of [`Region::Samples`], with which the RAM starts.
    pub(super) fn sample_values(&self) -> usize {
        self.front_end.channels() * self.front_end.window()
    }

    /// The words of an imprint: one for its owner and its count, and a point.
    pub fn imprint_words(&self) -> usize {
        1 + words_of::<i16>(self.front_end.features())
    }

    /// The words of the model's readout, or 0 unless time is hashed.
    pub fn readout_words(&self) -> usize {
        match self.kind().encoding() {
            Encoding::Tag => 0,
            Encoding::Pools => self.words_in(READOUT),
        }
    }

    /// The words of the sealed state, which has only the imprints that are in use.
    // Out of line, as opening needs it twice.
    #[inline(never)]
    pub fn state_words(&self) -> usize {
        let from_head = ram(self.kind())
            .iter()
            .skip_while(|&&region| region != Region::Head);
        let front = from_head.take_while(|&&region| region != Region::Imprints);
        front.map(|region| region.words(self)).sum::<usize>()
            + self.imprints * self.imprint_words()
            + TAIL / 4
    }

    /// The words of RAM to open the sensor with.
    pub fn ram_words(&self) -> usize {
        let scratch = self
            .words_in(FFT)
            .max(self.words_in(EXTRACTION))
            .max(self.words_in(INFERENCE));
        self.words_in(ram(self.kind())) + scratch
    }

    /// The words that spotting by clips takes after [that RAM](Self::ram_words). A sound needs none, and a
    /// motion its stream's state and a ring of `ring_len` samples.
    pub fn spotting_words(&self, ring_len: u32) -> usize {
        match self.kind() {
            Kind::Row | Kind::Window | Kind::PooledWindow | Kind::Sound => 0,
            Kind::Clip => {
                words_of::<Stream>(1)
                    + words_of::<Rests>(self.front_end.has_rests().into())
                    + words_of::<i16>(self.ring_values(ring_len))
            }
        }
    }

    /// The words that a detector of these `sizes` takes after those: its stream's state, the samples
    /// of a frame of sound or the totals of one of motion, the last event's signature, and its own.
    pub fn detector_words(&self, sizes: &Sizes) -> usize {
        words_of::<Feed>(1)
            + self.framer_words()
            + words_of::<i8>(sizes.signature_len())
            + sizes.ram_words()
    }

    pub(super) fn framer_words(&self) -> usize {
        let frame = self.front_end.frame();
        frame.map_or(self.front_end.channels(), |frame| {
            words_of::<i16>(frame.samples())
        })
    }

    /// The numbers in so many `samples` of a motion's ring.
    pub(super) fn ring_values(&self, samples: u32) -> usize {
        self.front_end.channels() * samples.min(EventLimits::MAX_LEN) as usize
    }
}

/// A region did not fit. Opening a sensor checks its totals, so that is a mistake in this file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Misfit;

impl From<Misfit> for Error {
    fn from(_: Misfit) -> Self {
        Self::Damaged
    }
}

/// Cuts some words into a list of regions. A caller takes those that it needs, in their order, and uses
/// none of them unless [`Arena::finish`] finds that all fitted.
pub struct Arena<'w, 'h> {
    header: &'h Header,
    regions: &'static [Region],
    rest: Storage<'w, u32>,
    fits: bool,
}

impl<'w, 'h> Arena<'w, 'h> {
    /// The arena of a sensor's RAM.
    pub fn of_ram(header: &'h Header, words: &'w mut [u32]) -> Self {
        Self {
            header,
            regions: ram(header.kind()),
            rest: Storage::Ram(words),
            fits: true,
        }
    }

    /// The arena of a model's readout.
    pub fn of_readout(header: &'h Header, words: Storage<'w, u32>) -> Self {
        Self {
            header,
            regions: READOUT,
            rest: words,
            fits: true,
        }
    }

    fn split(&mut self, words: usize) -> Storage<'w, u32> {
        let split = self.rest.split_words(words);
        self.fits &= split.is_some();
        split.unwrap_or_default()
    }

    /// Passes over what is left of the RAM's regions, and goes on with one way to cut its
    /// `scratch`.
    pub fn enter(&mut self, scratch: &'static [Region]) {
        self.split(self.header.words_in(self.regions));
        self.regions = scratch;
    }

    /// Passes over all regions before `wanted`, and takes so many `bytes`: by default that region's.
    /// No region can be taken after any other number.
    // Out of line, so that firmware has it once for all regions and types.
    #[inline(never)]
    fn take_bytes(&mut self, wanted: Region, bytes: Option<usize>) -> Storage<'w, u8> {
        let mut skipped = 0;
        while let Some(&region) = self.regions.split_off_first() {
            let own = region.bytes(self.header);
            if region == wanted {
                if skipped > 0 {
                    self.split(skipped);
                }
                let own = bytes.unwrap_or(own);
                return self.split(own.div_ceil(4)).into_bytes(own);
            }
            skipped += own.div_ceil(4);
        }
        debug_assert!(false, "{wanted:?} is taken out of its order");
        self.fits = false;
        Storage::default()
    }

    /// The items of `region`, wherever it lies.
    // Out of line, as is the next, so that firmware checks each type in one place.
    #[inline(never)]
    pub fn take<T: Pod>(&mut self, region: Region) -> Storage<'w, T> {
        self.take_bytes(region, None).cast()
    }

    /// The items of `region`, which lies in RAM.
    #[inline(never)]
    pub fn take_mut<T: Pod>(&mut self, region: Region) -> &'w mut [T] {
        self.take_bytes(region, None).cast().into_writable()
    }

    /// The words of RAM that are sealed.
    pub fn take_state(&mut self) -> &'w mut [u32] {
        let bytes = bytes_of::<u32>(self.header.state_words());
        self.take_bytes(Region::Head, Some(bytes))
            .cast()
            .into_writable()
    }

    /// Fails if a region that was taken did not fit.
    pub fn finish(&self) -> Result<(), Misfit> {
        if self.fits { Ok(()) } else { Err(Misfit) }
    }
}
