//! One row through banded wiring. Each lane is a cell, so a band's sums are a few vector loads from
//! the ring.
//!
//! As in a block of rows, the lanes are 16 bits where the sums fit, and floats are rounded. The
//! maxima of groups give a bar, and the few keys above it are a [`Shortlist`].

use bytemuck::{Pod, cast, cast_slice, cast_slice_mut};
use heapless::{Vec, VecView};

use super::bits::OVERRUN;
use super::expand::{Arithmetic, Floats, Integers};
use super::referee::{Exact, FloatSums, Referee};
use super::rounding;
use super::shortlist::{Shortlist, bisect, lowered, mark_all, mark_best, padded_lines};
use super::vector::{FloatVector, Key, Vector};
use crate::banded::{WIDTH, width};
use crate::row::add_up;
use crate::sample::{Samples, Sum};
use crate::{Model, Offsets, Shape};

/// What fits the stack, in all about 80 KB. More cells are taken a stretch at a time.
const MOST_INPUTS: usize = 4096;
const MOST_WINNERS: usize = 1024;
const STRETCH_BANDS: usize = 256;

const MOST_KEYS: usize = MOST_WINNERS + WIDTH * STRETCH_BANDS;
const MOST_LISTED: usize = most_listed(MOST_WINNERS);

/// The longest shortlist.
const fn most_listed(winners: usize) -> usize {
    (2 * winners + 64).next_multiple_of(64)
}

/// A value for each input in the order of the bands, and a band further.
type Ring<T> = Vec<T, { MOST_INPUTS + WIDTH }>;

/// A row that suits its model, and the room for its tag.
pub(super) struct OneRow<'r> {
    pub model: &'r Model<'r>,
    pub row: Samples<'r>,
    pub tag: &'r mut [u32],
}

/// Fills `ring` with the bits of `value` of each input in `order`, and goes on round until it is
/// full.
#[inline(always)]
fn lay<T: Pod>(ring: &mut [i32], order: &[u16], value: impl Fn(usize) -> T) {
    for (slot, &input) in ring.iter_mut().zip(order) {
        *slot = cast(value(input.into()));
    }
    let mut len = order.len();
    while len < ring.len() {
        let more = len.min(ring.len() - len);
        ring.copy_within(..more, len);
        len += more;
    }
}

/// Returns `None` for a row that must be hashed in another way: one too large for the stack, or
/// with floats near overflow.
#[inline(always)]
pub(super) fn run<Words: FloatVector, Shorts: Vector<Key = i16>>(
    OneRow { model, row, tag }: OneRow,
) -> Option<()> {
    let shape = model.shape();
    let (order, starts) = model.wiring().checked_bands()?.split();
    let mut ring = Ring::<i32>::new();
    let mut narrow = Ring::<i16>::new();
    ring.resize(order.len() + WIDTH, 0)
        .ok()
        .filter(|()| tag.len() <= MOST_WINNERS)?;
    narrow.resize(ring.len(), 0).ok()?;
    // Adding zero turns -0.0 into 0.0. No difference or sum can then be -0.0, so equal sums have
    // equal keys.
    match (row, model.offsets()) {
        (Samples::Float(row), Offsets::None) => lay(&mut ring, order, |at| row[at] + 0.0),
        (Samples::Float(row), Offsets::Float(less)) => {
            lay(&mut ring, order, |at| row[at] + 0.0 - less[at])
        }
        (Samples::Float(row), Offsets::Integer(less)) => {
            lay(&mut ring, order, |at| row[at] + 0.0 - f32::from(less[at]))
        }
        (Samples::Short(row), Offsets::None) => lay(&mut ring, order, |at| i32::from(row[at])),
        (Samples::Short(row), Offsets::Integer(less)) => lay(&mut ring, order, |at| {
            i32::from(row[at]) - i32::from(less[at])
        }),
        (Samples::Byte(row), Offsets::None) => lay(&mut ring, order, |at| i32::from(row[at])),
        (Samples::Byte(row), Offsets::Integer(less)) => lay(&mut ring, order, |at| {
            i32::from(row[at]) - i32::from(less[at])
        }),
        _ => return None,
    }

    if !matches!(row, Samples::Float(_)) {
        return match shorten(&ring, shape.fan_in(), &mut narrow) {
            Some(()) => apart!(
                Shorts,
                winners::<Shorts, Integers>(shape, &narrow, starts, tag, Exact)
            ),
            None => apart!(
                Words,
                winners::<Words, Integers>(shape, &ring, starts, tag, Exact)
            ),
        };
    }
    let floats: &[f32] = cast_slice(&ring);
    let range = rounding::range(floats)?;
    // The referee knows the places of one stretch.
    let is_one_stretch = starts.len() <= STRETCH_BANDS * shape.fan_in();
    if is_one_stretch
        && rounding::suits(model)
        && rounding::are_varied(floats.first_chunk()?, range)
    {
        rounding::round_row(floats, range, shape.fan_in(), &mut narrow);
        let referee = FloatSums::new(rounding::margin(shape.fan_in()), usize::MAX, |_, place| {
            let band = place as usize / WIDTH;
            let turn = place as usize % WIDTH;
            let starts = &starts[band * shape.fan_in()..][..shape.fan_in()];
            Some(add_up(starts, |start| floats[usize::from(start) + turn]).key())
        });
        if apart!(
            Shorts,
            winners::<Shorts, Integers>(shape, &narrow, starts, tag, referee)
        )
        .is_some()
        {
            return Some(());
        }
    }
    apart!(
        Words,
        winners::<Words, Floats>(shape, &ring, starts, tag, Exact)
    )
}

