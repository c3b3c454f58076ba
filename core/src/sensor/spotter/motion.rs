//! Events in motion. A gesture's clip may start and end anywhere, so while the sensor moves, the latest samples are tried
//! again and again at a few lengths. Of the stretches that overlap, the one that is least new is the event.

use super::{Bars, Event, Stream};
use crate::sensor::header::{Header, words_of};
use crate::sensor::held::{Held, take};
use crate::sensor::pooling::PoolParts;
use crate::sensor::receptors::{Scale, level};
use crate::{Error, Sensor};

/// The looks in the time of a usual clip.
const LOOKS: u32 = 12;

/// The words of RAM that spotting takes besides a sensor's own, where the `longest` clip has so many samples.
pub fn spotting_words(header: &Header, longest: u32) -> usize {
    let front_end = header.front_end;
    if front_end.is_sound() {
        0
    } else {
        Stream::WORDS + words_of::<i16>(front_end.channels() * (longest as usize % (1 << 20)))
    }
}

/// How far the channels of some samples range, each by its scale and all together.
#[inline(never)]
pub fn activity(parts: [&[i16]; 2], scales: &[Scale]) -> u32 {
    let of_channel = |(channel, &[_, gain]): (usize, &Scale)| {
        let (mut lowest, mut highest) = (i16::MAX, i16::MIN);
        for &value in
            parts.iter().flat_map(|part| part.chunks(scales.len().max(1))).filter_map(|sample| sample.get(channel))
        {
            (lowest, highest) = (lowest.min(value), highest.max(value));
        }
        u32::from(level(highest, [lowest, gain]).unsigned_abs())
    };
    scales.iter().enumerate().map(of_channel).sum()
}

/// A sensor's own RAM, and what spotting has after it.
struct Parts<'r> {
    own: &'r mut [u32],
    bars: Bars,
    stream: &'r mut Stream,
    /// The latest samples, as they were pushed.
    ring: &'r mut [i16],
}

impl<'r> Parts<'r> {
    #[inline(never)]
    fn new(header: &Header, ram: &'r mut [u32]) -> Result<Self, Error> {
        let bars = *Bars::of(header, ram).ok_or(Error::Class)?.0;
        let (found, more) = (ram.len(), spotting_words(header, bars.lengths[2]));
        let too_short = Error::Length { expected: header.ram_words() + more, found };
        let (own, rest) = ram.split_at_mut_checked(header.ram_words()).ok_or(too_short)?;
        let rest = &mut rest.get_mut(..more).ok_or(too_short)?;
        let stream = take(rest, Stream::WORDS, 1).first_mut().ok_or(too_short)?;
        let ring = take(rest, more - Stream::WORDS, header.front_end.channels().wrapping_mul(bars.lengths[2] as usize));
        if ring.is_empty() { Err(Error::Class) } else { Ok(Self { own, bars, stream, ring }) }
    }
}

impl<R: AsMut<[u32]>> Sensor<'_, R> {
    pub(super) fn search_motion(
        &mut self,
        mut buffer: Option<&mut &[i16]>,
        mut is_new: bool,
        sensitivity: u16,
    ) -> Result<Option<Event>, Error> {
        let channels = self.header.front_end.channels();
        loop {
            let Parts { bars, stream, ring, .. } = Parts::new(&self.header, self.ram.as_mut())?;
            if core::mem::take(&mut is_new) {
                *stream = Stream::default();
            }
            let usual = bars.lengths[1];
            // No later stretch of the usual length overlaps it by more than a quarter.
            if stream.len > 0 && (stream.age >= usual - usual / 4 || (buffer.is_none() && stream.since_look == 0)) {
                return Ok(Some(stream.event()));
            }
            if let Some(buffer) = &mut buffer {
                while stream.since_look <= usual / LOOKS {
                    let Some(sample) = buffer.split_off(..channels) else { return Ok(None) };
                    let slots = ring.get_mut(stream.next as usize..).unwrap_or_default();
                    slots.iter_mut().zip(sample).for_each(|(slot, &value)| *slot = value);
                    stream.next = if slots.len() > channels { stream.next + channels as u32 } else { 0 };
                    stream.since_look += 1;
                    stream.advance(1);
                }
            } else if stream.since_look == 0 {
                return Ok(None);
            }
            stream.since_look = 0;
            let mut tried = 0;
            for len in bars.lengths {
                if len > core::mem::replace(&mut tried, len) {
                    self.try_latest(len, sensitivity)?;
                }
            }
        }
    }

    /// Makes the latest `len` samples the best stretch, if they are.
    #[inline(never)]
    fn try_latest(&mut self, len: u32, sensitivity: u16) -> Result<(), Error> {
        let (readout, channels) = (self.readout().ok_or(Error::Class)?, self.header.front_end.channels());
        let Parts { own, bars, stream, ring } = Parts::new(&self.header, self.ram.as_mut())?;
        if u64::from(len) > stream.heard() || len - len / 4 > stream.since_event {
            return Ok(());
        }
        let (newer, older) = ring.split_at_checked(stream.next as usize).unwrap_or_default();
        let values = channels.wrapping_mul(len as usize);
        let newer = newer.get(newer.len().saturating_sub(values)..).unwrap_or_default();
        let older = older.get(older.len().saturating_sub(values - newer.len())..).unwrap_or_default();
        let moved = activity([older, newer], &PoolParts::new(&self.header, &mut Held::Flash(readout.words)).channels);
        if !bars.takes_activity(moved, sensitivity) {
            return Ok(());
        }
        let count =
            [older, newer].iter_mut().fold(0, |count, part| (readout.code.fill)(&self.header, own, count, part));
        self.window.filled = count as isize;
        self.end_clip()?;
        let verdict = self.verdict(sensitivity)?;
        self.restart();
        let stream = Parts::new(&self.header, self.ram.as_mut())?.stream;
        if let Some([class, score]) = verdict.filter(|&[_, score]| stream.len == 0 || score < stream.score) {
            (stream.len, stream.age, stream.class, stream.score) = (len, 0, class, score);
        }
        Ok(())
    }
}
