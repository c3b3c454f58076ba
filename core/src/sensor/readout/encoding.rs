//! Z-scores → all that the readout weighs.

use super::receptors::{RECEPTORS, respond};
use crate::Error;
use crate::banded::{self, Bands};
use crate::sensor::header::Header;
use crate::sensor::kind::Encoding;
use crate::sensor::model::SensorModel;
use crate::sensor::parts::Parts;
use crate::sensor::stages::Stages;

impl Parts<'_> {
    /// [`Parts::hash`] for the taught classes. It fails where there are none.
    pub fn encode(
        &mut self,
        header: &Header,
        model: &Option<SensorModel>,
        stages: &Stages,
    ) -> Result<(), Error> {
        let model = model
            .as_ref()
            .filter(|_| header.taught > 0)
            .ok_or(Error::Class)?;
        self.hash(header, model, stages)
    }

    /// Fills `tag`, unless pools have cast their votes as the features were found.
    pub fn hash(
        &mut self,
        header: &Header,
        model: &SensorModel,
        stages: &Stages,
    ) -> Result<(), Error> {
        if header.kind().encoding() == Encoding::Tag {
            stages.hash_receptors.ok_or(Error::NoStage)?(self, model.bands);
        }
        Ok(())
    }

    /// Fills `tag` with that of the z-scores' receptors.
    pub(crate) fn hash_receptors(&mut self, bands: Bands) {
        let z_scores = &*self.z_scores;
        let receptor = move |at: usize| {
            respond(
                z_scores.get(at / RECEPTORS).copied().unwrap_or(0),
                at % RECEPTORS,
            )
        };
        banded::winners(bands, &receptor, self.hash_scratch, self.tag);
    }

    /// The score of a taught class, once the example is standardised and encoded.
    pub fn class_score(&mut self, class: usize) -> i32 {
        self.readout.score(class, self.z_scores, self.tag)
    }
}
