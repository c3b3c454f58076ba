//! Weights for classes by linear discriminant analysis. It has a closed form, so many settings can
//! be tried, and it carries over to new people and machines better than a perceptron or logistic
//! regression does.

use crate::math::{Cholesky, Matrix};

/// So many rows of a class show how far a new one lies from its mean.
const PROBES_A_CLASS: usize = 8;

/// What is added to the variance of each z-score and of each cell. More trusts the examples less.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ridge {
    pub of_features: f64,
    pub of_cells: f64,
}

/// How a readout is fitted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    /// To the z-scores alone.
    Logistic,
    Discriminant(Ridge),
}

/// How rows vary within their classes, in whichever form is smaller.
enum Within {
    Covariance(Matrix),
    /// The rows themselves, and the products of each pair: over the z-scores, and over the cells.
    Rows(Matrix, [Matrix; 2]),
}

/// The mean of each class, and the variation within classes, of rows whose first numbers are
/// z-scores and the others cells.
pub struct Moments {
    means: Matrix,
    /// The log of the mean weight in each class.
    priors: Vec<f32>,
    z_scores: usize,
    within: Within,
    /// The rows of each class.
    sizes: Vec<f64>,
    /// Some rows that show how far a new one lies from its mean: their places, their classes and
    /// their roots of the covariance. There are none if all classes are of one size.
    probes: (Vec<usize>, Vec<usize>, Matrix),
}

/// A row's score for a class is its inner product with the class's weights, plus a bias. Scores are
/// log-likelihoods.
#[derive(Clone)]
pub struct Discriminant {
    pub weights: Matrix,
    pub biases: Vec<f32>,
    /// The part of each bias that is not for where the class's mean lies.
    pub priors: Vec<f32>,
}

/// The class and the weight of each row. Each of `count` classes has a row.
pub struct Members {
    pub classes: Vec<usize>,
    pub weights: Vec<f32>,
    pub count: usize,
}

impl Members {
    pub fn each(&self) -> impl Iterator<Item = (usize, f32)> {
        self.classes
            .iter()
            .copied()
            .zip(self.weights.iter().copied())
    }

    /// For each class, the sum of `value` over the weights of its rows.
    fn totals(&self, value: fn(f32) -> f32) -> Vec<f64> {
        let mut totals = vec![0.0; self.count];
        self.each()
            .for_each(|(class, weight)| totals[class] += f64::from(value(weight)));
        totals
    }
}

/// The mean of each class. `rows` become the roots of the covariance.
fn take_means(rows: &mut Matrix, members: &Members) -> Matrix {
    let (means, totals) = rows.group_means(members.each(), members.count);
    let share = (totals.iter().sum::<f64>() as f32).sqrt().recip();
    for (row, (class, weight)) in rows.rows_mut().zip(members.each()) {
        let share = share * weight.sqrt();
        row.iter_mut()
            .zip(means.row(class))
            .for_each(|(value, mean)| *value = (*value - mean) * share);
    }
    means
}

/// The covariance within classes.
pub fn covariance(mut rows: Matrix, members: &Members) -> Matrix {
    take_means(&mut rows, members);
    Matrix::gram(rows.view())
}

impl Moments {
    pub fn of(mut rows: Matrix, z_scores: usize, members: &Members) -> Self {
        let means = take_means(&mut rows, members);
        let mean_weights = members
            .totals(|weight| weight)
            .into_iter()
            .zip(members.totals(|_| 1.0));
        let priors = mean_weights
            .map(|(total, rows)| (total / rows).ln() as f32)
            .collect();
        let sizes = members.totals(|_| 1.0);
        let are_uneven = sizes.iter().any(|&size| size != sizes[0]);
        let mut taken = vec![0usize; members.count];
        let is_probe = |&row: &usize| {
            let class = members.classes[row];
            taken[class] += 1;
            let step = (sizes[class] as usize).div_ceil(PROBES_A_CLASS);
            are_uneven && sizes[class] > 1.0 && taken[class].is_multiple_of(step)
        };
        let places: Vec<usize> = (0..rows.height()).filter(is_probe).collect();
        let classes = places.iter().map(|&row| members.classes[row]).collect();
        let probes = (places.clone(), classes, rows.select(&places));
        let within = if rows.height() < rows.width() {
            let columns = |span| rows.view().transpose().band(span);
            let products = [0..z_scores, z_scores..rows.width()]
                .map(columns)
                .map(Matrix::gram);
            Within::Rows(rows, products)
        } else {
            Within::Covariance(Matrix::gram(rows.view()))
        };
        Self {
            means,
            priors,
            z_scores,
            within,
            sizes,
            probes,
        }
    }

