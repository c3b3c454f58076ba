//! Symmetric matrices: solving with one, and its leading eigenvectors.

use super::Matrix;
use super::random::generator;
use crate::parallel::Parallel;
use crate::widest;

/// Makes the rows orthonormal. One that depends on the earlier ones becomes zero.
fn orthonormalise(basis: &mut Matrix) {
    let dot = |a: &[f32], b: &[f32]| {
        a.iter()
            .zip(b)
            .map(|(&a, &b)| f64::from(a) * f64::from(b))
            .sum::<f64>()
    };
    for n in 0..basis.height() {
        let mut row = basis.row(n).to_vec();
        let before = dot(&row, &row);
        for earlier in basis.rows().take(n) {
            let along = dot(&row, earlier) as f32;
            row.iter_mut()
                .zip(earlier)
                .for_each(|(value, earlier)| *value -= along * earlier);
        }
        let left = dot(&row, &row);
        let factor = if left > 1e-9 * before {
            left.sqrt().recip()
        } else {
            0.0
        };
        basis
            .row_mut(n)
            .iter_mut()
            .zip(row)
            .for_each(|(slot, value)| *slot = (f64::from(value) * factor) as f32);
    }
}

/// The `count` largest eigenvalues of a covariance matrix, and their vectors as rows, by orthogonal
/// iteration.
pub fn leading_eigenvectors(covariance: &Matrix, count: usize) -> (Vec<f32>, Matrix) {
    let mut vectors = Matrix::gaussian(count, covariance.width(), &mut generator(0, 0));
    for _ in 0..40 {
        vectors = Matrix::product(vectors.view(), covariance.view());
        orthonormalise(&mut vectors);
    }
    let lengths = Matrix::product(vectors.view(), covariance.view()).squared_lengths();
    (
        lengths
            .iter()
            .map(|squared| squared.sqrt() as f32)
            .collect(),
        vectors,
    )
}

widest! {
    pub fn dot(a: &[f64], b: &[f64]) -> f64 {
        let (a_lines, a_rest) = a.as_chunks::<16>();
        let (b_lines, b_rest) = b[..a.len()].as_chunks::<16>();
        let mut lanes = [0.0; 16];
        for (a, b) in a_lines.iter().zip(b_lines) {
            (0..16).for_each(|n| lanes[n] += a[n] * b[n]);
        }
        lanes.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
    }
}

/// The rows of a factor that are worked on together, and those of them that one thread takes.
const BAND: usize = 64;
const LANES: usize = 16;

widest! {
    /// The inner products of three rows with each lane of `columns`. Those fill the registers of
    /// AVX2.
    fn dots(rows: [&[f64]; 3], columns: &[[f64; LANES]]) -> [[f64; LANES]; 3] {
        let mut totals = [[0.0; LANES]; 3];
        for (((lanes, a), b), c) in columns.iter().zip(rows[0]).zip(rows[1]).zip(rows[2]) {
            for (total, entry) in totals.iter_mut().zip([a, b, c]) {
                (0..LANES).for_each(|n| total[n] += entry * lanes[n]);
            }
        }
        totals
    }
}

/// The lower triangle L for which L Lᵀ is a covariance matrix plus a positive diagonal.
pub struct Cholesky(Vec<Vec<f64>>);

impl Cholesky {
    /// `ridge` gives each entry of the diagonal.
    pub fn new(covariance: &Matrix, ridge: impl Fn(usize) -> f64) -> Self {
        Self::of_rows(&covariance.rows().collect::<Vec<_>>(), ridge)
    }

    /// The same for a matrix of any floats, whose rows need go no further than the diagonal.
    pub fn of_rows<T: Copy + Into<f64> + Sync>(
        matrix: &[impl AsRef<[T]>],
        ridge: impl Fn(usize) -> f64,
    ) -> Self {
        let mut rows: Vec<Vec<f64>> = Vec::with_capacity(matrix.len());
        for band in matrix.chunks(BAND) {
            // The rows of a band each need all earlier ones, which are so fetched once for several.
            let targets: Vec<&[T]> = band.iter().map(AsRef::as_ref).collect();
            let band = targets
                .chunks(LANES)
                .par_map(|targets| forward_many(&rows, targets));
            for (mut row, entries) in band.into_iter().flatten().zip(targets) {
                let at = rows.len();
                forward(&rows, entries, &mut row);
                // No less than the ridge is left, but for rounding.
                row.push(
                    (entries[at].into() + ridge(at) - dot(&row, &row))
                        .max(ridge(at))
                        .sqrt(),
                );
                rows.push(row);
            }
        }
        Self(rows)
    }

