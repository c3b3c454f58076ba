//! Spotting: finding events in a stream. A sensor that has learnt the stream has a `detector`, which
//! `detection.rs` feeds. Its other classes, and all of any other sensor, are sought as `clips`.

pub mod clips;
pub mod detection;
pub mod detector;
pub mod frames;
pub mod stream;

use super::handle::{Intake, Sensor};
use super::kind::{Example, Kind};
use crate::Error;
use detection::PeakVisitor;
use stream::Event;

/// The code that finds events. Firmware links only that which it names, as an export's `SPOTTER` does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spotter {
    /// Tries stretches of motion as clips.
    Motion,
    /// Tries stretches of sound as clips.
    Sound,
    /// Runs the detector of a sensor that has learnt the stream. It needs no [`Stages`](crate::Stages),
    /// and cannot seek a class that was added later.
    Detector,
    /// Does whichever of those the sensor needs.
    Any,
}

impl<R: AsMut<[u32]>> Sensor<'_, R> {
    /// Takes samples of a stream off the front of `buffer` until an event has ended, and gives it.
    /// So `while let Some(event) = sensor.spot(&mut buffer, 100)? { … }` visits each event once.
    ///
    /// An event is a stretch that is like the takes of a class which is not background. The
    /// `sensitivity` is in percent: more than 100 finds less clear events, and more false ones. The
    /// sensor must be one of clips and classes, and be opened with the export's `SPOT_RAM_WORDS`. A
    /// restart, or a push, ends the stream and drops what is pending.
    pub fn spot(&mut self, buffer: &mut &[i16], sensitivity: u16) -> Result<Option<Event>, Error> {
        self.spot_by(Spotter::Any, buffer, sensitivity)
    }

    /// [`Sensor::spot`] with only the code of this `spotter`.
    // Inline, as is all that takes a spotter, so that the compiler sees which it is.
    #[inline(always)]
    pub fn spot_by(
        &mut self,
        spotter: Spotter,
        buffer: &mut &[i16],
        sensitivity: u16,
    ) -> Result<Option<Event>, Error> {
        let event = self.search(spotter, Some(buffer), sensitivity, &mut |_, _, _| {})?;
        if event.is_none() && !buffer.is_empty() {
            return Err(Error::Length {
                expected: self.header.front_end.inputs(),
                found: buffer.len(),
            });
        }
        Ok(event)
    }

    /// Ends the stream that [`Sensor::spot`] was given, and gives an event that was still pending.
    /// Call it until there is none; a new stream then begins.
    pub fn end_stream(&mut self, sensitivity: u16) -> Result<Option<Event>, Error> {
        self.end_stream_by(Spotter::Any, sensitivity)
    }

    /// [`Sensor::end_stream`] with only the code of this `spotter`.
    #[inline(always)]
    pub fn end_stream_by(
        &mut self,
        spotter: Spotter,
        sensitivity: u16,
    ) -> Result<Option<Event>, Error> {
        let event = self.search(spotter, None, sensitivity, &mut |_, _, _| {})?;
        if event.is_none() {
            self.restart();
        }
        Ok(event)
    }

    /// Without a `buffer`, the stream has ended.
    #[inline(always)]
    pub(super) fn search(
        &mut self,
        spotter: Spotter,
        buffer: Option<&mut &[i16]>,
        sensitivity: u16,
        visit: PeakVisitor,
    ) -> Result<Option<Event>, Error> {
        let is_new = self.intake != Intake::Spotting;
        if self.header.classes == 0 || self.header.kind().example() != Example::Clip {
            return Err(Error::Class);
        }
        let by_clips = self.clip_search(|kind| {
            matches!(
                (spotter, kind),
                (Spotter::Any, _) | (Spotter::Motion, Kind::Clip) | (Spotter::Sound, Kind::Sound)
            )
        });
        let event = match (self.header.front_end.has_detector(), spotter) {
            (true, Spotter::Detector | Spotter::Any) => {
                self.detect(by_clips, buffer, is_new, sensitivity, visit)?
            }
            (true, Spotter::Motion | Spotter::Sound) => return Err(Error::NoStage),
            (false, _) => by_clips.ok_or(Error::NoStage)?(self, buffer, is_new, sensitivity)?,
        };
        self.intake = Intake::Spotting;
        Ok(event)
    }
}
