//! Rows and queries as points whose Euclidean distances rank as the metric does, and never
//! overflow.
//!
//! | Metric | A row | A query |
//! |---|---|---|
//! | l2 | Times a power of two | The same |
//! | cosine | On a sphere; a row of zeros at the pole of one more axis | The same |
//! | dot | Times a power of two, and lifted to the sphere along one more axis | On the sphere |

use bytemuck::cast_slice_mut;

use crate::index::Metric;
use crate::index::distance::FINE_COSINES;
use crate::index::store::Line;
use crate::{Samples, widest};

/// The radius of the sphere, and about the length of the longest row.
const RADIUS: f64 = (1 << 20) as f64;
/// The squares of a longer query would overflow.
const LONGEST_QUERY: f64 = RADIUS * (1u64 << 32) as f64;

#[derive(Clone, Copy, Debug)]
pub struct Space {
    pub metric: Metric,
    pub dim: usize,
    /// Rows are multiplied by 2 to this power.
    pub exponent: i32,
    pub has_axis: bool,
}

/// What became of a query.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Placed {
    /// It is a point, and a measure m of the metric is the squared distance `offset + factor × m`.
    At { offset: f64, factor: f64 },
    /// All rows are equally far from it.
    Level,
    /// It is too long.
    Beyond,
}

widest! {
    pub fn length(row: Samples) -> f64 {
        match row {
            Samples::Bytes(bytes) => f64::from(bytes.iter().map(|&byte| u32::from(byte).pow(2)).sum::<u32>()).sqrt(),
            Samples::Floats(floats) => {
                let mut lanes = [0.0; 16];
                let (lines, rest) = floats.as_chunks::<16>();
                for line in lines {
                    (0..16).for_each(|n| lanes[n] += f64::from(line[n]).powi(2));
                }
                (lanes.iter().sum::<f64>() + rest.iter().map(|&value| f64::from(value).powi(2)).sum::<f64>()).sqrt()
            }
        }
    }
}

widest! {
    fn scale(row: Samples, factor: f64, point: &mut [f32]) {
        match row {
            Samples::Bytes(bytes) => {
                point.iter_mut().zip(bytes).for_each(|(slot, &byte)| *slot = f32::from(byte) * factor as f32);
            }
            Samples::Floats(floats) => {
                point.iter_mut().zip(floats).for_each(|(slot, &value)| *slot = (f64::from(value) * factor) as f32);
            }
        }
    }
}

impl Space {
    /// For rows whose lengths lie between these.
    pub fn new(metric: Metric, dim: usize, [shortest, longest]: [f64; 2]) -> Self {
        let exponent = if longest > 0.0 {
            ((RADIUS / longest).to_bits() >> 52) as i32 - 1023
        } else {
            0
        };
        Self {
            metric,
            dim,
            exponent,
            has_axis: metric == Metric::Dot || (metric == Metric::Cosine && shortest == 0.0),
        }
    }

    /// The coordinates of a point.
    pub fn width(&self) -> usize {
        self.dim + usize::from(self.has_axis)
    }

    /// The lines of a point, which ends in zeros.
    pub fn lines(&self) -> usize {
        self.width().div_ceil(16)
    }

    /// Rounding changes no squared distance by more than this share of the squares that it was
    /// summed from.
    pub fn rounding(&self) -> f32 {
        4e-6 + 2e-8 * self.dim as f32
    }

    /// And by this much besides: squares may vanish, and a dot product is rounded at the size of
    /// the sphere.
    pub fn blur(&self) -> f32 {
        if self.metric == Metric::Dot {
            self.rounding() * (RADIUS * RADIUS) as f32
        } else {
            1e-30
        }
    }

    /// Rounding may have moved two points by this much together, as they were put on the sphere.
    pub fn jitter(&self) -> f32 {
        if self.metric == Metric::L2 {
            0.0
        } else {
            1.5 * f32::EPSILON * RADIUS as f32
        }
    }

    /// The squared distance that no row exceeds whose measure from a query that was `placed` so
    /// came out as this.
    pub fn bar(&self, placed: Placed, measure: f64) -> f32 {
        let Placed::At { offset, factor } = placed else {
            return f32::NEG_INFINITY;
        };
        let doubt = match self.metric {
            Metric::Cosine if measure > FINE_COSINES / 2.0 => self.rounding().into(),
            Metric::Cosine => 1e-14,
            _ => 0.0,
        };
        ((offset + factor * (measure + doubt)) as f32).next_up()
    }

    fn factor(&self) -> f64 {
        f64::from_bits(((self.exponent + 1023) as u64) << 52)
    }

    fn write(&self, row: Samples, factor: f64, on_axis: f64, point: &mut [Line]) {
        let (values, rest) = cast_slice_mut::<_, f32>(point).split_at_mut(self.dim);
        scale(row, factor, values);
        rest.fill(0.0);
        if self.has_axis {
            rest[0] = on_axis as f32;
        }
    }

    pub fn place_row(&self, row: Samples, point: &mut [Line]) {
        match self.metric {
            Metric::L2 => self.write(row, self.factor(), 0.0, point),
            Metric::Cosine => _ = self.place_query(row, point),
            Metric::Dot => {
                let height = (RADIUS.powi(2) - (length(row) * self.factor()).powi(2))
                    .max(0.0)
                    .sqrt();
                self.write(row, self.factor(), height, point);
            }
        }
    }

    pub fn place_query(&self, query: Samples, point: &mut [Line]) -> Placed {
        let length = length(query);
        let across = 2.0 * RADIUS * RADIUS;
        let (placed, factor, on_axis) = match self.metric {
            Metric::L2 if length * self.factor() > LONGEST_QUERY => (Placed::Beyond, 0.0, 0.0),
            Metric::L2 if length == 0.0 => (
                Placed::At {
                    offset: 0.0,
                    factor: self.factor().powi(2),
                },
                0.0,
                0.0,
            ),
            Metric::L2 => (
                Placed::At {
                    offset: 0.0,
                    factor: self.factor().powi(2),
                },
                self.factor(),
                0.0,
            ),
            Metric::Cosine if length > 0.0 => (
                Placed::At {
                    offset: 0.0,
                    factor: across,
                },
                RADIUS / length,
                0.0,
            ),
            Metric::Cosine if self.has_axis => (
                Placed::At {
                    offset: 0.0,
                    factor: across,
                },
                0.0,
                RADIUS,
            ),
            Metric::Dot if length > 0.0 => (
                Placed::At {
                    offset: across,
                    factor: 2.0 * RADIUS * self.factor() / length,
                },
                RADIUS / length,
                0.0,
            ),
            Metric::Cosine | Metric::Dot => (Placed::Level, 0.0, 0.0),
        };
        self.write(query, factor, on_axis, point);
        placed
    }
}
