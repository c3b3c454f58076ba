//! How many winners each row shares with a query, and the rows that share the most.

use wide::u8x16;

use super::postings::{Postings, STRETCH};
use crate::index::distance::prefetch;
use crate::{Result, widest};

/// A counter for each row.
#[derive(Default)]
pub struct Counts {
    /// Whole stretches, so that any `u16` is a counter of its stretch.
    counters: Vec<u8>,
    rows: usize,
}

widest! {
    fn at_least(counters: &[u8], bar: u8) -> usize {
        let count = |piece: &[u8]| piece.iter().map(|&count| u16::from(count >= bar)).sum::<u16>();
        counters.chunks(1 << 15).map(|piece| usize::from(count(piece))).sum()
    }
}

widest! {
    /// Writes the rows above `bar`, and the first `ties` rows at it, and returns how many. `rows`
    /// has 64 to spare.
    fn collect(lines: &[[u8; 64]], bar: u8, ties: usize, rows: &mut [u32]) -> usize {
        let mut len = 0;
        let mut ties = ties;
        let bar = u8x16::splat(bar);
        for (first, line) in (0u32..).step_by(64).zip(lines) {
            let mut reach = 0u64;
            let mut equal = 0u64;
            for (n, &quarter) in line.as_chunks::<16>().0.iter().enumerate() {
                let quarter = u8x16::from(quarter);
                reach |= u64::from(quarter.max(bar).simd_eq(quarter).to_bitmask()) << (16 * n);
                equal |= u64::from(quarter.simd_eq(bar).to_bitmask()) << (16 * n);
            }
            if equal.count_ones() as usize <= ties {
                (ties, equal) = (ties - equal.count_ones() as usize, 0);
            }
            while ties > 0 && equal != 0 {
                (ties, equal) = (ties - 1, equal & (equal - 1));
            }
            // Decoded four at a time, needed or not, to spare a mispredicted branch for each row.
            let mut taken = reach & !equal;
            let end = len + taken.count_ones() as usize;
            for four in rows[len..len + 64].as_chunks_mut::<4>().0 {
                for slot in four {
                    (*slot, taken) = (first.wrapping_add(taken.trailing_zeros()), taken & taken.wrapping_sub(1));
                }
                if taken == 0 {
                    break;
                }
            }
            len = end;
        }
        len
    }
}

impl Counts {
    /// Counts for the query's `cells`, of which there are at most 255.
    pub fn tally(&mut self, postings: &Postings, cells: &[u32]) -> Result<()> {
        self.rows = postings.rows;
        self.counters.resize(postings.stretches() * STRETCH, 0);
        self.counters[..self.rows].fill(0);
        let mut lists = Vec::with_capacity(cells.len());
        for (stretch, counters) in self
            .counters
            .as_chunks_mut::<STRETCH>()
            .0
            .iter_mut()
            .enumerate()
        {
            for &cell in cells {
                lists.push(
                    postings
                        .list(stretch, cell)
                        .inspect(|list| prefetch(&list[..list.len().min(128)]))?,
                );
            }
            for list in lists.drain(..) {
                let mut count = |row: u16| {
                    counters[usize::from(row)] = counters[usize::from(row)].wrapping_add(1)
                };
                // Four rows to a load: the loop is bound by its loads and stores.
                let (fours, rest) = list.as_chunks::<4>();
                for four in fours.iter().map(|&four| bytemuck::cast::<_, u64>(four)) {
                    [0, 16, 32, 48]
                        .into_iter()
                        .for_each(|shift| count((four >> shift) as u16));
                }
                rest.iter().copied().for_each(count);
            }
        }
        // Only a forged file lists rows past the end, and they must not become candidates.
        self.counters[self.rows..self.rows.next_multiple_of(64)].fill(0);
        Ok(())
    }

    /// The winners that `row` shares.
    pub fn of(&self, row: u32) -> u8 {
        self.counters[row as usize]
    }

    /// Makes these rows share none.
    pub fn clear(&mut self, rows: impl IntoIterator<Item = u32>) {
        rows.into_iter()
            .filter(|&row| (row as usize) < self.rows)
            .for_each(|row| self.counters[row as usize] = 0);
    }

    /// Replaces `rows` by the `count` that share most, and of equals the first, ascending. No count
    /// is above `most`.
    pub fn best(&self, count: usize, most: usize, rows: &mut Vec<u32>) {
        let counters = &self.counters[..self.rows];
        let count = count.min(self.rows);
        // At least `count` rows reach `low`, and the `above` rows that reach `high` are fewer.
        let mut low = 0;
        let mut high = 256;
        let mut above = 0;
        while high - low > 1 {
            // Bars are mostly low, so the range is cut at a third.
            let middle = if high > most + 1 && low < most {
                (2 * low + most).div_ceil(3)
            } else {
                low + (high - low).div_ceil(3)
            };
            match at_least(counters, middle as u8) {
                reaching if reaching >= count => low = middle,
                reaching => (high, above) = (middle, reaching),
            }
        }
        rows.resize(count + 64, 0);
        let len = collect(
            self.counters[..self.rows.next_multiple_of(64)]
                .as_chunks()
                .0,
            low as u8,
            count - above,
            rows,
        );
        rows.truncate(len);
    }
}
