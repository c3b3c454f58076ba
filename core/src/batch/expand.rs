//! A tile → the sum of every cell in every lane.

use wide::bytemuck::{cast_slice, cast_slice_mut};

use super::Scratch;
use super::vector::{FloatVector, Key, Vector};
use super::workspace::{Selection, group_size};
use crate::Model;

/// How the lanes of a tile are added, and how their sums become integers of the same order.
pub(super) trait Arithmetic<V> {
    fn add(a: V, b: V) -> V;
    fn keys(sums: V) -> V;
}

pub(super) struct Integers;

impl<V: Vector> Arithmetic<V> for Integers {
    #[inline(always)]
    fn add(a: V, b: V) -> V {
        a.add(b)
    }

    #[inline(always)]
    fn keys(sums: V) -> V {
        sums
    }
}

pub(super) struct Floats;

impl<V: FloatVector> Arithmetic<V> for Floats {
    #[inline(always)]
    fn add(a: V, b: V) -> V {
        a.add_floats(b)
    }

    #[inline(always)]
    fn keys(sums: V) -> V {
        sums.float_keys()
    }
}

/// Fills the keys and the maxima from the tile.
#[inline(always)]
pub(super) fn expand<V: Vector, A: Arithmetic<V>>(
    model: &Model,
    table: &[u16],
    tile: &[Scratch],
    space: &mut Selection,
) {
    match model.shape().fan_in() {
        6 => expand_groups::<V, A>(table, 6, group_size(model), tile, space),
        fan_in => expand_groups::<V, A>(table, fan_in, group_size(model), tile, space),
    }
}

#[inline(always)]
fn expand_groups<V: Vector, A: Arithmetic<V>>(
    table: &[u16],
    fan_in: usize,
    group: usize,
    tile: &[Scratch],
    space: &mut Selection,
) {
    let tile: &[V] = cast_slice(tile);
    let mut groups = cast_slice_mut::<_, V>(space.keys).chunks_exact_mut(group);
    let mut wirings = table.chunks_exact(group * fan_in);
    for ((sums, wiring), maximum) in (&mut groups).zip(&mut wirings).zip(cast_slice_mut::<_, V>(space.maxima)) {
        let mut largest = V::splat(V::Key::MIN);
        for (sums, wiring) in sums.as_chunks_mut().0.iter_mut().zip(wiring.chunks_exact(4 * fan_in)) {
            // SAFETY: `wiring` is four cells of a checked table, and the tile has a line for each of its inputs.
            let [a, b, c, d] = unsafe { add_cells::<V, A, 4>(tile, wiring, fan_in) };
            *sums = [a, b, c, d];
            largest = largest.max(a.max(b).max(c.max(d)));
        }
        *maximum = largest;
    }
    for (sum, wiring) in groups.into_remainder().iter_mut().zip(wirings.remainder().chunks_exact(fan_in)) {
        // SAFETY: as above, for one cell.
        [*sum] = unsafe { add_cells::<V, A, 1>(tile, wiring, fan_in) };
    }
}

/// The keys of `N` cells. Adding them side by side hides the latency of each one's chain of additions.
///
/// # Safety
///
/// `wiring` holds `N * fan_in` indices into `tile`, and `fan_in` is not 0.
#[inline(always)]
unsafe fn add_cells<V: Vector, A: Arithmetic<V>, const N: usize>(tile: &[V], wiring: &[u16], fan_in: usize) -> [V; N] {
    // SAFETY: `cell < N` and `n < fan_in` below, and the caller vouches for the rest.
    let term =
        |cell: usize, n: usize| unsafe { *tile.get_unchecked(usize::from(*wiring.get_unchecked(cell * fan_in + n))) };
    let mut sums = [V::zeroed(); N];
    for (cell, sum) in sums.iter_mut().enumerate() {
        *sum = term(cell, 0);
    }
    for n in 1..fan_in {
        for (cell, sum) in sums.iter_mut().enumerate() {
            *sum = A::add(*sum, term(cell, n));
        }
    }
    for sum in &mut sums {
        *sum = A::keys(*sum);
    }
    sums
}
