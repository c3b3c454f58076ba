//! A tile → the sum of every cell in every lane.

use bytemuck::{cast_slice, cast_slice_mut};

use super::Scratch;
use super::ahead::Ahead;
use super::leaders::Leaders;
use super::vector::{FloatVector, Vector};
use super::workspace::Selection;
use crate::Model;
use crate::banded::{WIDTH, width};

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

/// Fills the keys and the leaders from the tile, and asks for what is `ahead`. Only banded wiring
/// needs the `ring`.
#[inline(always)]
pub(super) fn expand<V: Vector, A: Arithmetic<V>>(
    model: &Model,
    tile: &[Scratch],
    ring: &mut [Scratch],
    space: &mut Selection,
    ahead: [Ahead; 2],
) {
    let (tile, keys): (&[V], &mut [V]) = (cast_slice(tile), cast_slice_mut(space.keys));
    let shape = model.shape();
    let table = model.wiring().table().unwrap_or_default();
    let chores = Chores {
        leaders: Leaders::new(model, cast_slice_mut(space.leaders)),
        ahead,
    };
    let Some(bands) = model.wiring().checked_bands() else {
        return match shape.fan_in() {
            6 if tile.len() <= MOST_SCALED => {
                apart!(V, expand_sixes::<V, A>(table, tile, keys, chores))
            }
            fan_in => apart!(V, expand_cells::<V, A>(table, fan_in, tile, keys, chores)),
        };
    };
    // In the ring, neighbouring cells add neighbouring lines and need no indices of their own.
    let ((order, starts), ring): (_, &mut [V]) = (bands.split(), cast_slice_mut(ring));
    assert!(ring.len() >= order.len() + WIDTH);
    for turn in ring.chunks_mut(order.len()) {
        turn.iter_mut()
            .zip(order)
            .for_each(|(line, &input)| *line = tile[usize::from(input)]);
    }
    match (shape.fan_in(), width(shape)) {
        (6, WIDTH) => apart!(
            V,
            expand_bands::<V, A>(starts, 6, WIDTH, ring, keys, chores)
        ),
        (fan_in, width) => apart!(
            V,
            expand_bands::<V, A>(starts, fan_in, width, ring, keys, chores)
        ),
    }
}

/// What is done between the sums, which are bound by their loads and leave the rest of a core idle.
struct Chores<'c, V> {
    leaders: Leaders<'c, V>,
    ahead: [Ahead; 2],
}

impl<V: Vector> Chores<'_, V> {
    #[inline(always)]
    fn step(&mut self, keys: &[V; 4]) {
        self.ahead.iter_mut().for_each(Ahead::step);
        self.leaders.step(keys);
    }
}

/// The inputs whose lines 16 bits can address in words.
const MOST_SCALED: usize = 1 << 13;

/// The default fan-in. An address may scale an index by 8 and not by a line's 64, so the indices of
/// a few cells are scaled by the rest at once, which spares a shift for each synapse.
#[inline(always)]
fn expand_sixes<V: Vector, A: Arithmetic<V>>(
    table: &[u16],
    tile: &[V],
    keys: &mut [V],
    mut chores: Chores<V>,
) {
    let (fours, last_keys) = keys.as_chunks_mut::<4>();
    let (wirings, last_wiring) = table.as_chunks::<24>();
    let mut scaled = [[0; 24]; 32];
    for (fours, wirings) in fours
        .chunks_mut(scaled.len())
        .zip(wirings.chunks(scaled.len()))
    {
        scaled
            .as_flattened_mut()
            .iter_mut()
            .zip(wirings.as_flattened())
            .for_each(|(words, line)| *words = line << 3);
        for (keys, wiring) in fours.iter_mut().zip(&scaled) {
            for (key, cell) in keys.iter_mut().zip(wiring.as_chunks::<6>().0) {
                // SAFETY: a checked table names only inputs, and the tile has a line of 8 words for
                // each.
                let term = |words: u16| unsafe {
                    *tile.as_ptr().cast::<u64>().add(words.into()).cast::<V>()
                };
                let mut sum = term(cell[0]);
                for &words in &cell[1..] {
                    sum = A::add(sum, term(words));
                }
                *key = A::keys(sum);
            }
            chores.step(keys);
        }
    }
    expand_cells::<V, A>(last_wiring, 6, tile, last_keys, chores);
}

