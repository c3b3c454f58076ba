//! What a sensor says of its last example besides its class: how probable, how new, and why.

use super::handle::{Sensor, cut};
use super::novelty::imprints::Novelty;
use super::parts::Parts;
use crate::learn::softmax::{rescale, softmax};
use crate::{Error, Prediction};

/// The margin at which an added class is three times as probable as all others.
const CLEAR_MARGIN: u32 = 16;
/// The probability of all others at a margin of 0, in 65,535ths.
const EVEN_ODDS: u32 = u16::MAX as u32 / 2;

/// A saturated channel is a fault of at least so many percent of the threshold.
const PERCENT_OF_SATURATION: u32 = 600;

/// A feature in which a window or clip is unlike what is normal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[repr(C)]
pub struct Cause {
    /// The feature's place among [`Sensor::features`].
    pub feature: u16,
    /// The channel that the feature is of, counted from 0, or [`Cause::NO_CHANNEL`].
    pub channel: u16,
    /// How far the feature lies above the nearest normal example, or if negative below it: 128 for
    /// one standard deviation.
    pub gap: i16,
}

impl Cause {
    /// The channel of a feature that is of several, such as their correlation or a clip's shape.
    pub const NO_CHANNEL: u16 = u16::MAX;
}

impl<R: AsMut<[u32]>> Sensor<'_, R> {
    /// The parts, with the z-scores and the point of the last example.
    pub(super) fn whitened(&mut self) -> Result<Parts<'_>, Error> {
        self.check_ready()?;
        let mut parts = cut(&self.header, &self.model, self.ram.as_mut())?;
        parts.standardise();
        parts.whiten();
        Ok(parts)
    }

    /// The features of the last window or clip, as `flycli classify --features` prints them.
    pub fn features(&mut self) -> Result<&[i16], Error> {
        self.last.ok_or(Error::NoWindow)?;
        Ok(cut(&self.header, &self.model, self.ram.as_mut())?.features)
    }

    /// The [class](Sensor::classify) of the last window or clip, or `None` if it is of none of the
    /// classes: if its [score](Sensor::score) is above the threshold.
    pub fn recognise(&mut self) -> Result<Option<Prediction>, Error> {
        let prediction = self.classify()?;
        Ok((self.score()? <= self.threshold()).then_some(prediction))
    }

    /// Gives each of the [classes](Sensor::classes) its probability for the last window or clip, in
    /// 65,535ths. They were calibrated on examples that the desktop held out, and take it that this
    /// one is of one of the classes.
    ///
    /// No example of an added class was held out. Such a class gets more than half if it is the
    /// answer, and else nothing.
    pub fn probabilities(&mut self, probabilities: &mut [u16]) -> Result<(), Error> {
        self.check_ready()?;
        let header = &self.header;
        let parts = &mut cut(header, &self.model, self.ram.as_mut())?;
        parts.standardise();
        let added = parts.added_class(header);
        parts.encode(header, &self.model, &self.stages)?;
        let mut score = |class| (class < header.taught).then(|| parts.class_score(class).into());
        softmax(header.classes, header.slope, &mut score, probabilities)?;
        if let Some(Prediction { class, margin }) = added {
            let others = (EVEN_ODDS * CLEAR_MARGIN / (CLEAR_MARGIN + margin).max(1)) as u16;
            rescale(probabilities, others, u16::MAX.into());
            if let Some(own) = probabilities.get_mut(class) {
                *own += u16::MAX - others;
            }
        }
        Ok(())
    }

    /// Whether a channel of the last example is at the end of its range, as none was while learning.
    fn is_saturated(&self) -> bool {
        self.last
            .is_some_and(|channels| channels & !self.header.saturated != 0)
    }

    pub(super) fn novelty(&mut self) -> Result<Novelty, Error> {
        self.novelty_unless(self.is_saturated())
    }

    /// The last example's score in percent of the threshold. It does not jump where a channel saturates,
    /// so a worse fault never has less.
    pub(crate) fn percent_of_threshold(&mut self) -> Result<u32, Error> {
        let least = u32::from(self.is_saturated()) * PERCENT_OF_SATURATION;
        let score = u32::from(self.novelty_unless(false)?.score);
        Ok((100 * score / u32::from(self.threshold()).max(1)).max(least))
    }

    fn novelty_unless(&mut self, is_utmost: bool) -> Result<Novelty, Error> {
        let parts = self.whitened()?;
        let nearest = parts.imprints.nearest(parts.point, &|_, _| !is_utmost);
        Ok(nearest.map_or(Novelty::UTMOST, |nearest| {
            parts.imprints.novelty(parts.point, nearest, &parts.scales)
        }))
    }

    /// How new the last window or clip is: 128 if it lies one standard deviation from the nearest
    /// normal example in every feature, or three to four in a single one, and more for a worse
    /// fault. A channel at the end of its range gives `u16::MAX`, unless that was learnt too.
    pub fn score(&mut self) -> Result<u16, Error> {
        Ok(self.novelty()?.score)
    }

    /// Says why the last window or clip has its [score](Sensor::score): it fills `causes` with the
    /// features that lie furthest from normal, the furthest first. Any that are left over have a
    /// gap of 0.
    pub fn causes(&mut self, causes: &mut [Cause]) -> Result<(), Error> {
        let front_end = self.header.front_end;
        let parts = self.whitened()?;
        let nearest = parts
            .imprints
            .nearest(parts.point, &|_, _| true)
            .ok_or(Error::NoScales)?;
        causes.fill(Cause::default());
        for (feature, (own, normal)) in parts
            .point
            .iter()
            .zip(parts.imprints.get(nearest.at).point)
            .enumerate()
        {
            let channel = front_end
                .channel_of(feature)
                .map_or(Cause::NO_CHANNEL, |channel| channel as u16);
            let mut cause = Cause {
                feature: feature as u16,
                channel,
                gap: own.saturating_sub(*normal),
            };
            for slot in causes.iter_mut() {
                if cause.gap.unsigned_abs() > slot.gap.unsigned_abs() {
                    core::mem::swap(slot, &mut cause);
                }
            }
        }
        Ok(())
    }
}
