//! Readings → a *point*: `i16` coordinates about the index's mean, whose Euclidean distances rank
//! as the metric does. Floats are taken apart and put together by their bits, so no float routine
//! is linked.

use super::format::{Header, Image, Region};
use super::widest::widest;
use crate::arithmetic::{quotient, root, saturated};
use crate::error::check_length;
use crate::sample::Samples;
use crate::{Error, Sample};

/// No point is further from the mean, so that a difference fits 16 bits and a squared distance 31.
pub const REACH: u32 = (1 << 14) - 1;
/// Under the cosine, rows are scaled to a length of 2 to this power before the mean is taken off.
pub const SPHERE_BITS: u32 = 13;
/// A scaled reading saturates at 2 to this power, so that its difference from the mean fits 32
/// bits.
pub const SCALED_BITS: u32 = 29;

/// `mantissa` × 2^`exponent`.
#[derive(Clone, Copy)]
struct Number {
    mantissa: i32,
    exponent: i32,
}

/// The exponent of a [`Number`] less the exponent field of its `f32`.
const FLOAT_BIAS: i32 = -150;

impl Number {
    #[inline(always)]
    fn whole(mantissa: impl Into<i32>) -> Self {
        Self {
            mantissa: mantissa.into(),
            exponent: 0,
        }
    }

    #[inline(always)]
    fn of(float: f32) -> Self {
        let field = (float.to_bits() >> 23 & 0xff) as i32;
        let size = (float.to_bits() & 0x7f_ffff) as i32 | field.min(1) << 23;
        Self {
            mantissa: if float.is_sign_negative() {
                -size
            } else {
                size
            },
            exponent: field.max(1) + FLOAT_BIAS,
        }
    }

    /// Times 2^`exponent`, with halves rounded up.
    #[inline(always)]
    fn scaled(self, exponent: i32) -> i32 {
        let left = (self.exponent + exponent).clamp(0, SCALED_BITS as i32);
        let right = (-self.exponent - exponent).clamp(0, 30);
        let most = 1 << SCALED_BITS >> left;
        ((self.mantissa.max(-most).min(most) << left) + (1 << right >> 1)) >> right
    }
}

/// What became of a row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Placed {
    /// How far it lay beyond [`REACH`], from where it was pulled in.
    pub excess: u64,
}

widest! {
    pub(super) fn squared_length(point: &[i16]) -> u64 {
        point.iter().map(|&value| i32::from(value).pow(2) as u64).sum()
    }
}

widest! {
    /// Scales `point`, of this squared length, to a `length` of at most 2¹⁴. One of zeros stays as
    /// it is.
    pub(super) fn stretch(point: &mut [i16], squared: u64, length: u32) {
        // In 65,536ths. No coordinate is longer than the point, so no product exceeds 2³⁰.
        let factor = quotient(u64::from(length) << 24, root(squared << 16)) as i32;
        point.iter_mut().for_each(|value| *value = ((i32::from(*value).wrapping_mul(factor) + (1 << 15)) >> 16) as i16);
    }
}

/// The largest size among `readings`, as the least power of two above it; or nothing if all are
/// zero.
#[inline(always)]
fn magnitude(readings: Samples) -> Option<i32> {
    let largest = match readings {
        Samples::Float(floats) => Number::of(f32::from_bits(
            floats
                .iter()
                .fold(0, |most, float| most.max(float.abs().to_bits())),
        )),
        Samples::Short(shorts) => Number::whole(
            shorts
                .iter()
                .fold(0, |bits, short| bits | short.unsigned_abs()),
        ),
        Samples::Byte(bytes) => Number::whole(bytes.iter().fold(0, |bits, byte| bits | byte)),
        #[cfg(feature = "unstable-measure")]
        Samples::Counted(_) => Number::whole(0),
    };
    Some(largest.mantissa.checked_ilog2()? as i32 + 1 + largest.exponent)
}

