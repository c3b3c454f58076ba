//! A float reading → a sample.

use crate::arithmetic::LOG_BEND;

/// A logged reading has so many bits of its log's fraction.
const FRACTION_BITS: u32 = 9;
const OCTAVE: u32 = 1 << FRACTION_BITS;

/// A float reading as a sample, by the offset and gain that an export states for its channel. The
/// desktop does the same. A reading out of range, or NaN, saturates. Only this call links float
/// routines.
///
/// A gain of 0 is that of a channel which spans orders of magnitude. Its sample is 512 log₂(1 +
/// |reading| × offset), with the reading's sign.
#[inline]
pub fn to_sample(reading: f32, offset: f32, gain: f32) -> i16 {
    if gain.to_bits() == 0 && reading.is_finite() {
        // The bits of a float are a straight line between the logs of powers of two, which a
        // parabola corrects.
        let bits = (1.0 + reading.abs() * offset)
            .to_bits()
            .wrapping_sub(1f32.to_bits());
        let line = bits >> (f32::MANTISSA_DIGITS - 1 - FRACTION_BITS);
        let fraction = line % OCTAVE;
        let bend = (fraction * (OCTAVE - fraction) * LOG_BEND) >> (FRACTION_BITS + 8);
        let log = (line + bend).min(i16::MAX as u32) as i16;
        return if reading.is_sign_negative() {
            -log
        } else {
            log
        };
    }
    let scaled = (reading - offset) * gain;
    if scaled.is_nan() {
        i16::MAX
    } else {
        (scaled + 0.5f32.copysign(scaled)) as i16
    }
}