    /// For each row of `targets`, the weights that the covariance and `ridge` turn into it; and the
    /// leverage of each probe.
    fn weights(&self, mut targets: Matrix, ridge: Ridge) -> (Matrix, Vec<f64>) {
        let ridge_at = |at: usize| {
            if at < self.z_scores {
                ridge.of_features
            } else {
                ridge.of_cells
            }
        };
        let (probe_places, _, probes) = &self.probes;
        let (rows, [of_features, of_cells]) = match &self.within {
            Within::Covariance(covariance) => {
                let factor = Cholesky::new(covariance, ridge_at);
                return (factor.solve(&targets), factor.leverages(probes));
            }
            Within::Rows(rows, products) => (rows, products),
        };
        // By Woodbury's identity, the system has an equation for each row.
        let divide = |matrix: &mut Matrix| {
            for (z_scores, cells) in matrix.rows_mut().map(|row| row.split_at_mut(self.z_scores)) {
                z_scores
                    .iter_mut()
                    .for_each(|value| *value /= ridge.of_features as f32);
                cells
                    .iter_mut()
                    .for_each(|value| *value /= ridge.of_cells as f32);
            }
        };
        let entry = |(z_scores, cells): (&f32, &f32)| {
            z_scores / ridge.of_features as f32 + cells / ridge.of_cells as f32
        };
        let system = Matrix::new(
            rows.height(),
            of_features
                .values
                .iter()
                .zip(&of_cells.values)
                .map(entry)
                .collect(),
        );
        divide(&mut targets);
        let factor = Cholesky::new(&system, |_| 1.0);
        let shares = factor.solve(&Matrix::product(targets.view(), rows.view().transpose()));
        let mut explained = Matrix::product(shares.view(), rows.view());
        divide(&mut explained);
        targets
            .values
            .iter_mut()
            .zip(explained.values)
            .for_each(|(weight, explained)| *weight -= explained);
        let mut picks = Matrix::zeros(probe_places.len(), rows.height());
        picks
            .rows_mut()
            .zip(probe_places)
            .for_each(|(pick, &row)| pick[row] = 1.0);
        let leverages = factor.leverages(&picks).into_iter().map(|rest| 1.0 - rest);
        (targets, leverages.collect())
    }

    /// The mean of n rows has 1 / n of a row's noise, and so seems further from every new row than
    /// the true one is. Among thousands of inputs that would keep a rare class from ever winning.
    /// This gives what makes up for it in each class, from the `leverages` of the probes.
    fn allowances(&self, leverages: &[f64]) -> Vec<f32> {
        /// A row that is all alone in some direction would count without bound.
        const MOST_LEVERAGE: f64 = 0.99;
        let rows: f64 = self.sizes.iter().sum();
        // The squared distance of a probe from its mean, had it been left out.
        let left_out = |(leverage, &class): (&f64, &usize)| {
            let size = self.sizes[class];
            let leverage = (leverage * size / (size - 1.0)).clamp(0.0, MOST_LEVERAGE);
            rows * leverage / (1.0 - leverage)
        };
        let distances: Vec<f64> = leverages.iter().zip(&self.probes.1).map(left_out).collect();
        // What is usual in all classes counts as one more probe of each.
        let usual = distances.iter().sum::<f64>() / distances.len().max(1) as f64;
        let mut totals = vec![(usual, 1.0); self.sizes.len()];
        for (distance, &class) in distances.iter().zip(&self.probes.1) {
            totals[class].0 += distance;
            totals[class].1 += 1.0;
        }
        let allowance =
            |((total, probes), size): ((f64, f64), &f64)| (total / probes / size / 2.0) as f32;
        totals.into_iter().zip(&self.sizes).map(allowance).collect()
    }

