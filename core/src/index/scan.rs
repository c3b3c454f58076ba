//! The scan of a list's tags. Any first part of a tag is a shorter tag, so most rows are dropped
//! after a quarter of theirs.

use core::ops::Range;

#[cfg(dsp)]
use super::dsp::add_four_rows;
use super::format::{BLOCK_ROWS, Image, Region, nth, view};
use super::table::{Column, Gauge, PARTS};

/// A query as it meets one list.
#[derive(Clone, Copy)]
pub(super) struct Probe<'p> {
    pub columns: &'p [Column],
    pub gauge: &'p Gauge,
    /// A row is dropped once its [estimate](Gauge::estimate) is above this. It stays the same
    /// throughout a list, so the order of the list's rows changes no answer.
    pub limit: i32,
}

/// Takes the position and the estimate of a row that was not dropped. It gives the greatest
/// estimate that is still of use.
pub(super) type Offer<'o> = &'o mut dyn FnMut(usize, i32) -> i32;

/// The tags, scales and biases of 16 rows.
#[derive(Clone, Copy)]
pub(super) struct Block<'b> {
    /// The first byte of each tag, then the second, and so on.
    pub tags: &'b [[u8; BLOCK_ROWS]],
    pub scales: &'b [i16; BLOCK_ROWS],
    pub biases: &'b [i16; BLOCK_ROWS],
}

impl<'b> Block<'b> {
    /// The one that holds the row at a `position`.
    #[inline(always)]
    pub(super) fn of(image: &Image<'b>, position: usize) -> Option<Self> {
        let words = nth(
            image.region(Region::Blocks),
            image.header().block_bytes() / 4,
            position / BLOCK_ROWS,
        );
        let (tags, numbers) = words.split_last_chunk::<BLOCK_ROWS>()?;
        let [scales, biases] = view(numbers) else {
            return None;
        };
        Some(Self {
            tags: view(tags),
            scales,
            biases,
        })
    }
}

impl Probe<'_> {
    /// The estimate of a row whose `tag` is in one piece, unless it is dropped.
    pub(super) fn row(&self, tag: &[u8], scale: i16, bias: i16) -> Option<i32> {
        let mut sum = 0;
        let mut estimate = 0;
        let mut start = 0;
        for (&end, &lift) in self.gauge.ends.iter().zip(&self.gauge.lifts) {
            for ([low, high], &byte) in self.columns.iter().zip(tag).take(end).skip(start) {
                sum += u32::from(low[usize::from(byte & 15)])
                    + u32::from(high[usize::from(byte >> 4)]);
            }
            (estimate, start) = (self.gauge.estimate(lift, sum, scale, bias), end);
            if estimate > self.limit {
                return None;
            }
        }
        Some(estimate)
    }

    /// Offers each row at these `positions` that is not dropped. With SIMD, `vectors.rs` has this.
    #[cfg(not(any(
        target_feature = "sse2",
        target_feature = "neon",
        target_feature = "simd128"
    )))]
    pub(super) fn list(&self, image: &Image, positions: Range<usize>, offer: Offer) {
        self.by_words(image, positions, offer)
    }

    /// The scan without SIMD, where a word holds a byte of four rows.
    #[cfg_attr(
        not(target_os = "none"),
        allow(dead_code, reason = "SIMD takes its place, and is tested against it")
    )]
    #[inline(never)]
    pub(super) fn by_words(&self, image: &Image, positions: Range<usize>, offer: Offer) {
        let mut parts = [&self.columns[..0]; PARTS];
        let mut start = 0;
        for (part, end) in parts.iter_mut().zip(self.gauge.ends) {
            (*part, start) = (self.columns.get(start..end).unwrap_or_default(), end);
        }
        let mut first = positions.start / 4 * 4;
        let mut of_use = self.limit;
        while let Some(block) = Block::of(image, first).filter(|_| first < positions.end) {
            let end = positions.end.min((first | (BLOCK_ROWS - 1)) + 1);
            while first < end {
                let word = first / 4 % WORDS;
                let scales = &block.scales.as_chunks().0[word];
                let biases = &block.biases.as_chunks().0[word];
                let mut sums = [0; 2];
                let mut alive = 0b1111;
                let mut tags = block.tags;
                for (columns, &lift) in parts.iter().zip(&self.gauge.lifts) {
                    sums = add_four_rows(
                        sums,
                        columns,
                        tags.split_off(..columns.len()).unwrap_or_default(),
                        word,
                    );
                    alive &= self.passing(sums[0], sums[1], lift, scales, biases);
                    if alive == 0 {
                        break;
                    }
                }
                while alive != 0 {
                    let row = alive.trailing_zeros() as usize % 4;
                    let sum = sums[row / 2] >> (16 * (row % 2)) & 0xffff;
                    let lift = self.gauge.lifts[PARTS - 1];
                    let estimate = self.gauge.estimate(lift, sum, scales[row], biases[row]);
                    if estimate <= of_use && positions.contains(&(first + row)) {
                        of_use = offer(first + row, estimate);
                    }
                    alive &= alive - 1;
                }
                first += 4;
            }
        }
    }

    /// A bit for each of four rows that is not dropped. The sums of two are in the `front` word,
    /// and two in the `back` one. As a function of its own, it keeps all in registers.
    #[inline(never)]
    fn passing(
        &self,
        front: u32,
        back: u32,
        lift: i32,
        scales: &[i16; 4],
        biases: &[i16; 4],
    ) -> u32 {
        let bit = |row: usize, sum: u32| {
            u32::from(self.gauge.estimate(lift, sum, scales[row], biases[row]) <= self.limit) << row
        };
        bit(0, front & 0xffff) | bit(1, front >> 16) | bit(2, back & 0xffff) | bit(3, back >> 16)
    }
}

/// The words that hold one byte of the tags of a block.
const WORDS: usize = BLOCK_ROWS / 4;

/// The `sums` of four rows, of 16 bits each, plus the entries of `columns` at their winners. Their
/// `tags` share a `word`.
#[cfg(not(dsp))]
#[inline(always)]
fn add_four_rows(
    sums: [u32; 2],
    columns: &[Column],
    tags: &[[u8; BLOCK_ROWS]],
    word: usize,
) -> [u32; 2] {
    columns
        .iter()
        .zip(tags)
        .fold(sums, |[front, back], ([low, high], bytes)| {
            let bytes: &[u8; 4] = &bytes.as_chunks().0[word % WORDS];
            let entries = |row: usize| {
                u32::from(low[usize::from(bytes[row] & 15)])
                    + u32::from(high[usize::from(bytes[row] >> 4)])
            };
            [
                front + entries(0) + (entries(1) << 16),
                back + entries(2) + (entries(3) << 16),
            ]
        })
}
