//! What each stage sees of a sensor's RAM and flash. No other file cuts them.

use bytemuck::try_cast_slice_mut;

use super::features::scale::Scale;
use super::header::Header;
use super::kind::Encoding;
use super::layout::{Arena, EXTRACTION, FFT, INFERENCE, Misfit, Region};
use super::novelty::imprints::Imprints;
use super::readout::Readout;
use super::readout::correction::Correction;
use super::spotting::clips::limits::EventLimits;
use super::spotting::clips::rests::{RestLimits, Rests};
use super::spotting::detection::Feed;
use super::spotting::detector::{Detector, FalseEvents, Tables};
use super::spotting::frames::Framer;
use super::spotting::stream::Stream;
use super::storage::Storage;
use crate::Error;
use crate::time::{FftPoints, GROUP, POOLS, Spectrogram};

/// The one item of a region.
fn only<T>(items: &mut [T]) -> Result<&mut T, Misfit> {
    items.first_mut().ok_or(Misfit)
}

/// The samples of a window or a clip.
pub fn samples<'r>(header: &Header, ram: &'r mut [u32]) -> Result<&'r mut [i16], Misfit> {
    // Every push needs them, so they come first and take no arena.
    Storage::Ram(ram)
        .split_mut(header.sample_values())
        .ok_or(Misfit)
}

/// The words that are sealed.
pub fn state<'r>(header: &Header, ram: &'r mut [u32]) -> Result<&'r mut [u32], Misfit> {
    let mut ram = Arena::of_ram(header, ram);
    let state = ram.take_state();
    ram.finish().map(|()| state)
}

/// The false events that a detector was taught.
pub fn false_events<'r>(header: &Header, ram: &'r mut [u32]) -> Result<FalseEvents<'r>, Misfit> {
    let mut ram = Arena::of_ram(header, ram);
    FalseEvents::new(ram.take_mut(Region::FalseEvents)).ok_or(Misfit)
}

/// What takes the samples of a clip.
pub struct ClipParts<'r> {
    pub samples: &'r mut [i16],
    pub totals: &'r mut [i32],
}

impl<'r> ClipParts<'r> {
    pub fn new(header: &Header, ram: &'r mut [u32]) -> Result<Self, Misfit> {
        // Every push needs these too.
        let mut ram = Storage::Ram(ram);
        Ok(Self {
            samples: ram.split_mut(header.sample_values()).ok_or(Misfit)?,
            totals: ram.split_mut(header.front_end.channels()).ok_or(Misfit)?,
        })
    }
}

/// What takes the samples of a sound.
pub struct SoundParts<'r> {
    pub spectrogram: Spectrogram<'r>,
    pub stream: &'r mut Stream,
    pub fft: &'r mut FftPoints,
}

impl<'r> SoundParts<'r> {
    pub fn new(header: &Header, ram: &'r mut [u32]) -> Result<Self, Misfit> {
        let mut ram = Arena::of_ram(header, ram);
        let kept = ram.take_mut(Region::Samples);
        let state = ram.take_mut(Region::SpectrogramState);
        let stream = ram.take_mut(Region::SoundStream);
        let ring = ram.take_mut(Region::MelRing);
        let loudness = ram.take_mut(Region::Loudness);
        let frame = ram.take_mut(Region::Frame);
        ram.enter(FFT);
        let fft = ram.take_mut(Region::FftPoints);
        ram.finish()?;
        let halvings = header.front_end.pooling().halvings;
        let spectrogram = Spectrogram {
            state: only(state)?,
            frame,
            halvings,
            loudness,
            ring,
            kept,
        };
        Ok(Self {
            spectrogram,
            stream: only(stream)?,
            fft: only(fft)?,
        })
    }
}

/// What turns samples into features.
pub struct FeatureParts<'r> {
    pub samples: &'r mut [i16],
    pub features: &'r mut [i16],
    /// Beside pools, each taught class's vote as an `i32`.
    pub votes: &'r mut [u32],
    /// Space for a copy of the samples, or none if no copy is needed.
    pub copy: &'r mut [i16],
    pub patches: &'r mut [u32],
}

impl<'r> FeatureParts<'r> {
    pub fn new(header: &Header, ram: &'r mut [u32]) -> Result<Self, Misfit> {
        let mut ram = Arena::of_ram(header, ram);
        let samples = ram.take_mut(Region::Samples);
        let features = ram.take_mut(Region::Features);
        let votes = ram.take_mut(Region::Tag);
        ram.enter(EXTRACTION);
        let copy = ram.take_mut(Region::Copy);
        let patches = ram.take_mut(Region::Patches);
        ram.finish()?;
        Ok(Self {
            samples,
            features,
            votes,
            copy,
            patches,
        })
    }
}

