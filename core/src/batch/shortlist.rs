//! The best keys of one row. Here each lane is a cell, and keys come in whole words of 64, padded
//! with `Key::MIN`.

use core::slice::ChunksExact;

use bytemuck::cast_slice_mut;

use super::referee::Referee;
use super::vector::{Key, Vector};

/// The lines that hold so many `keys` and their padding.
#[inline(always)]
pub(super) fn padded_lines<V: Vector>(keys: usize) -> usize {
    keys.next_multiple_of(64) / V::Key::LANES
}

#[inline(always)]
fn by_words<V: Vector>(keys: &[V]) -> ChunksExact<'_, V> {
    keys.chunks_exact(padded_lines::<V>(64))
}

/// A bit for each of 64 keys that is above `bar`.
#[inline(always)]
fn marks<V: Vector>(keys: &[V], bar: i32) -> u64 {
    let bar = V::splat(Key::truncate(bar));
    let mut marks = 0;
    for (n, line) in keys[..padded_lines::<V>(64)].iter().enumerate() {
        marks |= u64::from(line.above(bar)) << (n * V::Key::LANES);
    }
    marks
}

#[inline(always)]
fn count_above<V: Vector>(keys: &[V], bar: i32) -> usize {
    let mut count = 0;
    for keys in by_words(keys) {
        count += marks(keys, bar).count_ones() as usize;
    }
    count
}

/// Sets a bit of `words` for each key above `bar`, and gives the number of those.
#[inline(always)]
pub(super) fn mark_all<V: Vector>(keys: &[V], bar: i32, words: &mut [u64]) -> usize {
    let mut count = 0;
    for (word, keys) in words.iter_mut().zip(by_words(keys)) {
        *word = marks(keys, bar);
        count += word.count_ones() as usize;
    }
    count
}

/// A bar from `low` up that `wanted` keys exceed and at most `spare` more, or else the highest that
/// `wanted` exceed.
#[inline(always)]
pub(super) fn bisect<V: Vector>(keys: &[V], mut low: i32, wanted: usize, spare: usize) -> i32 {
    let mut highest = V::splat(V::Key::MIN);
    for &line in keys {
        highest = highest.max(line);
    }
    let mut high = highest
        .lanes()
        .as_ref()
        .iter()
        .copied()
        .fold(V::Key::MIN, Ord::max)
        .into()
        .max(low);
    // A shortlist's last winner is near its bottom.
    let mut probe = if spare == 0 {
        low.midpoint(low.midpoint(low.midpoint(high)))
    } else {
        low.midpoint(high)
    };
    while high.abs_diff(low) > 1 {
        let count = count_above(keys, probe);
        if count.wrapping_sub(wanted) <= spare {
            return probe;
        }
        (low, high) = core::hint::select_unpredictable(count > wanted, (probe, high), (low, probe));
        probe = low.midpoint(high);
    }
    low
}

/// The bar that lets all keys pass that may be level with one above `bar`.
#[inline(always)]
pub(super) fn lowered<V: Vector>(bar: i32, referee: &impl Referee) -> i32 {
    (bar - referee.margin()).max(V::Key::MIN.into())
}

/// Sets a bit of `words` for each of the best `wanted` keys. At least as many exceed `low`. The
/// referee knows the n-th key as `place(n)`, and may give up.
#[inline(always)]
pub(super) fn mark_best<V: Vector>(
    keys: &[V],
    low: i32,
    wanted: usize,
    words: &mut [u64],
    place: impl Fn(usize) -> u32,
    referee: &mut impl Referee,
) -> Option<()> {
    // At least `wanted` keys exceed this bar, and no more than that exceed it by more than 1.
    let bar = if count_above(keys, low + 1) <= wanted {
        low
    } else {
        bisect(keys, low + 1, wanted, 0)
    };
    let losers = mark_all(keys, lowered::<V>(bar, referee), words) - wanted;
    if losers == 0 {
        return Some(());
    }
    let lines = padded_lines::<V>(64);
    let sure_bar = bar + 1 + referee.margin();
    referee.drop_losers(
        &mut words[..keys.len() / lines],
        losers,
        #[inline(always)]
        |word| marks(&keys[word * lines..], sure_bar),
        place,
    )
}

/// A few more cells than the winners, and the room to choose among them.
pub(super) struct Shortlist<'s, V> {
    /// The places of the candidates' keys, ascending, and then room for up to 7 more.
    pub places: &'s mut [u32],
    pub len: usize,
    /// Room for a key for each candidate, and their padding.
    pub keys: &'s mut [V],
    /// Room for a bit for each of those.
    pub words: &'s mut [u64],
}

impl<V: Vector> Shortlist<'_, V> {
    /// Moves the places of the best `wanted` candidates to the front. At least as many have a `key`
    /// above `low`.
    #[inline(always)]
    pub fn cut(
        self,
        key: impl Fn(u32) -> V::Key,
        low: i32,
        wanted: usize,
        referee: &mut impl Referee,
    ) -> Option<()> {
        let Self {
            places,
            len,
            keys,
            words,
        } = self;
        let keys = &mut keys[..padded_lines::<V>(len)];
        for line in keys.iter_mut().rev().take(padded_lines::<V>(64)) {
            *line = V::splat(V::Key::MIN);
        }
        for (slot, &place) in cast_slice_mut(keys).iter_mut().zip(&places[..len]) {
            *slot = key(place);
        }
        mark_best(keys, low, wanted, words, |n| places[n], referee)?;
        V::keep(&mut places[..len.next_multiple_of(8)], words);
        Some(())
    }
}