widest! {
    /// Writes each reading times 2^`exponent`, less its mean if that is to be taken off, and halved
    /// so many times. Gives the bits of their sizes.
    fn fill(readings: Samples, exponent: i32, mean: (&[i32], bool), halvings: u32, point: &mut [i16]) -> u32 {
        #[inline(always)]
        fn each(scaled: impl Iterator<Item = i32>, (mean, takes_off): (&[i32], bool), halvings: u32, point: &mut [i16]) -> u32 {
            scaled.zip(mean).zip(point).fold(0, |bits, ((scaled, &mean), slot)| {
                let gap = scaled.wrapping_sub(mean * i32::from(takes_off)) >> halvings;
                *slot = gap as i16;
                bits | gap.unsigned_abs()
            })
        }
        match readings {
            Samples::Float(all) => each(all.iter().map(|&x| Number::of(x).scaled(exponent)), mean, halvings, point),
            Samples::Short(all) => each(all.iter().map(|&x| Number::whole(x).scaled(exponent)), mean, halvings, point),
            Samples::Byte(all) => each(all.iter().map(|&x| Number::whole(x).scaled(exponent)), mean, halvings, point),
            #[cfg(feature = "unstable-measure")]
            Samples::Counted(_) => 0,
        }
    }
}

/// The scaled reading of one integer, as [`Region::Mean`] holds it.
pub(super) fn scaled_whole(reading: i16, exponent: i32) -> i32 {
    Number::whole(reading).scaled(exponent)
}

/// Checks `readings`, and hides their type.
#[inline(always)]
pub fn checked<'r, S: Sample>(header: &Header, readings: &'r [S]) -> Result<Samples<'r>, Error> {
    const NOT_FINITE: u32 = f32::INFINITY.to_bits();
    check_length(header.inputs as usize, readings.len())?;
    let is_wild = |float: &f32| float.to_bits() & NOT_FINITE == NOT_FINITE;
    if let Samples::Float(floats) = S::reveal(readings)
        && floats.iter().fold(false, |any, float| any | is_wild(float))
    {
        return Err(Error::NonFiniteValue {
            input: floats.iter().position(is_wild).unwrap_or(0),
        });
    }
    Ok(S::reveal(readings))
}

/// Writes the `point`, which has the index's width, of [`checked`] `readings`.
pub fn place(image: &Image, readings: Samples, point: &mut [i16]) -> Placed {
    let header = image.header();
    let mean = image.region::<i32>(Region::Mean);
    point.fill(0);
    if header.is_cosine() {
        place_on_sphere(readings, mean, point);
        return Placed::default();
    }
    let mut halvings = 0;
    loop {
        let bits = fill(readings, header.exponent, (mean, true), halvings, point);
        let Some(too_many) = (bits >> 15).checked_ilog2() else {
            break;
        };
        halvings += too_many + 1;
    }
    let squared = squared_length(point);
    if halvings == 0 && squared <= u64::from(REACH * REACH) {
        return Placed::default();
    }
    stretch(point, squared, REACH);
    Placed {
        excess: (u64::from(root(squared)) << halvings).saturating_sub(REACH.into()),
    }
}

/// A row of zeros has no direction. It goes to the pole of one more axis, which is at a right angle
/// to every other row.
fn place_on_sphere(readings: Samples, mean: &[i32], point: &mut [i16]) {
    if let Some(magnitude) = magnitude(readings) {
        fill(readings, 14 - magnitude, (mean, false), 0, point);
        stretch(point, squared_length(point), 1 << SPHERE_BITS);
    } else if let Some(pole) = point.get_mut(mean.len()) {
        *pole = 1 << SPHERE_BITS;
    }
    point
        .iter_mut()
        .zip(mean)
        .for_each(|(value, &mean)| *value = saturated(i32::from(*value).wrapping_sub(mean)));
}

/// `value` × 2^`exponent` as the nearest `f32`, or 0 below the normal ones.
fn float(value: u64, exponent: i32) -> f32 {
    let zeros = value.leading_zeros();
    let field = exponent + 40 - zeros as i32 - FLOAT_BIAS;
    if value == 0 || field < 1 {
        return 0.0;
    }
    // The leading one of the mantissa, and any carry of its rounding, add to the exponent's field.
    let mantissa = ((value << zeros >> 39) as u32 + 1) >> 1;
    f32::from_bits((((field.min(255) as u32 - 1) << 23) + mantissa).min(f32::INFINITY.to_bits()))
}

impl Placed {
    /// The distance in the readings' own units from this row to a point at a `squared` distance
    /// from its own.
    pub fn distance(self, header: &Header, squared: u32) -> f32 {
        if header.is_cosine() {
            // On a sphere of radius r, the squared distance is 2 r² (1 − cos).
            return float(
                squared.min(4 << (2 * SPHERE_BITS)).into(),
                -1 - 2 * SPHERE_BITS as i32,
            );
        }
        float(
            u64::from(root(u64::from(squared) << 32)) + (self.excess << 16),
            -16 - header.exponent,
        )
    }
}
