//! Finding the least of some distances, without a branch for each.

use super::lanes::{Job, Lanes};
use crate::index::store::Line;

/// The sixteen least values so far, ascending.
#[inline(always)]
pub fn inserted<V: Lanes>(least: V, value: f32) -> V {
    least.min(least.shifted().max(V::splat(value)))
}

/// A value that at least `count` of the lines' do not exceed, and usually few more. `count` is from
/// 1 to 16.
pub struct Bound<'a> {
    pub lines: &'a [Line],
    pub count: usize,
}

impl Job for Bound<'_> {
    type Output = f32;

    #[inline(always)]
    fn run<V: Lanes>(self) -> f32 {
        let mut columns = V::splat(f32::MAX);
        let mut least = V::splat(f32::MAX);
        for &line in self.lines {
            columns = columns.min(V::load(line));
        }
        for value in columns.store().to_array() {
            least = inserted(least, value);
        }
        least.store().to_array()[self.count - 1]
    }
}

/// The number of values that are at most a bar.
pub struct Count<'a>(pub &'a [Line], pub f32);

impl Job for Count<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<V: Lanes>(self) -> usize {
        let mut count = 0;
        for &line in self.0 {
            count += V::load(line).at_most(V::splat(self.1)).count_ones() as usize;
        }
        count
    }
}

/// Sets a bit for each value that is above one bar and at most another.
pub struct Mark<'a> {
    pub lines: &'a [Line],
    pub bars: [f32; 2],
    pub marks: &'a mut [u16],
}

impl Job for Mark<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let [low, high] = [V::splat(self.bars[0]), V::splat(self.bars[1])];
        for (marks, &line) in self.marks.iter_mut().zip(self.lines) {
            *marks = V::load(line).at_most(high) & !V::load(line).at_most(low);
        }
    }
}

/// Replaces `positions` by those of the values that are at most `bar`.
pub struct Select<'a> {
    pub lines: &'a [Line],
    pub bar: f32,
    pub positions: &'a mut Vec<u32>,
}

impl Job for Select<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        self.positions.clear();
        for (first, lines) in (0..).step_by(64).zip(self.lines.chunks(4)) {
            let mut marks = 0;
            for (n, &line) in lines.iter().enumerate() {
                marks |= u64::from(V::load(line).at_most(V::splat(self.bar))) << (16 * n);
            }
            while marks != 0 {
                self.positions.push(first + marks.trailing_zeros());
                marks &= marks - 1;
            }
        }
    }
}

/// The position of the first least value.
pub fn first_least(values: &[f32]) -> usize {
    (1..values.len()).fold(0, |least, at| {
        if values[at] < values[least] {
            at
        } else {
            least
        }
    })
}
