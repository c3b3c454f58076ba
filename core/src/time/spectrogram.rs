//! Sound as it arrives → the mel bands of its loudest stretch, in room for two such stretches.
//!
//! A *step* is a frame, or for a long sound the greatest of several. The latest steps lie in a
//! ring. Their loudness counts most in its middle, so it peaks when a word lies there; the ring is
//! then kept. Clips and streams are so cut alike.

use bytemuck::{Pod, Zeroable};

use super::mel::{FftPoints, MELS, hop_of, mel_bands};
use crate::arithmetic::log;

/// A band that lies further below the loudest of its stretch is raised to here: 45 dB. Below it is
/// mostly the room's noise.
pub const DEPTH: i16 = 15 * 256;
/// The bands of a step before the start of a sound, or after its end.
const ABSENT: i16 = i16::MAX;
/// The weights of the longest ring that a desktop chooses add up to less than 2 to this power, so a
/// loudness fits a word.
const WEIGHT_BITS: u32 = 12;
/// A click is so many times as loud as what follows it, and at most half so many times as loud as the
/// word that is taken in its place.
const CLICK_TO_QUIET: u32 = 8;
const CLICK_TO_WORD: u32 = 64;

/// What a spectrogram keeps track of.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct SpectrogramState {
    /// The samples of the next frame, and the frames of the next step.
    samples: u32,
    frames: u32,
    /// The place of the oldest step in the ring, and in its copy.
    oldest: u32,
    oldest_kept: u32,
    /// The loudness of the ring.
    latest: u32,
    /// That of the copy, or 0 if there is none.
    pub kept: u32,
    /// What the copy's would be if all steps were as the quietest of its louder half. A noise that
    /// begins or ends has only one quiet half.
    pub quietest: u32,
    /// The steps since the copy was made.
    pub age: u32,
    /// Where a clip began with a click: the steps for which the ring will still hold that, plus 1.
    /// It stays 1 until a later sound is kept.
    click: u32,
}

impl SpectrogramState {
    /// How far the kept stretch stands out from what lies before and after, in 256ths of an octave.
    pub fn contrast(&self) -> u32 {
        (log(self.kept) - log(self.quietest)).max(0) as u32
    }
}

/// The arrays of a log-mel spectrogram that follows a sound.
pub struct Spectrogram<'e> {
    pub state: &'e mut SpectrogramState,
    pub frame: &'e mut [i16],
    /// A step has 2 to this power of frames.
    pub halvings: u8,
    /// The loudness of each step of the ring.
    pub loudness: &'e mut [u32],
    /// The ring and its copy, one band after another.
    pub ring: &'e mut [i16],
    pub kept: &'e mut [i16],
}

