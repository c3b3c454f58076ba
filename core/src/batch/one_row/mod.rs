//! One row with SIMD, where each lane is a cell. `bands` or `table` gives the cells' keys, and `selection`
//! finds the best.
//!
//! For bands, as in a block of rows, the lanes are 16 bits where the sums fit, and floats are rounded.

mod bands;
mod selection;
mod table;

use bytemuck::{Pod, cast, cast_slice};
use heapless::Vec;

use super::expand::{Floats, Integers};
use super::referee::{Exact, FloatSums};
use super::rounding;
use super::vector::{FloatVector, Vector};
use crate::banded::WIDTH;
use crate::row::add_up;
use crate::sample::{Samples, Sum, is_tame};
use crate::{Model, Offsets};
use bands::Bands;
use selection::{MOST_WINNERS, STRETCH_BANDS, winners};
use table::Table;

/// What fits the stack, which with the selection takes about 80 KB.
const MOST_INPUTS: usize = 4096;

/// A value for each input in the order of the bands, and a band further.
type Ring<T> = Vec<T, { MOST_INPUTS + WIDTH }>;

/// A row that suits its model, and the room for its tag.
pub(super) struct OneRow<'r> {
    pub model: &'r Model<'r>,
    pub row: Samples<'r>,
    pub tag: &'r mut [u32],
}

/// Writes the bits of each input of `row` that `order` names, less its offset. `None` is for offsets
/// that do not suit the samples.
#[inline(always)]
fn centre(
    model: &Model,
    row: Samples,
    order: impl Iterator<Item = usize>,
    slots: &mut [i32],
) -> Option<()> {
    #[inline(always)]
    fn lay<T: Pod>(
        slots: &mut [i32],
        order: impl Iterator<Item = usize>,
        value: impl Fn(usize) -> T,
    ) {
        for (slot, input) in slots.iter_mut().zip(order) {
            *slot = cast(value(input));
        }
    }
    // Adding zero turns -0.0 into 0.0. No difference or sum can then be -0.0, so equal sums have
    // equal keys.
    match (row, model.offsets()) {
        (Samples::Float(row), Offsets::None) => lay(slots, order, |at| row[at] + 0.0),
        (Samples::Float(row), Offsets::Float(less)) => {
            lay(slots, order, |at| row[at] + 0.0 - less[at])
        }
        (Samples::Float(row), Offsets::Integer(less)) => {
            lay(slots, order, |at| row[at] + 0.0 - f32::from(less[at]))
        }
        (Samples::Short(row), Offsets::None) => lay(slots, order, |at| i32::from(row[at])),
        (Samples::Short(row), Offsets::Integer(less)) => {
            lay(slots, order, |at| i32::from(row[at]) - i32::from(less[at]))
        }
        (Samples::Byte(row), Offsets::None) => lay(slots, order, |at| i32::from(row[at])),
        (Samples::Byte(row), Offsets::Integer(less)) => {
            lay(slots, order, |at| i32::from(row[at]) - i32::from(less[at]))
        }
        _ => return None,
    }
    Some(())
}

/// Returns `None` for a row that must be hashed in another way: one too large for the stack, with
/// floats near overflow, or of tableless wiring.
#[inline(always)]
pub(super) fn run<Words: FloatVector, Shorts: Vector<Key = i16>>(one: OneRow) -> Option<()> {
    if one.model.shape().inputs() > MOST_INPUTS || one.tag.len() > MOST_WINNERS {
        return None;
    }
    match one.model.wiring().table() {
        Some(table) => apart!(Words, by_table::<Words>(one, table)),
        None => apart!(Words, by_bands::<Words, Shorts>(one)),
    }
}

#[inline(always)]
fn by_table<V: FloatVector>(OneRow { model, row, tag }: OneRow, table: &[u16]) -> Option<()> {
    let shape = model.shape();
    let fan_in = shape.fan_in();
    let mut centred = Vec::<i32, MOST_INPUTS>::new();
    centred.resize(shape.inputs(), 0).ok()?;
    centre(model, row, 0..shape.inputs(), &mut centred)?;
    if let Samples::Float(_) = row {
        let row: &[f32] = cast_slice(&centred);
        is_tame(row).then_some(())?;
        apart!(
            V,
            winners::<V>(Table { table, fan_in, row }, shape.cells(), tag, Exact)
        )
    } else {
        let row = &centred[..];
        apart!(
            V,
            winners::<V>(Table { table, fan_in, row }, shape.cells(), tag, Exact)
        )
    }
}

#[inline(always)]
fn by_bands<Words: FloatVector, Shorts: Vector<Key = i16>>(
    OneRow { model, row, tag }: OneRow,
) -> Option<()> {
    let shape = model.shape();
    let cells = shape.cells();
    let (order, starts) = model.wiring().checked_bands()?.split();
    let mut ring = Ring::<i32>::new();
    let mut narrow = Ring::<i16>::new();
    ring.resize(order.len() + WIDTH, 0).ok()?;
    narrow.resize(ring.len(), 0).ok()?;
    centre(
        model,
        row,
        order.iter().map(|&input| input.into()),
        &mut ring,
    )?;
    // The ring goes on round until it is full.
    let mut len = order.len();
    while len < ring.len() {
        let more = len.min(ring.len() - len);
        ring.copy_within(..more, len);
        len += more;
    }

    if !matches!(row, Samples::Float(_)) {
        return match shorten(&ring, shape.fan_in(), &mut narrow) {
            Some(()) => apart!(
                Shorts,
                winners::<Shorts>(
                    Bands::<_, Integers>::new(shape, &narrow, starts),
                    cells,
                    tag,
                    Exact
                )
            ),
            None => apart!(
                Words,
                winners::<Words>(
                    Bands::<_, Integers>::new(shape, &ring, starts),
                    cells,
                    tag,
                    Exact
                )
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
            winners::<Shorts>(
                Bands::<_, Integers>::new(shape, &narrow, starts),
                cells,
                tag,
                referee
            )
        )
        .is_some()
        {
            return Some(());
        }
    }
    apart!(
        Words,
        winners::<Words>(
            Bands::<_, Floats>::new(shape, &ring, starts),
            cells,
            tag,
            Exact
        )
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
