//! Bounds the distances from a few queries to all rows of a list, in one pass over its codes.

use super::backend::Backend;
use super::codes::{ENDS, Extent, ZERO, block_lines, row_in};
use super::lanes::{Job, Lanes, prefetch_ahead};
use super::least::{Bound, Mark};
use super::rounding::{Round, Rounded};
use super::runs::Runs;
use super::sieve::{self, Sieves};
use super::space::Space;
use crate::index::store::Line;

/// The queries that share one pass.
pub const GROUP: usize = 4;

/// A query, and the squared distance beyond which it wants no row.
#[derive(Clone, Copy, Default)]
pub struct Seat<'a> {
    pub point: &'a [Line],
    pub bar: f32,
}

/// A row that the codes could not rule out, and the bounds of its squared distance as a point.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Found {
    pub row: u32,
    pub lower: f32,
    pub upper: f32,
}

/// A query as one list sees it.
#[derive(Clone, Copy, Default)]
pub struct Aim {
    rounded: Rounded,
    /// Its distance from the centre.
    pub length: f32,
    /// The bounds for a row of length r lie `fixed + r (linear + r rounding)` from its estimate.
    fixed: f32,
    linear: f32,
    rounding: f32,
    bar: f32,
}

impl Aim {
    /// How far each bound lies from the estimate, for a row at `length` from the centre.
    #[inline(always)]
    pub fn margin(&self, length: f32) -> f32 {
        self.fixed + length * (self.linear + length * self.rounding)
    }

    #[inline(always)]
    pub fn margins<V: Lanes>(&self, lengths: V) -> V {
        V::splat(self.fixed)
            .add(lengths.mul(V::splat(self.linear).add(lengths.mul(V::splat(self.rounding)))))
    }

    /// The lengths at the `ends` of a block, less what rounding may have added.
    #[inline(always)]
    fn kept<V: Lanes>(&self, ends: &[Line]) -> V {
        V::load(ends[1]).mul(V::splat(1.0 - self.rounding))
    }

    /// The lower bounds of a block's rows, from their `products` with the query in the steps of
    /// both. `ends` has the rows' steps and their lengths. `kept` is the same for all queries.
    #[inline(always)]
    fn lowers<V: Lanes>(&self, products: V, ends: &[Line], kept: V) -> V {
        let steps = V::load(ends[0]);
        let lengths = V::load(ends[1]);
        let squares = lengths
            .mul(kept.sub(V::splat(self.linear)))
            .add(V::splat(self.rounded.squared_length - self.fixed));
        squares.sub(products.mul(steps.mul(V::splat(2.0 * self.rounded.step))))
    }

    /// Whether a row within `radius` of the centre may be within the bar.
    fn may_reach(&self, radius: f32) -> bool {
        (self.length - radius).max(0.0).powi(2) - 4.0 * self.fixed <= self.bar
    }
}

#[derive(Default)]
pub struct Scanner {
    pub backend: Backend,
    pub aims: [Aim; GROUP],
    seats: usize,
    /// The lines of a point, the lines of a block, and the blocks of the list.
    lines: usize,
    block_lines: usize,
    blocks: usize,
    /// Each for one seat after another.
    bytes: Vec<[i32; 4]>,
    lowers: Vec<Line>,
    /// A bit for each lower bound that is within the bar.
    marks: Vec<u16>,
    runs: Runs,
    /// What a sieve has added to each margin, for a row's step of 1.
    doubt: f32,
}

impl Scanner {
    /// Takes from one to [`GROUP`] queries for the list about `centre`. Returns whether any may
    /// want a row of it.
    pub fn aim(&mut self, seats: &[Seat], centre: &[Line], extent: Extent, space: &Space) -> bool {
        (self.seats, self.lines, self.block_lines) =
            (seats.len(), centre.len(), block_lines(space));
        self.bytes.resize(GROUP * centre.len(), [0; 4]);
        match seats.len() {
            1 => self.round::<1>(seats, centre),
            2 => self.round::<2>(seats, centre),
            3 => self.round::<3>(seats, centre),
            _ => self.round::<GROUP>(seats, centre),
        }
        let rounding = space.rounding();
        let blur = space.blur();
        let jitter = space.jitter();
        for (aim, seat) in self.aims.iter_mut().zip(seats) {
            let rounded = aim.rounded;
            let length = aim.rounded.squared_length.sqrt();
            let fixed = rounding * rounded.squared_length + blur + jitter * (2.0 * length + jitter);
            let linear = 2.0 * (rounded.lost * (1.0 + extent.loss) + length * extent.loss + jitter);
            *aim = Aim {
                rounded,
                length,
                fixed,
                linear,
                rounding,
                bar: seat.bar,
            };
        }
        self.aims[..seats.len()]
            .iter()
            .any(|aim| aim.may_reach(extent.radius))
    }

    fn round<const N: usize>(&mut self, seats: &[Seat], centre: &[Line]) {
        let points = std::array::from_fn::<_, N, _>(|seat| seats[seat].point);
        let rounded = self.backend.run(Round {
            points,
            centre,
            most: 63.0,
            bytes: &mut self.bytes,
        });
        self.aims
            .iter_mut()
            .zip(rounded)
            .for_each(|(aim, rounded)| aim.rounded = rounded);
    }

