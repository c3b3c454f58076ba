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

/// Takes samples off a buffer until an event has ended. Without one, the stream has ended. It is told
/// whether the stream is new, and the sensitivity.
pub type ClipSearch<S> = fn(&mut S, Option<&mut &[i16]>, bool, u16) -> Result<Option<Event>, Error>;

impl<R: AsMut<[u32]>> Sensor<'_, R> {
    /// The search that suits this sensor's clips, among those that are `linked`.
    #[inline(always)]
    pub(super) fn clip_search(&self, linked: impl Fn(Kind) -> bool) -> Option<ClipSearch<Self>> {
        match self.header.kind() {
            Kind::Clip if linked(Kind::Clip) => Some(Self::search_motion),
            Kind::Sound if linked(Kind::Sound) => Some(Self::search_sound),
            _ => None,
        }
    }
}
