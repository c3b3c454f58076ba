//! Weights for classes by linear discriminant analysis. It has a closed form, so many settings can be tried, and it
//! carries over to new people and machines better than a perceptron or logistic regression does.

use crate::math::{Cholesky, Matrix, group_means};

/// What is added to the variance of each level and of each cell. More trusts the windows less.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ridge {
    pub of_levels: f64,
    pub of_cells: f64,
}

/// How a readout is fitted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    /// To the levels alone.
    Logistic,
    Discriminant(Ridge),
}

/// How rows vary within their classes, in whichever form is smaller.
enum Within {
    Covariance(Matrix),
    /// The rows themselves, and the products of each pair: over the levels, and over the cells.
    Rows(Matrix, [Matrix; 2]),
}

/// The mean of each class, and the variation within classes, of rows whose first numbers are levels and the others cells.
pub struct Moments {
    means: Matrix,
    levels: usize,
    within: Within,
}

/// A row's score for a class is its inner product with the class's weights, plus a bias. Scores are log-likelihoods.
#[derive(Clone)]
pub struct Discriminant {
    pub weights: Matrix,
    pub biases: Vec<f32>,
}

/// The mean of each of `count` classes, which must each have a row. `rows` become the roots of the covariance.
fn take_means(rows: &mut Matrix, classes: &[usize], count: usize) -> Matrix {
    let (means, _) = group_means(rows, |row| classes[row], count);
    let share = (classes.len() as f32).sqrt().recip();
    for (row, &class) in rows.rows_mut().zip(classes) {
        row.iter_mut().zip(means.row(class)).for_each(|(value, mean)| *value = (*value - mean) * share);
    }
    means
}

/// The covariance within classes.
pub fn covariance(mut rows: Matrix, classes: &[usize], count: usize) -> Matrix {
    take_means(&mut rows, classes, count);
    Matrix::gram(rows.view())
}

impl Moments {
    pub fn of(mut rows: Matrix, levels: usize, classes: &[usize], count: usize) -> Self {
        let means = take_means(&mut rows, classes, count);
        let within = if rows.height() < rows.width() {
            let columns = |span| rows.view().transpose().band(span);
            let products = [0..levels, levels..rows.width()].map(columns).map(Matrix::gram);
            Within::Rows(rows, products)
        } else {
            Within::Covariance(Matrix::gram(rows.view()))
        };
        Self { means, levels, within }
    }

    /// For each row of `targets`, the weights that the covariance and `ridge` turn into it.
    fn weights(&self, mut targets: Matrix, ridge: Ridge) -> Matrix {
        let ridge_at = |at: usize| if at < self.levels { ridge.of_levels } else { ridge.of_cells };
        let solved = |factor: Cholesky, targets: &Matrix| {
            Matrix::new(targets.width(), targets.rows().flat_map(|target| factor.solve(target)).collect())
        };
        let (rows, [of_levels, of_cells]) = match &self.within {
            Within::Covariance(covariance) => return solved(Cholesky::new(covariance, ridge_at), &targets),
            Within::Rows(rows, products) => (rows, products),
        };
        // By Woodbury's identity, the system has an equation for each row.
        let divide = |matrix: &mut Matrix| {
            for (levels, cells) in matrix.rows_mut().map(|row| row.split_at_mut(self.levels)) {
                levels.iter_mut().for_each(|value| *value /= ridge.of_levels as f32);
                cells.iter_mut().for_each(|value| *value /= ridge.of_cells as f32);
            }
        };
        let entry = |(levels, cells): (&f32, &f32)| levels / ridge.of_levels as f32 + cells / ridge.of_cells as f32;
        let system = Matrix::new(rows.height(), of_levels.values.iter().zip(&of_cells.values).map(entry).collect());
        divide(&mut targets);
        let shares = solved(Cholesky::new(&system, |_| 1.0), &Matrix::product(targets.view(), rows.view().transpose()));
        let mut explained = Matrix::product(shares.view(), rows.view());
        divide(&mut explained);
        targets.values.iter_mut().zip(explained.values).for_each(|(weight, explained)| *weight -= explained);
        targets
    }

    /// Every class is taken to be as likely.
    pub fn solve(&self, ridge: Ridge) -> Discriminant {
        // Only differences between classes matter, and those make the smallest weights.
        self.with_weights(self.weights(self.means.clone().less(&self.means.column_means()), ridge))
    }

    /// With the biases that suit `weights`, which may have been rounded.
    pub fn with_weights(&self, weights: Matrix) -> Discriminant {
        let centre = self.means.column_means();
        let bias = |(weights, mean): (&[f32], &[f32])| {
            let midway = mean.iter().zip(&centre).map(|(mean, centre)| f64::from(mean + centre) / 2.0);
            -weights.iter().zip(midway).map(|(&weight, midway)| f64::from(weight) * midway).sum::<f64>() as f32
        };
        Discriminant { biases: weights.rows().zip(self.means.rows()).map(bias).collect(), weights }
    }
}

impl Discriminant {
    /// For each of `rows`, 1 for a mistake. A narrow lead counts as part of one, so it tells settings apart that make none.
    pub fn losses(&self, rows: &Matrix, classes: &[usize]) -> Vec<f64> {
        let mut scores = Matrix::product(rows.view(), self.weights.view().transpose());
        let of_row = |(scores, &class): (&mut [f32], &usize)| {
            scores.iter_mut().zip(&self.biases).for_each(|(score, bias)| *score += bias);
            let own = std::mem::replace(&mut scores[class], f32::MIN);
            let lead = f64::from(own) - f64::from(scores.iter().copied().fold(f32::MIN, f32::max));
            1.0 / (1.0 + (2.0 * lead).exp())
        };
        scores.rows_mut().zip(classes).map(of_row).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::generator;

    #[test]
    fn few_rows_give_the_weights_that_their_covariance_gives() {
        let (rows, classes) = (Matrix::gaussian(90, 150, &mut generator(0, 0)), [0, 1, 2].repeat(30));
        let by_rows = Moments::of(rows.clone(), 20, &classes, 3);
        let within = Within::Covariance(covariance(rows, &classes, 3));
        let by_covariance = Moments { means: by_rows.means.clone(), levels: 20, within };
        assert!(matches!(by_rows.within, Within::Rows(..)));
        let [a, b] = [by_rows, by_covariance].map(|moments| moments.solve(Ridge { of_levels: 0.02, of_cells: 0.5 }));
        assert!(a.weights.values.iter().zip(&b.weights.values).all(|(a, b)| (a - b).abs() < 1e-3));
    }
}
