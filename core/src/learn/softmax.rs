//! The scores of classes → their probabilities, in integers.

use crate::Error;
use crate::error::check_length;

/// The greatest slope. A slope is in 2²⁴ths of a halving for each unit that a class's score lies
/// below the best.
pub const MOST_SLOPE: u32 = (1 << 24) - 1;

/// In 65,535ths: 2⁻ˣ is nearly 1 − x (0.6716 − 0.1716 x) for x from 0 to 1, and exactly so at both
/// ends.
const FALL: u32 = 44_014;
const BEND: u32 = 11_246;

/// 65,535 halved as often as `gap` and `slope` say, within 0.3%. A parabola lies between whole
/// halvings.
fn weight(gap: u64, slope: u32) -> u32 {
    let halvings = (gap.min(u32::MAX.into()) * u64::from(slope)) >> 12;
    let part = halvings as u32 & 4095;
    let fall = (part * (FALL - ((part * BEND) >> 12))) >> 12;
    (u32::from(u16::MAX) - fall) >> (halvings >> 12).min(16)
}

/// Fills `probabilities`, in 65,535ths, by a softmax of the `score` of each of so many `classes`.
/// One with none gets 0.
pub fn softmax(
    classes: usize,
    slope: u32,
    score: &mut dyn FnMut(usize) -> Option<i64>,
    probabilities: &mut [u16],
) -> Result<(), Error> {
    check_length(classes, probabilities.len())?;
    if slope == 0 {
        return Err(Error::Uncalibrated);
    }
    let best = (0..classes)
        .filter_map(&mut *score)
        .max()
        .ok_or(Error::Class)?;
    let mut total = 0u32;
    for (class, slot) in probabilities.iter_mut().enumerate() {
        *slot = score(class).map_or(0, |score| weight(best.abs_diff(score), slope) as u16);
        total = total.saturating_add((*slot).into());
    }
    rescale(probabilities, u16::MAX, total);
    Ok(())
}

/// Shares out `whole` as the `probabilities` share their `total`.
pub fn rescale(probabilities: &mut [u16], whole: u16, total: u32) {
    probabilities
        .iter_mut()
        .for_each(|slot| *slot = (u32::from(*slot) * u32::from(whole) / total.max(1)) as u16);
}