impl Spectrogram<'_> {
    /// Forgets all.
    pub fn clear(&mut self) {
        *self.state = SpectrogramState::default();
        self.loudness.fill(0);
        self.ring.fill(ABSENT);
        self.kept.fill(ABSENT);
    }

    /// Takes samples off the front of `input` until a step is complete, and says whether one is.
    #[inline(never)]
    pub fn take_step(&mut self, input: &mut &[i16], points: &mut FftPoints) -> bool {
        let mut bands = [0; MELS];
        while let Some(loudness) = next_frame(
            self.frame,
            &mut self.state.samples,
            input,
            points,
            &mut bands,
        ) {
            self.add(&bands, loudness);
            if self.state.frames >> (self.halvings % 32) > 0 {
                self.end_step();
                return true;
            }
        }
        false
    }

    fn add(&mut self, bands: &[i16; MELS], loudness: u32) {
        let at = self.state.oldest as usize;
        let is_first = self.state.frames == 0;
        let slots = self
            .ring
            .chunks_mut(self.loudness.len().max(1))
            .filter_map(|band| band.get_mut(at));
        slots
            .zip(bands)
            .for_each(|(slot, &band)| *slot = if is_first { band } else { band.max(*slot) });
        if let Some(slot) = self.loudness.get_mut(at) {
            *slot = if is_first {
                loudness
            } else {
                loudness.max(*slot)
            };
        }
        self.state.frames += 1;
    }

    /// Looks whether the clip so far is the click of a microphone that was switched on. A later sound
    /// that stands out is then kept in its place, though it is fainter.
    pub fn check_for_click(&mut self) {
        if let [first, second, third, fourth, 0, ..] = *self.loudness
            && self.state.oldest == 4
            && first.max(second) / CLICK_TO_QUIET > third.max(fourth)
        {
            self.state.click = self.loudness.len() as u32;
        }
    }

    /// Adds an empty step, after the end of the sound.
    pub fn pad(&mut self) {
        if self.state.frames == 0 {
            self.add(&[ABSENT; MELS], 0);
        }
        self.end_step();
    }

    #[inline(never)]
    fn end_step(&mut self) {
        let state = &mut *self.state;
        let len = self.loudness.len();
        state.frames = 0;
        state.oldest = if state.oldest as usize + 1 < len {
            state.oldest + 1
        } else {
            0
        };
        state.age = state.age.saturating_add(1);
        let (newer, older) = self
            .loudness
            .split_at_checked(state.oldest as usize)
            .unwrap_or_default();
        let mut total = 0;
        let mut weights = 0;
        let mut quietest = [u32::MAX; 2];
        for (at, &loudness) in older.iter().chain(newer).enumerate() {
            let weight = (at + 1).min(len - at) as u32;
            total += u64::from(loudness) * u64::from(weight);
            weights += weight;
            let of_half = &mut quietest[usize::from(2 * at >= len)];
            *of_half = loudness.min(*of_half);
        }
        let loudness = (total >> WEIGHT_BITS) as u32;
        let quietest = quietest[0].max(quietest[1]);
        let quietest = ((u64::from(quietest) * u64::from(weights)) >> WEIGHT_BITS) as u32;
        state.click -= u32::from(state.click > 1);
        let passes_click =
            state.click == 1 && loudness / 2 > quietest.max(state.kept / CLICK_TO_WORD);
        if loudness > state.latest && (loudness > state.kept || passes_click) {
            copy(self.ring, self.kept);
            (state.kept, state.oldest_kept, state.age) = (loudness, state.oldest, 0);
            state.quietest = quietest;
            state.click -= u32::from(state.click == 1);
        }
        state.latest = loudness;
    }

    /// Puts the copy in order, as its depth below its loudest band. Absent steps get the quietest
    /// of their band.
    #[inline(never)]
    pub fn normalise(&mut self) {
        let top = self.kept.iter().fold(
            DEPTH,
            |top, &band| if band == ABSENT { top } else { top.max(band) },
        );
        for band in self.kept.chunks_mut(self.loudness.len().max(1)) {
            let quietest = band
                .iter()
                .copied()
                .min()
                .filter(|&least| least < ABSENT)
                .unwrap_or(0);
            band.iter_mut().for_each(|slot| {
                *slot = (if *slot == ABSENT { quietest } else { *slot } - top).max(-DEPTH)
            });
            let (newer, older) = band
                .split_at_mut_checked(self.state.oldest_kept as usize)
                .unwrap_or_default();
            reverse(newer);
            reverse(older);
            reverse(band);
        }
        self.state.kept = 0;
    }

    /// Lets the end of a sound reach the middle of the ring.
    pub fn flush(&mut self) {
        (0..self.loudness.len() / 2).for_each(|_| self.pad());
    }
}

/// Takes samples off the front of `input` until `frame`, of which so many are `filled`, is full. It
/// then finds its `bands`, gives its loudness, and keeps what the next frame shares with it.
#[inline(never)]
pub fn next_frame(
    frame: &mut [i16],
    filled: &mut u32,
    input: &mut &[i16],
    points: &mut FftPoints,
    bands: &mut [i16; MELS],
) -> Option<u32> {
    let hop = hop_of(frame.len());
    let free = frame.get_mut(*filled as usize..).unwrap_or_default();
    let taken = input
        .split_off(..free.len().min(input.len()))
        .unwrap_or_default();
    copy(taken, free);
    *filled += taken.len() as u32;
    if taken.len() < free.len() || hop == 0 {
        return None;
    }
    let loudness = mel_bands(frame, points, bands);
    let (front, shared) = frame.split_at_mut_checked(hop).unwrap_or_default();
    copy(shared, front);
    *filled = shared.len() as u32;
    Some(loudness)
}

/// As many as fit.
fn copy(from: &[i16], to: &mut [i16]) {
    let len = from.len().min(to.len());
    to[..len].copy_from_slice(&from[..len]);
}

#[inline(never)]
fn reverse(mut values: &mut [i16]) {
    while let [first, middle @ .., last] = values {
        core::mem::swap(first, last);
        values = middle;
    }
}