    fn make_room(&mut self, codes: &[Line]) {
        self.blocks = codes.len() / self.block_lines;
        if self.lowers.len() < GROUP * self.blocks {
            self.lowers.resize(GROUP * self.blocks, Line::ZERO);
            self.marks.resize(GROUP * self.blocks + 3, 0);
        }
    }

    /// Bounds their distances to the rows of `codes`.
    pub fn scan(&mut self, codes: &[Line]) {
        self.doubt = 0.0;
        self.make_room(codes);
        self.backend.run(Scan {
            scanner: self,
            codes,
        });
    }

    /// The same for one query and the `codes` of one of `sieves`.
    pub fn sift(&mut self, codes: &[Line], sieves: &Sieves) {
        let Aim {
            rounded, length, ..
        } = self.aims[0];
        self.block_lines = (self.block_lines - ENDS).div_ceil(2) + ENDS;
        self.doubt = 2.0 * sieve::DOUBT * (length + rounded.lost);
        self.make_room(codes);
        let offset = sieves.offset(
            bytemuck::cast_slice(&self.bytes[..self.lines]),
            rounded.total,
        );
        self.backend.run(Sift {
            offset: offset + self.doubt / (2.0 * rounded.step),
            scanner: self,
            codes,
        });
    }

    /// The lower bound of each slot's squared distance. Slots beyond the list's rows mean nothing.
    pub fn lowers(&mut self, seat: usize) -> &mut [Line] {
        &mut self.lowers[seat * self.blocks..][..self.blocks]
    }

    /// The number of the `rows` that are marked.
    #[inline]
    pub fn marked(&self, seat: usize, rows: usize) -> u32 {
        let mut count = 0;
        for first in (0..rows).step_by(64) {
            match self.marks(seat, first, rows) {
                0 => {}
                marks => count += marks.count_ones(),
            }
        }
        count
    }

    /// A bar that about a dozen of the `rows` are within.
    pub fn bar_for_best(&mut self, seat: usize, rows: usize) -> f32 {
        let backend = self.backend;
        let lines = self.lowers(seat);
        bytemuck::cast_slice_mut(lines)[rows..].fill(f32::INFINITY);
        backend.run(Bound { lines, count: 10 })
    }

    /// Marks the slots whose lower bounds are above one bar and within another.
    pub fn mark(&mut self, seat: usize, bars: [f32; 2]) {
        let blocks = seat * self.blocks..(seat + 1) * self.blocks;
        self.backend.run(Mark {
            lines: &self.lowers[blocks.clone()],
            bars,
            marks: &mut self.marks[blocks],
        });
    }

    /// A bit for each of the 64 slots from `first` on whose lower bound is within the bar, if it is
    /// one of the `rows`.
    #[inline]
    pub fn marks(&self, seat: usize, first: usize, rows: usize) -> u64 {
        let four = self.marks[seat * self.blocks + first / 16..]
            .first_chunk::<4>()
            .copied()
            .unwrap_or_default();
        bytemuck::cast::<_, u64>(four) & u64::MAX >> (first + 64).saturating_sub(rows)
    }

    /// Writes and counts the slots from `first` on that have `marks`, and are within a `bar` that
    /// may have fallen since.
    #[inline]
    pub fn found(
        &self,
        seat: usize,
        (first, mut marks): (usize, u64),
        bar: f32,
        codes: &[Line],
        found: &mut [Found],
    ) -> usize {
        let (lowers, aim, mut len) = (
            bytemuck::cast_slice::<_, f32>(&self.lowers[seat * self.blocks..]),
            &self.aims[seat],
            0,
        );
        while marks != 0 {
            let slot = first + marks.trailing_zeros() as usize;
            let lower = lowers[slot];
            let (step, length, row) = row_in(codes, self.block_lines, slot);
            found[len] = Found {
                row,
                lower,
                upper: lower + 2.0 * (aim.margin(length) + step * self.doubt),
            };
            len += usize::from(lower <= bar);
            marks &= marks - 1;
        }
        len
    }
}

struct Scan<'a> {
    scanner: &'a mut Scanner,
    codes: &'a [Line],
}

impl Job for Scan<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        match self.scanner.seats {
            1 => Pass::<1>::new(self.scanner).over::<V, 4>(self.codes),
            2 => Pass::<2>::new(self.scanner).over::<V, 4>(self.codes),
            3 => Pass::<3>::new(self.scanner).over::<V, 2>(self.codes),
            _ if V::HAS_RUNS && self.scanner.runs.take::<V>(&self.scanner.bytes) => {
                Pass::<GROUP>::new(self.scanner).over_by_runs::<V>(self.codes)
            }
            _ => Pass::<GROUP>::new(self.scanner).over::<V, 2>(self.codes),
        }
    }
}

struct Sift<'a> {
    scanner: &'a mut Scanner,
    codes: &'a [Line],
    /// What makes the greatest likely product of a sum.
    offset: f32,
}