    /// Every class is taken to be as likely, but for the weights of its rows.
    pub fn solve(&self, ridge: Ridge) -> Discriminant {
        // Only differences between classes matter, and those make the smallest weights.
        let targets = self.means.clone().less(&self.means.column_means());
        let (weights, leverages) = self.weights(targets, ridge);
        let allowances = self.allowances(&leverages);
        let priors = self
            .priors
            .iter()
            .zip(allowances)
            .map(|(prior, allowance)| prior + allowance);
        self.with_weights(weights, priors.collect(), 1.0)
    }

    /// With the biases that suit `weights`, which may have been rounded, and count in a `unit` of
    /// log-likelihood.
    pub fn with_weights(&self, weights: Matrix, priors: Vec<f32>, unit: f32) -> Discriminant {
        let centre = self.means.column_means();
        let bias = |(weights, mean): (&[f32], &[f32])| {
            let midway = mean
                .iter()
                .zip(&centre)
                .map(|(mean, centre)| f64::from(mean + centre) / 2.0);
            -weights
                .iter()
                .zip(midway)
                .map(|(&weight, midway)| f64::from(weight) * midway)
                .sum::<f64>() as f32
        };
        let biases = weights.rows().zip(self.means.rows()).map(bias).zip(&priors);
        Discriminant {
            biases: biases.map(|(bias, prior)| bias + prior / unit).collect(),
            weights,
            priors,
        }
    }
}

impl Discriminant {
    /// For each of `rows`, its weight for a mistake. A narrow lead counts as part of one, so it
    /// tells settings apart that make none.
    pub fn losses(&self, rows: &Matrix, members: &Members) -> Vec<f64> {
        let mut scores = Matrix::product(rows.view(), self.weights.view().transpose());
        let of_row = |(scores, (class, weight)): (&mut [f32], (usize, f32))| {
            scores
                .iter_mut()
                .zip(&self.biases)
                .for_each(|(score, bias)| *score += bias);
            let own = std::mem::replace(&mut scores[class], f32::MIN);
            let lead = f64::from(own) - f64::from(scores.iter().copied().fold(f32::MIN, f32::max));
            f64::from(weight) / (1.0 + (2.0 * lead).exp())
        };
        scores.rows_mut().zip(members.each()).map(of_row).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::generator;

    #[test]
    fn few_rows_give_the_weights_that_their_covariance_gives() {
        let rows = Matrix::gaussian(90, 150, &mut generator(0, 0));
        let classes = [0, 1, 2, 2, 2, 2].repeat(15);
        let members = Members {
            classes,
            weights: vec![1.0; 90],
            count: 3,
        };
        let by_rows = Moments::of(rows.clone(), 20, &members);
        let within = Within::Covariance(covariance(rows, &members));
        let by_covariance = Moments {
            means: by_rows.means.clone(),
            priors: vec![0.0; 3],
            z_scores: 20,
            within,
            sizes: by_rows.sizes.clone(),
            probes: by_rows.probes.clone(),
        };
        assert!(matches!(by_rows.within, Within::Rows(..)));
        let [a, b] = [by_rows, by_covariance].map(|moments| {
            moments.solve(Ridge {
                of_features: 0.02,
                of_cells: 0.5,
            })
        });
        assert!(
            a.weights
                .values
                .iter()
                .zip(&b.weights.values)
                .all(|(a, b)| (a - b).abs() < 1e-3)
        );
        assert!(a.priors[0] > 1.0 && (a.priors[0] / b.priors[0] - 1.0).abs() < 1e-3);
    }

    #[test]
    fn a_row_of_weight_two_gives_the_weights_that_two_copies_give() {
        let rows = Matrix::gaussian(40, 6, &mut generator(0, 0));
        let solved = |places: Vec<usize>, weights: Vec<f32>| {
            let rows = Matrix::new(
                6,
                places
                    .iter()
                    .flat_map(|&at| rows.row(at).to_vec())
                    .collect(),
            );
            let members = Members {
                classes: places.iter().map(|at| at % 2).collect(),
                weights,
                count: 2,
            };
            Moments::of(rows, 6, &members)
                .solve(Ridge {
                    of_features: 0.02,
                    of_cells: 0.5,
                })
                .weights
                .values
        };
        let weighted = solved((0..40).collect(), [[2.0; 20], [1.0; 20]].concat());
        let copied = solved((0..40).chain(0..20).collect(), vec![1.0; 60]);
        assert!(
            weighted
                .iter()
                .zip(copied)
                .all(|(a, b)| (a - b).abs() < 1e-4)
        );
    }
}
