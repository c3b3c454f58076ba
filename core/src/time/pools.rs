//! What a group's pools are.

use super::GROUP;

/// The pools of a cell: its share of the wins, its greatest lead, its mean lead, and its *tilt*,
/// which is how much more it led in the first half of the clip than in the second. All are of
/// square roots, so that strong patches do not drown weak ones.
pub const POOLS: usize = 4;

/// Each pool of each cell of a group.
pub type Pooled = [[i16; GROUP]; POOLS];

/// Sixteen times the root of the middle of all numbers that start with each byte.
pub static ROOTS: [u8; 256] = {
    let mut roots = [0; 256];
    let mut top = 1;
    while top < 256 {
        roots[top] = (256 * top + 128).isqrt() as u8;
        top += 1;
    }
    roots
};

/// What turns wins and leads into the numbers whose roots are pools. All are below 2²⁷.
#[derive(Clone, Copy)]
pub struct Measure {
    /// One patch's share of the clip, in 2⁻²⁶.
    share: u32,
    /// The bits that the inputs gave up.
    shift: u32,
}

impl Measure {
    pub fn new(len: usize, shift: u32) -> Self {
        Self {
            share: (1 << 26) / (len as u32).max(1),
            shift,
        }
    }

    #[inline(always)]
    pub fn of_wins(self, wins: u32) -> u32 {
        wins.wrapping_mul(self.share)
    }

    #[inline(always)]
    pub fn of_peak(self, lead: u32) -> u32 {
        lead << (4 + self.shift % 8)
    }

    /// Of the sum over one half, in 32nds of the mean over the whole clip. That keeps the sum of
    /// two roots within 15 bits.
    #[inline(always)]
    pub fn of_leads(self, leads: u32) -> u32 {
        ((u64::from(leads) * u64::from(self.share)) >> (21 - self.shift % 8)) as u32
    }

    /// The same three for vectors: the factor of wins; the shift of a peak; and the shift of leads
    /// before the upper word of their product with the last.
    #[cfg(any(helium, test))]
    #[inline(always)]
    pub fn factors(self) -> [u32; 4] {
        let bits = 11 + self.shift % 8;
        let of_share = bits.min(self.share.leading_zeros());
        [
            self.share,
            4 + self.shift % 8,
            bits - of_share,
            self.share << of_share,
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::Measure;

    #[test]
    fn the_factors_for_vectors_give_the_same_leads_at_every_length() {
        for (len, shift) in (1..=1 << 15).flat_map(|len| (0..8).map(move |shift| (len, shift))) {
            let measure = Measure::new(len, shift);
            let [.., before, factor] = measure.factors();
            for leads in [1, 12_345, 7 * 6 * 1023 * len.div_ceil(2) as u32] {
                assert_eq!(
                    ((u64::from(leads << before) * u64::from(factor)) >> 32) as u32,
                    measure.of_leads(leads)
                );
            }
        }
    }
}
