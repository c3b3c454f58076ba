//! Spotting: finding events in a stream. A sensor that has learnt the stream has a `detector`, which
//! `detection.rs` feeds. Its other classes, and all of any other sensor, are sought as `clips`.

pub mod clips;
pub mod detection;
pub mod detector;
pub mod frames;
pub mod stream;

use super::handle::{Intake, Sensor};
use crate::Error;
use detection::PeakVisitor;
use stream::Event;

impl<R: AsMut<[u32]>> Sensor<'_, R> {
    /// Takes samples of a stream off the front of `buffer` until an event has ended, and gives it.
    /// So `while let Some(event) = sensor.spot(&mut buffer, 100)? { … }` visits each event once.
    ///
    /// An event is a stretch that is like the takes of a class which is not background. The
    /// `sensitivity` is in percent: more than 100 finds less clear events, and more false ones. The
    /// sensor must be one of clips and classes, and be opened with the export's `SPOT_RAM_WORDS`. A
    /// restart, or a push, ends the stream and drops what is pending.
    pub fn spot(&mut self, buffer: &mut &[i16], sensitivity: u16) -> Result<Option<Event>, Error> {
        let event = self.search(Some(buffer), sensitivity, &mut |_, _, _| {})?;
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
        let event = self.search(None, sensitivity, &mut |_, _, _| {})?;
        if event.is_none() {
            self.restart();
        }
        Ok(event)
    }

    /// Without a `buffer`, the stream has ended.
    pub(super) fn search(
        &mut self,
        buffer: Option<&mut &[i16]>,
        sensitivity: u16,
        visit: PeakVisitor,
    ) -> Result<Option<Event>, Error> {
        let is_new = self.intake != Intake::Spotting;
        let event = if self.header.classes == 0 {
            return Err(Error::Class);
        } else if self.header.front_end.has_detector() {
            self.detect(buffer, is_new, sensitivity, visit)?
        } else {
            self.search_clips(buffer, is_new, sensitivity)?
        };
        self.intake = Intake::Spotting;
        Ok(event)
    }
}
