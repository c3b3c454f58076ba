//! The scan with SIMD, where a lane is a row and one shuffle looks up the winners of a whole block.

use core::ops::Range;

use bytemuck::cast;
use wide::{i16x8, u8x16, u16x8};

use super::format::{BLOCK_ROWS, CHECKPOINTS, Image};
use super::scan::{Block, Offer, Probe};
use super::table::{Column, Gauge, PARTS};

/// What a scan needs of an instruction set.
trait Lanes {
    /// A 16-bit sum for each row of a block.
    type Sums: Copy;
    const ZERO: Self::Sums;

    /// `sums`, plus the entries of `columns` at the winners of `tags`.
    fn add(sums: Self::Sums, columns: &[Column], tags: &[[u8; BLOCK_ROWS]]) -> Self::Sums;

    /// Each row's [estimate](Gauge::estimate), and a bit for each that is at most `limit`.
    fn judge(
        sums: Self::Sums,
        gauge: &Gauge,
        part: usize,
        block: &Block,
        limit: i32,
    ) -> ([i32; BLOCK_ROWS], u32);
}

/// A branch at each checkpoint would cost more than it saves. So whole tags are summed, and only a
/// block with a row that is of use looks back at its checkpoints.
#[inline(always)]
fn scan<L: Lanes>(probe: &Probe, image: &Image, positions: Range<usize>, offer: Offer) {
    let Probe {
        columns,
        gauge,
        limit,
    } = *probe;
    let mut of_use = limit;
    for first in (positions.start / BLOCK_ROWS * BLOCK_ROWS..positions.end).step_by(BLOCK_ROWS) {
        let Some(block) = Block::of(image, first) else {
            return;
        };
        let mut sums = [L::ZERO; PARTS];
        let mut so_far = L::ZERO;
        let mut start = 0;
        for (sums, end) in sums.iter_mut().zip(gauge.ends) {
            let (Some(columns), Some(tags)) = (columns.get(start..end), block.tags.get(start..end))
            else {
                return;
            };
            so_far = L::add(so_far, columns, tags);
            (*sums, start) = (so_far, end);
        }
        let (estimates, mut alive) = L::judge(so_far, gauge, CHECKPOINTS, &block, of_use);
        let before = |position: usize| (1u32 << position.saturating_sub(first).min(BLOCK_ROWS)) - 1;
        alive &= before(positions.end) & !before(positions.start);
        if alive == 0 {
            continue;
        }
        for (part, &sums) in sums[..CHECKPOINTS].iter().enumerate() {
            alive &= L::judge(sums, gauge, part, &block, limit).1;
        }
        while alive != 0 {
            let lane = alive.trailing_zeros() as usize % BLOCK_ROWS;
            if estimates[lane] <= of_use {
                of_use = offer(first + lane, estimates[lane]);
            }
            alive &= alive - 1;
        }
    }
}

impl Probe<'_> {
    /// Offers each row at these `positions` that is not dropped, by the widest instructions at
    /// hand.
    pub(super) fn list(&self, image: &Image, positions: Range<usize>, offer: Offer) {
        #[cfg(all(feature = "std", target_arch = "x86_64"))]
        if super::widest::has_avx2() {
            // SAFETY: the feature was just found.
            return unsafe { avx2::list(self, image, positions, offer) };
        }
        scan::<Portable>(self, image, positions, offer);
    }
}

struct Portable;

impl Lanes for Portable {
    type Sums = [i16x8; 2];
    const ZERO: Self::Sums = [i16x8::ZERO; 2];

    #[inline(always)]
    fn add(
        [mut front, mut back]: Self::Sums,
        columns: &[Column],
        tags: &[[u8; BLOCK_ROWS]],
    ) -> Self::Sums {
        for (column, &bytes) in columns.iter().zip(tags) {
            let halves: [u8x16; 2] = [cast(bytes), cast(cast::<_, u16x8>(bytes) >> 4)];
            for (&entries, winners) in column.iter().zip(halves) {
                let found = u8x16::from_array(entries).shuffle(winners & u8x16::splat(15));
                front += i16x8::from_u8x16_low(found);
                back += i16x8::from_u8x16_high(found);
            }
        }
        [front, back]
    }

