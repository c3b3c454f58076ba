//! Integer arithmetic that is small in flash, and the same on every processor.

/// 256 log₂ `value`, within 3. The bits after the leading one give a straight line, and a parabola corrects it.
pub fn log(value: u32) -> i32 {
    let zeros = (value | 1).leading_zeros();
    let fraction = (value << zeros >> 23) & 255;
    (256 * (31 - zeros) + fraction + ((fraction * (256 - fraction) * 89) >> 16)) as i32
}

/// `total / count`, with halves rounded away from zero. A count of 0 counts as 1.
#[inline(never)]
pub fn rounded(total: i64, count: u64) -> i64 {
    let size = ((total.unsigned_abs() + count / 2) / count.max(1)) as i64;
    if total < 0 { -size } else { size }
}

/// [`rounded`] for numbers that are not negative. On a device it goes a bit at a time, which spares the 500 bytes of the
/// routine for division.
#[inline(never)]
pub fn quotient(total: i64, count: i64) -> i64 {
    let (mut bits, count) = (total + count / 2, count.max(1));
    if cfg!(feature = "std") {
        return bits / count;
    }
    let mut remainder = 0;
    for _ in 0..i64::BITS {
        remainder = remainder << 1 | i64::from(bits < 0);
        bits = bits << 1 | i64::from(remainder >= count);
        remainder -= if remainder >= count { count } else { 0 };
    }
    bits
}

/// ⌊√`value`⌋, a bit at a time, which is smaller in flash than the standard one. A desktop takes that, as it is faster.
#[inline(never)]
pub fn root(mut value: u64) -> u32 {
    if cfg!(feature = "std") {
        return value.isqrt() as u32;
    }
    let (mut root, mut bit) = (0, 1 << ((63 - (value | 1).leading_zeros()) & !1));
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
