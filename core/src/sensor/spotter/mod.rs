//! Spotting: finding the clips in a stream. Sounds and motions each have their way to find a stretch that may be one.

mod bars;
mod motion;
mod sound;

use super::Sensor;
use crate::Error;
pub use bars::Bars;
pub use motion::{activity, spotting_words};
pub use sound::contrast;

/// In place of the count of a clip's samples.
const IN_A_STREAM: isize = -1;

/// A clip that was found in a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// Its class.
    pub class: usize,
    /// Its first sample, counted from the start of the stream.
    pub start: u64,
    /// The sample after its last.
    pub end: u64,
    /// Its novelty, as [`Sensor::score`] gives it. A clearer event has less.
    pub score: u16,
}

/// What both ways keep track of.
#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Stream {
    /// The samples so far, in two halves, as RAM is aligned to words only.
    heard: [u32; 2],
    /// The samples since the end of the last event.
    since_event: u32,
    /// The steps that were passed after the end of the stream.
    passed: u32,
    /// The best stretch that may yet become an event: its samples, or 0; those since it ended; its class; and its score.
    len: u32,
    age: u32,
    class: u32,
    score: u32,
    /// The place of the next sample in the ring, and the samples since the last look.
    next: u32,
    since_look: u32,
}

// SAFETY: it is only words, with no padding.
unsafe impl wide::bytemuck::Zeroable for Stream {}
// SAFETY: likewise.
unsafe impl wide::bytemuck::Pod for Stream {}

impl Stream {
    const WORDS: usize = size_of::<Self>() / 4;

    fn heard(&self) -> u64 {
        u64::from(self.heard[1]) << 32 | u64::from(self.heard[0])
    }

    fn advance(&mut self, samples: u32) {
        let heard = self.heard().wrapping_add(samples.into());
        self.heard = [heard as u32, (heard >> 32) as u32];
        self.since_event = self.since_event.saturating_add(samples);
        self.age = self.age.saturating_add(samples);
    }

    /// The best stretch as an event. It starts no sooner than the last one ended.
    fn event(&mut self) -> Event {
        let end = self.heard().saturating_sub(self.age.into());
        let len = core::mem::take(&mut self.len).min(self.since_event.saturating_sub(self.age));
        self.since_event = self.age;
        Event { class: self.class as usize, start: end.saturating_sub(len.into()), end, score: self.score as u16 }
    }
}

impl<R: AsMut<[u32]>> Sensor<'_, R> {
    /// Takes samples of a stream off the front of `buffer` until an event has ended, and gives it. So
    /// `while let Some(event) = sensor.spot(&mut buffer, 100)? { … }` visits each event once.
    ///
    /// An event is a stretch that is like the clips of a class which is not background. The `sensitivity` is in percent:
    /// more than 100 finds less clear events, and more false ones. The sensor must be one of clips and classes, and be
    /// opened with the export's `SPOT_RAM_WORDS`. A restart, or a push, ends the stream and drops what is pending.
    pub fn spot(&mut self, buffer: &mut &[i16], sensitivity: u16) -> Result<Option<Event>, Error> {
        let event = self.search(Some(buffer), sensitivity)?;
        if event.is_none() && !buffer.is_empty() {
            return Err(Error::Length { expected: self.header.front_end.inputs(), found: buffer.len() });
        }
        Ok(event)
    }

    /// Gives an event that the end of a stream leaves pending. Call it until there is none; a new stream then begins.
    pub fn end_stream(&mut self, sensitivity: u16) -> Result<Option<Event>, Error> {
        let event = self.search(None, sensitivity)?;
        if event.is_none() {
            self.restart();
        }
        Ok(event)
    }

    /// Without a `buffer`, the stream has ended.
    fn search(&mut self, buffer: Option<&mut &[i16]>, sensitivity: u16) -> Result<Option<Event>, Error> {
        if !self.header.front_end.time().clips || self.header.classes == 0 {
            return Err(Error::Class);
        }
        let is_new = self.window.filled != IN_A_STREAM;
        let event = match self.header.front_end.is_sound() {
            true => self.search_sound(buffer, is_new, sensitivity),
            false => self.search_motion(buffer, is_new, sensitivity),
        }?;
        self.window.filled = IN_A_STREAM;
        Ok(event)
    }

    /// The class and the score of the last clip, if it is clear enough for an event.
    #[inline(never)]
    fn verdict(&mut self, sensitivity: u16) -> Result<Option<[u32; 2]>, Error> {
        let prediction = self.classify()?;
        let (bars, background) = Bars::of(&self.header, self.ram.as_mut()).ok_or(Error::Class)?;
        let (bars, class) = (*bars, prediction.class);
        let is_background = background.get(class / 32).is_some_and(|bits| bits >> (class % 32) & 1 == 1);
        let is_added = class >= self.header.taught;
        if is_background || !(is_added || bars.takes_margin(prediction.margin, sensitivity)) {
            return Ok(None);
        }
        // The features keep the taught classes tight, and not an added one. Its margin, which is a score, makes up for that.
        let score = u32::from(self.score()?);
        let allowance = if is_added { 2 * prediction.margin } else { 0 };
        Ok(bars.takes_score(score.saturating_sub(allowance), sensitivity).then_some([class as u32, score]))
    }
}
