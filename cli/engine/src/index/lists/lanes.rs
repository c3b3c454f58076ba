//! What the codes need from an instruction set: a few operations on 16 lanes. All back ends give
//! the same bits.

use bytemuck::cast;
use wide::{f32x4, i16x8, i32x4, i32x16, u16x8, u32x16};

use crate::index::distance::prefetch_line;
use crate::index::store::Line;

/// Asks for the line that a pass will soon come to. A processor's own guess stops at the end of
/// each page.
#[inline(always)]
pub fn prefetch_ahead(line: &Line) {
    prefetch_line(std::ptr::from_ref(line).wrapping_add(32));
}

/// Four words of a query whose products are added up in lanes of 16 bits, and what those start at.
#[derive(Clone, Copy, Default)]
#[cfg_attr(
    not(target_arch = "x86_64"),
    allow(dead_code, reason = "only AVX2 makes runs")
)]
pub struct Run {
    pub words: [i32; 4],
    pub start: i32,
}

/// Sixteen floats.
pub trait Lanes: Copy {
    /// Sixteen `i32`.
    type Sums: Copy;
    /// Whether the registers hold eight of those, with some to spare.
    const HAS_REGISTERS: bool = false;
    /// Whether it makes [`Run`]s.
    const HAS_RUNS: bool = false;

    fn load(line: Line) -> Self;
    fn store(self) -> Line;
    fn splat(value: f32) -> Self;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    /// Each lane moved up by one, with 0 in the first.
    fn shifted(self) -> Self;
    /// A bit for each lane that is at most `other`'s.
    fn at_most(self, other: Self) -> u16;
    /// The lowest byte of each lane's bits.
    fn low_bytes(self) -> [u8; 16];

    fn sums(start: i32) -> Self::Sums;
    /// Adds to each lane its four unsigned bytes of `rows` times the four signed ones of `query`,
    /// which lie within ±63.
    fn add_products(sums: Self::Sums, rows: Line, query: i32) -> Self::Sums;
    fn from_sums(sums: Self::Sums) -> Self;
    /// As `add_products` for up to eight lines, of whose bytes the low four bits go with one word
    /// and the high with the next.
    #[inline(always)]
    fn add_nibble_products(mut sums: Self::Sums, lines: &[Line], query: &[[i32; 2]]) -> Self::Sums {
        for (line, pair) in lines.iter().zip(query) {
            prefetch_ahead(line);
            let (words, mask): (u32x16, _) = (cast(*line), u32x16::splat(0x0f0f_0f0f));
            sums = Self::add_products(sums, cast(words & mask), pair[0]);
            sums = Self::add_products(sums, cast(words >> 4u32 & mask), pair[1]);
        }
        sums
    }

    /// Four `words` of a query as a run, if they are small enough.
    #[inline(always)]
    fn run_of(_words: [i32; 4]) -> Option<Run> {
        None
    }

    /// Adds the products of two queries' `runs` with the rows in `lines`, whose bytes count from 128.
    #[inline(always)]
    fn add_runs(_sums: &mut [Self::Sums; 2], _lines: &[[Line; 4]], _runs: [&[Run]; 2]) {
        unreachable!("it makes no runs")
    }

    /// Joins all lanes in a fixed order.
    #[inline(always)]
    fn reduce(self, join: impl Fn(f32x4, f32x4) -> f32x4) -> f32 {
        let [a, b, c, d]: [f32x4; 4] = cast(self.store());
        let four = join(join(a, c), join(b, d));
        let [a, b, c, d] = four.to_array();
        let two = join(four, f32x4::from_array([c, d, a, b]));
        join(two, f32x4::splat(two.to_array()[1])).to_array()[0]
    }

    #[inline(always)]
    fn total(self) -> f32 {
        self.reduce(|a, b| a + b)
    }
}

impl Lanes for Line {
    type Sums = [i32x4; 4];

    #[inline(always)]
    fn load(line: Line) -> Self {
        line
    }
    #[inline(always)]
    fn store(self) -> Line {
        self
    }
    #[inline(always)]
    fn splat(value: f32) -> Self {
        Line::splat(value)
    }
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self + other
    }
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self - other
    }
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self * other
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.fast_min(other)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.fast_max(other)
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Line::abs(self)
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Line::sqrt(self)
    }
    #[inline(always)]
    fn shifted(self) -> Self {
        Line::from(std::array::from_fn::<_, 16, _>(|n| {
            if n == 0 { 0.0 } else { self.as_array()[n - 1] }
        }))
    }
    #[inline(always)]
    fn at_most(self, other: Self) -> u16 {
        self.simd_le(other).to_bitmask() as u16
    }
    #[inline(always)]
    fn low_bytes(self) -> [u8; 16] {
        self.to_array().map(|lane| lane.to_bits() as u8)
    }
    #[inline(always)]
    fn sums(start: i32) -> Self::Sums {
        [i32x4::splat(start); 4]
    }
    #[inline(always)]
    fn add_products(mut sums: Self::Sums, rows: Line, query: i32) -> Self::Sums {
        let query: i16x8 = cast(i32x4::splat(query));
        let even = (query << 8u32) >> 8u32;
        let odd = query >> 8u32;
        for (sum, rows) in sums.iter_mut().zip(cast::<_, [u16x8; 4]>(rows)) {
            *sum += even.dot(cast(rows & u16x8::splat(0xff))) + odd.dot(cast(rows >> 8u32));
        }
        sums
    }
    #[inline(always)]
    fn from_sums(sums: Self::Sums) -> Self {
        cast::<_, i32x16>(sums).round_float()
    }
}

/// Work that is written once for all back ends. `run` must be `#[inline(always)]`.
pub trait Job {
    type Output;
    fn run<V: Lanes>(self) -> Self::Output;
}