    #[inline(always)]
    fn judge(
        sums: Self::Sums,
        gauge: &Gauge,
        part: usize,
        block: &Block,
        limit: i32,
    ) -> ([i32; BLOCK_ROWS], u32) {
        let sums: [u16; BLOCK_ROWS] = cast(sums);
        let estimates = core::array::from_fn(|lane| {
            gauge.estimate(
                gauge.lifts[part],
                sums[lane].into(),
                block.scales[lane],
                block.biases[lane],
            )
        });
        (
            estimates,
            estimates.iter().rfold(0, |bits, &estimate| {
                bits << 1 | u32::from(estimate <= limit)
            }),
        )
    }
}

#[cfg(all(feature = "std", target_arch = "x86_64"))]
mod avx2 {
    use core::arch::x86_64::*;

    use super::*;

    /// It is used only by [`list`], and so where the processor has AVX2.
    struct Avx2;

    #[target_feature(enable = "avx2")]
    pub fn list(probe: &Probe, image: &Image, positions: Range<usize>, offer: Offer) {
        scan::<Avx2>(probe, image, positions, offer);
    }

    impl Lanes for Avx2 {
        type Sums = __m256i;
        // SAFETY: any bits are a vector.
        const ZERO: __m256i = unsafe { core::mem::transmute([0u8; 32]) };

        /// Each half of a vector takes one byte of the tags. A word holds the entries of an even
        /// and an odd row, and is added whole; the odd rows are added apart too, and then taken
        /// out.
        #[inline(always)]
        fn add(sums: __m256i, columns: &[Column], tags: &[[u8; BLOCK_ROWS]]) -> __m256i {
            // SAFETY: see the type.
            unsafe {
                let mut both = Self::ZERO;
                let mut odd = Self::ZERO;
                let nibble = _mm256_set1_epi8(15);
                let mut take = |[first, second]: &[Column; 2], bytes: __m256i| {
                    for (half, winners) in
                        [bytes, _mm256_srli_epi16(bytes, 4)].into_iter().enumerate()
                    {
                        let entries = _mm256_set_m128i(cast(second[half]), cast(first[half]));
                        let found = _mm256_shuffle_epi8(entries, _mm256_and_si256(winners, nibble));
                        both = _mm256_add_epi16(both, found);
                        odd = _mm256_add_epi16(odd, _mm256_srli_epi16(found, 8));
                    }
                };
                let (pairs, last) = columns.as_chunks::<2>();
                let (tag_pairs, last_tags) = tags.as_chunks::<2>();
                pairs
                    .iter()
                    .zip(tag_pairs)
                    .for_each(|(pair, &bytes)| take(pair, cast(bytes)));
                if let (&[column], &[bytes]) = (last, last_tags) {
                    take(&[column, Column::default()], cast([bytes, bytes]));
                }
                let even = _mm256_sub_epi16(both, _mm256_slli_epi16(odd, 8));
                let front = _mm256_unpacklo_epi16(even, odd);
                let back = _mm256_unpackhi_epi16(even, odd);
                let crossed = _mm256_permute2x128_si256(front, back, 0x21);
                _mm256_add_epi16(
                    sums,
                    _mm256_add_epi16(crossed, _mm256_blend_epi32(front, back, 0xf0)),
                )
            }
        }

