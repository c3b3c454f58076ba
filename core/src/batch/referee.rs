//! Who wins where the keys cannot tell.

use heapless::Vec;

/// The most cells of one row that are added as floats.
const MOST_LEVEL: usize = 128;

/// Decides between cells whose keys are level.
pub(super) trait Referee {
    /// Keys that differ by no more than this are level.
    fn margin(&self) -> i32;

    /// Turns to the next row of a block.
    #[inline(always)]
    fn next_row(&mut self) {}

    /// Clears so many `losers` of the bits that are `kept`, or gives up. `sure` gives a word's bits
    /// that must stay, and `place` what a bit stands for.
    fn drop_losers(
        &mut self,
        kept: &mut [u64],
        losers: usize,
        sure: impl Fn(usize) -> u64,
        place: impl Fn(usize) -> u32,
    ) -> Option<()>;
}

/// For keys that are the sums themselves. The highest cells lose a tie.
pub(super) struct Exact;

impl Referee for Exact {
    #[inline(always)]
    fn margin(&self) -> i32 {
        0
    }

    #[inline(always)]
    fn drop_losers(
        &mut self,
        kept: &mut [u64],
        mut losers: usize,
        sure: impl Fn(usize) -> u64,
        _: impl Fn(usize) -> u32,
    ) -> Option<()> {
        for (word, kept) in kept.iter_mut().enumerate().rev() {
            let mut level = *kept & !sure(word);
            if level.count_ones() as usize >= losers {
                for _ in 0..losers {
                    let last = 1 << level.ilog2();
                    (*kept, level) = (*kept ^ last, level ^ last);
                }
                break;
            }
            (*kept, losers) = (*kept ^ level, losers - level.count_ones() as usize);
        }
        Some(())
    }
}

/// For the keys of [rounded](super::rounding) rows. It ranks cells by their float sums, until that
/// costs more than rounding saves.
pub(super) struct FloatSums<F> {
    margin: i32,
    allowance: usize,
    row: usize,
    key: F,
}

impl<F: Fn(usize, u32) -> Option<i32>> FloatSums<F> {
    /// `key` gives that of the float sum of a row at a place, and is asked at most `allowance`
    /// times.
    #[inline(always)]
    pub fn new(margin: i32, allowance: usize, key: F) -> Self {
        Self {
            margin,
            allowance,
            row: 0,
            key,
        }
    }

    /// Sorts the numbers of `level` bits from the strongest down. Their places are in the upper
    /// halves at first.
    #[inline(never)]
    fn rank(&mut self, level: &mut [i64]) -> Option<()> {
        self.allowance = self.allowance.checked_sub(level.len())?;
        for entry in &mut *level {
            *entry = i64::from(!(self.key)(self.row, (*entry >> 32) as u32)?) << 32
                | *entry & 0xffff_ffff;
        }
        level.sort_unstable();
        Some(())
    }
}

impl<F: Fn(usize, u32) -> Option<i32>> Referee for FloatSums<F> {
    #[inline(always)]
    fn margin(&self) -> i32 {
        self.margin
    }

    #[inline(always)]
    fn next_row(&mut self) {
        self.row += 1;
    }

    #[inline(always)]
    fn drop_losers(
        &mut self,
        kept: &mut [u64],
        losers: usize,
        sure: impl Fn(usize) -> u64,
        place: impl Fn(usize) -> u32,
    ) -> Option<()> {
        let mut level = Vec::<i64, MOST_LEVEL>::new();
        for (word, kept) in kept.iter().enumerate() {
            let mut bits = kept & !sure(word);
            while bits != 0 {
                let bit = 64 * word + bits.trailing_zeros() as usize;
                level.push(i64::from(place(bit)) << 32 | bit as i64).ok()?;
                bits &= bits - 1;
            }
        }
        self.rank(&mut level)?;
        for &loser in &level[level.len() - losers..] {
            let bit = loser as u32 as usize;
            kept[bit / 64] &= !(1 << (bit % 64));
        }
        Some(())
    }
}
