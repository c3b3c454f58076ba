//! The keys of one row's cells → its tag. The maxima of groups give a bar, and the few keys above it
//! are a [`Shortlist`].

use core::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use heapless::{Vec, VecView};

use crate::banded::WIDTH;
use crate::batch::bits::OVERRUN;
use crate::batch::referee::Referee;
use crate::batch::shortlist::{Shortlist, bisect, lowered, mark_all, mark_best, padded_lines};
use crate::batch::vector::{Key, Vector};

/// What fits the stack. More cells are taken a stretch at a time.
pub const MOST_WINNERS: usize = 1024;
pub const STRETCH_BANDS: usize = 256;

const MOST_KEYS: usize = MOST_WINNERS + WIDTH * STRETCH_BANDS;
const MOST_LISTED: usize = most_listed(MOST_WINNERS);

/// The longest shortlist.
const fn most_listed(winners: usize) -> usize {
    (2 * winners + 64).next_multiple_of(64)
}

/// The cells of some wiring, for one row.
pub trait Cells<V> {
    /// The cells that each [`WIDTH`] lanes hold.
    fn width(&self) -> usize;

    /// Adds the lines with the keys of `cells`, which start at a multiple of that width.
    fn add_keys(&self, cells: Range<usize>, keys: &mut VecView<V>) -> Option<()>;
}

/// Fills `tag` with the winners of so many cells of `source`, unless the referee gives up.
#[inline(always)]
pub fn winners<V: Vector>(
    source: impl Cells<V>,
    count: usize,
    tag: &mut [u32],
    mut referee: impl Referee,
) -> Option<()> {
    let lanes = V::Key::LANES;
    let width = source.width();
    let mut keys = Vec::<V, { MOST_KEYS / 16 }>::new();
    let mut places = Vec::<u32, { MOST_LISTED + OVERRUN }>::new();
    places.resize(most_listed(tag.len()) + OVERRUN, 0).ok()?;
    let mut first = 0;
    while first < count {
        // The winners so far keep their keys at the front.
        let held = lanes * keys.len();
        let cells = (count - first).min(STRETCH_BANDS * width);
        source.add_keys(first..first + cells, &mut keys)?;
        void_spare_lanes::<V::Key>(&mut cast_slice_mut(&mut keys)[held..], width, cells);
        keys.resize(padded_lines::<V>(lanes * keys.len()), V::splat(V::Key::MIN))
            .ok()?;

        let wanted = tag.len().min(first + cells);
        select(&keys, wanted, &mut places, &mut referee)?;
        let cell_of =
            |place: u32| first as u32 + place / WIDTH as u32 * width as u32 + place % WIDTH as u32;
        let earlier = if held == 0 {
            0
        } else {
            places[..wanted].partition_point(|&place| (place as usize) < held)
        };
        (0..earlier).for_each(|at| tag[at] = tag[places[at] as usize]);
        tag[earlier..]
            .iter_mut()
            .zip(&places[earlier..wanted])
            .for_each(|(cell, place)| *cell = cell_of(place - held as u32));
        first += cells;
        if first < count {
            let all: &mut [V::Key] = cast_slice_mut(&mut keys);
            places[..wanted]
                .iter()
                .enumerate()
                .for_each(|(at, &place)| all[at] = all[place as usize]);
            all[wanted..wanted.next_multiple_of(lanes)].fill(V::Key::MIN);
            keys.truncate(wanted.div_ceil(lanes));
        }
    }
    Some(())
}

/// Lanes beyond the `width` of a band, or beyond so many `cells`, get a key that no cell has.
#[inline(always)]
fn void_spare_lanes<K: Key>(keys: &mut [K], width: usize, cells: usize) {
    keys[cells / width * WIDTH + cells % width..].fill(K::MIN);
    if width < WIDTH {
        keys.chunks_exact_mut(WIDTH)
            .for_each(|band| band[width..].fill(K::MIN));
    }
}

/// A bar that `wanted` keys exceed, and with luck few more. `maxima` is room for those of twice as
/// many groups.
#[inline(always)]
fn rough_bar<V: Vector>(keys: &[V], wanted: usize, maxima: &mut [V]) -> i32 {
    let least: i32 = V::Key::MIN.into();
    let Some(group) = keys
        .len()
        .checked_div(maxima.len())
        .filter(|&group| group > 0)
    else {
        return least;
    };
    let mut lowest = V::splat(V::Key::MIN).not();
    for (maximum, keys) in maxima.iter_mut().zip(keys.chunks_exact(group)) {
        let mut highest = keys[0];
        for &line in keys {
            highest = highest.max(line);
        }
        (*maximum, lowest) = (highest, lowest.min(highest));
    }
    let lowest = lowest.lanes();
    let low: i32 = lowest
        .as_ref()
        .iter()
        .copied()
        .fold(lowest.as_ref()[0], Ord::min)
        .into();
    bisect(maxima, low.max(least + 1) - 1, wanted, wanted / 4)
}

/// Writes the places of the best `wanted` keys, in order. `places` has room for a shortlist and an
/// overrun.
#[inline(always)]
fn select<V: Vector>(
    keys: &[V],
    wanted: usize,
    places: &mut [u32],
    referee: &mut impl Referee,
) -> Option<()> {
    let (mut room, mut words) = (
        Vec::<V, { MOST_LISTED / 16 }>::new(),
        Vec::<u64, { MOST_KEYS / 64 }>::new(),
    );
    room.resize(padded_lines::<V>(most_listed(wanted)), V::zeroed())
        .ok()?;
    words.resize(keys.len() / padded_lines::<V>(64), 0).ok()?;
    let bar = rough_bar(keys, wanted, &mut room[..padded_lines::<V>(2 * wanted)]);
    let mut len = mark_all(keys, lowered::<V>(bar, referee), &mut words);
    if len > most_listed(wanted) {
        mark_best(keys, bar, wanted, &mut words, |place| place as u32, referee)?;
        len = wanted;
    }
    // SAFETY: the bits fit a shortlist.
    unsafe { V::positions(&words, places) };
    if len > wanted {
        let keys: &[V::Key] = cast_slice(keys);
        // SAFETY: only keys have bits.
        let key = |place: u32| *unsafe { keys.get_unchecked(place as usize) };
        Shortlist {
            places,
            len,
            keys: &mut room,
            words: &mut words,
        }
        .cut(key, bar, wanted, referee)?;
    }
    Some(())
}
