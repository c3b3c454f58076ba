//! Z-scores → all that the readout weighs.

use super::receptors::{RECEPTORS, respond};
use crate::sensor::header::Header;
use crate::sensor::kind::Encoding;
use crate::sensor::parts::Parts;
use crate::{Error, Model, banded};

impl Parts<'_> {
    /// [`Parts::hash`] for the taught classes. It fails where there are none.
    pub fn encode(&mut self, header: &Header, model: Option<&Model>) -> Result<(), Error> {
        let model = model.filter(|_| header.taught > 0).ok_or(Error::Class)?;
        self.hash(header, model)
    }

    /// Hashes the receptors of the z-scores, and fills `tag`. Pools have cast their votes as the
    /// features were found.
    pub fn hash(&mut self, header: &Header, model: &Model) -> Result<(), Error> {
        match header.kind().encoding() {
            Encoding::Pools => {}
            Encoding::Tag => {
                model.wiring().bands().ok_or(Error::OtherModel)?;
                let z_scores = &*self.z_scores;
                let receptor = move |at: usize| {
                    respond(
                        z_scores.get(at / RECEPTORS).copied().unwrap_or(0),
                        at % RECEPTORS,
                    )
                };
                banded::winners(model, &receptor, self.hash_scratch, self.tag);
            }
        }
        Ok(())
    }

    /// The score of a taught class, once the example is standardised and encoded.
    pub fn class_score(&mut self, class: usize) -> i32 {
        self.readout.score(class, self.z_scores, self.tag)
    }
}
