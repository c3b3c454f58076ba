//! The scales that make features and pools weigh alike.

use flyhash::fitting::{
    GROUP, POOLS, Pooled, QUARTERS, SIXTEENTHS, Scale, project, scale, spread, standardise_pools,
};

use super::Fit;
use crate::Result;
use crate::learn::sensor::input::outliers::usual_ranges;

/// How much each pool counts. The last, the tilt, helps where clips are aligned and hurts where
/// they are not.
const POOL_EMPHASES: [f64; POOLS] = [1.0, 1.0, 1.0, 0.7];
/// The share of a variance that is added to its parts before one is divided by another.
const VARIANCE_FLOOR: f64 = 0.1;
/// A pool is only good to one part in so many, so less than that is no variation.
const STEPS_OF_A_POOL: f64 = 100.0;

/// How a column varies.
#[derive(Clone, Copy, Default)]
struct Variation {
    mean: f64,
    /// The variance, and its part within classes.
    total: f64,
    within: f64,
}

impl Variation {
    /// Of each column of `rows`, which have these `classes` out of `count`.
    fn of<'r>(
        rows: impl Iterator<Item = &'r [i16]>,
        width: usize,
        classes: &[usize],
        count: usize,
    ) -> Vec<Self> {
        let mut sums = vec![vec![0i32; width]; count];
        let mut sizes = vec![0; count];
        let mut squares = vec![0i64; width];
        for (row, &class) in rows.zip(classes) {
            sizes[class] += 1;
            sums[class]
                .iter_mut()
                .zip(row)
                .for_each(|(sum, &value)| *sum += i32::from(value));
            squares
                .iter_mut()
                .zip(row)
                .for_each(|(sum, &value)| *sum += i64::from(i32::from(value).pow(2)));
        }
        let of_column = |column: usize| {
            let each = || {
                sums.iter()
                    .zip(&sizes)
                    .map(|(sums, &size)| (f64::from(sums[column]), f64::from(size.max(1))))
            };
            let rows = classes.len() as f64;
            let mean = each().map(|(sum, _)| sum).sum::<f64>() / rows;
            let square = squares[column] as f64 / rows;
            let explained = each().map(|(sum, size)| sum * sum / size).sum::<f64>() / rows;
            Self {
                mean,
                total: (square - mean * mean).max(0.0),
                within: (square - explained).max(0.0),
            }
        };
        (0..width).map(of_column).collect()
    }

    /// It is 1 if the classes are alike in this column, and more the further they lie apart.
    fn contrast(self) -> f64 {
        let floor = VARIANCE_FLOOR * self.total + 1.0;
        ((self.total + floor) / (self.within + floor)).powi(2)
    }
}

/// Scales `emphases` so that their mean square is 1.
fn normalise(emphases: &mut [f64]) {
    let length = (emphases
        .iter()
        .map(|emphasis| emphasis * emphasis)
        .sum::<f64>()
        / emphases.len() as f64)
        .sqrt();
    emphases.iter_mut().for_each(|emphasis| *emphasis /= length);
}

