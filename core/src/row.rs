//! The sums of one row.

use crate::error::check_length;
use crate::heap::Entry;
use crate::sample::{Sample, Samples, Sum, is_tame};
use crate::winners::{Contest, select};
use crate::{Error, Model, Offsets, Wiring};

/// Whether four cells at a time pay. A microcontroller lacks the registers.
pub(crate) const HAS_SIMD: bool = cfg!(any(
    target_feature = "sse2",
    target_feature = "neon",
    target_feature = "simd128"
));

/// A row whose length and values suit its model.
pub(crate) struct Row<'r, S> {
    wiring: &'r Wiring<'r>,
    // Invariant: the samples, and the offsets if there are any, number `wiring.shape().inputs()`.
    samples: &'r [S],
    offsets: Offsets<'r>,
}

/// Evaluates `$body` with `$input` bound to a function from an index of the wiring to its sample
/// less its offset. There is one copy of `$body` for each kind of offsets, so that no loop tests
/// the kind. The constant `$plain` says whether there are none.
macro_rules! with_input {
    ($row:expr, |$input:ident $(, $plain:ident)?| $body:expr) => {{
        let samples = $row.samples;
        // SAFETY: the wiring's indices are below its number of inputs, which is the length of the
        // samples.
        let sample = move |index: u16| unsafe { samples.get_unchecked(usize::from(index)) }.widen();
        match $row.offsets {
            Offsets::Integer(offsets) => {
                // SAFETY: as above; the offsets have the same length.
                let offset = move |index: u16| *unsafe { offsets.get_unchecked(usize::from(index)) };
                let $input = move |index: u16| sample(index) - S::Sum::from(offset(index));
                $(const $plain: bool = false;)?
                $body
            }
            Offsets::Float(offsets) if S::Sum::IS_FLOAT => {
                // SAFETY: as above.
                let offset = move |index: u16| *unsafe { offsets.get_unchecked(usize::from(index)) };
                let $input = move |index: u16| sample(index) - S::Sum::from_offset(offset(index));
                $(const $plain: bool = false;)?
                $body
            }
            _ => {
                let $input = sample;
                $(const $plain: bool = true;)?
                $body
            }
        }
    }};
}

impl<'r, S: Sample> Row<'r, S> {
    #[inline(always)]
    pub(crate) fn new(model: &'r Model<'r>, samples: &'r [S]) -> Result<Self, Error> {
        check_length(model.shape().inputs(), samples.len())?;
        model.accepts::<S>()?;
        let row = Self {
            wiring: model.wiring(),
            samples,
            offsets: model.offsets(),
        };
        if S::Sum::IS_FLOAT
            && let Samples::Float(floats) = S::reveal(samples)
            && !(is_tame(floats) && model.offsets().are_tame())
        {
            if let Some(input) = floats.iter().position(|value| !value.is_finite()) {
                return Err(Error::NonFiniteValue { input });
            }
            row.check_every_sum()?;
        }
        Ok(row)
    }

    /// For samples that [`Row::new`] has taken. Only their number matters to safety, so only that
    /// is looked at again.
    #[inline(always)]
    pub(crate) fn taken(model: &'r Model<'r>, samples: &'r [S]) -> Option<Self> {
        (samples.len() == model.shape().inputs()).then_some(Self {
            wiring: model.wiring(),
            samples,
            offsets: model.offsets(),
        })
    }

    #[cold]
    fn check_every_sum(&self) -> Result<(), Error> {
        let mut outcome = Ok(());
        with_input!(self, |input| self.wiring.for_each_cell(|cell, inputs| {
            if outcome.is_ok() && !add_up(inputs, input).into().is_finite() {
                outcome = Err(Error::NonFiniteSum {
                    cell: cell as usize,
                });
            }
        }));
        outcome
    }

    /// Fills `tag`, which is no longer than the number of cells, with the winners. The heap lies in
    /// `room`, which must not be empty.
    #[inline(always)]
    pub(crate) fn winners(&self, room: &mut [Entry], tag: &mut [u32]) {
        let cells = self.wiring.shape().cells();
        select(room, cells, tag, &|contest| {
            with_input!(self, |input, PLAIN| scan::<_, PLAIN>(
                self.wiring,
                input,
                contest
            ))
        });
    }

    /// Calls `visit` with each sample less its offset, in order.
    pub(crate) fn for_each_input(&self, mut visit: impl FnMut(S::Sum)) {
        with_input!(self, |input| (0..self.samples.len())
            .for_each(|index| visit(input(index as u16))));
    }

    /// Calls `visit` with the sum of each cell of a checked tag, in order.
    pub(crate) fn for_each_sum(&self, tag: &[u32], mut visit: impl FnMut(S::Sum)) {
        with_input!(
            self,
            |input| match self.wiring.table().or(self.wiring.bands()) {
                Some(_) => {
                    let buffer = &mut [0; Wiring::MAX_BANDED_FAN_IN];
                    for &cell in tag {
                        self.wiring
                            .cell(cell, buffer)
                            .into_iter()
                            .for_each(|inputs| visit(add_up(inputs, input)));
                    }
                }
                None => {
                    let mut wanted = tag.iter().peekable();
                    self.wiring.for_each_cell(|cell, inputs| {
                        if wanted.next_if_eq(&&cell).is_some() {
                            visit(add_up(inputs, input));
                        }
                    });
                }
            }
        );
    }
}

