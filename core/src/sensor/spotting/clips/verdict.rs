//! Whether a stretch of a stream is clear enough for an event.

use crate::sensor::parts::EventParts;
use crate::sensor::spotting::stream::Verdict;
use crate::{Error, Sensor};

impl<R: AsMut<[u32]>> Sensor<'_, R> {
    /// The class and the score of the last clip, if it is an event.
    // Out of line, so that motion and sound share it.
    #[inline(never)]
    pub(super) fn verdict(&mut self, sensitivity: u16) -> Result<Option<Verdict>, Error> {
        let prediction = self.classify()?;
        let parts = EventParts::new(&self.header, self.ram.as_mut())?;
        let limits = *parts.limits;
        let is_added = prediction.class >= self.header.taught;
        if parts.is_background(prediction.class)
            || !(is_added || limits.takes_margin(prediction.margin, sensitivity))
        {
            return Ok(None);
        }
        // The features keep the taught classes tight, and not an added one. Its margin, which is a
        // score, makes up for that.
        let allowance = if is_added { 2 * prediction.margin } else { 0 };
        let score = u32::from(self.score()?);
        let is_familiar = limits.takes_score(score.saturating_sub(allowance), sensitivity);
        Ok(is_familiar.then_some(Verdict {
            class: prediction.class as u32,
            score,
        }))
    }
}