        #[inline(always)]
        fn judge(
            sums: __m256i,
            gauge: &Gauge,
            part: usize,
            block: &Block,
            limit: i32,
        ) -> ([i32; BLOCK_ROWS], u32) {
            // SAFETY: see the type.
            unsafe {
                // A lifted sum fits 16 bits with a sign. Widening interleaves the rows, and packing
                // undoes that.
                let lifted = _mm256_add_epi16(sums, _mm256_set1_epi16(gauge.lifts[part] as i16));
                let (biases, scales): (__m256i, __m256i) =
                    (cast(*block.biases), cast(*block.scales));
                let widened = |a, b| [_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b)];
                let times = |a, b| widened(_mm256_mullo_epi16(a, b), _mm256_mulhi_epi16(a, b));
                let products = times(lifted, _mm256_set1_epi16(gauge.unit as i16));
                let biases = widened(biases, _mm256_srai_epi16(biases, 15));
                let shift = _mm256_set1_epi32(gauge.shift as i32);
                let gap = |at: usize| {
                    _mm256_sub_epi32(biases[at], _mm256_srav_epi32(products[at], shift))
                };
                let [low, high] = times(_mm256_packs_epi32(gap(0), gap(1)), scales);
                let limit = _mm256_set1_epi32(limit);
                let above = _mm256_packs_epi32(
                    _mm256_cmpgt_epi32(low, limit),
                    _mm256_cmpgt_epi32(high, limit),
                );
                let above = _mm_packs_epi16(
                    _mm256_castsi256_si128(above),
                    _mm256_extracti128_si256(above, 1),
                );
                let in_order = [
                    _mm256_permute2x128_si256(low, high, 0x20),
                    _mm256_permute2x128_si256(low, high, 0x31),
                ];
                (cast(in_order), !_mm_movemask_epi8(above) as u32)
            }
        }
    }
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use std::vec::Vec;

    use rand_core::Rng;

    use super::super::format::{Effort, Header, MAGIC, view};
    use super::super::table::finish;
    use super::*;
    use crate::draw::generator;

    #[test]
    fn each_instruction_set_offers_the_rows_of_the_plain_scan() {
        let rng = &mut generator(0);
        let mut offered = 0;
        for tag_bytes in [1, 2, 3, 7, 8, 13, 32, 128] {
            let header = Header {
                inputs: 1,
                tag_bytes,
                rows: 70,
                effort: Effort::FULL,
                ..Header::default()
            };
            let mut words = bytemuck::cast::<_, [u32; 3]>(MAGIC).to_vec();
            words.extend(bytemuck::cast_slice::<_, u32>(&[header]));
            words.extend((0..=header.region_words().iter().sum()).map(|_| rng.next_u32()));
            let image = Image::new(&words).unwrap();
            for round in 0..40 {
                let mut table: Vec<u32> = (0..8 * tag_bytes).map(|_| rng.next_u32()).collect();
                let effort = Effort {
                    hopes: [27 * round, 3 * round],
                    ..Effort::FULL
                };
                let gauge = finish(round % 15, &effort, &mut table);
                let probe = Probe {
                    columns: view(&table),
                    gauge: &gauge,
                    limit: rng.next_u32() as i32 >> 3,
                };
                let positions = round as usize % 19..70 - round as usize % 23;
                let offers = |scan: fn(&Probe, &Image, Range<usize>, Offer)| {
                    let mut offers = Vec::new();
                    scan(
                        &probe,
                        &image,
                        positions.clone(),
                        &mut |position, estimate| {
                            offers.push((position, estimate));
                            probe.limit
                        },
                    );
                    offers
                };
                let of_row = |position: usize| {
                    let mut tag = std::vec![0; tag_bytes as usize];
                    let code = image.read(0, position, &mut tag);
                    Some((position, probe.row(&tag, code.scale, code.bias)?))
                };
                let plain: Vec<_> = positions.clone().filter_map(of_row).collect();
                assert_eq!(
                    offers(|probe, image, positions, offer| probe.by_words(image, positions, offer)),
                    plain
                );
                assert_eq!(
                    offers(|probe, image, positions, offer| probe.list(image, positions, offer)),
                    plain
                );
                assert_eq!(offers(scan::<Portable>), plain);
                offered += plain.len();
            }
        }
        assert!((2000..12_000).contains(&offered), "{offered}");
    }
}
