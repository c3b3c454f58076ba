//! The sums of a short row with AVX-512. The row is held in registers, and a permutation picks a term
//! for 16 cells at once.

use core::arch::x86_64::*;
use core::mem::MaybeUninit;

use bytemuck::{Pod, cast};

/// The inputs that one permutation picks from.
const PAIR: usize = 32;

/// The input at each lane's index, of which only the low bits count.
#[target_feature(enable = "avx512f")]
#[inline]
fn pick<const PAIRS: usize>(row: &[[__m512i; 2]; PAIRS], indices: __m512i) -> __m512i {
    let mut picked = [indices; PAIRS];
    for (slot, &[low, high]) in picked.iter_mut().zip(row) {
        *slot = _mm512_permutex2var_epi32(low, indices, high);
    }
    // Each higher bit of an index halves the candidates.
    for bit in 0..PAIRS.ilog2() {
        let is_upper = _mm512_test_epi32_mask(indices, _mm512_set1_epi32((PAIR as i32) << bit));
        for at in 0..PAIRS >> (bit + 1) {
            picked[at] = _mm512_mask_blend_epi32(is_upper, picked[2 * at], picked[2 * at + 1]);
        }
    }
    picked[0]
}

/// The word `n` of each cell, of which 16 lie one after another in `lines`. A word has two indices.
#[target_feature(enable = "avx512f")]
#[inline]
fn words_of_cells([first, second, third]: [__m512i; 3], n: i32) -> __m512i {
    let places: __m512i = cast(core::array::from_fn::<i32, 16, _>(|cell| {
        3 * cell as i32 + n
    }));
    let in_third = _mm512_cmpge_epi32_mask(places, _mm512_set1_epi32(PAIR as i32));
    let front = _mm512_permutex2var_epi32(first, places, second);
    _mm512_mask_permutexvar_epi32(front, in_third, places, third)
}

#[target_feature(enable = "avx512f")]
fn add_held<const PAIRS: usize, const ARE_FLOATS: bool, V: Pod>(
    row: &[i32],
    cells: &[[u16; 96]],
    lines: &mut [MaybeUninit<V>],
) {
    let mut held = [[_mm512_setzero_si512(); 2]; PAIRS];
    bytemuck::cast_slice_mut(&mut held)[..row.len()].copy_from_slice(row);
    let add = |a, b| match ARE_FLOATS {
        true => _mm512_castps_si512(_mm512_add_ps(
            _mm512_castsi512_ps(a),
            _mm512_castsi512_ps(b),
        )),
        false => _mm512_add_epi32(a, b),
    };
    for (line, &indices) in lines.iter_mut().zip(cells) {
        // No term is -0.0, so starting from zero changes no bit.
        let mut sums = _mm512_setzero_si512();
        for n in 0..3 {
            let words = words_of_cells(cast(indices), n);
            sums = add(sums, pick(&held, words));
            sums = add(sums, pick(&held, _mm512_srli_epi32::<16>(words)));
        }
        line.write(cast(sums));
    }
}

/// [`FloatVector::add_sixes_in_registers`](super::vector::FloatVector::add_sixes_in_registers).
#[target_feature(enable = "avx512f")]
#[inline]
pub(super) fn add_sixes<V: Pod>(
    are_floats: bool,
    row: &[i32],
    cells: &[[u16; 96]],
    lines: &mut [MaybeUninit<V>],
) -> usize {
    match (row.len().div_ceil(PAIR), are_floats) {
        (..=2, true) => add_held::<2, true, V>(row, cells, lines),
        (..=2, false) => add_held::<2, false, V>(row, cells, lines),
        (..=4, true) => add_held::<4, true, V>(row, cells, lines),
        (..=4, false) => add_held::<4, false, V>(row, cells, lines),
        (..=8, true) => add_held::<8, true, V>(row, cells, lines),
        (..=8, false) => add_held::<8, false, V>(row, cells, lines),
        _ => return 0,
    }
    cells.len().min(lines.len())
}
