//! Ridge regression on two blocks of columns, each with a penalty of its own.

use super::symmetric::dot;
use super::{Cholesky, Matrix};
use crate::parallel::Parallel;

/// The lower half of a symmetric matrix, a row at a time.
type Triangle = Vec<Vec<f64>>;

/// A weight for each column, and what is added to their sum.
#[derive(Clone)]
pub struct Line {
    pub weights: Vec<f64>,
    pub bias: f64,
}

impl Line {
    /// Its value for a `row`. Columns that it has no weight for do not count.
    pub fn at(&self, row: &[f32]) -> f64 {
        let terms = self.weights.iter().zip(row);
        self.bias
            + terms
                .map(|(weight, &value)| weight * f64::from(value))
                .sum::<f64>()
    }
}

/// The products of each two of whichever are fewer.
enum Products {
    OfColumns(Triangle),
    /// Within each block.
    OfRows([Triangle; 2]),
}

/// All of a regression that neither the targets nor the penalties change.
pub struct Regression {
    centred: Matrix,
    means: Vec<f32>,
    /// The columns of the first block. They may be nearly alike, so their products take 64 bits.
    first: usize,
    products: Products,
}

fn exact_products(vectors: &Matrix) -> Triangle {
    let wide: Vec<f64> = vectors.values.iter().map(|&value| value.into()).collect();
    let each = || wide.chunks(vectors.width());
    each()
        .enumerate()
        .par_map(|(at, own)| each().take(at + 1).map(|other| dot(own, other)).collect())
}

fn lower_half(products: &Matrix) -> Triangle {
    let widened =
        |(at, row): (usize, &[f32])| row[..=at].iter().map(|&entry| entry.into()).collect();
    products.rows().enumerate().map(widened).collect()
}

impl Regression {
    /// That on `rows`, whose `first` columns are one block, and any others the second.
    pub fn new(rows: Matrix, first: usize) -> Self {
        let means = rows.column_means();
        let centred = rows.less(&means);
        let of_first = Matrix::new(
            first,
            centred
                .rows()
                .flat_map(|row| &row[..first])
                .copied()
                .collect(),
        );
        let has_second = first < centred.width();
        let products = if centred.height() < centred.width() {
            let second = centred.view().transpose().band(first..centred.width());
            let of_second = has_second.then(|| lower_half(&Matrix::gram(second)));
            Products::OfRows([exact_products(&of_first), of_second.unwrap_or_default()])
        } else {
            let mut all = exact_products(&of_first.transposed());
            if has_second {
                all.extend(lower_half(&Matrix::gram(centred.view())).drain(first..));
            }
            Products::OfColumns(all)
        };
        Self {
            centred,
            means,
            first,
            products,
        }
    }

    /// The sum of the rows, each times its own number.
    fn combined(&self, times: &[f64]) -> Vec<f64> {
        let mut totals = vec![0.0; self.centred.width()];
        for (row, times) in self.centred.rows().zip(times) {
            totals
                .iter_mut()
                .zip(row)
                .for_each(|(total, &value)| *total += times * f64::from(value));
        }
        totals
    }

    /// For each of `targets`, which has a number for each row: the line with the least mean squared
    /// error, plus each block's squared weights times its penalty.
    pub fn solve(&self, penalties: [f64; 2], targets: &[&[f64]]) -> Vec<Line> {
        let rows = self.centred.height() as f64;
        let ridges = penalties.map(|penalty| penalty * rows);
        let ridge = |column: usize| ridges[usize::from(column >= self.first)];
        let factor = match &self.products {
            Products::OfColumns(products) => Cholesky::of_rows(products, ridge),
            Products::OfRows(blocks) => {
                let mut kernel: Triangle =
                    blocks[0].iter().map(|row| vec![0.0; row.len()]).collect();
                for (block, ridge) in blocks.iter().zip(ridges) {
                    let entries = kernel.iter_mut().flatten().zip(block.iter().flatten());
                    entries.for_each(|(entry, product)| *entry += product / ridge);
                }
                Cholesky::of_rows(&kernel, |_| 1.0)
            }
        };
        let line = |target: &&[f64]| {
            let mean = target.iter().sum::<f64>() / rows;
            let centred: Vec<f64> = target.iter().map(|value| value - mean).collect();
            let weights = match self.products {
                Products::OfColumns(_) => factor.solve_exactly(&self.combined(&centred)),
                Products::OfRows(_) => {
                    let totals = self.combined(&factor.solve_exactly(&centred));
                    totals
                        .iter()
                        .enumerate()
                        .map(|(column, total)| total / ridge(column))
                        .collect()
                }
            };
            let line = Line { weights, bias: 0.0 };
            Line {
                bias: mean - line.at(&self.means),
                ..line
            }
        };
        targets.iter().map(line).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::generator;

    #[test]
    fn a_line_is_where_the_penalised_error_has_no_slope_whichever_are_fewer() {
        for (height, first) in [(12, 5), (12, 20), (60, 5), (60, 20)] {
            let rows = Matrix::gaussian(height, 20, &mut generator(1, 0));
            let target: Vec<f64> = (0..height).map(|row| (row * row % 7) as f64).collect();
            let penalties = [0.01, 0.5];
            let line = &Regression::new(rows.clone(), first).solve(penalties, &[&target])[0];
            let errors: Vec<f64> = rows
                .rows()
                .zip(&target)
                .map(|(row, truth)| truth - line.at(row))
                .collect();
            assert!(errors.iter().sum::<f64>().abs() < 1e-4);
            for (column, weight) in line.weights.iter().enumerate() {
                let pull: f64 = rows
                    .rows()
                    .zip(&errors)
                    .map(|(row, error)| error * f64::from(row[column]))
                    .sum();
                let penalty = penalties[usize::from(column >= first)];
                assert!((pull / height as f64 - penalty * weight).abs() < 1e-4);
            }
        }
    }
}
