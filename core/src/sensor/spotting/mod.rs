//! Spotting: finding the clips in a stream. Sounds and motions each have their way to find a
//! stretch that may be one.

pub mod limits;
pub mod motion;
mod sound;
pub mod stream;
mod verdict;

use super::handle::{Intake, Sensor};
use super::kind::Kind;
use crate::Error;
use stream::Event;

impl<R: AsMut<[u32]>> Sensor<'_, R> {
    /// Takes samples of a stream off the front of `buffer` until an event has ended, and gives it.
    /// So `while let Some(event) = sensor.spot(&mut buffer, 100)? { … }` visits each event once.
    ///
    /// An event is a stretch that is like the clips of a class which is not background. The
    /// `sensitivity` is in percent: more than 100 finds less clear events, and more false ones. The
    /// sensor must be one of clips and classes, and be opened with the export's `SPOT_RAM_WORDS`. A
    /// restart, or a push, ends the stream and drops what is pending.
    pub fn spot(&mut self, buffer: &mut &[i16], sensitivity: u16) -> Result<Option<Event>, Error> {
        let event = self.search(Some(buffer), sensitivity)?;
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
        let event = self.search(None, sensitivity)?;
        if event.is_none() {
            self.restart();
        }
        Ok(event)
    }

    /// Without a `buffer`, the stream has ended.
    fn search(
        &mut self,
        buffer: Option<&mut &[i16]>,
        sensitivity: u16,
    ) -> Result<Option<Event>, Error> {
        let is_new = self.intake != Intake::Spotting;
        let event = match self.header.kind() {
            _ if self.header.classes == 0 => return Err(Error::Class),
            Kind::Row | Kind::Window | Kind::PooledWindow => return Err(Error::Class),
            Kind::Clip => self.search_motion(buffer, is_new, sensitivity)?,
            Kind::Sound => self.search_sound(buffer, is_new, sensitivity)?,
        };
        self.intake = Intake::Spotting;
        Ok(event)
    }
}