impl Job for Sift<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Scanner {
            aims: [aim, ..],
            bytes,
            lowers,
            marks,
            block_lines,
            ..
        } = self.scanner;
        let aim = *aim;
        let pairs = &bytes.as_flattened().as_chunks::<2>().0[..*block_lines - ENDS];
        for ((block, lowers), marks) in self.codes.chunks_exact(*block_lines).zip(lowers).zip(marks)
        {
            let mut sums = V::sums(0);
            let (lines, ends) = block.split_at(pairs.len());
            for (lines, pairs) in lines.chunks(8).zip(pairs.chunks(8)) {
                sums = V::add_nibble_products(sums, lines, pairs);
            }
            ends.iter().for_each(prefetch_ahead);
            let products = V::from_sums(sums)
                .mul(V::splat(sieve::STEP))
                .add(V::splat(self.offset));
            let lower = aim.lowers(products, ends, aim.kept(ends));
            (*lowers, *marks) = (lower.store(), lower.at_most(V::splat(aim.bar)));
        }
    }
}

/// What a scan reads and writes, held apart so that it can stay in registers.
struct Pass<'p, const SEATS: usize> {
    aims: [Aim; SEATS],
    queries: [&'p [i32]; SEATS],
    runs: &'p Runs,
    lowers: &'p mut [Line],
    marks: &'p mut [u16],
    blocks: usize,
}

impl<'p, const SEATS: usize> Pass<'p, SEATS> {
    #[inline(always)]
    fn new(scanner: &'p mut Scanner) -> Self {
        let Scanner {
            aims,
            bytes,
            runs,
            lowers,
            marks,
            lines,
            block_lines,
            blocks,
            ..
        } = scanner;
        let queries = std::array::from_fn(|seat| {
            &bytes[seat * *lines..].as_flattened()[..*block_lines - ENDS]
        });
        let lowers = &mut lowers[..SEATS * *blocks];
        let marks = &mut marks[..SEATS * *blocks];
        Self {
            aims: std::array::from_fn(|seat| aims[seat]),
            queries,
            runs,
            lowers,
            marks,
            blocks: *blocks,
        }
    }

    /// Takes `WIDEST` blocks at a time where the registers allow.
    #[inline(always)]
    fn over<V: Lanes, const WIDEST: usize>(mut self, codes: &[Line]) {
        let mut block = 0;
        while V::HAS_REGISTERS && WIDEST > 2 && block + WIDEST <= self.blocks {
            self.tile::<V, WIDEST>(codes, block);
            block += WIDEST;
        }
        while V::HAS_REGISTERS && block + 2 <= self.blocks {
            self.tile::<V, 2>(codes, block);
            block += 2;
        }
        for block in block..self.blocks {
            self.tile::<V, 1>(codes, block);
        }
    }

    /// All queries against some blocks, with all their sums in registers.
    #[inline(always)]
    #[expect(
        clippy::needless_range_loop,
        reason = "loops over small arrays in step, which are unrolled"
    )]
    fn tile<V: Lanes, const BLOCKS: usize>(&mut self, codes: &[Line], first: usize) {
        let words = self.queries[0].len();
        let blocks: [_; BLOCKS] = std::array::from_fn(|n| {
            codes[(first + n) * (words + ENDS)..][..words + ENDS].split_at(words)
        });
        let queries = self.queries.map(|query| &query[..words]);
        let mut sums = [[V::sums(0); BLOCKS]; SEATS];
        for (sums, aim) in sums.iter_mut().zip(&self.aims) {
            *sums = [V::sums(aim.rounded.total.wrapping_mul(-i32::from(ZERO))); BLOCKS];
        }
        for word in 0..words {
            blocks
                .iter()
                .for_each(|block| prefetch_ahead(&block.0[word]));
            for seat in 0..SEATS {
                for n in 0..BLOCKS {
                    sums[seat][n] =
                        V::add_products(sums[seat][n], blocks[n].0[word], queries[seat][word]);
                }
            }
        }
        for n in 0..BLOCKS {
            self.bound::<V>(first + n, sums.map(|sums| sums[n]), blocks[n].1);
        }
    }

    /// Writes the bounds and the marks of the block with this `number` and these `ends`.
    #[inline(always)]
    fn bound<V: Lanes>(&mut self, number: usize, sums: [V::Sums; SEATS], ends: &[Line]) {
        let kept = self.aims[0].kept(ends);
        for (seat, (aim, sums)) in self.aims.iter().zip(sums).enumerate() {
            let lower = aim.lowers(V::from_sums(sums), ends, kept);
            self.lowers[seat * self.blocks + number] = lower.store();
            self.marks[seat * self.blocks + number] = lower.at_most(V::splat(aim.bar));
        }
    }
}

impl Pass<'_, GROUP> {
    /// Asks for no line ahead: a full group takes long enough over each, and asking costs a fifth.
    #[inline(always)]
    fn over_by_runs<V: Lanes>(mut self, codes: &[Line]) {
        let words = self.queries[0].len();
        for (number, block) in codes.chunks_exact(words + ENDS).enumerate() {
            self.bound::<V>(number, self.runs.products::<V>(block), &block[words..]);
        }
    }
}