#[inline(always)]
fn expand_cells<V: Vector, A: Arithmetic<V>>(
    table: &[u16],
    fan_in: usize,
    tile: &[V],
    keys: &mut [V],
    mut chores: Chores<V>,
) {
    let (fours, last_keys) = keys.as_chunks_mut();
    let mut wirings = table.chunks_exact(4 * fan_in);
    for (keys, wiring) in fours.iter_mut().zip(&mut wirings) {
        // SAFETY: `wiring` is four cells of a checked table, and the tile has a line for each of
        // its inputs.
        *keys = unsafe { add_cells::<V, A, 4>(tile, wiring, fan_in) };
        chores.step(keys);
    }
    for (key, wiring) in last_keys
        .iter_mut()
        .zip(wirings.remainder().chunks_exact(fan_in))
    {
        // SAFETY: as above, for one cell.
        [*key] = unsafe { add_cells::<V, A, 1>(tile, wiring, fan_in) };
    }
    chores.leaders.finish(last_keys);
}

/// The keys of `N` cells. Adding them side by side hides the latency of each one's chain of
/// additions.
///
/// # Safety
///
/// `wiring` holds `N * fan_in` indices into `tile`, and `fan_in` is not 0.
#[inline(always)]
unsafe fn add_cells<V: Vector, A: Arithmetic<V>, const N: usize>(
    tile: &[V],
    wiring: &[u16],
    fan_in: usize,
) -> [V; N] {
    // SAFETY: `cell < N` and `n < fan_in` below, and the caller vouches for the rest.
    let term = |cell: usize, n: usize| unsafe {
        *tile.get_unchecked(usize::from(*wiring.get_unchecked(cell * fan_in + n)))
    };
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

#[inline(always)]
fn expand_bands<V: Vector, A: Arithmetic<V>>(
    starts: &[u16],
    fan_in: usize,
    width: usize,
    ring: &[V],
    keys: &mut [V],
    mut chores: Chores<V>,
) {
    // Other bands end in a short step, so their leaders are found afterwards.
    let is_by_fours = width.is_multiple_of(4);
    for (keys, starts) in keys.chunks_mut(width).zip(starts.chunks_exact(fan_in)) {
        // A copy stays in registers, as no store of a key can change it.
        let six = <[u16; 6]>::try_from(starts).ok();
        let starts = six.as_ref().map_or(starts, |six| six);
        let (fours, rest) = keys.as_chunks_mut();
        for (turn, keys) in (0..).step_by(4).zip(&mut *fours) {
            // SAFETY: checked starts are below the number of inputs, and the ring goes on for a
            // band beyond them.
            *keys = unsafe { add_turns::<V, A>(ring, starts, turn) };
            if is_by_fours {
                chores.step(keys);
            }
        }
        if !rest.is_empty() {
            // SAFETY: as above.
            let four = unsafe { add_turns::<V, A>(ring, starts, 4 * fours.len()) };
            rest.iter_mut()
                .zip(four)
                .for_each(|(slot, key)| *slot = key);
        }
    }
    chores.leaders.finish(if is_by_fours {
        keys.as_chunks::<4>().1
    } else {
        keys
    });
}

/// The keys of four cells of a band, from that at `turn` on.
///
/// # Safety
///
/// `ring` has four lines from `turn` beyond each of `starts`.
#[inline(always)]
unsafe fn add_turns<V: Vector, A: Arithmetic<V>>(
    ring: &[V],
    starts: &[u16],
    turn: usize,
) -> [V; 4] {
    // SAFETY: by the caller's promise.
    let terms = |start: u16| unsafe {
        *ring
            .as_ptr()
            .add(usize::from(start) + turn)
            .cast::<[V; 4]>()
    };
    let [mut a, mut b, mut c, mut d] = terms(starts[0]);
    for &start in &starts[1..] {
        let terms = terms(start);
        (a, b, c, d) = (
            A::add(a, terms[0]),
            A::add(b, terms[1]),
            A::add(c, terms[2]),
            A::add(d, terms[3]),
        );
    }
    [A::keys(a), A::keys(b), A::keys(c), A::keys(d)]
}
