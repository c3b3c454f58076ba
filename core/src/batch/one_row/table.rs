//! The keys of wiring in a table. Each term is a load of its own, unless the row fits a few registers.

use core::mem::MaybeUninit;
use core::ops::Range;

use bytemuck::{Pod, cast_slice};
use heapless::VecView;

use super::selection::Cells;
use crate::banded::WIDTH;
use crate::batch::expand::{Arithmetic, Floats, Integers};
use crate::batch::vector::FloatVector;
use crate::row::add_up;
use crate::sample::Sum;

/// The cells of one line.
const LANES: usize = 16;

/// A checked `table`, over a row that has a value for each of its inputs.
pub struct Table<'t, T> {
    pub table: &'t [u16],
    pub fan_in: usize,
    pub row: &'t [T],
}

impl<T: Sum + Pod> Table<'_, T> {
    #[inline(always)]
    fn input(&self, index: u16) -> T {
        // SAFETY: the indices of checked wiring are below the number of inputs.
        *unsafe { self.row.get_unchecked(usize::from(index)) }
    }

    /// Writes the sum of each cell of `table`. Four are kept side by side, which hides the wait for each
    /// addition. `fan_in` is the table's, and may be a constant.
    #[inline(always)]
    fn add_cells(&self, table: &[u16], fan_in: usize, sums: &mut [MaybeUninit<T>]) {
        let fours = table.chunks_exact(4 * fan_in);
        let rest = fours.remainder().chunks_exact(fan_in);
        let (front, back) = sums.split_at_mut(4 * fours.len());
        for (slots, four) in front.as_chunks_mut::<4>().0.iter_mut().zip(fours) {
            let term = |cell: usize, n: usize| {
                // SAFETY: `add_four` asks for n below the fan-in, and `four` holds four cells.
                self.input(*unsafe { four.get_unchecked(cell * fan_in + n) })
            };
            let terms = |n| [term(0, n), term(1, n), term(2, n), term(3, n)];
            *slots = T::add_four(fan_in, terms, T::LOWEST)
                .0
                .map(MaybeUninit::new);
        }
        for (slot, cell) in back.iter_mut().zip(rest) {
            slot.write(add_up(cell, |index| self.input(index)));
        }
    }

    // Out of line, so that it is not compiled for AVX-512, whose gathers are slower than loads.
    #[inline(never)]
    fn add_by_loads(&self, table: &[u16], sums: &mut [MaybeUninit<T>]) {
        match self.fan_in {
            6 => self.add_cells(table, 6, sums),
            fan_in => self.add_cells(table, fan_in, sums),
        }
    }

    #[inline(always)]
    fn add_lines<V: FloatVector, A: Arithmetic<V>>(
        &self,
        cells: Range<usize>,
        keys: &mut VecView<V>,
    ) -> Option<()> {
        let table = &self.table[cells.start * self.fan_in..cells.end * self.fan_in];
        let held = keys.len();
        let lines = keys
            .spare_capacity_mut()
            .get_mut(..cells.len().div_ceil(LANES))?;
        let len = lines.len();
        lines.last_mut()?.write(V::zeroed());
        let done = match self.fan_in {
            6 => V::add_sixes_in_registers(
                T::IS_FLOAT,
                cast_slice(self.row),
                table.as_chunks().0,
                lines,
            ),
            _ => 0,
        };
        // SAFETY: a line is so many numbers of 32 bits.
        let sums: &mut [MaybeUninit<T>] = unsafe {
            core::slice::from_raw_parts_mut(lines[done..].as_mut_ptr().cast(), LANES * (len - done))
        };
        let rest = &table[LANES * done * self.fan_in..];
        self.add_by_loads(rest, sums);
        // SAFETY: each cell's lane has been written, and all of the last line.
        unsafe { keys.set_len(held + len) };
        for line in &mut keys[held..] {
            *line = A::keys(*line);
        }
        Some(())
    }
}

impl<V: FloatVector, T: Sum + Pod> Cells<V> for Table<'_, T> {
    #[inline(always)]
    fn width(&self) -> usize {
        WIDTH
    }

    #[inline(always)]
    fn add_keys(&self, cells: Range<usize>, keys: &mut VecView<V>) -> Option<()> {
        const { assert!(size_of::<T>() * LANES == size_of::<V>()) };
        match T::IS_FLOAT {
            true => self.add_lines::<V, Floats>(cells, keys),
            false => self.add_lines::<V, Integers>(cells, keys),
        }
    }
}
