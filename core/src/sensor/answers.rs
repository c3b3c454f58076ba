//! What a sensor says of its last window.

use super::parts::Parts;
use super::{Sensor, parts_of};
use crate::learn::chances::{rescale, softmax};
use crate::{Error, Prediction};

/// The margin at which an added class is three times as probable as all others.
const CLEAR_MARGIN: u32 = 16;

/// A feature in which a window is unlike what is normal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[repr(C)]
pub struct Cause {
    /// Its place among [`Sensor::features`].
    pub feature: u16,
    /// The channel that it is of, counted from 0, or [`Cause::NO_CHANNEL`].
    pub channel: u16,
    /// How far it lies above the nearest imprint, or if negative below it: 128 for a spread.
    pub gap: i16,
}

impl Cause {
    /// The channel of a feature that is of several, such as their correlation or a clip's shape.
    pub const NO_CHANNEL: u16 = u16::MAX;
}

impl<R: AsMut<[u32]>> Sensor<'_, R> {
    /// The class of the last window, if it is of an added one.
    fn added_class(&mut self) -> Result<Option<Prediction>, Error> {
        self.check_window_and_scales()?;
        let header = &self.header;
        if header.classes == header.taught && !(header.front_end.has_pools() && header.lessons > 0) {
            return Ok(None);
        }
        let mut parts = parts_of(header, &self.model, self.ram.as_mut());
        parts.find_levels();
        parts.find_point();
        Ok(parts.imprints.added_class(parts.point, header))
    }

    /// The parts, with all that the readout weighs. There must be a window and scales.
    fn weighed(&mut self) -> Result<Parts<'_>, Error> {
        let model = self.model.as_ref().filter(|_| self.header.taught > 0).ok_or(Error::Class)?;
        let mut parts = parts_of(&self.header, &self.model, self.ram.as_mut());
        parts.find_levels();
        if !self.header.front_end.has_pools() {
            parts.find_tag(model)?;
        }
        Ok(parts)
    }

    /// The class of the last window. Its margin is in the units of the taught classes' weights, or for an added class
    /// in those of a score.
    pub fn classify(&mut self) -> Result<Prediction, Error> {
        if let Some(added) = self.added_class()? {
            return Ok(added);
        }
        let mut parts = self.weighed()?;
        Ok(parts.readout.best(parts.levels, parts.tag))
    }

    /// The same, or `None` for none of the classes: if the window's [score](Sensor::score) is above the threshold.
    pub fn recognise(&mut self) -> Result<Option<Prediction>, Error> {
        let prediction = self.classify()?;
        Ok((self.score()? <= self.threshold()).then_some(prediction))
    }

    /// Gives each of the [classes](Sensor::classes) its probability for the last window, in 65,535ths. They were
    /// calibrated on windows that the desktop held out, and take it that the window is of one of the classes.
    ///
    /// No window of an added class was held out. It gets more than half if it is the answer, and else nothing.
    pub fn probabilities(&mut self, probabilities: &mut [u16]) -> Result<(), Error> {
        let (added, header) = (self.added_class()?, self.header);
        let mut parts = self.weighed()?;
        let mut score = |class| (class < header.taught).then(|| parts.class_score(class).into());
        softmax(header.classes, header.slope, &mut score, probabilities)?;
        if let Some(Prediction { class, margin }) = added {
            let others = (32_767 * CLEAR_MARGIN / (CLEAR_MARGIN + margin).max(1)) as u16;
            rescale(probabilities, others, u16::MAX.into());
            probabilities.iter_mut().skip(class).take(1).for_each(|slot| *slot += u16::MAX - others);
        }
        Ok(())
    }

    /// How new the last window is: 128 if it lies one spread from the nearest imprint in every feature, or three to four
    /// in a single one, and more for a worse fault. A channel at the end of its range gives `u16::MAX`, unless that was
    /// learnt too.
    pub fn score(&mut self) -> Result<u16, Error> {
        let clips = self.last.is_some_and(|clipping| clipping & !self.header.clipping != 0);
        let parts = self.pointed()?;
        let nearest = parts.imprints.nearest(parts.point, &|_, _| !clips);
        Ok(nearest.map_or(u16::MAX, |nearest| parts.imprints.score(parts.point, nearest)))
    }

    /// Says why the last window has its score: it fills `causes` with the features that lie furthest from normal, the
    /// furthest first. Any that are left over have a gap of 0.
    pub fn causes(&mut self, causes: &mut [Cause]) -> Result<(), Error> {
        let (front_end, parts) = (self.header.front_end, self.pointed()?);
        let (_, nearest) = parts.imprints.nearest(parts.point, &|_, _| true).ok_or(Error::NoScales)?;
        causes.fill(Cause::default());
        for (feature, (own, normal)) in parts.point.iter().zip(parts.imprints.get(nearest).point).enumerate() {
            let channel = front_end.channel_of(feature).map_or(Cause::NO_CHANNEL, |channel| channel as u16);
            let mut cause = Cause { feature: feature as u16, channel, gap: own.saturating_sub(*normal) };
            for slot in causes.iter_mut() {
                if cause.gap.unsigned_abs() > slot.gap.unsigned_abs() {
                    core::mem::swap(slot, &mut cause);
                }
            }
        }
        Ok(())
    }
}
