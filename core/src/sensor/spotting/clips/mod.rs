//! Spotting by clips: stretches of the stream are tried as the clips that were learnt. Sounds and
//! motions each have their way to find a stretch. It serves the classes that have no detector.
//!
//! A *bout* of motion is classified as soon as it comes to rest, about a fifth of a clip after its
//! end. Rest is where the channels stray less from straight lines, or for longer, than in the
//! pauses of 95% of the clips. For a gesture with no rest around it, the latest samples are also
//! tried eight times in a clip's length, as a short, a usual and a long clip. The one with the
//! lowest anomaly score is the event, three quarters of a clip later.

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