    /// For each of `rows`, its product with the x that [`Cholesky::solve`] gives for it.
    pub fn leverages(&self, rows: &Matrix) -> Vec<f64> {
        let rows: Vec<&[f32]> = rows.rows().collect();
        let squares = |rows| {
            forward_many(&self.0, rows)
                .iter()
                .map(|half| dot(half, half))
                .collect::<Vec<_>>()
        };
        rows.chunks(LANES).par_map(squares).concat()
    }

    /// The x for which L Lᵀ x is `target`, with all its bits.
    pub fn solve_exactly(&self, target: &[f64]) -> Vec<f64> {
        let mut solutions = [Vec::new()];
        forward(&self.0, target, &mut solutions[0]);
        self.backward(&mut solutions);
        let [solution] = solutions;
        solution
    }

    /// Replaces each of `solutions` by the x for which Lᵀ x is that.
    fn backward(&self, solutions: &mut [Vec<f64>]) {
        for (at, row) in self.0.iter().enumerate().rev() {
            for solution in &mut *solutions {
                solution[at] /= row[at];
                let (earlier, found) = solution.split_at_mut(at);
                take_away(earlier, row, found[0]);
            }
        }
    }

    /// For each row of `targets`, the x for which L Lᵀ x is that.
    pub fn solve(&self, targets: &Matrix) -> Matrix {
        /// So many are solved side by side, so that L is fetched once for them all.
        const TOGETHER: usize = 16;
        let solved = |targets: &[f32]| {
            let targets = || targets.chunks(self.0.len());
            let mut solutions = vec![Vec::new(); targets().len()];
            for rows in 1..=self.0.len() {
                let each = targets().zip(&mut solutions);
                each.for_each(|(target, solution)| forward(&self.0[..rows], target, solution));
            }
            self.backward(&mut solutions);
            Vec::from_iter(solutions.into_iter().flatten().map(|value| value as f32))
        };
        let parts = targets.values.chunks(TOGETHER * self.0.len());
        Matrix::new(self.0.len(), parts.par_map(solved).concat())
    }
}

widest! {
    fn take_away(values: &mut [f64], row: &[f64], times: f64) {
        values.iter_mut().zip(row).for_each(|(value, entry)| *value -= entry * times);
    }
}

/// Completes `solution` to the x for which `lower` x is the start of `target`.
fn forward(lower: &[Vec<f64>], target: &[impl Copy + Into<f64>], solution: &mut Vec<f64>) {
    for (at, row) in lower.iter().enumerate().skip(solution.len()) {
        solution.push((target[at].into() - dot(solution, row)) / row[at]);
    }
}

/// The same from the start, for up to [`LANES`] targets.
fn forward_many(lower: &[Vec<f64>], targets: &[&[impl Copy + Into<f64>]]) -> Vec<Vec<f64>> {
    let mut found: Vec<[f64; LANES]> = Vec::with_capacity(lower.len());
    for rows in lower.chunks(3) {
        let first = found.len();
        for (row, totals) in rows
            .iter()
            .zip(dots([0, 1, 2].map(|n| &rows[n % rows.len()][..]), &found))
        {
            let at = found.len();
            let solved = |lane: usize| {
                let latest: f64 = (first..at).map(|n| row[n] * found[n][lane]).sum();
                targets.get(lane).map_or(0.0, |target| {
                    (target[at].into() - totals[lane] - latest) / row[at]
                })
            };
            found.push(std::array::from_fn(solved));
        }
    }
    (0..targets.len())
        .map(|lane| found.iter().map(|lanes| lanes[lane]).collect())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn covariance(size: usize) -> Matrix {
        let rows = Matrix::gaussian(30, size, &mut generator(1, 0))
            .with_lengths(|row| 0.5f64.powi(row as i32));
        Matrix::product(rows.view().transpose(), rows.view())
    }

    #[test]
    fn a_solution_gives_back_its_target() {
        let covariance = covariance(150);
        let target = Matrix::gaussian(1, 150, &mut generator(2, 0));
        let solution = Matrix::new(
            150,
            Cholesky::new(&covariance, |_| 0.1).solve(&target).values,
        );
        let product = Matrix::product(solution.view(), covariance.view());
        assert!((0..150).all(|at| {
            (product.values[at] + 0.1 * solution.values[at] - target.values[at]).abs() < 1e-4
        }));
    }

    #[test]
    fn eigenvectors_are_only_stretched_and_come_largest_first() {
        let (values, vectors) = leading_eigenvectors(&covariance(40), 3);
        let stretched = Matrix::product(vectors.view(), covariance(40).view());
        assert!(values.is_sorted_by(|a, b| a > b) && values[0] >= 1.0);
        assert!(
            (0..120).all(
                |at| (stretched.values[at] - values[at / 40] * vectors.values[at]).abs() < 1e-4
            )
        );
    }
}
