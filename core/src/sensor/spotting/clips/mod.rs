//! Spotting by clips: stretches of the stream are tried as the clips that were learnt. Sounds and
//! motions each have their way to find a stretch. It serves the classes that have no detector.

pub mod limits;
mod motion;
pub mod rests;
pub mod ring;
mod sound;
mod verdict;

use super::stream::Event;
use crate::sensor::kind::Kind;
use crate::{Error, Sensor};

impl<R: AsMut<[u32]>> Sensor<'_, R> {
    /// Takes samples off `buffer` until an event has ended. Without one, the stream has ended.
    // Out of line, so that sensors with a detector and without share it.
    #[inline(never)]
    pub(super) fn search_clips(
        &mut self,
        buffer: Option<&mut &[i16]>,
        is_new: bool,
        sensitivity: u16,
    ) -> Result<Option<Event>, Error> {
        match self.header.kind() {
            Kind::Row | Kind::Window | Kind::PooledWindow => Err(Error::Class),
            Kind::Clip => self.search_motion(buffer, is_new, sensitivity),
            Kind::Sound => self.search_sound(buffer, is_new, sensitivity),
        }
    }
}
