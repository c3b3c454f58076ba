//! Weights for classes by linear discriminant analysis. It has a closed form, so many settings can
//! be tried, and it carries over to new people and machines better than a perceptron or logistic
//! regression does.

use crate::math::{Cholesky, Matrix};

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
}

/// A row's score for a class is its inner product with the class's weights, plus a bias. Scores are
/// log-likelihoods.
#[derive(Clone)]
pub struct Discriminant {
    pub weights: Matrix,
    pub biases: Vec<f32>,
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
    let mut sums = vec![vec![0.0; rows.width()]; members.count];
    let totals = members.totals(|weight| weight);
    for (row, (class, weight)) in rows.rows().zip(members.each()) {
        sums[class]
            .iter_mut()
            .zip(row)
            .for_each(|(sum, &value)| *sum += f64::from(weight * value));
    }
    let means = sums
        .iter()
        .zip(&totals)
        .flat_map(|(sums, total)| sums.iter().map(move |sum| (sum / total) as f32));
    let means = Matrix::new(rows.width(), means.collect());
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
        }
    }

    /// For each row of `targets`, the weights that the covariance and `ridge` turn into it.
    fn weights(&self, mut targets: Matrix, ridge: Ridge) -> Matrix {
        let ridge_at = |at: usize| {
            if at < self.z_scores {
                ridge.of_features
            } else {
                ridge.of_cells
            }
        };
        let solved = |factor: Cholesky, targets: &Matrix| {
            Matrix::new(
                targets.width(),
                targets
                    .rows()
                    .flat_map(|target| factor.solve(target))
                    .collect(),
            )
        };
        let (rows, [of_features, of_cells]) = match &self.within {
            Within::Covariance(covariance) => {
                return solved(Cholesky::new(covariance, ridge_at), &targets);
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
        let shares = solved(
            Cholesky::new(&system, |_| 1.0),
            &Matrix::product(targets.view(), rows.view().transpose()),
        );
        let mut explained = Matrix::product(shares.view(), rows.view());
        divide(&mut explained);
        targets
            .values
            .iter_mut()
            .zip(explained.values)
            .for_each(|(weight, explained)| *weight -= explained);
        targets
    }

    /// Every class is taken to be as likely, but for the weights of its rows.
    pub fn solve(&self, ridge: Ridge) -> Discriminant {
        // Only differences between classes matter, and those make the smallest weights.
        self.with_weights(
            self.weights(self.means.clone().less(&self.means.column_means()), ridge),
            1.0,
        )
    }

    /// With the biases that suit `weights`, which may have been rounded, and count in a `unit` of
    /// log-likelihood.
    pub fn with_weights(&self, weights: Matrix, unit: f32) -> Discriminant {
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
        let biases = weights
            .rows()
            .zip(self.means.rows())
            .map(bias)
            .zip(&self.priors);
        Discriminant {
            biases: biases.map(|(bias, prior)| bias + prior / unit).collect(),
            weights,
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
        let classes = [0, 1, 2].repeat(30);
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