/// What a desktop fitted for the pools.
#[derive(Debug)]
pub struct PoolParts<'p> {
    /// For each channel, what makes it as strong as the others. The centres are not used.
    pub channels: Storage<'p, Scale>,
    /// A scale for each pool of each bank.
    pub scales: Storage<'p, [Scale; POOLS]>,
    /// For each group, and within it each taught class or target, the weight of each pool's z-score.
    pub weights: Storage<'p, [i8; POOLS * GROUP]>,
}

impl<'p> PoolParts<'p> {
    /// Cuts the words of a model's `readout`.
    pub fn new(header: &Header, readout: Storage<'p, u32>) -> Result<Self, Misfit> {
        let mut readout = Arena::of_readout(header, readout);
        let parts = Self {
            channels: readout.take(Region::ChannelScales),
            scales: readout.take(Region::PoolScales),
            weights: readout.take(Region::PoolWeights),
        };
        readout.finish().map(|()| parts)
    }
}

/// What turns features into answers: all that was learnt, and the work on the last example.
#[derive(Debug)]
pub struct Parts<'r> {
    /// A scale for each feature.
    pub scales: Storage<'r, Scale>,
    /// With taught classes: for each feature a factor in 16ths, and then each direction in 128ths.
    pub whitening: Storage<'r, i8>,
    /// The taught classes.
    pub readout: Readout<'r>,
    /// The words of the targets and their weights.
    pub targets: Storage<'r, u32>,
    /// What reference readings say of each target.
    pub corrections: &'r mut [Correction],
    /// The imprints.
    pub imprints: Imprints<'r>,
    /// The features of the last example.
    pub features: &'r mut [i16],
    /// The winning cells; or beside pools, each taught class's vote as an `i32`.
    pub tag: &'r mut [u32],
    /// Each feature on its scale, once [`Parts::standardise`] has run.
    pub z_scores: &'r mut [i16],
    /// Where the example lies among the imprints, once [`Parts::whiten`] has run.
    pub point: &'r mut [i16],
    pub(super) hash_scratch: &'r mut [u32],
}

impl<'r> Parts<'r> {
    /// Cuts a sensor's `ram`, and the words of its model's `readout`.
    // Out of line, as every answer needs it.
    #[inline(never)]
    pub fn new(
        header: &Header,
        ram: &'r mut [u32],
        readout: Storage<'r, u32>,
    ) -> Result<Self, Misfit> {
        let mut ram = Arena::of_ram(header, ram);
        let mut readout = Arena::of_readout(header, readout);
        let fitted = match header.kind().encoding() {
            Encoding::Tag => &mut ram,
            Encoding::Pools => &mut readout,
        };
        let scales = fitted.take(Region::Scales);
        let whitening = fitted.take(Region::Whitening);
        let classes = fitted.take(Region::Classes);
        let targets = fitted.take(Region::Targets);
        let corrections = ram.take_mut(Region::Corrections);
        let imprints = ram.take_mut(Region::Imprints);
        let features = ram.take_mut(Region::Features);
        let tag = ram.take_mut(Region::Tag);
        ram.enter(INFERENCE);
        let z_scores = ram.take_mut(Region::ZScores);
        let point = ram.take_mut(Region::Point);
        let hash_scratch = ram.take_mut(Region::Hash);
        readout.finish()?;
        ram.finish()?;
        let readout = Readout::new(classes, header);
        let imprints = Imprints::new(imprints, header);
        Ok(Self {
            scales,
            whitening,
            readout,
            targets,
            corrections,
            imprints,
            features,
            tag,
            z_scores,
            point,
            hash_scratch,
        })
    }
}

/// What tells an event from the rest of a stream.
#[derive(Debug)]
pub struct EventParts<'r> {
    /// What a stretch of a stream must be like.
    pub limits: &'r mut EventLimits,
    /// A bit for each class that is background.
    pub background: &'r mut [u32],
    /// What tells a rest, if the sensor cuts a stream at those.
    pub rests: Option<&'r mut RestLimits>,
}

impl<'r> EventParts<'r> {
    /// Cuts the `ram` of a sensor that hashes time.
    pub fn new(header: &Header, ram: &'r mut [u32]) -> Result<Self, Misfit> {
        let mut ram = Arena::of_ram(header, ram);
        let limits = ram.take_mut(Region::EventLimits);
        let background = ram.take_mut(Region::Background);
        let rests = header
            .front_end
            .has_rests()
            .then(|| ram.take_mut(Region::RestLimits));
        let rests = rests.and_then(<[_]>::first_mut);
        ram.finish()?;
        Ok(Self {
            limits: only(limits)?,
            background,
            rests,
        })
    }

    /// The latest samples that spotting in motion keeps.
    pub fn ring_len(&self) -> u32 {
        let reach = self.rests.as_ref().map_or(0, |rests| rests.reach());
        self.limits.long.max(reach)
    }

