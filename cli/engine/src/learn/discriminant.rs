//! Weights for classes by linear discriminant analysis. It has a closed form, so many settings can be tried, and it
//! carries over to new people and machines better than a perceptron or logistic regression does.

use crate::math::{Cholesky, Matrix, group_means};

/// What is added to the variance of each level and of each cell. More trusts the windows less.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ridge {
    pub of_levels: f64,
    pub of_cells: f64,
}

/// The mean of each class, and the covariance within classes.
pub struct Moments {
    means: Matrix,
    pub covariance: Matrix,
}

/// A row's score for a class is its inner product with the class's weights, plus a bias. Scores are log-likelihoods.
pub struct Discriminant {
    pub weights: Matrix,
    pub biases: Vec<f32>,
}

impl Moments {
    /// Each of the `count` classes must have a row.
    pub fn of(mut rows: Matrix, classes: &[usize], count: usize) -> Self {
        let (means, _) = group_means(&rows, |row| classes[row], count);
        let share = (classes.len() as f32).sqrt().recip();
        for (row, &class) in rows.rows_mut().zip(classes) {
            row.iter_mut().zip(means.row(class)).for_each(|(value, mean)| *value = (*value - mean) * share);
        }
        Self { means, covariance: Matrix::parallel_product(rows.view().transpose(), rows.view()) }
    }

    /// For rows whose first `levels` numbers are levels, and the others cells. Every class is taken to be as likely.
    pub fn solve(&self, levels: usize, ridge: Ridge) -> Discriminant {
        let factor = Cholesky::new(&self.covariance, |at| if at < levels { ridge.of_levels } else { ridge.of_cells });
        // Only differences between classes matter, and those make the smallest weights.
        let centre = self.means.column_means();
        let apart = self.means.clone().less(&centre);
        let weights = Matrix::new(centre.len(), apart.rows().flat_map(|mean| factor.solve(mean)).collect());
        let bias = |(weights, mean): (&[f32], &[f32])| {
            -weights
                .iter()
                .zip(mean.iter().zip(&centre))
                .map(|(weight, (mean, centre))| weight * (mean + centre) / 2.0)
                .sum::<f32>()
        };
        Discriminant { biases: weights.rows().zip(self.means.rows()).map(bias).collect(), weights }
    }
}

impl Discriminant {
    /// The mistakes on `rows`, where a narrow lead counts as part of one. So it still tells settings apart that make none.
    pub fn loss(&self, rows: &Matrix, classes: &[usize]) -> f64 {
        let mut scores = Matrix::product(rows.view(), self.weights.view().transpose());
        let of_row = |(scores, &class): (&mut [f32], &usize)| {
            scores.iter_mut().zip(&self.biases).for_each(|(score, bias)| *score += bias);
            let own = std::mem::replace(&mut scores[class], f32::MIN);
            let lead = f64::from(own) - f64::from(scores.iter().copied().fold(f32::MIN, f32::max));
            1.0 / (1.0 + (2.0 * lead).exp())
        };
        scores.rows_mut().zip(classes).map(of_row).sum()
    }
}
