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

/// `total / count`, a bit at a time, for a `count` above 0.
#[inline(always)]
fn long_division(mut total: u64, count: u64) -> u64 {
    let places = count.leading_zeros().saturating_sub(total.leading_zeros());
    let mut divisor = count << places;
    let mut quotient = 0;
    for _ in 0..=places {
        quotient <<= 1;
        if total >= divisor {
            total -= divisor;
            quotient |= 1;
        }
        divisor >>= 1;
    }
    quotient
}

/// `total / count`, where a count of 0 counts as 1. A device so does without the 700 bytes of the
/// routine for 64 bits.
#[cfg_attr(not(feature = "std"), inline(never))]
pub fn divided(total: u64, count: u64) -> u64 {
    let count = count.max(1);
    match (u32::try_from(total), u32::try_from(count)) {
        (Ok(total), Ok(count @ 1..)) => (total / count).into(),
        _ if cfg!(feature = "std") => total / count,
        _ => long_division(total, count),
    }
}

/// [`divided`] with halves rounded away from zero.
#[inline(never)]
pub fn rounded(total: i64, count: u64) -> i64 {
    let size = divided(total.unsigned_abs() + count / 2, count) as i64;
    if total < 0 { -size } else { size }
}

/// [`rounded`] for a `total` below 2⁶³, and at most `u32::MAX`.
#[inline(never)]
pub fn quotient(total: u64, count: u32) -> u32 {
    let quotient = divided(total + u64::from(count / 2), count.into());
    quotient.try_into().unwrap_or(u32::MAX)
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
    fn long_division_is_exact_for_numbers_of_every_length() {
        let numbers = || {
            (0..64).flat_map(|bits| [u64::MAX >> bits, 1 << bits, 0xb504_f333_f9de_6485 >> bits])
        };
        for (total, count) in numbers()
            .chain([0])
            .flat_map(|total| numbers().map(move |count| (total, count)))
        {
            assert_eq!(super::long_division(total, count), total / count);
        }
    }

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
