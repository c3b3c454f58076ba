//! Points less a centre, as signed bytes.

use super::lanes::{Job, Lanes};
use crate::index::store::Line;

/// What goes with the bytes of a point.
#[derive(Clone, Copy, Default)]
pub struct Rounded {
    /// What a byte of 1 stands for.
    pub step: f32,
    /// From the centre.
    pub squared_length: f32,
    /// The length of what rounding lost.
    pub lost: f32,
    /// The sum of the bytes.
    pub total: i32,
}

/// Rounds each of `points` so that its greatest byte is ±`most`. Several at once hide each other's
/// waits.
pub struct Round<'a, const N: usize> {
    pub points: [&'a [Line]; N],
    pub centre: &'a [Line],
    pub most: f32,
    /// For one point after another, four to a word.
    pub bytes: &'a mut [[i32; 4]],
}

impl<const N: usize> Job for Round<'_, N> {
    type Output = [Rounded; N];

    #[inline(always)]
    #[expect(
        clippy::needless_range_loop,
        reason = "loops over small arrays in step, which are unrolled"
    )]
    fn run<V: Lanes>(self) -> [Rounded; N] {
        let lines = self.centre.len();
        let points = self.points.map(|point| &point[..lines]);
        let bytes = &mut self.bytes[..N * lines];
        let mut squares = [V::splat(0.0); N];
        let mut peaks = [V::splat(1e-18); N];
        for line in 0..lines {
            for n in 0..N {
                let gap = V::load(points[n][line]).sub(V::load(self.centre[line]));
                squares[n] = squares[n].add(gap.mul(gap));
                peaks[n] = peaks[n].max(gap.abs());
            }
        }
        let mut rounded = [Rounded::default(); N];
        let mut per_step = [V::splat(0.0); N];
        for n in 0..N {
            let peak = peaks[n].reduce(wide::f32x4::fast_max);
            per_step[n] = V::splat(self.most / peak);
            rounded[n].step = peak * self.most.recip();
            rounded[n].squared_length = squares[n].total();
        }
        // Adding this rounds to a whole number, and leaves it in the low bits.
        let shift = V::splat(12_582_912.0);
        let mut lost = [V::splat(0.0); N];
        let mut totals = [V::splat(0.0); N];
        for line in 0..lines {
            for n in 0..N {
                let steps = V::load(points[n][line])
                    .sub(V::load(self.centre[line]))
                    .mul(per_step[n]);
                let shifted = steps.add(shift);
                bytes[n * lines + line] = bytemuck::cast(shifted.low_bytes());
                let whole = shifted.sub(shift);
                lost[n] = lost[n].add(steps.sub(whole).mul(steps.sub(whole)));
                totals[n] = totals[n].add(whole);
            }
        }
        for n in 0..N {
            rounded[n].lost = rounded[n].step * lost[n].total().sqrt();
            rounded[n].total = totals[n].total() as i32;
        }
        rounded
    }
}