#[inline(always)]
pub(crate) fn add_up<T: Sum>(inputs: &[u16], input: impl Fn(u16) -> T) -> T {
    let Some((&first, rest)) = inputs.split_first() else {
        return T::LOWEST;
    };
    rest.iter()
        .fold(input(first), |sum, &index| sum + input(index))
}

/// Offers every cell above the bar.
#[inline(never)]
fn scan<T: Sum, const PLAIN: bool>(
    wiring: &Wiring,
    input: impl Fn(u16) -> T + Copy,
    contest: &mut Contest<T>,
) {
    // The fast loops return how many cells they took, which may leave a few.
    let done = match (wiring.table(), wiring.shape().fan_in()) {
        (Some(table), 6) if HAS_SIMD => scan_by_fours(table, 6, input, contest),
        (Some(table), fan_in) if HAS_SIMD => scan_by_fours(table, fan_in, input, contest),
        (Some(table), 6) if PLAIN && !T::IS_FLOAT => {
            scan_plain_sixes(table, wiring.shape().inputs(), input, contest)
        }
        (Some(table), 6) => scan_sixes(table, input, contest),
        _ => 0,
    };
    wiring.for_each_cell_from(done, |cell, inputs| {
        offer_if_above(contest, add_up(inputs, input), cell)
    });
}

#[inline(always)]
fn offer_if_above<T: Sum>(contest: &mut Contest<T>, sum: T, cell: u32) {
    if sum > contest.bar() {
        contest.offer(sum, cell);
    }
}

/// The default fan-in without SIMD, written out so that a build for size still has no inner loop.
#[inline(always)]
fn scan_sixes<T: Sum>(table: &[u16], input: impl Fn(u16) -> T, contest: &mut Contest<T>) -> u32 {
    let mut bar = contest.bar();
    let mut cell = 0;
    for &[a, b, c, d, e, f] in table.as_chunks().0 {
        let sum = T::add_five([input(a), input(b), input(c), input(d), input(e)]) + input(f);
        if sum > bar {
            bar = contest.offer(sum, cell);
        }
        cell += 1;
    }
    cell
}

/// [`scan_sixes`] for integers with no offsets, the usual case on a microcontroller. It is
/// unrolled, and leaves out the sixth term of a cell that even the largest input could not lift
/// above the bar.
#[inline(always)]
fn scan_plain_sixes<T: Sum>(
    table: &[u16],
    inputs: usize,
    input: impl Fn(u16) -> T,
    contest: &mut Contest<T>,
) -> u32 {
    let largest = (0..inputs).fold(0, |largest, index| input(index as u16).key().max(largest));
    let lowered = |bar: T| bar.key().saturating_sub(largest);
    let mut bar = contest.bar();
    let mut first = 0;
    let mut hurdle = lowered(bar);
    for group in table.as_chunks::<6>().0.as_chunks::<4>().0 {
        macro_rules! unrolled {
            ($($n:literal)*) => {$(
                let cell = &group[$n];
                let five = T::add_five([input(cell[0]), input(cell[1]), input(cell[2]), input(cell[3]), input(cell[4])]);
                if five.key() > hurdle {
                    let sum = five + input(cell[5]);
                    if sum > bar {
                        bar = contest.offer(sum, first + $n);
                        hurdle = lowered(bar);
                    }
                }
            )*};
        }
        unrolled!(0 1 2 3);
        first += 4;
    }
    first
}

/// Adds and marks up to 64 cells before it offers any, so that a cell above the bar costs no
/// mispredicted branch.
#[inline(always)]
fn scan_by_fours<T: Sum>(
    table: &[u16],
    fan_in: usize,
    input: impl Fn(u16) -> T,
    contest: &mut Contest<T>,
) -> u32 {
    let mut sums = [[T::LOWEST; 4]; 16];
    let mut first = 0;
    for cells in table.chunks(64 * fan_in) {
        let bar = contest.bar();
        let mut above = 0u64;
        let mut count = 0;
        for (four, sums) in cells.chunks_exact(4 * fan_in).zip(&mut sums) {
            // SAFETY: `add_four` asks for n below the fan-in, and `four` holds four cells.
            let term =
                |cell: usize, n: usize| input(*unsafe { four.get_unchecked(cell * fan_in + n) });
            let marks;
            (*sums, marks) = T::add_four(
                fan_in,
                |n| [term(0, n), term(1, n), term(2, n), term(3, n)],
                bar,
            );
            above |= u64::from(marks) << count;
            count += 4;
        }
        while above != 0 {
            let n = above.trailing_zeros();
            offer_if_above(contest, sums.as_flattened()[n as usize % 64], first + n);
            above &= above - 1;
        }
        first += count;
    }
    first
}
