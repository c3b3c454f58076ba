//! Events in motion. A gesture's clip may start and end anywhere, so while the sensor moves, the
//! latest samples are tried again and again at a few lengths. Of the stretches that overlap, the
//! one that is least new is the event.

use crate::sensor::features::scale::{Scale, z_score};
use crate::sensor::handle::Intake;
use crate::sensor::parts::{MotionParts, PoolParts};
use crate::sensor::spotting::stream::{Event, Stream};
use crate::sensor::storage::Storage;
use crate::{Error, Sensor};

/// The latest samples are tried so often in the time of a usual clip.
const TRIES_A_CLIP: u32 = 12;

/// The samples of a stretch of `len` that must lie after an event. It may overlap that by a
/// quarter.
fn without_overlap(len: u32) -> u32 {
    len - len / 4
}

/// How far the channels of the samples in two `parts` of a ring range, each by its scale and all
/// together.
// Out of line, so that its loop keeps all in registers.
#[inline(never)]
pub fn activity(parts: [&[i16]; 2], scales: &[Scale]) -> u32 {
    let of_channel = |(channel, &[_, gain]): (usize, &Scale)| {
        let mut lowest = i16::MAX;
        let mut highest = i16::MIN;
        let samples = parts
            .iter()
            .flat_map(|part| part.chunks(scales.len().max(1)));
        for &value in samples.filter_map(|sample| sample.get(channel)) {
            lowest = lowest.min(value);
            highest = highest.max(value);
        }
        u32::from(z_score(highest, [lowest, gain]).unsigned_abs())
    };
    scales.iter().enumerate().map(of_channel).sum()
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
            let MotionParts {
                limits,
                stream,
                ring,
                ..
            } = MotionParts::new(&self.header, self.ram.as_mut())?;
            if core::mem::take(&mut is_new) {
                *stream = Stream::default();
            }
            let has_ended = buffer.is_none() && stream.since_try == 0;
            if stream.len > 0 && (stream.age >= without_overlap(limits.usual) || has_ended) {
                return Ok(Some(stream.take_event()));
            }
            if has_ended {
                return Ok(None);
            }
            while let Some(buffer) = buffer
                .as_mut()
                .filter(|_| stream.since_try <= limits.usual / TRIES_A_CLIP)
            {
                let Some(sample) = buffer.split_off(..channels) else {
                    return Ok(None);
                };
                let slots = ring.get_mut(stream.next as usize..).unwrap_or_default();
                slots
                    .iter_mut()
                    .zip(sample)
                    .for_each(|(slot, &value)| *slot = value);
                stream.next = if slots.len() > channels {
                    stream.next + channels as u32
                } else {
                    0
                };
                stream.since_try += 1;
                stream.advance(1);
            }
            stream.since_try = 0;
            let mut tried = 0;
            for len in [limits.short, limits.usual, limits.long] {
                if len > tried {
                    self.try_latest(len, sensitivity)?;
                }
                tried = len;
            }
        }
    }

    /// Makes the latest `len` samples the best stretch, if they are.
    // Out of line, so that its locals are not on the stack of a sound's search.
    #[inline(never)]
    fn try_latest(&mut self, len: u32, sensitivity: u16) -> Result<(), Error> {
        let readout = self.pool_readout()?;
        let MotionParts {
            own,
            limits,
            stream,
            ring,
        } = MotionParts::new(&self.header, self.ram.as_mut())?;
        if u64::from(len) > stream.samples() || without_overlap(len) > stream.since_event {
            return Ok(());
        }
        let values = self.header.ring_values(len);
        let (newer, older) = ring
            .split_at_checked(stream.next as usize)
            .unwrap_or_default();
        let mut newer = newer
            .get(newer.len().saturating_sub(values)..)
            .unwrap_or_default();
        let mut older = older
            .get(older.len().saturating_sub(values - newer.len())..)
            .unwrap_or_default();
        let scales = PoolParts::new(&self.header, Storage::Flash(readout.words))?.channels;
        if !limits.takes_activity(activity([older, newer], &scales), sensitivity) {
            return Ok(());
        }
        let count = (readout.code.fill_clip)(&self.header, own, 0, &mut older)?;
        let count = (readout.code.fill_clip)(&self.header, own, count, &mut newer)?;
        self.intake = Intake::Filling(count as isize);
        self.end_clip()?;
        let verdict = self.verdict(sensitivity)?;
        self.restart();
        let stream = MotionParts::new(&self.header, self.ram.as_mut())?.stream;
        if let Some(verdict) =
            verdict.filter(|verdict| stream.len == 0 || verdict.score < stream.verdict.score)
        {
            stream.len = len;
            stream.age = 0;
            stream.verdict = verdict;
        }
        Ok(())
    }
}
