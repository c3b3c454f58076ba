//! Audio of more than 16 bits → a level at which rounding to 16 loses nothing that mel bands heed.
//! Those are blind to level, so this changes no answer but those that rounding would spoil.

/// Mel bands reach 45 dB below the loudest, which at this swing is still above one step.
const FAINT: f32 = 256.0;
/// The swing that audio is brought to, within a factor of two. It leaves room for what follows.
const TARGET: f32 = 1024.0;
const FULL_SCALE: f32 = 32_767.0;
/// Decoders of lossy formats overshoot a little. Audio beyond this is on another scale.
const BEYOND_SCALE: f32 = 4.0 * FULL_SCALE;
/// The samples of a channel that get one gain.
const BLOCK: usize = 256;

/// Whether the level of audio is changed, and how much of it is looked at first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Levelling {
    /// The level tells something, so it stays.
    Never,
    /// Up to half a second at 16 kHz, since answers wait for it.
    Live,
    /// Up to a minute at 16 kHz, so that a quiet start leaves a recording as it is.
    Recorded,
}

/// What is done to each sample.
#[derive(Clone, Copy, PartialEq)]
struct Gain {
    offset: f32,
    factor: f32,
}

impl Gain {
    const NONE: Self = Self {
        offset: 0.0,
        factor: 1.0,
    };

    fn of(self, sample: f32) -> f32 {
        (sample - self.offset) * self.factor
    }
}

/// The gain only ever falls, and only where samples would be clipped.
pub struct Leveller {
    block: usize,
    look_ahead: usize,
    waiting: Vec<f32>,
    /// How many of those have been looked at, their range, and whether any has a fraction.
    seen: usize,
    low: f32,
    high: f32,
    has_fractions: bool,
    gain: Option<Gain>,
}

fn range(samples: &[f32], from: (f32, f32)) -> (f32, f32) {
    let widen = |(low, high): (f32, f32), &sample: &f32| (low.min(sample), high.max(sample));
    samples.iter().fold(from, widen)
}

impl Leveller {
    pub fn new(levelling: Levelling, channels: usize) -> Option<Self> {
        let look_ahead = match levelling {
            Levelling::Never => return None,
            Levelling::Live => 1 << 13,
            Levelling::Recorded => 1 << 20,
        };
        Some(Self {
            block: BLOCK * channels,
            look_ahead: look_ahead * channels.min(2),
            waiting: Vec::new(),
            seen: 0,
            low: f32::MAX,
            high: f32::MIN,
            has_fractions: false,
            gain: None,
        })
    }

    fn swing(&self) -> f32 {
        self.high / 2.0 - self.low / 2.0
    }

    /// The gain for what has been looked at. Whole samples are what a device would get.
    fn first_gain(&self) -> Gain {
        let swing = self.swing();
        let is_faint = self.has_fractions && swing.is_normal() && swing < FAINT;
        if !is_faint && swing <= BEYOND_SCALE {
            return Gain::NONE;
        }
        Gain {
            offset: self.low + swing,
            factor: (TARGET / swing).log2().floor().min(100.0).exp2(),
        }
    }

    /// Looks at the first `len` samples that wait until it knows the gain. Gives how many of them
    /// are silence at the start, which needs none.
    fn look(&mut self, len: usize) -> usize {
        let mut silence = 0;
        while self.gain.is_none() && self.seen < len {
            let block = &self.waiting[self.seen..len.min(self.seen + self.block)];
            self.seen += block.len();
            (self.low, self.high) = range(block, (self.low, self.high));
            self.has_fractions |= block.iter().any(|sample| sample.fract() != 0.0);
            if self.low == 0.0 && self.high == 0.0 {
                silence = self.seen;
            } else if self.seen - silence >= self.look_ahead {
                self.gain = Some(self.first_gain());
            }
        }
        silence
    }

    /// The levelled samples that these complete.
    pub fn push(&mut self, samples: &[f32], is_last: bool) -> Vec<f32> {
        self.waiting.extend_from_slice(samples);
        let rest = if is_last {
            0
        } else {
            self.waiting.len() % self.block
        };
        let len = self.waiting.len() - rest;
        let silence = self.look(len);
        if is_last && self.gain.is_none() {
            self.gain = Some(self.first_gain());
        }
        let Some(gain) = &mut self.gain else {
            self.seen -= silence;
            return self.waiting.drain(..silence).collect();
        };
        let mut levelled: Vec<f32> = self.waiting.drain(..len).collect();
        for block in levelled[silence..].chunks_mut(self.block) {
            let (low, high) = range(block, (f32::MAX, f32::MIN));
            let limit = |gain: Gain| {
                if gain.factor == 1.0 {
                    BEYOND_SCALE
                } else {
                    FULL_SCALE
                }
            };
            while gain.of(high).max(-gain.of(low)) > limit(*gain) && gain.factor.is_normal() {
                gain.factor /= 2.0;
            }
            block
                .iter_mut()
                .for_each(|sample| *sample = gain.of(*sample));
        }
        levelled
    }

    pub fn note(&self) -> Option<&'static str> {
        match self.gain?.factor {
            ..1.0 => Some("scaled it down, as its samples lie far beyond full scale"),
            1.0 => None,
            _ => Some("amplified it, as it is very faint"),
        }
    }
}
