//! What a sensor learns on a device, one example at a time.

use super::handle::{Sensor, cut};
use super::header::Header;
use super::kind::{Encoding, Kind};
use super::novelty::cold_start;
use super::novelty::imprints::{CORRECTED, Imprint, NORMAL};
use super::parts::Parts;
use crate::Error;

impl<R: AsMut<[u32]>> Sensor<'_, R> {
    /// Learns that the last window or clip is of `class`, and so normal too. The class numbered
    /// [`Sensor::classes`] is a new one. It needs no examples of the others, and takes
    /// [`Error::Length`] if there is no room left for it.
    pub fn learn(&mut self, class: usize) -> Result<(), Error> {
        if class > self.header.classes {
            return Err(Error::Class);
        }
        if class >= self.header.taught {
            self.imprint(class as i16)?;
            self.header.classes = self.header.classes.max(class + 1);
            return Ok(());
        }
        match self.header.kind().encoding() {
            Encoding::Tag => {
                self.imprint(class as i16)?;
                let parts = &mut cut(&self.header, &self.model, self.ram.as_mut())?;
                parts.standardise();
                parts.encode(&self.header, &self.model, &self.stages)?;
                parts.readout.correct(class, parts.z_scores, parts.tag);
                Ok(())
            }
            // Weights in flash cannot be corrected, so an imprint overrules them.
            Encoding::Pools => {
                let parts = &mut self.whitened()?;
                let is_mistaken = parts.readout.best(parts.z_scores, parts.tag).class != class;
                if is_mistaken && self.imprint(CORRECTED + class as i16).is_ok() {
                    return Ok(());
                }
                self.imprint(class as i16)
            }
        }
    }

    /// Learns that the last window or clip is normal. A sensor that started from nothing keeps a
    /// sample of these, and sets its scales and its threshold from them when it is first
    /// [sealed](Sensor::seal).
    pub fn learn_normal(&mut self) -> Result<(), Error> {
        if self.header.has_scales() {
            return self.imprint(NORMAL);
        }
        self.last.ok_or(Error::NoWindow)?;
        let parts = &mut cut(&self.header, &self.model, self.ram.as_mut())?;
        cold_start::keep(&mut self.header, parts);
        let imprints = parts.imprints.len;
        self.count_example(imprints);
        Ok(())
    }

    /// Takes the last example into the nearest imprint of `owner`, or makes it a new one.
    fn imprint(&mut self, owner: i16) -> Result<(), Error> {
        let Header {
            threshold,
            examples,
            capacity,
            taught,
            ..
        } = self.header;
        // A few speakers lie far apart, and their mean tells their word better than the nearest of
        // them does.
        let is_added_word =
            self.header.kind() == Kind::Sound && (taught as i16..CORRECTED).contains(&owner);
        let Parts {
            imprints,
            point,
            scales,
            ..
        } = &mut self.whitened()?;
        // An example of no class is normal enough beside the imprint of any, but moves only one of
        // its own kind.
        let nearest = imprints.nearest(point, &|_, other| other == owner || owner == NORMAL);
        let is_near = nearest.is_some_and(|nearest| {
            is_added_word || u32::from(imprints.novelty(point, nearest, scales).score) <= threshold
        });
        if !is_near && (!imprints.is_full() || imprints.join_nearest()) {
            imprints.push(Imprint {
                owner,
                examples: 1,
                point,
            });
        } else {
            let at = nearest
                .ok_or(Error::Length {
                    expected: capacity + 1,
                    found: capacity,
                })?
                .at;
            if imprints.get(at).owner == owner {
                imprints.absorb(at, point, examples);
            }
        }
        let imprints = imprints.len;
        self.count_example(imprints);
        Ok(())
    }

    /// Tells the header that the last example was learnt, which left so many `imprints`.
    fn count_example(&mut self, imprints: usize) {
        self.header.imprints = imprints;
        self.header.saturated |= self.last.unwrap_or(0);
        self.header.examples = self.header.examples.wrapping_add(1);
    }
}
