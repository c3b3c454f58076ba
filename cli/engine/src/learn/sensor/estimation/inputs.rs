//! Examples → the rows of a regression.

use flyhash::fitting::{KNOTS, SPREAD, Scale, above, bent_features, z_score};

use crate::Result;
use crate::learn::sensor::fit::Fit;
use crate::learn::sensor::input::features::Features;
use crate::learn::sensor::input::spans::Spans;
use crate::learn::sensor::plan::Plan;
use crate::math::{Matrix, Regression, mean_and_std};

/// A feature that varies by less than this part of a step is constant.
const LEAST_SPREAD: f64 = 0.1;

/// What a readout weighs of each example.
pub struct Inputs<'i> {
    features: &'i Features,
    scales: Vec<Scale>,
    /// The features in spreads, their bends, and then the cells or pools.
    pub rows: Matrix,
    /// For each column of the features and their bends, the steps that 1 stands for.
    pub steps: Vec<f64>,
}

impl<'i> Inputs<'i> {
    /// Those of all `spans`. The features and their bends are yet to be [filled](Self::fill).
    pub fn new(plan: &Plan, spans: &Spans, features: &'i Features) -> Result<Self> {
        let all: Vec<usize> = (0..spans.all.len()).collect();
        let mut fit = Fit::new(plan, spans, features, &all)?;
        let linear = features.front_end.linear_features();
        let first = linear + KNOTS.len() * bent_features(&plan.header);
        let own = fit.inputs(&all, 0.0)?;
        let mut rows = Matrix::zeros(all.len(), first + own.width() - linear);
        for (row, own) in rows.rows_mut().zip(own.rows()) {
            row[first..].copy_from_slice(&own[linear..]);
        }
        Ok(Self {
            features,
            scales: fit.scales()?,
            rows,
            steps: vec![SPREAD.into(); first],
        })
    }

    pub fn can_bend(&self) -> bool {
        self.steps.len() > self.features.front_end.linear_features()
    }

    /// Puts each feature on its spread among the `learnt` examples. Without `bends`, those are all 0.
    pub fn fill(&mut self, learnt: &[usize], bends: bool) {
        let linear = self.features.front_end.linear_features();
        let features = self.features;
        for (feature, (step, &[centre, _])) in self
            .steps
            .iter_mut()
            .zip(&self.scales[..linear])
            .enumerate()
        {
            let value = |at: usize| f64::from(features.row(at)[feature]) - f64::from(centre);
            *step = mean_and_std(&Vec::from_iter(learnt.iter().map(|&at| value(at))))
                .1
                .max(LEAST_SPREAD);
            for (at, row) in self.rows.rows_mut().enumerate() {
                row[feature] = (value(at) / *step) as f32;
            }
        }
        for (at, row) in self.rows.rows_mut().enumerate() {
            let z_scores = features
                .row(at)
                .iter()
                .zip(&self.scales)
                .map(|(&own, &scale)| z_score(own, scale));
            let heights = z_scores.flat_map(|z_score| KNOTS.map(|knot| above(z_score, knot)));
            for (slot, height) in row[linear..self.steps.len()].iter_mut().zip(heights) {
                *slot = if bends {
                    height as f32 / SPREAD as f32
                } else {
                    0.0
                };
            }
        }
    }

    /// The sum of the variances of the cells or pools, if there are any.
    pub fn variance_of_hash(&self) -> Option<f64> {
        let means = self.rows.column_means();
        let each = self
            .rows
            .rows()
            .flat_map(|row| row.iter().zip(&means).skip(self.steps.len()));
        let squares: f64 = each
            .map(|(value, mean)| f64::from(value - mean).powi(2))
            .sum();
        (squares > 0.0).then(|| squares / self.rows.height() as f64)
    }

    /// The regression on the examples at these `places`.
    pub fn regression(&self, places: &[usize], with_hash: bool) -> Regression {
        let width = if with_hash {
            self.rows.width()
        } else {
            self.steps.len()
        };
        let rows = places.iter().flat_map(|&at| &self.rows.row(at)[..width]);
        Regression::new(
            Matrix::new(width, rows.copied().collect()),
            self.steps.len(),
        )
    }
}
