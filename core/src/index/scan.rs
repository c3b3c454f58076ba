//! The scan of a list's tags. Any first part of a tag is a shorter tag, so most rows are dropped after a quarter of theirs.

use core::ops::Range;

use super::format::{BLOCK_ROWS, Image, Region, nth, view};
use super::table::{Column, Gauge, PARTS};

/// A query as it meets one list.
#[derive(Clone, Copy)]
pub(super) struct Probe<'p> {
    pub columns: &'p [Column],
    pub gauge: &'p Gauge,
    /// A row is dropped once its [estimate](Gauge::estimate) is above this. It stays the same throughout a list, so the order
    /// of the list's rows changes no answer.
    pub limit: i32,
}

/// Takes the position and the estimate of a row that was not dropped. It gives the greatest estimate that is still of use.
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
        let words = nth(image.region(Region::Blocks), image.header().block_bytes() / 4, position / BLOCK_ROWS);
        let (tags, numbers) = words.split_last_chunk::<BLOCK_ROWS>()?;
        let [scales, biases] = view(numbers) else { return None };
        Some(Self { tags: view(tags), scales, biases })
    }
}

impl Probe<'_> {
    /// The estimate of a row, unless it is dropped. Each byte of its tag is at this `lane` of one of `tags`.
    #[inline(always)]
    pub(super) fn row<const LANES: usize>(
        &self,
        tags: &[[u8; LANES]],
        lane: usize,
        scale: i16,
        bias: i16,
    ) -> Option<i32> {
        let (mut sum, mut start, mut estimate) = (0, 0, 0);
        for part in 0..PARTS {
            let end = self.gauge.ends[part];
            sum += add_entries(self.columns.get(start..end)?, tags.get(start..end)?, lane % LANES);
            estimate = self.gauge.estimate(part, sum, scale, bias);
            if estimate > self.limit {
                return None;
            }
            start = end;
        }
        Some(estimate)
    }

    /// Offers each row at these `positions` that is not dropped.
    pub(super) fn list(&self, image: &Image, positions: Range<usize>, offer: Offer) {
        #[cfg(any(target_feature = "sse2", target_feature = "neon", target_feature = "simd128"))]
        return super::vectors::list(self, image, positions, offer);
        #[cfg(not(any(target_feature = "sse2", target_feature = "neon", target_feature = "simd128")))]
        self.row_by_row(image, positions, offer)
    }

    /// The same without SIMD.
    #[cfg_attr(not(target_os = "none"), allow(dead_code, reason = "SIMD takes its place, and is tested against it"))]
    #[inline(never)]
    pub(super) fn row_by_row(&self, image: &Image, positions: Range<usize>, offer: Offer) {
        let mut first = positions.start;
        while first < positions.end
            && let Some(block) = Block::of(image, first)
        {
            let end = positions.end.min((first | (BLOCK_ROWS - 1)) + 1);
            for position in first..end {
                let lane = position % BLOCK_ROWS;
                if let Some(estimate) = self.row(block.tags, lane, block.scales[lane], block.biases[lane]) {
                    offer(position, estimate);
                }
            }
            first = end;
        }
    }
}

/// The sum of the entries of `columns` at the winners of one tag. It is written out, so that a build for size has few loops.
#[inline(always)]
fn add_entries<const LANES: usize>(columns: &[Column], tags: &[[u8; LANES]], lane: usize) -> u32 {
    let entries = |[low, high]: &Column, bytes: &[u8; LANES]| {
        let byte = usize::from(bytes[lane]);
        u32::from(low[byte & 15]) + u32::from(high[byte >> 4])
    };
    let ((fours, rest), (tag_fours, tag_rest)) = (columns.as_chunks::<4>(), tags.as_chunks::<4>());
    let mut sum = 0;
    for ([a, b, c, d], [first, second, third, fourth]) in fours.iter().zip(tag_fours) {
        sum += entries(a, first) + entries(b, second) + entries(c, third) + entries(d, fourth);
    }
    rest.iter().zip(tag_rest).fold(sum, |sum, (column, bytes)| sum + entries(column, bytes))
}
