//! Integer arithmetic that is small in flash, and the same on every processor.

/// In 256ths: log₂(1 + x) is nearly x + 0.348 x (1 − x), for x from 0 to 1.
pub const LOG_BEND: u32 = 89;

/// 256 log₂ `value`, within 3. The bits after the leading one give a straight line, and a parabola
/// corrects it.
// Out of line on a Cortex-M, where its many callers would each take 50 bytes.
#[cfg_attr(cortex_m, inline(never))]
pub fn log(value: u32) -> i32 {
    let zeros = (value | 1).leading_zeros();
    let fraction = (value << zeros >> 23) & 255;
    (256 * (31 - zeros) + fraction + ((fraction * (256 - fraction) * LOG_BEND) >> 16)) as i32
}

/// `total / count`, with halves rounded away from zero. A count of 0 counts as 1.
#[inline(never)]
pub fn rounded(total: i64, count: u64) -> i64 {
    let size = ((total.unsigned_abs() + count / 2) / count.max(1)) as i64;
    if total < 0 { -size } else { size }
}

/// [`rounded`] for a `total` below 2⁶³, and at most `u32::MAX`. On a device it goes a bit at a
/// time, which spares the 500 bytes of the routine for division.
#[inline(never)]
pub fn quotient(total: u64, count: u32) -> u32 {
    let mut bits = total + u64::from(count / 2);
    let count = u64::from(count.max(1));
    if cfg!(feature = "std") {
        bits /= count;
    } else {
        let mut remainder = 0;
        for _ in 0..u64::BITS {
            (remainder, bits) = (remainder << 1 | bits >> 63, bits << 1);
            if remainder >= count {
                (remainder, bits) = (remainder - count, bits | 1);
            }
        }
    }
    bits.try_into().unwrap_or(u32::MAX)
}

/// ⌊√`value`⌋, a bit at a time, which is smaller in flash than the standard one. A desktop has a
/// faster way.
#[inline(never)]
pub fn root(mut value: u64) -> u32 {
    #[cfg(feature = "std")]
    if value > 0 {
        // The float's root is off by at most one.
        let near = ((value as f64).sqrt() as u64).min(u32::MAX.into());
        return (near - u64::from(near * near > value)
            + u64::from(value.saturating_sub(near * near) > 2 * near)) as u32;
    }
    let mut root = 0;
    let mut bit = 1 << ((63 - (value | 1).leading_zeros()) & !1);
    while bit != 0 {
        if value >= root + bit {
            value -= root + bit;
            root += 2 * bit;
        }
        root >>= 1;
        bit >>= 2;
    }
    root as u32
}

#[inline(always)]
pub fn saturated(value: i32) -> i16 {
    #[cold]
    #[inline(never)]
    fn clamped(value: i32) -> i16 {
        (value >> 31) as i16 ^ i16::MAX
    }
    // Thumb-1 has no instruction for a clamp, and is quicker to test first.
    if cfg!(all(cortex_m, not(thumb2))) {
        i16::try_from(value).unwrap_or_else(|_| clamped(value))
    } else {
        value.clamp(i16::MIN.into(), i16::MAX.into()) as i16
    }
}

/// A number that looks random, and is the same on every processor.
pub fn scrambled(number: u32) -> u32 {
    let mixed = number.wrapping_mul(0x9e37_79b9);
    (mixed ^ (mixed >> 15)).wrapping_mul(0x85eb_ca6b) >> 16
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_root_is_exact_beside_every_kind_of_square() {
        let roots = (0..32).flat_map(|bits| {
            [
                (1u64 << bits) - 1,
                1 << bits,
                0xb504_f333 >> bits,
                0xffff_ffff >> bits,
            ]
        });
        for value in roots.flat_map(|root| {
            [
                (root * root).saturating_sub(1),
                root * root,
                root * root + 2 * root,
            ]
        }) {
            assert_eq!(u64::from(super::root(value)), value.isqrt());
        }
    }
}
