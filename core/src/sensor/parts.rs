//! A sensor's RAM, divided into its arrays.

use super::header::Header;
use super::held::{Held, take};
use super::imprints::Imprints;
use super::passes::inhibit;
use super::readout::Readout;
use super::receptors::{RECEPTORS, Scale, level, respond};
use crate::arithmetic::saturated;
use crate::{Error, Model, banded};

/// The samples of the window, and a clip's totals. They come first, so that a push need not work out where the rest lies.
pub fn samples<'r>(header: &Header, mut ram: &'r mut [u32]) -> (&'r mut [i16], &'r mut [u32]) {
    let count = header.front_end.channels() * header.front_end.window();
    (take(&mut ram, count.div_ceil(2), count), ram)
}

/// The words that are sealed.
pub fn state<'r>(header: &Header, ram: &'r mut [u32]) -> &'r mut [u32] {
    ram.get_mut(header.sample_words()..header.sample_words() + header.state_words()).unwrap_or_default()
}

/// What was learnt, and the work on the last window.
#[derive(Debug)]
pub struct Parts<'r> {
    /// What was fitted for the pools, if there are any.
    pub pools: Held<'r, u32>,
    /// One for each feature.
    pub scales: Held<'r, Scale>,
    /// With taught classes: for each feature a stretch in 16ths, and then each direction in 128ths.
    pub inhibition: Held<'r, i8>,
    /// The taught classes.
    pub readout: Readout<'r>,
    /// What has been seen.
    pub imprints: Imprints<'r>,
    pub(super) samples: &'r mut [i16],
    /// Of the last window.
    pub features: &'r mut [i16],
    /// The winning cells; or with pools, each taught class's vote as an `i32`.
    pub(super) tag: &'r mut [u32],
    /// Each feature by its scale, once they are found.
    pub levels: &'r mut [i16],
    /// Where the window lies among the imprints, once that is found.
    pub point: &'r mut [i16],
    /// What the hash works in. The levels and the point are cut from it.
    pub(super) room: &'r mut [u32],
}

impl<'r> Parts<'r> {
    /// `readout` is that of the model.
    #[inline(never)]
    pub fn new(header: &Header, mut ram: &'r mut [u32], mut readout: Held<'r, u32>) -> Self {
        let (ram, features) = (&mut ram, header.front_end.features());
        let [scales, inhibition, classes] = header.fitted_words();
        let [row, tag, room] = header.work_words();
        let imprints = header.room * header.imprint_words();
        let (before, fitted) = (header.sample_words() + header.front_words(), scales + inhibition + classes);
        let front: &mut [u32] = take(ram, before, before);
        let pools = readout.len().saturating_sub(fitted);
        let pools = readout.take(pools, pools);
        let own = if header.front_end.has_pools() { 0 } else { fitted };
        let (front, own) = front.split_at_mut_checked(before - own).unwrap_or_default();
        let mut fitted = if own.is_empty() { readout } else { Held::Ram(own) };
        Self {
            pools,
            scales: fitted.take(scales, features),
            inhibition: fitted.take(inhibition, (1 + header.directions) * features),
            readout: Readout::new(fitted, header),
            // The checksum follows the last imprint, so full ones leave a word for it.
            imprints: Imprints::new(take(ram, imprints + 1, 2 * imprints), header),
            samples: samples(header, front).0,
            features: take(ram, row, features),
            tag: take(ram, tag, tag),
            levels: &mut [],
            point: &mut [],
            room: take(ram, room, room),
        }
    }

    /// Fills `levels` from the features.
    #[inline(never)]
    pub fn find_levels(&mut self) {
        let count = self.features.len();
        if self.levels.is_empty() {
            self.levels = take(&mut self.room, count.div_ceil(2), count);
            self.point = take(&mut self.room, count.div_ceil(2), count);
        }
        for (slot, (&feature, &scale)) in self.levels.iter_mut().zip(self.features.iter().zip(&*self.scales)) {
            *slot = level(feature, scale);
        }
    }

    /// Fills the tag from the levels, and gives it.
    pub fn find_tag(&mut self, model: &Model) -> Result<&[u32], Error> {
        model.wiring().bands().ok_or(Error::OtherModel)?;
        let levels = &*self.levels;
        let receptor = move |at: usize| respond(levels.get(at / RECEPTORS).copied().unwrap_or(0), at % RECEPTORS);
        banded::winners(model, &receptor, self.room, self.tag);
        Ok(self.tag)
    }

    /// The score of a taught class, once the levels and the tag are found.
    pub fn class_score(&mut self, class: usize) -> i32 {
        self.readout.score(class, self.levels, self.tag)
    }

    /// Fills `point` from the levels. Where classes were taught, features that are steady within a class are stretched,
    /// and the directions in which a class varies most are inhibited, so that distances tell classes apart.
    pub fn find_point(&mut self) {
        self.point.iter_mut().zip(&*self.levels).for_each(|(slot, &level)| *slot = level);
        let mut rows = self.inhibition.chunks(self.point.len().max(1));
        for (value, &stretch) in self.point.iter_mut().zip(rows.next().unwrap_or_default()) {
            *value = saturated((i32::from(*value) * i32::from(stretch as u8)) >> 4);
        }
        rows.for_each(|direction| inhibit(self.point, direction));
    }
}
