//! The keys of banded wiring. A band's sums are a few vector loads from the ring.

use core::marker::PhantomData;
use core::ops::Range;

use heapless::VecView;

use super::selection::Cells;
use crate::Shape;
use crate::banded::{WIDTH, width};
use crate::batch::expand::Arithmetic;
use crate::batch::vector::{Key, Vector};

/// The bands with these `starts`, over a `ring` of the lanes' type that is added by `A`.
pub struct Bands<'b, K, A> {
    shape: Shape,
    ring: &'b [K],
    starts: &'b [u16],
    arithmetic: PhantomData<A>,
}

impl<'b, K, A> Bands<'b, K, A> {
    #[inline(always)]
    pub fn new(shape: Shape, ring: &'b [K], starts: &'b [u16]) -> Self {
        Self {
            shape,
            ring,
            starts,
            arithmetic: PhantomData,
        }
    }
}

impl<V: Vector, A: Arithmetic<V>> Cells<V> for Bands<'_, V::Key, A> {
    #[inline(always)]
    fn width(&self) -> usize {
        width(self.shape)
    }

    #[inline(always)]
    fn add_keys(&self, cells: Range<usize>, keys: &mut VecView<V>) -> Option<()> {
        let fan_in = self.shape.fan_in();
        let start_of = |cell: usize| cell.div_ceil(width(self.shape)) * fan_in;
        let starts = &self.starts[start_of(cells.start)..start_of(cells.end)];
        match fan_in {
            6 => add_bands::<V, A>(self.ring, starts, 6, keys),
            _ => add_bands::<V, A>(self.ring, starts, fan_in, keys),
        }
    }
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
