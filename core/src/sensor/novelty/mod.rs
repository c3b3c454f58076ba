//! The stage for novelty, and for classes that a device adds: z-scores → a point → its nearest
//! imprint.

pub mod cold_start;
pub mod imprints;
pub mod range;
pub mod threshold;
pub mod whitening;

use super::header::Header;
use super::kind::Encoding;
use super::parts::Parts;
use crate::Prediction;

impl Parts<'_> {
    /// The class of a standardised example, if an imprint that a device has learnt overrules the
    /// readout.
    pub(super) fn added_class(&mut self, header: &Header) -> Option<Prediction> {
        let may_have_corrections =
            header.kind().encoding() == Encoding::Pools && header.examples > 0;
        if header.classes == header.taught && !may_have_corrections {
            return None;
        }
        self.whiten();
        self.imprints.added_class(self.point, header)
    }
}
