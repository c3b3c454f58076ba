//! A count in one byte, kept as its logarithm: w = 12 log₂(1 + 8 n).
//!
//! Weights in this form add up to a naive Bayes score with no further arithmetic. One more count
//! raises w by a step that shrinks as w grows, and its fraction is rounded up with that
//! probability.

/// The units of weight in which a count doubles.
const OCTAVE: u32 = 12;

/// The most examples that a class counts: beyond them a weight could pass 255.
pub(super) const MOST_EXAMPLES: u32 = 1 << 18;

/// log₂ of a positive `value`, in units of 2⁻²⁰, by repeated squaring.
const fn log2(value: u64) -> u32 {
    let whole = 63 - (value | 1).leading_zeros();
    let mut mantissa = (value << (63 - whole) >> 32) as u32;
    let mut log = whole << 20;
    let mut bit = 1 << 19;
    while bit != 0 {
        let square = mantissa as u64 * mantissa as u64;
        mantissa = if square >> 63 == 1 {
            log |= bit;
            (square >> 32) as u32
        } else {
            (square >> 31) as u32
        };
        bit >>= 1;
    }
    log
}

/// For each weight, the step in units of 2⁻²⁰: 12 log₂(1 + 8 · 2^(−w / 12)).
static STEPS: [u32; 256] = {
    /// 2^(−1 / 12) in units of 2⁻²⁸.
    const SEMITONE: u64 = 253_369_332;
    let mut steps = [0; 256];
    let mut weight = 0;
    let mut share = 8u64 << 32;
    while weight < 256 {
        steps[weight] = OCTAVE * (log2((1 << 32) + share) - (32 << 20));
        share = (share * SEMITONE) >> 28;
        weight += 1;
    }
    steps
};

/// `weight` after one more count. `noise` is a xorshift state, so the result is the same on every
/// processor.
pub(super) fn increment(weight: u8, noise: &mut u32) -> u8 {
    *noise ^= *noise << 13;
    *noise ^= *noise >> 17;
    *noise ^= *noise << 5;
    weight.saturating_add(((STEPS[usize::from(weight)] + (*noise >> 12)) >> 20) as u8)
}

/// What to take off the score of a class with so many examples, so that a frequent class has no
/// advantage.
pub(super) fn handicap(examples: u32, winners: usize) -> i64 {
    (i64::from(OCTAVE * log2(examples.into())) * winners as i64) >> 20
}