/// Copies `ring` to `narrow`, less its middle, if the sums then fit. That moves no winner.
#[inline(always)]
fn shorten(ring: &[i32], fan_in: usize, narrow: &mut [i16]) -> Option<()> {
    let (low, high) = ring
        .iter()
        .fold((i32::MAX, i32::MIN), |(low, high), &value| {
            (low.min(value), high.max(value))
        });
    let reach = (high - low + 1) / 2;
    (reach as usize * fan_in < i16::MAX as usize).then_some(())?;
    narrow
        .iter_mut()
        .zip(ring)
        .for_each(|(short, value)| *short = (value - low - reach) as i16);
    Some(())
}

/// Fills `tag` from a `ring` of the lanes' type, unless the referee gives up.
#[inline(always)]
fn winners<V: Vector, A: Arithmetic<V>>(
    shape: Shape,
    ring: &[V::Key],
    starts: &[u16],
    tag: &mut [u32],
    mut referee: impl Referee,
) -> Option<()> {
    let (lanes, mut keys) = (V::Key::LANES, Vec::<V, { MOST_KEYS / 16 }>::new());
    let (mut places, mut first) = (Vec::<u32, { MOST_LISTED + OVERRUN }>::new(), 0);
    places.resize(most_listed(tag.len()) + OVERRUN, 0).ok()?;
    for starts in starts.chunks(STRETCH_BANDS * shape.fan_in()) {
        // The winners so far keep their keys at the front.
        let held = lanes * keys.len();
        match shape.fan_in() {
            6 => add_bands::<V, A>(ring, starts, 6, &mut keys)?,
            fan_in => add_bands::<V, A>(ring, starts, fan_in, &mut keys)?,
        }
        let cells = (shape.cells() - first).min(STRETCH_BANDS * width(shape));
        void_spare_lanes::<V::Key>(&mut cast_slice_mut(&mut keys)[held..], width(shape), cells);
        keys.resize(padded_lines::<V>(lanes * keys.len()), V::splat(V::Key::MIN))
            .ok()?;

        let wanted = tag.len().min(first + cells);
        select(&keys, wanted, &mut places, &mut referee)?;
        let cell_of = |place: u32| {
            first as u32 + place / WIDTH as u32 * width(shape) as u32 + place % WIDTH as u32
        };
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
        if first < shape.cells() {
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

/// Adds the keys of each band, which are one line or two.
#[inline(always)]
fn add_bands<V: Vector, A: Arithmetic<V>>(
    ring: &[V::Key],
    starts: &[u16],
    fan_in: usize,
    keys: &mut VecView<V>,
) -> Option<()> {
    let lines = WIDTH / V::Key::LANES;
    // SAFETY: checked starts are below the number of inputs, and the ring goes on for a band beyond
    // them.
    let term = |start: u16, line| unsafe {
        ring.as_ptr()
            .add(start.into())
            .cast::<V>()
            .add(line)
            .read_unaligned()
    };
    let more = starts.len() / fan_in * lines;
    let slots = keys.spare_capacity_mut().get_mut(..more)?;
    for (slots, starts) in slots
        .chunks_exact_mut(lines)
        .zip(starts.chunks_exact(fan_in))
    {
        let mut sums = [term(starts[0], 0), term(starts[0], lines - 1)];
        for &start in &starts[1..] {
            sums = [
                A::add(sums[0], term(start, 0)),
                A::add(sums[1], term(start, lines - 1)),
            ];
        }
        for (slot, sum) in slots.iter_mut().zip(sums) {
            slot.write(A::keys(sum));
        }
    }
    // SAFETY: those slots have just been written.
    unsafe { keys.set_len(keys.len() + more) };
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