    /// Whether `class` is background, and so no event.
    pub fn is_background(&self, class: usize) -> bool {
        self.background
            .get(class / 32)
            .is_some_and(|bits| bits >> (class % 32) & 1 == 1)
    }

    /// Makes these `classes` the background, and no others.
    pub fn set_background(&mut self, classes: &[usize]) {
        for (word, bits) in self.background.iter_mut().enumerate() {
            *bits = classes
                .iter()
                .filter(|&class| class / 32 == word)
                .fold(0, |bits, class| bits | 1 << (class % 32));
        }
    }
}

/// A sensor's own RAM, and what spotting in motion has after it.
pub struct MotionParts<'r> {
    pub own: &'r mut [u32],
    pub limits: EventLimits,
    pub stream: &'r mut Stream,
    pub rests: Option<(RestLimits, &'r mut Rests)>,
    /// The latest samples, as they were pushed.
    pub ring: &'r mut [i16],
}

impl<'r> MotionParts<'r> {
    pub fn new(header: &Header, ram: &'r mut [u32]) -> Result<Self, Error> {
        let events = EventParts::new(header, ram)?;
        let ring_len = events.ring_len();
        let limits = *events.limits;
        let rest_limits = events.rests.copied();
        let has_step = |rests: RestLimits| (1..=RestLimits::MAX_STEP).contains(&rests.step);
        if !(1..=EventLimits::MAX_LEN).contains(&limits.long) || !rest_limits.is_none_or(has_step) {
            return Err(Error::Class);
        }
        let own_words = header.ram_words();
        let too_short = Error::Length {
            expected: own_words + header.spotting_words(ring_len),
            found: ram.len(),
        };
        let (own, rest) = ram.split_at_mut_checked(own_words).ok_or(too_short)?;
        let mut rest = Storage::Ram(rest);
        match (
            rest.split_mut(1),
            rest.split_mut(rest_limits.is_some().into()),
            rest.split_mut(header.ring_values(ring_len)),
        ) {
            (Some([stream]), Some(rests), Some(ring)) => Ok(Self {
                own,
                limits,
                stream,
                rests: rest_limits.zip(rests.first_mut()),
                ring,
            }),
            _ => Err(too_short),
        }
    }
}

/// A detector, and what it needs of its sensor. Its RAM follows all that spotting by clips takes.
pub struct DetectorParts<'r> {
    pub events: EventParts<'r>,
    pub false_events: FalseEvents<'r>,
    pub feed: &'r mut Feed,
    pub framer: Framer<'r>,
    /// The signature of the last event.
    pub signature: &'r mut [i8],
    pub detector: Detector<'r>,
}

impl<'r> DetectorParts<'r> {
    /// Cuts a sensor's `ram` and its model's `readout`. For a new stream it clears the detector.
    pub fn new(
        header: &Header,
        ram: &'r mut [u32],
        readout: &'r [u32],
        is_new: bool,
    ) -> Result<Self, Error> {
        let words = readout.get(header.readout_words()..).unwrap_or_default();
        let tables = Tables::new(Storage::Flash(words))?;
        let sizes = tables.sizes;
        if sizes.channels() != header.front_end.channels() {
            return Err(Error::Damaged);
        }
        let ring_len = EventParts::new(header, ram)?.ring_len();
        let own_words = header.ram_words() + header.spotting_words(ring_len);
        let expected = own_words + header.detector_words(&sizes);
        let found = ram.len();
        let (own, rest) = ram
            .get_mut(..expected)
            .and_then(|ram| ram.split_at_mut_checked(own_words))
            .ok_or(Error::Length { expected, found })?;
        if is_new {
            rest.fill(0);
        }

        let mut own = Arena::of_ram(header, own);
        let events = EventParts {
            limits: only(own.take_mut(Region::EventLimits))?,
            background: own.take_mut(Region::Background),
            rests: None,
        };
        let false_events = FalseEvents::new(own.take_mut(Region::FalseEvents)).ok_or(Misfit)?;
        own.enter(FFT);
        let fft = own.take_mut(Region::FftPoints);

        let rest = &mut Storage::Ram(rest);
        let feed = only(rest.split_mut(1).ok_or(Misfit)?)?;
        let room: &mut [u32] = rest.split_mut(header.framer_words()).ok_or(Misfit)?;
        let framer = match fft {
            [fft] => Framer::Sound(try_cast_slice_mut(room).unwrap_or_default(), fft),
            _ => Framer::Motion(try_cast_slice_mut(room).unwrap_or_default(), sizes.hop),
        };
        let signature = rest.split_mut(sizes.signature_len()).ok_or(Misfit)?;
        let detector = Detector::new(tables, rest.split_mut(sizes.ram_words()).ok_or(Misfit)?)?;
        own.finish()?;
        Ok(Self {
            events,
            false_events,
            feed,
            framer,
            signature,
            detector,
        })
    }
}
