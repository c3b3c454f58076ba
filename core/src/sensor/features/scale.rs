//! A feature → its z-score, in which all features weigh alike.

#[cfg(not(helium))]
use wide::i16x8;

use crate::arithmetic::{divided, root, saturated};

/// The z-score of a feature that lies one spread above its centre.
pub const SPREAD: i32 = 128;

/// A feature's centre, and the gain that turns its distance from there into a z-score: a factor in
/// the low byte, and a shift to the right in the next five bits. The top three are its discount.
pub type Scale = [i16; 2];

/// A discount takes so many eighths off a feature's gap where the widest is sought, as normal
/// examples reach far in a feature with heavy tails.
pub const EIGHTHS: u32 = 8;
const DISCOUNT_AT: u32 = 13;

/// `scale`, which has no discount, with one of so many `eighths`, up to 7.
pub fn discounted([centre, gain]: Scale, eighths: u32) -> Scale {
    [
        centre,
        gain | (eighths.min(EIGHTHS - 1) << DISCOUNT_AT) as i16,
    ]
}

/// The eighths of a feature's gap that count where the widest is sought.
#[inline(always)]
pub fn counted_eighths([_, gain]: Scale) -> u32 {
    EIGHTHS - u32::from(gain as u16 >> DISCOUNT_AT)
}

/// Spreads, and the means that they are found from, count in so many parts of a step.
pub const SIXTEENTHS: u32 = 16;
/// In 16ths: half a step, and as far as keeps the factor's dividend within 32 bits.
const LEAST_SPREAD: u32 = 8;
const MOST_SPREAD: u32 = 1 << 23;

/// The scale of a feature with this `centre`, and this `spread` in 16ths.
pub fn scale(centre: i16, spread: u32) -> Scale {
    let spread = spread.clamp(LEAST_SPREAD, MOST_SPREAD);
    // The shift that puts the factor between 128 and 255.
    let shift = (u32::BITS - (spread - 1).leading_zeros()).max(4) - 4;
    let factor = (((SIXTEENTHS * SPREAD as u32) << shift) + spread / 2) / spread;
    [centre, (shift << 8 | factor.min(u8::MAX.into())) as i16]
}

#[inline(always)]
fn factor(gain: i16) -> i16 {
    gain & 0xff
}

#[inline(always)]
fn shift(gain: i16) -> i32 {
    i32::from(gain >> 8) & 31
}

/// How far `feature` lies from its centre: [`SPREAD`] for one spread.
pub fn z_score(feature: i16, [centre, gain]: Scale) -> i16 {
    saturated(((i32::from(feature) - i32::from(centre)) * i32::from(factor(gain))) >> shift(gain))
}

/// A `distance` of up to 24 bits in the units of a z-score.
pub fn scaled(distance: u32, [_, gain]: Scale) -> u32 {
    distance.wrapping_mul(factor(gain) as u32) >> shift(gain)
}

/// [`z_score`] for eight features at once.
#[cfg(not(helium))]
#[inline(always)]
pub fn z_scores(features: [i16; 8], [centre, gain]: Scale) -> [i16; 8] {
    let factor = factor(gain);
    let products = i16x8::from_array(features).widening_mul(i16x8::splat(factor))
        - i32::from(centre) * i32::from(factor);
    i16x8::from_i32x8_saturate(products >> shift(gain)).to_array()
}

/// The parts of a recording whose means show how a feature drifts.
pub const QUARTERS: usize = 4;

/// The spread, in 16ths, of a feature with this `variance`, and this variance among the means of
/// the quarters of `count` examples; both are in 256ths. A feature that drifts more than by chance
/// goes on doing so after a recording ends.
pub fn spread(variance: u64, among_quarters: u64, count: u32) -> u32 {
    /// Chance gives the means of the quarters a variance of 3 / count of the feature's. This allows
    /// four times that.
    const BY_CHANCE: u64 = 12;
    /// So a feature that does nothing but drift gets √(1 + 48), or seven times, its standard
    /// deviation.
    const WEIGHT_OF_DRIFT: u64 = 48;
    let chance = divided(BY_CHANCE * variance, count.into());
    root(variance + WEIGHT_OF_DRIFT * among_quarters.saturating_sub(chance))
}
