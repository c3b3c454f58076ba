//! Events in motion. There are two ways to a gesture's stretch.
//!
//! - *Sliding*: the latest samples are tried again and again at a few lengths. Of the stretches that
//!   overlap, the least new is the event, once no later one can overlap it.
//! - *Cutting*: a bout is tried whole as soon as it has come to rest. That is sooner and surer, so sliding
//!   is left what has no rest around it. A state that has no limits of rest only slides.

use core::ops::ControlFlow;

use super::limits::reaches;
use super::rests::{BEND_STEPS, Rests, STARTS};
use super::ring::{activity, stretch};
use crate::sensor::handle::Intake;
use crate::sensor::parts::{MotionParts, PoolParts};
use crate::sensor::spotting::stream::{Event, Stream, Verdict};
use crate::sensor::storage::Storage;
use crate::{Error, Sensor};

/// With no limits of rest, the latest samples are tried so often in the time of a usual clip.
const TRIES_A_CLIP: u32 = 12;

/// The samples of a stretch of `len` that must lie after an event. It may overlap that by a
/// quarter.
fn without_overlap(len: u32) -> u32 {
    len - len / 4
}

/// The samples of the stretches that are tried after a step. One of 0 is none.
#[derive(Default)]
struct Tries {
    /// Of a bout that is at rest.
    cuts: [u32; STARTS],
    /// The samples since those ended.
    age: u32,
    /// Of the latest samples.
    slides: [u32; 3],
}

impl MotionParts<'_> {
    /// Takes samples off `buffer` up to the end of a step, and tells whether it came to that.
    fn take_step(&mut self, buffer: &mut &[i16], channels: usize) -> bool {
        let step = match &self.rests {
            Some((limits, _)) => limits.step,
            None => self.limits.usual / TRIES_A_CLIP + 1,
        };
        let stream = &mut *self.stream;
        while stream.since_try < step {
            let Some(sample) = buffer.split_off(..channels) else {
                return false;
            };
            let slots = self.ring.get_mut(stream.next as usize..);
            let slots = slots.unwrap_or_default();
            // Before its stream, the sensor is taken to have lain still.
            let copies = if stream.samples() == 0 { usize::MAX } else { 1 };
            let values = sample.iter().cycle().take(copies.saturating_mul(channels));
            for (slot, &value) in slots.iter_mut().zip(values) {
                *slot = value;
            }
            stream.next = if slots.len() > channels {
                stream.next + channels as u32
            } else {
                0
            };
            stream.since_try += 1;
            stream.advance(1);
        }
        true
    }

    /// Whether the best stretch lies in a bout that may yet be cut.
    fn awaits_rest(&self) -> bool {
        self.rests.as_ref().is_some_and(|(limits, rests)| {
            let bout = limits.samples(rests.age());
            rests.is_open() && self.stream.age < bout && bout < limits.reach()
        })
    }
}

