//! The fly Bloom filter.

use super::state::{OVERHEAD, State};
use crate::{Error, Model};

const KIND: u32 = 0;

// The state's fields.
const RATE: usize = 0;
/// What a recovering cell gains.
const GAIN: usize = 1;
/// The cells that recover in a step, in units of 2⁻¹⁶.
const PACE: usize = 2;
/// The next cell to recover, and the fraction of a cell that is owed.
const CURSOR: usize = 3;
const OWED: usize = 4;

/// How unlike everything seen so far a tag is: the fly Bloom filter of Dasgupta, Sheehan, Stevens
/// and Navlakha (2018).
///
/// Each cell has a one-byte weight that starts full and falls whenever the cell wins. `B` holds the
/// state: `&mut [u8]` or an array to learn, or `&[u8]` in flash just to score. Any alignment will
/// do.
///
/// ```
/// # use flyhash::{Model, Novelty, Shape, Wiring};
/// # let model = Model::new(Wiring::tableless(Shape::new(4, 640, 2)?, 0)?, 8)?;
/// let mut novelty = Novelty::new(&model, [0; Novelty::byte_len(640)])?;
/// let tag: [u32; 8] = model.hash(&[3u8, 1, 4, 1])?;
/// assert_eq!(novelty.learn(&tag)?, u16::MAX);
/// assert!(novelty.score(&tag)? < u16::MAX);
/// # Ok::<(), flyhash::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Novelty<B>(State<B>);

impl Novelty<()> {
    /// The bytes of state for a model with `cells` cells.
    pub const fn byte_len(cells: usize) -> usize {
        cells.saturating_add(OVERHEAD)
    }
}

impl<B: AsRef<[u8]>> Novelty<B> {
    /// Goes on from the state at the start of `bytes`, which [`Novelty::seal`] wrote with the same
    /// model.
    pub fn open(model: &Model, bytes: B) -> Result<Self, Error> {
        let state = State::open(model, bytes)?;
        if state.kind != KIND {
            return Err(Error::OtherLearner);
        }
        let [rate, gain, _, cursor, owed] = state.fields;
        let is_valid = (1..=255).contains(&rate)
            && gain <= 255
            && (cursor as usize) < state.cells
            && owed >> 16 == 0;
        if is_valid && state.weights().len() == state.cells {
            Ok(Self(state))
        } else {
            Err(Error::Damaged)
        }
    }

    /// The mean weight of the tag's cells, from 0 for familiar to `u16::MAX` for wholly new.
    pub fn score(&self, tag: &[u32]) -> Result<u16, Error> {
        self.0.check(tag)?;
        let weights = self.0.weights();
        let total: u64 = tag
            .iter()
            .filter_map(|&cell| weights.get(cell as usize))
            .map(|&weight| u64::from(weight))
            .sum();
        Ok((257 * total / tag.len().max(1) as u64) as u16)
    }
}

impl<B: AsRef<[u8]> + AsMut<[u8]>> Novelty<B> {
    /// A filter that has seen nothing. `bytes` must have at least [`Novelty::byte_len`] bytes. The
    /// rate is 64, with no recovery.
    pub fn new(model: &Model, bytes: B) -> Result<Self, Error> {
        let mut state = State::new(model, KIND, [64, 0, 0, 0, 0], bytes)?;
        state.grow(state.cells, u8::MAX)?;
        Ok(Self(state))
    }

    /// Sets how fast tags become familiar: a win takes `rate` / 256 of a cell's weight, rounded up.
    /// At 255 one win takes all of it; 0 counts as 1.
    pub fn set_rate(&mut self, rate: u8) {
        self.0.fields[RATE] = rate.max(1).into();
    }

    /// Sets how fast tags are forgotten: a weight of 0 climbs back to full over about `rows` calls
    /// of [`Novelty::learn`], so that an endless stream does not make everything familiar. 0 turns
    /// that off. About k cells at most recover in a step, so the shortest time is m / k rows.
    pub fn set_recovery(&mut self, rows: u32) {
        let cells = self.0.cells as u64;
        let most = (self.0.winners as u64).min(0xfffe) << 16;
        let per_step = ((255 * cells) << 16).checked_div(rows.into()).unwrap_or(0);
        let gain = per_step.div_ceil(most.max(1)).clamp(1, 255);
        self.0.fields[GAIN] = gain as u32;
        self.0.fields[PACE] = (per_step / gain).min(most) as u32;
    }

    /// Makes the tag more familiar, and returns the score that it had before.
    pub fn learn(&mut self, tag: &[u32]) -> Result<u16, Error> {
        let score = self.score(tag)?;
        let [rate, gain, pace, mut cursor, owed] = self.0.fields;
        let owed = owed.saturating_add(pace);
        let weights = self.0.weights_mut();
        for _ in 0..owed >> 16 {
            if let Some(weight) = weights.get_mut(cursor as usize) {
                *weight = weight.saturating_add(gain as u8);
            }
            cursor = if cursor as usize + 1 < weights.len() {
                cursor + 1
            } else {
                0
            };
        }
        for &cell in tag {
            if let Some(weight) = weights.get_mut(cell as usize) {
                *weight -= (u32::from(*weight) * rate).div_ceil(256) as u8;
            }
        }
        (self.0.fields[CURSOR], self.0.fields[OWED]) = (cursor, owed & 0xffff);
        Ok(score)
    }

    /// The state as bytes to store or send, with a fresh checksum. Learning can go on afterwards.
    pub fn seal(&mut self) -> &[u8] {
        self.0.seal()
    }
}
