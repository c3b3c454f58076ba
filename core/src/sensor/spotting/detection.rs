//! A sensor's detector at work on its stream: which peaks are events.

use bytemuck::{Pod, Zeroable};

use super::clips::ClipSearch;
use super::detector::{DOUBLING, MAX_CHANNELS, Peak};
use super::stream::{Event, Stream, Verdict};
use crate::arithmetic::log;
use crate::sensor::handle::Intake;
use crate::sensor::header::USUAL_SENSITIVITY;
use crate::sensor::parts::DetectorParts;
use crate::{Error, Sensor};

/// The score of an event that just reaches the threshold at the usual sensitivity.
pub const SCORE_AT_THRESHOLD: u16 = 4096;
/// So many blocks follow the end of a stream, so that the last part of an event can come.
const PADDING_BLOCKS: u32 = 3;

/// What became of a peak.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It is an event.
    Event,
    /// It is mostly the last event again.
    Repeat,
    /// It lies below the threshold.
    Faint,
    /// Its class is background.
    Background,
    /// It is like a false event that was taught.
    Rejected,
}

/// Is shown each peak as the event that it would be, with its outcome and its signature.
pub type PeakVisitor<'v> = &'v mut dyn FnMut(Event, Outcome, &[i8]);

/// What is kept of a detector's stream.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Feed {
    /// Its best stretch is an event that is yet to be given, and `next` counts a frame's samples.
    stream: Stream,
    /// The latest frame.
    frame: [i16; MAX_CHANNELS],
    /// Whether the last event was the detector's, whose signature is then kept.
    has_signature: u32,
}

impl DetectorParts<'_> {
    /// Whether `class` is one of the detector's.
    fn detects(&self, class: usize) -> bool {
        let classes = &self.detector.tables.classes;
        classes.iter().any(|own| own.number as usize == class)
    }

    /// Makes `peak` the pending event, if it is one.
    // Out of line, as both the frames and the end of a stream give peaks.
    #[inline(never)]
    fn judge(&mut self, peak: Peak, sensitivity: u16, visit: PeakVisitor) {
        let tables = &self.detector.tables;
        let signature = self.detector.signature();
        let class = tables.classes.get(peak.class as usize);
        let class = class.map_or(0, |class| class.number);
        let above = peak.margin - i32::from(tables.sizes.threshold);
        let samples = |blocks: u32| blocks.saturating_mul(tables.sizes.block_samples());
        let padding = self.feed.stream.padding * u32::from(tables.sizes.hop);
        let mut stream = self.feed.stream;
        stream.len = samples(peak.event_blocks());
        stream.age = samples(peak.age).saturating_sub(padding);
        let score = (i32::from(SCORE_AT_THRESHOLD) - above).clamp(0, u16::MAX.into()) as u32;
        stream.verdict = Verdict { class, score };
        let since_event = stream.since_event.saturating_add(padding);
        let excess = above + log(sensitivity.into()) - log(USUAL_SENSITIVITY.into());
        let usual = tables.signature_of(peak.class);
        let outcome = if since_event < samples(peak.age + peak.clearance()) {
            Outcome::Repeat
        } else if excess > -DOUBLING && self.false_events.include(class as usize, signature, usual)
        {
            Outcome::Rejected
        } else if excess <= 0 {
            Outcome::Faint
        } else if self.events.is_background(class as usize) {
            Outcome::Background
        } else {
            Outcome::Event
        };
        visit({ stream }.take_event(), outcome, signature);
        match outcome {
            Outcome::Event => {
                self.feed.stream = stream;
                self.feed.has_signature = 1;
                let slots = self.signature.iter_mut().zip(signature);
                slots.for_each(|(slot, &value)| *slot = value);
            }
            // A later peak of the same sound is no event either.
            Outcome::Rejected | Outcome::Background => self.feed.stream.since_event = stream.age,
            Outcome::Repeat | Outcome::Faint => {}
        }
    }

    fn push_frame(&mut self, sensitivity: u16, visit: PeakVisitor) {
        let channels = self.detector.tables.sizes.channels();
        let frame = self.feed.frame.get(..channels).unwrap_or_default();
        if let Some(peak) = self.detector.push(frame, &mut |_, _| {}) {
            self.judge(peak, sensitivity, visit);
        }
    }

    /// Lets the end of the stream pass, until an event is pending or none can be.
    fn drain(&mut self, sensitivity: u16, visit: PeakVisitor) {
        let most = PADDING_BLOCKS * u32::from(self.detector.tables.sizes.block);
        self.framer.pad(&mut self.feed.frame);
        while self.feed.stream.len == 0 && self.feed.stream.padding < most {
            self.feed.stream.padding += 1;
            self.push_frame(sensitivity, visit);
        }
        if self.feed.stream.len == 0
            && let Some(peak) = self.detector.flush()
        {
            self.judge(peak, sensitivity, visit);
        }
    }

    fn pending_event(&mut self) -> Option<Event> {
        (self.feed.stream.len > 0).then(|| self.feed.stream.take_event())
    }
}

