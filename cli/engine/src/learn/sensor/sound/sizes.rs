//! How much of a sound is kept. It follows from how long the clips are loud, and not from how long
//! they were recorded.

use flyhash::fitting::{FFT_LEN, Frame, FrontEnd, Header, MELS, Pooling, Statistics, mel_bands};

use crate::learn::data::audio::{MOST_RATE, frame_for};
use crate::learn::sensor::input::spans::Span;
use crate::learn::sensor::selection::pool_sizes::{PROJECTION_BLOCKS, dilations, first_that_fits};
use crate::learn::sensor::selection::task::Task;
use crate::math::quantile;
use crate::parallel::Parallel;
use crate::rows::audio::{Conversion, Levelling};
use crate::{Error, Gain, Result};

/// The loudness of more clips is sampled.
const CLIPS_MEASURED: usize = 200;
/// In frames: 0.8 s, which suits a word, and 20 s.
const SHORTEST: usize = 40;
const LONGEST: usize = 1024;
/// Longer sounds have several frames to a step, which loses nothing on noises of 5 s.
const MOST_STEPS: usize = 96;
/// Up to so many frames a burst is taken for a word. The statistics of its bands would tell more of
/// the speaker.
const LONGEST_WORD: usize = 80;
/// A frame is loud from one part in so many of the way from the quietest to the loudest.
const LOUD_FROM: u32 = 8;
/// A burst is so many times as loud as its quietest frame, which is 12 dB.
const BURST_TO_QUIET: u32 = 4;

/// What some clips of audio are like, those of background aside.
#[derive(Clone, Copy)]
pub struct Sound {
    /// The samples a second of the recordings.
    recorded_rate: u32,
    /// The frames to keep.
    frames: usize,
    is_burst: bool,
}

/// The frames from the first loud one to the last, and whether there are much quieter ones.
fn loud_frames(sound: &[i16], frame: Frame) -> (usize, bool) {
    let points = &mut [[0; 2]; FFT_LEN / 2];
    let frames = sound.windows(frame.samples()).step_by(frame.hop());
    let loudness: Vec<u32> = frames
        .map(|frame| mel_bands(frame, points, &mut [0; MELS]))
        .collect();
    let (Some(&least), Some(&most)) = (loudness.iter().min(), loudness.iter().max()) else {
        return (0, false);
    };
    let is_loud = |&loudness: &u32| loudness >= least + (most - least) / LOUD_FROM;
    let first = loudness.iter().position(is_loud).unwrap_or(0);
    let last = loudness.iter().rposition(is_loud).unwrap_or(0);
    (1 + last - first, most / BURST_TO_QUIET > least)
}

impl Sound {
    /// Measures the clips of `task`, which have this rate.
    pub fn measure(task: &Task, recorded_rate: u32) -> Result<Self> {
        let sound = Self {
            recorded_rate,
            frames: SHORTEST,
            is_burst: false,
        };
        let is_event = |clip: &Span| !task.data.background.contains(&clip.class);
        let has_events = task.spans.all.iter().any(is_event);
        let events: Vec<&Span> = task
            .spans
            .all
            .iter()
            .filter(|clip| !has_events || is_event(clip))
            .collect();
        let some = events
            .iter()
            .copied()
            .step_by(events.len().div_ceil(CLIPS_MEASURED));
        let measure = |clip: &Span| Ok(loud_frames(&sound.samples(task, clip)?, sound.frame()));
        let (lengths, bursts): (Vec<usize>, Vec<bool>) =
            some.try_par_map::<_, Error>(measure)?.into_iter().unzip();
        let is_burst = 2 * bursts.iter().filter(|&&is_burst| is_burst).count() > bursts.len();
        let [usual, long] = [0.7, 0.95]
            .map(|share| quantile(lengths.iter().map(|&len| len as f64), share) as usize);
        // A burst needs some quiet to either side.
        let frames = if is_burst {
            (usual * 3 / 2).min(long.max(LONGEST_WORD))
        } else {
            usual
        };
        Ok(Self {
            frames: frames.clamp(SHORTEST, LONGEST),
            is_burst,
            ..sound
        })
    }

    /// Whether most clips rise well above their quietest, as a word does and a hum does not.
    pub fn is_burst(self) -> bool {
        self.is_burst
    }

    /// The samples a second of the memory.
    pub fn rate(self) -> u32 {
        self.recorded_rate.min(MOST_RATE)
    }

    /// The samples a second of the recordings.
    pub fn recorded_rate(self) -> u32 {
        self.recorded_rate
    }

    pub fn frame(self) -> Frame {
        frame_for(self.rate())
    }

    /// A clip as a device would have it: one channel of 16 bits, at the memory's rate.
    pub fn samples(self, task: &Task, clip: &Span) -> Result<Vec<i16>> {
        let recorded = task.data.rows.part(clip.start..clip.start + clip.len);
        let conversion = Conversion {
            channels: 1,
            rates: Some([self.recorded_rate, self.rate()]),
            levelling: Levelling::Recorded,
        };
        let rows = conversion.of(&recorded)?;
        Ok(rows
            .samples()
            .floats()
            .iter()
            .map(|&reading| Gain::NONE.sample(reading))
            .collect())
    }

    /// The largest sizes within the budget. As RAM runs short, the projection shrinks first, and
    /// then more frames share a step.
    pub fn sizes(self, task: &Task) -> Result<Header> {
        let steps = |halvings: u8| self.frames.div_ceil(1 << halvings);
        let is_word = self.is_burst && self.frames <= LONGEST_WORD;
        let front_end = |halvings: u8, projection_blocks: u8| {
            let steps = steps(halvings).next_multiple_of(2);
            let pooling = Pooling {
                dilations: dilations(steps / 2),
                projection_blocks,
                halvings,
            };
            Ok(FrontEnd::of_sound(
                self.frame(),
                steps,
                (!is_word).then(Statistics::default),
                pooling,
            )?)
        };
        let halvings = (0..LONGEST.ilog2() as u8)
            .filter(|&halvings| (SHORTEST / 2..=MOST_STEPS).contains(&steps(halvings)));
        first_that_fits(
            task,
            halvings
                .flat_map(|halvings| PROJECTION_BLOCKS.map(|blocks| front_end(halvings, blocks))),
        )
    }
}