impl Fit<'_> {
    /// The mean of `term` over some examples, for each feature. It gets the feature and its value
    /// in 16ths.
    fn means(&self, places: &[usize], term: impl Fn(usize, f64) -> f64) -> Vec<f64> {
        let mut totals = vec![0.0; self.features.front_end.features()];
        for &at in places {
            let each = totals.iter_mut().zip(self.features.row(at)).enumerate();
            each.for_each(|(feature, (total, &value))| {
                *total += term(feature, f64::from(SIXTEENTHS) * f64::from(value))
            });
        }
        totals
            .into_iter()
            .map(|total| total / places.len() as f64)
            .collect()
    }

    /// Whether nothing is told apart, so that the scales serve novelty alone.
    fn is_of_novelty(&self) -> bool {
        self.spans.classes == 1 && self.fitted.header.targets == 0
    }

    /// For each feature the variance among the quarters of a recording, and a recording's examples.
    fn drift(&self) -> (Vec<f64>, usize) {
        let mut variances = vec![0.0; self.features.front_end.features()];
        let mut count = 0;
        let recordings = self
            .learnt
            .chunk_by(|&a, &b| self.spans.all[a].segment == self.spans.all[b].segment);
        for places in recordings.filter(|places| places.len() >= QUARTERS && self.is_of_novelty()) {
            let whole = self.means(places, |_, value| value);
            for quarter in places.chunks(places.len().div_ceil(QUARTERS)) {
                let share = quarter.len() as f64 / self.learnt.len() as f64;
                let gaps = self.means(quarter, |feature, value| value - whole[feature]);
                variances
                    .iter_mut()
                    .zip(gaps)
                    .for_each(|(variance, gap)| *variance += share * gap * gap);
            }
            count += 1;
        }
        (variances, self.learnt.len() / count.max(1))
    }

    /// Only for novelty do they allow for drift, and for a machine that has several states.
    pub(super) fn set_scales(&mut self) -> Result<()> {
        let means = self.means(&self.learnt, |_, value| value);
        let variances = self.means(&self.learnt, |feature, value| {
            (value - means[feature]).powi(2)
        });
        let (drift, length) = self.drift();
        let rows: Vec<&[i16]> = self
            .learnt
            .iter()
            .map(|&at| self.features.row(at))
            .collect();
        let usual = usual_ranges(
            &rows,
            if self.is_of_novelty() {
                self.features.front_end.statistics()
            } else {
                0
            },
        );
        let centre = |feature: usize| (means[feature] / f64::from(SIXTEENTHS)).round() as i16;
        for (feature, slot) in self
            .fitted
            .parts()?
            .scales
            .writable()
            .iter_mut()
            .enumerate()
        {
            let spread = spread(
                variances[feature] as u64,
                drift[feature] as u64,
                length as u32,
            );
            let spread = usual
                .get(feature)
                .and_then(|usual| usual.spread_of_a_state())
                .unwrap_or(spread);
            *slot = scale(
                centre(feature),
                spread.max(self.features.front_end.least_spread(feature, centre)),
            );
        }
        Ok(())
    }

    /// Beside pools, a statistic counts by how well it tells the classes apart.
    pub(super) fn set_emphases(&mut self) {
        let rows = self.learnt.iter().map(|&at| self.features.row(at));
        let classes = self.members(&self.learnt).classes;
        let variations = Variation::of(rows, self.emphases.len(), &classes, self.spans.classes);
        let mut emphases: Vec<f64> = variations.into_iter().map(Variation::contrast).collect();
        normalise(&mut emphases);
        self.emphases = emphases
            .into_iter()
            .map(|emphasis| emphasis as f32)
            .collect();
    }

    /// One scale serves a pool of all cells of a bank, so that cells which vary little count
    /// little. Those pools and banks count more that tell the classes apart.
    fn pool_scales(&self) -> Vec<Scale> {
        let header = self.fitted.header;
        let classes = self.members(&self.learnt).classes;
        let rows = self.learnt.iter().map(|&at| self.features.pools_of(at));
        let columns = Variation::of(rows, POOLS * header.cells, &classes, self.spans.classes);
        let mut variations = Vec::new();
        let mut emphases = Vec::new();
        for bank in columns.chunks(columns.len() / header.front_end.banks()) {
            for (pool, emphasis) in POOL_EMPHASES.into_iter().enumerate() {
                let cells = || bank.chunks(GROUP).skip(pool).step_by(POOLS).flatten();
                let mean_of = |term: &dyn Fn(&Variation) -> f64| {
                    cells().map(term).sum::<f64>() / cells().count() as f64
                };
                let mean = mean_of(&|cell| cell.mean);
                let total = mean_of(&|cell| cell.total);
                let contrast = Variation {
                    mean,
                    total,
                    within: mean_of(&|cell| cell.within),
                }
                .contrast();
                variations.push((mean, total.sqrt().max(1.0 + mean.abs() / STEPS_OF_A_POOL)));
                emphases.push(emphasis * contrast);
            }
        }
        normalise(&mut emphases);
        let scale = |((mean, spread), emphasis): ((f64, f64), f64)| {
            scale(
                mean as i16,
                (f64::from(SIXTEENTHS) * spread / emphasis) as u32,
            )
        };
        variations.into_iter().zip(emphases).map(scale).collect()
    }

    /// Puts the pools of all examples on their scales, and projects them into the features.
    pub(super) fn set_pool_scales(&mut self) -> Result<()> {
        let header = self.fitted.header;
        let scales = self.pool_scales();
        let front_end = header.front_end;
        let scales = scales.as_chunks::<POOLS>().0;
        let mut stored = self.fitted.pool_parts()?;
        stored
            .channels
            .writable()
            .copy_from_slice(&self.features.channels);
        stored.scales.writable().copy_from_slice(scales);

        let features = self.features.to_mut();
        let groups: &mut [Pooled] = bytemuck::cast_slice_mut(&mut features.pools);
        for (groups, row) in groups
            .chunks_mut(header.winners)
            .zip(features.values.chunks_mut(front_end.features()))
        {
            let projection = &mut row[front_end.linear_features()..];
            projection.fill(0);
            for (group, pooled) in groups.iter_mut().enumerate() {
                standardise_pools(pooled, &scales[group * scales.len() / header.winners]);
                project(group, pooled, projection);
            }
        }
        Ok(())
    }
}