impl<R: AsMut<[u32]>> Sensor<'_, R> {
    // Out of line, as each step needs it anew.
    #[inline(never)]
    fn detector_parts(&mut self, is_new: bool) -> Result<DetectorParts<'_>, Error> {
        let readout = self.readout();
        DetectorParts::new(&self.header, self.ram.as_mut(), readout, is_new)
    }

    /// The next event, by clips, of a class that the detector lacks.
    fn search_other_classes(
        &mut self,
        search: ClipSearch<Self>,
        mut buffer: Option<&mut &[i16]>,
        is_new: &mut bool,
        sensitivity: u16,
    ) -> Result<Option<Event>, Error> {
        loop {
            let event = search(
                self,
                buffer.as_deref_mut(),
                core::mem::take(is_new),
                sensitivity,
            )?;
            let Some(event) = event else { return Ok(None) };
            let parts = self.detector_parts(false)?;
            if !parts.detects(event.class) {
                parts.feed.has_signature = 0;
                return Ok(Some(event));
            }
        }
    }

    /// Takes samples off `buffer` until an event has ended. Without one, the stream has ended.
    // Out of line, so that its locals are not on the stack of a sensor that has no detector.
    #[inline(never)]
    pub(super) fn detect(
        &mut self,
        by_clips: Option<ClipSearch<Self>>,
        buffer: Option<&mut &[i16]>,
        mut is_new: bool,
        sensitivity: u16,
        visit: PeakVisitor,
    ) -> Result<Option<Event>, Error> {
        let classes = self.header.classes;
        let inputs = self.header.front_end.inputs().max(1);
        let mut parts = self.detector_parts(is_new)?;
        let has_other_classes =
            (0..classes).any(|class| !parts.events.is_background(class) && !parts.detects(class));
        let of_others = has_other_classes
            .then(|| by_clips.ok_or(Error::NoStage))
            .transpose()?;
        let Some(buffer) = buffer else {
            parts.drain(sensitivity, visit);
            return match (parts.pending_event(), of_others) {
                (None, Some(search)) => {
                    self.search_other_classes(search, None, &mut is_new, sensitivity)
                }
                (event, _) => Ok(event),
            };
        };
        loop {
            if let Some(event) = parts.pending_event() {
                return Ok(Some(event));
            }
            // Both ways take the same samples, up to the end of a frame at a time.
            let wanted = parts.framer.wanted(parts.feed.stream.next);
            let mut count = wanted.min(buffer.len() / inputs * inputs);
            let mut other = None;
            if let Some(search) = of_others {
                let mut rest = buffer.get(..count).unwrap_or_default();
                other =
                    self.search_other_classes(search, Some(&mut rest), &mut is_new, sensitivity)?;
                count -= rest.len();
                parts = self.detector_parts(false)?;
            }
            let taken = buffer.split_off(..count).unwrap_or_default();
            let Feed { stream, frame, .. } = &mut *parts.feed;
            stream.advance((count / inputs) as u32);
            if parts.framer.take(taken, &mut stream.next, frame) {
                parts.push_frame(sensitivity, visit);
            } else if other.is_none() {
                return Ok(None);
            }
            if other.is_some() {
                return Ok(other);
            }
        }
    }

    /// Teaches that the last event of this stream was false. What is much like it is then no event.
    /// The state keeps the latest 16, so [seal](Sensor::seal) it to store them.
    ///
    /// It gives [`Error::Class`] unless the sensor has learnt the stream, and [`Error::NoWindow`]
    /// if there is no such event, or if its class was added later.
    pub fn reject_event(&mut self) -> Result<(), Error> {
        if !self.header.front_end.has_detector() {
            return Err(Error::Class);
        }
        let is_spotting = self.intake == Intake::Spotting;
        let mut parts = self.detector_parts(!is_spotting)?;
        if core::mem::take(&mut parts.feed.has_signature) == 0 {
            return Err(Error::NoWindow);
        }
        let class = parts.feed.stream.verdict.class as usize;
        parts.false_events.add(class, parts.signature);
        Ok(())
    }
}
