//! A group's pools. Its contests have a lane for each patch, and its tally has a lane for each
//! cell.

use bytemuck::{cast, cast_slice, cast_slice_mut};
use wide::{f32x8, i16x8, i32x8, u32x8};

use super::vector::PairedVector;
use crate::time::{GROUP, Group, Measure, Pooled};

/// The words of a line. Each has a lane for each half of the clip.
const WORDS: usize = 16;
/// The lines whose contests are held before they are counted.
const LINES: usize = 4;
/// The rank of no cell.
const NOBODY: u32 = GROUP as u32;

/// For each lane, the winner's rank, which is how its key ends; and its lead.
#[inline(always)]
fn contest<V: PairedVector>(group: &Group, first: usize) -> (V, V) {
    let mut keys = V::zeroed();
    let mut totals = V::zeroed();
    for cell in 0..GROUP {
        let sums = group.sums(cell, first, V::add);
        // Each earlier key gains one on this one.
        keys = if cell == 0 {
            sums.times_eight()
        } else {
            keys.plus(1).unsigned_max(sums.times_eight())
        };
        totals = totals.add(sums);
    }
    let ranks = keys.and(V::splat(7));
    (ranks, keys.sub(ranks).sub(totals))
}

/// Each half of a line has a word for each cell, and counts every other patch.
struct Tally<V> {
    wins: V,
    peaks: V,
    /// The sums of whole words of leads, which wrap; and of their upper lanes.
    leads: [V; 2],
}

impl<V: PairedVector> Tally<V> {
    /// Counts two words of patches.
    #[inline(always)]
    fn add(&mut self, ranks: &[u32; 2], leads: &[u32; 2]) {
        let spread = |&[a, b]: &[u32; 2]| cast::<_, V>([[a; GROUP], [b; GROUP]]);
        let wins = spread(ranks).equals(cast(
            [[7u32, 6, 5, 4, 3, 2, 1, 0].map(|rank| rank * 0x1_0001); 2],
        ));
        let own = spread(leads).and(wins);
        self.wins = self.wins.sub(wins);
        self.peaks = self.peaks.unsigned_max(own);
        self.leads = [
            self.leads[0].add_words(own),
            self.leads[1].add_words(own.uppers()),
        ];
    }
}

/// The device's square roots, by floats. It cuts a number to its 7 or 8 leading bits and takes the
/// middle of what is left.
#[inline(always)]
fn roots(values: [u32; GROUP]) -> i32x8 {
    let values: i32x8 = cast(values);
    // With the ninth bit clear, no rounding reaches the first eight.
    let bits: i32x8 = cast(f32x8::from_i32x8(values & !(values >> 8_i32)));
    let half_step = i32x8::splat(1 << 15) + ((bits >> 8_i32) & i32x8::splat(1 << 15));
    let middle: f32x8 =
        cast((bits & -(half_step + half_step) | half_step) & !values.simd_eq(i32x8::ZERO));
    cast::<_, f32x8>(cast::<_, i32x8>(middle.sqrt()) & i32x8::splat(!0xffff)).fast_trunc_int()
}

#[inline(always)]
pub(super) fn pool<V: PairedVector>(group: &Group, measure: Measure, pooled: &mut Pooled) {
    let [words, paired] = group.halves();
    let mut tally = Tally {
        wins: V::zeroed(),
        peaks: V::zeroed(),
        leads: [V::zeroed(); 2],
    };
    let mut ranks = [V::zeroed(); LINES];
    let mut leads = [V::zeroed(); LINES];
    for first in (0..words).step_by(LINES * WORDS) {
        let len = (words - first).min(LINES * WORDS);
        for line in 0..len.div_ceil(WORDS) {
            (ranks[line], leads[line]) = contest(group, first + line * WORDS);
        }
        let ranks = &mut cast_slice_mut::<V, u32>(&mut ranks)[..len.next_multiple_of(2)];
        ranks
            .get_mut(paired - first)
            .into_iter()
            .for_each(|odd| *odd |= NOBODY << 16);
        ranks
            .get_mut(len)
            .into_iter()
            .for_each(|spare| *spare = NOBODY * 0x1_0001);
        ranks
            .as_chunks()
            .0
            .iter()
            .zip(cast_slice(&leads))
            .for_each(|(ranks, leads)| tally.add(ranks, leads));
    }
    let halves = |line: V| cast::<_, [u32x8; 2]>(line);
    let [even, odd] = halves(tally.wins);
    let [high, other_high] = halves(tally.peaks);
    let wins = even + odd;
    let lower = u32x8::splat(0xffff);
    let peaks = (high & lower)
        .max(high >> 16_u32)
        .max(other_high & lower)
        .max(other_high >> 16_u32);
    let [both, second] = tally.leads.map(halves).map(|[even, odd]| even + odd);
    let early = roots(
        (both - (second << 16_u32))
            .to_array()
            .map(|leads| measure.of_leads(leads)),
    );
    let late = roots(second.to_array().map(|leads| measure.of_leads(leads)));
    let shares = roots(
        ((wins & lower) + (wins >> 16_u32))
            .to_array()
            .map(|wins| measure.of_wins(wins)),
    );
    let peaks = roots(peaks.to_array().map(|peak| measure.of_peak(peak)));
    for (slots, pool) in pooled
        .iter_mut()
        .zip([shares, peaks, early + late, early - late])
    {
        *slots = cast(i16x8::from_i32x8_saturate(pool));
    }
}
