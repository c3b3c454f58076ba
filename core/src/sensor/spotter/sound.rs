//! Events in sound. The ear keeps the stretch around each peak of loudness, as it does that of a clip, so a word is hashed once.

use super::{Bars, Event, Stream};
use crate::arithmetic::log;
use crate::sensor::header::Header;
use crate::sensor::held::take;
use crate::sensor::sound::ear;
use crate::time::{Ear, Points, Progress, frame_hop};
use crate::{Error, Sensor};

/// How far the stretch that an ear has kept stands out from what lies before and after, in 256ths of an octave.
pub fn contrast(progress: &Progress) -> u32 {
    (log(progress.kept) - log(progress.quietest)).max(0) as u32
}

fn parts<'r>(header: &Header, ram: &'r mut [u32]) -> Result<(Ear<'r>, &'r mut Stream, &'r mut Points), Error> {
    let (ear, mut rest, points) = ear(header, ram).ok_or(Error::Class)?;
    Ok((ear, take(&mut rest, Stream::WORDS, 1).first_mut().ok_or(Error::Class)?, points))
}

/// The first and the last step of the sound in the middle of the settled stretch, at which a band rises well above the
/// quietest step's. A short gap, as within "stop", does not end it; beyond a long one lies a neighbour.
#[inline(never)]
fn loud_steps(ear: &Ear) -> [u32; 2] {
    let len = ear.loudness.len().max(1);
    let top = |step: usize| ear.kept.chunks(len).filter_map(|band| band.get(step)).fold(i16::MIN, |a, &b| a.max(b));
    let bar = (0..len).fold(0, |least, step| top(step).min(least)) / 4 * 3;
    [-1, 1].map(|way| {
        let (mut last, mut step) = (len / 2, len / 2);
        while step < len && step.abs_diff(last) <= len / 6 {
            if top(step) >= bar {
                last = step;
            }
            step = step.wrapping_add_signed(way);
        }
        last as u32
    })
}

impl<R: AsMut<[u32]>> Sensor<'_, R> {
    pub(super) fn search_sound(
        &mut self,
        mut buffer: Option<&mut &[i16]>,
        mut is_new: bool,
        sensitivity: u16,
    ) -> Result<Option<Event>, Error> {
        let front_end = self.header.front_end;
        let (steps, step) =
            (front_end.window() as u32, (frame_hop(front_end.frame()) as u32) << front_end.time().halvings);
        // A peak is taken once no higher one has followed for so many steps.
        let patience = steps / 4;
        let bars = *Bars::of(&self.header, self.ram.as_mut()).ok_or(Error::Class)?.0;
        loop {
            let (mut ear, stream, points) = parts(&self.header, self.ram.as_mut())?;
            if core::mem::take(&mut is_new) {
                ear.begin();
                *stream = Stream::default();
            }
            if let Some(buffer) = &mut buffer {
                if !ear.hear(buffer, points) {
                    return Ok(None);
                }
                stream.advance(step);
            } else if stream.passed < steps {
                ear.pass();
                stream.passed += 1;
            } else {
                return Ok(None);
            }
            if ear.progress.kept == 0 || ear.progress.age < patience {
                continue;
            }
            if !bars.takes_activity(contrast(ear.progress), sensitivity) {
                ear.progress.kept = 0;
                continue;
            }
            ear.settle();
            // How many samples before the last that was heard each of these lies.
            let [first, last] = loud_steps(&ear);
            let [start, end] =
                [first, last + 1].map(|at| (patience + steps - at).saturating_sub(stream.passed).saturating_mul(step));
            // What is mostly the last event is no new one.
            if start / 2 + end / 2 >= stream.since_event {
                continue;
            }
            (stream.len, stream.age) = (start - end, end);
            self.describe([steps as usize; 2], &mut |_| {});
            if let Some(verdict) = self.verdict(sensitivity)? {
                let stream = parts(&self.header, self.ram.as_mut())?.1;
                [stream.class, stream.score] = verdict;
                return Ok(Some(stream.event()));
            }
        }
    }
}