impl<R: AsMut<[u32]>> Sensor<'_, R> {
    pub(super) fn search_motion(
        &mut self,
        mut buffer: Option<&mut &[i16]>,
        mut is_new: bool,
        sensitivity: u16,
    ) -> Result<Option<Event>, Error> {
        loop {
            let is_new = core::mem::take(&mut is_new);
            let tries = match self.advance(buffer.as_deref_mut(), is_new, sensitivity)? {
                ControlFlow::Break(event) => return Ok(event),
                ControlFlow::Continue(tries) => tries,
            };
            // The first gesture that is cut replaces what sliding has found.
            let mut is_cut = false;
            for &len in &tries.cuts {
                is_cut |= self.try_stretch(len, tries.age, !is_cut, sensitivity)?;
            }
            if is_cut {
                return self.take_cut().map(Some);
            }
            for &len in &tries.slides {
                self.try_stretch(len, 0, false, sensitivity)?;
            }
        }
    }

    /// Takes a step off `buffer`, and gives what is then to be tried. It breaks off with an event that
    /// is due, or for want of samples.
    // Out of line, so that its locals are not on the stack while a stretch is classified.
    #[inline(never)]
    fn advance(
        &mut self,
        buffer: Option<&mut &[i16]>,
        is_new: bool,
        sensitivity: u16,
    ) -> Result<ControlFlow<Option<Event>, Tries>, Error> {
        let readout = Storage::Flash(self.readout());
        let header = &self.header;
        let mut parts = MotionParts::new(header, self.ram.as_mut())?;
        if is_new {
            *parts.stream = Stream::default();
            if let Some((_, rests)) = &mut parts.rests {
                **rests = Rests::START;
            }
        }
        let is_last = buffer.is_none();
        let is_open = parts.rests.as_ref().is_some_and(|rests| rests.1.is_open());
        let has_ended = is_last && parts.stream.since_try == 0 && !is_open;
        let is_ripe = parts.stream.age >= without_overlap(parts.limits.usual);
        if parts.stream.len > 0 && (has_ended || (is_ripe && !parts.awaits_rest())) {
            return Ok(ControlFlow::Break(Some(parts.stream.take_event())));
        }
        let channels = header.front_end.channels();
        if has_ended || buffer.is_some_and(|buffer| !parts.take_step(buffer, channels)) {
            return Ok(ControlFlow::Break(None));
        }
        let fresh = core::mem::take(&mut parts.stream.since_try);
        let mut tries = Tries::default();
        let Some((limits, rests)) = parts.rests else {
            tries.slides = parts.limits.lens();
            return Ok(ControlFlow::Continue(tries));
        };
        let mut lag = Some(0);
        if !is_last {
            let values = header.ring_values(limits.samples(BEND_STEPS));
            let latest = stretch(parts.ring, parts.stream.next as usize, values, 0);
            let scales = PoolParts::new(header, readout)?.channels;
            lag = rests.observe(limits.bend(latest, &scales), &limits);
        }
        if rests.is_open() && reaches(rests.peak, limits.peak, sensitivity) {
            // Sliding at every step finds no more.
            if is_last || rests.age() % 2 == 0 {
                tries.slides = parts.limits.lens();
            }
            if let Some(lag) = lag {
                tries.age = limits.samples(lag);
                tries.cuts = rests.lens(&limits, lag, if is_last { fresh } else { 0 });
            }
        }
        if is_last {
            rests.close();
        }
        Ok(ControlFlow::Continue(tries))
    }

    /// Ends the open bout, of which the best stretch is the event.
    // Out of line, as `advance` is.
    #[inline(never)]
    fn take_cut(&mut self) -> Result<Event, Error> {
        let parts = MotionParts::new(&self.header, self.ram.as_mut())?;
        if let Some((_, rests)) = parts.rests {
            rests.close();
        }
        Ok(parts.stream.take_event())
    }

    /// Makes the `len` samples that ended `age` samples ago the best stretch, if they are like an event
    /// and it `replaces` any other or is less new; and tells whether it did.
    // Out of line, so that its locals are not on the stack of a sound's search.
    #[inline(never)]
    fn try_stretch(
        &mut self,
        len: u32,
        age: u32,
        replaces: bool,
        sensitivity: u16,
    ) -> Result<bool, Error> {
        if len == 0 {
            return Ok(false);
        }
        let readout = self.readout();
        let fill_clip = self.stages.fill_clip.ok_or(Error::NoStage)?;
        let header = &self.header;
        let MotionParts {
            own,
            limits,
            stream,
            ring,
            ..
        } = MotionParts::new(header, self.ram.as_mut())?;
        if u64::from(len) + u64::from(age) > stream.samples()
            || without_overlap(len) > stream.since_event.saturating_sub(age)
        {
            return Ok(false);
        }
        let next = stream.next as usize;
        let samples = stretch(ring, next, header.ring_values(len), header.ring_values(age));
        let scales = PoolParts::new(header, Storage::Flash(readout))?.channels;
        if !limits.takes_activity(activity(samples, &scales), sensitivity) {
            return Ok(false);
        }
        let mut count = 0;
        for mut piece in samples {
            count = fill_clip(header, own, count, &mut piece)?;
        }
        self.intake = Intake::Filling(count as isize);
        self.end_clip()?;
        let verdict = self.verdict(sensitivity)?;
        self.restart();
        let stream = MotionParts::new(&self.header, self.ram.as_mut())?.stream;
        let is_best =
            |own: &Verdict| replaces || stream.len == 0 || own.score < stream.verdict.score;
        let Some(verdict) = verdict.filter(is_best) else {
            return Ok(false);
        };
        stream.len = len;
        stream.age = age;
        stream.verdict = verdict;
        Ok(true)
    }
}
