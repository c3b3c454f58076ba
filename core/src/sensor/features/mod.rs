//! The second stage: the samples of an example → its features, and those on their scales.

pub mod pools;
pub mod scale;
pub mod spectrum;
pub mod statistics;

use super::parts::Parts;

impl Parts<'_> {
    /// Fills `z_scores` from the features.
    // Out of line, as every answer needs it.
    #[inline(never)]
    pub fn standardise(&mut self) {
        for (slot, (&feature, &scale)) in self
            .z_scores
            .iter_mut()
            .zip(self.features.iter().zip(&*self.scales))
        {
            *slot = scale::z_score(feature, scale);
        }
    }
}
