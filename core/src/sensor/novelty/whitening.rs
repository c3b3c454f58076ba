//! Z-scores → a point. Where classes were taught, features that are steady within a class are
//! stretched, and the directions in which a class varies most are shrunk, so that distances tell
//! classes apart.

use crate::arithmetic::saturated;
use crate::sensor::kernels::products::{part_along, take_away};
use crate::sensor::parts::Parts;

/// The stored factor that leaves a feature as it is.
pub const FACTOR_UNIT: i32 = 16;
/// The stored share of a direction that lies wholly along one feature.
pub const DIRECTION_UNIT: i32 = 128;

/// Takes from `point` its part along `direction`.
// Out of line, so that its loops fit the registers of a Cortex-M0.
#[inline(never)]
fn shrink(point: &mut [i16], direction: &[i8]) {
    /// `part_along` has taken two of the unit's seven bits off.
    const OTHER_BITS: u32 = DIRECTION_UNIT.ilog2() - 2;
    /// Its product with a share must fit 32 bits.
    const MOST: i32 = 1 << 23;
    let along = part_along(point, direction) >> OTHER_BITS;
    take_away(point, direction, along.clamp(-MOST, MOST));
}

impl Parts<'_> {
    /// Fills `point` from the z-scores.
    pub fn whiten(&mut self) {
        self.point
            .iter_mut()
            .zip(&*self.z_scores)
            .for_each(|(slot, &z_score)| *slot = z_score);
        let mut rows = self.whitening.chunks(self.point.len().max(1));
        for (value, &factor) in self.point.iter_mut().zip(rows.next().unwrap_or_default()) {
            *value =
                saturated((i32::from(*value) * i32::from(factor as u8)) >> FACTOR_UNIT.ilog2());
        }
        rows.for_each(|direction| shrink(self.point, direction));
    }
}
